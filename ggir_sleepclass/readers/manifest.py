"""A study's table of recordings. All of it is checked before any file is read."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass.core.diary import Place
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.names import file_key
from ggir_sleepclass.core.visit import WEEKDAYS, Visit
from ggir_sleepclass.core.zones import zone
from ggir_sleepclass.readers.parsing.cells import dates_of, is_missing
from ggir_sleepclass.readers.parsing.records import Record, records_in
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheets
from ggir_sleepclass.readers.parsing.table import Table
from ggir_sleepclass.readers.parsing.text import column_key, zone_of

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


def read_manifest(path: Path, date_order: str | None) -> list[Listed]:
    """Read a manifest's recordings. Rows with one id are joined."""
    with naming(path):
        rows = records_in(list(map(_table, read_sheets(path))), _COLUMNS, date_order)
        if not rows:
            raise SleepclassError("has a header but no rows. Fill it in.")
        found: dict[str, Listed] = {}
        for row in rows:
            with naming(row.place):
                found[file_key(row.id)] = _together(found.get(file_key(row.id)), _listed(row))
    copied = dict.fromkeys(name for row in rows for name, _ in row.others)
    if near := [name for name in copied if _LIKE_OUR_COLUMNS.fullmatch(column_key(name))]:
        way_out = "To have an effect, they must be named start, end, tz, device_tz or free_days."
        copied_only = f"These columns of the manifest are only copied to summary.csv: {listed(near)}."
        warnings.warn(f"{copied_only} {way_out}", SleepclassWarning, 1)
    return list(found.values())


def with_whole_files(manifest: pd.DataFrame) -> pd.DataFrame:
    """Return a manifest that has no folder of its own, with its paths made to start at the working folder."""

    def whole(path: object) -> str:
        return "" if is_missing(str(path)) else str(Path(str(path)).expanduser().absolute())

    return manifest.assign(
        **{name: manifest[name].map(whole) for name in manifest if column_key(str(name)) in _COLUMNS["file"]}
    )


def _table(sheet: Sheet) -> Table:
    if (top := sheet.header(_COLUMNS, ("id", "file"))) is None:
        raise SleepclassError(
            f"{Place(sheet.name)} has no header with the columns id and file. Add or rename them.".strip()
        )
    header = sheet.rows[top]
    if twice := [
        name for name, count in Counter(header).items() if name and count > 1 and not re.search("(?i)am.?pm", name)
    ]:
        raise SleepclassError(f"has two columns named {twice[0]!r}. Remove or rename one.")
    return Table(sheet.name, header, sheet.body(top, len(header)))


def _listed(row: Record) -> Listed:
    if not row.id:
        raise SleepclassError("has no id. Fill it in.")
    tz, device_tz = (None if is_missing(row.text(role)) else str(zone(row.text(role))) for role in ("tz", "device_tz"))
    start, end = _moment(row, "start"), _moment(row, "end")
    if start and end and end.replace(tzinfo=None) <= start.replace(tzinfo=None):
        raise SleepclassError("ends before it starts. Check its dates.")
    columns = [(role, row.text(role)) for role in ("person", "visit") if role in row.places] + row.others
    visit = Visit(tz, device_tz, start, end, _free_days(row), tuple(columns))
    return Listed(row.id, visit, {row.place: "" if is_missing(row.text("file")) else row.text("file")})


def _moment(row: Record, role: str) -> datetime | None:
    """Read a row's start or end. An end that is a date alone includes that day."""
    dated, timed = row.read(role), row.read(f"{role}_time")
    typed = timed or dated
    if typed is None:
        return None
    day = dated.day if dated else typed.day
    if day is None:
        raise row.refused(role if dated else f"{role}_time", "has no date", "Fill that in, or empty this cell")
    if dated and timed and (dated.seconds or timed.day not in (None, day)):
        raise row.refused(f"{role}_time", f"is a second {role}", "Give a date and a time, or both in one cell")
    shown = typed.on(day) + timedelta(days=role == "end" and typed.seconds is None)
    return shown.replace(tzinfo=shown.tzinfo or zone_of(row.header(f"{role}_time")) or zone_of(row.header(role)))


def _free_days(row: Record) -> tuple[str, ...] | None:
    """Read a list of weekdays and dates. It is empty for "none", and None if the cell does not say."""
    text = row.text("free_days")
    if is_missing(text):
        return () if text.lower() == "none" else None
    if re.search(r"\d */ *\d", text):
        raise row.refused(
            "free_days", "could be single days or a range", "List each date like 2024-05-31, with spaces between"
        )
    days: list[str] = []
    for word in re.findall(r"[^\s,;/+&|]+", re.sub(r"(?i) *(?:-|\bto\b) *(?=[a-z])", "-", text).replace(" and ", " ")):
        ends = [
            [at for at, name in enumerate(WEEKDAYS) if name.lower().startswith(end)] for end in word.lower().split("-")
        ]
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T00:00:00)?", word) and dates_of(word[:10]):
            days.append(word[:10])
        elif len(ends) <= 2 and all(len(end) == 1 for end in ends):
            first, last = ends[0][0], ends[-1][0]
            days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
        else:
            raise row.refused(
                "free_days", "is no list of free days", "Write it like Sat Sun, or dates like 2024-05-31, or none"
            )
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
