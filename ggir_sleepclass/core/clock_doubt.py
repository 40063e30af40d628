"""From when a recording's times may be 1 h off. It is kept as a note, which goes wherever the recording goes."""

import re
from collections.abc import Iterable
from datetime import datetime, tzinfo

from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.zones import offset_at

_LONGEST_WAIT_S = 30 * DAY_S
_NOTE = (
    "From {} on, the times may be 1 h off: a gap hides whether the device's clock followed the clock change. "
    "Times with a UTC offset settle it, or a device_tz without summer time, or an id of its own for each part."
)
_TIME_IN_NOTE = re.compile(re.escape(_NOTE).replace(re.escape("{}"), r"(\S+)"))


def doubt_the_clock(notes: list[str], unix: float, zone: tzinfo) -> None:
    if unix < clock_doubted_from(notes):
        notes.append(_NOTE.format(datetime.fromtimestamp(unix, zone).isoformat(timespec="minutes")))


def doubt_a_late_start(notes: list[str], set_at: float, first: float, zone: tzinfo) -> None:
    """A device that was set before the clocks changed keeps that offset, though its data begin after."""
    if 0 < first - set_at <= _LONGEST_WAIT_S and offset_at(set_at, zone) != offset_at(first, zone):
        doubt_the_clock(notes, first, zone)


def clock_doubted_from(notes: Iterable[str]) -> float:
    found = filter(None, map(_TIME_IN_NOTE.fullmatch, notes))
    return min((datetime.fromisoformat(note[1]).timestamp() for note in found), default=float("inf"))
