"""The Python end of GGIR's external function: one block of calibrated samples in, a row for each 30 s out."""

from collections.abc import Sequence
from datetime import timezone

import numpy as np

from ..features import FeatureSet
from ..pipeline import STATES, label, prepare, stage_names
from ..read.part1 import COLUMN_PREFIX
from ..recording import STEP_S, Epochs, Floats, Raw, Samples
from ..settings import Settings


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


def block_labels(xyz: Floats, settings: Settings) -> np.ndarray:
    """A column of states, and one of stages if they are asked for."""
    decision, predictions = label(block_epochs(xyz, settings.feature_sets), settings)
    stages = [stage_names(decision, predictions["stages"])] if settings.stages else []
    return np.column_stack([np.array(STATES)[decision.codes], *stages])


def block_columns(xyz: Floats, feature_sets: Sequence[FeatureSet], output: str) -> Floats:
    """The features, or the measures from which they are made once the whole recording is known."""
    epochs = block_epochs(xyz, feature_sets)
    return np.hstack([epochs.measures[s.name] if output == "measures" else s.compute(epochs) for s in feature_sets])


def column_names(feature_sets: Sequence[FeatureSet], output: str, stages: bool) -> list[str]:
    if output == "measures":
        return [f"{COLUMN_PREFIX}{features.name}_{name}" for features in feature_sets for name in features.measures]
    # Computing a blank block gives the names, and refuses a set that needs the clock before GGIR starts.
    blank = block_epochs(np.tile([0.0, 0.0, 1.0], (STEP_S * rate_for(feature_sets), 1)), feature_sets)
    names = [f"{features.name}_{name}" for features in feature_sets for name in features.compute(blank)]
    return ["wake_sleep"] + ["sleep_stage"] * stages if output == "labels" else names
