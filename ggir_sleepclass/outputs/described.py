"""What is said of a night beside its numbers: its verdict, and what reviewers did. Every page draws on this."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.names import short_hash
from ggir_sleepclass.core.wording import Reason
from ggir_sleepclass.outputs.history import Nights, night_key
from ggir_sleepclass.sleep.corrections import nights_holding, nights_named
from ggir_sleepclass.sleep.nights import Night
from ggir_sleepclass.sleep.tabulate import Tables

Row = dict[str, Any]
Seen = Mapping[str, Collection[str]]


def slots(dates: Sequence[str]) -> list[str]:
    """Return what the pages call each night: its date, with a + for each earlier night of that date."""
    return [date + "+" * dates[:place].count(date) for place, date in enumerate(dates)]


def nights_of_edit(edit: Correction, tables: Tables) -> list[Night]:
    """Return the nights that an edit names or touches."""
    if edit.action is Action.EXCLUDE:
        return nights_named(edit, tables.settled_nights, tables.signal)
    holding = nights_holding(edit.start, tables.settled_nights, tables.signal)[1]
    return holding + nights_named(edit, tables.settled_nights, tables.signal) if edit.action.sets_state else holding


def nights_with_marks(tables: Tables) -> list[Row]:
    """Return the rows of nights.csv, each with whether it is `flagged`, and with its `notes`."""
    marks = [(edit, nights_of_edit(edit, tables)) for edit in tables.corrections if not edit.action.has_effect]
    rows = []
    for row, night in zip(plain(tables.nights), tables.settled_nights, strict=True):
        own = [edit for edit, nights in marks if night in nights]
        is_flagged = any(edit.action is Action.FLAG for edit in own)
        rows.append(row | {"flagged": is_flagged, "notes": [edit.note for edit in own if edit.note]})
    return rows


def describe(name: str, nights: Nights, seen: Seen) -> list[Row]:
    """Describe a recording's nights. They are rows of nights.csv, as text or as values, with or without marks."""
    rows = []
    for slot, night in zip(slots([night["calendar_date"] for night in nights]), nights, strict=True):
        key, is_excluded = night_key(name, night), night["reason_code"] == Reason.EXCLUDED.key
        flags = {flag: str(night.get(flag)) == "True" for flag in ("valid", "corrected", "flagged")}
        rows.append(
            {
                "id": name,
                "slot": slot,
                "key": key,
                "verdict": "Valid" if flags["valid"] else f"Invalid: {night['reason']}",
                "check": night["check"] or "",
                "excluded": is_excluded,
                "notes": night.get("notes", []),
                "seen": key in seen,
                "seenBy": sorted(filter(None, seen.get(key, ()))),
                **flags,
            }
        )
    return rows


def is_reviewed(night: Row) -> bool:
    """Return whether a reviewer has done anything to this described night."""
    return any(night[mark] for mark in ("seen", "flagged", "corrected", "excluded", "notes"))


def review_digest(corrections: Sequence[Correction], seen: Seen) -> str:
    """Return a hash of all that a review has put into a folder. The tables are current if they were made with it."""
    edits = sorted(([edit.id, *edit.effect, edit.note, edit.reviewer] for edit in corrections), key=lambda row: row[0])
    return short_hash(edits, sorted([key, *sorted(names)] for key, names in seen.items()))
