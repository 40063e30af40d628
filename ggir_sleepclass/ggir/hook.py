"""The Python end of GGIR's external function: a row for each 30 s, of one block or of the whole recording."""

from collections.abc import Sequence
from datetime import timezone
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.files import with_iso_times
from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats, Raw, Samples
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.ggir.part1 import Part1, long_epoch_of, wear_by_long_epoch
from ggir_sleepclass.ggir.part4 import nap_table
from ggir_sleepclass.ggir.values import Arrays, for_r, method_from
from ggir_sleepclass.method import Method
from ggir_sleepclass.pipeline import classify_recording, label, prepare
from ggir_sleepclass.readers.part1 import COLUMN_PREFIX
from ggir_sleepclass.sleep.findings import Findings


def hook_plan(method: Method, output: str, set_name: str | None) -> dict[str, Any]:
    """Describe the hook for R. Its `measures` are the columns that must be taken from the raw samples."""
    sets = [feature_set(set_name)] if set_name else method.feature_sets
    labels = ["wake_sleep", "sleep_stage"] if method.settings.stages else ["wake_sleep"]
    feature_columns = [f"{features.name}_{name}" for features in sets for name in features.names]
    return {
        "output": output,
        "sets": [features.name for features in sets],
        "rate": _rate_for(sets),
        "columns": labels if output == "labels" else feature_columns,
        "measures": [f"{COLUMN_PREFIX}{features.name}_{name}" for features in sets for name in features.measures],
    }


def block_columns(arrays: Arrays, settings: dict[str, Any], output: str, sets: list[str]) -> list[str] | Floats:
    """Return the labels, features or measures of one block of calibrated samples, column after column."""
    feature_sets = list(map(feature_set, sets))
    epochs = _block_epochs(arrays["xyz"].reshape(3, -1).T, feature_sets)
    if output == "labels":
        states = label(Findings(epochs), method_from(settings)).with_night_threshold()
        return [str(value) for column in states.labels().values() for value in column]
    if output == "measures":
        values = np.hstack([epochs.measures[features.name] for features in feature_sets if features.meter])
        return np.nan_to_num(values).ravel(order="F")
    return _features(epochs, feature_sets).to_numpy().ravel(order="F")


def whole_recording(
    arrays: Arrays, part1: dict[str, Any], settings: dict[str, Any], output: str, sets: list[str]
) -> dict[str, Any]:
    """Return the hook's `columns` for a whole part-1 file. With labels come its naps and its wear."""
    file = Part1(**part1)
    epochs = file.epochs(arrays)
    if output == "features":
        return {"columns": for_r(_features(epochs, list(map(feature_set, sets))))}
    tables = classify_recording(epochs, method_from(settings))
    spans = runs(tables.epochs["nap"].to_numpy())
    naps = nap_table(tables).assign(
        first_long=long_epoch_of(spans[:, 0], file.long_seconds),
        last_long=long_epoch_of(spans[:, 1] - 1, file.long_seconds),
    )
    return {
        "columns": for_r(pd.DataFrame(tables.states.labels())),
        "naps": for_r(with_iso_times(naps)),
        **wear_by_long_epoch(tables.states, file.long_seconds),
    }


def _rate_for(feature_sets: Sequence[FeatureSet]) -> int:
    return max(features.hook_rate for features in feature_sets)


def _block_epochs(xyz: Floats, feature_sets: Sequence[FeatureSet]) -> Epochs:
    """Return a block as whole steps without a clock. GGIR's resampling may leave it a sample short."""
    rate = _rate_for(feature_sets)
    size = max(round(len(xyz) / (rate * STEP_S)), 1) * rate * STEP_S
    whole = np.pad(xyz[:size], ((0, max(size - len(xyz), 0)), (0, 0)), "edge")
    raw = Raw("block", "", rate, timezone.utc, lambda: iter([Samples(np.arange(size) / rate, whole)]))
    epochs = prepare(raw, feature_sets, calibrated=False)
    epochs.has_clock = False
    return epochs


def _features(epochs: Epochs, feature_sets: Sequence[FeatureSet]) -> pd.DataFrame:
    findings = Findings(epochs)
    tables = [features.compute(findings).add_prefix(f"{features.name}_") for features in feature_sets]
    return pd.concat(tables, axis=1).astype(float)
