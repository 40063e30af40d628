"""The state of each step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.recording import Bools, Floats


@dataclass(frozen=True)
class Decision:
    """A prediction with the threshold and nonwear applied. No step is both `sleep` and `nonwear`."""

    p_sleep: Floats
    p_nonwear: Floats
    sleep: Bools
    nonwear: Bools
    restless: Bools | None = None  # see Prediction

    @property
    def wake(self) -> Bools:
        return ~self.sleep & ~self.nonwear

    @property
    def states(self) -> NDArray[np.str_]:
        return np.select([self.nonwear, self.sleep], ["Nonwear", "Sleep"], "Wake")
