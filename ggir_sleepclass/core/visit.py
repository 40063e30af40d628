"""What a manifest says of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
USUAL_FREE_DAYS = WEEKDAYS[5:]


@dataclass(frozen=True)
class Visit:
    """A manifest's zones, dates and further columns for one recording.

    `start` and `end` are on the local clock, unless they have an offset. `free_days` are weekdays or ISO dates.

    `columns` are those for summary.csv, which change no result.
    """

    tz: str | None = None
    device_tz: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    free_days: tuple[str, ...] | None = None
    columns: tuple[tuple[str, str], ...] = ()

    @property
    def has_limits(self) -> bool:
        """Return whether it has a start or an end."""
        return self.start is not None or self.end is not None

    def start_date(self, zone: tzinfo) -> date | None:
        """Return the start's date if it is a date alone, or the local midnight in any other spelling; else None."""
        local = self.start.astimezone(zone) if self.start and self.start.tzinfo else self.start
        return local.date() if local and local.time() == time() else None


def is_before_a_free_day(evening: date, free_days: Sequence[str] | None) -> bool:
    """Return whether the day after this evening is free. By default, Saturday and Sunday are."""
    morning, free = evening + timedelta(days=1), USUAL_FREE_DAYS if free_days is None else free_days
    return WEEKDAYS[morning.weekday()] in free or morning.isoformat() in free
