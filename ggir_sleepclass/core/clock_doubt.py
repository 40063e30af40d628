"""From when a recording's times may be 1 h off. It is kept as a note, which goes wherever the recording goes."""

from collections.abc import Iterable
from datetime import datetime, tzinfo

from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import offset_at

_LONGEST_WAIT_S = 30 * DAY_S


def doubt_the_clock(notes: list[Message], unix: float, zone: tzinfo) -> None:
    if unix < clock_doubted_from(notes):
        add_note(notes, Note.CLOCK_CHANGE_HIDDEN, time=datetime.fromtimestamp(unix, zone).isoformat(timespec="minutes"))


def doubt_a_late_start(notes: list[Message], set_at: float, first: float, zone: tzinfo) -> None:
    """A device that was set before the clocks changed keeps that offset, though its data begin after."""
    if 0 < first - set_at <= _LONGEST_WAIT_S and offset_at(set_at, zone) != offset_at(first, zone):
        doubt_the_clock(notes, first, zone)


def clock_doubted_from(notes: Iterable[Message]) -> float:
    times = (note.facts["time"] for note in notes if note.code is Note.CLOCK_CHANGE_HIDDEN)
    return min((datetime.fromisoformat(time).timestamp() for time in times), default=float("inf"))
