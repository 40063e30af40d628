"""The default model's features: movement against the rest of the same night, and sustained activity.

Long averages of absolute movement are left out on purpose. They would turn a restless sleeper into a waking one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, Bools, Floats, Ints
from ggir_sleepclass.core.series import centred_mean, steps_since
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.movement import finest_changes, resolutions

REST_NUMBER = "rest_number"  # which main rest a step lies in, from 1; 0 outside them

_NOISE_DEG = 0.3  # smaller changes tell more of the sensor than of the wearer
_FULL_TURN_DEG = 20  # a larger turn is no more awake
_LONGEST_STILL_STEPS = 60
_POSITION_STEPS = (10, 40, 120)


class _Activity(NamedTuple):
    """Activity is sustained where over `share` of the changes in `steps` exceed `degrees`."""

    degrees: float
    share: float
    steps: int


_FINE = {"sustained": _Activity(2, 0.4, 4), "vigorous": _Activity(6, 0.25, 4)}
_COARSE = {"sustained": _Activity(2, 0.8, 6), "vigorous": _Activity(6, 0.6, 6)}


def _fading(values: Floats, steps: int) -> Floats:
    """Return the mean of what came before each step, with weights that fall to 1/e over `steps`."""
    from_rest = pd.Series(np.append(0.0, values))  # or the first step would stand for all that went before
    return from_rest.ewm(alpha=1 - np.exp(-1 / steps), adjust=False).mean().to_numpy()[1:]


def _fading_ahead(values: Floats, steps: int) -> Floats:
    return _fading(values[::-1], steps)[::-1]


def _root(values: Floats) -> Floats:
    return np.sqrt(np.maximum(values, 0))


def _nearby(size: Floats, largest: Floats) -> dict[str, Floats]:
    """Return the features of movement in each step and in the few minutes around it."""
    found = {}
    for shift in range(-3, 3):
        found[f"size_at{shift:+d}"] = _root(size[np.clip(np.arange(len(size)) + shift, 0, len(size) - 1)])
    for width in (3, 7):
        found[f"size_over{width}"] = _root(centred_mean(size, width))
        found[f"turns_over{width}"] = _root(centred_mean(largest > 3, width))
    for degrees in (1, 5):
        moved = largest > degrees
        found[f"since{degrees}deg"] = np.log1p(steps_since(moved, _LONGEST_STILL_STEPS))
        found[f"until{degrees}deg"] = np.log1p(steps_since(moved[::-1], _LONGEST_STILL_STEPS))[::-1]
    return found


def _sustained(change: Floats, kinds: dict[str, _Activity]) -> dict[str, Floats]:
    """Return the features of each kind of sustained activity around, before and after each step."""
    found: dict[str, Floats] = {}
    for name, kind in kinds.items():
        active = (centred_mean((change > kind.degrees).mean(axis=1), kind.steps) > kind.share).astype(float)
        found |= {f"{name}_over{width}": _root(centred_mean(active, width)) for width in (1, 5, 11, 21, 41, 81)}
        found |= {f"{name}_before{steps}": _root(_fading(active, steps)) for steps in (4, 16, 60)}
        found |= {f"{name}_after{steps}": _root(_fading_ahead(active, steps)) for steps in (4, 16, 60)}
    return found


def _within_the_night(size: Floats, stirs: Floats, rest_number: Ints, worn: Bools) -> dict[str, Floats]:
    """Return the features that compare each step with the others of its main rest. Outside those they are blank."""
    movement = pd.DataFrame(
        {f"size{width}": centred_mean(size, width) for width in (3, 7, 15, 31, 61)}
        | {f"stirs{width}": centred_mean(stirs, width) for width in (7, 21, 61)}
        | {"before3": _fading(size, 3), "before10": _fading(size, 10), "after5": _fading_ahead(size, 5)}
    )
    counted = worn & (rest_number > 0)
    # Rounding makes perfectly still steps tie, whatever the arithmetic left in them.
    nights = movement[counted].round(4).groupby(rest_number[counted])
    ranks = nights.rank(pct=True).reindex(movement.index)
    found = {f"rank_{name}": rank.to_numpy() for name, rank in ranks.items()}
    level = nights["size3"].transform("mean").reindex(movement.index).to_numpy()
    found["night_level"] = np.log(level + 0.02)
    for width in (3, 7, 15, 61):
        found[f"relative{width}"] = np.log((movement[f"size{width}"].to_numpy() + 0.05) / (level + 0.05))
    return found


def _position(rest_number: Ints) -> dict[str, Floats]:
    """Return the features of nearness to each end of a main rest."""
    # People take a while to fall asleep, and lie awake before they get up.
    outside = rest_number == 0
    since_start, until_end = steps_since(outside, len(outside)), steps_since(outside[::-1], len(outside))[::-1]
    found = {f"near_start{steps}": np.exp(-since_start / steps) for steps in _POSITION_STEPS}
    return found | {f"near_end{steps}": np.exp(-until_end / steps) for steps in _POSITION_STEPS}


def _for_naps(size: Floats, stirs: Floats, largest: Floats) -> dict[str, Floats]:
    """Return the features of absolute movement."""
    # A nap has no night to be compared with.
    signals = {"size": size, "stirs": stirs, "turns": largest > 3}
    return {
        f"nap_{name}{width}": _root(centred_mean(signal, width))
        for name, signal in signals.items()
        for width in (15, 31, 61)
    }


def _features(change: Floats, is_fine: bool, rests: Ints, worn: Bools) -> pd.DataFrame:
    size = np.log1p(np.clip(change - _NOISE_DEG, 0, _FULL_TURN_DEG)).mean(axis=1)
    stirs, largest = (change > 1).mean(axis=1), change.max(axis=1)
    rest_number = np.zeros(len(change), dtype=int)
    for number, (start, stop) in enumerate(rests, 1):
        rest_number[start:stop] = number
    found = {
        REST_NUMBER: rest_number,
        **_nearby(size, largest),
        **_sustained(change, _FINE if is_fine else _COARSE),
        **_within_the_night(size, stirs, rest_number, worn),
        **_position(rest_number),
        **_for_naps(size, stirs, largest),
    }
    return pd.DataFrame(np.array(list(found.values()), dtype=np.float32).T, columns=list(found), copy=False)


def _derive(findings: Findings) -> pd.DataFrame:
    epochs = findings.epochs
    return _features(
        finest_changes(epochs), resolutions(epochs)[0] == GGIR_EPOCH_S, findings.settled_rests, ~findings.nonwear
    )


def in_long_waking(table: pd.DataFrame) -> Bools:
    """Return which steps have sustained activity in most of the 20 minutes around them."""
    return table["sustained_over41"].to_numpy() ** 2 >= 0.5


NIGHT = FeatureSet("night", tuple(_features(np.zeros((1, 1)), True, np.array([[0, 1]]), np.ones(1, bool))), _derive)
IN_THE_NIGHT = [name for name in NIGHT.names if name != REST_NUMBER and not name.startswith("nap_")]
IN_THE_DAY = [name for name in NIGHT.names if name.startswith(("nap_", "sustained_", "vigorous_", "since", "until"))]
