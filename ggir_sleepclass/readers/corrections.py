"""The corrections file, as the review page writes it and as people edit it in a spreadsheet."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path

from ggir_sleepclass.core.corrections import Action, Correction, in_order_of_making
from ggir_sleepclass.core.diary import Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.parsing.cells import HOUR_S, is_date, is_time
from ggir_sleepclass.readers.parsing.records import Record, records_in
from ggir_sleepclass.readers.parsing.sheet import read_sheets
from ggir_sleepclass.readers.parsing.table import ID_NAMES, ZONE_NAMES, tables_in
from ggir_sleepclass.readers.parsing.text import column_key

FILE_NAME = "corrections.csv"
_COLUMNS = {
    "id": ID_NAMES,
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
_TEXTS = ("note", "reviewer", "edit_id")
_ACTIONS = {action.value: action for action in Action}
_LONGEST_WINDOW = timedelta(hours=24)


def read_corrections(path: Path, date_order: str | None = None) -> list[Correction]:
    """Read a file's corrections in the order in which they apply, and warn of rows that are none."""
    with naming(path):
        tables, skipped = [], []
        for sheet in read_sheets(path):
            found, outside = tables_in(sheet, _fit)
            tables += found
            skipped += [row for row in outside if row.has_times]
            skipped += [] if found else [Skipped(Place(sheet.name), Message(Unused.NO_HEADER))]
        if not tables:
            raise SleepclassError("has no header with the columns id, action, start, end and note. Add or rename them.")
        corrections = []
        for row in records_in(tables, _COLUMNS, date_order):
            if _action(row) or any(is_date(text) or is_time(text) for text in row.times):
                with naming(row.place):
                    corrections.append(_correction(row))
            elif not _fit(row.table.rows[row.number]):
                skipped.append(Skipped(row.place, Message(Unused.NO_ACTION)))
    if skipped:
        message = f"{path}: these were not read as corrections: {listed(list(map(str, skipped)))}."
        warnings.warn(message, SleepclassWarning, 1)
    return in_order_of_making(corrections)


def _fit(row: Sequence[str]) -> int:
    """Return how well a row would do as the header; 0 if not at all."""
    keys = set(map(column_key, row))
    found = {role for role, names in _COLUMNS.items() if keys.intersection(names)}
    return 1 + ("id" in found) if "action" in found and found & {"start", "start_date"} else 0


def _action(row: Record) -> Action | None:
    return _ACTIONS.get(column_key(unicodedata.normalize("NFKC", row.text("action"))))


def _correction(row: Record) -> Correction:
    if (action := _action(row)) is None:
        raise SleepclassError(f"{row.text('action')!r} is no action. Use one of {', '.join(_ACTIONS)}.")
    start = _moment(row, "start", action)
    end = _moment(row, "end", action, start)
    if not row.id or start is None or (end is None and action.needs_end):
        raise SleepclassError("lacks its id, its start or its end. Fill in the empty cell.")
    if not action.has_effect:
        end = None
    if action is Action.EXCLUDE:
        start, end = _naming_a_night(start, row, "start"), end and _naming_a_night(end, row, "end")
    if action.needs_end and end:
        start, end = _span(start, end, row, action)
    if where := row.table.zone(row.number, row.places.get("start"), row.places.get("zone")):
        start, end = _in_zone(start, where), end and _in_zone(end, where)
    if end is not None:
        _check_span(start, end, action)
    texts = {role: _as_typed(row.text(role)) for role in _TEXTS} | {"id": _as_typed(row.id)}
    texts["edited_at"] = _time_of_making(row)
    own = {_as_typed(name): _as_typed(text) for name, text in row.others}
    times = {"start": start.isoformat(), "end": end.isoformat() if end else ""}
    return Correction(action=action, row=row.number, sheet=row.table.sheet, own_columns=own, **texts, **times)


def _moment(row: Record, role: str, action: Action, start: date | None = None) -> date | None:
    """Read a row's start or end as a date or a datetime. An end without a date is that time's next occurrence."""
    typed, dated = row.read(role), row.read(f"{role}_date")
    day = (typed and typed.day) or (dated and dated.day)
    if typed is None or typed.seconds is None:
        return day or None
    is_of_a_night = role == "start" and not row.text("end_date") and action not in (Action.NONWEAR, Action.NAP)
    if day and not typed.day and is_of_a_night and typed.seconds < 12 * HOUR_S and not typed.is_past_its_date:
        raise row.refused(role, "could be on that date, or in the night after it", "Write the date in the same cell")
    if day:
        return typed.on(day)
    if not isinstance(start, datetime) or start.tzinfo:
        raise row.refused(role, "has no date", "Write it like 2024-05-31 22:15")
    end = typed._replace(is_past_its_date=False).on(start.date())
    may_be_a_slip = action in (Action.SLEEP, Action.WAKE, Action.NAP) or (action is Action.NONWEAR and start.hour <= 12)
    if end < start and start - end < timedelta(hours=12) and may_be_a_slip:
        raise row.refused(role, "would end a span of over 12 h, on the next day", "Mend it, or write its date with it")
    return end + timedelta(days=end < start)


def _span(start: date, end: date, row: Record, action: Action) -> tuple[datetime, datetime]:
    """Return the moments at which a span begins and ends. A date alone includes that day."""
    begins, ends = (at if isinstance(at, datetime) else datetime.combine(at, time()) for at in (start, end))
    # A workbook gives a midnight as its date.
    may_be_midnight = row.table.sheet and row.text("end") and isinstance(start, datetime) and start.date() < ends.date()
    if not isinstance(end, datetime) and may_be_midnight and action is Action.NONWEAR:
        raise row.refused("end", "could be that midnight or that whole day", "Write 23:59 after the last date")
    ends += timedelta(days=not isinstance(end, datetime) and not may_be_midnight)
    first, last = row.read("start"), row.read("end")
    if action is Action.WINDOW and first and last and not first.says_half and first.runs_round_the_clock_to(last):
        raise row.refused("start", "begins a window that lasts until the next morning", "Add AM or PM to it")
    return begins, ends


def _time_of_making(row: Record) -> str:
    """Return an edit's time in ISO 8601, also if a spreadsheet has respelt it. Other text stays as it is."""
    text = row.text("edited_at")
    with suppress(SleepclassError):
        if ":" in text and not re.match(r"\d{4}-\d\d-\d\d", text) and (typed := row.read("edited_at")) and typed.day:
            return typed.on(typed.day).isoformat()
    return _as_typed(text)


def _as_typed(text: str) -> str:
    """Return the text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=\s*[=+\-@#])", "", text)


def _in_zone(moment: date, where: tzinfo) -> date:
    return moment.replace(tzinfo=moment.tzinfo or where) if isinstance(moment, datetime) else moment


def _naming_a_night(moment: date, row: Record, role: str) -> date:
    """Return an exclusion's start or end. Refuse a midnight, unless it is a program's way to write a date."""
    # A spreadsheet adds 00:00 to a date. The date names the night after it, and that midnight the night before.
    if not isinstance(moment, datetime) or moment.time() != time() or moment.tzinfo:
        return moment
    if not row.text(role).endswith("T00:00:00"):
        raise row.refused(
            role,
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
