"""Zero crossings of the y axis, as GGIR's ZCY: the input of the Sadeh and Cole-Kripke rules."""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.signal.filters import RunningFilter
from ggir_sleepclass.signal.grid import Span
from ggir_sleepclass.sleep.findings import Findings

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


def _derive(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame(findings.epochs.measures["counts"], columns=["zcy"])


COUNTS = FeatureSet("counts", ("zcy",), _derive, _Meter, measures=("zcy",), hook_rate=30)
