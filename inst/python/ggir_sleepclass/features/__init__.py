"""Feature sets, one to a file."""

from ..errors import SleepclassError
from .angle import ANGLE
from .base import FeatureSet
from .context import CONTEXT
from .counts import COUNTS
from .spread import SPREAD
from .sundararajan import SUNDARARAJAN

_PUBLIC = (CONTEXT, SUNDARARAJAN)
PUBLIC_SETS = [features.name for features in _PUBLIC]
_SETS = {features.name: features for features in (*_PUBLIC, ANGLE, COUNTS, SPREAD)}


def feature_set(name: str) -> FeatureSet:
    if name not in _SETS:
        raise SleepclassError(f"there is no feature set {name!r}. Use one of {', '.join(PUBLIC_SETS)}.")
    return _SETS[name]
