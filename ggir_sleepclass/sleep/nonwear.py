"""Find the time in which the device was not worn.

Stillness is nonwear when it outlasts what a sleeper could do there. It is weighed against the day's postures.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.sleep.movement import finest_changes, moving

STILL_DEG = 0.5  # the most that the angle may change from one epoch to the next
RIGID_DEG = 1.0  # the most that it may wander over a short stretch; a resting arm sags further
LEVEL_DEG = 75

# Minutes of stillness that make a stretch nonwear, by the evidence around it.
ANYWHERE_MIN = 150
RIGID_MIN = 90
FLAGGED_BY_GGIR_MIN = 45
BETWEEN_ACTIVITY_MIN = 20
SURE_MIN = 5  # when cold, or amid or right beside hours of nonwear

AWAKE_SHARE = 0.4  # of the steps in the 10 or the 40 minutes next to a stretch
HANDLING_MIN = 10
ENCLOSED_SHARE = 0.4  # of the three hours on each side
BESIDE_SHARE = 0.95  # of the three hours on one side
NUDGED_MIN = 30
NUDGE_MIN = 2  # the longest that a level device takes to fall back to where it lay

# Beside a night: waking on one side, and on the other the handling of the device, or else its cooling.
BEDSIDE_MIN, BEDSIDE_DEG = 30, 0.5
BEDSIDE_AWAKE_SHARE = 0.5
HANDLED_MIN, HANDLED_SHARE = 3, 0.8
COOLING_C, COLDER_THAN_ASLEEP_C = 1.5, 3.0

# Degrees within which a sleeper does not stay for so many minutes.
ONE_POSTURE = ((3.0, 120), (10.0, 240))

NEW_POSTURE_DEG = 15.0
TURN_MIN = 10  # the longest that turning over takes
LONGEST_POSTURE_MIN = 180
NIGHT_MIN = 300
WEARER_POSTURES, WEARER_MIN = 3, 120  # so many postures, over so long, show a wearer

COLDER_THAN_WORN_C = 4.0  # in bed a worn device gets warmer, not colder


@dataclass(frozen=True)
class Evidence:
    """What is known of each step besides its stillness."""

    cold: Bools
    turned: Bools  # another posture is held just before or after, so the device was not simply put down
    worn: Bools
    unworn: Bools


def still_stretches(epochs: Epochs, angle: Floats) -> Ints:
    """Find the spans of 5 min or more in which the angle hardly changes. `angle` is each step's mean."""
    return long_runs(_is_still(epochs, angle) | _nudges(epochs, angle), SURE_MIN * STEPS_PER_MIN)


def _is_still(epochs: Epochs, angle: Floats) -> Bools:
    return finest_changes(epochs).max(axis=1) < STILL_DEG * level_allowance(angle)


def _nudges(epochs: Epochs, angle: Floats) -> Bools:
    """Return the brief movements after which a level device lies just as it lay before."""
    stills = long_runs(_is_still(epochs, angle), NUDGE_MIN * STEPS_PER_MIN)
    between = stills.ravel()[1:-1].reshape(-1, 2)
    before, after = angle[between[:, 0] - 1], angle[between[:, 1]]
    falls_back = (np.abs(before) > LEVEL_DEG) & (np.abs(after - before) < STILL_DEG / 2)
    return paint(between[falls_back & (lengths(between) <= NUDGE_MIN * STEPS_PER_MIN)], len(angle))


def stillness_score(epochs: Epochs, evidence: Evidence) -> Floats:
    """Return a score from 0 to 1 for each step, from its stillness and the evidence; 0.5 and over is nonwear."""
    angle = epochs.by_step(epochs.held_angle()).mean(axis=1)
    stretches = still_stretches(epochs, angle)
    minutes = lengths(stretches) / STEPS_PER_MIN
    needed = _minutes_needed(epochs, stretches, angle, evidence)

    score = np.zeros(epochs.steps)
    for (start, stop), ratio in zip(stretches, minutes / needed, strict=True):
        score[start:stop] = ratio**6 / (1 + ratio**6)
    score[evidence.unworn] = 1
    # Someone who picks the device up and puts it down again has not worn it.
    handled = close_gaps(score >= 0.5, HANDLING_MIN * STEPS_PER_MIN)
    return np.where(handled, np.maximum(score, 0.5), score)


def _minutes_needed(epochs: Epochs, stretches: Ints, angle: Floats, evidence: Evidence) -> Floats:
    """Return how long each still stretch must last to be nonwear."""
    is_moving, size = moving(epochs), lengths(stretches)
    is_still = _is_still(epochs, angle)
    wander = np.array([np.ptp(angle[a + 1 : b - 1][is_still[a + 1 : b - 1]]) for a, b in stretches])
    wander = wander / level_allowance(angle[stretches[:, 0] + 1])
    rigid = wander < RIGID_DEG
    # Longer epochs hide a sleeper's small movements, and smear the large ones over two steps.
    coarseness = 1.5 if epochs.seconds > GGIR_EPOCH_S else 1.0
    needed = np.where(rigid, RIGID_MIN, ANYWHERE_MIN) * coarseness
    if epochs.ggir_nonwear is not None:
        # GGIR also flags sleepers who keep one posture for an hour; their arm still sags.
        needed[rigid & (span_sums(epochs.ggir_nonwear, stretches) >= size / 2)] = FLAGGED_BY_GGIR_MIN
    put_down = rigid & _between_activity(stretches, rigid, is_moving, AWAKE_SHARE * coarseness)
    needed[put_down & (span_sums(evidence.turned, stretches) == 0)] = BETWEEN_ACTIVITY_MIN
    needed[span_sums(evidence.cold, stretches) >= size / 2] = SURE_MIN
    worn = span_sums(evidence.worn, stretches) >= size / 2
    needed[worn] = np.inf
    # On the bedside table the device passes for one more posture of the night.
    is_beside_waking = _awake_share(is_moving, stretches) >= BEDSIDE_AWAKE_SHARE
    is_handled = np.minimum(*_either_side(is_moving, stretches, HANDLED_MIN * STEPS_PER_MIN)) >= HANDLED_SHARE
    if epochs.seconds <= GGIR_EPOCH_S:  # in longer epochs a sleeper's turn looks like handling
        needed = np.where(
            is_beside_waking & is_handled & (wander < BEDSIDE_DEG), np.minimum(needed, BEDSIDE_MIN), needed
        )
    has_cooled = is_beside_waking & rigid & _cools_down(epochs, stretches, evidence.worn)
    needed = np.where(has_cooled, np.minimum(needed, BETWEEN_ACTIVITY_MIN), needed)

    # A device on a table gets nudged, and one in the post gets shaken: one spell falls into many stretches.
    while True:
        found = evidence.unworn | paint(stretches[size >= needed * STEPS_PER_MIN], epochs.steps)
        beside = np.maximum(*_either_side(found, stretches, 3 * STEPS_PER_HOUR)) >= BESIDE_SHARE
        enclosed = np.minimum(*_either_side(found, stretches, 3 * STEPS_PER_HOUR)) >= ENCLOSED_SHARE
        lowered = np.where(~worn & (enclosed | (rigid & beside)), SURE_MIN, needed)
        if (lowered == needed).all():
            return needed
        needed = lowered


def _awake_share(is_moving: Bools, stretches: Ints) -> Floats:
    """Return the share of moving steps on each stretch's busier side: the lesser of that in 10 and in 40 min."""
    sides = [_either_side(is_moving, stretches, minutes * STEPS_PER_MIN) for minutes in (10, 40)]
    return np.asarray(np.min(sides, axis=0).max(axis=0))


def _cools_down(epochs: Epochs, stretches: Ints, asleep: Bools) -> Bools:
    """Return which stretches end colder than they began, and colder than the device is on a sleeper."""
    if epochs.temperature is None or not np.isfinite(epochs.temperature[asleep]).any():
        return np.zeros(len(stretches), dtype=bool)
    first, last = epochs.temperature[stretches[:, 0]], epochs.temperature[stretches[:, 1] - 1]
    return (last <= first - COOLING_C) & (last <= np.nanmedian(epochs.temperature[asleep]) - COLDER_THAN_ASLEEP_C)


def level_allowance(angle: Floats) -> Floats:
    """Return the factor on the limits of stillness: 2 where the device lies on its back or its face, else 1."""
    # Wrists seldom rest that level.
    return np.where(np.abs(angle) > LEVEL_DEG, 2.0, 1.0)


def _either_side(mask: Bools, spans: Ints, steps: int) -> tuple[Floats, Floats]:
    """Return the share of True in the `steps` before each span, and after it."""
    starts, stops = spans.T
    before, after = np.column_stack([starts - steps, starts]), np.column_stack([stops, stops + steps])
    return span_sums(mask, before) / steps, span_sums(mask, after) / steps


def _between_activity(stretches: Ints, rigid: Bools, is_moving: Bools, share: float) -> Bools:
    """Return which stretches begin and end abruptly. Two long ones with a nudge between them count as one."""
    long = rigid & (lengths(stretches) >= NUDGED_MIN * STEPS_PER_MIN)
    nudged = long[:-1] & long[1:] & (stretches[1:, 0] - stretches[:-1, 1] <= 2 * STEPS_PER_MIN)
    spans = stretches.copy()
    spans[1:, 0][nudged], spans[:-1, 1][nudged] = stretches[:-1, 0][nudged], stretches[1:, 1][nudged]
    context = 10 * STEPS_PER_MIN
    before, after = np.maximum(_either_side(is_moving, spans, context), _either_side(is_moving, spans, 4 * context))
    at_start, at_end = spans[:, 0] < context, spans[:, 1] > len(is_moving) - context
    at_an_end = (at_start & (at_end | (after >= AWAKE_SHARE))) | (at_end & (before >= AWAKE_SHARE))
    return at_an_end | (np.minimum(before, after) >= share)


def cold_steps(epochs: Epochs, colder_by: float, below: float = np.inf) -> Bools:
    """Return the steps that are `colder_by` degrees under the moving device's temperature, and `below` a limit."""
    if epochs.temperature is None:
        return np.zeros(epochs.steps, dtype=bool)
    worn = epochs.temperature[moving(epochs) & np.isfinite(epochs.temperature)]
    if len(worn) < 60 * STEPS_PER_MIN:
        return np.zeros(epochs.steps, dtype=bool)
    return epochs.temperature < min(float(np.median(worn)) - colder_by, below)


def nonwear_score(epochs: Epochs) -> Floats:
    """Return a score from 0 to 1 for each step; 0.5 and over is nonwear. It is no probability."""
    cold = cold_steps(epochs, COLDER_THAN_WORN_C)
    turned, worn = np.zeros((2, epochs.steps), dtype=bool)
    for chain, postures in _chains_of_postures(epochs):
        # Before and after a study the device lies about, and gets moved.
        is_at_an_end = min(chain.start, epochs.steps - chain.stop) < TURN_MIN * STEPS_PER_MIN
        is_long = chain.stop - chain.start >= WEARER_MIN * STEPS_PER_MIN
        turned[chain] = postures >= (WEARER_POSTURES if is_long else 2) and not is_at_an_end
        worn[chain] = postures >= WEARER_POSTURES and is_long
    worn &= ~cold
    return stillness_score(epochs, Evidence(cold, turned, worn, unworn=_in_one_posture(epochs) & ~worn))


def _in_one_posture(epochs: Epochs) -> Bools:
    """Return the steps that lie in hours of one posture, which show no wearer however the device trembles."""
    posture = pd.Series(np.median(epochs.by_step(epochs.held_angle()), axis=1))
    found = np.zeros(epochs.steps, dtype=bool)
    for degrees, minutes in ONE_POSTURE:
        steps = minutes * STEPS_PER_MIN
        before = posture.rolling(steps)
        stops = 1 + np.flatnonzero(before.max() - before.min() < degrees)
        found |= paint(np.column_stack([stops - steps, stops]), epochs.steps)
    return found


def _chains_of_postures(epochs: Epochs) -> Iterator[tuple[slice, int]]:
    """Yield each chain of still stretches that follow each other closely, with its number of different postures.

    A posture that is kept for over three hours belongs to no chain. A device that lies there gets moved now and then,
    so a chain beside such a posture must itself be as long as a night. A chain that mostly lies level is left out.
    """
    angle = epochs.by_step(epochs.held_angle()).mean(axis=1)
    stretches = still_stretches(epochs, angle)
    is_endless = lengths(stretches) > LONGEST_POSTURE_MIN * STEPS_PER_MIN
    endless, held = paint(stretches[is_endless], epochs.steps), stretches[~is_endless]
    postures = span_sums(angle, held) / lengths(held)
    turn = TURN_MIN * STEPS_PER_MIN
    for start, stop in runs(close_gaps(paint(held, epochs.steps), turn)):
        is_beside_endless = endless[max(start - turn, 0) : stop + turn].any()
        is_level = np.mean(np.abs(angle[start:stop]) > LEVEL_DEG) > 0.5
        if not is_level and (stop - start >= NIGHT_MIN * STEPS_PER_MIN or not is_beside_endless):
            members = slice(*np.searchsorted(held[:, 0], [start, stop]))
            yield slice(start, stop), _count_postures(postures[members])


def _count_postures(angles: Floats) -> int:
    """Return the number of different postures among the angles. Lying level, face up or down, counts once."""
    is_level = np.abs(angles) > LEVEL_DEG
    count, last = int(is_level.any()), -np.inf
    for angle in np.sort(angles[~is_level]):
        if angle - last >= NEW_POSTURE_DEG:
            count, last = count + 1, angle
    return count
