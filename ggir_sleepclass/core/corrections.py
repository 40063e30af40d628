"""What a person changed after looking at the nights."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from ggir_sleepclass.core.diary import Place

COLUMNS = ("id", "action", "start", "end", "note", "reviewer", "edited_at", "edit_id")


class Action(str, Enum):
    WINDOW = "window"
    EXCLUDE = "exclude"
    NONWEAR = "nonwear"
    WAKE = "wake"
    SLEEP = "sleep"
    NAP = "nap"
    NOTE = "note"
    FLAG = "flag"  # for a second look

    @property
    def has_effect(self) -> bool:
        return self not in (Action.NOTE, Action.FLAG)

    @property
    def needs_end(self) -> bool:
        return self.has_effect and self is not Action.EXCLUDE

    @property
    def sets_state(self) -> bool:
        return self.needs_end and self is not Action.WINDOW


@dataclass(frozen=True)
class Correction:
    """`start` and `end` are ISO 8601. Without a UTC offset they are on the recording's local clock.

    To an exclusion, a date alone names the night of that evening. `row` and `sheet` are its place in the file.
    """

    id: str
    action: Action
    start: str
    end: str = ""
    note: str = ""
    row: int = field(default=0, compare=False)
    sheet: str = field(default="", compare=False)
    reviewer: str = ""
    edited_at: str = ""
    edit_id: str = ""

    @property
    def effect(self) -> list[str]:
        return [self.action.value, self.start, self.end]

    def as_row(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in COLUMNS} | {"action": self.action.value}

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Correction":
        return cls(**{**row, "action": Action(row["action"])})

    def __str__(self) -> str:
        return f"{Place(self.sheet, self.row)} ({self.id}, {self.action.value}, {self.start})"


def effect_of(corrections: Iterable[Correction]) -> list[list[str]]:
    """Equal for corrections that give equal tables."""
    return [one.effect for one in corrections if one.action.has_effect]


def reviewers_of(corrections: Iterable[Correction]) -> list[str]:
    return sorted({one.reviewer for one in corrections if one.reviewer and one.action.has_effect})


def by_recording(corrections: Iterable[Correction], names: Mapping[str, Sequence[str]]) -> dict[str, list[Correction]]:
    """`names` has the other names of each recording, the best first. Ids that name none are under the empty name."""
    owners: dict[str, dict[int, list[str]]] = {}
    for recording, others in names.items():
        for rank, name in enumerate([recording, *others]):
            owners.setdefault(name, {}).setdefault(rank, []).append(recording)
    grouped: dict[str, list[Correction]] = {}
    for correction in corrections:
        by_rank = owners.get(correction.id, {0: [""]})
        for recording in by_rank[min(by_rank)]:
            grouped.setdefault(recording, []).append(correction)
    return grouped


def names_in_a_merge(ggir_ids: Mapping[str, str]) -> dict[str, list[str]]:
    """Besides its file's name, a recording goes by that name without the extension, and by GGIR's ID."""
    bare = {file: re.sub(r"(\.[^\W_]+)?(\.(gz|bz2|xz))?$", "", file, count=1) for file in ggir_ids}
    return {file: [bare[file], ggir_id] for file, ggir_id in ggir_ids.items()}
