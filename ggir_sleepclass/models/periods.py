"""Turn a model's events or states into one window a night (Biró et al. 2023, section 4.5)."""

import numpy as np

from ggir_sleepclass.core.calendar import night_numbers
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Ints
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs

MERGE_MIN = 30
SHORTEST_MIN = 30


def merged_events(steps: Ints) -> Ints:
    """Merge detections that are less than half an hour apart into one event, at their mean step."""
    groups = np.split(steps, 1 + np.flatnonzero(np.diff(steps) >= MERGE_MIN * STEPS_PER_MIN))
    return np.array([round(group.mean()) for group in groups if len(group)], dtype=int)


def between_events(onsets: Ints, wakeups: Ints, steps: int) -> Bools:
    """Return which steps lie between the first of successive onsets and the last of the wake-ups that follow."""
    asleep = np.zeros(steps, dtype=bool)
    began, has_woken = None, False
    events = [(int(step), False) for step in onsets] + [(int(step), True) for step in wakeups]
    for step, is_wakeup in sorted(events):
        if is_wakeup and began is not None:
            asleep[began:step], has_woken = True, True
        elif not is_wakeup and (began is None or has_woken):
            began, has_woken = step, False
    return asleep


def sleep_periods(asleep: Bools) -> Ints:
    """Return the periods (start, stop) of half an hour or more, joined across gaps of up to half an hour."""
    return long_runs(close_gaps(asleep, MERGE_MIN * STEPS_PER_MIN), SHORTEST_MIN * STEPS_PER_MIN)


def one_window_a_night(asleep: Bools, epochs: Epochs) -> Ints:
    """Return each night's longest sleep period. Without a clock to tell nights apart, return all periods."""
    periods = sleep_periods(asleep)
    if not epochs.has_clock:
        return periods
    periods = periods[np.argsort(-lengths(periods), kind="stable")]
    return periods[np.unique(night_numbers(periods.sum(axis=1) // 2, epochs), return_index=True)[1]]
