"""From the cells of one table to its entries."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise

from ggir_sleepclass.core.diary import Entry, Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.core.zones import declared_zone, zone
from ggir_sleepclass.readers.diaries.cells import Cell, day_in, is_missing, looks_like_date, option
from ggir_sleepclass.readers.diaries.clock import HOUR_S, Clock, Time, is_time, runs_round_the_clock
from ggir_sleepclass.readers.diaries.headers import ZONE_NAMES
from ggir_sleepclass.readers.diaries.layout import Dating, Layout
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key
from ggir_sleepclass.readers.tables.units import zone_of

Day = date | int
NOON_S = 12 * HOUR_S
_KIND_NAMES = ("type", "kind", "sleeptype", "period", "episode", "event")
_VISIT_NAME = re.compile(r"(visit|wave|timepoint)(n[or]|num|number|id)?|redcapeventname")
_DITTO = ("", '"', "''", "\N{DITTO MARK}", "ditto")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_LONGEST_BREAK_DAYS = 7


@dataclass(frozen=True)
class Typed:
    """One night's cells, each understood by itself. `cells` are those of its times."""

    id: str
    cells: tuple[Cell, ...]
    day: Day | None
    wake_day: Day | None
    bed: Time | None
    wake: Time | None
    zone: tzinfo | None
    inherits_id: bool
    weekday: int | None  # of `day`
    visit: Cell | None

    @property
    def cell(self) -> Cell:
        return self.cells[0]


def entries_in(layout: Layout, order: str | None, settings: Mapping[str, str]) -> tuple[Layout, list[Entry | Skipped]]:
    """Return the layout with its dating settled, and the table's entries and skipped rows."""
    table = layout.table
    edges = [place for slot in layout.slots for place in slot.beds + slot.wakes]
    clock = Clock(
        filter(is_time, (row[at] for row in table.rows.values() for at in edges)), order, settings.get("numbers")
    )
    read = list(_read_rows(layout, clock, order))
    typed = [row for row in read if isinstance(row, Typed)]
    if layout.dating is Dating.DAY:
        typed = _paired_over_midnight(typed)
    if settings.get("clock") == "12":
        typed = [replace(row, bed=_within(row.bed, 18), wake=_within(row.wake, 3)) for row in typed]
    elif "clock" not in settings:
        _refuse_twelve_hours(typed)
    layout = replace(layout, dating=_settled_dating(layout, typed))
    entries = [_entry(row, layout.dating, "clock" in settings) for row in typed]
    _check_inherited_ids(typed, entries)
    _refuse_numbers_of_several_visits(typed)
    return layout, [*entries, *(row for row in read if isinstance(row, Skipped))]


def _could_be_time(text: str) -> bool:
    """Return whether the text is a time, or a mistyped one. Words alone, such as "was away", are not."""
    is_garbled = re.fullmatch(r"\d\S{0,9}( \S{1,9})?|\d\d?[:.]\d\d\D{1,6}\d\d?[:.]\d\d.{0,3}", text)
    return is_time(text) or bool(is_garbled and not is_missing(text))


def _read_rows(layout: Layout, clock: Clock, order: str | None) -> Iterator[Typed | Skipped]:
    table, above, heading = layout.table, "", ""
    kinds = [at for at, name in enumerate(table.header) if column_key(name) in _KIND_NAMES]
    zones = [at for at, name in enumerate(table.header) if column_key(name) in ZONE_NAMES]
    visits = [at for at, name in enumerate(table.header) if _VISIT_NAME.fullmatch(column_key(name))]
    declared = next(filter(None, (zone_of(table.header[at]) for slot in layout.slots for at in slot.beds)), None)
    weekdays = _weekdays_of_slots(layout)
    for number, row in table.rows.items():
        name = table.ids.get(number, "") if layout.id_at is None else row[layout.id_at]
        inherits = name in _DITTO and not layout.is_wide and layout.id_at is not None
        name = above = above if inherits else name
        place = table.cell(number, 0).place if table.across else Place(table.sheet, number)
        if any(row[at].lower() == "nap" for at in kinds):
            yield Skipped(place, Message(Unused.A_NAP), name)
            continue
        if any(re.match(r"(?i)example\b", text) for text in row):
            yield Skipped(place, Message(Unused.AN_EXAMPLE), has_times=True)
            continue
        heading = _heading_after(layout, number, heading)
        found = False
        for slot, slots_weekday in zip(layout.slots, weekdays, strict=True):
            bed, wake = (_first_filled(table, number, places) for places in (slot.beds, slot.wakes))
            cells = tuple(filter(None, (bed, wake)))
            if not any(_could_be_time(cell.text) for cell in cells):
                continue
            found = True
            if heading:
                yield Skipped(cells[0].place, Message(Unused.UNDER_HEADING, heading=heading), name, has_times=True)
                continue
            day, wake_day = (_day(table, number, at, order) for at in (slot.date, slot.wake_date))
            weekday = slots_weekday if layout.is_wide else _weekday_of_row(layout, number, day)
            day = day if slot.number is None else slot.number
            times = clock.time_in(bed, is_bed=True), clock.time_in(wake)
            if day is None and wake_day is None and not any(edge and edge.day for edge in times):
                yield Skipped(cells[0].place, Message(Unused.NO_DATE), has_times=True)
            elif not name:
                raise _without_id(cells[0].place)
            else:
                own_zone = _zone(table, number, zones) or declared
                visit = _first_filled(table, number, visits)
                yield Typed(name, cells, day, wake_day, *times, own_zone, inherits, weekday, visit)
        if not found:
            dates = [row[slot.date] for slot in layout.slots if slot.date is not None]
            is_a_persons = " " not in name and any(looks_like_date(text) or text.isdigit() for text in dates)
            edges = [row[at] for slot in layout.slots for at in slot.beds + slot.wakes if not is_missing(row[at])]
            if is_a_persons and any(re.search(r"\d", text) for text in edges):
                yield Skipped(place, Message(Unused.TIMES_NOT_UNDERSTOOD), name, has_times=True)
            else:
                yield Skipped(place, Message(Unused.NO_TIMES), name if is_a_persons else "")


def _heading_after(layout: Layout, number: int, heading: str) -> str:
    """Return the heading in force from this row on, such as "Naps". Refuse one that may be another's id."""
    table = layout.table
    words = [text for text in table.rows[number] if text]
    if len(words) != 1 or table.across:
        return heading
    if re.fullmatch(
        r"(?i)(daytime )?naps?:?|non.?wear( times| periods)?:?|(device|watch) (removed|removals?|off):?", words[0]
    ):
        return words[0]
    is_an_id = re.fullmatch(r"(?i)(?!week|wk|visit|night|day)[a-z]+[-_]?\d+", words[0])
    if layout.id_at is None and is_an_id and words[0] != table.ids.get(number) and number < max(table.rows):
        cell = table.cell(number, table.rows[number].index(words[0]))
        raise cell.refused("may begin another person's nights", f"Write 'Participant: {words[0]}', or remove it")
    return heading


def _without_id(place: Place) -> SleepclassError:
    return SleepclassError(f"{place} has no id. Fill it in.")


def _weekdays_of_slots(layout: Layout) -> list[int | None]:
    """Return each slot's weekday, from headers such as Mon_bed and Tue_bed."""
    named = [_weekday_in(layout.table.header[slot.beds[0]]) if slot.beds else None for slot in layout.slots]
    return named if len(set(named) - {None}) > 1 else [None] * len(named)


def _weekday_of_row(layout: Layout, number: int, day: Day | None) -> int | None:
    """Return the weekday that the row names, or None. Refuse one that does not fit the row's date."""
    # A night's number is checked against it later, once the recording is known.
    table = layout.table
    for at in (at for at, name in enumerate(table.header) if column_key(name) in ("weekday", "day", "dayofweek")):
        cell = table.cell(number, at)
        if (weekday := _weekday_in(cell.text[:3])) is None:
            continue
        if isinstance(day, date) and layout.dating is Dating.USUALLY_EVENING and weekday != day.weekday():
            way_out = f"Mend it, or say whose date that is with {option('date=... or morning=...')}"
            raise cell.refused(f"is not the weekday of {day}", way_out)
        return weekday
    return None


def _weekday_in(text: str) -> int | None:
    return next((weekday for weekday, name in enumerate(_WEEKDAYS) if name in text.lower()), None)


def _first_filled(table: Table, number: int, places: list[int]) -> Cell | None:
    return next((table.cell(number, at) for at in places if not is_missing(table.rows[number][at])), None)


def _day(table: Table, number: int, at: int | None, order: str | None) -> Day | None:
    if at is None:
        return None
    cell = table.cell(number, at)
    is_code_in_turn = cell.text in ("66", "77", "88", "97", "98", "99") and "65" in table.filled(at)
    return int(cell.text) if is_code_in_turn else day_in(cell, order)


def _zone(table: Table, number: int, places: list[int]) -> tzinfo | None:
    for text in (table.rows[number][at] for at in places):
        if not is_missing(text):
            with naming(Place(table.sheet, number)):
                return declared_zone(text) or zone(text)
    return None


def _after(day: Day, days: int) -> Day:
    return day + timedelta(days=days) if isinstance(day, date) else day + days


def _paired_over_midnight(days: list[Typed]) -> list[Typed]:
    """Pair each day's bedtime with the next day's waking."""
    nights = [replace(day, wake=None) for day in days if day.bed]
    waiting: dict[tuple[str, Day | None], list[int]] = {}
    for at, night in enumerate(nights):
        waiting.setdefault((night.id, night.day), []).append(at)
    for day in (day for day in days if day.wake):
        evening = None if day.day is None else _after(day.day, -1)
        if places := waiting.get((day.id, evening)):
            at = places.pop(0)
            nights[at] = replace(nights[at], wake=day.wake)
        else:
            nights.append(replace(day, cells=day.cells[-1:], day=evening, bed=None, inherits_id=False, weekday=None))
    return nights


def _within(typed: Time | None, from_hour: int) -> Time | None:
    """Return a time on a 12 h clock as the one in the twelve hours from `from_hour`."""
    if typed is None or not typed.could_be_other_half:
        return typed
    start = from_hour * HOUR_S
    return typed._replace(seconds=(start + (typed.seconds - start) % NOON_S) % DAY_S, says_half=True)


def _refuse_twelve_hours(typed: list[Typed]) -> None:
    """Refuse times such as 11:30 to 5:00, which may be a night or a day's sleep, unless others show a 24 h clock."""
    times = [edge for night in typed for edge in (night.bed, night.wake) if edge]
    if any(not edge.says_half and not edge.could_be_other_half for edge in times):
        return
    for night in typed:
        bed, wake = night.bed, night.wake
        is_no_morning_sleep = bed and wake and bed.seconds >= 6 * HOUR_S and wake.seconds - bed.seconds < 3 * HOUR_S
        if bed and bed.could_be_other_half and is_no_morning_sleep:
            raise night.cell.refused(
                "has no AM or PM, and the diary may be on a 12 h clock",
                f"Add them, or say which clock it is with {option('clock=12 or clock=24')}",
            )


def _settled_dating(layout: Layout, typed: list[Typed]) -> Dating:
    """Return whether a bedtime after midnight has the evening's date or the new one."""
    # People write either. The reading in which no night comes twice is taken.
    if layout.dating not in (Dating.USUALLY_EVENING, Dating.USUALLY_BED):
        return layout.dating
    is_bed_date = layout.dating is Dating.USUALLY_BED
    as_evening, as_bed = ([_entry(night, dating) for night in typed] for dating in (Dating.EVENING, Dating.BED))
    differing = [
        night
        for night, by_evening, by_bed in zip(typed, as_evening, as_bed, strict=True)
        if by_evening.night != by_bed.night
    ]
    if not differing:
        return Dating.BED if is_bed_date else Dating.EVENING
    (evening_clashes, evening_gaps), (bed_clashes, bed_gaps) = _breaks(as_evening), _breaks(as_bed)
    if not is_bed_date and (bed_clashes or not evening_clashes or isinstance(differing[0].day, int)):
        return Dating.EVENING
    if is_bed_date and bed_clashes and not evening_clashes:
        return Dating.EVENING
    if is_bed_date and not bed_clashes and (evening_clashes or bed_gaps < evening_gaps):
        return Dating.BED
    name = layout.table.name_of(layout.slots[0].date or 0)
    raise differing[0].cell.refused(
        f"is after midnight, so {name!r} could be the evening's date or the new one",
        "Add a column with the date of waking"
        + ("" if layout.is_wide else f", or say which with {option(f'date={name} or bed_date={name}')}"),
    )


def _breaks(entries: list[Entry]) -> tuple[int, int]:
    """Count the nights that come twice with other times, and those that have no night after them."""
    nights = Counter((name, night) for name, night, *_ in {(e.id, e.night, e.bed, e.wake) for e in entries})
    return nights.total() - len(nights), sum((name, _after(night, 1)) not in nights for name, night in nights)


def _entry(typed: Typed, dating: Dating, is_clock_known: bool = False) -> Entry:
    """Return the entry for one night's cells. A bedtime before noon lies after the evening's midnight, as in GGIR."""
    bed, wake = typed.bed, typed.wake
    begins = bed and (bed.seconds - NOON_S) % DAY_S + NOON_S
    ends = wake and (DAY_S + wake.seconds if begins is None else begins + (wake.seconds - begins) % DAY_S)
    bed_days = 0 if begins is None else int(begins // DAY_S)
    wake_days = 1 if ends is None else int(ends // DAY_S)
    wake_day = (wake and wake.day) or typed.wake_day
    doubt = None
    if bed and bed.day:
        night = _after(bed.day, -bed_days)
        if wake_day not in (None, bed.day, _after(night, wake_days)):
            doubt = Message(Unused.DATES_MISFIT)
    elif wake_day is not None:
        night = _after(wake_day, -wake_days)
        fitting = [night, _after(night, bed_days), *([] if dating is Dating.BED else [wake_day])]
        if bed and type(typed.day) is type(wake_day) and typed.day not in fitting:
            doubt = Message(Unused.DATES_MISFIT)
    else:
        assert typed.day is not None
        bed_days = 0 if bed and bed.is_past_its_date else bed_days
        night = _after(typed.day, -{Dating.BED: bed_days, Dating.MORNING: wake_days}.get(dating, 0))
    if bed and wake and runs_round_the_clock(bed.seconds, wake.seconds) and bed.offset is None and not is_clock_known:
        doubt = Message(Unused.TWELVE_HOUR_CLOCK)
    entry = Entry(night, begins, ends, doubt=doubt, id=typed.id, place=typed.cell.place)
    if typed.weekday is not None and isinstance(night, int) and isinstance(typed.day, int):
        entry = replace(entry, weekday=(typed.weekday + night - typed.day) % 7)
    return _with_zone(entry, typed)


def _with_zone(entry: Entry, typed: Typed) -> Entry:
    """Return the entry with unix times, if its cells, a header or another column give their zone."""
    if typed.bed is None or typed.wake is None or entry.bed is None or entry.wake is None:
        return entry
    if (typed.bed.offset is None) != (typed.wake.offset is None):
        raise typed.cell.refused("and its waking do not both have a UTC offset", "Write both alike")
    zones = [typed.zone if t.offset is None else timezone(timedelta(seconds=t.offset)) for t in (typed.bed, typed.wake)]
    if zones[0] is None:
        return entry
    if not isinstance(entry.night, date):
        raise typed.cell.refused("has a time zone but no date", "Give dates, or the times on the local clock")
    bed, wake = (
        (datetime.combine(entry.night, time(), own) + timedelta(seconds=edge)).timestamp()
        for own, edge in zip(zones, (entry.bed, entry.wake), strict=True)
    )
    return replace(entry, bed_unix=bed, wake_unix=wake)


def _check_inherited_ids(typed: list[Typed], entries: list[Entry]) -> None:
    """Refuse an empty id, unless the id was written once for a run of nights."""
    is_on_each_row = any(
        above.id == below.id and not (above.inherits_id or below.inherits_id) for above, below in pairwise(typed)
    )
    latest: dict[str, Day] = {}
    for night, entry in zip(typed, entries, strict=True):
        before = latest.get(entry.id, _after(entry.night, -1))
        follows = any(_after(before, days) == entry.night for days in range(1, _LONGEST_BREAK_DAYS + 1))
        if night.inherits_id and (is_on_each_row or not follows):
            raise _without_id(entry.place)
        latest[entry.id] = entry.night


def _refuse_numbers_of_several_visits(typed: list[Typed]) -> None:
    """Refuse numbered nights of several visits under one id, as only dates can say which a recording is."""
    visits: dict[str, str] = {}
    for night in typed:
        if night.visit is None or not isinstance(night.day, int):
            continue
        if visits.setdefault(night.id, night.visit.text) != night.visit.text:
            raise night.visit.refused(
                f"is a second visit of {night.id}, whose nights have numbers", "Give dates, or each visit its own id"
            )
