"""The `context` features, each against a plain statement of what it is."""

import numpy as np
import pytest

from feature_sets.measuring import angles_with, assert_same_columns, steps_after
from ggir_sleepclass import features
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets.context import CONTEXT, features_at, worn_steps


def mean_over(values, weights, before, after):
    """Zero where the window holds no weight."""
    top, bottom = (np.convolve(x, np.ones(before + 1 + after))[after:][: len(x)] for x in (values * weights, weights))
    return np.divide(top, bottom, out=np.zeros(len(values)), where=bottom > 0)


def defined(changes, worn, seconds):
    largest = changes.max(axis=1)
    size = np.log(1 + changes.clip(max=11)).mean(axis=1)
    found = {}
    for name, signal in {"size": size, "turns": largest > 3, "stirs": (changes > 1).mean(axis=1)}.items():
        found[f"{name}_now"] = np.where(worn, signal, 0) ** 0.5
        found |= {f"{name}_around{h}": mean_over(signal, worn, h, h) ** 0.5 for h in (2, 5, 10, 20, 40, 80)}
        found |= {f"{name}_before{h}": mean_over(signal, worn, h, 0) ** 0.5 for h in (6, 20, 60, 160)}
        found |= {f"{name}_after{h}": mean_over(signal, worn, 0, h) ** 0.5 for h in (6, 20, 60, 160)}
        if name in ("size", "turns"):
            movement = mean_over(signal, worn, 30, 30)
            level = mean_over(movement, worn * np.exp(-movement / 0.15), 480, 480).clip(max=0.35)
            found[f"{name}_level"] = np.log(level + 0.03)
            for h in (3, 10, 30, 60):
                found[f"{name}_relative{h}"] = np.log(mean_over(signal, worn, h, h) + 0.03) - np.log(level + 0.03)
    for degrees in (1, 3, 10):
        moved = ~worn | (largest > degrees)
        found[f"since{degrees}deg"] = np.log(1 + steps_after(moved, 240))
        found[f"until{degrees}deg"] = np.log(1 + steps_after(moved[::-1], 240))[::-1]
    return {f"s{seconds}_{name}": values for name, values in found.items()}


def changes_of(busy):
    """Six to a step, on each limit and just past it. `busy` is each step's share of changes that are not zero."""
    rng = np.random.default_rng(0)
    sizes = rng.choice([0.5, 1, 1.25, 3, 3.25, 10, 10.25, 11.5, 30], (len(busy), 6))
    return np.where(rng.random(sizes.shape) < busy[:, None], sizes, 0)


def test_every_feature_equals_its_definition():
    # Hours of stillness reach the longest count of steps, and hours of activity the highest level of rest.
    changes = changes_of(np.repeat([0.1, 0, 0.03, 0.5], [200, 260, 240, 600]))
    worn = np.ones(len(changes), dtype=bool)
    worn[50:70] = worn[600:640] = False
    assert_same_columns(features_at(changes, worn, 5), defined(changes, worn, 5), atol=1e-6)


def test_a_recording_that_was_never_worn_shows_no_movement():
    found = features_at(np.full((5, 6), 20.0), np.zeros(5, dtype=bool), 5)
    levels = [found.pop(name) for name in ("s5_size_level", "s5_turns_level")]
    np.testing.assert_allclose(levels, np.log(0.03))
    assert not np.any(list(found.values()))


def test_5_s_epochs_are_seen_at_5_and_at_30_s_without_the_time_off_the_wrist():
    changes = changes_of(np.repeat([0, 0.5], [320, 80]))
    changes[320:, 0] = 30
    angles, worn = angles_with(changes), np.arange(400) >= 320  # 160 min without any change are nonwear
    into = np.abs(np.diff(angles.reshape(-1, 6).mean(axis=1), prepend=0))
    expected = defined(changes, worn, 5) | defined(np.column_stack([into, np.r_[into[1:], into[-1]]]), worn, 30)
    assert_same_columns(features(Epochs("r", 0.0, angles), "context").drop(columns="time"), expected, atol=1e-6)


def test_the_set_names_its_features_at_5_30_and_60_s():
    one_step = np.zeros((1, 1)), np.ones(1, dtype=bool)
    assert list(CONTEXT.names) == [name for seconds in (5, 30, 60) for name in defined(*one_step, seconds)]


@pytest.mark.parametrize(
    ("moving_c", "still_c", "still_steps", "is_worn"),
    [
        (28, 23.9, 20, False),
        (28, 24, 20, True),  # not over 4 degrees colder
        (34, 25.9, 20, False),
        (34, 26, 20, True),  # not under 26 degrees
        (28, 28, 39, True),
        (28, 28, 40, False),  # amid activity, 20 min of stillness need no cold
    ],
)
def test_a_short_stillness_is_off_the_wrist_if_it_is_cold(moving_c, still_c, still_steps, is_worn):
    still = np.repeat([False, True, False], [100, still_steps, 100])
    angles = angles_with(np.repeat(np.where(still, 0, 10), 6))
    epochs = Epochs("r", 0.0, angles, temperature=np.where(still, still_c, moving_c).astype(float))
    assert worn_steps(epochs).tolist() == (~still | is_worn).tolist()
