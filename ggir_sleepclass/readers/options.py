"""What a file cannot say about itself."""

from dataclasses import dataclass
from datetime import timezone, tzinfo

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.zones import zone

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    """The zones and the date order with which files are read.

    `tz` is where the study took place; `device_tz` is the zone that the device's clock was set to.
    """

    tz: str | None = None
    device_tz: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name in (self.tz, self.device_tz):
            if name is not None:
                zone(name)
        if self.date_order not in (None, *DATE_ORDERS):
            raise SleepclassError(f"date_order is {self.date_order!r}; use 'dmy', 'mdy' or 'ymd'.")

    @property
    def has_two_zones(self) -> bool:
        """Return whether the device's clock was set to another zone than the study's."""
        return bool(self.tz and self.device_tz and self.tz != self.device_tz)

    @property
    def study_zone(self) -> tzinfo | None:
        """Return the zone in which results are shown, or None if no zone was given."""
        name = self.tz or self.device_tz
        return zone(name) if name else None

    @property
    def device_zone(self) -> tzinfo:
        """Return the zone in which times without an offset are read. It is UTC if no zone was given."""
        name = self.device_tz or self.tz
        return zone(name) if name else timezone.utc
