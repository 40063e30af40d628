"""From what a clock showed to unix time, and from UTC offsets to a zone."""

from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..errors import SleepclassError
from ..recording import Floats, Ints

NO_ZONE_NOTE = "No time zone was given: clock times are shown as recorded, and labelled UTC."

# Tried first, so that the zone which is reported is a familiar one.
_COMMON_ZONES = (
    "Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "America/Chicago", "America/Denver",
    "America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip


class WallClock:
    """Converts successive blocks of zone-less times.

    A device keeps the UTC offset that it started with. A table saved in local time jumps when the clocks change,
    and is followed if it does.
    """

    def __init__(self, zone: tzinfo) -> None:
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
        self._last = shown[-1]
        return unix


def offset_at(unix: float, zone: tzinfo) -> float:
    return (datetime.fromtimestamp(unix, zone).utcoffset() or timedelta()).total_seconds()


def offset_of_wall_time(shown: float, zone: tzinfo) -> float:
    wall = datetime(1970, 1, 1) + timedelta(seconds=shown)
    return (zone.utcoffset(wall) or timedelta()).total_seconds()


def zone_from_offsets(unix: Floats, offsets: Ints) -> tzinfo:
    """A zone that gives these UTC offsets at these times."""
    changes = np.flatnonzero(np.diff(offsets))
    if len(changes) == 0:
        return timezone(timedelta(seconds=int(offsets[0])))
    places = [0, *changes[:8], *(changes[:8] + 1), -1]
    for name in (*_COMMON_ZONES, *sorted(available_timezones())):
        if all(offset_at(unix[place], ZoneInfo(name)) == offsets[place] for place in places):
            return ZoneInfo(name)
    raise SleepclassError("its UTC offset changes in a way that fits no time zone. Give the study's zone with --tz.")
