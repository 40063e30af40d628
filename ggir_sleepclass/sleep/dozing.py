"""Sleep by day is a night in a shift worker, but not in someone who slept at night as well."""

from dataclasses import dataclass
from datetime import timedelta

from ggir_sleepclass.core.calendar import local_time, step_at
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Bools, Epochs

DAY = (9, 21)  # hours of the clock
NIGHT, SMALL_HOURS = (22, 32), (22, 30)
SLEPT_AT_NIGHT_HOURS = 2.5


@dataclass(frozen=True)
class Dozing:
    """`asleep` are the steps of the recording's deep rests."""

    epochs: Epochs
    asleep: Bools

    def _is_centred_in(self, hours: tuple[int, int], start: int, stop: int) -> bool:
        hour = local_time(self.epochs, (start + stop) / 2).hour
        return self.epochs.has_clock and (hour - hours[0]) % 24 < hours[1] - hours[0]

    def is_at_night(self, start: int, stop: int) -> bool:
        return self._is_centred_in(SMALL_HOURS, start, stop)

    def is_doze(self, start: int, stop: int, at_least_steps: float = 0, nights_needed: int = 1) -> bool:
        """It lies by day, and the night on each side, if most of that was recorded, holds so much other sleep."""
        if not self._is_centred_in(DAY, start, stop):
            return False
        day, slept = local_time(self.epochs, (start + stop) / 2).date(), []
        for evening in (day - timedelta(days=1), day):
            begins, ends = (min(max(step_at(self.epochs, evening, hours), 0), self.epochs.steps) for hours in NIGHT)
            if ends - begins > (NIGHT[1] - NIGHT[0]) * STEPS_PER_HOUR / 2:
                slept.append(self.asleep[begins : min(ends, start)].sum() + self.asleep[max(begins, stop) : ends].sum())
        return len(slept) >= nights_needed and min(slept) >= max(at_least_steps, SLEPT_AT_NIGHT_HOURS * STEPS_PER_HOUR)
