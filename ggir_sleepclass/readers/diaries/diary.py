"""Sleep diaries, read by their headers. Every sheet and row comes out as an entry, or with the reason why not."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path

from ggir_sleepclass.core.diary import Diary, Entry, Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.diaries.cells import is_missing, option, order_of
from ggir_sleepclass.readers.diaries.entries import entries_in
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, NAMES, best_places, parse_columns
from ggir_sleepclass.readers.diaries.layout import Layout
from ggir_sleepclass.readers.diaries.plain import plain_layout
from ggir_sleepclass.readers.diaries.table import has_times, join_halves_of_day, tables_in, turned_table, unnamed_table
from ggir_sleepclass.readers.diaries.wide import wide_layout
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheets
from ggir_sleepclass.readers.parsing.text import column_key

_OF_OTHER_THINGS = re.compile(r"(?i)^naps?\b|non.?wear|remov|^example|template|instruction|codebook")
_LATEST_FIRST_DAY = 3  # a diary that begins later may give days of the month


def read_diary(path: Path, date_order: str | None, columns: str | None = None) -> Diary:
    """Read a diary from a csv or xlsx file. `columns` is the user's `diary_columns`."""
    with naming(path):
        return _read(path, date_order, columns, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=2)
def _read(path: Path, date_order: str | None, columns: str | None, *_version_of_file: int) -> Diary:
    named, settings = parse_columns(columns or "")
    sheets = read_sheets(path)
    layouts, skipped = _layouts(sheets, named)
    order = date_order or _date_order(layouts)
    rows: list[Entry | Skipped] = [*skipped]
    descriptions = []
    for layout in layouts:
        settled, own = entries_in(layout, order, settings)
        rows += own
        descriptions.append(settled.describe())
    entries = [row for row in rows if isinstance(row, Entry)]
    if not entries:
        raise SleepclassError(f"holds no times with a date. {ASK_FOR_COLUMNS}, or give one of GGIR's sleep logs.")
    _refuse_restarted_numbers(entries)
    if (first := _first_number(entries, layouts, settings)) != 1:
        rows = [_renumbered(row, first) for row in rows]
    names = [sheet.name for sheet in sheets]
    rows.sort(key=lambda row: (names.index(row.place.sheet), row.place))
    told = "; and as ".join(dict.fromkeys(descriptions))
    if any(isinstance(entry.night, int) for entry in entries):
        told += f"; number {first} is the recording's first night"
    return Diary(rows, f"The diary {path.name} was read as {told}.")


def _layouts(sheets: list[Sheet], named: Mapping[str, str]) -> tuple[list[Layout], list[Skipped]]:
    """Return the layout of each table, and what was skipped. A sheet is refused only if none is understood."""
    fit = partial(_fit, wanted=named.values())
    found = {sheet.name: tables_in(sheet, fit) for sheet in sheets}
    if not any(tables for tables, _ in found.values()):
        found = {sheet.name: (turned_table(sheet, fit), []) for sheet in sheets}
    if not any(tables for tables, _ in found.values()):  # columns go by position only where no sheet names them
        found |= {sheet.name: unnamed_table(sheet) for sheet in sheets if has_times(sheet.rows.values())}
    layouts, skipped, errors = [], [], []
    for sheet in sheets:
        (tables, outside), place = found[sheet.name], Place(sheet.name)
        is_timed = has_times(sheet.rows.values())
        if tables and len(sheets) > 1 and _OF_OTHER_THINGS.search(sheet.name):
            skipped.append(Skipped(place, Message(Unused.SHEET_OF_OTHER_THINGS)))
        elif not any(table.rows for table in tables):
            reason = Message(Unused.NO_BED_AND_WAKE if is_timed else Unused.NO_TIMES)
            skipped.append(Skipped(place, reason, has_times=is_timed))
        else:
            try:
                for table in tables:
                    join_halves_of_day(table)
                layouts += [plain_layout(table, named) or wide_layout(table, named) for table in tables if table.rows]
                skipped += outside
            except SleepclassError as error:
                errors.append(SleepclassError(error.cause, place, *error.places) if sheet.name else error)
                reason = Message(Unused.NOT_READ, cause=str(error).rstrip("."))
                skipped.append(Skipped(place, reason, has_times=is_timed or len(tables) > 0))
    if errors and not layouts:
        raise errors[0]
    return layouts, skipped


def _fit(row: Sequence[str], wanted: Collection[str]) -> int:
    """Return how well a row would do as the header; 0 if not at all."""
    named = sum(name.casefold() in map(str.casefold, row) for name in wanted)
    found = {role: best_places(row, role) for role in NAMES}
    has_edges = found["bed"] and found["wake"] and len({*found["bed"], *found["wake"]}) > 1
    is_dated = any(found[role] for role in ("date", "bed_date", "morning"))
    return 10 * named + 1 + bool(found["id"]) + is_dated if named or has_edges else 0


def _date_order(layouts: list[Layout]) -> str | None:
    """Return the order of day and month that the dates fit, by the other columns if need be; or None."""
    own: list[str] = []
    every: list[str] = []
    for layout in layouts:
        places = {at for slot in layout.slots for at in (slot.date, slot.wake_date, *slot.beds, *slot.wakes)}
        for row in layout.table.rows.values():
            own += [row[at] for at in places if at is not None]
            every += row
    return order_of(own) or order_of(every)


def _refuse_restarted_numbers(entries: list[Entry]) -> None:
    """Refuse a night's number that comes in two sheets, as it may be the next week's or a later visit's."""
    spans: dict[str, dict[str, list[int]]] = {}
    for entry in entries:
        if isinstance(entry.night, int):
            spans.setdefault(entry.id, {}).setdefault(entry.place.sheet, []).append(entry.night)
    for name, by_sheet in spans.items():
        for (sheet, earlier), (next_sheet, later) in pairwise(by_sheet.items()):
            if min(later) <= max(earlier) and min(earlier) <= max(later):
                shared = max(min(later), min(earlier))
                raise SleepclassError(
                    f"the sheets {sheet!r} and {next_sheet!r} both have night {shared} of {name}. "
                    "Number the nights on from sheet to sheet, or give dates."
                )


def _first_number(entries: list[Entry], layouts: list[Layout], settings: Mapping[str, str]) -> int:
    """Return the number that the diary gives to the recording's first night."""
    if "first" in settings:
        return int(settings["first"])
    days = [
        (int(text), layout.table.cell(number, slot.date), "night" in column_key(layout.table.header[slot.date]))
        for layout in layouts
        for slot in layout.slots
        for number, row in layout.table.rows.items()
        if slot.date is not None and (text := re.sub(r"(?i)^(day|night|d|n)\W*", "", row[slot.date])).isdigit()
        if not is_missing(text)
    ]
    if days and any(isinstance(entry.night, int) for entry in entries):
        lowest, cell, counts_nights = min(days)
        if lowest == 0 or (lowest > _LATEST_FIRST_DAY and not counts_nights):
            raise cell.refused(
                "is the lowest number of a night, and may or may not be the recording's first",
                f"Give dates, or the number of the first night with {option(f'first={lowest} or first=1')}",
            )
    return min(1, *(1 if slot.number is None else slot.number for layout in layouts for slot in layout.slots))


def _renumbered(row: Entry | Skipped, first: int) -> Entry | Skipped:
    return replace(row, night=row.night - first + 1) if isinstance(row, Entry) and isinstance(row.night, int) else row
