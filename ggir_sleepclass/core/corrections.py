"""What a person changed after looking at the nights."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from enum import Enum
from typing import Any

from ggir_sleepclass.core.diary import Place
from ggir_sleepclass.core.names import normal_id

COLUMNS = ("id", "action", "start", "end", "note", "reviewer", "edited_at", "edit_id")


class Action(str, Enum):
    """What a correction does, as the column `action` spells it."""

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
        """Return whether it can change the tables."""
        return self not in (Action.NOTE, Action.FLAG)

    @property
    def needs_end(self) -> bool:
        """Return whether it applies to a span of time, and so needs an end."""
        return self.has_effect and self is not Action.EXCLUDE

    @property
    def sets_state(self) -> bool:
        """Return whether it marks its span as sleep, wake, nonwear or a nap."""
        return self.needs_end and self is not Action.WINDOW


@dataclass(frozen=True)
class Correction:
    """One row of a corrections file.

    `start` and `end` are ISO 8601. Without a UTC offset they are on the recording's local clock.

    To an exclusion, a date alone names the night of that evening. `row` and `sheet` are its place in the file,
    and `own_columns` are its cells in the columns that the user added.
    """

    id: str
    action: Action
    start: str
    end: str = ""
    note: str = ""
    row: int = field(default=0, compare=False)
    sheet: str = field(default="", compare=False)
    reviewer: str = ""
    edited_at: str = field(default="", compare=False)
    edit_id: str = ""
    own_columns: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def made_at(self) -> datetime | None:
        """Return when the edit was made, if its row says so. A time without an offset is taken as UTC."""
        try:
            moment = datetime.fromisoformat(self.edited_at.replace("Z", "+00:00"))
        except ValueError:
            return None
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc)

    @property
    def effect(self) -> list[str]:
        """Return its action, start and end, which are all that the tables depend on."""
        return [self.action.value, self.start, self.end]

    def as_row(self) -> dict[str, str]:
        """Return its cells in corrections.csv."""
        return {name: getattr(self, name) for name in COLUMNS} | {"action": self.action.value}

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Correction":
        """Return the correction that `as_row` gave."""
        return cls(**{**row, "action": Action(row["action"])})

    def __str__(self) -> str:
        return f"{Place(self.sheet, self.row)} ({self.id}, {self.action.value}, {self.start})"


def in_order_of_making(corrections: Sequence[Correction]) -> list[Correction]:
    """Return each recording's edits that have a time sorted by it. A row without a time keeps its place."""
    timed: dict[str, list[tuple[datetime, int]]] = {}
    for place, correction in enumerate(corrections):
        if made_at := correction.made_at:
            timed.setdefault(correction.id, []).append((made_at, place))
    ordered = list(corrections)
    for rows in timed.values():
        for (_, place), (_, earlier_place) in zip(rows, sorted(rows), strict=True):
            ordered[place] = corrections[earlier_place]
    return ordered


def effect_of(corrections: Iterable[Correction]) -> list[list[str]]:
    """Return the effects of the corrections that have one. Equal effects give equal tables."""
    return [correction.effect for correction in corrections if correction.action.has_effect]


def reviewers_of(corrections: Iterable[Correction]) -> list[str]:
    """Return the names of those who made a correction that has an effect."""
    return sorted(
        {correction.reviewer for correction in corrections if correction.reviewer and correction.action.has_effect}
    )


def by_recording(corrections: Iterable[Correction], names: Mapping[str, Sequence[str]]) -> dict[str, list[Correction]]:
    """Group the corrections by the recording that they name. Those that name none are under the empty name.

    `names` has the other names of each recording, the best first.
    """
    owners: dict[str, dict[int, list[str]]] = {}
    for recording, others in names.items():
        for rank, name in enumerate([recording, *others]):
            owners.setdefault(normal_id(name), {}).setdefault(rank, []).append(recording)
    grouped: dict[str, list[Correction]] = {}
    for correction in corrections:
        by_rank = owners.get(normal_id(correction.id), {0: [""]})
        for recording in by_rank[min(by_rank)]:
            grouped.setdefault(recording, []).append(correction)
    return grouped


def names_in_a_merge(ggir_ids: Mapping[str, str]) -> dict[str, list[str]]:
    """Return each merged file's other names: its name without the extension, and GGIR's ID."""
    bare = {file: re.sub(r"(\.[^\W_]+)?(\.(gz|bz2|xz))?$", "", file, count=1) for file in ggir_ids}
    return {file: [bare[file], ggir_id] for file, ggir_id in ggir_ids.items()}
