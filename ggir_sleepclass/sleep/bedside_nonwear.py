"""Find stillness that counts as sleep, though the device may have lain on the bedside table.

Beside a night the angle cannot settle this, since some sleepers lie just as still. So the night gets a check.
"""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.nonwear import LEVEL_DEG, level_allowance
from ggir_sleepclass.sleep.states import States

POSTURE_DEG, POSTURE_MIN = 0.7, 10
SHORTEST_MIN = 20
AT_THE_EDGE_MIN = 20  # of sleep between it and the window's edge
AWAKE_MIN, HANDLED_MIN = 10, 3  # half of so many minutes are spent moving

# Minutes, and times the night's next longest posture.
UNUSUAL_AT_THE_EDGE, UNUSUAL_ANYWHERE = (50, 1.5), (60, 2)


def find_bedside_nonwear(states: States, window: slice) -> Ints:
    """Find the spans of steps in the window in which the device may have been off the wrist."""
    # As the signal file keeps it, so that the review finds the same.
    angle = states.epochs.by_step(states.epochs.anglez)[window].mean(axis=1).astype(np.float16).astype(float)
    sleep = states.sleep[window]
    spans = _postures(angle)
    spans = spans[span_sums(sleep, spans) >= lengths(spans) / 4]
    minutes = lengths(spans) / STEPS_PER_MIN
    others = np.array([np.delete(minutes, place).max(initial=0) for place in range(len(spans))])

    def is_unusual(shortest_min: float, times: float) -> np.ndarray:
        return (minutes >= shortest_min) & (minutes > times * others)

    def moving_beside(reach_min: int) -> Floats:
        """Return the share of moving steps in so many minutes before each span, and after it."""
        reach = reach_min * STEPS_PER_MIN
        first = max(window.start - reach, 0)
        moving = states.moving[first : window.stop + reach]
        starts, stops = window.start - first + spans.T
        sides = np.column_stack([starts - reach, starts]), np.column_stack([stops, stops + reach])
        return np.array([span_sums(moving, side) for side in sides]) / reach

    so_far = np.append(0, np.cumsum(sleep))
    is_at_the_edge = (
        np.minimum(so_far[spans[:, 0]], so_far[-1] - so_far[spans[:, 1]]) <= AT_THE_EDGE_MIN * STEPS_PER_MIN
    )
    is_beside_waking = is_at_the_edge & (minutes >= SHORTEST_MIN) & (moving_beside(AWAKE_MIN).max(axis=0) >= 0.5)
    is_handled = moving_beside(HANDLED_MIN).min(axis=0) >= 0.5
    is_level = np.abs(angle[spans[:, 0]]) > LEVEL_DEG
    is_unlike_sleep = is_handled | is_level | is_unusual(*UNUSUAL_AT_THE_EDGE)
    is_doubted = (is_beside_waking & is_unlike_sleep) | is_unusual(*UNUSUAL_ANYWHERE)
    for first in np.flatnonzero(spans[1:, 0] - spans[:-1, 1] <= HANDLED_MIN * STEPS_PER_MIN).tolist():
        pair = [first, first + 1]
        is_doubted[pair] |= is_beside_waking[pair].any() and _could_be_one_moved(minutes, pair)
    return np.asarray(window.start + spans[is_doubted])


def _could_be_one_moved(minutes: Floats, pair: list[int]) -> bool:
    """Return whether two postures in a row are unusually long together, as of a device that was moved once."""
    shortest_min, times = UNUSUAL_ANYWHERE
    together, next_longest = minutes[pair].sum(), np.delete(minutes, pair).max(initial=0)
    return bool(minutes[pair].min() >= SHORTEST_MIN and together >= shortest_min and together > times * next_longest)


def _postures(angle: Floats) -> Ints:
    """Find the spans in which the angle hardly wanders. A nudge that leaves it as it was ends no posture."""
    steps = POSTURE_MIN * STEPS_PER_MIN
    before = pd.Series(angle).rolling(steps)
    stops = 1 + np.flatnonzero(before.max() - before.min() < POSTURE_DEG * level_allowance(angle))
    # Without their last step at first, or two postures in a row would be one.
    return long_runs(paint(np.column_stack([stops - steps, stops - 1]), len(angle)), 1) + np.array([0, 1])
