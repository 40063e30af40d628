"""The 36 features of Sundararajan 2021."""

import numpy as np
import pandas as pd
import pytest

from feature_sets.measuring import assert_same_columns, features_of
from ggir_sleepclass import features
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import simulate


def signals_of_each_sample(xyz):
    length = np.linalg.norm(xyz, axis=1)
    enmo = pd.Series(length - 1).clip(lower=0)
    activity = (enmo - 0.02).clip(lower=0).rolling(10 * 60 * 30, min_periods=1).sum()
    lids = (100 / (activity + 1)).rolling(30 * 60 * 30, min_periods=1).mean()
    return {"enmo": enmo.to_numpy(), "anglez": np.degrees(np.arcsin(xyz[:, 2] / length)), "lids": lids.to_numpy()}


def entropy(values, bins):
    shares = np.histogram(values, bins)[0] / len(values)
    return -(shares[shares > 0] * np.log(shares[shares > 0])).sum()


def measures_of_each_step(name, signal):
    steps = signal.reshape(-1, 900)
    means = steps.mean(axis=1)
    rows = []
    for place, (step, mean) in enumerate(zip(steps, means, strict=True)):
        row = {"mean": mean, "std": step.std(ddof=1), "range": np.ptp(step), "mad": np.abs(step - mean).mean()}
        row |= {"entropy20": entropy(step, 20), "entropy200": entropy(step, 200)}
        for seconds in (30, 60, 120):
            before, after = means[:place][-seconds // 30 :], means[place + 1 :][: seconds // 30]
            row[f"prev{seconds}diff"] = mean - before.mean() if len(before) else 0
            row[f"next{seconds}diff"] = after.mean() - mean if len(after) else 0
        rows.append(row)
    return pd.DataFrame(rows).add_prefix(f"{name}_")


@pytest.mark.parametrize("span_s", [210, 3600])
def test_every_feature_equals_its_definition(span_s):
    """Of 45 min, so that both windows of LIDS fill. Few samples pass its floor of 20 mg, so each of them shows."""
    rng = np.random.default_rng(0)
    tilt = np.repeat(rng.uniform(-1.4, 1.4, 90), 900)
    xyz = rng.normal(np.column_stack([0.6 * np.cos(tilt), -0.8 * np.cos(tilt), np.sin(tilt)]), 0.009)
    expected = pd.concat([measures_of_each_step(*pair) for pair in signals_of_each_sample(xyz).items()], axis=1)
    assert_same_columns(features_of("sundararajan", xyz, span_s=span_s), expected, rtol=1e-6)


@pytest.mark.parametrize(("posture", "enmo", "anglez"), [((0, 0, -1.01), 0.01, -90), ((0.9, 0, 0), 0, 0)])
def test_a_device_at_rest_has_its_means_and_nothing_else(posture, enmo, anglez):
    table = features_of("sundararajan", np.tile(posture, (4500, 1)))
    means = ["enmo_mean", "anglez_mean", "lids_mean"]
    np.testing.assert_allclose(table[means], [[enmo, anglez, 100]] * 5)
    assert not table.drop(columns=means).to_numpy().any()


@pytest.mark.parametrize(("extent", "expected"), [(0.9e-10, (0, 0)), (1.1e-10, (1.1e-10, np.log(2)))])
def test_a_range_under_1e_10_is_taken_for_rounding(extent, expected):
    row = features_of("sundararajan", np.tile([[0, 0, 1.01], [0, 0, 1.01 + extent]], (450, 1))).iloc[0]
    assert (row["enmo_range"], row["enmo_entropy20"]) == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_sample_that_is_interpolated_to_nothing_has_a_level_angle():
    # At 15 Hz, every other sample at 30 Hz lies midway between up and down.
    table = features_of("sundararajan", np.tile([[0, 0, 1.0], [0, 0, -1.0]], (450, 1)), rate=15)
    assert (table["anglez_mean"][0], table["anglez_mad"][0]) == pytest.approx((0, 45))


def test_features_equal_the_authors(data):
    ours = features(data / "reference/p005_30hz.csv.gz", "sundararajan").drop(columns="time")
    theirs = pd.read_csv(data / "reference/p005_sundararajan_features.csv.gz")
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("rate", [30, 100])
def test_features_are_the_same_whole_or_in_chunks(monkeypatch, rate):
    raw = simulate(0.05).raw(rate)
    whole = features(raw, "sundararajan")
    monkeypatch.setattr(grid, "SPAN_S", 210)
    pd.testing.assert_frame_equal(features(raw, "sundararajan"), whole, rtol=1e-6, atol=1e-9)
