"""The tables in a sheet that a person typed, apart from the titles and comments around them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from ggir_sleepclass.core.diary import Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.core.zones import declared_zone, zone
from ggir_sleepclass.readers.parsing import cells
from ggir_sleepclass.readers.parsing.cells import Habits, Moment, is_date, is_missing, is_time, looks_like_time
from ggir_sleepclass.readers.parsing.limits import check_size
from ggir_sleepclass.readers.parsing.sheet import Sheet
from ggir_sleepclass.readers.parsing.text import column_key, zone_of

Rows = dict[int, list[str]]
Fit = Callable[[Sequence[str]], int]  # how well a row would do as the header; 0 if not at all

ID_NAMES = (
    "id", "participant", "participantid", "subject", "subjectid", "recording", "pid", "studyid", "recordid", "yourid",
    "idname", "externalreference", "externaldatareference", "patient", "person", "subj", "ppt",
)  # fmt: skip
ID_HEADER = "|".join(f"^{name}$" for name in ID_NAMES) + (
    "|(participant|subject|study|record|patient|person|subj|ppt)(id|number|code|n[or])$|yourid$"
)
ZONE_NAMES = ("tz", "timezone", "zone", "utcoffset")
_HALF_OF_DAY = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
_HALF_OF_DAY_HEADER = re.compile(r"(ampm|amorpm|meridie?m|meridian)")
_NO_ID = re.compile(
    r"(sheet|tabelle|blad|feuil(le)?|hoja|foglio|week|wk|visit|data|nights|export|formresponses|form|corrections"
    r"|.*(sleep|diary|log|periods|tagebuch|dagboek|agenda|diario))?\d*"
)
_ON_THE_DATES = re.compile(r"(?i)(start date|first night|night 1)\W+\d|\bdate\b.{0,25}\b(wok|wak|morning)")
_LABEL_COLUMNS, _HEADER_ROWS = 3, 2000


@dataclass(frozen=True)
class Table:
    """One header of a sheet, and the rows under it. `rows` are as wide as it, by their number as an editor shows it.

    `id` is what a title or the sheet's name gives. `captions` are the rows of words under the header.
    A table with its headers down the side is turned: `across` then has the sheet's row for each of its columns.
    """

    sheet: str
    header: list[str]
    rows: Rows
    id: str = ""
    captions: list[list[str]] = field(default_factory=list)
    across: list[int] | None = None

    def place(self, number: int, at: int) -> Place:
        """Return where the cell in row `number` and column `at` stands in the sheet."""
        return Place(self.sheet, self.across[at], number) if self.across else Place(self.sheet, number, at + 1)

    def refused(self, number: int, at: int, problem: str, way_out: str) -> SleepclassError:
        """Return the error that quotes a cell, with its problem and the way out."""
        place = self.place(number, at)
        return SleepclassError(f"{self.rows[number][at][:80]!r} {problem} (cell {place.cell}). {way_out}.", place)

    def read(self, number: int, at: int | None, habits: Habits) -> Moment | None:
        """Read the date or time in a cell, or None if it is missing."""
        if at is None or is_missing(text := self.rows[number][at]):
            return None
        return self.read_as(text, number, at, habits)

    def read_as(self, text: str, number: int, at: int, habits: Habits) -> Moment:
        """Read a part of a cell's text."""
        try:
            return cells.read_cell(text, habits)
        except cells.UnclearCell as unclear:
            raise self.refused(number, at, *unclear.args) from None

    def zone(self, number: int, at: int | None, zone_at: int | None) -> tzinfo | None:
        """Return the zone that a row names in its column for that, or else the one in a time's header."""
        if zone_at is None or is_missing(name := self.rows[number][zone_at]):
            return None if at is None else self._zones[at]
        with naming(Place(self.sheet, number)):
            return declared_zone(name) or zone(name)

    @cached_property
    def _zones(self) -> list[tzinfo | None]:
        return list(map(zone_of, self.header))

    @cached_property
    def texts(self) -> list[set[str]]:
        """Return each column's distinct texts."""
        return [{row[at] for row in self.rows.values()} for at in range(len(self.header))]

    @cached_property
    def filled(self) -> list[set[str]]:
        """Return each column's distinct texts that are not missing."""
        return [{text for text in texts if not is_missing(text)} for texts in self.texts]

    def name_of(self, at: int) -> str:
        """Return a column's header, or its number if it has none."""
        return self.header[at] or f"column {at + 1}"


def has_times(rows: Collection[list[str]]) -> bool:
    """Return whether any row has two cells that look like times."""
    return any(sum(map(looks_like_time, row)) >= 2 for row in rows)


def _has_values(row: Sequence[str]) -> bool:
    return any(text[:1].isdigit() and (is_time(text) or is_date(text)) for text in row)


def _is_comment(row: Sequence[str]) -> bool:
    """Return whether a row begins with #, and is no row of times under an id such as #12 or # 12."""
    return row[0].startswith("#") and not (re.match(r"#(\S| \d)", row[0]) and _has_values(row[1:]))


def tables_in(sheet: Sheet, fit: Fit) -> tuple[list[Table], list[Skipped]]:
    """Return the tables under the header that fits best, and the rows outside them.

    Each time that the header comes again, a new table begins.
    """
    of_words = {number: row for number, row in sheet.rows.items() if not _has_values(row)}
    distinct = list(dict.fromkeys(tuple(row) for row in of_words.values() if not _is_comment(row)))
    fits = {row: fit(row) for row in distinct[:_HEADER_ROWS] if len(row) > 1}
    best = max(fits.values(), default=0)
    headers: list[int] = []
    has_data = True
    for number in sheet.rows if best else ():
        if number not in of_words:
            has_data = True
        elif has_data and fits.get(tuple(of_words[number])) == best:
            headers.append(number)
            has_data = False
    return _split(sheet, {number: sheet.rows[number] for number in headers})


def unnamed_table(sheet: Sheet) -> tuple[list[Table], list[Skipped]]:
    """Return the table of a sheet without known headers, and the rows outside it."""
    timed = (number for number, row in sheet.rows.items() if any(map(looks_like_time, row[1:])))
    first = next((number for number in timed if not _is_comment(sheet.rows[number])), None)
    if first is None:
        return [], []
    above = {number: row for number, row in sheet.rows.items() if number < first and sum(map(bool, row)) >= 3}
    start = max(above, key=lambda number: bool(re.search(ID_HEADER, column_key(above[number][0]))), default=first - 1)
    return _split(sheet, {start: above.get(start) or [""] * max(map(len, sheet.rows.values()))})


def turned_table(sheet: Sheet, fit: Fit) -> tuple[list[Table], list[Skipped]]:
    """Return the table of a form with a row for each question and a column for each night, if the sheet is one."""
    width = max(map(len, sheet.rows.values()))
    check_size(cells=width * len(sheet.rows))
    columns = {at + 1: [row[at] if at < len(row) else "" for row in sheet.rows.values()] for at in range(width)}
    for number, labels in list(columns.items())[:_LABEL_COLUMNS]:
        if len(labels) < _HEADER_ROWS and not any(map(looks_like_time, labels)) and fit(labels):
            body = {at: column for at, column in columns.items() if at > number and any(column)}
            name = next(filter(None, map(_id_in_title, sheet.rows.values())), _as_id(sheet.name))
            return [Table(sheet.name, labels, body, name, [], list(sheet.rows))], []
    return [], []


def _split(sheet: Sheet, headers: Rows) -> tuple[list[Table], list[Skipped]]:
    """Cut the sheet into tables at its headers, and at titles such as "Participant: p01"."""
    tables: list[Table] = []
    skipped: list[Skipped] = []
    check_size(cells=len(sheet.rows) * max(map(len, headers.values()), default=0))
    name, is_in_captions = _as_id(sheet.name), True
    for number, row in sorted((sheet.rows | headers).items()) if headers else ():
        if number in headers:
            skipped += [Skipped(Place(sheet.name, number), Message(Unused.A_HEADER))] * bool(tables)
            tables.append(Table(sheet.name, row, {}, name))
            is_in_captions = True
            continue
        if row[0].startswith("#") and _is_comment(row):
            skipped.append(Skipped(Place(sheet.name, number), Message(Unused.A_COMMENT)))
            continue
        if len(row) - row.count("") <= 2:
            is_lone_word = len(headers) > 1 and number + 1 in headers and not any(row[1:]) and " " not in row[0]
            name = _id_in_title(row) or (is_lone_word and _as_id(row[0])) or name
        if not tables:
            is_telling = has_times([row]) or bool(_ON_THE_DATES.search(" ".join(row)))
            skipped.append(Skipped(Place(sheet.name, number), Message(Unused.ABOVE_HEADER), has_times=is_telling))
            continue
        if name != tables[-1].id:
            tables.append(Table(sheet.name, tables[-1].header, {}, name))
            is_in_captions = True
        table, width = tables[-1], len(tables[-1].header)
        if not sheet.name and len(row) > width and _is_pushed_aside(row, width, table):
            raise SleepclassError(f"row {number} has more values than the header. Check it for stray delimiters.")
        table.rows[number] = row if len(row) == width else (row + [""] * width)[:width]
        if is_in_captions := is_in_captions and not _has_values(row):
            table.captions.append(table.rows[number])
    return tables, skipped


def _is_pushed_aside(row: list[str], width: int, table: Table) -> bool:
    """Return whether a row's values were pushed past their columns. Words past the last column are a comment."""
    above = next(reversed(table.rows.values()), row)
    is_under_words = any(
        looks_like_time(text) and not (is_time(other) or is_missing(other))
        for text, other in zip(row, above, strict=False)
    )
    return any(row[width:]) and _has_values(row[1:]) and (_has_values(row[width:]) or is_under_words)


def _id_in_title(row: Sequence[str]) -> str:
    """Return the id in a row such as "Participant: p01", or an empty string."""
    label, *rest = [word.strip() for word in ":".join(row).split(":") if word.strip()] or [""]
    return rest[0] if len(rest) == 1 and re.search(ID_HEADER, column_key(label)) else ""


def _as_id(title: str) -> str:
    return title if title.isdigit() or not title.isascii() or not _NO_ID.fullmatch(column_key(title)) else ""


def join_halves_of_day(table: Table, times: Collection[int], others: Collection[int] = ()) -> list[int]:
    """Put AM and PM from columns of their own beside their `times`, and return the places of those columns.

    The `others` have a role of their own: there AM may be somebody's initials.
    """
    keys, joined = list(map(column_key, table.header)), []
    for at, (key, texts) in enumerate(zip(keys, table.filled, strict=True)):
        stem = _HALF_OF_DAY_HEADER.sub("", key)
        owner = next((other for other in times if stem != key and keys[other] in (stem, stem + "time")), at - 1)
        holds_halves = all(map(_HALF_OF_DAY.fullmatch, texts))
        if not texts or at in others or owner not in times or (not holds_halves and (stem == key or at in times)):
            continue
        if not holds_halves:
            raise SleepclassError(
                f"its column {table.header[at]!r} is for AM and PM, but does not hold them beside a time. "
                "Write AM or PM in it, or give times on the 24 h clock."
            )
        for number, row in table.rows.items():
            if not is_missing(row[owner]) and is_missing(row[at]):
                raise table.refused(number, owner, "has no AM or PM beside it", "Fill it in")
            if not is_missing(row[owner]):
                row[owner] = f"{row[owner]} {row[at].replace(' ', '')}"
        joined.append(at)
    return joined
