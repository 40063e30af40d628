"""A diary's sheet as a header and rows of equal width, with AM and PM beside their times."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.diaries.cells import is_blank, looks_like_time
from ggir_sleepclass.readers.diaries.headers import best_places
from ggir_sleepclass.readers.parsing.sheet import Sheet
from ggir_sleepclass.readers.parsing.text import column_key

_HALF_OF_DAY = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
_HALF_OF_DAY_HEADER = re.compile(r"(ampm|amorpm|meridie?m|meridian)")


@dataclass(frozen=True)
class Table:
    """`header` is all blank if the sheet has none. `rows` are by their number as an editor shows it."""

    header: list[str]
    rows: dict[int, list[str]]

    def filled(self, place: int) -> list[str]:
        return [row[place] for row in self.rows.values() if not is_blank(row[place])]

    def may_hold_times(self, place: int) -> bool:
        """An empty column may be a night that nobody filled in."""
        cells = self.filled(place)
        return not cells or any(map(looks_like_time, cells))


def has_times(sheet: Sheet) -> bool:
    return any(sum(map(looks_like_time, row)) >= 2 for row in sheet.rows.values())


def table_in(sheet: Sheet, wanted: Collection[str]) -> Table:
    """`wanted` are headers that the user has named."""
    rows = {number: row for number, row in sheet.rows.items() if any(row[1:]) and not row[0].startswith("#")}
    first = next((number for number, row in rows.items() if _is_data(row)), max(rows, default=0) + 1)
    above = [number for number in rows if number < first and sum(map(bool, rows[number])) >= 3]
    header_at = max(above, key=lambda number: _fit(rows[number], wanted), default=None)
    width = max(map(len, sheet.rows.values()))
    body = {number: row for number, row in rows.items() if number > (header_at or first - 1)}
    if header_at is not None:
        for number, row in body.items():
            if any(row[len(rows[header_at]) :]):
                raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")
        # Qualtrics puts the questions and their codes under the header.
        body = {number: row for number, row in body.items() if number >= first or not _is_second_header(row)}
    header = [] if header_at is None else rows[header_at]
    table = Table(_padded(header, width), {number: _padded(row, width) for number, row in body.items()})
    _join_halves_of_day(table)
    return table


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _is_data(row: list[str]) -> bool:
    return any(looks_like_time(cell) and cell[0].isdigit() for cell in row)


def _is_second_header(row: list[str]) -> bool:
    return not any(cell[:1].isdigit() for cell in row)


def _fit(row: list[str], wanted: Collection[str]) -> int:
    named = sum(column_key(name) in map(column_key, row) for name in wanted)
    return 10 * named + sum(bool(best_places(row, role)) for role in ("id", "bed", "wake"))


def _join_halves_of_day(table: Table) -> None:
    keys = list(map(column_key, table.header))
    for place, key in enumerate(keys):
        cells = table.filled(place)
        holds_halves = bool(cells) and all(map(_HALF_OF_DAY.fullmatch, cells))
        if not holds_halves and not (cells and _HALF_OF_DAY_HEADER.search(key) and not table.may_hold_times(place)):
            continue
        stem = _HALF_OF_DAY_HEADER.sub("", key)
        namesakes = [at for at, other in enumerate(keys) if stem and other in (stem, stem + "time") and at != place]
        owner = namesakes[0] if len(namesakes) == 1 else place - 1
        if not holds_halves or owner < 0 or not table.filled(owner):
            raise SleepclassError(
                f"its column {table.header[place]!r} is for AM and PM, but does not hold them beside a time. "
                "Write AM or PM in it, or give times on the 24 h clock."
            )
        for number, row in table.rows.items():
            if not is_blank(row[owner]) and is_blank(row[place]):
                raise SleepclassError(f"row {number} has no AM or PM for the time {row[owner]}. Fill it in.")
            if not is_blank(row[owner]):
                row[owner] = f"{row[owner]} {row[place].replace(' ', '')}"
