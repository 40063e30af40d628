"""The limits of a typed table, checked before its cells are made."""

import re
import zipfile

from ggir_sleepclass.core.errors import SleepclassError

MAX_BYTES, MAX_ROWS, MAX_CELLS = 50_000_000, 500_000, 5_000_000
_FILLED_CELL = rb"[^>/]*>\s*<(?!/)"
_ODS_TAG = re.compile(
    rb'<table:(?:covered-)?table-(row|cell)(?=[ />])(?:[^>]*?-repeated="(\d+)")?([^>]*)|</table:table>'
)


def check_size(size: int = 0, rows: int = 0, cells: int = 0) -> None:
    """Refuse a table with too many bytes, rows or cells."""
    for count, most, unit in ((size, MAX_BYTES, "bytes"), (rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > most:
            raise SleepclassError(
                f"is too large: unpacked, it is over the limit of {most:,} {unit} for a typed table. "
                "Check that it is the right file, and remove anything that stands far from the table."
            )


def check_workbook(archive: zipfile.ZipFile) -> list[bytes]:
    """Refuse an xlsx or ods file that is too large, and return its XML parts."""
    # calamine fills each sheet out to its farthest value, and ends the process if memory runs out.
    entries = [entry for entry in archive.infolist() if not re.search(r"(?i)\.(png|jpe?g|emf)$", entry.filename)]
    check_size(size=sum(entry.file_size for entry in entries))
    parts = list(map(archive.read, entries))
    strings = [len(text) for part in parts for text in re.findall(rb"(?s)<si>(.*?)</si>", part)]
    size = cells = 0
    for part in parts:
        check_size(rows=part.count(b"</row>"))
        rows, columns = _ods_extent(part) if b"<table:table-row" in part else _xlsx_extent(part)
        cells += rows * columns
        check_size(rows=rows, cells=cells)
        size += sum(strings[int(at)] for at in re.findall(rb't="s"[^>]*><v>(\d+)', part)) if strings else 0
        check_size(size=size)
    return parts


def _xlsx_extent(part: bytes) -> tuple[int, int]:
    """Return the last row and the last column that hold something."""
    rows = set(re.findall(rb' r="[A-Z]+(\d+)"' + _FILLED_CELL, part))
    letters = set(re.findall(rb' r="([A-Z]+)\d+"' + _FILLED_CELL, part))
    columns = (sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(name[::-1])) for name in letters)
    return max(map(int, rows), default=0), max(columns, default=0)


def _ods_extent(part: bytes) -> tuple[int, int]:
    """Return the rows of all sheets up to their last values, and the last column that holds something."""
    earlier = row = column = last_row = last_column = 0
    for kind, repeats, attributes in (tag.groups() for tag in _ODS_TAG.finditer(part)):
        if kind is None:
            earlier, row, last_row = earlier + last_row, 0, 0
        elif kind == b"row":
            row, column = row + int(repeats or 1), 0
        else:
            column += int(repeats or 1)
            if not attributes.endswith(b"/") or b"office:value" in attributes:
                last_row, last_column = row, max(last_column, column)
    return earlier, last_column
