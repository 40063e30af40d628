"""Sleep diaries: a plain id,date,bed,wake, and GGIR's basic and advanced sleep logs."""

import hashlib
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from ggir_sleepclass.core.diary import Diary
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.readers.diaries.ggir_logs import log_entries
from ggir_sleepclass.readers.diaries.plain import has_plain_layout, plain_entries
from ggir_sleepclass.readers.parsing.sheet import read_sheet
from ggir_sleepclass.readers.parsing.times import date_order_of


def read_diary(path: Path, date_order: str | None) -> Diary:
    with naming(path):
        return _read(path, date_order, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=2)
def _read(path: Path, date_order: str | None, *_version_of_file: int) -> Diary:
    sheet = read_sheet(path)
    diary = Diary(hashlib.sha256(path.read_bytes()).hexdigest()[:16])
    # Dates are read together, since one day over 12 settles the order for all.
    order = date_order or date_order_of(pa.array([cell for row in sheet.rows.values() for cell in row]))
    is_plain = has_plain_layout(sheet)
    ids_by_row: dict[str, int] = {}
    for number, name, entry in (plain_entries if is_plain else log_entries)(sheet, order):
        if not name:
            raise SleepclassError(f"row {number} has no id. Fill it in.")
        if ids_by_row.setdefault(name, number) != number and not is_plain:
            diary.duplicate_ids.add(name)
        diary.add(name, entry)
    if not any(diary.entries.values()):
        raise SleepclassError("holds no times. Give the columns id, date, bed and wake, or one of GGIR's sleep logs.")
    return diary
