"""Diaries with a row for each night."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import tzinfo

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import SleepclassError, listed, naming
from ggir_sleepclass.core.zones import declared_zone, zone
from ggir_sleepclass.readers.diaries.cells import date_in, entry_from, in_zone, is_blank, looks_like_date
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, NAMES, best_places
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key
from ggir_sleepclass.readers.tables.units import zone_of

_ZONE_NAMES = ("tz", "timezone", "zone", "utcoffset")
_MEANINGS = {"id": "id", "date": "the evening's date", "morning": "the date of waking", "bed": "bed", "wake": "wake"}


@dataclass(frozen=True)
class PlainDiary:
    table: Table
    places: dict[str, int]

    def describe(self) -> str:
        names = {role: self.table.header[place] or f"column {place + 1}" for role, place in self.places.items()}
        return "a row for each night, with " + ", ".join(f"{_MEANINGS[r]} from {name!r}" for r, name in names.items())

    def entries(self, order: str | None) -> Iterator[tuple[int, str, Entry]]:
        is_morning = "morning" in self.places
        for number, row in self.table.rows.items():
            name, bed, wake = (row[self.places[role]] for role in ("id", "bed", "wake"))
            day = row[self.places["morning" if is_morning else "date"]]
            if is_blank(bed) and is_blank(wake):  # such as REDCap's row for another form
                yield from [(number, name, Entry(1, None, None))] if name else []
                continue
            with naming(f"row {number}"):
                night = int(day) if re.fullmatch(r"\d{1,3}", day) else date_in(day, order)
                yield number, name, in_zone(entry_from(night, bed, wake, order, is_morning), self._zone(row))

    def _zone(self, row: list[str]) -> tzinfo | None:
        for name, cell in zip(self.table.header, row, strict=True):
            if column_key(name) in _ZONE_NAMES and not is_blank(cell):
                return declared_zone(cell) or zone(cell)
        return zone_of(self.table.header[self.places["bed"]])


def plain_diary(table: Table, named: Mapping[str, str]) -> PlainDiary | None:
    """None if the table has no one column for each of id, date, bed and wake."""
    if not any(table.header) and not named:
        fits = len(table.header) == 4 and any(map(looks_like_date, table.filled(1)))
        return PlainDiary(table, {"id": 0, "date": 1, "bed": 2, "wake": 3}) if fits else None
    found = {role: _candidates(table, role, named) for role in NAMES}
    by_morning = "morning" in named or (not found["date"] and "date" not in named)
    del found["date" if by_morning else "morning"]
    if all(len(places) == 1 for places in found.values()):
        return PlainDiary(table, {role: places[0] for role, places in found.items()})
    if named:
        lacking = [role.replace("morning", "date") for role, places in found.items() if len(places) != 1]
        raise SleepclassError(f"has no one column for {listed(lacking)}. {ASK_FOR_COLUMNS}.")
    return None


def _candidates(table: Table, role: str, named: Mapping[str, str]) -> list[int]:
    header = table.header
    if role in named:
        wanted = named[role]
        places = [at for at, name in enumerate(header) if name == wanted]
        places = places or [at for at, name in enumerate(header) if name.casefold() == wanted.casefold()]
        if not places:
            raise SleepclassError(f"has no column {wanted!r}. Its columns are {listed([n for n in header if n], 30)}.")
        return places
    if role not in ("bed", "wake"):
        return best_places(header, role)
    with_times = [place for place in range(len(header)) if table.may_hold_times(place)]
    filled = [place for place in with_times if table.filled(place)]
    return best_places(header, role, filled) or best_places(header, role)
