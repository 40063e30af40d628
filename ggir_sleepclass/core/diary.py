"""What a sleep diary says, whatever its layout was."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo


@dataclass(frozen=True)
class Entry:
    """`night` is the evening's date, or counts from 1. Times are seconds on the clock from that date's midnight.

    `bed_unix` and `wake_unix` are there if the diary says which zone its times are in.
    """

    night: date | int
    bed: float | None
    wake: float | None
    conflicting: bool = False
    bed_unix: float | None = None
    wake_unix: float | None = None

    @property
    def is_zoned(self) -> bool:
        return self.bed_unix is not None and self.wake_unix is not None

    def on_clock_of(self, zone: tzinfo) -> "Entry":
        if self.bed_unix is None or self.wake_unix is None:
            return self
        bed, wake = (datetime.fromtimestamp(t, zone).replace(tzinfo=None) for t in (self.bed_unix, self.wake_unix))
        night = (bed - timedelta(hours=12)).date()
        midnight = datetime.combine(night, time())
        return Entry(night, (bed - midnight).total_seconds(), (wake - midnight).total_seconds(), self.conflicting)


@dataclass
class Diary:
    """`layout` says in a sentence how the file was understood."""

    fingerprint: str
    layout: str = ""
    entries: dict[str, dict[date | int, Entry]] = field(default_factory=dict)
    duplicate_ids: set[str] = field(default_factory=set)

    def add(self, name: str, entry: Entry) -> None:
        nights = self.entries.setdefault(name, {})
        if entry.bed is None and entry.wake is None:
            return
        if entry.night in nights:
            self.duplicate_ids.add(name)
            entry = entry if nights[entry.night] == entry else replace(entry, conflicting=True)
        nights[entry.night] = entry

    def mismatches(self, recordings: Collection[str]) -> dict[str, list[str]]:
        return {
            "diary_ids_without_recording": sorted(self.entries.keys() - set(recordings)),
            "recordings_without_diary": sorted(set(recordings) - self.entries.keys()),
            "diary_duplicate_ids": sorted(self.duplicate_ids),
        }
