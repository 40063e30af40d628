"""Find the time in which the device was not worn.

Stillness is nonwear when it outlasts what a sleeper could do there. It is weighed against the day's postures.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.movement import moving
from ggir_sleepclass.sleep.stillness import LEVEL_DEG, NUDGE_MIN, Stillness

RIGID_DEG = 1.0  # the most that the angle may wander over a short stretch; a resting arm sags further

# Minutes of stillness that make a stretch nonwear, by the evidence around it.
ANYWHERE_MIN = 150
RIGID_MIN = 90
FLAGGED_BY_GGIR_MIN = 45
BETWEEN_ACTIVITY_MIN = 20
SURE_MIN = 5  # when cold, or amid or right beside hours of nonwear

AWAKE_SHARE, AWAKE_OVER_MIN = 0.4, (10, 40)  # of the time in either of these, next to a stretch
HANDLING_MIN = 10
ENCLOSED_SHARE = 0.4  # of the three hours on each side
BESIDE_SHARE = 0.95  # of the three hours on one side
NUDGED_MIN = 30

# Beside a night: waking on one side, and on the other the handling of the device, or else its cooling.
BEDSIDE_MIN, BEDSIDE_DEG = 40, 0.5
BEDSIDE_AWAKE_SHARE = 0.5
HANDLED_MIN, HANDLED_SHARE = 3, 0.8
COOLING_C, COLDER_THAN_ASLEEP_C = 1.5, 3.0

# Degrees within which a sleeper does not stay for so many minutes.
ONE_POSTURE = ((3.0, 120), (10.0, 240))

NEW_POSTURE_DEG = 15.0
TURN_MIN = 10  # the longest that turning over takes
LONGEST_POSTURE_MIN = 180
NIGHT_MIN = 300
PUT_DOWN_IN_A_ROW = 4
WEARER_POSTURES, WEARER_MIN = 3, 120  # so many postures, over so long, show a wearer

COLDER_THAN_WORN_C = 4.0  # in bed a worn device gets warmer, not colder


@dataclass(frozen=True)
class Evidence:
    """What is known of each step besides its stillness."""

    cold: Bools
    turned: Bools  # another posture is held just before or after, so the device was not simply put down
    worn: Bools
    unworn: Bools


def stillness_score(epochs: Epochs, evidence: Evidence, stillness: Stillness | None = None) -> Floats:
    """Return a score from 0 to 1 for each step, from its stillness and the evidence; 0.5 and over is nonwear."""
    stillness = stillness or Stillness.of(epochs)
    ratios = stillness.minutes / _minutes_needed(epochs, stillness, evidence)
    score = np.zeros(epochs.steps)
    for (start, stop), ratio in zip(stillness.in_steps(stillness.stretches), ratios, strict=True):
        score[start:stop] = ratio**6 / (1 + ratio**6)
    score[evidence.unworn] = 1
    # Someone who picks the device up and puts it down again has not worn it.
    handled = close_gaps(score >= 0.5, HANDLING_MIN * STEPS_PER_MIN)
    return np.where(handled, np.maximum(score, 0.5), score)


def _minutes_needed(epochs: Epochs, stillness: Stillness, evidence: Evidence) -> Floats:
    """Return how long each still stretch must last to be nonwear."""
    stretches, wander = stillness.in_steps(stillness.stretches), stillness.wander
    size = lengths(stretches)
    rigid = wander < RIGID_DEG
    # Longer epochs hide a sleeper's small movements, and smear the large ones over two steps.
    coarseness = 1.5 if epochs.seconds > GGIR_EPOCH_S else 1.0
    needed = np.where(rigid, RIGID_MIN, ANYWHERE_MIN) * coarseness
    if epochs.ggir_nonwear is not None:
        # GGIR also flags sleepers who keep one posture for an hour; their arm still sags.
        needed[rigid & (span_sums(epochs.ggir_nonwear, stretches) >= size / 2)] = FLAGGED_BY_GGIR_MIN
    put_down = rigid & _between_activity(stillness, rigid, AWAKE_SHARE * coarseness)
    needed[put_down & (span_sums(evidence.turned, stretches) == 0)] = BETWEEN_ACTIVITY_MIN
    needed[span_sums(evidence.cold, stretches) >= size / 2] = SURE_MIN
    worn = span_sums(evidence.worn, stretches) >= size / 2
    needed[worn] = np.inf
    # On the bedside table the device passes for one more posture of the night.
    around = [stillness.moving_beside(stillness.stretches, minutes) for minutes in AWAKE_OVER_MIN]
    is_beside_waking = np.min(around, axis=0).max(axis=0) >= BEDSIDE_AWAKE_SHARE
    is_handled = _is_handled(stillness)
    if epochs.seconds <= GGIR_EPOCH_S:  # in longer epochs a sleeper's turn looks like handling
        needed = np.where(
            is_beside_waking & is_handled & (wander < BEDSIDE_DEG), np.minimum(needed, BEDSIDE_MIN), needed
        )
    has_cooled = is_beside_waking & rigid & _cools_down(epochs, stretches, evidence.worn)
    needed = np.where(has_cooled, np.minimum(needed, BETWEEN_ACTIVITY_MIN), needed)

    # A device on a table gets nudged, and one in the post gets shaken: one spell falls into many stretches.
    while True:
        found = evidence.unworn | paint(stretches[stillness.minutes >= needed], epochs.steps)
        before, after = _either_side(found, stretches, 3 * STEPS_PER_HOUR)
        beside = np.maximum(before, after) >= BESIDE_SHARE
        enclosed = np.minimum(before, after) >= ENCLOSED_SHARE
        lowered = np.where(~worn & (enclosed | (rigid & beside)), SURE_MIN, needed)
        if (lowered == needed).all():
            return needed
        needed = lowered


def _is_handled(stillness: Stillness) -> Bools:
    """Return which stretches have some minutes of unbroken movement on both sides. A sleeper's turn is briefer."""
    return np.asarray(stillness.moving_beside(stillness.stretches, HANDLED_MIN).min(axis=0) >= HANDLED_SHARE)


def _cools_down(epochs: Epochs, stretches: Ints, asleep: Bools) -> Bools:
    """Return which stretches end colder than they began, and colder than the device is on a sleeper."""
    if epochs.temperature is None or not np.isfinite(epochs.temperature[asleep]).any():
        return np.zeros(len(stretches), dtype=bool)
    first, last = epochs.temperature[stretches[:, 0]], epochs.temperature[stretches[:, 1] - 1]
    return (last <= first - COOLING_C) & (last <= np.nanmedian(epochs.temperature[asleep]) - COLDER_THAN_ASLEEP_C)


def _either_side(mask: Bools, spans: Ints, steps: int) -> tuple[Floats, Floats]:
    """Return the share of True in the `steps` before each span, and after it."""
    starts, stops = spans.T
    before, after = np.column_stack([starts - steps, starts]), np.column_stack([stops, stops + steps])
    return span_sums(mask, before) / steps, span_sums(mask, after) / steps


def _between_activity(stillness: Stillness, rigid: Bools, share: float) -> Bools:
    """Return which stretches begin and end abruptly. Two long ones with a nudge between them count as one."""
    stretches, long = stillness.stretches, rigid & (stillness.minutes >= NUDGED_MIN)
    nudged = long[:-1] & long[1:] & (stretches[1:, 0] - stretches[:-1, 1] <= NUDGE_MIN * stillness.per_min)
    spans = stretches.copy()
    spans[1:, 0][nudged], spans[:-1, 1][nudged] = stretches[:-1, 0][nudged], stretches[1:, 1][nudged]
    before, after = np.maximum(*(stillness.moving_beside(spans, minutes) for minutes in AWAKE_OVER_MIN))
    context = AWAKE_OVER_MIN[0] * stillness.per_min
    at_start, at_end = spans[:, 0] < context, spans[:, 1] > len(stillness.angle) - context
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
    stillness = Stillness.of(epochs)
    for chain, postures in _chains_of_postures(stillness):
        # Before and after a study the device lies about, and gets moved.
        is_at_an_end = min(chain.start, epochs.steps - chain.stop) < TURN_MIN * STEPS_PER_MIN
        is_long = chain.stop - chain.start >= WEARER_MIN * STEPS_PER_MIN
        turned[chain] = postures >= (WEARER_POSTURES if is_long else 2) and not is_at_an_end
        worn[chain] = postures >= WEARER_POSTURES and is_long
    worn &= ~cold
    return stillness_score(epochs, Evidence(cold, turned, worn, unworn=_in_one_posture(epochs) & ~worn), stillness)


def _in_one_posture(epochs: Epochs) -> Bools:
    """Return the steps that lie in hours of one posture, which show no wearer however the device trembles."""
    ordered = np.sort(epochs.by_step(epochs.held_angle()), axis=1)  # far quicker than np.median over short rows
    posture = pd.Series(ordered[:, ordered.shape[1] // 2] + ordered[:, (ordered.shape[1] - 1) // 2]) / 2
    found = np.zeros(epochs.steps, dtype=bool)
    for degrees, minutes in ONE_POSTURE:
        steps = minutes * STEPS_PER_MIN
        before = posture.rolling(steps)
        stops = 1 + np.flatnonzero(before.max() - before.min() < degrees)
        found |= paint(np.column_stack([stops - steps, stops]), epochs.steps)
    return found


def _chains_of_postures(stillness: Stillness) -> Iterator[tuple[slice, int]]:
    """Yield each chain of still stretches that follow each other closely, with its number of different postures.

    A posture that is kept for over three hours belongs to no chain. A device that lies there gets moved now and then,
    so a chain beside such a posture must itself be as long as a night. A chain that mostly lies level is left out.
    So are the stops of a device in the post, which is handled and put down again and again.
    """
    is_endless, turn = stillness.minutes > LONGEST_POSTURE_MIN, TURN_MIN * stillness.per_min
    is_put_down = _is_handled(stillness) & (stillness.wander < RIGID_DEG)
    is_posture = ~is_endless & ~paint(long_runs(is_put_down, PUT_DOWN_IN_A_ROW), len(is_put_down))
    endless, held = stillness.stretches[is_endless], stillness.stretches[is_posture]
    postures = stillness.postures()[is_posture]
    chains = np.split(np.arange(len(held)), 1 + np.flatnonzero(held[1:, 0] - held[:-1, 1] >= turn))
    for members in (chain for chain in chains if len(chain) > 1):
        start, stop = held[members[0], 0], held[members[-1], 1]
        is_beside_endless = ((endless[:, 0] < stop + turn) & (endless[:, 1] > start - turn)).any()
        is_level = np.mean(np.abs(stillness.angle[start:stop]) > LEVEL_DEG) > 0.5
        if not is_level and (stop - start >= NIGHT_MIN * stillness.per_min or not is_beside_endless):
            yield slice(*stillness.in_steps(np.array([start, stop]))), _count_postures(postures[members])


def _count_postures(angles: Floats) -> int:
    """Return the number of different postures among the angles. Lying level, face up or down, counts once."""
    is_level = np.abs(angles) > LEVEL_DEG
    count, last = int(is_level.any()), -np.inf
    for angle in np.sort(angles[~is_level]):
        if angle - last >= NEW_POSTURE_DEG:
            count, last = count + 1, angle
    return count
