"""Times of day as people type them. What a bare number means is settled from all the times in its table."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.readers.diaries.cells import (
    Cell,
    is_missing,
    is_number,
    looks_like_date,
    option,
    timestamp_in,
    without_weekday,
)
from ggir_sleepclass.readers.parsing.times import seconds_of_day

HOUR_S = 3600
_REWRITES = (
    (r"^(~|approx\.?|about|around|ca?\.) ?| ?(uhr|uur|hrs?|h|o.?clock|ish|\(?approx\.?\)?)$", ""),
    (r"^(12([:.]00)? ?)?(midnight|mn)$", "0:00"),
    (r"^(12([:.]00)? ?)?(noon|midday)$", "12:00pm"),
    (r"(?<=\d) ?([ap])\.? ?(m\.?)?$", r"\1m"),
    (r"^(\d\d?)(?: ?[:;hu] ?| )(\d\d)(?!\d)", r"\1:\2"),
    (r"^(\d\d?),?(\d\d)(?=[ap]m)", r"\1:\2"),
    (r"^(\d\d?)(?=[ap]m)", r"\1:00"),
    (r"^((?:1[3-9]|2[0-3])[:.].*)pm$", r"\1"),
)
_WITH_DATE = re.compile(r"(\d+[-/.]\w+[-/.]\d+|.*[a-z]{3}.* \d{4})(?:,? +(?:at )?|T)(\S.*)", re.IGNORECASE)
_DAYS_OF_BARE_TIMES = ("1899-12-30", "1899-12-31", "1900-01-01", "1900-01-02", "1904-01-01", "1970-01-01")
_DOTTED = re.compile(r"(\d{0,2})\.(\d+)")
_TWELFTHS = {round(100 * twelfth / 12) for twelfth in range(12)}  # five minutes each, in hundredths of an hour
_TOO_MANY_FOR_CHANCE = 12


class Time(NamedTuple):
    """A time of day as it was typed, with its date and offset if the cell has them."""

    seconds: float  # of the day
    day: date | None = None
    offset: int | None = None  # from UTC, in seconds
    says_half: bool = False  # AM or PM
    is_past_its_date: bool = False  # as 24:00 is, if the date stands in another cell

    @property
    def could_be_other_half(self) -> bool:
        """Return whether it could be 12 h later or earlier, as on a 12 h clock without AM or PM."""
        return HOUR_S <= self.seconds < 13 * HOUR_S and not self.says_half and self.offset is None


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.replace(",", ".") if is_number(text) else text


def is_time(text: str) -> bool:
    """Return whether the text is a time in any spelling, also as a bare number."""
    plain = _plain(text)
    is_dated = _WITH_DATE.fullmatch(without_weekday(text)) is not None
    return not is_missing(text) and (is_number(plain) or seconds_of_day(plain) is not None or is_dated)


def runs_round_the_clock(begins: float, ends: float) -> bool:
    """Return whether two times, in seconds of the day, run from one morning to the next.

    11:30 to 5:00 does so, though it was most likely meant on a 12 h clock.
    """
    return 6 * HOUR_S <= begins < 13 * HOUR_S and ends < begins


class Clock:
    """The reader of one table's times. `numbers` says what bare numbers are: clock, hours or days."""

    def __init__(self, texts: Iterable[str], order: str | None, numbers: str | None = None) -> None:
        self._texts = {_plain(text) for text in set(texts) if not is_missing(text) and not looks_like_date(text)}
        self._order, self._numbers = order, numbers

    def time_in(self, cell: Cell | None, is_bed: bool = False) -> Time | None:
        """Read the time in a cell, or None if it is empty. Refuse any other text."""
        if cell is None or is_missing(cell.text):
            return None
        if dated := _WITH_DATE.fullmatch(without_weekday(cell.text)):
            return self._dated(cell, *dated.groups())
        text = _plain(cell.text)
        if re.fullmatch(r"\d{5}\.\d+", text):  # Excel's days
            return self._stamp(cell)
        seconds = self._number(text, cell, is_bed) if is_number(text) else seconds_of_day(text)
        if seconds is None:
            raise cell.refused("is no time of day", "Write it like 23:30, or leave the cell empty")
        is_past_its_date = bool(re.match(r"24(:|\d\d$|$)|2[4-9]\.", text)) or (text == "1" and seconds == 0)
        return Time(seconds, says_half=text.endswith("m"), is_past_its_date=is_past_its_date)

    def on_date(self, day: date, cell: Cell) -> datetime:
        """Return what the clock showed, for a time that has its date in another cell."""
        _refuse_midnight(cell)
        typed = self.time_in(cell) or Time(0)
        return datetime.combine(day, time()) + timedelta(days=typed.is_past_its_date, seconds=round(typed.seconds))

    def _dated(self, cell: Cell, day_text: str, clock_text: str) -> Time:
        text = re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", _plain(clock_text))
        _refuse_midnight(cell)
        seconds = seconds_of_day(text)
        if seconds is None:
            return self._stamp(cell)
        day = timestamp_in(cell._replace(text=day_text), self._order)[0].date()
        if day.year > 1970:
            return Time(seconds, day + timedelta(days=text.startswith("24")), says_half=text.endswith("m"))
        if day.isoformat() not in _DAYS_OF_BARE_TIMES:
            raise cell.refused("is a number that a spreadsheet took for a date", "Write it like 23:30")
        return Time(seconds, says_half=text.endswith("m"))

    def _stamp(self, cell: Cell) -> Time:
        shown, offset = timestamp_in(cell, self._order)
        day = None if shown.date().isoformat() in _DAYS_OF_BARE_TIMES else shown.date()
        return Time(shown.hour * HOUR_S + shown.minute * 60 + shown.second, day, offset if day else None)

    def _number(self, text: str, cell: Cell, is_bed: bool) -> float | None:
        value = float(text)
        if not re.fullmatch(r"\d{1,4}|\d{0,4}\.\d+", text):
            return None
        if value == int(value) and self._numbers not in ("hours", "days"):
            return self._whole(text.partition(".")[0] or "0", cell, is_bed)
        reading = self._numbers or self._reading_of(text)
        if reading is None:
            raise cell.refused(
                "could be hours and minutes, decimal hours or a fraction of a day",
                "Write it like 23:30. For a diary you may instead say which with "
                + option("numbers=clock, numbers=hours or numbers=days"),
            )
        if reading == "clock":
            return seconds_of_day(f"{value:.2f}") if round(value, 2) == value else None
        if reading == "hours":  # GGIR counts on past 24, and two decimals miss the minute
            return 60 * round(value * 60) % DAY_S if value < 36 else None
        return round(value * DAY_S) % DAY_S if value < 2 else None

    def _whole(self, digits: str, cell: Cell, is_bed: bool) -> float | None:
        """Read a whole number such as 2330, 700 or 23 as seconds of the day."""
        # Among times like 2330, 15 is what a spreadsheet leaves of 0015.
        value = int(digits)
        if value == 1 and self._are_fractions:
            return 0
        if len(digits) <= 2 and value and not self._has_hhmm:
            return _hours(value - 24 if 24 < value < 36 and self._are_decimal else value)
        if len(digits) <= 2 and 0 < value <= 24:
            are_all_whole = all(re.fullmatch(r"\d+(\.0+)?", text) for text in self._texts)
            if are_all_whole != (is_bed and value % 5 == 0):
                raise cell.refused(f"could be {value:02d}:00 or 00:{value:02d}", "Write it with a colon")
            if not are_all_whole:
                return _hours(value)
        return seconds_of_day(f"{value // 100}:{value % 100:02d}")

    def _reading_of(self, text: str) -> str | None:
        """Return whether a decimal number is "clock", "hours" or "days", or None if the table does not show."""
        hours, _, decimals = text.partition(".")
        if len(hours) == 2 and hours.startswith("0") and len(decimals) == 2:
            return "clock"
        if self._are_decimal:
            return "hours"
        if float(text) < 2 and self._are_fractions:
            return "days"
        if float(text) < 1 and len(decimals) > 2:
            return None if all(map(is_number, self._texts)) and not self._has_hhmm else "days"
        is_shortened = len(decimals) == 1 and any(len(d) == 2 and d.endswith("0") for _, d in self._dotted)
        could_be_fraction = float(text) == 0.25 and (self._has_fractions or len(self._dotted) == 1)
        return "clock" if self._are_minutes and not is_shortened and not could_be_fraction else None

    @cached_property
    def _dotted(self) -> list[tuple[str, str]]:
        """Return the digits on each side of each number's point, but for what can only be a fraction of a day."""
        found = [(parts[1], parts[2]) for parts in map(_DOTTED.fullmatch, self._texts) if parts]
        return [(hours, decimals) for hours, decimals in found if int(hours or 0) > 1 or len(decimals) <= 2]

    @cached_property
    def _has_hhmm(self) -> bool:
        return any(re.fullmatch(r"\d{3,4}(\.0+)?", text) for text in self._texts)

    @cached_property
    def _has_fractions(self) -> bool:
        return any(re.fullmatch(r"0?\.\d{3,}", text) for text in self._texts)

    @cached_property
    def _are_fractions(self) -> bool:
        numbers = [text for text in self._texts if is_number(text)]
        if any(float(text) >= 2 or re.fullmatch(r"\d+\.\d0", text) for text in numbers):
            return False
        return self._has_fractions or (len(numbers) == len(self._texts) > 1 and max(map(float, numbers)) <= 1)

    @cached_property
    def _hundredths(self) -> list[int]:
        return [part for _, decimals in self._dotted if (part := round(100 * float(f".{decimals}")))]

    @cached_property
    def _are_decimal(self) -> bool:
        """Return whether the numbers are decimal hours, as 22.75 shows unless 23.30 beside it makes that a slip."""
        if not any(int(hours or 0) > 1 for hours, _ in self._dotted):
            return False
        over = sum(part >= 60 for part in self._hundredths)
        is_shown = over > 0 or any(len(decimals) > 2 for _, decimals in self._dotted)
        is_common = over >= max(_TOO_MANY_FOR_CHANCE, len(self._hundredths)) / 4
        return is_common or (is_shown and set(self._hundredths) <= _TWELFTHS)

    @cached_property
    def _are_minutes(self) -> bool:
        """Return whether the digits after the point are minutes."""
        # People give round minutes: 23.30 and 6.45 are not 23:18 and 6:27. Only 23.50 and 6.25 are round both ways.
        parts = set(self._hundredths)
        if any(part >= 60 for part in parts) or any(len(decimals) > 2 for _, decimals in self._dotted):
            return False
        if any(len(hours) == 2 and hours.startswith("0") for hours, _ in self._dotted):
            return True
        if all(len(decimals) == 1 for _, decimals in self._dotted):
            return parts == {30}
        if self._has_hhmm or not all(map(is_number, self._texts)):  # among other spellings of the clock
            return True
        is_round = all(part % 5 == 0 for part in parts)
        return not parts <= _TWELFTHS and (is_round or len(self._hundredths) >= _TOO_MANY_FOR_CHANCE)


def _refuse_midnight(cell: Cell) -> None:
    if re.search(r"(?i)midnight|\bmn$", cell.text):
        raise cell.refused("could begin that date or end it", "Write 00:00 or 24:00")


def _hours(value: int) -> float | None:
    return seconds_of_day(f"{value}:00")
