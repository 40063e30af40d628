"""Find the naps, as Sundararajan et al. (2021) define them, and the sleep that can be no nap."""

from collections.abc import Sequence

import numpy as np

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Fault, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.sleep.corrections import span_of
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import in_windows

GAP_MIN = 30


def settle_naps(corrected: States, settled: States, in_window: Bools, cut_from_nights: Bools) -> Ints:
    """Return a recording's naps as spans of steps: those that the rule finds, and those that a person marked.

    `corrected` and `settled` are the states before and after the nights were settled.
    """
    # At the model's own threshold, so that the user's cannot part a sleep from the window that it runs into.
    sleep = corrected.sleep & ~settled.nonwear
    wake = ~sleep & ~settled.nonwear
    no_nap = in_window | cut_from_nights | _edges_of_gaps(settled)
    found = find_naps(sleep, no_nap, settled.provenance.min_nap_min, wake, settled.provenance.nap_gap_min)
    assert corrected.marked_nap is not None
    return runs(paint(found, len(sleep)) | (corrected.marked_nap & sleep & ~in_window))


def find_naps(sleep: Bools, in_window: Bools, shortest_min: float, wake: Bools, gap_min: float) -> Ints:
    """Find the spans with `shortest_min` of sleep or more, unbroken but for `wake` of up to `gap_min`.

    Sleep that runs into a night's window belongs to that night.
    """
    by_day = sleep & ~_with_adjoining_sleep(in_window, sleep)
    breaks = runs(by_day).ravel()[1:-1].reshape(-1, 2)
    awake = span_sums(wake & ~in_window, breaks)
    is_joined = (lengths(breaks) <= gap_min * STEPS_PER_MIN) & (awake == lengths(breaks))
    naps = runs(by_day | paint(breaks[is_joined], len(sleep)))
    return naps[span_sums(sleep, naps) >= shortest_min * STEPS_PER_MIN]


def cut_by_corrections(uncorrected: States, in_window_before: Bools, corrections: Sequence[Correction]) -> Bools:
    """Return the steps that were part of a night before the corrections, or under any window that these set."""
    windows = [span_of(row, uncorrected.epochs) for row in corrections if row.action is Action.WINDOW]
    # Without the sleep that was detected there, so that a nap comes back when a window leaves it again.
    once_set = in_windows(windows, uncorrected.epochs.steps) & ~uncorrected.sleep
    return _with_adjoining_sleep(in_window_before, uncorrected.sleep) | once_set


def cut_by_diary(states: States) -> Bools:
    """Return the steps of each detected night that a diary's window covers, wholly or in part."""
    rests = np.array(states.diary.rests if states.diary else [], dtype=int).reshape(-1, 2)
    in_the_diary = in_windows(states.diary_windows, states.epochs.steps)
    return paint(rests[span_sums(in_the_diary, rests) > 0], states.epochs.steps)


def naps_marked_at_night(corrections: Sequence[Correction], in_window: Bools, epochs: Epochs) -> list[Correction]:
    """Return the corrections that mark a nap wholly inside a night, where there can be none."""
    marked_naps = (row for row in corrections if row.action is Action.NAP)
    return [row for row in marked_naps if in_window[span_of(row, epochs).inside(epochs.steps)].all()]


def _edges_of_gaps(states: States) -> Bools:
    """Return the step before and the step after each long gap in the data."""
    # A device lies still before and after it is charged, and a sleep that runs into a gap has no known length.
    gaps = long_runs(states.has_fault(Fault.NO_DATA), GAP_MIN * STEPS_PER_MIN)
    steps = states.epochs.steps
    return paint((gaps + np.array([-1, 1])).clip(0, steps), steps) & ~paint(gaps, steps)


def _with_adjoining_sleep(in_window: Bools, sleep: Bools) -> Bools:
    """Return the steps of the windows, and of the sleep that runs into them."""
    bouts = runs(sleep)
    return in_window | paint(bouts[span_sums(in_window, bouts) > 0], len(sleep))
