"""From one person's rows of a table to their entries. Nothing here sees another person's rows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from ggir_sleepclass.core.diary import Entry, Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.diaries.columns import Columns, Slot
from ggir_sleepclass.readers.diaries.rows import Row, could_be_time
from ggir_sleepclass.readers.parsing import cells
from ggir_sleepclass.readers.parsing.cells import NOON_S, Habits, Moment, is_missing, option
from ggir_sleepclass.readers.parsing.habits import habits_of
from ggir_sleepclass.readers.parsing.table import Table

Day = date | int
Settings = Mapping[str, str]
_DAY_OF_BARE_TIMES = date(1970, 1, 1)  # in R
_LONGEST_BREAK_DAYS = 7


@dataclass(slots=True)
class Typed:
    """One night's cells, each understood by itself. `at` and `wake_at` are the columns of its first and last time."""

    row: Row
    at: int
    wake_at: int
    day: Day | None
    wake_day: Day | None
    bed: Moment | None
    wake: Moment | None


def entries_of(columns: Columns, rows: list[Row], settings: Settings, order: str | None) -> list[Entry | Skipped]:
    """Return one person's entries, and their nights without a date. `order` is that of the file's dates."""
    table, found = columns.table, list[Entry | Skipped]()
    nights = []
    for typed in _read(columns, rows, settings, order):
        if typed.day is None and typed.wake_day is None and not (typed.bed and typed.bed.day):
            found.append(Skipped(table.place(typed.row.number, typed.at), Message(Unused.NO_DATE), has_times=True))
        elif typed.row.is_off_wrist:
            found.append(_off_wrist(columns, typed))
        else:
            nights.append(typed)
    nights = _on_a_known_clock(table, nights, settings.get("clock"))
    dating = _dating(columns, nights)
    nights = _paired_over_midnight(nights) if dating == "day" else nights
    entries = [_with_zone(columns, _entry(columns, night, dating), night) for night in nights]
    for night, (before, entry) in zip(nights[1:], pairwise(entries), strict=True):
        # An id may be written once for a run of nights.
        if night.row.inherits_id and not 0 < _number(entry.night) - _number(before.night) <= _LONGEST_BREAK_DAYS:
            raise SleepclassError(f"{Place(table.sheet, night.row.number)} has no id. Fill it in.")
    return found + entries


def _read(columns: Columns, rows: list[Row], settings: Settings, order: str | None) -> Iterator[Typed]:
    """Read the cells of each night that has a time."""
    table = columns.table
    own = [table.rows[row.number] for row in rows]

    def filled(places: list[int]) -> int | None:
        return next((at for at in places if not all(is_missing(texts[at]) for texts in own)), None)

    slots = [(slot, filled(slot.beds), filled(slot.wakes)) for slot in columns.slots]
    times = {texts[at] for _, *edges in slots for at in edges if at is not None for texts in own}
    dates = {cells.date_and_clock(texts[at])[0] for at in columns.dated for texts in own}
    habits = habits_of(times | dates, Habits(settings.get("order"), settings.get("numbers")), order)
    for row, texts in zip(rows, own, strict=True):
        for slot, bed_at, wake_at in slots:
            if edges := [at for at in (bed_at, wake_at) if at is not None and could_be_time(texts[at])]:
                bed, wake = _time(table, row, bed_at, habits), _time(table, row, wake_at, habits)
                wake_day = (wake and wake.day) or _day(table, row, slot.wake_date, habits)
                yield Typed(row, edges[0], edges[-1], _day_of(columns, row, slot, habits), wake_day, bed, wake)


def _time(table: Table, row: Row, at: int | None, habits: Habits) -> Moment | None:
    moment = table.read(row.number, at, habits)
    return moment._replace(day=None, offset=None) if moment and moment.day == _DAY_OF_BARE_TIMES else moment


def _day_of(columns: Columns, row: Row, slot: Slot, habits: Habits) -> Day | None:
    """Return a night's date or number. A form that is dated by its sending alone is of the morning before that."""
    if slot.number is not None:
        return slot.number
    day = _day(columns.table, row, slot.date, habits)
    is_of_sending = slot.date is not None and slot.date == columns.first("sent")
    return _sent(columns, row, day) if is_of_sending else day


def _day(table: Table, row: Row, at: int | None, habits: Habits) -> Day | None:
    """Read a date, or the number of a day or night. Return None for a cell without one."""
    if at is None:
        return None
    text = table.rows[row.number][at]
    if day := cells.date_and_clock(text)[0]:
        return table.read_as(day, row.number, at, habits).day
    number = cells.night_number_in(text)
    if number is None and re.search(r"\d", text) and not is_missing(text):
        if cells.lacks_a_year(text):
            raise table.refused(row.number, at, "has no year", "Write each date with its year, like 2024-05-31")
        raise table.refused(row.number, at, "is no date, or more than one date", "Write one, like 2024-05-31")
    is_a_code = number is not None and is_missing(text) and str(number - 1) not in table.texts[at]
    return None if is_a_code else number


def _sent(columns: Columns, row: Row, near: Day | None) -> date | None:
    """Return the date of the last morning before a form was sent, in the order that lies nearest the row's date."""
    day, clock = cells.date_and_clock(columns.table.rows[row.number][columns.roles["sent"][0]])
    if not (day and cells.dates_of(day) and isinstance(near, date)):
        return None
    is_before_bed = bool(re.match(r"0?[0-2]:(?!.*pm)|12:.*am", clock))
    return min(cells.dates_of(day).values(), key=lambda sent: abs(sent - near)) - timedelta(days=is_before_bed)


def _on_a_known_clock(table: Table, nights: list[Typed], clock: str | None) -> list[Typed]:
    """Apply the setting `clock`. Without it, refuse times such as 11:30 to 5:00 unless others show a 24 h clock."""
    if clock:
        evening, dawn = (18, 3) if clock == "12" else (None, None)
        return [replace(night, bed=_within(night.bed, evening), wake=_within(night.wake, dawn)) for night in nights]
    edges = (edge for night in nights for edge in (night.bed, night.wake) if edge)
    for night in nights if all(edge.says_half or edge.could_be_other_half for edge in edges) else ():
        bed, wake = night.bed, night.wake
        if bed and wake and bed.could_be_other_half and bed.hours >= 6 and wake.hours - bed.hours < 3:
            way_out = f"Add them, or say which clock it is with {option('clock=12 or clock=24')}"
            raise table.refused(night.row.number, night.at, "has no AM or PM, and may be on a 12 h clock", way_out)
    return nights


def _within(typed: Moment | None, from_hour: int | None) -> Moment | None:
    """Return a time without AM or PM as the one in the twelve hours from `from_hour`, or else as it stands."""
    if typed is None or not typed.could_be_other_half:
        return typed
    hours = typed.hours if from_hour is None else (from_hour + (typed.hours - from_hour) % 12) % 24
    return typed._replace(seconds=round(hours * 3600), is_clock_given=True)


def _dating(columns: Columns, nights: list[Typed]) -> str:
    """Return what the person's dates stand for. Refuse them if the headers and their own rows leave that open."""
    dating, slot = columns.dating, columns.slots[0]
    if not nights or dating not in ("as sent", "evening as sent", "usually date", "usually bed_date"):
        return dating
    name = columns.table.name_of(slot.date or 0)

    def refused(night: Typed, problem: str, other: str) -> SleepclassError:
        way_out = f"Say which with {option(f'date={name} or {other}={name}')}"
        way_out = "Add columns with the date of waking" if columns.is_wide else way_out
        return columns.table.refused(night.row.number, night.at, f"{problem}, so {name!r} has two readings", way_out)

    if dating.endswith("as sent"):
        # No one can tell of a night that has yet to come.
        sent = [_sent(columns, night.row, night.day) for night in nights]
        early = [night for night, day in zip(nights, sent, strict=True) if day and _number(night.day) >= _number(day)]
        is_next_day = any(_number(day) - _number(night.day) == 1 for night, day in zip(nights, sent, strict=True))
        if dating == "as sent" and 2 * len(early) > len(nights):
            return "morning"
        if early or (dating == "as sent" and not is_next_day):
            raise refused((early or nights)[0], "may have been filled in on the morning of its date", "morning")
    # People write either date for a bedtime after midnight. The reading in which no night comes twice is taken.
    is_named_bed = dating == "usually bed_date"
    if not is_named_bed and len({night.day for night in nights}) == len(nights):
        return "date"
    evenings, beds = ([_entry(columns, night, reading) for night in nights] for reading in ("date", "bed_date"))
    late = [night for night, by_evening, by_bed in zip(nights, evenings, beds, strict=True) if by_evening != by_bed]
    (evening_clashes, evening_gaps), (bed_clashes, bed_gaps) = _breaks(evenings), _breaks(beds)
    if not late or bed_clashes > evening_clashes or not (is_named_bed or evening_clashes > bed_clashes):
        return "date"
    if is_named_bed and not bed_clashes and (evening_clashes or bed_gaps < evening_gaps):
        return "bed_date"
    raise refused(late[0], "is after midnight, with the evening's date or the new one", "bed_date")


def _breaks(entries: list[Entry]) -> tuple[int, int]:
    """Count the nights that come twice with times that overlap, and those that have no night after them."""
    nights = {_number(entry.night) for entry in entries}
    in_order = sorted(entries, key=lambda entry: (_number(entry.night), entry.bed or 0))
    clashes = sum(entry.clashes_with(later) for entry, later in pairwise(in_order))
    return clashes, sum(night + 1 not in nights for night in nights)


def _paired_over_midnight(days: list[Typed]) -> list[Typed]:
    """Pair each day's bedtime with the next day's waking."""
    nights = [replace(day, wake=None) for day in days if day.bed]
    waiting = {night.day: night for night in reversed(nights)}
    for day in (day for day in days if day.wake):
        evening = None if day.day is None else _after(day.day, -1)
        if night := waiting.pop(evening, None):
            night.wake = day.wake
        else:
            nights.append(replace(day, row=day.row._replace(inherits_id=False), at=day.wake_at, day=evening, bed=None))
    return nights


def _entry(columns: Columns, typed: Typed, dating: str) -> Entry:
    """Return one night's entry. A bedtime before noon lies after the evening's midnight, as in GGIR."""
    bed, wake, day, wake_day = typed.bed, typed.wake, typed.day, typed.wake_day
    begins = bed and ((bed.seconds or 0) - NOON_S) % DAY_S + NOON_S
    ends = wake and (begins or DAY_S) + ((wake.seconds or 0) - (begins or 0)) % DAY_S
    bed_days, wake_days = int((begins or 0) // DAY_S), int((ends or DAY_S) // DAY_S)
    if bed and bed.day:
        night = _after(bed.day, -bed_days)
        dates_fit = wake_day in (None, bed.day, _after(night, wake_days))
    elif wake_day is not None:
        night = _after(wake_day, -wake_days)
        fitting = [night, _after(night, bed_days), night if dating == "bed_date" else wake_day]
        dates_fit = not bed or type(day) is not type(wake_day) or day in fitting
    else:
        assert day is not None
        is_new_date = dating == "bed_date" and not (bed and bed.is_past_its_date)
        night, dates_fit = _after(day, -(wake_days if dating == "morning" else bed_days * is_new_date)), True
    doubt = None if dates_fit else Message(Unused.DATES_MISFIT)
    if bed and wake and bed.runs_round_the_clock_to(wake):
        doubt = Message(Unused.TWELVE_HOUR_CLOCK)
    weekday = columns.weekday(typed.row.number, typed.at)
    if weekday is not None:
        is_telling = isinstance(night, int) or (day is not None and columns.dating == "usually date")
        weekday = (weekday + _number(night) - _number(day)) % 7 if is_telling else None
    place = columns.table.place(typed.row.number, typed.at)
    return Entry(night, begins, ends, doubt=doubt, id=typed.row.id, place=place, weekday=weekday)


def _off_wrist(columns: Columns, typed: Typed) -> Entry | Skipped:
    """Return the entry for a span off the wrist. Its date is that on which it began."""
    is_dated = typed.day or (typed.bed and typed.bed.day)
    entry = _entry(columns, replace(typed, wake_day=None), "bed_date") if is_dated else None
    if entry and entry.bed and entry.wake and isinstance(entry.night, date):
        days = _number(typed.wake_day) - _number(entry.night) if typed.wake_day else entry.wake // DAY_S
        ends = entry.wake % DAY_S + days * DAY_S
        if ends > entry.bed and (typed.wake_day or not entry.doubt):
            return _with_zone(columns, replace(entry, wake=ends, doubt=None, is_off_wrist=True), typed)
    place = columns.table.place(typed.row.number, typed.at)
    return Skipped(place, Message(Unused.TIMES_NOT_UNDERSTOOD), typed.row.id, has_times=True)


def _with_zone(columns: Columns, entry: Entry, typed: Typed) -> Entry:
    """Return the entry with unix times, if its cells, a header or another column give their zone."""
    table, number, zone_at = columns.table, typed.row.number, columns.first("zone")
    if typed.bed is None or typed.wake is None or entry.bed is None or entry.wake is None:
        return entry
    declared = table.zone(number, typed.at, zone_at)
    zones = typed.bed.zone or declared, typed.wake.zone or declared
    if not any(zones):
        return entry
    if not all(zones) or not isinstance(entry.night, date):
        raise table.refused(number, typed.at, "and its waking do not both have a date and a zone", "Write both alike")
    bed, wake = (datetime.combine(entry.night, time(), zone) for zone in zones)
    bed, wake = bed + timedelta(seconds=entry.bed), wake + timedelta(seconds=entry.wake)
    return replace(entry, bed_unix=bed.timestamp(), wake_unix=wake.timestamp())


def _number(day: Day | None) -> int:
    return day.toordinal() if isinstance(day, date) else day or 0


def _after(day: Day, days: int) -> Day:
    return day + timedelta(days) if isinstance(day, date) else day + days
