"""Speed and memory on simulated recordings, as ratios from one run.

Usage: python -m benchmarks.speed [PART...], with the parts features, epochs, scaling, formats, text, memory, ggir and
merge.
`formats` compares with an earlier release if EARLIER_SOURCE names the folder that holds its Python package.
`features` compares with the authors' code if AUTHORS_CODE names their folder ggir_ext, and AUTHORS_PYTHON a Python
with pandas below 2.2. `ggir` and `merge` need GGIR and this R package. `merge` takes a real week from the public data.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import classify
from ggir_sleepclass.simulate import simulate, write_actigraph_csv

from .device_files import nhanes_members, write_cwa, write_geneactiv, write_gt3x, write_nhanes
from .printing import show

Row = tuple[str, float, str]
NHANES_START = pd.Timestamp("2000-01-08 12:00Z").timestamp()
CLASSIFY = (sys.executable, "-m", "ggir_sleepclass", "classify", "--no-report", "--tz", "UTC")
TIMED_FEATURES = """
import sys, time, numpy as np
data = np.load(sys.argv[1])
{}
began = time.perf_counter()
assert len(compute()) == 2880
print(time.perf_counter() - began)
"""
OUR_FEATURES = """from datetime import timezone
from ggir_sleepclass import features
from ggir_sleepclass.core.recording import Raw, Samples
blocks = lambda: (Samples(part[:, 0], part[:, 1:]) for part in np.array_split(data, 24))
compute = lambda: features(Raw("", "", 30, timezone.utc, blocks), "sundararajan", calibrate=False)"""
THEIR_FEATURES = """sys.path.insert(0, sys.argv[2])
from features import compute_features
compute = lambda: compute_features(data, 30)"""


def run(*words: Any) -> tuple[float, float, str]:
    """Run a command, and return its seconds, its peak memory in MB, and what it printed."""
    # A small go-between starts it, as a child's peak begins at the size of its parent.
    go_between = (
        "import resource, subprocess, sys, time; began = time.perf_counter(); subprocess.run(sys.argv[1:], check=True);"
        "print('', time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    done = subprocess.run(
        [sys.executable, "-c", go_between, *map(str, words)], stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    *printed, seconds, peak = done.stdout.split()
    return float(seconds), float(peak), printed[-1] if printed else ""


def classified(source: Path, *options: Any, repeat: int = 1, package: str = "") -> tuple[float, float]:
    """Time some runs of `classify`, each into a new folder, and return the quickest."""
    found = []
    for _ in range(repeat):
        with tempfile.TemporaryDirectory() as out:
            found.append(run("env", "-C", package or Path.cwd(), *CLASSIFY, source, "--out", out, *options)[:2])
    return min(found)


def write_epochs(path: Path, days: int) -> Path:
    table = simulate(days).epochs().to_frame()
    table.assign(timestamp=table["timestamp"].dt.strftime("%Y-%m-%dT%H:%M:%S%z")).to_csv(path, index=False)
    return path


def in_process_seconds(days: int) -> float:
    epochs = simulate(days).epochs()
    return min(timeit.repeat(lambda: classify(epochs).nights, number=1, repeat=5))


def features(folder: Path) -> Iterator[Row]:
    blocks = list(simulate(1).raw(30).blocks())
    np.save(folder / "day.npy", np.vstack([np.column_stack([block.time, block.xyz]) for block in blocks]))
    ours = [run(sys.executable, "-c", TIMED_FEATURES.format(OUR_FEATURES), folder / "day.npy") for _ in range(3)]
    seconds, peak = min(float(timing[2]) for timing in ours), ours[0][1]
    yield "36 features, a day at 30 Hz", seconds, f"s; {peak:.0f} MB"
    if code := os.environ.get("AUTHORS_CODE"):
        script = TIMED_FEATURES.format(THEIR_FEATURES)
        theirs = [run(os.environ["AUTHORS_PYTHON"], "-c", script, folder / "day.npy", code) for _ in range(2)]
        their_seconds = min(float(timing[2]) for timing in theirs)
        yield "  times faster than the authors' code", their_seconds / seconds, f"({their_seconds:.1f} s)"
        yield "  share of its memory", peak / theirs[0][1], f"({theirs[0][1]:.0f} MB)"


def epochs(folder: Path) -> Iterator[Row]:
    week = write_epochs(folder / "week.csv", 7)
    seconds = classified(week, repeat=5)[0]
    loading = min(run(sys.executable, "-c", f"import pandas; pandas.read_csv({str(week)!r})")[0] for _ in range(5))
    yield "a week of epochs, the whole command", seconds, "s"
    yield "  times loading that csv with pandas", seconds / loading, f"({loading:.2f} s)"


def scaling(folder: Path) -> Iterator[Row]:
    yield "ten times the days, in process: times the time", in_process_seconds(70) / in_process_seconds(7), ""
    week, found = write_epochs(folder / "week.csv", 7), {}
    for count in (10, 100):
        (folder / str(count)).mkdir()
        for number in range(count):
            # A further digit at the end, as copies would count once.
            (folder / str(count) / f"{number}.csv").write_bytes(week.read_bytes().rstrip() + b"%d\n" % number)
        found[count] = classified(folder / str(count), repeat=2)
    yield "ten times the files: times the time", found[100][0] / found[10][0], f"({found[100][0] / 100:.2f} s a file)"
    yield "ten times the files: times the memory", found[100][1] / found[10][1], f"({found[100][1]:.0f} MB)"
    run(*CLASSIFY, folder / "100", "--out", folder / "out")
    yield "one more file into that folder", run(*CLASSIFY, week, "--out", folder / "out")[0], "s"
    yield (
        "100 files: 2 jobs, times faster than 1",
        found[100][0] / classified(folder / "100", "--jobs", 2, repeat=2)[0],
        "",
    )


def formats(folder: Path) -> Iterator[Row]:
    writers: dict[str, Callable[[Path], Any]] = {
        "cwa": lambda path: write_cwa(simulate(7).raw(100), path),
        "slow_clock.cwa": lambda path: write_cwa(simulate(7).raw(98.9), path),
        "bin": lambda path: write_geneactiv(simulate(7).raw(100), path),
        "gt3x": lambda path: write_gt3x(simulate(7).raw(100), path),
        "RData": _write_part1,
        "csv": lambda path: write_actigraph_csv(simulate(7).raw(100), path),
    }
    packages = [str(Path.cwd()), *filter(None, [os.environ.get("EARLIER_SOURCE")])]
    for package in packages:
        compileall.compile_dir(Path(package, "ggir_sleepclass"), quiet=1)  # as installing does
    for ending, write in writers.items():
        path = folder / f"week.{ending}"
        write(path)
        rounds = 1 if ending == "csv" else 11
        # The two take turns, so that a slow spell of the machine hits both.
        runs = [[classified(path, package=package) for package in packages] for _ in range(rounds)]
        (seconds, peak), *earlier = (min(own) for own in zip(*runs, strict=True))
        yield f"a week, {ending}", seconds, f"s; {peak:.0f} MB"
        for their_seconds, _ in earlier:
            yield "  times faster than the earlier release", their_seconds / seconds, f"({their_seconds:.1f} s)"
        path.unlink()


def text(folder: Path) -> Iterator[Row]:
    write_actigraph_csv(simulate(7).raw(100), week := folder / "week.csv")
    parse = f"from pyarrow import csv; [0 for _ in csv.open_csv({str(week)!r}, csv.ReadOptions(skip_rows=10))]"
    runs = [(classified(week), run(sys.executable, "-c", parse)[0]) for _ in range(2)]
    (seconds, peak), parsing = (min(own) for own in zip(*runs, strict=True))
    yield "a week of raw csv", seconds, f"s; {peak:.0f} MB"
    yield "  times one streaming parse by pyarrow", seconds / parsing, f"({parsing:.1f} s)"
    week.unlink()
    write_nhanes(nhanes_members(simulate(2, start=NHANES_START).raw(80)), archive := folder / "62161.tar.bz2")
    unpack = f"import bz2; file = bz2.open({str(archive)!r}); [0 for _ in iter(lambda: file.read(1 << 22), b'')]"
    (seconds, peak), unpacking = classified(archive), run(sys.executable, "-c", unpack)[0]
    yield "two days in an NHANES archive", seconds, f"s; {peak:.0f} MB"
    yield "  times its decompression alone", seconds / unpacking, f"({unpacking:.1f} s)"


def _write_part1(path: Path) -> None:
    epochs = write_epochs(path.with_suffix(".epochs"), 7)
    code = f"source('tests/testthat/helper.R'); write_part1('{path.parent}', 'week', read.csv('{epochs}'))"
    subprocess.run(["Rscript", "-e", code], check=True)
    (path.parent / "meta" / "basic" / "meta_week.RData").rename(path)


def memory(folder: Path) -> Iterator[Row]:
    write_cwa(simulate(70).raw(100), folder / "raw.cwa")
    seconds, peak = classified(folder / "raw.cwa")
    yield "70 days at 100 Hz, cwa", peak, f"MB; {seconds:.1f} s"


def ggir(folder: Path) -> Iterator[Row]:
    def seconds_of(work: str, out: str) -> float:
        return float(run("Rscript", Path(__file__).with_name("ggir_timing.R"), work, folder / "study", folder / out)[2])

    (folder / "study").mkdir()
    write_cwa(simulate(7).raw(100), folder / "study" / "week.cwa")
    part1 = seconds_of("part1", "plain")
    later = seconds_of("later", "plain")
    yield "GGIR part 1, a week of 100 Hz cwa", part1, "s"
    yield "GGIR parts 2 to 4", later, "s"
    hook = seconds_of("hook", "merged")
    yield "the bare hook: % added to part 1", 100 * hook / part1, ""
    # Its part 1 is that run with the hook.
    yield (
        "sleepclass_ggir: % added to parts 1 to 4",
        100 * (hook + seconds_of("merged_later", "merged") - later) / (part1 + later),
        "",
    )
    in_process, whole = in_process_seconds(7), classified(folder / "study", repeat=2)[0]
    yield "a week of epochs in process: times faster than parts 2 to 4", later / in_process, f"({in_process:.2f} s)"
    yield "that cwa file to nights: times faster than parts 1 to 4", (part1 + later) / whole, f"({whole:.1f} s)"


def merge(folder: Path) -> Iterator[Row]:
    printed = run("Rscript", Path(__file__).with_name("merge_timing.R"), folder)[2]
    plain, merged, first, after_window, after_nonwear = map(float, printed.split(","))
    yield "a default merge, parts 2 to 4: times plain GGIR's", merged / plain, f"({plain:.1f} s)"
    yield "parts 2 to 5 after a window was set: times the first merge", after_window / first, f"({first:.1f} s)"
    yield "  after nonwear was marked", after_nonwear / first, ""


if __name__ == "__main__":
    for part in (features, epochs, scaling, formats, text, memory, ggir, merge):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                show(part.__name__, pd.DataFrame(part(Path(scratch)), columns=["work", "figure", ""]))
