"""The `context` features: changes in anglez, summed up over a minute to hours on either side.

No recipe trains on them, but stored model files read them, so they must not change.
"""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Bools, Epochs, Floats
from ggir_sleepclass.core.series import WindowMeans, steps_since
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.movement import angle_changes, resolutions
from ggir_sleepclass.sleep.nonwear import Evidence, cold_steps, stillness_score

_RESOLUTIONS = (5, 30, 60)
_AROUND = (2, 5, 10, 20, 40, 80)  # steps on each side
_ONE_SIDE = (6, 20, 60, 160)
_SINCE_DEG = (1, 3, 10)
_FULL_TURN_DEG = 11  # a larger turn is no more awake
_RELATIVE = (3, 10, 30, 60)
_LEVEL_REACH = 4 * STEPS_PER_HOUR
_LEVEL_CAP = 0.35  # more movement than this is no level of rest
_LEVEL_FLOOR = 0.03


def features_at(change: Floats, worn: Bools, seconds: int) -> dict[str, Floats]:
    """Return the features of one resolution, by name."""
    # Time off the wrist is left out, as its stillness says nothing of the wearer.
    largest = change.max(axis=1)
    size = np.log1p(np.minimum(change, _FULL_TURN_DEG)).mean(axis=1)
    signals = {"size": size, "turns": largest > 3, "stirs": (change > 1).mean(axis=1)}
    found: dict[str, Floats] = {}
    for name, signal in signals.items():
        means = WindowMeans(signal, worn, reach=max(_ONE_SIDE))
        windows = {"now": (0, 0)} | {f"around{reach}": (reach, reach) for reach in _AROUND}
        windows |= {f"before{reach}": (reach, 0) for reach in _ONE_SIDE} | {
            f"after{reach}": (0, reach) for reach in _ONE_SIDE
        }
        found |= {f"{name}_{label}": np.sqrt(np.abs(means.mean(*sides))) for label, sides in windows.items()}
        if name != "stirs":
            level = _resting_level(means.mean(30, 30), worn) + _LEVEL_FLOOR
            found[f"{name}_level"] = np.log(level)
            found |= {
                f"{name}_relative{reach}": np.log((means.mean(reach, reach) + _LEVEL_FLOOR) / level)
                for reach in _RELATIVE
            }
    for degrees in _SINCE_DEG:
        moved = (largest > degrees) | ~worn
        found[f"since{degrees}deg"] = np.log1p(steps_since(moved, 240))
        found[f"until{degrees}deg"] = np.log1p(steps_since(moved[::-1], 240))[::-1]
    return {f"s{seconds}_{name}": values for name, values in found.items()}


def _resting_level(movement: Floats, worn: Bools) -> Floats:
    """Return how much this person moves when calm: a soft minimum over the four hours on either side.

    It lets a restless sleeper be judged against their own night. A longer reach would make labels depend on
    where GGIR cuts its blocks.
    """
    weight = np.where(worn, np.exp(-movement / 0.15), 0)
    totals = [WindowMeans(x, reach=_LEVEL_REACH).mean(_LEVEL_REACH, _LEVEL_REACH) for x in (weight * movement, weight)]
    return np.clip(totals[0] / np.maximum(totals[1], 1e-9), 0, _LEVEL_CAP)


def _names_at(seconds: int) -> list[str]:
    return list(features_at(np.zeros((1, 1)), np.ones(1, dtype=bool), seconds))


def worn_steps(epochs: Epochs) -> Bools:
    """Return which steps were worn, judged by stillness and cold alone."""
    # This set's models were trained with that rule, so it does not follow the package's rule for nonwear.
    nothing = np.zeros(epochs.steps, dtype=bool)
    evidence = Evidence(
        cold=cold_steps(epochs, colder_by=4.0, below=26.0), turned=nothing, worn=nothing, unworn=nothing
    )
    return stillness_score(epochs, evidence) < 0.5


def _derive(findings: Findings) -> pd.DataFrame:
    epochs = findings.epochs
    worn = worn_steps(epochs)
    found: dict[str, Floats] = {}
    for seconds in resolutions(epochs):
        found |= features_at(angle_changes(epochs, seconds), worn, seconds)
    return pd.DataFrame(np.array(list(found.values()), dtype=np.float32).T, columns=list(found), copy=False)


CONTEXT = FeatureSet("context", tuple(name for seconds in _RESOLUTIONS for name in _names_at(seconds)), _derive)
