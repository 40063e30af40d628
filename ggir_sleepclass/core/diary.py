"""What a sleep diary says, whatever its layout was."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date


@dataclass(frozen=True)
class Entry:
    """`night` is the evening's date, or counts from 1. Times are seconds on the clock from that date's midnight."""

    night: date | int
    bed: float | None
    wake: float | None
    conflicting: bool = False


@dataclass
class Diary:
    fingerprint: str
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
