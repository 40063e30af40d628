"""Sleep diaries, read by their headers."""

import hashlib
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from ggir_sleepclass.core.diary import Diary
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, parse_columns
from ggir_sleepclass.readers.diaries.plain import PlainDiary, plain_diary
from ggir_sleepclass.readers.diaries.table import has_times, table_in
from ggir_sleepclass.readers.diaries.wide import wide_diary
from ggir_sleepclass.readers.parsing.sheet import read_sheet
from ggir_sleepclass.readers.parsing.times import date_order_of, seconds_of_day


def read_diary(path: Path, date_order: str | None, columns: str | None = None) -> Diary:
    with naming(path):
        return _read(path, date_order, columns, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=2)
def _read(path: Path, date_order: str | None, columns: str | None, *_version_of_file: int) -> Diary:
    named = parse_columns(columns) if columns else {}
    table = table_in(read_sheet(path, has_times), named.values())
    layout = plain_diary(table, named) or wide_diary(table)
    fingerprint = hashlib.sha256(path.read_bytes() + (columns or "").encode()).hexdigest()[:16]
    diary = Diary(fingerprint, f"The diary {path.name} was read as {layout.describe()}.")
    # Dates are read together, since one day over 12 settles the order for all.
    cells = [cell for row in table.rows.values() for cell in row if "." not in cell or not _is_time(cell)]
    order = date_order or date_order_of(pa.array(cells, pa.string()))
    first_rows: dict[str, int] = {}
    for number, name, entry in layout.entries(order):
        if not name:
            raise SleepclassError(f"row {number} has no id. Fill it in.")
        if first_rows.setdefault(name, number) != number and not isinstance(layout, PlainDiary):
            diary.duplicate_ids.add(name)
        diary.add(name, entry)
    if not any(diary.entries.values()):
        raise SleepclassError(f"holds no times. {ASK_FOR_COLUMNS}, or give one of GGIR's sleep logs.")
    return diary


def _is_time(cell: str) -> bool:
    """23.15.00 is a time, though it has the form of a date."""
    return cell.endswith(".00") and seconds_of_day(cell) is not None
