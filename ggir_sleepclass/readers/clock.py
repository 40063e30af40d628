"""From what a clock showed to unix time. Every reader settles its UTC offset and its zone here.

A file's own word counts first: an offset in its header, or the moment at which its clock was set. Without one, the
clock had the offset of the device's zone at its first sample.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.clock_doubt import doubt_the_clock, knows_the_hour
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import DAY_S, Epochs, Floats
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import offset_at, offset_of_wall_time, zone_from_offsets
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.times import Times

CLOCKS_AGREE_S = 61
_SHORTEST_CHANGE_S = 1500
_LONGEST_WAIT_S = 366 * DAY_S  # from setting a device up to its first sample
_FIRST_TRUE_YEAR = 2001  # clocks that were never set count from 1970, 1980 or 2000
# "Time Zone:GMT +01:00", "Time Zone,GMT -04" or "TimeZone: -05:00:00"
_STATED_OFFSET = re.compile(
    r'^"?Time ?Zone[":,;\t ]+(?:GMT|UTC)? ?(?P<sign>[+-]?)(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?![.\d])',
    re.MULTILINE,
)


class ClockSetting(NamedTuple):
    """What a file's header says of its clock."""

    offset: float | None = None  # from UTC, in seconds
    set_at: float = np.nan  # what it showed when it was set


def offset_in_header(header: str) -> float | None:
    """Return the UTC offset in seconds that a GENEActiv or gt3x header states, or None."""
    found = _STATED_OFFSET.search(header)
    if found is None:
        return None
    seconds = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
    return None if seconds > 14 * 3600 else -seconds if found["sign"] == "-" else seconds


def stated_offset(setting: ClockSetting, first_shown: float, options: ReadOptions) -> float | None:
    """Return the UTC offset that the header gives the clock, or None if the header does not settle it.

    An offset that the study's zone never has in that year is refused, unless the user named the device's zone.
    """
    if setting.offset is None:
        is_plausible = -CLOCKS_AGREE_S <= first_shown - setting.set_at <= _LONGEST_WAIT_S
        has_zone = options.study_zone is not None
        return offset_of_wall_time(setting.set_at, options.device_zone) if is_plausible and has_zone else None
    # UTC is no place. As the study's zone it only asks that times be shown in it.
    if options.device_tz is None and options.tz in (None, "UTC", "Etc/UTC"):
        return setting.offset
    if setting.offset in _offsets_of_the_year(first_shown, options.device_zone):
        return setting.offset
    if options.device_tz is not None:
        return None
    raise SleepclassError(
        f"its header says that its clock was set to {_fixed_zone(setting.offset)}, an offset that the zone "
        f"{options.tz} does not have. Check --tz, and say with --device-tz (device_tz in Python and R) to which zone "
        f"the clock was really set: {options.tz} if the header is wrong."
    )


def _offsets_of_the_year(shown: float, zone: tzinfo) -> set[float]:
    """Return the zone's UTC offsets within half a year of this time."""
    return {offset_at(max(shown + days * DAY_S, DAY_S), zone) for days in range(-182, 183, 7)}


def _fixed_zone(offset: float) -> tzinfo:
    return timezone(timedelta(seconds=offset))


def at_offset(times: Times, offset: float) -> Times:
    """Return clock times as moments, given the clock's UTC offset."""
    return Times(times.seconds - offset, absolute=True, offsets=np.full(len(times.seconds), int(offset)))


def zone_to_show(times: Times, options: ReadOptions, notes: list[Message]) -> tzinfo:
    """Return the zone in which to show a recording: the study's, else that of its own offsets, else UTC with a note."""
    if options.study_zone is not None:
        return options.study_zone
    if times.offsets is not None:
        return zone_from_offsets(times.seconds, times.offsets)
    add_note(notes, Note.NO_LOCAL_HOUR if times.absolute else Note.NO_ZONE)
    return timezone.utc


def with_judged_clock(epochs: Epochs) -> Epochs:
    """Return the epochs without a time of day, if their clock was never set or their zone is unknown."""
    start, notes = local_time(epochs, 0), list(epochs.notes)
    is_new_decade = start.year % 10 == 0 and (start.month, start.day, start.hour) == (1, 1, 0)
    if epochs.has_clock and epochs.has_true_dates and (start.year < _FIRST_TRUE_YEAR or is_new_decade):
        add_note(notes, Note.CLOCK_NEVER_SET, date=f"{start:%Y-%m-%d}")
    return epochs if knows_the_hour(notes) else replace(epochs, has_clock=False, notes=notes)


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


@dataclass(frozen=True)
class DeviceClock:
    """The clock that runs through the files of one recording.

    A device keeps its UTC offset when the clocks change, though each of its files is read by its own date. Tables with
    times of their own `may_follow` the change, and then a seam near it can be read in two ways.
    """

    zone: tzinfo
    may_follow: bool = False

    def shift_of(
        self, starts: Sequence[float], last: float, shift: float, notes: list[Message], is_swapped: bool = False
    ) -> float:
        """Return the seconds to add to the times of the file that begins at the last of `starts`.

        The file before it ended at `last`, and had `shift`. After a clock change, only a seam at which one device goes
        on with its first offset is beyond doubt. Any other adds to `notes`.
        """
        first, before, start = starts[0], starts[-2:][0], starts[-1]

        def change_between(earlier: float, later: float) -> float:
            return offset_at(later, self.zone) - offset_at(earlier, self.zone)

        def is_in_skipped_hour(moment: float) -> bool:
            """In spring. A start that the clocks never showed is read with the earlier offset anyway."""
            return change_between(moment - 3600, moment) > 0

        def goes_on_with(seconds: float) -> bool:
            return not is_swapped and abs(start + seconds - last) < CLOCKS_AGREE_S

        change, is_near_a_change = change_between(first, start), change_between(before - 7200, start + 7200) != 0
        if is_swapped or not change:
            shift = 0
        elif is_near_a_change and goes_on_with(change):
            shift = change
        is_sure = not change or (goes_on_with(shift) and (shift == change or is_in_skipped_hour(start)))
        if not is_sure or ((self.may_follow or is_swapped) and is_near_a_change and len(starts) > 1):
            # A file in the skipped hour fits in both ways, and only the next shows that it was in doubt too.
            unsure = [] if shift else [moment for moment in starts if is_in_skipped_hour(moment)]
            doubt_the_clock(notes, min([start + shift, *unsure]), self.zone)
        return shift
