"""The Python end of GGIR's external function: one block of calibrated samples in, a row for each 30 s out."""

from datetime import timezone

import numpy as np

from ..features import FeatureSet
from ..models.predictors import predict
from ..pipeline import decide, prepare
from ..read.part1 import COLUMN_PREFIX
from ..recording import STEP_S, Epochs, Floats, Ints, Raw, Samples
from ..settings import Settings


def block_epochs(xyz: Floats, features: FeatureSet) -> Epochs:
    """GGIR does not check how many rows come back, and its resampling may leave a block a sample short."""
    rate = features.hook_rate
    size = max(round(len(xyz) / (rate * STEP_S)), 1) * rate * STEP_S
    whole = np.pad(xyz[:size], ((0, max(size - len(xyz), 0)), (0, 0)), "edge")
    raw = Raw("block", "", rate, timezone.utc, lambda: iter([Samples(np.arange(size) / rate, whole)]))
    epochs = prepare(raw, [features], calibrated=False)
    epochs.has_clock = False
    return epochs


def block_labels(xyz: Floats, settings: Settings) -> Ints:
    epochs = block_epochs(xyz, settings.feature_sets[0])
    return decide(predict(settings.models["sleep"], epochs), epochs, settings.threshold).codes


def block_columns(xyz: Floats, features: FeatureSet, output: str) -> Floats:
    """The features, or the measures from which they are made once the whole recording is known."""
    epochs = block_epochs(xyz, features)
    return epochs.measures[features.name] if output == "measures" else features.compute(epochs).to_numpy()


def column_names(features: FeatureSet, output: str) -> list[str]:
    if output == "measures":
        return [f"{COLUMN_PREFIX}{features.name}_{name}" for name in features.measures]
    # Computing a blank block gives the names, and refuses a set that needs the clock before GGIR starts.
    blank = np.tile([0.0, 0.0, 1.0], (STEP_S * features.hook_rate, 1))
    names = features.compute(block_epochs(blank, features)).columns
    return ["wake_sleep"] if output == "labels" else [f"{features.name}_{name}" for name in names]
