"""From what a clock showed to unix time."""

from datetime import tzinfo

import numpy as np

from ggir_sleepclass.core.recording import CLOCK_CHANGE_IN_GAP, Floats, add_note
from ggir_sleepclass.core.zones import offset_at, offset_of_wall_time

NO_ZONE_NOTE = "No time zone was given: clock times are shown as recorded, and labelled UTC."
UNUSED_DEVICE_ZONE_NOTE = "The device's zone was not used, as the file's times already say which zone they are in."


class WallClock:
    """Converts successive blocks of zone-less times.

    A device keeps the UTC offset that it started with. A table saved in local time jumps when the clocks change,
    and is followed if it does. A gap can hide that jump, which `notes` is told.
    """

    def __init__(self, zone: tzinfo, notes: list[str] | None = None) -> None:
        self._notes = [] if notes is None else notes
        self._zone = zone
        self._offset: float | None = None
        self._last = np.nan

    def to_unix(self, shown: Floats) -> Floats:
        if len(shown) == 0:
            return shown
        if self._offset is None:
            self._offset = offset_of_wall_time(float(shown[0]), self._zone)
        unix = shown - self._offset
        jumps = np.diff(shown, prepend=self._last)
        for place in np.flatnonzero(np.abs(jumps) >= 1500):
            before = unix[place] - jumps[place]
            shift = offset_at(before + 61, self._zone) - self._offset
            if shift and offset_at(before, self._zone) == self._offset and abs(jumps[place] - shift) <= 61:
                self._offset += shift
                unix[place:] -= shift
            elif offset_at(before, self._zone) == self._offset != offset_at(unix[place], self._zone):
                add_note(self._notes, CLOCK_CHANGE_IN_GAP)
        self._last = shown[-1]
        return unix
