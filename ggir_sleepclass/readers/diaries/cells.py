"""The cells that people type into a diary or a corrections file: what each looks like, and its date."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import pyarrow as pa

from ggir_sleepclass.core.diary import Place
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.times import NUMBER, Times, date_order_of, parse_times, seconds_of_day

_MISSING = re.compile(
    r"[-\u2013\u2014._?*/x ]*|#?n[./]?[adkr]\.?|<na>|na[nt]|null|none|nil|#\w+[!?]|#div/0!|\.[a-z]|k\.?a\.?|dk"
    r"|missing|unknown|unk|blank|refused|skipped|forgot(ten)?|no (data|entry|diary|answer|sleep)|did ?n.?t sleep"
    r"|not (recorded|known|sure|applicable|available|worn|filled in|completed|done|reported)|do ?n.?t (know|remember)"
    r"|(-[1789]|-?(66+|77+|88+|99+[5-8]?|9[78]))([.,]0+)?|(77|88|99)([:.](77|88|99))+|[-_?x.]+:[-_?x.]+"
    r"|(9999-12-31|(31.12|12.31).9999)([ t][\d:.]+)?"  # a database's date for "not yet"
)
_CLOCK_SIGN = re.compile(r"\d[:h]\d\d|^0[.,]\d{3}|\d ?[ap]\.?m\b|^(midnight|noon)$", re.IGNORECASE)
_WEEKDAY = re.compile(r"(?i)\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,)]*")
_NUMBERED = re.compile(r"(?i)(?:(?:day|night|d|n)[ _#]*)?(\d{1,3})(?:\.0)?")
_SEVERAL_DATES = re.compile(
    r"(?i)^\d+[-/.]\d+[-/.]\d+ ?([-/\u2013]|to) ?\d+(?![\d:])"  # 2024-05-06/07
    r"|^\d+ ?([-/\u2013]|to) ?\d+\.? [a-z]{3}|^[a-z]{3,}\.? \d+ ?([-/\u2013]|to) ?\d"  # 6/7 May, May 6-7
)
_EPOCH = datetime(1970, 1, 1)


class Cell(NamedTuple):
    """A cell's text, and where it stands."""

    text: str
    place: Place

    def refused(self, problem: str, way_out: str) -> SleepclassError:
        """Return the error that quotes this cell, with its problem and the way out."""
        return SleepclassError(f"{self.text!r} {problem} (cell {self.place.cell}). {way_out}.", self.place)


def option(setting: str) -> str:
    """Word a setting of the diary's columns, for a message that names the way out."""
    return f"--diary-columns {setting} (diary_columns in Python and R)"


@lru_cache(maxsize=4096)
def is_missing(text: str) -> bool:
    """Return whether the text is empty, or a usual code for that."""
    # No code is also a time: 999 would have 99 minutes.
    return bool(_MISSING.fullmatch(text.lower().replace("\N{MINUS SIGN}", "-")))


def looks_like_time(text: str) -> bool:
    """Return whether the text shows by itself that it is a time. A bare number does not."""
    return bool(_CLOCK_SIGN.search(text)) and sum(map(str.isalpha, text)) <= 12 and not is_missing(text)


def looks_like_date(text: str) -> bool:
    """Return whether the text has the form of a date without a time."""
    return bool(re.fullmatch(r"\d+[-/.]\w+[-/.]\d+(T00:00:00)?", text))


def is_number(text: str) -> bool:
    """Return whether the text is a number, with a decimal point or comma."""
    return bool(NUMBER.fullmatch(text))


def without_weekday(text: str) -> str:
    """Return the text without the name of a weekday."""
    return _WEEKDAY.sub("", text).strip()


def order_of(texts: Iterable[str]) -> str | None:
    """Return the order of day, month and year that the dates among these texts fit, or None unless just one."""
    # 23.15.00 is a time, though it has the form of a date.
    dates = [without_weekday(text) for text in set(texts) if not text.endswith(".00") or seconds_of_day(text) is None]
    return date_order_of(pa.array(dates, pa.string()))


@lru_cache(maxsize=4096)
def _parsed(text: str, order: str | None) -> Times:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", without_weekday(text))
    return parse_times(pa.array([re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)]), order)


def timestamp_in(cell: Cell, order: str | None) -> tuple[datetime, int | None]:
    """Read what the clock showed, and its UTC offset in seconds if the cell has one."""
    if _SEVERAL_DATES.search(without_weekday(cell.text)):
        raise cell.refused("names more than one date", "Write one date in each cell, like 2024-05-31")
    try:
        times = _parsed(cell.text, order)
    except SleepclassError as error:
        raise SleepclassError(f"{error.cause} See cell {cell.place.cell}.", cell.place) from None
    offset = 0 if times.offsets is None else int(times.offsets[0])
    return _EPOCH + timedelta(seconds=round(times.seconds[0]) + offset), offset if times.absolute else None


def night_number_in(text: str) -> int | None:
    """Return the number in a text such as "3" or "Night 3", or None."""
    numbered = _NUMBERED.fullmatch(text)
    return int(numbered[1]) if numbered else None


def day_in(cell: Cell, order: str | None) -> date | int | None:
    """Read a date, or the number of a day or night. Return None for a cell without one."""
    if is_missing(cell.text) or not re.search(r"\d", cell.text):
        return None
    number = night_number_in(cell.text)
    return timestamp_in(cell, order)[0].date() if number is None else number
