"""Read a sleep diary. Every sheet and row comes out as an entry, or with the reason why not."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from ggir_sleepclass.core.diary import Diary, Entry, Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.diaries.columns import (
    ASK_FOR_COLUMNS,
    Columns,
    columns_of,
    header_fit,
    refuse_hours_beside_minutes,
)
from ggir_sleepclass.readers.diaries.entries import entries_of
from ggir_sleepclass.readers.diaries.rows import rows_by_person
from ggir_sleepclass.readers.parsing.cells import is_date, is_time, lacks_a_year, option
from ggir_sleepclass.readers.parsing.habits import order_of
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheets
from ggir_sleepclass.readers.parsing.table import has_times, tables_in, turned_table, unnamed_table

_ROLES = ("id", "bed", "wake", "date", "bed_date", "morning", "day")
_SETTINGS = {"clock": r"12|24", "numbers": r"clock|hours|days", "first": r"\d{1,3}"}
_OF_OTHER_THINGS = re.compile(r"(?i)^naps?\b|^example|template|instruction|codebook")
_LATEST_FIRST_DAY = 3  # a diary that begins later may give days of the month


def read_diary(path: Path, date_order: str | None, columns: str | None = None) -> Diary:
    """Read a diary from text or a workbook. `columns` is the user's `diary_columns`."""
    with naming(path):
        return _read(path, date_order, columns, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=2)
def _read(path: Path, date_order: str | None, given: str | None, *_version_of_file: int) -> Diary:
    named, settings = _parse_columns(given or "")
    settings |= {"order": date_order} if date_order else {}
    sheets = read_sheets(path)
    tables, skipped = _tables(sheets, named)
    order = order_of(text for columns in tables for text in columns.texts_with_dates())
    rows: list[Entry | Skipped] = [*skipped]
    files = set()
    for columns in tables:
        people, others = rows_by_person(columns)
        rows += others
        for name, own in people.items():
            rows += entries_of(columns, own, settings, order)
            files |= {(columns.table.rows[row.number][at], name) for at in columns.roles.get("file", ()) for row in own}
    entries = [row for row in rows if isinstance(row, Entry)]
    if not entries:
        _refuse_unread_spellings(sheets)
        why = next((f": see {row}" for row in rows if isinstance(row, Skipped) and row.has_times), "")
        raise SleepclassError(f"holds no times with a date{why}. {ASK_FOR_COLUMNS}, or give one of GGIR's sleep logs.")
    if len({bool(entry.id) for entry in entries}) > 1:
        raise SleepclassError(f"{next(entry.place for entry in entries if not entry.id)} has no id. Fill it in.")
    told = "; and as ".join(dict.fromkeys(columns.describe() for columns in tables))
    if numbered := [entry for entry in entries if isinstance(entry.night, int)]:
        first = _first_number(numbered, tables, settings)
        told += f"; number {first} is the recording's first night"
        rows = rows if first == 1 else [_renumbered(row, first) for row in rows]
    turns = {sheet.name: turn for turn, sheet in enumerate(sheets)}
    rows.sort(key=lambda row: (turns[row.place.sheet], row.place))
    return Diary(rows, f"The diary {path.name} was read as {told}.", sorted(files))


def _refuse_unread_spellings(sheets: list[Sheet]) -> None:
    """Refuse a diary that gave no entry because its times are split over two columns, or have a date but no year."""
    for sheet in sheets:
        for number, row in sheet.rows.items():
            refuse_hours_beside_minutes(row)
            for text in (text for text in row if ":" in text and lacks_a_year(text) and not is_time(text)):
                raise SleepclassError(
                    f"{text!r} has no year. Write it like 2024-05-31 23:30.", Place(sheet.name, number)
                )


def _parse_columns(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the headers and the settings in id=...,date=...,clock=12. A header may hold commas."""
    pairs = [item.partition("=") for item in re.split(rf",\s*(?=(?:{'|'.join([*_ROLES, *_SETTINGS])})\s*=)", text)]
    named = {role.strip(): name.strip() for role, _, name in pairs if text}
    settings = {name: named.pop(name) for name in _SETTINGS if name in named}
    are_known = named.keys() <= set(_ROLES) and all(re.fullmatch(_SETTINGS[name], settings[name]) for name in settings)
    if not are_known or not all(named.values()) or len({"date", "bed_date", "day"} & named.keys()) > 1:
        raise SleepclassError(
            f"diary_columns is {text!r}. Write it like id=record_id,date=evening,bed=q1,wake=q7, with morning= for "
            "the date of waking, bed_date= for that of going to bed, or day= for a row with that morning's waking and "
            "that evening's bedtime. It also takes clock=12 or 24, numbers=clock, hours or days, "
            "and first= with a number."
        )
    return named, settings


def _tables(sheets: list[Sheet], named: Mapping[str, str]) -> tuple[list[Columns], list[Skipped]]:
    """Return each table with the roles of its columns, and what was skipped."""
    fit = partial(header_fit, named=named)
    for find in (partial(tables_in, fit=fit), partial(turned_table, fit=fit), unnamed_table):
        found = list(map(find, sheets))
        if any(tables for tables, _ in found):
            break
    understood, skipped, errors = [], [], []
    for sheet, (tables, outside) in zip(sheets, found, strict=True):
        place, is_timed = Place(sheet.name), has_times(sheet.rows.values())
        if tables and len(sheets) > 1 and _OF_OTHER_THINGS.search(sheet.name):
            skipped.append(Skipped(place, Message(Unused.SHEET_OF_OTHER_THINGS)))
        elif not any(table.rows for table in tables):
            skipped.append(
                Skipped(place, Message(Unused.NO_BED_AND_WAKE if is_timed else Unused.NO_TIMES), "", is_timed)
            )
        else:
            try:
                understood += [columns_of(table, named) for table in tables if len(table.rows) > len(table.captions)]
                empty = [number for table in tables if len(table.rows) == len(table.captions) for number in table.rows]
                skipped += outside + [Skipped(Place(sheet.name, number), Message(Unused.NO_TIMES)) for number in empty]
            except SleepclassError as error:
                errors.append(SleepclassError(error.cause, place, *error.places) if sheet.name else error)
                skipped.append(Skipped(place, Message(Unused.NOT_READ, cause=str(error).rstrip(".")), has_times=True))
    if errors and not understood:
        raise errors[0]
    return understood, skipped


def _first_number(numbered: list[Entry], tables: list[Columns], settings: Mapping[str, str]) -> int:
    """Return the number of the recording's first night. Refuse numbers that may count from anything else."""
    by_place = {(columns.table.sheet, number): columns for columns in tables for number in columns.table.rows}
    seen: dict[tuple[object, ...], str] = {}
    fit_in_a_week = all(entry.night in range(8) for entry in numbered)
    for entry in numbered:
        sheet, number, _ = entry.place
        if seen.setdefault((entry.id, entry.night), sheet) != sheet:
            raise SleepclassError(
                f"the sheets {seen[entry.id, entry.night]!r} and {sheet!r} both have night {entry.night} of "
                f"{entry.id}. Number the nights on from sheet to sheet, or give dates."
            )
        if not (columns := by_place.get((sheet, number))):
            continue
        row = columns.table.rows[number]
        for at in (at for at in columns.roles.get("start_date", ()) if is_date(row[at])):
            problem = (
                f"is a start, so the nights may count from {columns.table.header[at]!r} or from the recording's first"
            )
            raise columns.table.refused(number, at, problem, "Give each night's date, or remove that column")
        weeks = columns.roles.get("week", []) if fit_in_a_week else []
        for at in (at for at in columns.roles.get("visit", []) + weeks if row[at]):
            if seen.setdefault((entry.id, "in column", at), row[at]) != row[at]:
                problem = (
                    f"is a second {'week' if at in weeks else 'visit'} of {entry.id}, whose numbers may begin again"
                )
                raise columns.table.refused(number, at, problem, "Give dates, or each visit its own id")
    lowest = min(entry.night for entry in numbered if isinstance(entry.night, int))
    slots = [(columns.table, slot) for columns in tables for slot in columns.slots]
    if "first" in settings or all(slot.date is None for _, slot in slots):
        return int(settings.get("first", min(1, *(slot.number or 0 for _, slot in slots))))
    typed = lowest + any(columns.dating in ("morning", "day") for columns in tables)
    counts_nights = all("night" in table.header[slot.date].lower() for table, slot in slots if slot.date is not None)
    if typed == 0 or (typed > _LATEST_FIRST_DAY and not counts_nights):
        raise SleepclassError(
            f"its nights are numbered from {typed}, which may or may not be the recording's first. "
            f"Give dates, or the number of the first night with {option(f'first={typed} or first=1')}."
        )
    return 1


def _renumbered(row: Entry | Skipped, first: int) -> Entry | Skipped:
    return replace(row, night=row.night - first + 1) if isinstance(row, Entry) and isinstance(row.night, int) else row
