"""The cells of an xlsx workbook, as text."""

import bisect
import datetime
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.text import check_expansion

Rows = dict[int, list[str]]
_DAYS_THAT_ARE_DATES = (10_000, 80_000)  # 1927 to 2119


def worksheets(path: Path) -> dict[str, Rows]:
    """Read each sheet's rows that hold something, each up to its last such cell."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_expansion(path.stat().st_size, sum(entry.file_size for entry in archive.infolist()))
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return {sheet.title.strip(): _rows(sheet) for sheet in book.worksheets}
    except SleepclassError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the parser
        raise SleepclassError("is not a whole xlsx workbook. Open it in Excel and save it again.") from error


def _rows(sheet: Any) -> Rows:
    # openpyxl's public ways make an object for every empty cell up to the last formatted one.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            """A formula that no spreadsheet has worked out yet is no empty cell."""
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            is_unworked = formula is not None and cell["value"] is None and element.get("t") != "str"
            return cell | {"value": f"={formula.text or ''}", "data_type": "s"} if is_unworked else cell

    rows: dict[int, dict[int, str]] = {}
    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, data_only=True)
        for number, cells in parser.parse():
            for cell in (ReadOnlyCell(sheet, **cell) for cell in cells if cell["value"] is not None):
                if text := _shown(cell.value, cell.number_format or "", sheet.parent.epoch):
                    rows.setdefault(number, {})[cell.column] = text
    numbers = sorted(rows)
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        # A cell that is merged downwards speaks for each of its rows.
        if text := rows.get(merged.min_row, {}).get(merged.min_col, ""):
            for number in numbers[bisect.bisect(numbers, merged.min_row) : bisect.bisect(numbers, merged.max_row)]:
                rows[number][merged.min_col] = text
    return {number: [rows[number].get(at, "") for at in range(1, max(rows[number]) + 1)] for number in numbers}


def _shown(value: Any, number_format: str, epoch: datetime.datetime) -> str:
    """Return a cell's value as text. A number keeps the zeros that its format shows, as in the id 007."""
    from openpyxl.styles.numbers import is_date_format
    from openpyxl.utils.datetime import from_excel

    if isinstance(value, int | float) and is_date_format(number_format) and not _was_typed_as_number(value):
        if value == 1:
            return "24:00:00"
        is_clock_alone = value < 2 or "[h" in number_format.lower()
        value = from_excel(value % 1 if is_clock_alone else value, epoch)
        value = value.time() if is_clock_alone and isinstance(value, datetime.datetime) else value
    is_midnight = isinstance(value, datetime.datetime) and value.time() == datetime.time()
    if is_midnight and "h" not in number_format.lower():
        return str(value.date())
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="seconds")
    if isinstance(value, int | float) and number_format and set(number_format) <= {"0", "."}:
        return f"{value:0{len(number_format)}.{len(number_format.partition('.')[2])}f}"
    return str(value).strip()


def _was_typed_as_number(days: float) -> bool:
    """Return whether a cell that is formatted as a time holds a plain number."""
    # Excel takes 999 or 2330 in such a cell as so many days, and shows it as midnight.
    is_date = _DAYS_THAT_ARE_DATES[0] < days < _DAYS_THAT_ARE_DATES[1]
    return days < 0 or (days >= 2 and not is_date and round(days, 2) == days)
