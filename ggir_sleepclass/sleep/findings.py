"""What the rules find in a recording before any model looks at it: unusable time, nonwear and rests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Fault, Floats, Ints, is_unusable
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.lying import lying_evidence
from ggir_sleepclass.sleep.movement import moving
from ggir_sleepclass.sleep.nonwear import nonwear_score
from ggir_sleepclass.sleep.rests import find_rests, main_rests, settled_parts

DROPOUT_MIN = 5  # and less

HIGH_ENMO_G, HIGH_ENMO_MIN = 0.3, 5
BEYOND_RUNNING_G = 1.5


@dataclass(eq=False)
class Findings:
    """A recording's faults, nonwear and rests. Each is worked out once, when it is first asked for."""

    epochs: Epochs
    off_wrist: Bools | bool = False  # as a diary says

    @cached_property
    def faults(self) -> Ints:
        """Return a `Fault` for each step."""
        return find_faults(self.epochs)

    @cached_property
    def nonwear_score(self) -> Floats:
        """Return a score from 0 to 1 for each step; 0.5 and over is nonwear."""
        # The rule sees the usable time alone. A dropout is left at zero here, so that it does not break up a rest.
        usable = ~is_unusable(self.faults)
        score = paint(long_runs(~usable, DROPOUT_MIN * STEPS_PER_MIN), len(usable)).astype(float)
        if usable.any():
            score[usable] = nonwear_score(self.epochs if usable.all() else self.epochs.only(usable))
        score = np.maximum(score, self.off_wrist)
        return np.where(usable | ~close_gaps(score >= 0.5, DROPOUT_MIN * STEPS_PER_MIN), score, 1)

    @property
    def nonwear(self) -> Bools:
        """Return the steps that count as nonwear."""
        return self.nonwear_score >= 0.5

    @cached_property
    def lying(self) -> Floats:
        """Return the evidence of lying down, for each of the finest epochs."""
        return lying_evidence(self.epochs, self.nonwear)

    @cached_property
    def rests(self) -> Ints:
        """Return the rests as spans of steps."""
        return find_rests(self.epochs, self.nonwear, self.lying)

    @cached_property
    def settled_rests(self) -> Ints:
        """Return the rests that could be a night, without the settling down."""
        return settled_parts(main_rests(self.rests, self.epochs.steps), self.epochs, self.lying)


def find_faults(epochs: Epochs) -> Ints:
    """Return a `Fault` for each step: what the reader found, and what the epochs themselves show."""
    faults = np.zeros(epochs.steps, dtype=np.int8) if epochs.faults is None else epochs.faults.copy()
    is_empty = np.isnan(epochs.by_step(epochs.anglez)).mean(axis=1) > 0.5
    faults[is_empty & (faults != Fault.BROKEN_SENSOR)] = Fault.NO_DATA
    faults[_filled_with_a_right_angle(epochs)] = Fault.NO_DATA
    faults[_too_much_gravity(epochs)] = Fault.BROKEN_SENSOR
    return faults


def _filled_with_a_right_angle(epochs: Epochs) -> Bools:
    """Return the steps in which an earlier tool put an angle of exactly 90 degrees, up or down, for missing samples."""
    if epochs.imputed is not None:  # made here from raw samples, so no other tool had a hand in them
        return np.zeros(epochs.steps, dtype=bool)
    is_filler = (np.abs(epochs.anglez) == 90) & (True if epochs.enmo is None else ~(epochs.enmo > 0))
    if not is_filler.any():
        return np.zeros(epochs.steps, dtype=bool)
    return paint(long_runs(epochs.by_step(is_filler).mean(axis=1) > 0.5, DROPOUT_MIN * STEPS_PER_MIN), epochs.steps)


def _too_much_gravity(epochs: Epochs) -> Bools:
    """Return the steps whose ENMO stays so high that the sensor must be broken."""
    # A runner's ENMO is high for long too, but has its limit, and does not go on while the arm lies still.
    if epochs.enmo is None:
        return np.zeros(epochs.steps, dtype=bool)
    lowest = epochs.by_step(epochs.enmo).min(axis=1)
    spells = long_runs(lowest > HIGH_ENMO_G, HIGH_ENMO_MIN * STEPS_PER_MIN)
    if len(spells):
        unlike_running = (lowest > BEYOND_RUNNING_G) | ~moving(epochs)
        spells = spells[span_sums(unlike_running, spells) >= lengths(spells) / 4]
    return paint(spells, epochs.steps)
