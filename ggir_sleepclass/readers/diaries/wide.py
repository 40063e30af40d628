"""Diaries with a row for each person, such as GGIR's basic and advanced sleep logs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import zip_longest

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import SleepclassError, listed, naming
from ggir_sleepclass.readers.diaries.cells import date_in, entry_from, in_zone, is_blank, looks_like_date
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, best_places, kind, rank
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key
from ggir_sleepclass.readers.tables.units import zone_of

_GGIR_WAKE_WORDS = re.compile("lightson|outbed|bedend|wakeup")
_NOT_A_NIGHTS_DATE = re.compile("birth|update|consent|enrol|nap")


@dataclass(frozen=True)
class Slot:
    """The columns of one night or day. Of several for one edge, the first that is filled in counts."""

    beds: list[int]
    wakes: list[int]
    date: int | None = None
    wakes_next_day: bool = True


@dataclass(frozen=True)
class WideDiary:
    table: Table
    id_at: int
    slots: dict[int, Slot]  # by the night's number

    def describe(self) -> str:
        def names(places: list[int]) -> str:
            return listed([self.table.header[place] or f"column {place + 1}" for place in places], 3)

        slots = self.slots.values()
        dates = [slot.date for slot in slots if slot.date is not None]
        return (
            f"a row for each person, with id from {names([self.id_at])}; "
            f"bed from {names([slot.beds[0] for slot in slots if slot.beds])}; "
            f"wake from {names([slot.wakes[0] for slot in slots if slot.wakes])}; "
            + (f"dates from {names(dates)}" if dates else "nights counted from the recording's first")
        )

    def entries(self, order: str | None) -> Iterator[tuple[int, str, Entry]]:
        zone = next(filter(None, (zone_of(self.table.header[p]) for s in self.slots.values() for p in s.beds)), None)
        for number, row in self.table.rows.items():
            beds: dict[date | int, str] = {}
            wakes: dict[date | int, str] = {}
            with naming(f"row {number}"):
                for count, slot in self.slots.items():
                    bed, wake = _first_filled(row, slot.beds), _first_filled(row, slot.wakes)
                    if slot.date is None:
                        beds[count], wakes[count] = bed, wake
                    elif bed or wake:
                        day = date_in(row[slot.date], order)
                        beds[day], wakes[day if slot.wakes_next_day else day - timedelta(days=1)] = bed, wake
                entries = [
                    in_zone(entry_from(night, beds.get(night, ""), wakes.get(night, ""), order), zone)
                    for night in beds | wakes
                ]
            yield from ((number, row[self.id_at], entry) for entry in entries or [Entry(1, None, None)])


def _first_filled(row: list[str], places: list[int]) -> str:
    return next((row[place] for place in places if not is_blank(row[place])), "")


def wide_diary(table: Table) -> WideDiary:
    named_ids = best_places(table.header, "id")
    id_at = named_ids[0] if named_ids else 0
    if not named_ids and _names_something_else(table.header[id_at]):
        raise SleepclassError(f"has no column named id. {ASK_FOR_COLUMNS}, or add one.")
    others = [place for place in range(len(table.header)) if place != id_at]
    keys = {place: column_key(table.header[place]) for place in others}
    dates = [place for place in others if "date" in keys[place] and not _NOT_A_NIGHTS_DATE.search(keys[place])]
    times = [place for place in others if place not in dates and table.may_hold_times(place)]
    beds, wakes = (_by_kind(table, role, times) for role in ("bed", "wake"))
    if dates:
        return WideDiary(table, id_at, _dated_slots(table, dates, beds, wakes))
    if beds and wakes:
        return WideDiary(table, id_at, _named_slots(table, beds, wakes))
    has_dates = any(looks_like_date(cell) for place in others for cell in table.filled(place))
    if beds or wakes or has_dates or any("nap" in keys[place] for place in times):
        raise _not_understood(table)
    return WideDiary(table, id_at, _slots_by_position(table, times))


def _names_something_else(header: str) -> bool:
    return any(rank(header, role) is not None for role in ("date", "morning", "bed", "wake"))


def _not_understood(table: Table) -> SleepclassError:
    headers = listed([name for name in table.header if name], 12) or "none"
    return SleepclassError(
        f"its layout is not understood (headers: {headers}). {ASK_FOR_COLUMNS}, a row for each night."
    )


def _by_kind(table: Table, role: str, among: Sequence[int]) -> list[int]:
    """Time in bed goes before time asleep."""
    kinds = {place: found for place in among if (found := kind(table.header[place], role)) is not None}
    if role == "bed":
        kinds = {place: found for place, found in kinds.items() if kind(table.header[place], "wake") is None}
    return sorted(kinds, key=kinds.__getitem__)


def _stem(name: str) -> str:
    return re.sub(r"\d", "", column_key(name))


def _number(name: str) -> int | None:
    digits = re.search(r"\d+", name)
    return int(digits[0]) if digits else None


def _dated_slots(table: Table, dates: list[int], beds: list[int], wakes: list[int]) -> dict[int, Slot]:
    """The columns of a day share its number, as in D1_date, or else follow its date."""
    header = table.header
    numbers = [_number(header[place]) for place in dates]
    is_numbered = None not in numbers and len(set(numbers)) == len(dates)
    are_alike = len({_stem(header[place]) for place in dates}) == 1
    if not (beds and wakes and are_alike and (is_numbered or len(dates) > 1)):
        raise _not_understood(table)
    slots = {}
    for count, (start, stop) in enumerate(zip(dates, [*dates[1:], len(header)], strict=True), 1):
        own = [place for place in beds + wakes if is_numbered and _number(header[place]) == _number(header[start])]
        own = own or list(range(start + 1, stop))
        # In GGIR's advanced log, each date has that morning's waking and that evening's bedtime.
        is_ggirs = bool(_GGIR_WAKE_WORDS.search(header[wakes[0]].lower())) or min(wakes) < min(beds)
        slots[count] = Slot([p for p in beds if p in own], [p for p in wakes if p in own], start, not is_ggirs)
    return slots


def _named_slots(table: Table, beds: list[int], wakes: list[int]) -> dict[int, Slot]:
    beds, wakes = (_one_a_night(table, places, role) for places, role in ((beds, "bed"), (wakes, "wake")))
    bed_at, wake_at = ({_number(table.header[place]): place for place in places} for places in (beds, wakes))
    if None not in bed_at | wake_at and len(bed_at) == len(beds) and len(wake_at) == len(wakes):
        bed_of, wake_of = ({n: place for n, place in at.items() if n is not None} for at in (bed_at, wake_at))
        shift = int({number + 1 for number in bed_of} == wake_of.keys())  # the waking has the next day's number
        first = min(min(bed_of), 1)
        return {
            number - first + 1: Slot([place], [wake_of[number + shift]] if number + shift in wake_of else [])
            for number, place in sorted(bed_of.items())
        }
    if len(wakes) > len(beds) or (wakes[0] < beds[0] and len(beds) > 1):
        raise _not_understood(table)
    return _paired(beds, wakes)


def _one_a_night(table: Table, places: list[int], role: str) -> list[int]:
    """Of several times a night, those of the best kind that anyone filled in."""
    header = table.header
    best = next((place for place in places if table.filled(place)), places[0])
    same_kind = [place for place in places if kind(header[place], role) == kind(header[best], role)]
    if all(_number(header[place]) is not None for place in same_kind):
        return [place for place in same_kind if _stem(header[place]) == _stem(header[best])]
    return same_kind


def _slots_by_position(table: Table, times: list[int]) -> dict[int, Slot]:
    """GGIR's basic log. An empty column is a night only if it is named like the filled ones."""
    stems = {_stem(table.header[place]) for place in times if table.filled(place)}
    times = [place for place in times if _stem(table.header[place]) in stems]
    return _paired(times[::2], times[1::2])


def _paired(beds: list[int], wakes: list[int]) -> dict[int, Slot]:
    pairs = enumerate(zip_longest(beds, wakes), 1)
    return {count: Slot([bed], [] if wake is None else [wake]) for count, (bed, wake) in pairs}
