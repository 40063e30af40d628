"""Raw samples to GGIR's epochs."""

from datetime import timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import SleepclassError, read
from ggir_sleepclass.core.recording import Raw, Samples
from ggir_sleepclass.signal.epochs import to_epochs

START = 1.7e9


def raw_of(time, xyz, rate, cuts=()):
    pieces = list(zip(np.split(time, cuts), np.split(xyz, cuts), strict=True))
    return Raw("r", "r", rate, timezone.utc, lambda: (Samples(*piece) for piece in pieces))


def test_equal_to_ggir(data):
    ours = to_epochs(read(data / "reference/p005_30hz.csv.gz")).to_frame()
    ggir = pd.read_csv(data / "reference/p005_ggir_epochs.csv.gz")
    assert ours["timestamp"].tolist() == pd.to_datetime(ggir["timestamp"]).tolist()
    np.testing.assert_allclose(ours["ENMO"], ggir["ENMO"], atol=1e-4)
    np.testing.assert_allclose(ours["anglez"][12:-12], ggir["anglez"][12:-12], atol=0.01)


@pytest.mark.parametrize("rate", [10, 12.5, 25, 30, 85.7, 98.9, 100, 3200])
def test_a_fixed_posture_at_any_rate(rate):
    time = START + np.arange(round(120 * rate)) / rate
    xyz = np.tile(1.2 * np.array([np.cos(np.pi / 6), 0, np.sin(np.pi / 6)]), (len(time), 1))
    epochs = to_epochs(raw_of(time, xyz, rate))
    np.testing.assert_allclose(epochs.anglez, np.full(24, 30), atol=1e-3)
    np.testing.assert_allclose(epochs.enmo, 0.2, atol=1e-4)


@given(st.lists(st.integers(0, 40_000), max_size=6))
def test_where_blocks_are_cut_changes_nothing(cuts):
    xyz = np.random.default_rng(0).normal([0, 0.6, 0.8], 0.1, (40_000, 3))
    xyz[5000:9000] = 0
    time = START + np.arange(len(xyz)) / 10
    whole, pieces = to_epochs(raw_of(time, xyz, 10)), to_epochs(raw_of(time, xyz, 10, sorted(cuts)))
    np.testing.assert_array_equal(whole.anglez, pieces.anglez)
    np.testing.assert_array_equal(whole.enmo, pieces.enmo)


@pytest.mark.parametrize("as_zeros", [True, False])
def test_a_gap_holds_the_last_posture_and_is_flagged(as_zeros):
    time = START + np.arange(3000) / 10
    xyz = np.where((time < START + 60)[:, None], [0, 0, 1.1], [1.0, 0, 0])
    gap = (time >= START + 60) & (time < START + 240)
    xyz[gap] = 0
    epochs = to_epochs(raw_of(time, xyz, 10) if as_zeros else raw_of(time[~gap], xyz[~gap], 10))
    assert epochs.imputed.tolist() == [False] * 2 + [True] * 6 + [False] * 2
    assert set(epochs.anglez[:47]) == {90} and set(epochs.anglez[49:]) == {0}
    assert set(epochs.enmo[:12]) == {0.1} and set(epochs.enmo[12:]) == {0}


def test_a_gap_of_weeks_is_held_and_one_of_months_is_a_clock_reset():
    time = START + np.r_[np.arange(6000) / 100, 20 * 86400 + np.arange(6000) / 100]
    epochs = to_epochs(raw_of(time, np.tile([0, 0, 1.0], (len(time), 1)), 100))
    assert epochs.steps == 20 * 2880 + 2
    assert epochs.imputed.sum() == epochs.steps - 4
    time[6000:] += 280 * 86400
    with pytest.raises(SleepclassError, match="clock was probably reset"):
        to_epochs(raw_of(time, np.tile([0, 0, 1.0], (len(time), 1)), 100))


def test_a_signal_without_gravity_is_refused():
    xyz = np.random.default_rng(0).normal(0, 0.05, (600, 3))
    with pytest.raises(SleepclassError, match="gravity"):
        to_epochs(raw_of(START + np.arange(600) / 10, xyz, 10))
