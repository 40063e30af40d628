"""The tables in a sheet that a person typed, apart from the titles and comments around them."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from ggir_sleepclass.core.diary import Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.diaries.cells import Cell, is_missing, looks_like_date, looks_like_time
from ggir_sleepclass.readers.diaries.clock import is_time
from ggir_sleepclass.readers.diaries.headers import rank
from ggir_sleepclass.readers.parsing.sheet import Sheet
from ggir_sleepclass.readers.parsing.text import column_key

Rows = dict[int, list[str]]
Fit = Callable[[Sequence[str]], int]  # how well a row would do as the header; 0 if not at all

_HALF_OF_DAY = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
_HALF_OF_DAY_HEADER = re.compile(r"(ampm|amorpm|meridie?m|meridian)")
_NO_ID = re.compile(r"(sheet|tabelle|blad|feuil|hoja|foglio|week|wk|visit|data|(sleep)?(diary|log)|corrections)?\d*")
_ON_THE_DATES = re.compile(r"(?i)(start date|first night|night 1)\W+\d|\bdate\b.{0,25}\b(wok|wak|morning)")
_LABEL_COLUMNS = 3


@dataclass(frozen=True)
class Table:
    """One header of a sheet, and the rows under it.

    `header` is all blank if there is none. `rows` are as wide as it, by their number as an editor shows it.

    `ids` are what a title or the sheet's name gives for each row. `captions` are the rows of words under the header.
    A table with its headers down the side is turned: `across` then has the sheet's row for each of its columns.
    """

    sheet: str
    header: list[str]
    rows: Rows
    ids: dict[int, str] = field(default_factory=dict)
    captions: list[list[str]] = field(default_factory=list)
    across: list[int] | None = None

    def cell(self, number: int, at: int) -> Cell:
        """Return the cell in row `number` and column `at`, with its place in the sheet."""
        place = Place(self.sheet, self.across[at], number) if self.across else Place(self.sheet, number, at + 1)
        return Cell(self.rows[number][at], place)

    def filled(self, place: int) -> list[str]:
        """Return the texts in a column that are not missing."""
        return [row[place] for row in self.rows.values() if not is_missing(row[place])]

    def has_clock_times(self, place: int) -> bool:
        """Return whether any cell in a column looks like a time."""
        return any(map(looks_like_time, self.filled(place)))

    def name_of(self, place: int) -> str:
        """Return a column's header, or its number if it has none."""
        return self.header[place] or f"column {place + 1}"


def has_times(rows: Collection[list[str]]) -> bool:
    """Return whether any row has two cells that look like times."""
    return any(sum(map(looks_like_time, row)) >= 2 for row in rows)


def tables_in(sheet: Sheet, fit: Fit) -> tuple[list[Table], list[Skipped]]:
    """Return the tables under the header that fits best, and the rows outside them.

    Each time that the header comes again, a new table begins.
    """
    rows = {number: row for number, row in sheet.rows.items() if not _is_comment(row)}
    fits = {number: fit(row) for number, row in rows.items() if not _is_data(row)}
    best = max(fits.values(), default=0)
    headers: list[int] = []
    for number in (number for number, found in fits.items() if found == best > 0):
        if not headers or any(_has_values(rows.get(between, [])) for between in range(headers[-1] + 1, number)):
            headers.append(number)
    if not headers:
        return [], []
    ids = _ids_from_titles(sheet, headers)
    tables = [
        _table(sheet, rows[start], {n: rows[n] for n in range(start + 1, stop) if n in rows}, ids)
        for start, stop in zip(headers, [*headers[1:], max(rows) + 1], strict=True)
    ]
    return tables, _outside(sheet, tables, headers)


def turned_table(sheet: Sheet, fit: Fit) -> list[Table]:
    """Return the table of a form with a row for each question and a column for each night, if the sheet is one."""
    width = max(map(len, sheet.rows.values()))
    columns = {at + 1: [row[at] if at < len(row) else "" for row in sheet.rows.values()] for at in range(width)}
    for number, labels in list(columns.items())[:_LABEL_COLUMNS]:
        if not _is_data(labels) and fit(labels):
            body = {at: column for at, column in columns.items() if at > number and any(column)}
            ids = dict.fromkeys(body, _ids_from_titles(sheet, [])[max(sheet.rows)])
            table = Table(sheet.name, labels, body, ids, [], list(sheet.rows))
            return [table] if any(map(_has_values, body.values())) else []
    return []


def unnamed_table(sheet: Sheet) -> tuple[list[Table], list[Skipped]]:
    """Return the table of a sheet without known headers, and the rows outside it."""
    rows = {number: row for number, row in sheet.rows.items() if not _is_comment(row)}
    first = next((number for number, row in rows.items() if _is_data(row)), 0)
    above = [number for number in rows if number < first and sum(map(bool, rows[number])) >= 3]
    start = max(above, key=lambda number: any(rank(name, "id") is not None for name in rows[number]), default=0)
    header = rows[start] if start else [""] * max(map(len, sheet.rows.values()))
    tables = [_table(sheet, header, {n: row for n, row in rows.items() if n > (start or first - 1)}, {})]
    return tables, _outside(sheet, tables, [start])


def _outside(sheet: Sheet, tables: list[Table], headers: list[int]) -> list[Skipped]:
    inside = {headers[0], *(number for table in tables for number in table.rows)}
    skipped = []
    for number, row in ((number, row) for number, row in sheet.rows.items() if number not in inside):
        place = Place(sheet.name, number)
        if _is_comment(row):
            skipped.append(Skipped(place, Message(Unused.A_COMMENT)))
        elif number in headers:
            skipped.append(Skipped(place, Message(Unused.A_HEADER)))
        else:
            dates_the_nights = _ON_THE_DATES.search(" ".join(row))
            skipped.append(
                Skipped(place, Message(Unused.ABOVE_HEADER), has_times=has_times([row]) or bool(dates_the_nights))
            )
    return skipped


def _table(sheet: Sheet, header: list[str], body: Rows, ids: dict[int, str]) -> Table:
    width = len(header)
    rows = {number: row[:width] + [""] * (width - len(row)) for number, row in body.items()}
    first = next((number for number, row in rows.items() if _has_values(row)), 0)
    if not sheet.name:
        _refuse_stray_delimiters(body, width)
    return Table(sheet.name, header, rows, ids, [row for number, row in rows.items() if number < first])


def _refuse_stray_delimiters(body: Rows, width: int) -> None:
    """Refuse a row whose values were pushed past their columns. Words past the last column are a comment."""
    long = {number: row for number, row in body.items() if any(row[width:]) and _has_values(row[1:])}
    regular = [row for number, row in body.items() if number not in long and _has_values(row)]
    columns = [[text for text in column if not is_missing(text)] for column in zip_longest(*regular, fillvalue="")]
    of_words = [at for at, texts in enumerate(columns[:width]) if texts and not any(map(is_time, texts))]
    for number, row in long.items():
        if any(looks_like_time(row[at]) for at in of_words) or any(
            is_time(t) or looks_like_date(t) for t in row[width:]
        ):
            raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")


def _is_comment(row: Sequence[str]) -> bool:
    """Return whether a row begins with #, and is no row of times under an id such as #12 or # 12."""
    return row[0].startswith("#") and not (re.match(r"#(\S| \d)", row[0]) and _has_values(row[1:]))


def _is_data(row: Sequence[str]) -> bool:
    return any(text[:1].isdigit() and looks_like_time(text) for text in row)


def _has_values(row: Sequence[str]) -> bool:
    return any(looks_like_date(text) or is_time(text) for text in row if text[:1].isdigit())


def _ids_from_titles(sheet: Sheet, headers: list[int]) -> dict[int, str]:
    """Return the id for each row, from the sheet's name or a title above it such as "Participant: p01".

    A lone word over each of several tables is such a title too.
    """
    ids, current = {}, _as_id(sheet.name)
    for number, row in sheet.rows.items():
        words = [text for text in row if text]
        label, _, rest = words[0].partition(":")
        named = rest.strip() or (words[1] if len(words) > 1 else "")
        if number not in headers and named and rank(label, "id") is not None and (len(words) == 2 or ":" in words[0]):
            current = named
        elif len(headers) > 1 and number + 1 in headers and len(words) == 1 and " " not in words[0]:
            current = _as_id(words[0]) or current
        ids[number] = current
    return ids


def _as_id(title: str) -> str:
    return title if title.isdigit() or not title.isascii() or not _NO_ID.fullmatch(column_key(title)) else ""


def join_halves_of_day(table: Table, roles: Mapping[str, int] | None = None) -> list[int]:
    """Put AM and PM from columns of their own beside their times, and return the places of those columns.

    Where the columns' `roles` are known, only a start or an end takes them: elsewhere AM may be somebody's initials.
    """
    keys, joined = list(map(column_key, table.header)), []
    times = [at for role, at in roles.items() if role.startswith(("start", "end"))] if roles else range(len(keys))
    for place, key in enumerate(keys):
        cells = table.filled(place)
        holds_halves = bool(cells) and all(map(_HALF_OF_DAY.fullmatch, cells))
        if not holds_halves and not (cells and _HALF_OF_DAY_HEADER.search(key) and not table.has_clock_times(place)):
            continue
        stem = _HALF_OF_DAY_HEADER.sub("", key)
        namesakes = [at for at, other in enumerate(keys) if stem and other in (stem, stem + "time") and at != place]
        owner = namesakes[0] if len(namesakes) == 1 else place - 1
        if roles and (place in roles.values() or (owner not in times and not _HALF_OF_DAY_HEADER.search(key))):
            continue
        if not holds_halves or owner not in times or not table.filled(owner):
            raise SleepclassError(
                f"its column {table.header[place]!r} is for AM and PM, but does not hold them beside a time. "
                "Write AM or PM in it, or give times on the 24 h clock."
            )
        for number, row in table.rows.items():
            if not is_missing(row[owner]) and is_missing(row[place]):
                raise table.cell(number, owner).refused("has no AM or PM beside it", "Fill it in")
            if not is_missing(row[owner]):
                row[owner] = f"{row[owner]} {row[place].replace(' ', '')}"
        joined.append(place)
    return joined
