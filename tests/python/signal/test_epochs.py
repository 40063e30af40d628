"""Raw samples to GGIR's epochs."""

from datetime import timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import Raw, SleepclassError, classify, read
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.signal import grid
from ggir_sleepclass.signal.epochs import to_epochs

START = 1.7e9


def raw_of(time, xyz, rate, cuts=()):
    pieces = list(zip(np.split(time, cuts), np.split(xyz, cuts), strict=True))
    return Raw("r", "r", rate, timezone.utc, lambda: (Samples(*piece) for piece in pieces))


def upright(lengths):
    """At 10 Hz, with one length for each second. Zero is a gap."""
    xyz = np.repeat(lengths, 10)[:, None] * np.array([0, 0, 1.0])
    return raw_of(START + np.arange(len(xyz)) / 10, xyz, 10)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 0.51e-4), (np.float32, 0.6e-4)])
@pytest.mark.parametrize(
    ("rate", "every", "width"),
    [(9.8, 1, 49), (10, 1, 51), (12.5, 1, 63), (19.8, 1, 99), (20, 2, 51), (25, 2, 51), (30, 3, 51), (100, 10, 51)],
)
def test_anglez_and_enmo_equal_their_definitions(monkeypatch, rate, every, width, dtype, tolerance):
    """As in GGIR, the angle is that of each axis's median over 5 s, from samples thinned to about 10 Hz."""
    monkeypatch.setattr(grid, "SPAN_S", 60)
    xyz = np.random.default_rng(0).normal([0.5, -0.4, 0.6], 0.5, (round(180 * rate), 3)).astype(dtype)
    epochs = to_epochs(raw_of(START + np.arange(len(xyz)) / rate, xyz, rate))

    padded = np.pad(xyz.astype(float), ((width // 2 * every,) * 2, (0, 0)), "edge")
    x, y, z = pd.DataFrame(padded[::every]).rolling(width).median().dropna().to_numpy().T
    anglez = np.repeat(np.degrees(np.arctan(z / np.hypot(x, y))), every)
    enmo = (np.linalg.norm(xyz.astype(float), axis=1) - 1).clip(0)
    edges = [round(5 * rate * epoch) for epoch in range(1, 36)]
    for found, samples in ((epochs.anglez, anglez), (epochs.enmo, enmo)):
        np.testing.assert_allclose(found, [part.mean() for part in np.split(samples, edges)], rtol=0, atol=tolerance)
        np.testing.assert_array_equal(found, found.round(4))
    assert epochs.start == START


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
    np.testing.assert_allclose(epochs.anglez, np.full(24, 30), atol=1e-9)
    np.testing.assert_allclose(epochs.enmo, 0.2, atol=1e-9)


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
        classify(raw_of(time, np.tile([0, 0, 1.0], (len(time), 1)), 100), calibrate=False)


def test_a_signal_without_gravity_is_refused():
    xyz = np.random.default_rng(0).normal(0, 0.05, (600, 3))
    with pytest.raises(SleepclassError, match="gravity"):
        classify(raw_of(START + np.arange(600) / 10, xyz, 10), calibrate=False)


@pytest.mark.parametrize(
    ("lengths", "typical"), [([0.59, 0.59, 1], "0.59"), ([1.61, 2, 9], "2.00"), ([0.5, 0, 0], "0.50")]
)
def test_gravity_is_missing_if_most_steps_are_under_0_6_g_or_all_over_1_6_g(lengths, typical):
    with pytest.raises(SleepclassError, match=f"typically {typical} g long"):
        classify(upright(np.repeat(lengths, 30)), calibrate=False)


@pytest.mark.parametrize("lengths", [[0.1, 0.61, 0.61], [1.59, 2, 9]])
def test_steps_just_inside_those_limits_pass(lengths):
    assert to_epochs(upright(np.repeat(lengths, 30))).enmo[::6] == pytest.approx(np.maximum(lengths, 1) - 1)


@pytest.mark.parametrize(("seconds", "is_imputed"), [(15, False), (16, True), (29, True)])
def test_a_step_is_imputed_if_over_half_of_it_is_a_gap(seconds, is_imputed):
    assert to_epochs(upright([1] + [0] * seconds + [1] * (29 - seconds))).imputed.tolist() == [is_imputed]


def test_less_than_a_step_is_refused():
    with pytest.raises(SleepclassError, match="less than 30 s"):
        classify(upright([1] * 29), calibrate=False)


def test_the_temperature_is_each_steps_mean():
    block = Samples(np.arange(600) / 10, np.tile([0, 0, 1.0], (600, 1)), np.repeat([20.0, 26, 30], 200))
    assert to_epochs(Raw("r", "r", 10, timezone.utc, lambda: iter([block]))).temperature.tolist() == [22, 86 / 3]
    assert to_epochs(upright([1] * 30)).temperature is None


def test_meters_get_the_rate_to_a_tenth_of_a_hertz_and_may_be_all_that_is_measured():
    raw = raw_of(np.arange(800) / 12.46, np.tile([0, 0, 1.2], (800, 1)), 12.46)
    raw.quality["calibration"] = "applied"
    epochs = to_epochs(raw, {"rate": lambda rate: lambda span: np.full((span.steps, 1), rate)}, meters_only=True)
    assert epochs.measures["rate"].tolist() == [[12.5], [12.5]]
    assert epochs.quality == {"calibration": "applied", "sample_rate_hz": 12.5}
    assert epochs.anglez.tolist() == epochs.enmo.tolist() == [0] * 12


@pytest.mark.parametrize(("span_s", "measured"), [(3600, 3 + 3 + 1), (1800, 4 + 4 + 1), (60, 62 + 62)])
def test_a_long_gap_is_measured_until_a_meter_has_had_an_hour_to_settle_and_then_repeated(
    monkeypatch, span_s, measured
):
    """Each gap costs the span in which it begins, an hour, and one span more. A short last span is measured too."""
    monkeypatch.setattr(grid, "SPAN_S", span_s)
    seen = []

    def steps_into_the_gap(span):
        seen.append(span.start)
        return np.minimum(span.start % 18000 // 30 + np.arange(span.steps), 120)[:, None]

    # Samples at 0 and 5 h, each 10 s into a span, and idle time up to 10 h 1 min.
    xyz = np.array([[0, 0, 1.0], [0, 0, 1], [1, 0, 0]])
    blocks = [Samples(np.array([0, 10, 18010.0]), xyz, idle_until=36060)]
    raw = Raw("r", "r", 10, timezone.utc, lambda: iter(blocks))
    epochs = to_epochs(raw, {"gap": lambda _: steps_into_the_gap})
    assert epochs.steps == 1202
    assert epochs.measures["gap"][:1200, 0].tolist() == 2 * [min(step, 120) for step in range(600)]
    assert set(epochs.anglez[:3600]) == {90} and set(epochs.anglez[3603:]) == {0}
    assert len(seen) == measured
