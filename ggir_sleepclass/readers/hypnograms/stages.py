"""Reference labels: plain time,stage tables, RemLogic exports, and seconds with a code."""

import re
import warnings
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, naming
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import DAY_S, STEP_S, Epochs, Floats, Ints
from ggir_sleepclass.core.zones import offset_at
from ggir_sleepclass.readers.hypnograms import events
from ggir_sleepclass.readers.options import DATE_ORDERS
from ggir_sleepclass.readers.parsing.clock import WallClock
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheet
from ggir_sleepclass.readers.parsing.text import column_key, match_columns
from ggir_sleepclass.readers.parsing.times import NUMBER, parse_times, seconds_of_day

Parsed = TypeVar("Parsed")

SYNONYMS = {
    "time": ("timestamp", "datetime", "time", "starttime", "start", "onset", "seconds"),
    "stage": ("sleepstage", "stage", "label", "state", "code", "event"),
    "date": ("date",),
    "duration": ("duration",),
}
_NAMES = {
    Label.W: "w wake awake s0",
    Label.N1: "n1 s1 nrem1",
    Label.N2: "n2 s2 nrem2",
    Label.N3: "n3 n4 s3 s4 nrem3 nrem4 sws",
    Label.R: "r rem",
    Label.SLEEP: "sleep asleep s nrem",
    Label.NONWEAR: "nonwear",
    Label.IN_BED: "inbed",
    Label.OUT_OF_BED: "outofbed",
    Label.UNSCORED: "unscored na unknown mt movement artefact artifact",
}
_STAGES = {name: label for label, names in _NAMES.items() for name in names.split()} | {"": Label.UNSCORED}
_CODES = {-1: Label.UNSCORED, 0: Label.W, 1: Label.N1, 2: Label.N2, 3: Label.N3, 4: Label.N3, 5: Label.R}


def read_labels(path: Path, epochs: Epochs, date_order: str | None = None) -> tuple[Ints, Ints | None]:
    """The label in force at the middle of each of the recording's steps, and the events if the file lists those."""
    with naming(path):
        sheet = read_sheet(path)
        if sheet.header(events.SYNONYMS, events.REQUIRED) is not None:
            nights = events.read_events(sheet, epochs, date_order)
            return events.labels_from_events(nights, epochs), nights
        table = _table(sheet)
        stages = _stages(table["stage"], path)
        starts = _starts(table, sheet, epochs, date_order)
        return _lay_out(starts, _durations(table, starts), stages, epochs), None


def _table(sheet: Sheet) -> pd.DataFrame:
    header = sheet.header(SYNONYMS, ("time", "stage"))
    if header is not None:
        table = sheet.table(match_columns(sheet.rows[header], SYNONYMS), header)
    else:
        first = next((n for n, row in sheet.rows.items() if len(row) == 2 and re.match(r"-?\d", row[0])), None)
        if first is None:
            raise SleepclassError("has no columns named time and stage. Add or rename them.")
        table = sheet.table({"time": 0, "stage": 1}, first - 1, has_header=False)
    if table.empty:
        raise SleepclassError("has a header but no labels. Export it again.")
    return table


def _each(column: pd.Series, parse: Callable[[str], Parsed | None], problem: str) -> list[Parsed]:
    known = {text: parse(text) for text in column.unique()}
    for row, text in column.items():
        if known[text] is None:
            raise SleepclassError(f"row {row} has {text!r}, {problem}")
    return [value for value in map(known.get, column) if value is not None]


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def _stages(column: pd.Series, path: Path) -> Ints:
    codes = {code for code in map(_number, column.unique()) if code is not None}
    by_code: dict[float, Label] = {float(code): label for code, label in _CODES.items()}
    if codes <= {-1, 0, 1}:
        by_code[1] = Label.SLEEP
    elif 4 in codes and 5 not in codes:
        # In one common coding 4 is N4, and in another it is REM.
        by_code[4] = Label.SLEEP
        message = f"{path}: code 4 could be N4 or REM, and is read as sleep of unknown stage. Write N3 or R instead."
        warnings.warn(message, SleepclassWarning, 2)

    def stage(text: str) -> Label | None:
        code = _number(text)
        name = re.sub(r"^(sleep)?(stage)?(?=.)", "", column_key(text))
        return by_code.get(code) if code is not None else _STAGES.get(column_key(text), _STAGES.get(name))

    return np.array(_each(column, stage, "an unknown stage. Use W, N1, N2, N3, R, Sleep, Nonwear or Unscored."))


def _starts(table: pd.DataFrame, sheet: Sheet, epochs: Epochs, date_order: str | None) -> Floats:
    time = table["time"]
    _each(time, lambda text: text or None, "where a time should be. Fill it in or remove the row.")
    first = _number(time.iloc[0])
    if first is not None:
        values = np.array(_each(time, _number, "which is not a number like the first time. Mend it."))
        if np.abs(values).max() < 1e7 and not (first > 3e4 and np.ptp(values) < 30):  # no unix time or Excel date
            if len(values) > 2 and np.median(np.diff(values)) == 1 and np.ptp(values) < 3600:
                raise SleepclassError("its times seem to count epochs. Give seconds from the start, or clock times.")
            return epochs.start + values
    elif seconds_of_day(time.iloc[0]) is not None:
        if "date" not in table:
            clock = np.array(_each(time, seconds_of_day, "which is not a time of day. Mend it."))
            return _dated(clock, _recording_date(sheet), epochs, date_order)
        time = table["date"].str.removesuffix("T00:00:00") + " " + time
    times = parse_times(pa.array(time.tolist()), date_order)
    return times.seconds if times.absolute else WallClock(epochs.tz).to_unix(times.seconds)


def _recording_date(sheet: Sheet) -> str | None:
    return next((row[1] for row in sheet.rows.values() if len(row) > 1 and column_key(row[0]) == "recordingdate"), None)


def _dated(clock: Floats, date: str | None, epochs: Epochs, date_order: str | None) -> Floats:
    """Times of day that run across midnight. Of the dates that they could have, one must fall in the recording."""
    shown = clock + DAY_S * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY_S / 2)
    begins = epochs.start + offset_at(epochs.start, epochs.tz)
    ends = begins + epochs.steps * STEP_S
    midnights = set()
    if date is None:
        midnights = set(np.arange(begins // DAY_S - 1, ends // DAY_S + 1) * DAY_S)
    for order in () if date is None else [date_order] if date_order else DATE_ORDERS:
        try:
            midnights.add(parse_times(pa.array([date]), order).seconds[0])
        except SleepclassError:
            continue  # this reading is no date, so the other one holds

    def overlapping(candidates: set[float]) -> list[float]:
        return [day for day in candidates if day + shown[0] < ends and day + shown[-1] > begins]

    # Scoring that begins after midnight may carry the date of the evening before.
    fits = overlapping(midnights) or overlapping({day + DAY_S for day in midnights if clock[0] < DAY_S / 2})
    if len(fits) > 1:
        raise SleepclassError(
            "its times of day fit more than one night of the recording. Write dates like 2024-05-31 with the times."
        )
    if not fits:
        raise SleepclassError(_no_overlap(f"dated {date}" if date else "times of day", epochs))
    return WallClock(epochs.tz).to_unix(fits[0] + shown)


def _durations(table: pd.DataFrame, starts: Floats) -> Floats:
    if "duration" in table:
        return np.array(_each(table["duration"], _number, "which is no duration in seconds. Mend it."))
    spacing = np.abs(np.diff(starts)).round(1)
    usual = float(np.median(spacing)) if len(spacing) else STEP_S
    if usual == 0:
        raise SleepclassError("repeats its times; a spreadsheet may have dropped the seconds. Use the original export.")
    is_regular = usual <= 60 and len(spacing) and np.mean(spacing == usual) > 0.5
    # A file that lists only the changes of stage holds each until the next.
    return np.full(len(starts), usual) if is_regular else np.append(spacing, STEP_S)


def _lay_out(starts: Floats, durations: Floats, stages: Ints, epochs: Epochs) -> Ints:
    order = np.argsort(starts, kind="stable")
    middles = epochs.step_times + STEP_S / 2
    row = order[np.maximum(np.searchsorted(starts[order], middles + 0.001) - 1, 0)]
    covered = (middles + 0.001 > starts[row]) & (middles < starts[row] + durations[row])
    if not covered.any():
        raise SleepclassError(_no_overlap(_period(starts.min(), starts.max(), epochs), epochs))
    return np.where(covered, stages[row], Label.UNSCORED)


def _period(start: float, end: float, epochs: Epochs) -> str:
    return " to ".join(f"{datetime.fromtimestamp(edge, epochs.tz):%Y-%m-%d %H:%M}" for edge in (start, end))


def _no_overlap(labels: str, epochs: Epochs) -> str:
    signal = _period(epochs.start, epochs.start + epochs.steps * STEP_S, epochs)
    return f"the labels ({labels}) do not overlap the signal ({signal}). Check the pairing and the time zone."
