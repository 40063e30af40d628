"""Read one typed cell as a date, a time of day or both. The result follows from its text and its writer's habits."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.readers.parsing.times import seconds_of_day

HOUR_S, NOON_S = 3600, 12 * 3600
YEARS = range(1960, 2200)
remembered = lru_cache(maxsize=1 << 17)

_MISSING = re.compile(
    r"[-\u2013\u2014._?*/x ]*|#?n[./]?[adkr]\.?|<na>|na[nt]|null|none|nil|#\w+[!?]|#div/0!|\.[a-z]|k\.?a\.?|dk"
    r"|missing|unknown|unk|blank|refused|skipped|forgot(ten)?|no (data|entry|diary|answer|sleep)|did ?n.?t sleep"
    r"|not (recorded|known|sure|applicable|available|worn|filled in|completed|done|reported)|do ?n.?t (know|remember)"
    r"|(-[1789]|-?(66+|77+|88+|99+[5-8]?|9[78]))([.,]0+)?|(77|88|99)([:.](77|88|99))+|[-_?x.]+:[-_?x.]+"
    r"|(9999-12-31|(31.12|12.31).9999|0001-01-01|0?1.0?1.0001)([ t][\d:.]+( am)?)?"  # databases' dates for "none"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}([-/.]) ?\d\d?\2 ?\d{1,4}|20\d{6}|\d{1,4}\W*[a-z]{3,}\W*\d{1,4}|[a-z]{3,}\W+\d\d?\W+\d{4})\.?"
    r"(?:(?:,? +(?:at )?|t)(.+))?"
)
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*"
_DAY_AND_MONTH = re.compile(rf"(\d\d?[-/.]\d\d?|\d\d?\W*{_MONTH}|{_MONTH}\W*\d\d?)\.?(,? +\d\d?:\d\d.*)?")
_WEEKDAY_OR_ORDINAL = r"\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,)]*|(?<=\d)(st|nd|rd|th)\b"
_PLAINEST = re.compile(r"(20\d\d-\d\d-\d\d)[ T](\d\d:\d\d(?::\d\d)?)")
_OFFSET = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?)(?: ?\[.*\])?$")
_DAYS_OF_BARE_TIMES = re.compile(r"1899-12-3[01]|3[01].12.1899|12.3[01].1899|190[04]-01-0[12]|0?1.0?1.190[04]")
_SPELLINGS = (
    (r"^(~|approx\.?|about|around|ca?\.) ?| ?(uhr|uur|hrs?|h|o.?clock|ish|\(?approx\.?\)?)$", ""),
    (r"^(12([:.]00)? ?)?(midnight|mn)$", "0:00"),
    (r"^(12([:.]00)? ?)?(noon|midday)$", "12:00pm"),
    (r"(?<=\d) ?([ap])\.? ?(m\.?)?$", r"\1m"),
    (r"^(\d\d?)(?: ?[:;hu] ?| )(\d\d)(?!\d)", r"\1:\2"),
    (r"^(\d\d?),?(\d\d)(?=[ap]m)", r"\1:\2"),
    (r"^(\d\d?)(?=[ap]m)", r"\1:00"),
    (r"^((?:1[3-9]|2[0-3])[:.].*)pm$", r"\1"),
    (r"^(\d*),(\d+)$", r"\1.\2"),
    (r"^(\d+)\.0+$", r"\1"),
)
BARE_NUMBER = re.compile(r"\d{1,4}|\d{0,4}\.\d+")
_LONGEST_TEXT = 80


class UnclearCell(Exception):
    """A cell has no reading, or two. Its arguments are the problem and the way out."""


class Habits(NamedTuple):
    """How one person writes. `numbers` says whether 6.25 is on the "clock", in "hours" or in "days"."""

    order: str | None = None
    numbers: str | None = None
    writes_hhmm: bool = False


class Moment(NamedTuple):
    """What a cell says: a date, a time of day, or both."""

    day: date | None = None
    seconds: float | None = None  # of the day
    offset: int | None = None  # from UTC, in seconds
    says_half: bool = False  # AM or PM
    is_past_its_date: bool = False  # as 24:15 is, if the date stands in another cell
    is_clock_given: bool = False  # by the user, as 12 h or 24 h

    @property
    def hours(self) -> float:
        """Return the time of day in hours. A workbook gives a midnight as its date alone."""
        return (self.seconds or 0) / HOUR_S

    @property
    def zone(self) -> timezone | None:
        """Return the zone of its offset, if it has one."""
        return None if self.offset is None else timezone(timedelta(seconds=self.offset))

    @property
    def could_be_other_half(self) -> bool:
        """Return whether it could be 12 h later or earlier, as on a 12 h clock without AM or PM."""
        return 1 <= self.hours < 13 and not self.says_half and self.offset is None

    def runs_round_the_clock_to(self, end: "Moment") -> bool:
        """Return whether it runs from one morning to the next, as 11:30 to 5:00 typed on a 12 h clock does."""
        return 6 <= self.hours < 13 and end.hours < self.hours and self.offset is None and not self.is_clock_given

    def on(self, day: date) -> datetime:
        """Return what the clock showed, if this is the date."""
        return datetime.combine(day, time(), self.zone) + timedelta(self.is_past_its_date, round(self.seconds or 0))


def option(setting: str) -> str:
    """Word a setting of the diary's columns, for a message that names the way out."""
    quoted = " or ".join(f'"{choice}"' if " " in choice else choice for choice in setting.split(" or "))
    return f"--diary-columns {quoted} (diary_columns in Python and R)"


@remembered
def is_missing(text: str) -> bool:
    """Return whether the text is empty, or a usual code for that."""
    # No code is also a time: 999 would have 99 minutes.
    return not _PLAINEST.match(text) and bool(_MISSING.fullmatch(text.lower().replace("\N{MINUS SIGN}", "-")))


@remembered
def date_and_clock(text: str) -> tuple[str, str]:
    """Split a cell into its date and its time of day, in their plainest spellings. Either may be empty."""
    if plainest := _PLAINEST.fullmatch(text):
        return plainest[1], plainest[2]
    if is_missing(text) or len(text) > _LONGEST_TEXT:
        return "", ""
    text = unicodedata.normalize("NFKC", text).lower()
    text = re.sub(_WEEKDAY_OR_ORDINAL, "", text).strip()
    if re.fullmatch(r"\d{5}([.,]\d+)?|1\d{9}", text):  # Excel's days, or unix seconds
        number, is_unix = float(text.replace(",", ".")), len(text.partition(".")[0]) == 10 and "," not in text
        seconds = number if is_unix else round(number * DAY_S) - 25569 * DAY_S
        text = (datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat(" ") + "z" * is_unix
        text = text.removesuffix(" 00:00:00")
    dated = None if text.endswith(".00") and seconds_of_day(text) is not None else _DATE.fullmatch(text)
    day, clock = (dated[1], dated[3] or "") if dated else ("", text)
    clock = clock if day and "midnight" in clock else _plain_clock(clock, bool(day))
    return ("", _OFFSET.sub("", clock)) if _DAYS_OF_BARE_TIMES.fullmatch(day) else (day, clock)


@remembered
def _plain_clock(text: str, has_date: bool) -> str:
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return re.sub(r"^(\d\d)[.]?(\d\d)$|^(\d)\.(\d\d)$", r"\1\3:\2\4", text) if has_date else text


@remembered
def is_time(text: str) -> bool:
    """Return whether the text has a time in any spelling, also as a bare number."""
    day, clock = date_and_clock(text)
    return bool(clock) and bool(day or BARE_NUMBER.fullmatch(clock) or seconds_of_day(clock) is not None)


def is_date(text: str) -> bool:
    """Return whether the text has the form of a date, with or without a time."""
    return bool(date_and_clock(text)[0])


def lacks_a_year(text: str) -> bool:
    """Return whether the text is a day and a month without a year, such as "9 May" or "09/05 23:30"."""
    text = re.sub(_WEEKDAY_OR_ORDINAL, "", text.lower()).strip()
    return not is_date(text) and bool(_DAY_AND_MONTH.fullmatch(text))


def looks_like_time(text: str) -> bool:
    """Return whether the text shows by itself that it is a time. A small whole number does not."""
    return is_time(text) and not (text.isdigit() and len(text) < 3)


@remembered
def night_number_in(text: str) -> int | None:
    """Return the number in a text such as "3" or "Night 3", or None."""
    numbered = re.fullmatch(r"(?i)(?:(?:day|night|d|n)[ _#]*)?(\d{1,3})(?:\.0)?", text)
    return int(numbered[1]) if numbered else None


@remembered
def dates_of(text: str) -> dict[str, date]:
    """Return the date that a plain text is in each order of day, month and year that it fits."""
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    named = next((at for at, part in enumerate(parts) if part.isalpha()), None)
    evident = "ymd" if len(parts[0]) > 2 and named != 0 else None if named is None else "mdy" if named == 0 else "dmy"
    found = {}
    for order in ("dmy", "mdy", "ymd"):
        day, month, year = (parts[(evident or order).index(letter)] for letter in "dmy")
        try:
            century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
            found[order] = date(
                century + int(year), int(month) if named is None else _MONTHS.index(month[:3]) + 1, int(day)
            )
        except ValueError:
            continue
    return {order: day for order, day in found.items() if day.year in YEARS}


@remembered
def read_cell(text: str, habits: Habits) -> Moment:
    """Read a cell that is not missing. Raise `UnclearCell` unless it has just one reading."""
    day_text, clock = date_and_clock(text)
    day = _date(day_text, habits.order) if day_text else None
    if day and not clock:
        return Moment(day)
    if "midnight" in clock and day:
        raise UnclearCell("could begin that date or end it", "Write 00:00 or 24:00")
    offset = None
    if day and (zoned := _OFFSET.search(clock)):
        offset = int(f"{zoned[1] or ''}1") * (int(zoned[2] or 0) * HOUR_S + int(zoned[3] or 0) * 60)
        clock = _plain_clock(clock[: zoned.start()], True)
    seconds = _bare_number(clock, habits) if BARE_NUMBER.fullmatch(clock) else seconds_of_day(clock)
    if seconds is None or abs(offset or 0) >= DAY_S:
        raise UnclearCell("is no time of day or date", "Write it like 23:30 or 2024-05-31, or leave the cell empty")
    is_past = seconds >= DAY_S or (clock.startswith("24") and seconds < HOUR_S)
    return Moment(day and day + timedelta(is_past), seconds % DAY_S, offset, clock.endswith("m"), is_past and not day)


def _date(text: str, order: str | None) -> date:
    readings = dates_of(text)
    if order in readings or (len(set(readings.values())) == 1 and order in (None, "ymd")):
        return readings.get(order or "") or min(readings.values())
    if not readings or order in ("dmy", "mdy"):
        in_order = f" in the order {order}" if readings else ""
        raise UnclearCell(f"is no date from {YEARS[0]} to {YEARS[-1]}{in_order}", "Write it like 2024-05-31")
    raise UnclearCell(
        f"could be day-first or month-first{' or year-first' * ('ymd' in readings)}, so it is ambiguous",
        "Say which with --date-order dmy, mdy or ymd (date_order in Python and R), or write dates like 2024-05-31",
    )


def _bare_number(text: str, habits: Habits) -> float | None:
    """Read a number such as 2330, 23.30, 23.5 or 0.979 as seconds from midnight."""
    value, numbers = float(text), habits.numbers
    if numbers == "hours" and value < 100:  # GGIR counts on past 24, and two decimals miss the minute
        return 60 * round(value * 60) if value < 36 else None
    if numbers == "days" and value < 2:
        return round(value * DAY_S)
    if text.isdigit() and len(text) <= 2 and 0 < value <= 24:
        if habits.writes_hhmm and value % 5:
            raise UnclearCell(f"could be {value:02.0f}:00 or 00:{value:02.0f}", "Write it with a colon")
        if not habits.writes_hhmm:  # else it is what a spreadsheet leaves of 0015
            return value * HOUR_S
    if text.isdigit():
        is_hhmm = habits.writes_hhmm or len(text) > 2 or not value
        return seconds_of_day(f"{int(text) // 100}:{int(text) % 100:02d}") if is_hhmm else None
    if numbers is None:
        raise UnclearCell(
            "could be hours and minutes, decimal hours or a fraction of a day",
            "Write it like 23:30. For a diary you may instead say which with "
            + option("numbers=clock, numbers=hours or numbers=days"),
        )
    return seconds_of_day(f"{value:.2f}") if round(value, 2) == value else None
