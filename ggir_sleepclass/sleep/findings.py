"""What the rules find in a recording before any model looks at it."""

from dataclasses import dataclass
from functools import cached_property

from ggir_sleepclass.core.recording import Bools, Epochs, Floats, Ints
from ggir_sleepclass.sleep.nonwear import nonwear_score
from ggir_sleepclass.sleep.rests import find_rests


@dataclass(eq=False)
class Findings:
    """Each answer is worked out when it is first asked for, and then handed on."""

    epochs: Epochs

    @cached_property
    def nonwear_score(self) -> Floats:
        return nonwear_score(self.epochs)

    @property
    def nonwear(self) -> Bools:
        return self.nonwear_score >= 0.5

    @cached_property
    def rests(self) -> Ints:
        return find_rests(self.epochs, self.nonwear)
