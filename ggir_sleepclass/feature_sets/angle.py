"""The largest change of anglez in each step: all that the van Hees rule looks at."""

import pandas as pd

from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.movement import finest_changes


def _derive(findings: Findings) -> pd.DataFrame:
    return pd.DataFrame({"change": finest_changes(findings.epochs).max(axis=1)})


ANGLE = FeatureSet("angle", ("change",), _derive)
