"""What a sleep diary says, whatever its layout was."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.zones import datetime_at

# GGIR writes ids such as p01.gt3x and meta_p01.cwa.RData, and ActiLife p01 60sec.agd.
_FILE_ENDINGS = re.compile(
    r"(?i)^meta_(?=.*rdata$)|( ?([1235]|10|15|30|60)sec(?=\.agd))?"
    r"(\.(gt3x|cwa|bin|csv|tsv|txt|parquet|agd|wav|gz|rdata))+$"
)


class Place(NamedTuple):
    """Where something stands in a file that a person typed. Rows and columns count from 1; 0 means all of them."""

    sheet: str = ""
    row: int = 0
    column: int = 0

    @property
    def cell(self) -> str:
        """Return the cell's name in a spreadsheet, such as B7. It is empty for a whole row."""
        letters, left = "", self.column
        while left:
            left, letter = divmod(left - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return letters and f"{letters}{self.row}"

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.sheet and f"sheet {self.sheet!r}", f"row {self.row}" if self.row else ""]))


@dataclass(frozen=True)
class Entry:
    """One night of a diary.

    `night` is the evening's date, or counts from 1. Times are seconds on the clock from that date's midnight.

    `bed_unix` and `wake_unix` are there if the diary says which zone its times are in.
    `doubt` says why the entry cannot be right as it was typed. `weekday` is a numbered night's, if the diary names it.
    An entry that `is_off_wrist` is no night, and lasts from `bed` to `wake`.
    """

    night: date | int
    bed: float | None
    wake: float | None
    bed_unix: float | None = None
    wake_unix: float | None = None
    doubt: Message | None = None
    id: str = ""
    place: Place = field(default_factory=Place)
    weekday: int | None = None
    is_off_wrist: bool = False

    def clashes_with(self, other: "Entry") -> bool:
        """Return whether both are of one night, and are neither the same times nor two separate periods of sleep."""
        if self.night != other.night or (self.bed, self.wake) == (other.bed, other.wake):
            return False
        if self.bed is None or self.wake is None or other.bed is None or other.wake is None:
            return True
        return self.bed < other.wake and other.bed < self.wake

    @property
    def is_zoned(self) -> bool:
        """Return whether the diary says which zone its times are in."""
        return self.bed_unix is not None and self.wake_unix is not None

    def on_clock_of(self, zone: tzinfo) -> "Entry":
        """Return the entry with its times on this zone's clock. One without a zone is returned as it is."""
        if self.bed_unix is None or self.wake_unix is None:
            return self
        bed, wake = (datetime_at(t, zone).replace(tzinfo=None) for t in (self.bed_unix, self.wake_unix))
        night = (bed - timedelta(hours=12)).date()
        begins, ends = ((edge - datetime.combine(night, time())).total_seconds() for edge in (bed, wake))
        return replace(self, night=night, bed=begins, wake=ends, bed_unix=None, wake_unix=None)

    def shown(self) -> dict[str, str]:
        """Return its cells in the table of entries. A night that is only a number has times without a date."""
        is_dated = isinstance(self.night, date)
        midnight = datetime.combine(self.night if isinstance(self.night, date) else date(2000, 1, 1), time())
        cells = {"calendar_date": str(self.night) if is_dated else ""}
        for name, at in (("bed", self.bed), ("wake", self.wake)):
            if at is not None:
                moment = midnight + timedelta(0, int(at))
                cells[name] = str(moment if is_dated else moment.time())
        return cells


class Skipped(NamedTuple):
    """A sheet or a row that is no entry. If it `has_times` it may have been meant as one, and the user is warned."""

    place: Place
    reason: Message
    id: str = ""
    has_times: bool = False

    def __str__(self) -> str:
        return f"{self.place} ({self.reason})"


@dataclass(frozen=True)
class Diary:
    """A diary file as it was read.

    `rows` account for the whole file, in its order. `layout` says in a sentence how it was understood.
    `files` are the names of files that it gives, each with its id. A diary without ids has its entries under "".
    """

    rows: list[Entry | Skipped]
    layout: str = ""
    files: Sequence[tuple[str, str]] = ()

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash of the rows."""
        # Not of the file, so that results are redone if the same file comes to be read otherwise.
        return hashlib.sha256(repr((self.rows, self.files)).encode()).hexdigest()[:16]

    @cached_property
    def entries(self) -> dict[str, list[Entry]]:
        """Return the entries of each id."""
        by_id: dict[str, list[Entry]] = {row.id: [] for row in self.rows if row.id}
        for row in self.rows:
            if isinstance(row, Entry):
                by_id.setdefault(row.id, []).append(row)
        return by_id

    @cached_property
    def _ids_by_name(self) -> dict[str, list[str]]:
        by_name: dict[str, list[str]] = {}
        for file, name in [*zip(self.entries, self.entries, strict=True), *self.files]:
            for known_as in {file, _FILE_ENDINGS.sub("", file)} - {""}:
                by_name.setdefault(known_as, []).append(name)
        return by_name

    def ids_of(self, name: str) -> list[str]:
        """Return the diary's ids that stand for a recording or a person, also as a file's name such as p01.gt3x."""
        return [""] if name and "" in self.entries else list(dict.fromkeys(self._ids_by_name.get(name, ())))

    def entries_of(self, name: str) -> list[Entry]:
        """Return the entries of a recording or a person."""
        return [entry for own in self.ids_of(name) for entry in self.entries[own]]

    def mismatches(self, people: Mapping[str, str]) -> dict[str, list[str]]:
        """Return the ids that only the diary has, those that it lacks, and those for which it repeats a night.

        `people` has each recording's id, with its person if that is known.
        """
        matched = {name: {*self.ids_of(name), *self.ids_of(person)} for name, person in people.items()}
        return {
            "diary_ids_without_recording": sorted(self.entries.keys() - set().union(*matched.values())),
            "recordings_without_diary": sorted(name for name in people if not matched[name]),
            "diary_duplicate_ids": sorted(name for name, own in self.entries.items() if name and _repeats_a_night(own)),
        }


def _repeats_a_night(entries: Sequence[Entry]) -> bool:
    nights = sorted(
        (entry for entry in entries if not entry.is_off_wrist), key=lambda entry: (hash(entry.night), entry.bed or 0)
    )
    return any(
        earlier.night == later.night and (earlier.bed == later.bed or earlier.clashes_with(later))
        for earlier, later in pairwise(nights)
    )


@dataclass(frozen=True)
class DiaryUse:
    """What became of a recording's entries.

    Each of `entries` has its `place`, what `Entry.shown` gives, the `reason` why it is not used, or else None and the
    `window` that it set. `rests` are the windows that were detected. `misfit` names a shift that would fit them better.
    """

    entries: list[dict[str, Any]]
    rests: list[list[int]]
    misfit: str = ""
