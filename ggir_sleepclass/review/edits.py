"""What each request of the page adds to a recording's corrections, and what it removes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.corrections import Action, Correction, effect_of
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.recording import STEPS_PER_HOUR
from ggir_sleepclass.core.wording import Reason
from ggir_sleepclass.outputs.described import nights_of_edit, slots
from ggir_sleepclass.outputs.edits import CorrectionFile
from ggir_sleepclass.outputs.history import ADDED, REMOVED, SEEN, night_key
from ggir_sleepclass.sleep.nights import Night
from ggir_sleepclass.sleep.tabulate import Tables

KINDS = ("accept", "mark", "exclude", "include", "note", "flag", "unflag", "remove", "restore", "undo")
LONGEST_SPAN_HOURS = 20
LONGEST_NOTE = 5000  # characters


class RefusedError(SleepclassError):
    """A request that is refused for good, so the page does not send it again."""


class Change(NamedTuple):
    """The corrections that one request adds and removes, and the keys of the nights that become seen or unseen."""

    add: Sequence[Correction] = ()
    remove: Sequence[Correction] = ()
    seen: Sequence[str] = ()
    unseen: Sequence[str] = ()


@dataclass(frozen=True)
class Edits:
    """Turns a request into a `Change`, with a method for each of KINDS. A `night` is one of `described.slots`."""

    name: str
    tables: Tables
    store: CorrectionFile
    reviewer: str

    def accept(self, key: str) -> Change:
        """Record that the reviewer has seen a night. `key` has the numbers that they saw."""
        if key not in [night_key(self.name, night) for night in plain(self.tables.nights)]:
            raise RefusedError("This night was changed meanwhile, so it was not accepted. Look at it again.")
        return Change(seen=[] if self.reviewer in self.store.history.seen.get(key, ()) else [key])

    def mark(
        self, action: str, start: int, end: int, note: str = "", night: str = "", shown: list[int] | None = None
    ) -> Change:
        """Set a window, or the state of a span. With a window comes the one that the page has `shown` for `night`."""
        kind, window = Action(action), self._night(night).window if night else None
        if night and shown != (window and [window.start, window.stop]):
            raise RefusedError("This night's window was changed meanwhile, so this edit was not made. Look at it anew.")
        if not kind.needs_end or end <= start or (kind is Action.WINDOW and end - start > 24 * STEPS_PER_HOUR):
            raise RefusedError("A span must end after it starts, and a window lasts 24 h at most.")
        if kind in (Action.SLEEP, Action.WAKE, Action.NAP) and end - start > LONGEST_SPAN_HOURS * STEPS_PER_HOUR:
            raise RefusedError(f"That span lasts over {LONGEST_SPAN_HOURS} h. Are its times swapped?")
        if end <= 0 or start >= self.tables.signal.steps:
            raise RefusedError("That span lies outside the recording.")
        if kind is Action.NAP and self.tables.epochs["in_window"][max(start, 0) : end].any():
            raise RefusedError("A nap cannot lie in a night. Move the rest window first.")
        edit = Correction(self.name, kind, self._time(start), self._time(end), _as_note(note))
        return Change([] if effect_of(self.tables.corrections)[-1:] == [edit.effect] else [edit])

    def exclude(self, nights: list[str]) -> Change:
        """Exclude the nights, with a row for each, so that one can be included again alone."""
        chosen = [night for night in map(self._night, nights) if night.reason_code is not Reason.EXCLUDED]
        return Change([Correction(self.name, Action.EXCLUDE, self._moment_in(night)) for night in chosen])

    def include(self, night: str) -> Change:
        """Remove the night's exclusions."""
        rows = self._rows(Action.EXCLUDE, night)
        if any(len(nights_of_edit(row, self.tables)) > 1 for row in rows):
            raise RefusedError(
                "One edit excludes this night and others. Remove that edit, and exclude the others again."
            )
        return Change(remove=rows)

    def note(self, night: str, text: str) -> Change:
        """Add a note to the night."""
        moment = self._moment_in(self._night(night))
        return Change([Correction(self.name, Action.NOTE, moment, note=_as_note(text))])

    def flag(self, night: str) -> Change:
        """Flag the night for a second look, unless it is flagged already."""
        is_flagged = bool(self._rows(Action.FLAG, night))
        return Change([] if is_flagged else [Correction(self.name, Action.FLAG, self._moment_in(self._night(night)))])

    def unflag(self, night: str) -> Change:
        """Remove the night's flags."""
        return Change(remove=self._rows(Action.FLAG, night))

    def remove(self, edit_id: str) -> Change:
        """Remove one edit."""
        return Change(remove=[edit for edit in self.tables.corrections if edit.edit_id == edit_id])

    def restore(self, edit_id: str) -> Change:
        """Bring back an edit that was removed."""
        removal = self.store.removed().get(edit_id)
        return Change([removal["edit"]] if removal else [])

    def undo(self, of: str) -> Change:
        """Take back one earlier change of this reviewer, as far as nobody has touched its edits since."""
        events = self.store.made_by(of)
        if any(event["by"] != self.reviewer for event in events):
            raise RefusedError(f"That edit was made by {events[0]['by']}. Undo takes back only your own.")
        if accepted := [event["night"] for event in events if event["event"] == SEEN]:
            return Change(unseen=[key for key in accepted if self.reviewer in self.store.history.seen.get(key, ())])
        events = [event for event in events if "edit" in event]
        last = {event["edit"].edit_id: event for event in self.store.history.events}
        standing = [event for event in events if _is_alike(event, last[event["edit"].edit_id])]
        return Change(*([event["edit"] for event in standing if event["event"] == kind] for kind in (REMOVED, ADDED)))

    def _time(self, step: float) -> str:
        return local_time(self.tables.signal, step).isoformat()

    def _moment_in(self, night: Night) -> str:
        span = night.period or night.window
        return self._time((span.start + span.stop) // 2) if span else night.date.isoformat()

    def _night(self, slot: str) -> Night:
        nights = self.tables.settled_nights
        by_slot = dict(zip(slots([night.date.isoformat() for night in nights]), nights, strict=True))
        if slot not in by_slot:
            raise RefusedError(f"{self.name} no longer has a night on {slot[:10]}.")
        return by_slot[slot]

    def _rows(self, action: Action, slot: str) -> list[Correction]:
        night, rows = self._night(slot), self.tables.corrections
        return [edit for edit in rows if edit.action is action and night in nights_of_edit(edit, self.tables)]


def _as_note(text: str) -> str:
    """Return the text without what cannot be shown. Its lines stay."""
    if len(text) > LONGEST_NOTE:
        raise RefusedError(f"That note has {len(text)} characters. Shorten it to {LONGEST_NOTE}.")
    lines = (re.sub(r"[\s\x00-\x1f\x7f\ud800-\udfff]+", " ", line).strip() for line in text.splitlines())
    return "\n".join(filter(None, lines))


def _is_alike(event: dict[str, object], last: dict[str, object]) -> bool:
    return all(event[key] == last[key] for key in ("event", "edit", "by"))
