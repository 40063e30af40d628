"""The dates and times that people type into a diary."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

import pyarrow as pa

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.readers.parsing.times import NUMBER, parse_times, seconds_of_day

BLANK_CELLS = ("", "na", "n/a", "#n/a", "nan", "null", "-", ".")


_EPOCH = datetime(1970, 1, 1)


@lru_cache(maxsize=4096)
def _shown_seconds(text: str, order: str | None) -> float:
    times = parse_times(pa.array([text]), order)
    return float(times.seconds[0] + (0 if times.offsets is None else times.offsets[0]))


def date_in(text: str, order: str | None) -> date:
    if text.lower() in BLANK_CELLS:
        raise SleepclassError("has times but no date. Fill it in.")
    return (_EPOCH + timedelta(seconds=_shown_seconds(text, order))).date()


def _time(text: str, order: str | None) -> float | None:
    """Seconds of the day, or seconds since 1970 if the cell has a date as well."""
    if text.lower() in BLANK_CELLS:
        return None
    if re.fullmatch(r"0[.,]\d{3,}", text):  # Excel's fraction of a day
        return round(float(text.replace(",", ".")) * DAY_S)
    if re.match(r"\d+[-/.]\d+[-/.]\d+[ T]", text):
        shown = _shown_seconds(text, order)
        return shown if shown > DAY_S else shown % DAY_S  # Excel dates a bare time to 1899
    seconds = None if NUMBER.fullmatch(text) else seconds_of_day(text)
    if seconds is None:
        raise SleepclassError(f"{text!r} is no time of day. Write it like 23:30.")
    return seconds


def entry_from(night: date | int, bed_text: str, wake_text: str, order: str | None) -> Entry:
    """A bedtime before noon lies after the midnight that follows the date, as in GGIR."""
    bed, wake = _time(bed_text, order), _time(wake_text, order)
    if bed is not None and bed > DAY_S:
        night = (_EPOCH + timedelta(seconds=bed - DAY_S / 2)).date()
    if bed is not None:
        bed = (bed - DAY_S / 2) % DAY_S + DAY_S / 2
        wake = None if wake is None else bed + (wake - bed) % DAY_S
    return Entry(night, bed, wake)
