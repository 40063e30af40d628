"""A recording on GGIR's calendar: nights are numbered, and times are clock hours from the midnight before the night."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from ggir_sleepclass.core.calendar import local_time, step_at
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import Window

NOON_TO_NOON = (12, 36)


@dataclass(frozen=True)
class Timeline:
    """`states` have the protocol's masks as nonwear. `unworn` is our own nonwear, and `invalid` GGIR's invalid time.

    `countable` is the sleep that GGIR's rows may count: with ignorenonwear = TRUE, none in its invalid time.
    """

    states: States
    first_night: date
    unworn: Bools
    masked: Bools
    invalid: Bools
    countable: Bools

    @property
    def steps(self) -> int:
        return self.states.epochs.steps

    def date_of(self, night: int) -> date:
        return self.first_night + timedelta(days=night - 1)

    def night_of_date(self, day: date) -> int:
        return (day - self.first_night).days + 1

    def night_holding(self, step: int) -> int:
        """GGIR's nights run from noon to noon."""
        return self.night_of_date((local_time(self.states.epochs, step) - timedelta(hours=12)).date())

    def step(self, night: int, hours: float) -> int:
        return step_at(self.states.epochs, self.date_of(night), hours)

    def hours(self, night: int, step: int) -> float:
        shown = local_time(self.states.epochs, step).replace(tzinfo=None)
        return (shown - datetime.combine(self.date_of(night), time())) / timedelta(hours=1)

    def day(self, night: int) -> slice:
        return slice(*(min(max(self.step(night, hours), 0), self.steps) for hours in NOON_TO_NOON))

    def minutes(self, flags: Bools, window: Window) -> float:
        return int(flags[window.inside(self.steps)].sum()) / STEPS_PER_MIN
