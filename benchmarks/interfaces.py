"""Each job through each interface, on a simulated week and on ten, beside the cost of reading its input.

Usage: python -m benchmarks.interfaces [JOB...], with the jobs classify, features, hook and merge. It needs this R
package, and for the last two GGIR and rpy2. Only the shell's times include starting Python.
"""

import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow import csv

import ggir_sleepclass
from ggir_sleepclass.simulate import simulate, write_actigraph_csv

from .printing import show
from .speed import run, write_epochs

Row = tuple[str, float]
SHELL = (sys.executable, "-m", "ggir_sleepclass")
QUICK_MERGE = {"mode": (2, 3, 4), "visualreport": False, "verbose": False, "overwrite": True, "do_parallel": False}


def in_python(work: Callable[[], Any], repeat: int = 3) -> float:
    """Return the least seconds of some runs."""
    return min(timeit.repeat(work, number=1, repeat=repeat))


def in_r(script: str, *words: Any) -> float:
    """Return the seconds that one of the R scripts beside this file prints."""
    return float(run("Rscript", Path(__file__).with_name(script), *words)[2])


def on_epochs(job: str, out: str, folder: Path, weeks: int) -> Iterator[Row]:
    """Time `classify` or `features` on a csv file of epochs, and on the same table in memory."""
    path, function = write_epochs(folder / "epochs.csv", 7 * weeks), getattr(ggir_sleepclass, job)
    frame = simulate(7 * weeks).epochs().to_frame()
    yield "reading", in_python(lambda: csv.read_csv(path))
    yield "Python, a data frame", in_python(lambda: function(frame))
    yield "R, a data frame", in_r("interfaces.R", job, path, "frame")
    yield "Python, the file", in_python(lambda: function(path))
    yield "R, the file", in_r("interfaces.R", job, path, "file")
    options = ["--no-report"] if job == "classify" else []
    yield "shell", min(run(*SHELL, job, path, "--out", folder / f"{turn}{out}", *options)[0] for turn in range(2))


def classify(folder: Path, weeks: int) -> Iterator[Row]:
    return on_epochs("classify", "", folder, weeks)


def features(folder: Path, weeks: int) -> Iterator[Row]:
    return on_epochs("features", ".csv", folder, weeks)


def hook(folder: Path, weeks: int) -> Iterator[Row]:
    """Time what the hook adds to GGIR's part 1, which is the reading here. The files hold 10 Hz."""
    (folder / "study").mkdir()
    for week in range(weeks):
        write_actigraph_csv(simulate(7, week).raw(10), folder / "study" / f"p{week}.csv")
    yield "reading", in_r("ggir_timing.R", "part1", folder / "study", folder / "plain")
    yield "R", in_r("ggir_timing.R", "hook", folder / "study", folder / "hooked")


def merge(folder: Path, weeks: int) -> Iterator[Row]:
    """Time parts 2 to 4 of a merge, for so many recordings of a week."""
    path, study = write_epochs(folder / "epochs.csv", 7), folder / "output_study"
    yield "reading", in_r("interfaces.R", "part1", path, study, weeks)
    yield "R", in_r("interfaces.R", "merge", study)
    ggir_sleepclass.merge_ggir(study, f1=1, **QUICK_MERGE)  # starts R
    yield "Python", in_python(lambda: ggir_sleepclass.merge_ggir(study, **QUICK_MERGE), repeat=1)
    yield (
        "shell",
        run(*SHELL, "merge", study, "mode=2:4", *(f"{name}={QUICK_MERGE[name]}" for name in list(QUICK_MERGE)[1:]))[0],
    )


def timings(job: Callable[[Path, int], Iterator[Row]], weeks: int) -> pd.DataFrame:
    """Return the seconds of each interface, also as a multiple of the reading."""
    with tempfile.TemporaryDirectory() as scratch:
        seconds = pd.Series(dict(job(Path(scratch), weeks)))
    return pd.DataFrame({f"{weeks} week(s): s": seconds, f"{weeks}: times the reading": seconds / seconds["reading"]})


if __name__ == "__main__":
    for chosen in (classify, features, hook, merge):
        if chosen.__name__ in (sys.argv[1:] or [chosen.__name__]):
            show(chosen.__name__, timings(chosen, 1).join(timings(chosen, 10)).reset_index(names="interface"))
