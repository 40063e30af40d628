"""Small tables that people type: studies, labels and diaries, as text or xlsx. Every cell stays text."""

import datetime
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.readers.parsing.text import (
    BLOCK_BYTES,
    Synonyms,
    check_expansion,
    encoding_of,
    find_delimiter,
    first_bytes,
    match_columns,
    split_lines,
    text_blocks,
)

_MAX_CHARACTERS = 200 << 20
_TITLE_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, by their number as an editor shows it."""

    rows: dict[int, list[str]]

    def header(self, synonyms: Synonyms, required: Collection[str]) -> int | None:
        """The number of the first row that names the required columns."""
        for number, row in list(self.rows.items())[:_TITLE_ROWS]:
            if set(required) <= match_columns(row, synonyms).keys():
                return number
        return None

    def table(self, places: dict[str, int], below: int, has_header: bool = True) -> pd.DataFrame:
        """The columns at `places`, from the rows after `below`, indexed by row number."""
        body = {number: row for number, row in self.rows.items() if number > below and not row[0].startswith("#")}
        width = len(self.rows[below]) if has_header else 0
        for number, row in body.items():
            if width and any(row[width:]):
                raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")
        cells = {role: [row[at] if at < len(row) else "" for row in body.values()] for role, at in places.items()}
        return pd.DataFrame(cells, index=list(body), dtype=object)

    def named_table(self, synonyms: Synonyms, required: Collection[str]) -> pd.DataFrame:
        number = self.header(synonyms, required)
        if number is None:
            raise SleepclassError(f"has no header with the columns {', '.join(required)}. Add or rename them.")
        table = self.table(match_columns(self.rows[number], synonyms), number)
        if table.empty:
            raise SleepclassError("has a header but no rows. Fill it in.")
        return table


def read_sheet(path: Path, is_wanted: Callable[[Sheet], bool] = bool) -> Sheet:
    """Of a workbook, the first sheet that is wanted, else the first that is not empty."""
    magic = first_bytes(path, 4)
    if magic == b"\xd0\xcf\x11\xe0":
        raise SleepclassError("is an old Excel file. Save it as xlsx or csv.")
    sheets = [
        Sheet({number: list(map(_tidy, row)) for number, row in enumerate(rows, 1) if any(row)})
        for rows in (_xlsx_sheets(path) if magic == b"PK\x03\x04" else [_text_rows(path)])
        if any(map(any, rows))
    ]
    if not sheets:
        raise SleepclassError("is empty. Fill it in.")
    return next(filter(is_wanted, sheets), sheets[0]) if len(sheets) > 1 else sheets[0]


def _tidy(cell: str) -> str:
    """Ids that look alike must match."""
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")


def _text_rows(path: Path) -> list[list[str]]:
    text = ""
    for block in text_blocks(path):
        text += block
        if len(text) > _MAX_CHARACTERS:
            raise SleepclassError("is far too large for this kind of table. Check that it is the right file.")
    if encoding_of(first_bytes(path, BLOCK_BYTES)) == "cp1252":
        message = f"{path}: is not UTF-8, and was read as Windows-1252. If ids look wrong, save it as CSV UTF-8."
        warnings.warn(message, SleepclassWarning, 2)
    lines = [line + "\n" for line in text.split("\n")]
    return split_lines(lines, find_delimiter(lines[:300]))


def _xlsx_sheets(path: Path) -> list[list[list[str]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_expansion(path.stat().st_size, sum(entry.file_size for entry in archive.infolist()))
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            return list(map(_xlsx_rows, openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets))
    except SleepclassError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the parser
        raise SleepclassError("is not a whole xlsx workbook. Open it in Excel and save it again.") from error


def _xlsx_rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()
    return [[_shown(cell.value, cell.number_format or "") for cell in row] for row in sheet.iter_rows()]


def _shown(value: Any, number_format: str) -> str:
    """A cell as text. A number keeps the zeros that its format shows, as in the id 007."""
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + value).time()
    is_midnight = isinstance(value, datetime.datetime) and value.time() == datetime.time()
    if is_midnight and "h" not in number_format.lower():
        return str(value.date())
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="seconds")
    if isinstance(value, int | float) and number_format and set(number_format) <= {"0", "."}:
        return f"{value:0{len(number_format)}.{len(number_format.partition('.')[2])}f}"
    return "" if value is None else str(value).strip()
