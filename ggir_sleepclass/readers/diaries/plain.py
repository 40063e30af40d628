"""Diaries with a row for each night."""

import re
from collections.abc import Iterator

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import naming
from ggir_sleepclass.readers.diaries.cells import date_in, entry_from
from ggir_sleepclass.readers.parsing.sheet import Sheet

SYNONYMS = {
    "id": ("id", "participant", "participantid", "subject", "subjectid", "pid"),
    "date": ("date", "calendardate", "nightdate", "night"),
    "bed": ("bed", "bedtime", "inbed", "tobed", "lightsout", "lightsoff", "onset", "sleeponset"),
    "wake": ("wake", "waketime", "outbed", "outofbed", "getup", "lightson", "wakeup", "wakeuptime"),
}


def has_plain_layout(sheet: Sheet) -> bool:
    if sheet.header(SYNONYMS, SYNONYMS) is not None:
        return True
    row = next(iter(sheet.rows.values()))
    return len(row) == 4 and bool(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+(T00:00:00)?", row[1]))


def plain_entries(sheet: Sheet, order: str | None) -> Iterator[tuple[int, str, Entry]]:
    if sheet.header(SYNONYMS, SYNONYMS) is None:
        table = sheet.table({role: place for place, role in enumerate(SYNONYMS)}, 0, has_header=False)
    else:
        table = sheet.named_table(SYNONYMS, SYNONYMS)
    for number, row in table.iterrows():
        with naming(f"row {number}"):
            night = int(row["date"]) if re.fullmatch(r"\d{1,3}", row["date"]) else date_in(row["date"], order)
            yield number, row["id"], entry_from(night, row["bed"], row["wake"], order)
