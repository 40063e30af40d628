"""The mean and mean square of each axis, from which the standard deviation over any number of steps follows."""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.signal.epochs import Meter
from ggir_sleepclass.signal.grid import Span
from ggir_sleepclass.sleep.findings import Findings

MEASURES = tuple(f"{axis}_{moment}" for moment in ("mean", "square") for axis in "xyz")


def _meter(rate: float) -> Meter:
    def measure(span: Span) -> Floats:
        axes = span.regular(rate).reshape(3, span.steps, -1)
        return np.vstack([axes.mean(axis=2), (axes * axes).mean(axis=2)]).T

    return measure


def _derive(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame(findings.epochs.measures["spread"], columns=MEASURES)


SPREAD = FeatureSet("spread", MEASURES, _derive, _meter, MEASURES)
