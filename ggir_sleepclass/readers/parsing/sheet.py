"""Small tables that people type: studies, labels and diaries, as text or xlsx. Every cell stays text."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.readers.parsing.text import (
    BLOCK_BYTES,
    Synonyms,
    encoding_of,
    find_delimiter,
    first_bytes,
    match_columns,
    split_lines,
    text_blocks,
)
from ggir_sleepclass.readers.parsing.workbook import worksheets

_MAX_CHARACTERS = 200 << 20
_TITLE_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, by their number as an editor shows it. Only a workbook's sheets have a name."""

    rows: dict[int, list[str]]
    name: str = ""

    def header(self, synonyms: Synonyms, required: Collection[str]) -> int | None:
        """Return the number of the first row that names the required columns, or None."""
        for number, row in list(self.rows.items())[:_TITLE_ROWS]:
            if set(required) <= match_columns(row, synonyms).keys():
                return number
        return None

    def table(self, places: dict[str, int], below: int, has_header: bool = True) -> pd.DataFrame:
        """Return the columns at `places`, from the rows after `below`, indexed by row number."""
        body = {number: row for number, row in self.rows.items() if number > below and not row[0].startswith("#")}
        width = len(self.rows[below]) if has_header and not self.name else 0
        for number, row in body.items():
            if width and any(row[width:]):
                raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")
        cells = {role: [row[at] if at < len(row) else "" for row in body.values()] for role, at in places.items()}
        return pd.DataFrame(cells, index=list(body), dtype=object)

    def named_table(self, synonyms: Synonyms, required: Collection[str]) -> pd.DataFrame:
        """Return the known columns under their roles. Refuse a sheet without the required ones, or without rows."""
        number = self.header(synonyms, required)
        if number is None:
            raise SleepclassError(f"has no header with the columns {', '.join(required)}. Add or rename them.")
        table = self.table(match_columns(self.rows[number], synonyms), number)
        if table.empty:
            raise SleepclassError("has a header but no rows. Fill it in.")
        return table


def read_sheet(path: Path, is_wanted: Callable[[Sheet], bool] = bool) -> Sheet:
    """Read a text table, or a workbook's first sheet that is wanted, or else its first that is not empty."""
    sheets = read_sheets(path)
    return next(filter(is_wanted, sheets), sheets[0]) if len(sheets) > 1 else sheets[0]


def read_sheets(path: Path) -> list[Sheet]:
    """Read each sheet that is not empty. A text table is one sheet."""
    magic = first_bytes(path, 4)
    if magic == b"\xd0\xcf\x11\xe0":
        raise SleepclassError("is an old Excel file. Save it as xlsx or csv.")
    named = worksheets(path) if magic == b"PK\x03\x04" else {"": dict(enumerate(_text_rows(path), 1))}
    sheets = [
        Sheet({number: list(map(_tidy, row)) for number, row in rows.items() if any(row)}, _tidy(name))
        for name, rows in named.items()
        if any(map(any, rows.values()))
    ]
    if not sheets:
        raise SleepclassError("is empty. Fill it in.")
    return sheets


def _tidy(cell: str) -> str:
    """Normalise accents and spaces, so that ids that look alike match."""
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
    delimiter = find_delimiter(lines[:300])
    _refuse_swallowed_rows(lines, delimiter)
    return split_lines(lines, delimiter)


def _refuse_swallowed_rows(lines: list[str], delimiter: str) -> None:
    """Refuse a quoted cell that runs on over lines which look like rows with a date or a time."""
    reader, first = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    between = re.escape(delimiter)
    looks_like_a_row = rf'[^"]*({between}\d+[-/.:]\d|\d[-/.:]\d+{between}\d)'
    with suppress(csv.Error):  # that is reported when the rows are split
        for row in reader:
            cells = "\n".join(row)
            for line in lines[first + 1 : reader.line_num]:
                if (dated := re.match(looks_like_a_row, line)) and dated[0] in cells:
                    raise SleepclassError(f"row {first + 1} has a quotation mark that takes in later rows. Remove it.")
            first = reader.line_num
