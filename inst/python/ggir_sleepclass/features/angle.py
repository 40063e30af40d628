"""The largest change of anglez in each step: all that the van Hees rule looks at."""

import pandas as pd

from ..sleep.movement import finest_changes
from .base import FeatureSet

ANGLE = FeatureSet("angle", ("change",), lambda epochs: pd.DataFrame({"change": finest_changes(epochs).max(axis=1)}))
