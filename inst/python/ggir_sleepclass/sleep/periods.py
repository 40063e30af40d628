"""From a model's events or states to one window a night (Biró et al. 2023, section 4.5)."""

import numpy as np

from ..recording import STEPS_PER_MIN, Bools, Epochs, Ints, local_times
from ..series import close_gaps, lengths, long_runs

MERGE_MIN = 30
SHORTEST_MIN = 30
MIDNIGHT_HOUR = 3


def merged_events(steps: Ints) -> Ints:
    """Detections less than half an hour apart are one event, at their mean."""
    groups = np.split(steps, 1 + np.flatnonzero(np.diff(steps) >= MERGE_MIN * STEPS_PER_MIN))
    return np.array([round(group.mean()) for group in groups if len(group)], dtype=int)


def between_events(onsets: Ints, wakeups: Ints, steps: int) -> Bools:
    """The longest periods possible: from the first of successive onsets to the last of the wake-ups that follow."""
    asleep = np.zeros(steps, dtype=bool)
    began, has_woken = None, False
    for step, is_wakeup in sorted([(int(s), False) for s in onsets] + [(int(s), True) for s in wakeups]):
        if is_wakeup and began is not None:
            asleep[began:step], has_woken = True, True
        elif not is_wakeup and (began is None or has_woken):
            began, has_woken = step, False
    return asleep


def sleep_periods(asleep: Bools) -> Ints:
    return long_runs(close_gaps(asleep, MERGE_MIN * STEPS_PER_MIN), SHORTEST_MIN * STEPS_PER_MIN)


def night_numbers(steps: Ints, epochs: Epochs) -> Ints:
    """The same number for all steps that are nearest to the same 03:00."""
    shown = local_times(epochs.step_times[steps], epochs.tz).tz_localize(None).to_numpy()
    return (shown + np.timedelta64(12 - MIDNIGHT_HOUR, "h")).astype("datetime64[D]").astype(int)


def one_window_a_night(asleep: Bools, epochs: Epochs) -> Ints:
    """Each night's longest period. Without a clock, nights cannot be told apart, and all periods stay."""
    periods = sleep_periods(asleep)
    if not epochs.has_clock:
        return periods
    periods = periods[np.argsort(-lengths(periods), kind="stable")]
    return periods[np.unique(night_numbers(periods.sum(axis=1) // 2, epochs), return_index=True)[1]]
