"""Time zones: by name, from UTC offsets, and as plain values."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats, Ints

_FIXED_ZONES = ("UTC", *(f"Etc/GMT{hours:+d}" for hours in range(-14, 13)))
# Tried next, so that the zone which is reported is a familiar one.
_COMMON_ZONES = (
    "Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York", "America/Chicago", "America/Denver",
    "America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip


def zone(name: str) -> tzinfo:
    """Return the time zone with this name, or raise an error."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise SleepclassError(f"{name!r} is not a time zone. Use a name such as Europe/London or UTC.") from None


def datetime_at(unix: float, zone: tzinfo) -> datetime:
    """Return a unix time on the zone's clock."""
    # On Windows, datetime.fromtimestamp fails before 1970, where times without a date often lie.
    return (datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=float(unix))).astimezone(zone)


def offset_at(unix: float, zone: tzinfo) -> float:
    """Return the zone's UTC offset in seconds at a unix time."""
    return (datetime_at(unix, zone).utcoffset() or timedelta()).total_seconds()


def offset_of_wall_time(shown: float, zone: tzinfo) -> float:
    """Return the zone's UTC offset in seconds when its clock shows so many seconds since 1970."""
    wall = datetime(1970, 1, 1) + timedelta(seconds=shown)
    return (zone.utcoffset(wall) or timedelta()).total_seconds()


def zone_from_offsets(unix: Floats, offsets: Ints) -> tzinfo:
    """Find a zone that gives these UTC offsets at these times. If they never change, it is a fixed offset."""
    return named_zone(unix, offsets) if np.ptp(offsets) else timezone(timedelta(seconds=int(offsets[0])))


def named_zone(unix: Floats, offsets: Ints) -> tzinfo:
    """Find a zone that gives these UTC offsets at these times, and has a name, which R needs."""
    changes = np.flatnonzero(np.diff(offsets))
    places = [0, *changes[:8], *(changes[:8] + 1), -1]
    for name in (*_FIXED_ZONES, *_COMMON_ZONES, *sorted(available_timezones())):
        if all(offset_at(unix[place], ZoneInfo(name)) == offsets[place] for place in places):
            return ZoneInfo(name)
    raise SleepclassError(
        "its UTC offset changes in a way that fits no time zone. Give the study's zone, as --tz or desiredtz."
    )


def zone_as_plain(tz: tzinfo) -> str | float:
    """Return the zone for JSON: its name, or its fixed offset in seconds."""
    return str(tz) if isinstance(tz, ZoneInfo) else offset_at(0, tz)


def zone_from_plain(stored: str | float) -> tzinfo:
    """Return the zone that `zone_as_plain` gave."""
    return zone(stored) if isinstance(stored, str) else timezone(timedelta(seconds=stored))


def declared_zone(text: str) -> tzinfo | None:
    """Return the zone in words such as UTC, GMT+1 or +01:00, or None if they name none."""
    parts = re.fullmatch(r"(?:utc|gmt|z)?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?", text.strip().lower())
    if not text.strip() or parts is None:
        return None
    offset = timedelta(hours=int(parts[2] or 0), minutes=int(parts[3] or 0))
    return timezone(-offset if parts[1] == "-" else offset) if offset <= timedelta(hours=14) else None
