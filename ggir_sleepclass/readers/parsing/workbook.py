"""The cells of an xlsx, xls or ods workbook, as text."""

import io
import re
import warnings
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.limits import check_size, check_workbook

Rows = list[list[str]]
_FIRST_TRUE_DATE = datetime(1927, 1, 1)  # day 10,000
_DAY_ZERO = datetime(1899, 12, 30)
_UNWORKED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_DAY = timedelta(days=1)


def worksheets(content: bytes) -> dict[str, Rows]:
    """Read each sheet's rows, from A1 to the last cell that holds something."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, and about defaults that differ between versions
            parts = check_workbook(zipfile.ZipFile(io.BytesIO(content))) if content.startswith(b"PK") else []
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = {name: _rows(book.get_sheet_by_name(name)) for name in book.sheet_names}
            are_unworked = any(map(_UNWORKED_FORMULA.search, parts))
            has_odd_numbers = any(b"<v>-" in part or b'formatCode="00' in part for part in parts)
            if any(b"<sheetData" in part for part in parts) and (
                are_unworked or has_odd_numbers or any(map(_mixed_ends, sheets.values()))
            ):
                _restore(content, sheets, are_unworked)
            return sheets
    except SleepclassError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the parser
        raise SleepclassError("is not a whole workbook, or has a password. Open it and save it again.") from error


def _rows(sheet: CalamineSheet) -> Rows:
    last_row, last_column = sheet.end or (0, 0)
    check_size(rows=last_row + 1, cells=(last_row + 1) * (last_column + 1))
    rows = [list(map(_shown, row)) for row in sheet.to_python(skip_empty_area=False)]
    with suppress(CalamineError):  # ods does not tell its merged cells
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in filter(any, rows[top + 1 : bottom + 1] if left <= last_column else ()):
                row[left] = rows[top][left]  # a cell that is merged downwards speaks for each of its rows
    return rows


@lru_cache(maxsize=1 << 14, typed=True)
def _shown(value: object) -> str:
    """Return a cell's value as text. A date at midnight is the date alone."""
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    elif isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        if timedelta() <= value < 2 * _DAY:
            return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        if (moment := _DAY_ZERO + timedelta(seconds=seconds)) >= _FIRST_TRUE_DATE:
            return moment.isoformat().removesuffix("T00:00:00")
        value = value / _DAY  # 999 or 2330, typed in a cell that is formatted as a time
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _mixed_ends(rows: Rows) -> list[int]:
    """Return the columns named "end" that have dates both with and without a time."""
    ends = [at for row in rows[:20] for at, name in enumerate(row) if name.lower() == "end"]
    return [at for at in ends if {10, 19} <= {len(row[at]) for row in rows}]


def _restore(content: bytes, sheets: dict[str, Rows], are_unworked: bool) -> None:
    """Put right the cells of an xlsx file that calamine gets wrong.

    It gives 7 for the id 007, 00:00 for -99 in a time's cell, a date for a midnight, and nothing for a formula that no
    spreadsheet has worked out. openpyxl is right about these, but too slow for every workbook.
    """
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not are_unworked).worksheets:
        rows, mixed = sheets[sheet.title], _mixed_ends(sheets[sheet.title])
        for texts, cells in zip(rows, sheet.iter_rows(1, len(rows), 1, len(rows[0]) + 1) if rows else (), strict=False):
            texts.append("")
            for at, cell in enumerate(cells):
                value, is_moment = cell.value, isinstance(cell.value, datetime)
                if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
                    texts[at] = str(value).zfill(len(cell.number_format))
                elif is_moment and value < _DAY_ZERO:
                    texts[at] = str((value - _DAY_ZERO).days)
                elif is_moment and at in mixed and "h" in cell.number_format.lower():
                    texts[at] += "T00:00:00" * (len(texts[at]) == 10)
                elif cell.data_type == "f":
                    texts[at] = texts[at] or str(value)
