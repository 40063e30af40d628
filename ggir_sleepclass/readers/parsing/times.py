"""Timestamps in the forms that tables hold them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import DAY_S, Floats, Ints

EXCEL_DAYS_AT_1970 = 25569
_FARTHEST_YEARS = 290  # from 1970, as far as pandas reaches
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
DAY_AND_MONTH = r"^(?P<first>\d{1,2})[./-](?P<second>\d{1,2})[./-](?P<third>\d{4}|\d{1,2})\b"
_AS_YEAR_MONTH_DAY = {"dmy": r"\3-\2-\1", "mdy": r"\3-\1-\2", "ymd": r"\1-\2-\3"}
_OFFSET = r"(?:Z|[+-]\d\d(?::?\d\d)?)$"
_CLOCK = re.compile(r"(\d{1,2})[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """Seconds since 1970: in UTC if `absolute`, else as the clock showed them. `offsets` are the file's own."""

    seconds: Floats
    absolute: bool
    offsets: Ints | None = None


def parse_times(column: pa.Array, date_order: str | None) -> Times:
    """Read a column of timestamps, numbers or text as times. It must have no blanks."""
    times = _parse(column, date_order)
    if len(times.seconds) and np.abs(times.seconds).max() > _FARTHEST_YEARS * 365.25 * DAY_S:
        year = 1970 + times.seconds[np.abs(times.seconds).argmax()] / (365.2425 * DAY_S)
        raise SleepclassError(f"has a time about the year {year:.0f}, so its clock was wrong. Mend or remove that row.")
    return times


def _parse(column: pa.Array, date_order: str | None) -> Times:
    # pandas.to_datetime alone gives wrong dates: told that the day is first, it reads 05/13/2024 and makes 2024/05/06
    # a day in June. It also refuses GENEActiv's 22:15:00:500, and takes 15 times as long over two-digit years or PM.
    if pa.types.is_timestamp(column.type):
        return _from_timestamps(column)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return _from_numbers(np.asarray(column, dtype=float))
    text = pc.utf8_trim_whitespace(column.cast(pa.string()))
    first = text[0].as_py()
    try:
        if NUMBER.fullmatch(first):
            return _from_numbers(np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64())))
        if _CLOCK.fullmatch(first) and not re.match(DAY_AND_MONTH + "$", first):
            raise SleepclassError(f"the time {first!r} has no date. Write times like 2024-05-31 22:15:00.")
        try:
            return _from_iso(text)
        except pa.ArrowInvalid:
            text = _as_iso(text, date_order)
        try:
            return _from_twelve_hours(text) if text[0].as_py().upper().endswith("M") else _from_iso(text)
        except pa.ArrowInvalid:
            return _from_words(text)
    except pa.ArrowInvalid as error:
        value = re.search(r"'(.*?)'", str(error))
        raise _unreadable(value[1] if value else first) from None


def _unreadable(value: str) -> SleepclassError:
    return SleepclassError(
        f"the time {value!r} cannot be read. Write all times alike, such as 2024-05-31 22:15:00, or remove that row."
    )


def _from_timestamps(column: pa.Array) -> Times:
    seconds = np.asarray(column.cast(pa.int64())) / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
    if column.type.tz is None:
        return Times(seconds, absolute=False)
    # By pandas, as Arrow before version 24 has no zone database on Windows.
    local = pd.DatetimeIndex(column.to_pandas())
    offsets = (local.tz_localize(None) - local.tz_convert(None)).to_numpy()
    return Times(seconds, True, offsets.astype("timedelta64[s]").astype(int))


def _from_numbers(values: Floats) -> Times:
    """Read unix times, in any unit from seconds to nanoseconds, or Excel's dates."""
    typical = float(np.median(values))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= typical / per_second < 1e10:
            return Times(values / per_second, absolute=True)
    # A column of elapsed seconds passes through the range of Excel's dates, but in far larger steps.
    if 3e4 < values[0] < 8e4 and (len(values) < 8 or np.median(np.diff(values)) < 0.002):
        return Times(np.round((values - EXCEL_DAYS_AT_1970) * DAY_S, 3), absolute=False)
    raise SleepclassError(
        f"the time {values[0]:g} is no date. Give dates and times, unix seconds or milliseconds, or Excel dates."
    )


def _from_iso(text: pa.Array) -> Times:
    """Read ISO 8601 text, and keep each row's UTC offset if the first has one."""
    if not re.search(r":\d\d(?:\.\d+)?" + _OFFSET, text[0].as_py()):
        return _from_timestamps(text.cast(pa.timestamp("ns")))
    seconds = np.asarray(text.cast(pa.timestamp("ns", "UTC")).cast(pa.int64())) / 1e9
    if pc.all(pc.ends_with(text, "Z")).as_py():
        return Times(seconds, True, np.zeros(len(seconds), dtype=int))
    endings = pc.utf8_slice_codeunits(text, -6).dictionary_encode()
    offsets = np.array([_offset_seconds(ending) for ending in endings.dictionary.to_pylist()])
    return Times(seconds, True, offsets[np.asarray(endings.indices)])


def _from_twelve_hours(text: pa.Array) -> Times:
    """Read ISO 8601 text that ends in AM or PM."""
    seconds = _from_iso(pc.replace_substring_regex(text, r"(?i) ?[AP]M$", "")).seconds
    afternoon = pc.ends_with(text, "PM", ignore_case=True).to_numpy(zero_copy_only=False)
    as_morning = seconds - seconds % DAY_S + seconds % (DAY_S / 2)
    return Times(np.where(afternoon, as_morning + DAY_S / 2, as_morning), absolute=False)


def _offset_seconds(ending: str) -> int:
    parts = re.search(r"([+-])(\d\d):?(\d\d)?$", ending)
    return int(f"{parts[1]}1") * (int(parts[2]) * 3600 + int(parts[3] or 0) * 60) if parts else 0


def _as_iso(text: pa.Array, date_order: str | None) -> pa.Array:
    """Rewrite the usual numeric forms, such as 31/5/24 7.15.00, as ISO 8601."""
    rewrites = [(r"\s+", " ")]
    if re.match(DAY_AND_MONTH, text[0].as_py()):
        if date_order == "ymd" and re.search(r"[./-]\d{4}\b", text[0].as_py()[:10]):
            date_order = None
        order = date_order or date_order_of(text) or _refuse_ambiguous(text[0].as_py())
        rewrites += [
            (DAY_AND_MONTH + ",?", _AS_YEAR_MONTH_DAY[order]),
            (r"^([0-6]\d)-", r"20\1-"),
            (r"^(\d\d)-", r"19\1-"),
        ]
    rewrites += [
        (r"^(\d{4})[./](\d{1,2})[./]", r"\1-\2-"),
        (r"^(\d{4})-(\d)-", r"\1-0\2-"),
        (r"^(\d{4}-\d\d)-(\d)\b", r"\1-0\2"),
        (r"[ T](\d):", r" 0\1:"),
        (r"( \d\d)\.(\d\d)\.(\d\d)", r"\1:\2:\3"),
        (r"(\d\d:\d\d:\d\d)[,:](\d+)", r"\1.\2"),
        (r"([+-]\d\d:?\d\d|Z) ?\[[\w/+-]+\]$", r"\1"),  # a zone's name, after its offset
        (r" ?(?:UTC|GMT) ?([+-])(\d)(:?\d\d)?$", r"\10\2\3"),
        (r" ?(?:UTC|GMT) ?([+-]\d\d)", r"\1"),
        (r" ?(UTC|GMT)$", "Z"),
        (r" ([+-]\d\d:?\d\d)$", r"\1"),
    ]
    for pattern, replacement in rewrites:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _from_words(text: pa.Array) -> Times:
    """Read dates with month names, one by one."""
    # The year must stand first or the month be a word, so that pandas guesses nothing.
    values = text.to_pandas()
    plain = values.str.match(r"\d{4}-|.*[A-Za-z]{3}") & values.str.contains(r"\d{4}|\d+\W+[A-Za-z]{3}\W+\d\d")
    zoned = values.str.contains(r"\d:\d\d.*(?:[+-]\d|Z$|\b(?:UTC|GMT)\b| [A-Z]{3,4}$)")
    parsed = pd.to_datetime(values.where(plain & ~zoned), format="mixed", errors="coerce")
    if parsed.isna().any():
        raise _unreadable(values[parsed.isna()].iloc[-1 if zoned.all() else 0])
    return _from_timestamps(pa.array(parsed))


def date_order_of(text: pa.Array) -> str | None:
    """Return the order of day, month and year that all these dates fit, or None unless it is just one."""
    parts = pc.extract_regex(text, DAY_AND_MONTH).drop_null()
    if len(parts) == 0:
        return None
    first, second, third = (np.asarray(parts.field(name).cast(pa.int32())) for name in ("first", "second", "third"))
    readings = {"dmy": (first, second, third), "mdy": (second, first, third), "ymd": (third, second, first)}
    fitting = [
        order
        for order, (day, month, year) in readings.items()
        # The year of a two-digit date cannot be the part that changes most often.
        if day.min() >= 1 and day.max() <= 31 and month.max() <= 12 and (year.max() > 99 or _varies_less(year, day))
    ]
    if not fitting:
        raise SleepclassError("its dates fit no one order of day, month and year. Write them all like 2024-05-31.")
    return fitting[0] if len(fitting) == 1 else None


def _varies_less(year: Ints, day: Ints) -> bool:
    return len(np.unique(year)) <= len(np.unique(day))


def _refuse_ambiguous(value: str) -> str:
    orders = "day-first or month-first" if re.search(r"\d{4}", value[:10]) else "day-first, month-first or year-first"
    raise SleepclassError(
        f"the date in {value!r} could be {orders}, so it is ambiguous. Say which with --date-order dmy, mdy or ymd "
        "(date_order in Python and R), or write dates like 2024-05-31."
    )


def seconds_of_day(text: str) -> float | None:
    """Return the seconds since midnight of a time such as 23:15, 7:05:30 or 11:15 PM; None if it is no time."""
    parts = _CLOCK.fullmatch(text.strip())
    if parts is None:
        return None
    hour, minute, second = int(parts[1]), int(parts[2]), float((parts[3] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or hour > (12 if parts[4] else 24):
        return None
    if parts[4]:
        hour = hour % 12 + (12 if parts[4].lower() == "p" else 0)
    return (hour * 3600 + minute * 60 + second) % DAY_S
