"""Which of a diary's columns belong to one night, and what its date stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.readers.diaries.cells import option
from ggir_sleepclass.readers.diaries.clock import is_time
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, NAMES, kind, rank
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key

_NOT_A_NIGHTS_DATE = re.compile("birth|(?<!wake)(?<!get)update|consent|enrol|nap|datetime")
_WHICH_NIGHT = re.compile(
    "(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|first|second|third|(four|fif|six|seven)th"
)


class Dating(Enum):
    """What the date in a diary's row stands for."""

    EVENING = "the evening's date"
    BED = "the date of going to bed"
    MORNING = "the date of waking"
    DAY = "the date of that morning's waking and that evening's bedtime"
    USUALLY_EVENING = "a date that may be the evening's"  # these two are settled from the dates themselves
    USUALLY_BED = "a date that may be that of going to bed"


@dataclass(frozen=True)
class Slot:
    """The columns of one night or day. Of several for one edge, the first that is filled in counts."""

    beds: list[int]
    wakes: list[int]
    date: int | None = None
    wake_date: int | None = None
    number: int | None = None  # of the night, where no column dates it


@dataclass(frozen=True)
class Layout:
    """A table with the roles of its columns. Without `id_at`, the ids are the table's own."""

    table: Table
    id_at: int | None
    slots: list[Slot]
    dating: Dating = Dating.EVENING
    is_wide: bool = False

    def describe(self) -> str:
        """Word how the table is read, for the user to check."""

        def names(places: Sequence[int | None]) -> str:
            return listed([repr(self.table.name_of(place)) for place in places if place is not None], 3)

        sources = {
            "id": names([self.id_at]) or "the title or the sheet's name",
            self.dating.value: names([slot.date for slot in self.slots]),
            "the date of waking" + " too" * (self.dating is Dating.MORNING): names([s.wake_date for s in self.slots]),
            "bed": names([slot.beds[0] for slot in self.slots if slot.beds]),
            "wake": names([slot.wakes[0] for slot in self.slots if slot.wakes]),
        }
        shape = f"a {'column' if self.table.across else 'row'} for each {'person' if self.is_wide else 'night'}"
        told = f"{shape}, with " + ", ".join(f"{what} from {where}" for what, where in sources.items() if where)
        if not self.is_wide and self.dating is Dating.EVENING and self.slots[0].wakes < self.slots[0].beds:
            told += f" (the waking is the next morning's; if it is that date's, give {option('day=...')})"
        read = {at for slot in self.slots for at in (*slot.beds, *slot.wakes, slot.date, slot.wake_date)}
        unread = [at for at in range(len(self.table.header)) if at not in read and self.table.has_clock_times(at)]
        return told + (f", but not the times in {names(unread)}" if unread else "")


def not_understood(table: Table) -> SleepclassError:
    """Return the error for a table that fits no layout."""
    headers = listed([name for name in table.header if name], 12) or "none"
    return SleepclassError(
        f"its layout is not understood (headers: {headers}). {ASK_FOR_COLUMNS}, a row for each night."
    )


def stem(name: str) -> str:
    """Return a header without what tells one night from another."""
    return _WHICH_NIGHT.sub("#", re.sub(r"\d", "", column_key(name)))


def date_columns(table: Table) -> list[int]:
    """Return the columns whose header may name the date of a night."""
    keys = map(column_key, table.header)
    return [place for place, key in enumerate(keys) if "date" in key and not _NOT_A_NIGHTS_DATE.search(key)]


def edge_columns(table: Table, role: str) -> list[int]:
    """Return the columns whose header and cells fit bed or wake. An empty one may be a night left blank."""
    header = table.header
    named = [place for place, name in enumerate(header) if rank(name, role) is not None]
    timed = [place for place in named if table.has_clock_times(place)]
    if not timed:
        timed = [place for place in named if _has_bare_times(table, place, role)]
    stems = {stem(header[place]) for place in timed}

    def is_like_the_timed(place: int) -> bool:
        same_kind = sum(kind(header[at], role) == kind(header[place], role) for at in timed)
        return stem(header[place]) in stems or (same_kind > 1 and any(map(is_time, table.filled(place))))

    found = [place for place in named if place in timed or not table.filled(place) or is_like_the_timed(place)]
    return found or [place for place in named if column_key(header[place]) in NAMES[role]]


def _has_bare_times(table: Table, place: int, role: str) -> bool:
    """Return whether a column's bare numbers are times. Small whole ones need a header that leaves no doubt."""
    name, times = stem(table.header[place]), list(filter(is_time, table.filled(place)))
    if re.search(r"(?i)(hour|hr|min|minute|[_ .](hh?|mm?))[_ .]?\d*$", table.header[place]):
        return False  # half of a time
    is_sure = name in NAMES[role] or re.search("time|lastnight|thismorning", name)
    return any(is_sure or not re.fullmatch(r"\d\d?", text) for text in times)


def dating_by_words(table: Table, date: int, bed: int, wake: int) -> Dating | None:
    """Return the dating that the date's header shows, or else a question such as "Bedtime last night?"; or None."""
    of_date, to_bed, to_wake = (
        re.sub("[^a-z]", "", "".join(row[place] for row in [table.header, *table.captions]).lower())
        for place in (date, bed, wake)
    )
    if re.search("morning|wak|woke|g[eo]tup", of_date) and not re.search("(evening|night)before", of_date):
        return Dating.MORNING
    if re.search("evening|night", of_date):
        return Dating.EVENING
    if "bed" in of_date:
        return Dating.USUALLY_BED
    if re.search("lastnight|yesterday|previous(night|evening)|nightbefore|lastevening", to_bed):
        return Dating.MORNING
    if re.search("thismorning|today", to_wake):
        return Dating.DAY if re.search("tonight|thisevening|today", to_bed) else Dating.MORNING
    return Dating.MORNING if "today" in of_date else None
