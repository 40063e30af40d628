"""The corrections file, as the review page writes it and as people edit it in a spreadsheet."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from itertools import chain
from pathlib import Path

from ggir_sleepclass.core.corrections import Action, Correction, in_order_of_making
from ggir_sleepclass.core.diary import Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.core.zones import declared_zone, zone
from ggir_sleepclass.readers.diaries.cells import Cell, is_missing, looks_like_date, order_of, timestamp_in
from ggir_sleepclass.readers.diaries.clock import Clock, is_time, runs_round_the_clock
from ggir_sleepclass.readers.diaries.headers import NAMES, ZONE_NAMES
from ggir_sleepclass.readers.diaries.table import Table, join_halves_of_day, tables_in
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheets
from ggir_sleepclass.readers.parsing.text import column_key, match_columns
from ggir_sleepclass.readers.tables.units import zone_of

FILE_NAME = "corrections.csv"
_COLUMNS = {
    "id": ("id", "participant", "subject", "recording", *NAMES["id"]),
    "action": ("action",),
    "start": ("start", "from", "starttime"),
    "end": ("end", "to", "endtime", "stop", "stoptime", "until", "till", "through", "finish"),
    "note": ("note", "notes", "comment", "comments", "reason"),
    "reviewer": ("reviewer", "scorer"),
    "edited_at": ("editedat",),
    "edit_id": ("editid",),
    "start_date": ("startdate", "fromdate", "date"),
    "end_date": ("enddate", "todate"),
    "zone": ZONE_NAMES,
}
_TEXTS = ("id", "note", "reviewer", "edited_at", "edit_id")
_ACTIONS = {action.value: action for action in Action}
_LONGEST_WINDOW = timedelta(hours=24)

Row = dict[str, Cell]  # the cells that are filled in, by role


def read_corrections(path: Path, date_order: str | None = None) -> list[Correction]:
    """Read a csv or xlsx file's corrections in the order in which they apply, and warn of rows that are none."""
    with naming(path):
        tables, skipped = [], []
        for sheet in read_sheets(path):
            found, outside = tables_in(_with_hashes_as_text(sheet), _fit)
            tables += found
            skipped += (
                [row for row in outside if row.has_times]
                if found
                else [Skipped(Place(sheet.name), Message(Unused.NO_HEADER))]
            )
        if not tables:
            raise SleepclassError("has no header with the columns id, action, start, end and note. Add or rename them.")
        rows = []
        for place, row, own_columns in chain.from_iterable(map(_rows, tables)):
            if not _is_comment(row):
                rows.append((place, row, own_columns))
            elif not _fit([cell.text for cell in row.values()]):
                skipped.append(Skipped(place, Message(Unused.NO_ACTION)))
        texts = [cell.text for _, row, _ in rows for role, cell in row.items() if role.startswith(("start", "end"))]
        order = date_order or order_of(texts)
        clock = Clock(texts, order)
        # A workbook cannot tell a date from its midnight. If it has no other time, it has dates.
        has_times = any(not looks_like_date(text) for text in texts)
        corrections = [
            replace(_correction(place, row, clock, order, has_times), own_columns=own) for place, row, own in rows
        ]
    if skipped:
        message = f"{path}: these were not read as corrections: {listed(list(map(str, skipped)))}."
        warnings.warn(message, SleepclassWarning, 1)
    return in_order_of_making(corrections)


def _with_hashes_as_text(sheet: Sheet) -> Sheet:
    """Return the sheet with an apostrophe before ids such as #12, which would else make their rows comments."""
    rows = dict(sheet.rows)
    for number, (first, *others) in sheet.rows.items():
        if first.startswith("#") and _ACTIONS.keys() & set(map(column_key, others)):
            rows[number] = [f"'{first}", *others]
    return replace(sheet, rows=rows)


def _fit(row: Sequence[str]) -> int:
    """Return how well a row would do as the header; 0 if not at all."""
    keys = set(map(column_key, row))
    found = {role for role, names in _COLUMNS.items() if keys.intersection(names)}
    return 1 + ("id" in found) if "action" in found and found & {"start", "start_date"} else 0


def _rows(table: Table) -> list[tuple[Place, Row, dict[str, str]]]:
    """Return each row's place, its cells in our columns, and its texts in the user's own."""
    places = match_columns(table.header, _COLUMNS)
    ours = {*places.values(), *join_halves_of_day(table, places)}
    own = {_as_typed(name): at for at, name in enumerate(table.header) if name and at not in ours}
    rows = []
    for number in table.rows:
        place = Place(table.sheet, number)
        row = {"id": Cell(table.ids[number], place)} | {role: table.cell(number, at) for role, at in places.items()}
        if "zone" not in row and "start" in places and (declared := zone_of(table.header[places["start"]])):
            row["zone"] = Cell(str(declared), place)
        is_filled = {role: c.text if role in _TEXTS else not is_missing(c.text) for role, c in row.items()}
        own_columns = {name: _as_typed(table.rows[number][at]) for name, at in own.items()}
        rows.append((place, {role: cell for role, cell in row.items() if is_filled[role]}, own_columns))
    return rows


def _action(row: Row) -> Action | None:
    return _ACTIONS.get(column_key(unicodedata.normalize("NFKC", row["action"].text))) if "action" in row else None


def _is_comment(row: Row) -> bool:
    when = [cell.text for role, cell in row.items() if role.startswith(("start", "end"))]
    return _action(row) is None and not any(looks_like_date(text) or is_time(text) for text in when)


def _correction(place: Place, row: Row, clock: Clock, order: str | None, has_times: bool) -> Correction:
    with naming(place):
        if (action := _action(row)) is None:
            typed = row["action"].text if "action" in row else ""
            raise SleepclassError(f"{typed!r} is no action. Use one of {', '.join(_ACTIONS)}.")
        start, end = (_moment(row, role, clock, order) for role in ("start", "end"))
        if "id" not in row or start is None or (end is None and action.needs_end):
            raise SleepclassError("lacks its id, its start or its end. Fill it in.")
        if not action.has_effect:
            end = None
        if action is Action.EXCLUDE:
            start = _naming_a_night(start, row.get("start"), has_times)
            end = end and _naming_a_night(end, row.get("end"), has_times)
        if action.needs_end and end:
            start, end = _first_moment(start), _moment_after(end, has_times)
        if "zone" in row:
            where = declared_zone(row["zone"].text) or zone(row["zone"].text)
            start, end = _in_zone(start, where), end and _in_zone(end, where)
        if end is not None:
            _check_span(start, end, action)
        if action is Action.WINDOW and end and "start" in row:
            _refuse_twelve_hours(start, end, row["start"])
    texts = {role: _as_typed(row[role].text) for role in _TEXTS if role in row}
    if "edited_at" in row:
        texts["edited_at"] = _time_of_making(row["edited_at"], order)
    times = {"start": start.isoformat(), "end": end.isoformat() if end else ""}
    return Correction(action=action, row=place.row, sheet=place.sheet, own_columns={}, **texts, **times)


def _first_moment(start: date) -> datetime:
    """Return the moment at which a span begins. A date alone is its midnight."""
    return start if isinstance(start, datetime) else datetime.combine(start, time())


def _moment_after(end: date, has_times: bool) -> datetime:
    """Return the moment at which a span ends. A date alone includes that day."""
    if isinstance(end, datetime) and has_times:
        return end
    return _first_moment(end) + timedelta(days=end.toordinal() < date.max.toordinal())


def _time_of_making(cell: Cell, order: str | None) -> str:
    """Return an edit's time in ISO 8601, also if a spreadsheet has respelt it. Other text stays as it is."""
    if not re.match(r"\d{4}-\d\d-\d\d", cell.text) and re.search(r"\d:\d\d", cell.text):
        with suppress(SleepclassError):
            return _with_offset(*timestamp_in(cell, order)).isoformat()
    return _as_typed(cell.text)


def _as_typed(text: str) -> str:
    """Return the text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=\s*[=+\-@#])", "", text)


def _moment(row: Row, role: str, clock: Clock, order: str | None) -> date | None:
    """Read a row's start or end as a date or a datetime. An end without a date is that time's next occurrence."""
    cell, day_cell = row.get(role), row.get(f"{role}_date")
    if cell is None:
        return day_cell and timestamp_in(day_cell, order)[0].date()
    if not is_time(cell.text) or re.fullmatch(r"\d{5}|\d{8,}([.,]\d+)?|\d\d?\.\d\d?\.\d\d", cell.text):
        shown, offset = timestamp_in(cell, order)
        is_date_alone = shown.time() == time() and ":" not in cell.text and offset is None
        return shown.date() if is_date_alone else _with_offset(shown, offset)
    typed = clock.time_in(cell)
    assert typed is not None
    since_midnight = timedelta(seconds=round(typed.seconds))
    if typed.day:
        return _with_offset(datetime.combine(typed.day, time()) + since_midnight, typed.offset)
    if day_cell:
        is_of_a_night = role == "start" and "end_date" not in row and _action(row) not in (Action.NONWEAR, Action.NAP)
        if is_of_a_night and typed.seconds < 12 * 3600 and not typed.is_past_its_date:
            raise cell.refused("could be on that date, or in the night after it", "Write the date in the same cell")
        return clock.on_date(timestamp_in(day_cell, order)[0].date(), cell)
    start = _moment(row, "start", clock, order) if role == "end" else None
    if not isinstance(start, datetime) or start.tzinfo:
        raise cell.refused("has no date", "Write it like 2024-05-31 22:15")
    end = datetime.combine(start, time()) + since_midnight
    action = _action(row)
    may_be_a_slip = action in (Action.SLEEP, Action.WAKE, Action.NAP) or (action is Action.NONWEAR and start.hour <= 12)
    if end < start and start - end < timedelta(hours=12) and may_be_a_slip:
        raise cell.refused("would end a span of over 12 h, on the next day", "Mend it, or write its date with it")
    return end + timedelta(days=end < start)


def _refuse_twelve_hours(start: date, end: date, cell: Cell) -> None:
    if isinstance(start, datetime) and isinstance(end, datetime) and not start.tzinfo:
        begins, ends = (3600 * at.hour + 60 * at.minute for at in (start, end))
        if runs_round_the_clock(begins, ends) and not re.search(r"(?i)\d ?[ap]\.?m?\.?$", cell.text):
            raise cell.refused("begins a window that lasts until the next morning", "Add AM or PM to it")


def _in_zone(moment: date, where: tzinfo) -> date:
    return moment.replace(tzinfo=moment.tzinfo or where) if isinstance(moment, datetime) else moment


def _with_offset(shown: datetime, offset: int | None) -> datetime:
    return shown if offset is None else shown.replace(tzinfo=timezone(timedelta(seconds=offset)))


def _naming_a_night(moment: date, cell: Cell | None, has_times: bool) -> date:
    """Return an exclusion's start or end, with a bare midnight as its date. Refuse one that could be either."""
    # A spreadsheet adds 00:00 to a date. The date names the night after it, and that midnight the night before.
    if cell is None or not isinstance(moment, datetime) or moment.time() != time() or moment.tzinfo:
        return moment
    if has_times:
        raise cell.refused(
            "could be the night of that evening, or the night that holds that midnight",
            "Write the evening's date alone, in a cell formatted as a date, or a time in the night such as 03:00",
        )
    return moment.date()


def _check_span(start: date, end: date, action: Action) -> None:
    begins, ends = (at if isinstance(at, datetime) else datetime.combine(at, time()) for at in (start, end))
    if action is Action.EXCLUDE and not isinstance(end, datetime):
        ends = ends.replace(tzinfo=begins.tzinfo) + timedelta(days=2)  # the night of that evening is included
        ends = ends if isinstance(start, datetime) or start <= end else begins
    if (begins.tzinfo is None) != (ends.tzinfo is None):
        raise SleepclassError("gives a UTC offset with only one of its two times. Write both alike.")
    if ends < begins or (ends == begins and (start != end or action.needs_end)):
        raise SleepclassError(f"ends ({end}) before it starts ({start}). Check the date of the morning.")
    if action is Action.WINDOW and ends - begins > _LONGEST_WINDOW:
        raise SleepclassError("sets a window of over 24 h. Check its dates.")
