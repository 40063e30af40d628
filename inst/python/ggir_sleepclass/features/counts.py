"""Zero crossings of the y axis, as GGIR's ZCY: the input of the Sadeh and Cole-Kripke rules."""

import numpy as np
import pandas as pd

from ..recording import Floats
from ..signal.filters import RunningFilter
from ..signal.grid import Span
from .base import FeatureSet

BAND_HZ = (0.25, 3.0)
DEAD_BAND_G = 0.01


class _Meter:
    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._band_pass = RunningFilter(2, BAND_HZ, "bandpass", rate, settled=False)
        self._was_below = False

    def __call__(self, span: Span) -> Floats:
        below = self._band_pass(span.regular(self._rate)[1:2])[0] <= -DEAD_BAND_G
        crossings = np.diff(below, prepend=self._was_below)
        self._was_below = bool(below[-1])
        return crossings.reshape(span.steps, -1).sum(axis=1, keepdims=True).astype(float)


COUNTS = FeatureSet(
    "counts", ("zcy",), lambda epochs: pd.DataFrame(epochs.measures["counts"], columns=["zcy"]), _Meter, ("zcy",), 30
)
