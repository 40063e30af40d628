"""The input of the networks of Biró et al. (2023): the 5 s anglez and ENMO themselves, six of each to a step."""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Floats
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.sleep.findings import Findings

PER_STEP = STEP_S // GGIR_EPOCH_S
_NAMES = tuple(f"{signal}{place}" for signal in ("anglez", "enmo") for place in range(PER_STEP))


def _derive(findings: Findings) -> pd.DataFrame:
    epochs = findings.epochs
    if epochs.seconds != GGIR_EPOCH_S or epochs.enmo is None or np.isnan(epochs.enmo).all():
        raise SleepclassError("lacks anglez and ENMO in 5 s epochs, which this model reads. Give those, or raw data.")
    signals = [epochs.by_step(epochs.held_angle()), epochs.by_step(np.nan_to_num(epochs.enmo).clip(0))]
    return pd.DataFrame(np.hstack(signals), columns=_NAMES)


def angle_and_enmo(table: pd.DataFrame) -> Floats:
    """Return the features as two columns, anglez and ENMO, with a row for each 5 s."""
    return np.column_stack([half.ravel() for half in np.split(table[list(_NAMES)].to_numpy(), 2, axis=1)])


def momentary_inputs(table: pd.DataFrame) -> Floats:
    """Return the logs of ENMO, of its mean over seven epochs and of the value before, with a row for each 5 s."""
    # The logarithm keeps rest from vanishing beside sport.
    enmo = angle_and_enmo(table)[:, 1]
    smooth = np.convolve(np.pad(enmo, 3, "edge"), np.ones(7) / 7, "valid")
    return np.log(np.column_stack([enmo, smooth, np.append(enmo[0], enmo[:-1])]) + 0.001)


BIRO = FeatureSet("biro", _NAMES, _derive)
