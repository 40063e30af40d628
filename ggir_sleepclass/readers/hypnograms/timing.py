"""When each row of a hypnogram begins, and how long it holds."""

import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.recording import DAY_S, STEP_S, Epochs, Floats
from ggir_sleepclass.core.zones import datetime_at, declared_zone, offset_at
from ggir_sleepclass.readers.clock import WallClock
from ggir_sleepclass.readers.hypnograms.cells import each, number_in
from ggir_sleepclass.readers.hypnograms.tables import Hypnogram
from ggir_sleepclass.readers.options import DATE_ORDERS
from ggir_sleepclass.readers.parsing.times import parse_times, seconds_of_day

_SECONDS_IN = {
    **dict.fromkeys(("", "elapsed", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("epoch", "epochs"), float(STEP_S)),
}


def starts_of(hypnogram: Hypnogram, epochs: Epochs, date_order: str | None, path: Path) -> Floats:
    """Return when each row begins, in unix seconds."""
    time = hypnogram.rows["time"]
    each(time, lambda text: text or None, "where a time should be. Fill it in or remove the row.")
    starts = _elapsed(hypnogram, path)
    if starts is None:
        starts = _on_clock(hypnogram, epochs, date_order)
    elif hypnogram.start is None:
        starts = starts + epochs.start
    else:
        began = Hypnogram(pd.DataFrame({"time": [hypnogram.start]}))
        starts = starts + _on_clock(began, epochs, date_order, lasts=float(starts.max()))[0]
    backwards = np.flatnonzero(np.diff(starts) < 0)
    if len(backwards):
        raise SleepclassError(
            f"its time runs backwards at row {time.index[backwards[0] + 1]}. Put the rows in order, a night to a file."
        )
    return starts


def _seconds_in(unit: str) -> float:
    if unit not in _SECONDS_IN:
        raise SleepclassError(f"gives times in {unit!r}, a unit that is not known here. Give seconds.")
    return _SECONDS_IN[unit]


def _elapsed(hypnogram: Hypnogram, path: Path) -> Floats | None:
    """Return the times as seconds from the start, or None if they are clock times."""
    time, unit = hypnogram.rows["time"], hypnogram.units.get("time", "")
    first = number_in(time.iloc[0])
    if first is None:
        is_undated = "date" not in hypnogram.rows and hypnogram.date is None
        clock = seconds_of_day(time.iloc[0])
        if clock is None or not (unit == "elapsed" or (clock == 0 and is_undated and "M" not in time.iloc[0].upper())):
            return None
        if unit != "elapsed":
            message = f"{path}: its times begin at 00:00, and are counted from the signal's start. Add dates if not."
            warnings.warn(message, SleepclassWarning, 2)
        return _across_midnight(_times_of_day(time))
    values = np.array(each(time, number_in, "which is not a number like the first time. Mend it."))
    is_excel_date = not unit and first > 3e4 and np.ptp(values) < 30
    if np.abs(values).max() >= 1e8 or is_excel_date:
        return None
    if not unit and len(values) > 2 and 0 < np.median(np.diff(values)) <= 1 and np.ptp(values) < 3600:
        raise SleepclassError("its times seem to count epochs or minutes. Give the unit in the header, as time (s).")
    counts_from = min(first, 1) if unit.startswith("epoch") else 0
    return (values - counts_from) * _seconds_in(unit)


def _times_of_day(time: pd.Series) -> Floats:
    return np.array(each(time, seconds_of_day, "which is not a time of day. Mend it."))


def _across_midnight(clock: Floats) -> Floats:
    return clock + DAY_S * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY_S / 2)


def _on_clock(hypnogram: Hypnogram, epochs: Epochs, date_order: str | None, lasts: float = 0) -> Floats:
    rows = hypnogram.rows
    time = rows["time"]
    zone = declared_zone(hypnogram.units.get("time", "")) or epochs.tz
    if number_in(time.iloc[0]) is None and seconds_of_day(time.iloc[0]) is not None:
        if "date" not in rows:
            shown = _across_midnight(_times_of_day(time))
            begins = epochs.start + offset_at(epochs.start, zone)
            midnight = _midnight(shown[0], shown[-1] + lasts, hypnogram.date, begins, epochs, date_order)
            return WallClock(zone).to_unix(midnight + shown)
        time = rows["date"].str.removesuffix("T00:00:00") + " " + time

    def read_as(order: str | None) -> Floats:
        times = parse_times(pa.array(time.tolist()), order)
        return times.seconds if times.absolute else WallClock(zone).to_unix(times.seconds)

    try:
        return read_as(date_order)
    except SleepclassError:
        # Of the ways to read a date such as 04.03.24, the recording may settle which.
        for order in () if date_order else DATE_ORDERS:
            with suppress(SleepclassError):
                starts = read_as(order)
                if starts[0] < epochs.start + epochs.steps * STEP_S and starts[-1] >= epochs.start:
                    return starts
        raise


def _midnight(
    first: float, last: float, date: str | None, begins: float, epochs: Epochs, date_order: str | None
) -> float:
    """Return the one midnight that puts the times of day `first` to `last` in the recording.

    `begins` is what the clock showed at the recording's start.
    """
    ends = begins + epochs.steps * STEP_S
    midnights = set()
    if date is None:
        midnights = set(np.arange(begins // DAY_S - 1, ends // DAY_S + 1) * DAY_S)
    for order in () if date is None else [date_order] if date_order else DATE_ORDERS:
        with suppress(SleepclassError):  # this reading is no date, so another one holds
            midnights.add(parse_times(pa.array([date]), order).seconds[0])

    def overlapping(candidates: set[float]) -> list[float]:
        return [day for day in candidates if day + first < ends and day + last > begins]

    # Scoring that begins after midnight may carry the date of the evening before.
    fits = overlapping(midnights) or overlapping({day + DAY_S for day in midnights if first < DAY_S / 2})
    if len(fits) > 1:
        raise SleepclassError(
            "its times of day fit more than one night of the recording. Write dates like 2024-05-31 with the times."
        )
    if not fits:
        raise SleepclassError(no_overlap(f"dated {date}" if date else "times of day", epochs))
    return fits[0]


def durations_of(hypnogram: Hypnogram, starts: Floats) -> Floats:
    """Return the seconds for which each row holds: as stated, else the usual spacing, else until the next."""
    spacing = np.diff(starts).round(1)
    until_next = np.append(spacing, STEP_S)
    if "duration" in hypnogram.rows:
        stated = np.array(each(hypnogram.rows["duration"], _duration, "which is no duration in seconds. Mend it."))
        unit = hypnogram.units.get("duration", "")
        return np.where(stated > 0, stated * (1 if ":" in unit else _seconds_in(unit)), until_next)
    usual = float(np.median(spacing)) if len(spacing) else STEP_S
    if usual == 0:
        raise SleepclassError("repeats its times; a spreadsheet may have dropped the seconds. Use the original export.")
    is_regular = usual <= 60 and len(spacing) and np.mean(spacing == usual) > 0.5
    # A file that lists only the changes of stage holds each until the next.
    return np.full(len(starts), usual) if is_regular else until_next


def _duration(text: str) -> float | None:
    if text.lower() in ("", "n/a"):
        return 0
    return seconds_of_day(text) if text.count(":") == 2 else number_in(text)


def period(start: float, end: float, epochs: Epochs) -> str:
    """Word a span of unix times in the recording's zone."""
    return " to ".join(f"{datetime_at(edge, epochs.tz):%Y-%m-%d %H:%M}" for edge in (start, end))


def no_overlap(labels: str, epochs: Epochs) -> str:
    """Word the error for labels that lie outside the signal. `labels` says when they are."""
    signal = period(epochs.start, epochs.start + epochs.steps * STEP_S, epochs)
    return f"the labels ({labels}) do not overlap the signal ({signal}). Check the pairing and the time zone."
