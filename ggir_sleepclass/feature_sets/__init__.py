"""Feature sets, one to a file."""

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.feature_sets.angle import ANGLE
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.feature_sets.biro import BIRO
from ggir_sleepclass.feature_sets.chao import CHAO
from ggir_sleepclass.feature_sets.context import CONTEXT
from ggir_sleepclass.feature_sets.counts import COUNTS
from ggir_sleepclass.feature_sets.lykke import LYKKE
from ggir_sleepclass.feature_sets.night import NIGHT
from ggir_sleepclass.feature_sets.spread import SPREAD
from ggir_sleepclass.feature_sets.sundararajan import SUNDARARAJAN

DEFAULT_SET = "night"  # what the default model reads
_PUBLIC = (NIGHT, CONTEXT, SUNDARARAJAN, CHAO, LYKKE)
PUBLIC_SETS = [features.name for features in _PUBLIC]
_SETS = {features.name: features for features in (*_PUBLIC, ANGLE, BIRO, COUNTS, SPREAD)}


def feature_set(name: str) -> FeatureSet:
    """Return the feature set of this name, and refuse an unknown one."""
    if name not in _SETS:
        raise SleepclassError(f"there is no feature set {name!r}. Use one of {', '.join(PUBLIC_SETS)}.")
    return _SETS[name]
