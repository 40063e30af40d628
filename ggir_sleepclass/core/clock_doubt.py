"""How far a recording's clock can be trusted. That is kept as notes, which go wherever the recording goes."""

from collections.abc import Iterable
from datetime import datetime, tzinfo

from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import datetime_at, offset_at

_LONGEST_WAIT_S = 30 * DAY_S


def doubt_the_clock(notes: list[Message], unix: float, zone: tzinfo) -> None:
    """Add the note that times may be 1 h off from `unix` on, unless they are in doubt by then already."""
    if unix < clock_doubted_from(notes):
        add_note(notes, Note.CLOCK_CHANGE_HIDDEN, time=datetime_at(unix, zone).isoformat(timespec="minutes"))


def doubt_a_late_start(notes: list[Message], set_at: float, first: float, zone: tzinfo) -> None:
    """Add that note if the clocks changed between `set_at`, when the device was set, and its `first` sample."""
    # Such a device keeps the old offset, though its data begin after the change.
    if 0 < first - set_at <= _LONGEST_WAIT_S and offset_at(set_at, zone) != offset_at(first, zone):
        doubt_the_clock(notes, first, zone)


def clock_doubted_from(notes: Iterable[Message]) -> float:
    """Return the unix time from which the notes doubt the clock, or infinity if they do not."""
    times = (note.facts["time"] for note in notes if note.code is Note.CLOCK_CHANGE_HIDDEN)
    return min((datetime.fromisoformat(time).timestamp() for time in times), default=float("inf"))


def knows_the_hour(notes: Iterable[Message]) -> bool:
    """Return whether the recording's times say what the wearer's own clock showed."""
    return not any(note.code in (Note.CLOCK_NEVER_SET, Note.NO_LOCAL_HOUR) for note in notes)
