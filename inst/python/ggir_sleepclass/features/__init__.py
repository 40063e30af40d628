"""Feature sets, one to a file."""

from ..errors import SleepclassError
from .angle import ANGLE
from .base import FeatureSet
from .biro import BIRO
from .chao import CHAO
from .context import CONTEXT
from .counts import COUNTS
from .lykke import LYKKE
from .spread import SPREAD
from .sundararajan import SUNDARARAJAN

_PUBLIC = (CONTEXT, SUNDARARAJAN, CHAO, LYKKE)
PUBLIC_SETS = [features.name for features in _PUBLIC]
_SETS = {features.name: features for features in (*_PUBLIC, ANGLE, BIRO, COUNTS, SPREAD)}


def feature_set(name: str) -> FeatureSet:
    if name not in _SETS:
        raise SleepclassError(f"there is no feature set {name!r}. Use one of {', '.join(PUBLIC_SETS)}.")
    return _SETS[name]
