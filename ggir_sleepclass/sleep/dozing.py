"""Tell a day's dozes from a night's sleep by the clock."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ggir_sleepclass.core.calendar import local_time, night_date, step_at
from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, Bools, Epochs, Floats, local_times

DAY, NIGHT = (9, 21), (22, 32)  # hours of the clock
SLEPT_AT_NIGHT_HOURS = 2.5


def _is_centred_in(hours: tuple[int, int], epochs: Epochs, start: int, stop: int) -> bool:
    """Return whether the span's middle lies between these hours of the clock."""
    hour = local_time(epochs, (start + stop) / 2).hour
    return epochs.has_clock and (hour - hours[0]) % 24 < hours[1] - hours[0]


def stands_in_for_an_unseen_night(epochs: Epochs, nonwear: Bools, start: int, stop: int) -> bool:
    """Return whether the span lies by day, and over half of its date's night was unworn or not recorded."""
    begins, ends = (step_at(epochs, night_date(epochs, start, stop), hours) for hours in NIGHT)
    seen = int((~nonwear[max(begins, 0) : max(ends, 0)]).sum())
    return _is_centred_in(DAY, epochs, start, stop) and seen < (ends - begins) / 2


@dataclass(frozen=True)
class Dozing:
    """A recording, and the steps in which it is at rest and worn."""

    epochs: Epochs
    asleep: Bools

    def is_doze(self, start: int, stop: int, at_least_steps: float = 0, nights_needed: int = 1) -> bool:
        """Return whether the span lies by day, between nights that hold enough other sleep.

        A night counts only if most of it was recorded, and `nights_needed` must count. Each must hold 2.5 h of sleep,
        or `at_least_steps` if that is more.
        """
        if not _is_centred_in(DAY, self.epochs, start, stop):
            return False
        slept = self._slept_around(local_time(self.epochs, (start + stop) / 2).date(), start, stop)
        return len(slept) >= nights_needed and min(slept) >= max(at_least_steps, SLEPT_AT_NIGHT_HOURS * STEPS_PER_HOUR)

    def daytime(self, steps: Floats) -> Floats:
        """Return for each of the steps, from 0 to 1, how surely it lies in the day of someone who sleeps at night."""
        if not self.epochs.has_clock:
            return np.zeros(len(steps))
        times = local_times(self.epochs.start + STEP_S * steps, self.epochs.tz)
        slept = {day: min(self._slept_around(day, 0, 0), default=0) / STEPS_PER_HOUR for day in set(times.date)}
        sleeps_at_night = np.interp([slept[day] for day in times.date], np.add(SLEPT_AT_NIGHT_HOURS, (-1, 1)), (0, 1))
        hours = times.hour + times.minute / 60 + times.second / 3600
        return sleeps_at_night * np.interp(hours, np.add(np.repeat(DAY, 2), (-1, 1, -1, 1)), (0, 1, 1, 0))

    def _slept_around(self, day: date, start: int, stop: int) -> list[int]:
        """Return the steps of rest, outside this span, in each night beside the day that was mostly recorded."""
        slept = []
        for evening in (day - timedelta(days=1), day):
            begins, ends = (min(max(step_at(self.epochs, evening, hours), 0), self.epochs.steps) for hours in NIGHT)
            if ends - begins > (NIGHT[1] - NIGHT[0]) * STEPS_PER_HOUR / 2:
                slept.append(self.asleep[begins : min(ends, start)].sum() + self.asleep[max(begins, stop) : ends].sum())
        return slept
