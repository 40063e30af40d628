"""The 61 features of Chao 2021, as docs/chao.md defines them."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfilt

from feature_sets.measuring import assert_same_columns, features_of, fidgeting, waving
from ggir_sleepclass import features
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import simulate


def signals_of_each_second(xyz):
    moved = xyz - xyz[0]  # the filters start at rest on the first sample
    band = sosfilt(butter(5, (3, 11), "bandpass", fs=30, output="sos"), moved[:, 2])
    body = sosfilt(butter(3, 0.1, "highpass", fs=30, output="sos"), moved, axis=0)
    noise = 7.5e-5  # 5 mg on each of three axes
    rows = []
    for first in range(0, len(xyz), 30):
        second = slice(first, first + 30)
        x, y, z = xyz[second].mean(axis=0) / np.linalg.norm(xyz[second].mean(axis=0))
        phi = np.degrees(np.arccos(z))
        excess = sum((np.var(axis, ddof=1) - noise) / noise for axis in xyz[second].T) / 3
        rows.append(
            {
                "count": min(int(np.abs(band[second]).max() / 5 * 128), 127),
                "activity_index": max(excess, 0) ** 0.5,
                "sma": np.abs(body[second]).sum() / 30,
                "anglez_change": abs(phi - rows[-1]["phi"]) if rows else 0,
                "magnitude": np.linalg.norm(body[second], axis=1).mean(),
                "theta": np.degrees(np.arcsin(x)),
                "psi": np.degrees(np.arcsin(y)),
                "phi": phi,
            }
        )
    return pd.DataFrame(rows)


def summaries_of_each_step(seconds):
    rows = []
    for first in range(0, len(seconds), 30):
        row = {}
        for name in seconds:
            values = seconds[name].to_numpy()
            step = values[first : first + 30]
            # At the recording's ends, its outermost 15 s stand in for the missing ones.
            minute = np.r_[values[:15], values, values[-15:]][first : first + 60]
            halves = step[:15].mean(), step[15:].mean()
            row |= {f"{name}_1s_max": step.max(), f"{name}_1s_sd": step.std(), f"{name}_15s_max": max(halves)}
            if name not in ("theta", "psi", "phi"):
                row[f"{name}_15s_min"] = min(halves)
            row |= {f"{name}_30s_mean": step.mean(), f"{name}_60s_mean": minute.mean()}
            row |= {f"{name}_60s_max": minute.max(), f"{name}_60s_sd": minute.std()}
        rows.append(row)
    return pd.DataFrame(rows)


def test_every_feature_equals_its_definition():
    xyz = fidgeting(8)
    xyz[3000:3060, 2] += 7 * np.sin(2 * np.pi * 7 * np.arange(60) / 30)  # beyond the last bin, which ends at 5 g
    expected = summaries_of_each_step(signals_of_each_second(xyz))
    assert expected.shape == (8, 61) and expected["count_1s_max"].max() == 127
    assert_same_columns(features_of("chao", xyz), expected)


@pytest.mark.parametrize(("second", "steps"), [(44, [0, 1]), (45, [1, 2]), (74, [1, 2]), (75, [2, 3])])
def test_the_60_s_maximum_reaches_15_s_into_each_neighbour(second, steps):
    xyz = np.tile([0, 0, 1.0], (4500, 1))
    xyz[30 * second : 30 * second + 30] = [1, 0, 0]
    table = features_of("chao", xyz)
    assert table["theta_60s_max"].tolist() == [90 * (step in steps) for step in range(5)]
    assert table["theta_1s_max"].tolist() == [90 * (step == second // 30) for step in range(5)]


def test_features_are_the_same_whole_or_in_chunks(monkeypatch):
    raw = simulate(0.05).raw(50)
    whole = features(raw, "chao")
    monkeypatch.setattr(grid, "SPAN_S", 210)
    pd.testing.assert_frame_equal(features(raw, "chao"), whole, rtol=1e-6, atol=1e-7)


def test_features_of_a_sine_wave():
    row = features(waving(7, 0.3), "chao").iloc[5]
    assert row["count_1s_max"] == 7  # 0.3 g falls in the eighth bin of 5/128 g
    assert (row["theta_30s_mean"], row["psi_60s_mean"], row["phi_15s_max"]) == pytest.approx((30, 0, 30), abs=1e-4)
    assert (row["sma_30s_mean"], row["magnitude_60s_mean"]) == pytest.approx([0.3 * 2 / np.pi] * 2, rel=0.002)
    assert row["activity_index_30s_mean"] == pytest.approx(np.sqrt(0.3**2 / 2 * 30 / 29 / 3 / 7.5e-5 - 1), rel=1e-5)
    assert features(waving(0.5, 0.3), "chao")["count_1s_max"][5] == 0
