"""Find stillness that counts as sleep, though the device may have lain on the bedside table.

Beside a night the angle cannot settle this, since some sleepers lie just as still. So the night gets a check,
or is invalid if much of its sleep is in doubt.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Floats, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.stillness import LEVEL_DEG, level_allowance

POSTURE_DEG, POSTURE_MIN = 0.7, 10
SHORTEST_MIN = 20
AT_THE_EDGE_MIN = 20  # of sleep between it and the window's edge
AWAKE_MIN, HANDLED_MIN = 10, 3  # half of so many minutes are spent moving

# Minutes, and times the night's next longest posture.
UNUSUAL_AT_THE_EDGE, UNUSUAL_ANYWHERE = (50, 1.5), (60, 2)

MUCH_MIN, MUCH_IF_LEVEL_MIN = 80, 50
WARM_C, SKIN_C = 1.0, 30.0


def find_bedside_nonwear(states: States, window: slice) -> Ints:
    """Find the spans of steps in the window in which the device may have been off the wrist."""
    # As the signal file keeps it, so that the review finds the same.
    angle = states.epochs.by_step(states.epochs.anglez)[window].mean(axis=1).astype(np.float16).astype(float)
    sleep = states.sleep[window]
    spans = _postures(angle)
    spans = spans[span_sums(sleep, spans) >= lengths(spans) / 4]
    minutes = lengths(spans) / STEPS_PER_MIN
    second_longest, longest = sorted([0, 0, *minutes.tolist()])[-2:]
    others: Floats = np.where(minutes == longest, second_longest, longest)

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
    return np.asarray(window.start + spans[is_doubted & ~_stays_warm(states, window, spans)])


def much_in_doubt_min(states: States, window: slice) -> float:
    """Return the minutes of the window's sleep that may be a device off the wrist, or 0 if they are few."""
    spans = find_bedside_nonwear(states, window)
    if len(spans) == 0:
        return 0
    spans = spans[span_sums(np.zeros(1) if states.marked is None else states.marked, spans) == 0]  # a person has looked
    minutes = span_sums(states.sleep, spans) / STEPS_PER_MIN
    is_level = np.abs(states.epochs.by_step(states.epochs.anglez)[spans[:, 0]].mean(axis=1)) > LEVEL_DEG
    is_much = minutes.sum() > MUCH_MIN or (minutes[is_level] > MUCH_IF_LEVEL_MIN).any()
    return float(minutes.sum()) if is_much else 0


def _stays_warm(states: States, window: slice, spans: Ints) -> Bools:
    """Return which spans of the window end as warm as its sleep is, and as skin."""
    if states.epochs.temperature is None or np.isnan(states.epochs.temperature[window]).all():
        return np.zeros(len(spans), dtype=bool)
    temperature = states.epochs.temperature[window].round(2).astype(np.float32)  # as the signal file keeps it
    return np.asarray(temperature[spans[:, 1] - 1] >= max(float(np.nanmedian(temperature)) - WARM_C, SKIN_C))


def _could_be_one_moved(minutes: Floats, pair: list[int]) -> bool:
    """Return whether two postures in a row are unusually long together, as of a device that was moved once."""
    shortest_min, times = UNUSUAL_ANYWHERE
    together, next_longest = minutes[pair].sum(), np.delete(minutes, pair).max(initial=0)
    return bool(minutes[pair].min() >= SHORTEST_MIN and together >= shortest_min and together > times * next_longest)


def _postures(angle: Floats) -> Ints:
    """Find the spans in which the angle hardly wanders. A nudge that leaves it as it was ends no posture."""
    steps = POSTURE_MIN * STEPS_PER_MIN
    before = sliding_window_view(np.append(np.full(steps, np.nan), angle), steps)[1:]
    stops = 1 + np.flatnonzero(np.ptp(before, axis=1) < POSTURE_DEG * level_allowance(angle))
    # Without their last step at first, or two postures in a row would be one.
    return long_runs(paint(np.column_stack([stops - steps, stops - 1]), len(angle)), 1) + np.array([0, 1])
