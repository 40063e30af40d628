"""Feature sets, one to a file."""

from ..errors import SleepclassError
from .base import FeatureSet
from .context import CONTEXT

FEATURE_SETS = {features.name: features for features in (CONTEXT,)}


def feature_set(name: str) -> FeatureSet:
    if name not in FEATURE_SETS:
        raise SleepclassError(f"there is no feature set {name!r}. Use one of {', '.join(FEATURE_SETS)}.")
    return FEATURE_SETS[name]
