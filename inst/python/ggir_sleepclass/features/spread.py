"""The mean and mean square of each axis, from which the standard deviation over any number of steps follows."""

import numpy as np
import pandas as pd

from ..recording import Floats
from ..signal.epochs import Meter
from ..signal.grid import Span
from .base import FeatureSet

MEASURES = tuple(f"{axis}_{moment}" for moment in ("mean", "square") for axis in "xyz")


def _meter(rate: float) -> Meter:
    def measure(span: Span) -> Floats:
        axes = span.regular(rate).reshape(3, span.steps, -1)
        return np.vstack([axes.mean(axis=2), (axes * axes).mean(axis=2)]).T

    return measure


SPREAD = FeatureSet(
    "spread", MEASURES, lambda epochs: pd.DataFrame(epochs.measures["spread"], columns=MEASURES), _meter, MEASURES
)
