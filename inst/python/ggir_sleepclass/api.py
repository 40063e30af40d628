"""The Python functions for reading and classifying."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias, TypeVar

import pandas as pd

from .cohort import attempt
from .errors import SleepclassError, SleepclassWarning, naming
from .features import feature_set
from .files import PathLike
from .models.model import Model
from .output import remarks, unique_names
from .pipeline import classify_recording, prepare
from .read.columns import frame_columns
from .read.options import ReadOptions
from .read.sources import Source, find_sources
from .read.tables import SignalTable, series_in
from .recording import Epochs, Raw, local_times
from .result import FAILURE_COLUMNS, Classified, Result
from .settings import Settings
from .workers import run_jobs

Input: TypeAlias = PathLike | pd.DataFrame | Raw | Epochs
Readable = TypeVar("Readable", Source, SignalTable)
_IN_MEMORY = "the data frame"


def read(
    source: Input,
    *,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    series: str | None = None,
) -> Raw | Epochs:
    """One recording: `Raw` for samples and `Epochs` for epochs. Both have `.to_frame()`.

    `series` picks one by its id from a file or folder that holds several. The rest is as in `classify`.
    """
    options = ReadOptions(tz, device_tz, date_order)
    if isinstance(source, Raw | Epochs):
        return source if options.study_zone is None else replace(source, tz=options.study_zone)
    if isinstance(source, pd.DataFrame):
        with naming(_IN_MEMORY):
            return _only(_frame_tables(source, options), series).read()
    with naming(source):
        chosen = _only(find_sources([source]).sources, series)
    return chosen.read(options)


def _frame_tables(frame: pd.DataFrame, options: ReadOptions) -> list[SignalTable]:
    names: list[str | None] = [*series_in(frame_columns(frame))] or [None]
    return [SignalTable(frame_columns(frame), name or "recording", "", options, name) for name in names]


def _only(candidates: Sequence[Readable], wanted: str | None) -> Readable:
    chosen = [one for one in candidates if wanted in (None, one.id)]
    if len(chosen) != 1:
        held = ", ".join(one.id for one in candidates[:10])
        raise SleepclassError(f"holds {len(candidates)} recordings ({held}). Pick one by its id, with `series`.")
    return chosen[0]


def classify(
    source: Input | Sequence[PathLike],
    *,
    model: Model | PathLike = "default",
    window_model: Model | PathLike | None = None,
    wear_site: str | None = None,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    diary: PathLike | None = None,
    stages: bool = False,
    threshold: float | None = None,
    min_nap_min: float = 15,
    max_nonwear_pct: float = 30,
    calibrate: bool = True,
    jobs: int = 1,
) -> Result:
    """Classify sleep, wake, nonwear and naps in a file, a folder, a list of them, or a DataFrame.

    >>> result = classify("p01.cwa", tz="Europe/London")  # doctest: +SKIP
    >>> result.nights[["calendar_date", "tst_min", "valid"]]  # doctest: +SKIP

    The arguments are the command line's options; docs/usage.md describes them. `stages` are for group averages at
    best; `load_model("stages").describe()` gives each stage's F1. Files that fail are listed in `.failures`, with a
    warning. If none succeeds, SleepclassError is raised.
    """
    settings = Settings(
        model=model,
        window_model=window_model,
        wear_site=wear_site,
        tz=tz,
        device_tz=device_tz,
        date_order=date_order,
        diary=diary,
        stages=stages,
        threshold=threshold,
        min_nap_min=min_nap_min,
        max_nonwear_pct=max_nonwear_pct,
        calibrate=calibrate,
    )
    settings.warn()
    record = settings.record()
    if isinstance(source, pd.DataFrame | Raw | Epochs):
        done = _classify_in_memory(source, settings)
        return Result(done, pd.DataFrame(columns=FAILURE_COLUMNS), record, _diary_facts(settings, done))

    sources = find_sources([source] if isinstance(source, str | os.PathLike) else source).sources
    outcomes = run_jobs(partial(attempt, settings=settings), sources, lambda s: f"{s.path}: its process died.", jobs)
    names = unique_names([one.id for one in sources], [None] * len(sources), set())
    done, failed = [], []
    for name, one, outcome in zip(names, sources, outcomes, strict=True):
        if isinstance(outcome, str):
            failed.append((name, str(one.path), outcome))
        else:
            done.append(outcome if outcome.id == name else outcome.renamed(name))
    if not done:
        raise SleepclassError("\n".join(row[2] for row in failed[:10]) or "No input was given. Give a file or folder.")
    if failed:
        warnings.warn(f"{len(failed)} of {len(sources)} recordings failed; see .failures.", SleepclassWarning, 2)
    return Result(done, pd.DataFrame(failed, columns=FAILURE_COLUMNS), record, _diary_facts(settings, sources))


def _diary_facts(settings: Settings, recordings: Sequence[Source | Classified]) -> dict[str, list[str]]:
    diary = settings.read_diary()
    facts = diary.mismatches([one.id for one in recordings]) if diary else {}
    # One recording looked at alone leaves the rest of a study's diary unused, which is no fault.
    for line in remarks({key: ids for key, ids in facts.items() if len(recordings) > 1 or "without_rec" not in key}):
        warnings.warn(line, SleepclassWarning, 3)
    return facts


def _classify_in_memory(source: pd.DataFrame | Raw | Epochs, settings: Settings) -> list[Classified]:
    with naming(_IN_MEMORY if isinstance(source, pd.DataFrame) else source.source or source.id):
        if isinstance(source, pd.DataFrame):
            recordings = [table.read() for table in _frame_tables(source, settings.read_options)]
        else:
            recordings = [read(source, tz=settings.tz)]
        results = [classify_recording(recording, settings) for recording in recordings]
    return [replace(one, signature=hashlib.sha256(one.signal.anglez.tobytes()).hexdigest()[:16]) for one in results]


def features(
    source: Input,
    set: str = "context",
    *,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    series: str | None = None,
    calibrate: bool = True,
) -> pd.DataFrame:
    """One recording's features: `time`, then a column a feature, with a row for each 30 s."""
    wanted = feature_set(set)
    recording = read(source, tz=tz, device_tz=device_tz, date_order=date_order, series=series)
    with naming(recording.source or _IN_MEMORY):
        epochs = prepare(recording, [wanted], calibrate, features_only=True)
        table = wanted.compute(epochs)
    table.insert(0, "time", local_times(epochs.step_times, epochs.tz))
    return table
