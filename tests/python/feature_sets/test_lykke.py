"""The 88 features of Lykke 2023, as docs/lykke.md defines them."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfilt
from scipy.stats import kurtosis, skew

from feature_sets.measuring import assert_same_columns, features_of, fidgeting, waving
from ggir_sleepclass import features
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.sleep.findings import Findings

POSTURE = ["x_mean", "y_mean", "z_mean", "x_sd", "y_sd", "z_sd", "sd_max", "inclination", "magnitude"]
SHAPE = [f"{axis}_{what}" for what in ("crossing_rate", "skewness", "kurtosis") for axis in "xyz"]


def posture_and_shape(xyz):
    smooth = xyz[0] + sosfilt(butter(4, 5, fs=30, output="sos"), xyz - xyz[0], axis=0)  # at rest on the first sample
    rows = []
    for step in range(len(xyz) // 900):
        windows = []
        for second in range(30 * step, 30 * step + 30):
            window = smooth[max(second - 1, 0) * 30 : (second + 1) * 30]
            mean, sd = window.mean(axis=0), window.std(axis=0)
            inclination = np.degrees(np.arctan2(np.hypot(mean[1], mean[2]), mean[0]))
            windows.append([*mean, *sd, max(sd), inclination, np.linalg.norm(mean)])
        own = smooth[900 * step : 900 * step + 900]
        above = own > own.mean(axis=0)
        crossings = (above[1:] != above[:-1]).sum(axis=0)
        rows.append([*np.mean(windows, axis=0), *crossings / 30, *skew(own), *kurtosis(own, fisher=False)])
    return pd.DataFrame(rows, columns=POSTURE + SHAPE)


def derived(steps, **known):
    """From made-up measures, so that hours cost nothing."""
    measures = {"lykke": np.random.default_rng(0).normal(size=(steps, 18))}
    epochs = Epochs("r", anglez=np.zeros(6 * steps), measures=measures, **{"start": 0.0, **known})
    return feature_set("lykke").compute(Findings(epochs))


def test_posture_and_shape_equal_their_definitions():
    xyz = fidgeting(7)
    assert_same_columns(features_of("lykke", xyz).iloc[:, :18], posture_and_shape(xyz))


@pytest.mark.parametrize(("x", "degrees"), [(1, 0), (-1, 180)])
def test_the_inclination_runs_from_x_up_to_x_down(x, degrees):
    assert features_of("lykke", np.tile([x, 0.0, 0.0], (900, 1)))["inclination"][0] == pytest.approx(degrees, abs=1e-5)


@pytest.mark.parametrize(("sd_mg", "shape"), [(0.098, (0, 0, 0)), (0.102, (2, 0, 1.5))])
def test_a_signal_has_no_shape_under_a_tenth_of_a_milli_g(sd_mg, shape):
    row = features_of("lykke", waving(1, 2**0.5 * sd_mg / 1000)[["x", "y", "z"]].to_numpy()).iloc[5]
    assert (row["z_crossing_rate"], row["z_skewness"], row["z_kurtosis"]) == pytest.approx(shape, abs=1e-6)


def test_the_temperature_varies_over_the_30_min_around_a_step():
    warmth = np.random.default_rng(1).normal(30, 2, 150)
    warmth[40:99] = np.nan  # so that some windows hold one or two values
    table = derived(150, temperature=warmth)
    np.testing.assert_array_equal(table["temperature"], warmth)
    expected = [np.nanstd(warmth[max(step - 30, 0) : step + 30]) for step in range(150)]
    np.testing.assert_allclose(table["temperature_sd"], expected, atol=1e-6)


def test_without_a_thermometer_the_temperature_is_blank():
    assert derived(3).filter(like="temperature").isna().to_numpy().tolist() == [[True] * 14] * 3


def test_lags_and_leads_are_1_5_and_30_min_away_and_stop_at_the_ends():
    table = derived(150, temperature=np.random.default_rng(1).normal(30, 2, 150))
    shifts = {"lag1min": -2, "lag5min": -10, "lag30min": -60, "lead1min": 2, "lead5min": 10, "lead30min": 60}
    expected = {
        f"{name}_{label}": table[name].shift(-steps).ffill().bfill()
        for label, steps in shifts.items()
        for name in (*POSTURE, "temperature", "temperature_sd")
    }
    assert_same_columns(table.iloc[:, 22:], expected)


@pytest.mark.parametrize(
    ("clock", "hours_from_3", "hours_from_19"),
    [("03:00:00", 0, 8), ("19:00:00", 16, 0), ("18:59:24", 15.99, 23.99), ("07:30:36", 4.51, 12.51)],
)
def test_the_cosine_peaks_at_3_and_the_ramp_starts_at_19_by_the_local_clock(clock, hours_from_3, hours_from_19):
    tz = ZoneInfo("Asia/Kolkata")
    row = derived(1, start=datetime.fromisoformat(f"2024-05-06T{clock}").replace(tzinfo=tz).timestamp(), tz=tz).iloc[0]
    assert row["clock_cosine"] == pytest.approx(np.cos(2 * np.pi * hours_from_3 / 24), abs=1e-12)
    assert row["clock_linear"] == pytest.approx(hours_from_19 / 24, abs=1e-12)


def test_features_are_the_same_whole_or_in_chunks(monkeypatch):
    raw = simulate(0.05).raw(50)
    whole = features(raw, "lykke")
    monkeypatch.setattr(grid, "SPAN_S", 210)
    assert whole.shape == (144, 1 + 88)
    pd.testing.assert_frame_equal(features(raw, "lykke"), whole, rtol=1e-6, atol=1e-7)


def test_features_of_a_sine_wave():
    table = features(waving(1, 0.2).assign(temperature=np.arange(9000) // 900), "lykke")
    row = table.iloc[5]
    assert (row["z_sd"], row["sd_max"], row["inclination"]) == pytest.approx((0.2 / 2**0.5,) * 2 + (60,), rel=1e-5)
    assert (row["z_crossing_rate"], row["z_skewness"], row["z_kurtosis"]) == pytest.approx((2, 0, 1.5), abs=1e-5)
    assert (row["temperature"], row["temperature_lag1min"], row["temperature_lead1min"]) == (5, 3, 7)
    assert (table["clock_cosine"][0], table["clock_linear"][0]) == (1, 8 / 24)
    assert features(waving(1, 0.2), "lykke", tz="Etc/GMT-12")["clock_cosine"][0] == -1
    assert features(waving(12, 0.2), "lykke")["z_sd"][5] < 0.0002
