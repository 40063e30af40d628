"""The Python end of GGIR's external function: one block of calibrated samples in, a row for each 30 s out."""

from collections.abc import Sequence
from datetime import timezone

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats, Raw, Samples
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.method import Method
from ggir_sleepclass.pipeline import label, prepare
from ggir_sleepclass.readers.part1 import COLUMN_PREFIX
from ggir_sleepclass.sleep.findings import Findings


def rate_for(feature_sets: Sequence[FeatureSet]) -> int:
    return max(features.hook_rate for features in feature_sets)


def block_epochs(xyz: Floats, feature_sets: Sequence[FeatureSet]) -> Epochs:
    """GGIR does not check how many rows come back, and its resampling may leave a block a sample short."""
    rate = rate_for(feature_sets)
    size = max(round(len(xyz) / (rate * STEP_S)), 1) * rate * STEP_S
    whole = np.pad(xyz[:size], ((0, max(size - len(xyz), 0)), (0, 0)), "edge")
    raw = Raw("block", "", rate, timezone.utc, lambda: iter([Samples(np.arange(size) / rate, whole)]))
    epochs = prepare(raw, feature_sets, calibrated=False)
    epochs.has_clock = False
    return epochs


def block_labels(xyz: Floats, method: Method) -> np.ndarray:
    """A column of states, and one of stages if they are asked for."""
    states = label(Findings(block_epochs(xyz, method.feature_sets)), method).with_night_threshold()
    return np.column_stack(list(states.labels().values()))


def block_columns(xyz: Floats, feature_sets: Sequence[FeatureSet], output: str) -> Floats:
    """The features, or the measures from which they are made once the whole recording is known."""
    epochs = block_epochs(xyz, feature_sets)
    if output == "measures":
        return np.hstack([epochs.measures[features.name] for features in feature_sets])
    findings = Findings(epochs)
    return np.hstack([features.compute(findings) for features in feature_sets])


def column_names(feature_sets: Sequence[FeatureSet], output: str, stages: bool) -> list[str]:
    if output == "measures":
        return [f"{COLUMN_PREFIX}{features.name}_{name}" for features in feature_sets for name in features.measures]
    # Computing a blank block gives the names, and refuses a set that needs the clock before GGIR starts.
    blank = block_epochs(np.tile([0.0, 0.0, 1.0], (STEP_S * rate_for(feature_sets), 1)), feature_sets)
    names = [f"{features.name}_{name}" for features in feature_sets for name in features.compute(Findings(blank))]
    if output == "features":
        return names
    return ["wake_sleep", "sleep_stage"] if stages else ["wake_sleep"]
