"""From what a clock showed to unix time."""

from datetime import tzinfo

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.clock_doubt import doubt_the_clock
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.core.zones import offset_at, offset_of_wall_time

CLOCKS_AGREE_S = 61
_SHORTEST_CHANGE_S = 1500


class WallClock:
    """Convert successive blocks of times without a zone to unix time.

    A device keeps the UTC offset that it started with. A table saved in local time jumps when the clocks change,
    and is followed if it does. A gap can hide that jump, and a later file or a later jump may be of a device that was
    set anew. `notes` is told of both.
    """

    def __init__(self, zone: tzinfo, notes: list[Message] | None = None) -> None:
        self._notes = [] if notes is None else notes
        self._zone = zone
        self._offset = self._last = np.nan
        self._latest_unix = -np.inf
        self._has_followed = False
        self._last_hour: list[tuple[Floats, pa.Array]] = []

    def to_unix(self, shown: Floats, values: pa.Array | None = None, begins_file: pa.Array | None = None) -> Floats:
        """Return the unix times of the next block, whose clock times are `shown`.

        `values` are one column of the signal. They tell duplicated rows from the hour that comes twice in autumn.
        `begins_file` marks each row that is the first of a file.
        """
        if len(shown) == 0:
            return shown
        if np.isnan(self._offset):
            self._offset = offset_of_wall_time(float(shown[0]), self._zone)
        unix = shown - self._offset
        jumps = np.diff(shown, prepend=self._last)
        is_seam = np.zeros(len(shown), bool) if begins_file is None else np.asarray(begins_file)
        places = np.flatnonzero(is_seam | (np.abs(jumps) >= _SHORTEST_CHANGE_S))
        for place in places[np.abs(jumps[places]) > CLOCKS_AGREE_S]:
            before = unix[place] - jumps[place]
            shift = offset_at(before + CLOCKS_AGREE_S, self._zone) - self._offset
            was_local, is_local = (offset_at(at, self._zone) == self._offset for at in (before, unix[place]))
            is_change = abs(jumps[place] - shift) <= CLOCKS_AGREE_S
            if is_seam[place] and self._has_followed and not self._is_shown_twice(shown[place]):
                self._change_to(offset_of_wall_time(shown[place], self._zone), unix[place:])  # it may overlap
            elif was_local and is_change:
                if self._has_followed or not self._is_repeat(shown, values, place):
                    self._has_followed = True
                    self._change_to(self._offset + shift, unix[place:])
            elif (not is_local or self._is_shown_twice(shown[place])) and (was_local or is_seam[place] or is_change):
                gap = unix[place] - unix[:place].max(initial=self._latest_unix)
                if gap > CLOCKS_AGREE_S:
                    doubt_the_clock(self._notes, unix[place], self._zone)
        self._last, self._latest_unix = shown[-1], max(self._latest_unix, unix[-1])
        if values is not None:
            self._last_hour = [block for block in self._last_hour if block[0][-1] > shown[0] - 3700] + [(shown, values)]
        return unix

    def _change_to(self, offset: float, later_unix: Floats) -> None:
        """Take a new UTC offset, and shift `later_unix` to it in place."""
        later_unix -= offset - self._offset
        self._offset = offset

    def _is_shown_twice(self, shown: float) -> bool:
        """Return whether this clock time lies in the hour that comes twice when the clocks go back."""
        offset = offset_of_wall_time(shown, self._zone)
        return offset_at(shown - offset + 3600, self._zone) < offset

    def _is_repeat(self, shown: Floats, values: pa.Array | None, place: int) -> bool:
        """Return whether the rows from `place` on have come before, with the same values. A constant does not count."""
        if values is None:
            return False
        earlier = [*self._last_hour, (shown[:place], values[:place])]
        times = np.concatenate([own for own, _ in earlier])
        seen = pa.concat_arrays([own.cast(pa.string()) for _, own in earlier])  # files may differ in their types
        seen = seen.filter(times >= shown[place])[: len(shown) - place]
        return len(seen.unique()) > 1 and bool(seen.equals(values[place:][: len(seen)].cast(pa.string())))
