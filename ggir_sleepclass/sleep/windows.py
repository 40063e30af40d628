"""Rest windows: when the person lay down and got up. Found without the clock, and dated afterwards."""

from dataclasses import dataclass

import numpy as np

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Ints
from ggir_sleepclass.core.series import centred_mean, close_gaps, lengths, long_runs, span_sums
from ggir_sleepclass.sleep.movement import MOVING_DEG, finest_changes, resolutions

TURN_DEG = 1.0
RESTING_SHARE = {True: 0.3, False: 0.5}  # of the changes in five minutes: at 5 s, and coarser
STIRRING_MIN = 5  # movement this short does not end a spell of rest
SPELL_MIN = 30
BREAK_MIN = 30  # spells this close always join
LONG_BREAK_MIN = 120  # spells this close join if the break is half rest, or half as long as either
POSTURE_DEG = 5.0
SETTLED_MIN = 3
SHORTEST_HOURS = 2
FULL_HOURS = 6
APART_HOURS = 15  # between the middles of two nights
UNWORN_HOURS = 2
ASSUMED_NIGHT_HOURS = 8


@dataclass(frozen=True)
class Window:
    """Steps `start` up to `stop`, and what set them. A diary's window may reach outside the recording."""

    start: int
    stop: int
    guider: str


def rest_windows(epochs: Epochs, nonwear: Bools, learnt: Ints | None) -> list[Window]:
    """A model's own windows if it finds them, else those of the rule."""
    if learnt is None:
        return find_windows(epochs, nonwear)
    return [Window(start, stop, "model") for start, stop in learnt.tolist()]


def find_windows(epochs: Epochs, nonwear: Bools) -> list[Window]:
    """At most one main rest a day."""
    resting = _resting(epochs) & ~nonwear
    periods = _join(long_runs(resting, SPELL_MIN * STEPS_PER_MIN), resting, nonwear)
    settled = long_runs((finest_changes(epochs).max(axis=1) < POSTURE_DEG) & ~nonwear, SETTLED_MIN * STEPS_PER_MIN)
    unworn = long_runs(nonwear, UNWORN_HOURS * STEPS_PER_HOUR)
    chosen: list[tuple[int, int]] = []
    for start, stop in periods[np.argsort(-lengths(periods) + span_sums(nonwear, periods), kind="stable")].tolist():
        apart = all(abs(start + stop - a - b) / 2 >= APART_HOURS * STEPS_PER_HOUR for a, b in chosen)
        if apart and _could_be_night(start, stop, unworn, epochs.steps):
            chosen.append(_with_lost_part(*_trimmed(start, stop, settled, epochs.steps), unworn))
    return [Window(start, stop, "sleepclass") for start, stop in sorted(chosen)]


def _resting(epochs: Epochs) -> Bools:
    fine = resolutions(epochs)[0] == GGIR_EPOCH_S
    turning = (finest_changes(epochs) > (TURN_DEG if fine else MOVING_DEG)).mean(axis=1)
    calm = centred_mean(turning, 5 * STEPS_PER_MIN + 1) < RESTING_SHARE[fine]
    return close_gaps(calm, STIRRING_MIN * STEPS_PER_MIN)


def _join(spells: Ints, resting: Bools, nonwear: Bools) -> Ints:
    """Merge spells of rest across the breaks of one night. Time off the wrist is no sign of being up."""
    periods = spells.tolist()
    worn_so_far = np.concatenate([[0], np.cumsum(~nonwear)])
    place = 0
    while place < len(periods) - 1:
        (a, b), (c, d) = periods[place : place + 2]
        up = worn_so_far[c] - worn_so_far[b]
        brief = up < BREAK_MIN * STEPS_PER_MIN and (c - b == up or d - a <= 14 * STEPS_PER_HOUR)
        restless = c - b < LONG_BREAK_MIN * STEPS_PER_MIN and resting[b:c].mean() >= 0.5
        if brief or restless or c - b < min(LONG_BREAK_MIN * STEPS_PER_MIN, (b - a) / 2, (d - c) / 2):
            periods[place : place + 2] = [[a, d]]
            place = max(place - 1, 0)
        else:
            place += 1
    return np.array(periods, dtype=int).reshape(-1, 2)


def _trimmed(start: int, stop: int, settled: Ints, steps: int) -> tuple[int, int]:
    """Smoothing blurs the edges: move them to the first and last posture that is held, if one is near."""
    inside = settled[(settled[:, 1] > start) & (settled[:, 0] < stop)]
    if len(inside) == 0:
        return start, stop
    first, last, near = int(inside[0, 0]), int(inside[-1, 1]), 10 * STEPS_PER_MIN
    return first if 0 < start < first <= start + near else start, last if stop - near <= last < stop < steps else stop


def _could_be_night(start: int, stop: int, unworn: Ints, steps: int) -> bool:
    if start == 0 or stop == steps or _touching(start, stop, unworn).any():
        return True  # the rest of it may be unseen
    if stop - start >= 4 * STEPS_PER_HOUR:
        return True
    # A short rest is a nap if the real night may lie in nonwear close by.
    reach = 12 * STEPS_PER_HOUR
    hidden = (lengths(unworn) >= 4 * STEPS_PER_HOUR) & (unworn[:, 1] > start - reach) & (unworn[:, 0] < stop + reach)
    return stop - start >= SHORTEST_HOURS * STEPS_PER_HOUR and not hidden.any()


def _touching(start: int, stop: int, unworn: Ints) -> Bools:
    slack = BREAK_MIN * STEPS_PER_MIN
    return ((unworn[:, 0] < start) & (unworn[:, 1] > start - slack)) | (
        (unworn[:, 1] > stop) & (unworn[:, 0] < stop + slack)
    )


def _with_lost_part(start: int, stop: int, unworn: Ints) -> tuple[int, int]:
    """A short rest that runs into long nonwear is part of a night; the window shows the part that was lost."""
    beside = unworn[_touching(start, stop, unworn)]
    if stop - start >= FULL_HOURS * STEPS_PER_HOUR or len(beside) == 0:
        return start, stop
    low, high = beside[np.argmax(lengths(beside))].tolist()
    night = ASSUMED_NIGHT_HOURS * STEPS_PER_HOUR
    return (max(low, stop - night), stop) if low < start else (start, min(high, start + night))
