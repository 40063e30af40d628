"""The dates and times that people type into a diary."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

import pyarrow as pa

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.readers.parsing.times import NUMBER, parse_times, seconds_of_day

_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "-", ".")
_EPOCH = datetime(1970, 1, 1)


class _Time(NamedTuple):
    shown: float  # seconds of the day, or since 1970 if the cell has a date as well
    unix: float | None = None  # if the cell has a UTC offset


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def looks_like_time(cell: str) -> bool:
    return bool(re.search(r"\d[:h]\d\d|^0[.,]\d{3}|\d ?[ap]\.?m\b", cell, re.IGNORECASE))


def looks_like_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+[-/.]\w+[-/.]\d+(T00:00:00)?", cell))


@lru_cache(maxsize=4096)
def _dated_time(text: str, order: str | None) -> _Time:
    times = parse_times(pa.array([text]), order)
    seconds = float(times.seconds[0])
    return _Time(seconds) if times.offsets is None else _Time(seconds + int(times.offsets[0]), seconds)


def date_in(text: str, order: str | None) -> date:
    if is_blank(text):
        raise SleepclassError("has times but no date. Fill it in.")
    return (_EPOCH + timedelta(seconds=_dated_time(text, order).shown)).date()


def _time(text: str, order: str | None) -> _Time | None:
    if is_blank(text):
        return None
    if re.fullmatch(r"0[.,]\d{3,}", text):  # Excel's fraction of a day
        return _Time(round(float(text.replace(",", ".")) * DAY_S))
    if re.match(r"\d+[-/.]\d+[-/.]\d+[ T]", text):
        dated = _dated_time(text, order)
        return dated if dated.shown > DAY_S else _Time(dated.shown % DAY_S)  # Excel dates a bare time to 1899
    seconds = None if NUMBER.fullmatch(text) else seconds_of_day(re.sub(r"(?i)^(\d\d?) ?(?=[ap])", r"\1:00", text))
    if seconds is None:
        raise SleepclassError(f"{text!r} is no time of day. Write it like 23:30.")
    return _Time(seconds)


def entry_from(night: date | int, bed_text: str, wake_text: str, order: str | None, is_morning: bool = False) -> Entry:
    """A bedtime before noon lies after the midnight that follows the date, as in GGIR.

    With `is_morning` the date is that of waking. A date in the bedtime's own cell overrides either.
    """
    bed, wake = _time(bed_text, order), _time(wake_text, order)
    if bed is None:
        return Entry(_days_before(night, int(is_morning)), None, wake and wake.shown)
    begins = (bed.shown - DAY_S / 2) % DAY_S + DAY_S / 2
    ends = None if wake is None else begins + (wake.shown - begins) % DAY_S
    if bed.shown > DAY_S:
        night = (_EPOCH + timedelta(seconds=bed.shown - DAY_S / 2)).date()
    elif is_morning:
        night = _days_before(night, 1 if ends is None else int(ends // DAY_S))
    if wake is not None and (bed.unix is None) != (wake.unix is None):
        raise SleepclassError("gives a UTC offset with only one of its two times. Write both alike.")
    return Entry(night, begins, ends, bed_unix=bed.unix, wake_unix=wake and wake.unix)


def _days_before(night: date | int, days: int) -> date | int:
    return night - timedelta(days=days) if isinstance(night, date) else night - days


def in_zone(entry: Entry, zone: tzinfo | None) -> Entry:
    """For times that a header or another column says are in `zone`."""
    if zone is None or entry.is_zoned or entry.bed is None or entry.wake is None:
        return entry
    if not isinstance(entry.night, date):
        raise SleepclassError("gives a time zone but no date. Give dates, or the times on the local clock.")
    midnight = datetime.combine(entry.night, time(), zone)
    bed, wake = ((midnight + timedelta(seconds=edge)).timestamp() for edge in (entry.bed, entry.wake))
    return replace(entry, bed_unix=bed, wake_unix=wake)
