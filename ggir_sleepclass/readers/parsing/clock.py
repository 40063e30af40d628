"""From what a clock showed to unix time."""

from datetime import tzinfo

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.clock_doubt import doubt_the_clock
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.core.zones import offset_at, offset_of_wall_time

CLOCKS_AGREE_S = 61
_SHORTEST_CHANGE_S = 1500
NO_ZONE_NOTE = "No time zone was given: clock times are shown as recorded, and labelled UTC."
UNUSED_DEVICE_ZONE_NOTE = "The device's zone was not used, as the file's times already say which zone they are in."


class WallClock:
    """Converts successive blocks of zone-less times.

    A device keeps the UTC offset that it started with. A table saved in local time jumps when the clocks change,
    and is followed if it does. A gap can hide that jump, and a later file may be of a device that was set anew.
    `notes` is told of both.
    """

    def __init__(self, zone: tzinfo, notes: list[str] | None = None) -> None:
        self._notes = [] if notes is None else notes
        self._zone = zone
        self._offset: float | None = None
        self._last = np.nan
        self._last_hour: list[tuple[Floats, pa.Array]] = []

    def to_unix(self, shown: Floats, values: pa.Array | None = None, begins_file: pa.Array | None = None) -> Floats:
        """`values` are one column of the signal. They tell rows that come twice from an hour that does."""
        if len(shown) == 0:
            return shown
        if self._offset is None:
            self._offset = offset_of_wall_time(float(shown[0]), self._zone)
        unix = shown - self._offset
        jumps = np.diff(shown, prepend=self._last)
        is_seam = np.zeros(len(shown), bool) if begins_file is None else np.asarray(begins_file)
        places = np.flatnonzero(is_seam | (np.abs(jumps) >= _SHORTEST_CHANGE_S))
        for place in places[np.abs(jumps[places]) > CLOCKS_AGREE_S]:
            before = unix[place] - jumps[place]
            shift = offset_at(before + CLOCKS_AGREE_S, self._zone) - self._offset
            was_local, is_local = (offset_at(at, self._zone) == self._offset for at in (before, unix[place]))
            if shift and was_local and abs(jumps[place] - shift) <= CLOCKS_AGREE_S:
                if values is None or not self._is_repeat(shown, values, place):
                    self._offset += shift
                    unix[place:] -= shift
            elif jumps[place] > 0 and not is_local and (was_local or is_seam[place]):
                doubt_the_clock(self._notes, unix[place], self._zone)
        self._last = shown[-1]
        if values is not None:
            self._last_hour = [one for one in self._last_hour if one[0][-1] > shown[0] - 3700] + [(shown, values)]
        return unix

    def _is_repeat(self, shown: Floats, values: pa.Array, place: int) -> bool:
        """The rows from `place` on have come before, with the same times and values. A constant shows nothing."""
        earlier = [*self._last_hour, (shown[:place], values[:place])]
        times = np.concatenate([own for own, _ in earlier])
        seen = pa.concat_arrays([own.cast(pa.string()) for _, own in earlier])  # files may differ in their types
        seen = seen.filter(times >= shown[place])[: len(shown) - place]
        return len(seen.unique()) > 1 and bool(seen.equals(values[place:][: len(seen)].cast(pa.string())))
