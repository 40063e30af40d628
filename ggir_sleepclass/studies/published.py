"""Study files for the papers' public data, in the layouts in which their sources publish them."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.files import atomic, write_csv, write_text
from ggir_sleepclass.core.names import safe_name
from ggir_sleepclass.core.ownership import refuse_foreign
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.core.recording import STEP_S
from ggir_sleepclass.readers.hypnograms import events
from ggir_sleepclass.readers.parsing.sheet import read_sheet

_MICHIGAN_RATE = 50
_MICHIGAN_LONGEST_GAP_S = 2
_MICHIGAN_START = pd.Timestamp("2000-01-01 23:00", tz="UTC").timestamp()  # invented, as no clock is published
_MICHIGAN_STAGES = {-1: "Unscored", 0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "N3", 5: "R"}
_OUR_MARK = "made_by_ggir_sleepclass"


class Row(NamedTuple):
    id: str
    person: str
    signal: Path
    labels: Path


def write_study(source: str, folder: Path, out: Path) -> pd.DataFrame:
    """Write the study file for a public data set, and return its rows.

    Signals that cannot be read as published are converted, into a folder beside `out`.
    """
    with naming(folder):
        rows = list(SOURCES[source](folder, out.with_name(f"{out.stem}_files")))
        if not rows:
            raise SleepclassError(
                f"holds no signal with its labels as {source} publishes them. Unpack all of it there."
            )
    table = pd.DataFrame(rows).assign(dataset=source)
    for column in ("signal", "labels"):
        table[column] = [_path_from(out.parent, path).as_posix() for path in table[column]]
    text = table.to_csv(index=False, lineterminator="\n")
    refuse_foreign(out, lambda path: path.read_bytes() == text.encode())  # people add groups to such a file
    write_text(out, text)
    return table


def _path_from(folder: Path, path: Path) -> Path:
    """Return the path relative to the folder, or in full if it is on another of Windows's drives."""
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:
        return path.absolute()


def _named(folder: Path, pattern: str) -> list[tuple[re.Match[str], Path]]:
    matches = ((re.fullmatch(pattern, path.name, re.IGNORECASE), path) for path in sorted(folder.rglob("*")))
    return [(match, path) for match, path in matches if match]


def _warn_of_unpaired(signals: set[str], labels: set[str]) -> None:
    if unpaired := sorted(signals ^ labels):
        warnings.warn(f"Left out, as they lack a signal or labels: {listed(unpaired)}.", SleepclassWarning, 2)


def _claim(converted: Path) -> None:
    """Mark the folder for converted signals as ours, and refuse one that is someone else's."""
    if converted.exists() and not (converted / _OUR_MARK).exists():
        refuse_foreign(converted, lambda _: False)
    write_text(converted / _OUR_MARK, "")


def _newcastle(folder: Path, _converted: Path) -> Iterator[Row]:
    """Yield a row for each wrist. Both wrists are one person."""
    labels = {f"mecsleep{int(match[1]):02d}": path for match, path in _named(folder, r"mecsleep(\d+)_psg\.txt")}
    signals: dict[tuple[str, str], Path] = {}
    for match, path in _named(folder, r"mecsleep(\d+)_(left|right)[ _]wrist.*\.bin(\.gz)?"):
        signals.setdefault((f"mecsleep{int(match[1]):02d}", match[2].lower()), path)
    _warn_of_unpaired({person for person, _ in signals}, set(labels))
    for (person, side), path in signals.items():
        if person in labels:
            yield Row(f"{person}_{side}", person, path, labels[person])


def _michigan(folder: Path, converted: Path) -> Iterator[Row]:
    """Convert each person's signal and stages, and yield their row."""
    labels = {match[1]: path for match, path in _named(folder, r"(\d+)_labeled_sleep\.txt")}
    signals = {match[1]: path for match, path in _named(folder, r"(\d+)_acceleration\.txt")}
    _warn_of_unpaired(set(signals), set(labels))
    for person in progress(sorted(signals.keys() & labels.keys()), "converting"):
        _claim(converted)
        row = Row(person, person, converted / f"{person}.parquet", converted / f"{person}_stages.csv")
        seconds, codes = _numbers(labels[person], 2).T
        stages = [_MICHIGAN_STAGES.get(code, f"code {code}") for code in codes.tolist()]
        write_csv(row.labels, pd.DataFrame({"time": _MICHIGAN_START + seconds, "stage": stages}))
        with naming(signals[person]), atomic(row.signal) as scratch:
            _evenly_sampled(_numbers(signals[person], 4), seconds.max() + STEP_S).to_parquet(scratch)
        yield row


def _numbers(path: Path, columns: int) -> np.ndarray:
    try:
        return pd.read_csv(path, sep=r"\s+", header=None, usecols=range(columns), dtype=float).dropna().to_numpy()
    except ValueError:
        raise SleepclassError(f"does not hold {columns} columns of numbers. Download it again.", path) from None


def _evenly_sampled(rows: np.ndarray, until: float) -> pd.DataFrame:
    """Return the samples during the PSG, resampled evenly. Gaps stay open."""
    # Seconds count from the PSG's start, and the days before it are sparse.
    time, first = np.unique(rows[:, 0], return_index=True)
    grid = np.arange(0, until, 1 / _MICHIGAN_RATE)
    gaps = np.diff(time, prepend=-np.inf, append=np.inf)
    grid = grid[gaps[np.searchsorted(time, grid, side="right")] <= _MICHIGAN_LONGEST_GAP_S]
    if len(grid) == 0:
        raise SleepclassError("has no samples during the PSG. Download it again.")
    axes = {axis: np.interp(grid, time, rows[first, place]).astype(np.float32) for place, axis in enumerate("xyz", 1)}
    return pd.DataFrame({"time": _MICHIGAN_START + grid, **axes})


def _child_mind(folder: Path, converted: Path) -> Iterator[Row]:
    """Write each series with a marked night to a file of its own, and yield its row."""
    # The large file is then read only once.
    from pyarrow import parquet

    signals, labels = (next(folder.rglob(name), None) for name in ("train_series.parquet", "train_events.csv"))
    if signals is None or labels is None:
        return
    with naming(labels):
        marks = read_sheet(labels).named_table(events.SYNONYMS, (*events.REQUIRED, "night", "time"))
    marks = marks[~marks["time"].isin(["", "NA"])]
    marked = set(marks.loc[marks.duplicated(["series", "night"]), "series"])
    _claim(converted)
    found: dict[str, parquet.ParquetWriter] = {}
    with naming(signals), ExitStack() as files:
        try:
            for batch in files.enter_context(parquet.ParquetFile(signals)).iter_batches(1 << 18):
                ids = batch["series_id"].cast(pa.string())
                for name in sorted(marked.intersection(ids.unique().to_pylist())):
                    if name not in found:
                        target = converted / f"{safe_name(name)}.parquet"
                        found[name] = files.enter_context(parquet.ParquetWriter(target, batch.schema))
                    found[name].write_batch(batch.filter(pc.equal(ids, name)))
        except (pa.ArrowException, KeyError):
            raise SleepclassError("is damaged, or has no column series_id. Download it again.") from None
    yield from (Row(name, name, converted / f"{safe_name(name)}.parquet", labels) for name in found)


SOURCES: dict[str, Callable[[Path, Path], Iterator[Row]]] = {
    "newcastle": _newcastle,
    "michigan": _michigan,
    "child-mind": _child_mind,
}
