"""The features of Chao 2021 and Lykke 2023, on signals whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import features
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import START, simulate


def waving(hertz, amplitude):
    """Five minutes from 03:00, with x at 30 degrees and a sine wave on z."""
    seconds = np.arange(9000) / 30
    z = np.cos(np.pi / 6) + amplitude * np.sin(2 * np.pi * hertz * seconds + 0.1)
    return pd.DataFrame({"time": START + 15 * 3600 + seconds, "x": 0.5, "y": 0.0, "z": z})


@pytest.mark.parametrize(("name", "count"), [("chao", 61), ("lykke", 88)])
def test_features_are_the_same_whole_or_in_chunks(monkeypatch, name, count):
    raw = simulate(0.05).raw(50)
    whole = features(raw, name)
    monkeypatch.setattr(grid, "SPAN_S", 210)
    assert whole.shape == (144, 1 + count)
    pd.testing.assert_frame_equal(features(raw, name), whole, rtol=1e-6, atol=1e-7)


def test_chao_features_of_a_sine_wave():
    row = features(waving(7, 0.3), "chao").iloc[5]
    assert row["count_1s_max"] == 7  # 0.3 g falls in the eighth bin of 5/128 g
    assert (row["theta_30s_mean"], row["psi_60s_mean"], row["phi_15s_max"]) == pytest.approx((30, 0, 30), abs=0.01)
    assert (row["sma_30s_mean"], row["magnitude_60s_mean"]) == pytest.approx([0.3 * 2 / np.pi] * 2, rel=0.01)
    assert row["activity_index_30s_mean"] == pytest.approx(np.sqrt(0.3**2 / 2 * 30 / 29 / 3 / 7.5e-5 - 1), rel=0.001)
    assert features(waving(0.5, 0.3), "chao")["count_1s_max"][5] == 0


def test_lykke_features_of_a_sine_wave():
    table = features(waving(1, 0.2).assign(temperature=np.arange(9000) // 900), "lykke")
    row = table.iloc[5]
    assert (row["z_sd"], row["sd_max"], row["inclination"]) == pytest.approx((0.2 / 2**0.5,) * 2 + (60,), rel=0.001)
    assert (row["z_crossing_rate"], row["z_skewness"], row["z_kurtosis"]) == pytest.approx((2, 0, 1.5), abs=0.04)
    assert (row["temperature"], row["temperature_lag1min"], row["temperature_lead1min"]) == (5, 3, 7)
    assert (table["clock_cosine"][0], table["clock_linear"][0]) == (1, 8 / 24)
    assert features(waving(1, 0.2), "lykke", tz="Etc/GMT-12")["clock_cosine"][0] == -1
    assert features(waving(12, 0.2), "lykke")["z_sd"][5] < 0.002
