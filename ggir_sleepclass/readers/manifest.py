"""A study's table of recordings. All of it is checked before any file is read."""

import re
import warnings
from dataclasses import dataclass, fields
from datetime import datetime, time, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from ggir_sleepclass.core.diary import Place
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.names import file_key
from ggir_sleepclass.core.visit import WEEKDAYS, Visit
from ggir_sleepclass.core.zones import zone
from ggir_sleepclass.readers.diaries.cells import Cell, is_missing, order_of, timestamp_in
from ggir_sleepclass.readers.diaries.clock import Clock
from ggir_sleepclass.readers.diaries.table import Table, join_halves_of_day
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheets
from ggir_sleepclass.readers.parsing.text import column_key, match_columns
from ggir_sleepclass.readers.tables.units import zone_of

_COLUMNS = {
    "id": ("id",),
    "file": ("file", "files", "path", "filename"),
    "person": ("person",),
    "visit": ("visit",),
    "tz": ("tz", "timezone"),
    "device_tz": ("devicetz", "devicetimezone"),
    "start": ("start", "startdate"),
    "end": ("end", "enddate"),
    "start_time": ("starttime",),
    "end_time": ("endtime",),
    "free_days": ("freedays",),
}
_LIKE_OUR_COLUMNS = re.compile(
    r"(wear|recording|device|date|time)*(start|begin|from|on|end|stop|finish|to|until|off)(date|time|day|utc)*"
    r"|(first|last)(date|day)|(.*time)?zone|.*tz|daysoff|freeday"
)


@dataclass
class Listed:
    """One recording. `patterns` has its files as they were typed, each with its place."""

    id: str
    visit: Visit
    patterns: dict[Place, str]

    @property
    def place(self) -> Place:
        """Return the place of its first row."""
        return next(iter(self.patterns))


class _Row(NamedTuple):
    place: Place
    cells: dict[str, Cell]  # the known ones that are filled in
    columns: dict[str, str]  # for summary.csv


class _Reading(NamedTuple):
    """What a sheet as a whole shows of how its times are written."""

    order: str | None
    clock: Clock
    ends_are_dates: bool
    zones: dict[str, tzinfo]  # that the headers declare, by role


def read_manifest(path: Path, date_order: str | None) -> list[Listed]:
    """Read a manifest's recordings. Rows with one id are joined."""
    with naming(path):
        found: dict[str, Listed] = {}
        for sheet in read_sheets(path):
            rows, zones = _rows(sheet)
            texts = [cells[role].text for _, cells, _ in rows for role in cells if role.startswith(("start", "end"))]
            order = date_order or order_of(texts)
            ends = [timestamp_in(cells["end"], order)[0] for _, cells, _ in rows if "end" in cells]
            # Programs often write a date into a workbook as its midnight.
            ends_are_dates = bool(sheet.name) and all(at.time() == time() for at in ends)
            reading = _Reading(order, Clock(texts, order), ends_are_dates, zones)
            for place, cells, columns in rows:
                recording = _listed(place, cells, columns, reading)
                with naming(place):
                    found[file_key(recording.id)] = _together(found.get(file_key(recording.id)), recording)
        if not found:
            raise SleepclassError("has a header but no rows. Fill it in.")
    return list(found.values())


def _rows(sheet: Sheet) -> tuple[list[_Row], dict[str, tzinfo]]:
    """Return a sheet's rows, and the zones that its headers declare."""
    if (top := sheet.header(_COLUMNS, ("id", "file"))) is None:
        raise SleepclassError(
            f"{Place(sheet.name)} has no header with the columns id and file. Add or rename them.".strip()
        )
    header = sheet.rows[top]
    known = match_columns(header, _COLUMNS)
    for edge in ("start", "end"):
        if edge not in known and f"{edge}_time" in known:  # then it must hold the date too
            known[edge] = known.pop(f"{edge}_time")
    body = sheet.table({str(at): at for at in range(len(header))}, top)
    table = Table(sheet.name, header, dict(zip(body.index, body.to_numpy().tolist(), strict=True)))
    used = [*known.values(), *join_halves_of_day(table, known)]
    copied: dict[str, int] = {role: known[role] for role in ("person", "visit") if role in known}
    for at, name in enumerate(header):
        if name and at not in used and copied.setdefault(name, at) != at:
            raise SleepclassError(f"has two columns named {name!r}. Remove or rename one.")
    if near := [name for name in copied if _LIKE_OUR_COLUMNS.fullmatch(column_key(name))]:
        way_out = "To have an effect, they must be named start, end, tz, device_tz or free_days."
        warnings.warn(f"These columns of the manifest are only copied: {listed(near)}. {way_out}", SleepclassWarning, 1)
    rows = []
    for number, row in table.rows.items():
        filled = {
            role: at
            for role, at in known.items()
            if row[at] and (role in ("id", "free_days") or not is_missing(row[at]))
        }
        cells = {role: table.cell(number, at) for role, at in filled.items()}
        rows.append(_Row(Place(sheet.name, number), cells, {name: row[at] for name, at in copied.items()}))
    return rows, {role: declared for role, at in known.items() if (declared := zone_of(header[at]))}


def _listed(place: Place, cells: dict[str, Cell], columns: dict[str, str], reading: _Reading) -> Listed:
    with naming(place):
        if "id" not in cells:
            raise SleepclassError("has no id. Fill it in.")
        tz, device_tz = (str(zone(cells[role].text)) if role in cells else None for role in ("tz", "device_tz"))
        start, end = (_moment(cells, role, reading) for role in ("start", "end"))
        if start and end and end.replace(tzinfo=None) <= start.replace(tzinfo=None):
            raise SleepclassError("ends before it starts. Check its dates.")
        visit = Visit(tz, device_tz, start, end, _free_days(cells.get("free_days")), tuple(columns.items()))
    return Listed(cells["id"].text, visit, {place: cells["file"].text if "file" in cells else ""})


def _moment(cells: dict[str, Cell], role: str, reading: _Reading) -> datetime | None:
    """Read a row's start or end. An end that is a date alone includes that day."""
    cell, time_cell = cells.get(role), cells.get(f"{role}_time")
    if cell is None:
        if time_cell:
            raise time_cell.refused("has no date", "Fill that in, or empty this cell")
        return None
    shown, offset = timestamp_in(cell, reading.order)
    if time_cell and (typed := reading.clock.time_in(time_cell)):
        if shown.time() != time() or typed.day not in (None, shown.date()):
            raise time_cell.refused(f"is a second {role}", "Give a date and a time, or both in one cell")
        shown, offset = reading.clock.on_date(shown.date(), time_cell), typed.offset
    elif (
        role == "end" and offset is None and shown.time() == time() and (":" not in cell.text or reading.ends_are_dates)
    ):
        shown += timedelta(days=1)
    declared = reading.zones.get(f"{role}_time") or reading.zones.get(role)
    return shown.replace(tzinfo=declared if offset is None else timezone(timedelta(seconds=offset)))


def _free_days(cell: Cell | None) -> tuple[str, ...] | None:
    """Read a list of weekdays and dates. It is empty for "none", and None if the cell does not say."""
    if cell is None or cell.text.lower() == "none":
        return None if cell is None else ()
    if is_missing(cell.text):
        return None
    if re.search(r"\d */ *\d", cell.text):
        raise cell.refused("could be single days or a range", "List each date like 2024-05-31, with spaces between")
    days: list[str] = []
    for word in re.findall(
        r"[^\s,;/+&|]+", re.sub(r"(?i) *(?:-|\bto\b) *(?=[a-z])", "-", cell.text).replace(" and ", " ")
    ):
        ends = [
            [at for at, name in enumerate(WEEKDAYS) if name.lower().startswith(end)] for end in word.lower().split("-")
        ]
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T00:00:00)?", word):
            days.append(timestamp_in(cell._replace(text=word), None)[0].date().isoformat())
        elif len(ends) <= 2 and all(len(end) == 1 for end in ends):
            first, last = ends[0][0], ends[-1][0]
            days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
        else:
            raise cell.refused("is no list of free days", "Write it like Sat Sun, or dates like 2024-05-31, or none")
    return tuple(sorted(set(days), key=lambda day: str(WEEKDAYS.index(day)) if day in WEEKDAYS else day))


def _together(earlier: Listed | None, later: Listed) -> Listed:
    """Join two rows with one id into one recording. Either may leave its other cells empty."""
    if earlier is None:
        return later
    if earlier.id != later.id:
        raise SleepclassError(
            f"its id {later.id} would share its files with {earlier.id}. Make them differ in a letter or a digit."
        )
    one, other = (
        {field.name: getattr(row.visit, field.name) for field in fields(Visit)[:-1]} | dict(row.visit.columns)
        for row in (earlier, later)
    )
    for name, value in other.items():
        if value not in (None, "") and one.get(name) not in (None, "", value):
            raise SleepclassError(
                f"has the id of {earlier.place}, but another {name}. Rows with one id are joined into one recording, "
                "so give each visit an id of its own."
            )
    both = one | {name: value for name, value in other.items() if value not in (None, "") or name not in one}
    facts: dict[str, Any] = {field.name: both.pop(field.name) for field in fields(Visit)[:-1]}
    return Listed(earlier.id, Visit(**facts, columns=tuple(both.items())), earlier.patterns | later.patterns)
