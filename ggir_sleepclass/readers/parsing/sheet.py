"""The cells of a table that people type, from text or a workbook. Every cell stays text."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.readers.parsing.limits import check_size
from ggir_sleepclass.readers.parsing.text import (
    Synonyms,
    byte_blocks,
    encoding_of,
    find_delimiter,
    match_columns,
    split_lines,
)
from ggir_sleepclass.readers.parsing.workbook import worksheets

_TITLE_ROWS = 200
_COMMENTS = ("#", "```")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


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

    def body(self, below: int, width: int, has_header: bool = True) -> dict[int, list[str]]:
        """Return the rows after `below` that are no comments, each as wide as `width`."""
        body = {number: row for number, row in self.rows.items() if number > below and not row[0].startswith(_COMMENTS)}
        check_size(cells=len(body) * width)
        for number, row in body.items() if has_header and not self.name else ():
            if any(row[len(self.rows[below]) :]):
                raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")
        return {number: (row + [""] * width)[:width] for number, row in body.items()}

    def table(self, places: dict[str, int], below: int, has_header: bool = True) -> pd.DataFrame:
        """Return the columns at `places`, from the rows after `below`, indexed by row number."""
        body = self.body(below, max(places.values()) + 1, has_header)
        return pd.DataFrame(
            {role: [row[at] for row in body.values()] for role, at in places.items()}, list(body), dtype=object
        )

    def named_table(self, synonyms: Synonyms, required: Collection[str]) -> pd.DataFrame:
        """Return the known columns under their roles. Refuse a sheet without the required ones, or without rows."""
        number = self.header(synonyms, required)
        if number is None:
            raise SleepclassError(f"has no header with the columns {', '.join(required)}. Add or rename them.")
        table = self.table(match_columns(self.rows[number], synonyms), number)
        if table.empty:
            raise SleepclassError("has a header but no rows. Fill it in.")
        return table


def text_of(table: pd.DataFrame) -> str:
    """Return a data frame as the csv file that a person would have typed. A named index is a column too."""
    durations = {name: pd.Timestamp(0) + table[name] for name in table.select_dtypes("timedelta")}
    table = table.assign(**{name: times.dt.strftime("%H:%M:%S") for name, times in durations.items()})
    table = table.assign(**{name: table[name].astype(str).astype(float) for name in table.select_dtypes("float32")})
    return str(table.to_csv(index=any(table.index.names), lineterminator="\n", float_format="%.15g"))


def read_sheet(source: Path | pd.DataFrame, is_wanted: Callable[[Sheet], bool] = bool) -> Sheet:
    """Read a text table, or a workbook's first sheet that is wanted, or else its first that is not empty."""
    sheets = [_sheet("", _text_rows(text_of(source)))] if isinstance(source, pd.DataFrame) else read_sheets(source)
    return next(filter(is_wanted, sheets), sheets[0]) if len(sheets) > 1 else sheets[0]


def read_sheets(path: Path) -> list[Sheet]:
    """Read each sheet that is not empty. A text table is one sheet."""
    content = b""
    for block in byte_blocks(path):
        content += block
        check_size(size=len(content))
    if content.startswith(_WORKBOOKS):
        sheets = [_sheet(name, rows) for name, rows in worksheets(content).items()]
    else:
        check_size(rows=content.count(b"\n"), cells=content.count(b","))
        encoding = encoding_of(content)
        sheets = [_sheet("", _text_rows(content.decode(encoding, errors="replace")))]
        if encoding == "cp1252":
            message = f"{path}: is not UTF-8, and was read as Windows-1252. If ids look wrong, save it as CSV UTF-8."
            warnings.warn(message, SleepclassWarning, 2)
    if not any(sheet.rows for sheet in sheets):
        raise SleepclassError("is empty. Fill it in.")
    return [sheet for sheet in sheets if sheet.rows]


def _sheet(name: str, rows: Iterable[list[str]]) -> Sheet:
    filled = {number: row for number, row in enumerate(rows, 1) if any(row)}
    for number, row in filled.items():
        while name and not row[-1]:
            row.pop()
        if not "".join(row).isascii():
            filled[number] = list(map(_tidy, row))
    return Sheet(filled, _tidy(name).strip())


def _tidy(cell: str) -> str:
    """Normalise accents and spaces, so that ids that look alike match."""
    return unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")


def _text_rows(text: str) -> list[list[str]]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    check_size(rows=text.count("\n"), cells=max(map(text.count, ",;\t|")))
    lines = [line + "\n" for line in text.split("\n")]
    delimiter = find_delimiter([line[:10_000] for line in lines[:300]])
    check_size(cells=text.count(delimiter))
    rows = split_lines(lines, delimiter)
    if len(rows) < len(lines):
        between = re.escape(delimiter)
        dated_row = re.compile(rf"\n[^\n]*({between}\d+[-/.:]\d|\d[-/.:]\d+{between}\d)")
        for number, row in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            if any(map(dated_row.search, row)):
                raise SleepclassError(f"row {number} has a quotation mark that takes in later rows. Remove it.")
    return rows
