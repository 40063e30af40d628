"""Turn a model's events or states into one window a night (Biró et al. 2023, section 4.5)."""

import numpy as np

from ggir_sleepclass.core.calendar import night_numbers
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Ints
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs

MERGE_MIN = 30
SHORTEST_MIN = 30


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


def one_window_a_night(asleep: Bools, epochs: Epochs) -> Ints:
    """Each night's longest period. Without a clock, nights cannot be told apart, and all periods stay."""
    periods = sleep_periods(asleep)
    if not epochs.has_clock:
        return periods
    periods = periods[np.argsort(-lengths(periods), kind="stable")]
    return periods[np.unique(night_numbers(periods.sum(axis=1) // 2, epochs), return_index=True)[1]]
