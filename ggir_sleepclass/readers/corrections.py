"""The corrections file, as the review page writes it and as people edit it in a spreadsheet."""

import re
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.readers.parsing.sheet import Sheet, read_sheet
from ggir_sleepclass.readers.parsing.text import column_key, match_columns
from ggir_sleepclass.readers.parsing.times import date_order_of, parse_times

FILE_NAME = "corrections.csv"
SYNONYMS = {
    "id": ("id", "participant", "subject", "recording"),
    "action": ("action",),
    "start": ("start", "from", "starttime"),
    "end": ("end", "to", "endtime"),
    "note": ("note", "notes", "comment"),
}
_REQUIRED = ("id", "action", "start")
_LONGEST_WINDOW = timedelta(hours=24)


def read_corrections(path: Path, date_order: str | None = None) -> list[Correction]:
    with naming(path):
        sheet = read_sheet(path, lambda sheet: _header(sheet) is not None)
        header = _header(sheet)
        if header is None:
            raise SleepclassError("has no header with the columns id, action, start, end and note. Add or rename them.")
        table = sheet.table(match_columns(sheet.rows[header], SYNONYMS), header)
        table = table.reindex(columns=list(SYNONYMS), fill_value="")
        order = date_order or date_order_of(pa.array([*table["start"], *table["end"]], pa.string()))
        return [_correction(number, row, order) for number, row in table.iterrows()]


def _header(sheet: Sheet) -> int | None:
    return sheet.header(SYNONYMS, _REQUIRED)


def _correction(number: int, row: pd.Series, order: str | None) -> Correction:
    with naming(f"row {number}"):
        try:
            action = Action(column_key(row["action"]))
        except ValueError:
            known = ", ".join(action.value for action in Action)
            raise SleepclassError(f"{row['action']!r} is no action. Use one of {known}.") from None
        if not (row["id"] and row["start"] and (row["end"] or not action.needs_end)):
            raise SleepclassError("lacks its id, its start or its end. Fill it in.")
        start = _as_iso(row["start"], order)
        end = _as_iso(row["end"], order) if action.needs_end else ""
        if action.needs_end:
            _check_span(start, end, action)
        return Correction(_as_typed(row["id"]), action, start, end, _as_typed(row["note"]), number)


def _as_typed(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*[=+\-@])", "", text)


def _as_iso(text: str, order: str | None) -> str:
    times = parse_times(pa.array([text]), order)
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(times.seconds[0]))
    if times.absolute:
        offset = timedelta(seconds=0 if times.offsets is None else int(times.offsets[0]))
        return (moment + offset).replace(tzinfo=timezone(offset)).isoformat()
    is_date_alone = moment.time() == datetime.min.time() and ":" not in text
    return moment.date().isoformat() if is_date_alone else moment.isoformat()


def _check_span(start: str, end: str, action: Action) -> None:
    begins, ends = datetime.fromisoformat(start), datetime.fromisoformat(end)
    if (begins.tzinfo is None) != (ends.tzinfo is None):
        raise SleepclassError("gives a UTC offset with only one of its two times. Write both alike.")
    if ends <= begins:
        raise SleepclassError(f"ends ({end}) before it starts ({start}). Check the date of the morning.")
    if action is Action.WINDOW and ends - begins > _LONGEST_WINDOW:
        raise SleepclassError("sets a window of over 24 h. Check its dates.")
