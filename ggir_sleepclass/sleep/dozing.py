"""Sleep by day is a night in a shift worker, but not in someone who slept at night as well."""

from dataclasses import dataclass
from datetime import timedelta

from ggir_sleepclass.core.calendar import local_time, night_date, step_at
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Bools, Epochs

DAY = (9, 21)  # hours of the clock
NIGHT, SMALL_HOURS = (22, 32), (22, 30)
SLEPT_AT_NIGHT_HOURS = 2.5


def _is_centred_in(hours: tuple[int, int], epochs: Epochs, start: int, stop: int) -> bool:
    hour = local_time(epochs, (start + stop) / 2).hour
    return epochs.has_clock and (hour - hours[0]) % 24 < hours[1] - hours[0]


def stands_in_for_an_unseen_night(epochs: Epochs, nonwear: Bools, start: int, stop: int) -> bool:
    """It lies by day, and over half of the night of its date was unworn or not recorded."""
    begins, ends = (step_at(epochs, night_date(epochs, start, stop), hours) for hours in NIGHT)
    seen = int((~nonwear[max(begins, 0) : max(ends, 0)]).sum())
    return _is_centred_in(DAY, epochs, start, stop) and seen < (ends - begins) / 2


@dataclass(frozen=True)
class Dozing:
    """`asleep` are the steps of the recording's deep rests."""

    epochs: Epochs
    asleep: Bools

    def is_at_night(self, start: int, stop: int) -> bool:
        return _is_centred_in(SMALL_HOURS, self.epochs, start, stop)

    def is_doze(self, start: int, stop: int, at_least_steps: float = 0, nights_needed: int = 1) -> bool:
        """It lies by day, and the night on each side, if most of that was recorded, holds so much other sleep."""
        if not _is_centred_in(DAY, self.epochs, start, stop):
            return False
        day, slept = local_time(self.epochs, (start + stop) / 2).date(), []
        for evening in (day - timedelta(days=1), day):
            begins, ends = (min(max(step_at(self.epochs, evening, hours), 0), self.epochs.steps) for hours in NIGHT)
            if ends - begins > (NIGHT[1] - NIGHT[0]) * STEPS_PER_HOUR / 2:
                slept.append(self.asleep[begins : min(ends, start)].sum() + self.asleep[max(begins, stop) : ends].sum())
        return len(slept) >= nights_needed and min(slept) >= max(at_least_steps, SLEPT_AT_NIGHT_HOURS * STEPS_PER_HOUR)
