"""A recording with the state of each step."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, Bools, Epochs, Floats, Ints, local_times
from ggir_sleepclass.core.series import long_runs
from ggir_sleepclass.sleep.windows import UNWORN_HOURS


@dataclass(frozen=True)
class States:
    """What the tables are made from. No step is both `sleep` and `nonwear`."""

    epochs: Epochs
    sleep: Bools
    nonwear: Bools
    moving: Bools
    restless: Bools | None = None  # in a night with more movement than the model has met

    @cached_property
    def wake(self) -> Bools:
        return ~self.sleep & ~self.nonwear

    @cached_property
    def long_nonwear(self) -> Ints:
        return long_runs(self.nonwear, UNWORN_HOURS * STEPS_PER_HOUR)

    def times(self, steps: Floats | Ints) -> pd.DatetimeIndex:
        return local_times(self.epochs.start + STEP_S * steps, self.epochs.tz)
