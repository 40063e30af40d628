"""What a person changed after looking at the nights."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum


class Action(str, Enum):
    WINDOW = "window"
    EXCLUDE = "exclude"
    NONWEAR = "nonwear"
    WAKE = "wake"
    SLEEP = "sleep"
    NOTE = "note"  # changes nothing

    @property
    def needs_end(self) -> bool:
        return self not in (Action.EXCLUDE, Action.NOTE)


@dataclass(frozen=True)
class Correction:
    """`start` and `end` are ISO 8601. Without a UTC offset they are on the recording's local clock.

    A `start` that is a date alone names the night of that evening. `row` is its place in the file.
    """

    id: str
    action: Action
    start: str
    end: str = ""
    note: str = ""
    row: int = field(default=0, compare=False)

    @property
    def effect(self) -> list[str]:
        return [self.action.value, self.start, self.end]

    def __str__(self) -> str:
        return f"row {self.row} ({self.id}, {self.action.value}, {self.start})"


def effect_of(corrections: Iterable[Correction]) -> list[list[str]]:
    """Equal for corrections that give equal tables."""
    return [one.effect for one in corrections if one.action is not Action.NOTE]


def by_id(corrections: Iterable[Correction]) -> dict[str, list[Correction]]:
    grouped: dict[str, list[Correction]] = {}
    for correction in corrections:
        grouped.setdefault(correction.id, []).append(correction)
    return grouped
