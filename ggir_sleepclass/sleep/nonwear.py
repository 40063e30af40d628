"""Was the device worn? Stillness alone cannot tell, so it is weighed against the postures of the whole day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Floats
from ggir_sleepclass.core.series import close_gaps, lengths, paint, runs, span_sums
from ggir_sleepclass.sleep.stillness import LEVEL_DEG, Evidence, cold_steps, still_stretches, stillness_score

# Degrees within which a sleeper does not stay for so many minutes.
ONE_POSTURE = ((3.0, 120), (10.0, 240))

NEW_POSTURE_DEG = 15.0
TURN_MIN = 10  # the longest that turning over takes
LONGEST_POSTURE_MIN = 180
NIGHT_MIN = 300
WEARER_POSTURES, WEARER_MIN = 3, 120  # so many postures, over so long, show a wearer

COLDER_THAN_WORN_C = 4.0  # in bed a worn device gets warmer, not colder


def nonwear_score(epochs: Epochs) -> Floats:
    """A score from 0 to 1 for each step; 0.5 and over is nonwear. It grades the evidence, and is no probability."""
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
    """Hours in one posture show no wearer, however the device trembles."""
    posture = pd.Series(np.median(epochs.by_step(epochs.held_angle()), axis=1))
    found = np.zeros(epochs.steps, dtype=bool)
    for degrees, minutes in ONE_POSTURE:
        steps = minutes * STEPS_PER_MIN
        before = posture.rolling(steps)
        stops = 1 + np.flatnonzero(before.max() - before.min() < degrees)
        found |= paint(np.column_stack([stops - steps, stops]), epochs.steps)
    return found


def _chains_of_postures(epochs: Epochs) -> Iterator[tuple[slice, int]]:
    """Still stretches that follow each other closely, with the number of different postures among them.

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
    """Lying level, face up or face down, counts once."""
    is_level = np.abs(angles) > LEVEL_DEG
    count, last = int(is_level.any()), -np.inf
    for angle in np.sort(angles[~is_level]):
        if angle - last >= NEW_POSTURE_DEG:
            count, last = count + 1, angle
    return count
