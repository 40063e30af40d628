"""What the rules find in a recording before any model looks at it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Floats, Ints, is_unusable
from ggir_sleepclass.core.series import close_gaps, long_runs, paint
from ggir_sleepclass.sleep.nonwear import nonwear_score
from ggir_sleepclass.sleep.rests import find_rests
from ggir_sleepclass.sleep.unusable import find_faults

DROPOUT_MIN = 5  # and less


@dataclass(eq=False)
class Findings:
    """Each answer is worked out when it is first asked for, and then handed on."""

    epochs: Epochs

    @cached_property
    def faults(self) -> Ints:
        return find_faults(self.epochs)

    @cached_property
    def nonwear_score(self) -> Floats:
        """The rule sees the usable time alone. A dropout is left at zero here, so that it does not break up a rest."""
        usable = ~is_unusable(self.faults)
        score = paint(long_runs(~usable, DROPOUT_MIN * STEPS_PER_MIN), len(usable)).astype(float)
        if usable.any():
            score[usable] = nonwear_score(self.epochs if usable.all() else self.epochs.only(usable))
        return np.where(usable | ~close_gaps(score >= 0.5, DROPOUT_MIN * STEPS_PER_MIN), score, 1)

    @property
    def nonwear(self) -> Bools:
        return self.nonwear_score >= 0.5

    @cached_property
    def rests(self) -> Ints:
        return find_rests(self.epochs, self.nonwear)
