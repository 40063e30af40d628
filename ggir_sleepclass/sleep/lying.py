"""Evidence that the wearer is lying down, for each epoch.

It is a logistic regression on how much the wrist turns, and how long it keeps its postures, before and after each
moment. Nothing is gathered into steps first, so it does not matter at which second a recording starts.
"""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, Bools, Epochs, Floats
from ggir_sleepclass.sleep.movement import changes_between_epochs, resolutions

WEIGHTS_FILE = Path(__file__).with_name("lying_weights.json")  # made by weights/lying.py

TURN_DEG = (0.7, 3.0)  # a change of angle counts as no turn up to the first, and as a whole one from the second
NEW_POSTURE_DEG = {5: 5.0, 30: 2.5, 60: 2.5}  # by the epochs' length: longer ones average small movements away
KEPT_MIN = (1.0, 5.0)  # likewise for how long a posture is kept
REACHES_MIN = (2, 8, 30)
SURE_LOG_ODDS = 3.0  # these give three quarters of the greatest evidence
UNWORN_EVIDENCE = -0.25


@cache
def shipped_weights() -> dict[str, list[float]]:
    """Return, for each epoch length, the intercept and then a weight for each of the `lying_features`."""
    return dict(json.loads(WEIGHTS_FILE.read_text(encoding="utf-8")))


def lying_evidence(epochs: Epochs, nonwear: Bools) -> Floats:
    """Return evidence from -1, for surely up, to 1, for each of the finest epochs."""
    worn = worn_epochs(epochs, nonwear)
    intercept, *weights = shipped_weights()[str(resolutions(epochs)[0])]
    log_odds = np.full(len(worn), intercept, dtype=np.float32)
    for weight, feature in zip(weights, lying_features(epochs, worn), strict=True):
        log_odds += weight * feature
    return np.where(worn, np.tanh(log_odds / SURE_LOG_ODDS), np.float32(UNWORN_EVIDENCE))


def worn_epochs(epochs: Epochs, nonwear: Bools) -> Bools:
    """Return for each of the finest epochs whether its step was worn."""
    seconds = resolutions(epochs)[0]
    return ~np.repeat(nonwear, STEP_S // seconds) if seconds <= STEP_S else ~nonwear[:: seconds // STEP_S]


def lying_features(epochs: Epochs, worn: Bools) -> Iterator[Floats]:
    """Yield each feature, with a value for each of the finest epochs. Time that was not worn has no say in them."""
    seconds = resolutions(epochs)[0]
    changes = changes_between_epochs(epochs, seconds)[: len(worn)].astype(np.float32)
    turning = _graded(changes, *TURN_DEG)
    posture = np.cumsum((changes > NEW_POSTURE_DEG[seconds]) | ~worn)
    keeping = _graded(np.bincount(posture).astype(np.float32) * seconds / 60, *KEPT_MIN)[posture]
    yield keeping
    worn_so_far, turning_so_far, keeping_so_far = (
        np.cumsum(values * worn, dtype=float) for values in (np.float32(1), turning, keeping)
    )
    for minutes in REACHES_MIN:
        reach = minutes * 60 // seconds
        counts = np.maximum(_moving_sums(worn_so_far, reach), 1)
        shares = np.sqrt(_moving_sums(turning_so_far, reach) / counts), _moving_sums(keeping_so_far, reach) / counts
        for share in shares:
            before, after = share[:-reach], share[reach:]
            yield from (before, after, np.abs(before - after))


def _graded(values: Floats, none: float, whole: float) -> Floats:
    """Return 0 for values up to `none` and 1 from `whole` on, and grade those between on a log scale."""
    return np.log(values.clip(none, whole) / none) / np.float32(np.log(whole / none))


def _moving_sums(so_far: Floats, reach: int) -> Floats:
    """Return, from a running total, the sum of each value and the `reach` before it, up to `reach` past the end."""
    padded = np.concatenate([np.zeros(reach + 1), so_far, np.full(reach, so_far[-1])])
    return (padded[reach + 1 :] - padded[: -reach - 1]).astype(np.float32)
