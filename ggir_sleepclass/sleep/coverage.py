"""How much of a day was seen, and so which of its totals can be known. Unseen time is no time without sleep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools
from ggir_sleepclass.sleep.measures import by_time_of_day
from ggir_sleepclass.sleep.nights import Night, usual_night
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import in_windows

LEAST_WORN_SHARE = 1 / 6  # of a day's recorded time
MOST_OF_A_NIGHT_UNSEEN_MIN = 60
LEAST_DAYTIME_HOURS = 10  # seen, for a day without naps to count as one
MOST_NEVER_SEEN_HOURS = 4  # of the clock's 24


@dataclass(frozen=True)
class Coverage:
    """Which steps were `worn`, which belong to a night, and which to an invalid one."""

    worn: Bools
    at_night: Bools
    in_invalid_night: Bools
    round_the_clock: Bools

    @classmethod
    def of(cls, states: States, nights: Sequence[Night]) -> "Coverage":
        """Return the coverage of a recording with these nights."""
        at_night, in_invalid_night = np.zeros((2, states.epochs.steps), dtype=bool)
        for night in nights:
            at_night[night.span(states.epochs)] = True
            if night.reason:
                in_invalid_night[night.span(states.epochs)] = True
                in_invalid_night[usual_night(states.epochs, night.date).inside(states.epochs.steps)] = True
        unbroken = in_windows([window for window in states.windows if window.is_unbroken], states.epochs.steps)
        return cls(~states.nonwear, at_night, in_invalid_night, unbroken)

    def shows_sleep(self, day: slice) -> bool:
        """Return whether these steps were worn, also in their nights, so that their sleep is known."""
        unseen_min = (self.in_invalid_night[day] & ~self.worn[day]).sum() / STEPS_PER_MIN
        return bool(self.worn[day].mean() >= LEAST_WORN_SHARE and unseen_min < MOST_OF_A_NIGHT_UNSEEN_MIN)

    def shows_naps(self, steps: slice) -> bool:
        """Return whether enough daytime was seen in these steps to say that they hold no nap."""
        daytime = self.worn[steps] & ~self.at_night[steps]
        return bool((by_time_of_day(daytime) > 0).sum() >= LEAST_DAYTIME_HOURS * STEPS_PER_HOUR)

    def nap_min_per_week(self, in_nap: Bools) -> float:
        """Return a week's napping, with each time of day averaged over the days on which it was seen, or NaN."""
        days_seen = by_time_of_day((self.worn | self.at_night) & ~self.round_the_clock)
        if (days_seen == 0).sum() > MOST_NEVER_SEEN_HOURS * STEPS_PER_HOUR:
            return np.nan
        return 7 * float((by_time_of_day(in_nap) / np.maximum(days_seen, 1)).sum()) / STEPS_PER_MIN
