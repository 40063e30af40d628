"""Naps, as Sundararajan et al. (2021) define them."""

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Ints
from ggir_sleepclass.core.series import long_runs, span_sums


def find_naps(sleep: Bools, in_window: Bools, shortest_min: float) -> Ints:
    """Unbroken sleep of `shortest_min` or more. Sleep that runs into a night's window belongs to that night."""
    bouts = long_runs(sleep, shortest_min * STEPS_PER_MIN)
    return bouts[span_sums(in_window, bouts) == 0]
