"""Naps, as Sundararajan et al. (2021) define them."""

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Fault, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.sleep.states import States

GAP_MIN = 30


def find_naps(sleep: Bools, in_window: Bools, shortest_min: float, wake: Bools, gap_min: float) -> Ints:
    """Sleep of `shortest_min` or more, unbroken but for `wake` of up to `gap_min`.

    Sleep that runs into a night's window belongs to that night.
    """
    by_day = sleep & ~with_their_sleep(in_window, sleep)
    breaks = runs(by_day).ravel()[1:-1].reshape(-1, 2)
    awake = span_sums(wake & ~in_window, breaks)
    is_joined = (lengths(breaks) <= gap_min * STEPS_PER_MIN) & (awake == lengths(breaks))
    naps = runs(by_day | paint(breaks[is_joined], len(sleep)))
    return naps[span_sums(sleep, naps) >= shortest_min * STEPS_PER_MIN]


def beside_a_gap(states: States) -> Bools:
    """A device lies still before and after it is charged, and a sleep that runs into a gap has no known length."""
    gaps = long_runs(states.has_fault(Fault.NO_DATA), GAP_MIN * STEPS_PER_MIN)
    steps = states.epochs.steps
    return paint((gaps + np.array([-1, 1])).clip(0, steps), steps) & ~paint(gaps, steps)


def with_their_sleep(in_window: Bools, sleep: Bools) -> Bools:
    """The windows, and the sleep that runs into them."""
    bouts = runs(sleep)
    return in_window | paint(bouts[span_sums(in_window, bouts) > 0], len(sleep))
