"""Whose each row of a diary is, and whether it is of a night, of time off the wrist, or of neither."""

import re
from typing import NamedTuple

from ggir_sleepclass.core.diary import Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.readers.diaries.columns import Columns
from ggir_sleepclass.readers.parsing.cells import is_date, is_missing, is_time, remembered
from ggir_sleepclass.readers.parsing.text import column_key

NIGHT, OFF_WRIST, NAP = "night", "off the wrist", "nap"
_KINDS = {
    NAP: r"(daytime)?naps?",
    OFF_WRIST: r"(non?|not)(wear|worn)(times?|periods?|log)?|off(the)?wrist|(device|watch)?(removed|removals?)"
    "|(device|watch)off",
    NIGHT: r"nights?|(main|night)?sleep|rest|(in)?bed",
}
_DITTO = ("", '"', "''", "\N{DITTO MARK}", "ditto")


class Row(NamedTuple):
    """A row with times."""

    number: int
    id: str
    is_off_wrist: bool
    inherits_id: bool


@remembered
def kind_named(text: str) -> str | None:
    """Return the kind of period that a cell, a heading or a sheet's name stands for, or None."""
    return next((kind for kind, names in _KINDS.items() if re.fullmatch(names, column_key(text))), None)


@remembered
def could_be_time(text: str) -> bool:
    """Return whether the text is a time, or a mistyped one. Words alone, such as "was away", are not."""
    is_garbled = re.fullmatch(r"\d\S{0,9}( \S{1,9})?|\d\d?[:.]\d\d\D{1,6}\d\d?[:.]\d\d.{0,3}", text)
    return is_time(text) or is_date(text) or bool(is_garbled and not is_missing(text))


def rows_by_person(columns: Columns) -> tuple[dict[str, list[Row]], list[Skipped]]:
    """Return each id's rows with times, and the other rows with the reason. Without ids, all are under ""."""
    table, id_at, kind_at = columns.table, columns.first("id"), columns.first("kind")
    edges = [at for slot in columns.slots for at in slot.beds + slot.wakes]
    examples = {text for texts in table.filled for text in texts if text[:7].lower() == "example"}
    people: dict[str, list[Row]] = {}
    skipped, name, heading = [], table.id, table.sheet
    is_on_each_row = was_written = has_runs = False
    for number, row in table.rows.items():
        has_times = any(could_be_time(row[at]) for at in edges)
        written = table.id if id_at is None else row[id_at]
        inherits = id_at is not None and written in _DITTO
        if not has_times:
            heading = _heading_after(columns, number) or heading
            skipped.append(_without_times(columns, number, name if inherits else written, edges))
            name = written if skipped[-1].id else name
            continue
        if inherits and (columns.is_wide or is_on_each_row or not name):
            raise SleepclassError(f"{Place(table.sheet, number)} has no id. Fill it in.")
        if not inherits:
            is_repeated = (was_written and written == name) or (written in people and not has_runs)
            is_on_each_row, name = is_repeated or (is_on_each_row and not has_runs), written
        was_written, has_runs = not inherits, has_runs or inherits
        kind = (kind_at is not None and kind_named(row[kind_at])) or kind_named(heading)
        if examples and not examples.isdisjoint(row):
            skipped.append(Skipped(_place(columns, number), Message(Unused.AN_EXAMPLE), has_times=True))
        elif kind == NAP and kind_at is None:
            skipped.append(
                Skipped(
                    _place(columns, number),
                    Message(Unused.UNDER_HEADING, heading=heading),
                    name,
                    heading != table.sheet,
                )
            )
        elif kind == NAP or (columns.is_of_periods and kind is None):
            reason = Message(Unused.A_NAP if kind else Unused.OF_ANOTHER_KIND)
            skipped.append(Skipped(_place(columns, number), reason, name, has_times=kind is None))
        else:
            people.setdefault(name, []).append(Row(number, name, kind == OFF_WRIST, inherits))
    return people, skipped


def _place(columns: Columns, number: int) -> Place:
    return columns.table.place(number, 0) if columns.table.across else Place(columns.table.sheet, number)


def _without_times(columns: Columns, number: int, name: str, edges: list[int]) -> Skipped:
    row = columns.table.rows[number]
    dates = [row[slot.date] for slot in columns.slots if slot.date is not None]
    is_a_persons = " " not in name and any(is_date(text) or text.isdigit() for text in dates)
    is_garbled = is_a_persons and any(re.search(r"\d", row[at]) and not is_missing(row[at]) for at in edges)
    reason = Message(Unused.TIMES_NOT_UNDERSTOOD if is_garbled else Unused.NO_TIMES)
    return Skipped(_place(columns, number), reason, name if is_a_persons else "", is_garbled)


def _heading_after(columns: Columns, number: int) -> str | None:
    """Return the row's heading, such as "Naps", if it is one. Refuse a lone word that may be another's id."""
    table = columns.table
    word, *others = [text for text in table.rows[number] if text] or [""]
    if others or table.across:
        return None
    is_an_id = re.fullmatch(r"(?i)(?!week|wk|visit|night|day)[a-z]+[-_]?\d+", word) and word != table.id
    if is_an_id and columns.first("id") is None and number < next(reversed(table.rows)):
        way_out = f"Write 'Participant: {word}', or remove it"
        raise table.refused(number, table.rows[number].index(word), "may begin another person's nights", way_out)
    return word if kind_named(word) else None
