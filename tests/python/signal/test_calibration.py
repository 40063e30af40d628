"""Autocalibration to gravity."""

from dataclasses import replace
from datetime import timezone
from itertools import product

import numpy as np
import pytest
from scipy.optimize import least_squares

from ggir_sleepclass import Raw, SleepclassError, classify
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.signal.calibration import calibrate
from ggir_sleepclass.simulate import simulate

FEW_POSTURES = "declined: the postures do not cover the sphere"
NO_BETTER = "declined: the fit was no clear improvement"
START = 1.7e9
FACES = np.vstack([np.eye(3), -np.eye(3)])
SPHERE = np.random.default_rng(0).normal(size=(60, 3))
SPHERE /= np.linalg.norm(SPHERE, axis=1, keepdims=True)
OFFSET, GAIN = np.array([0.041234, -0.032346, 0.063457]), np.array([1.034567, 0.975678, 1.026789])


def block(points, until_hours=None):
    """Each point is held for 10 s at 10 Hz. The last sample may be put off, to make a long recording cheaply."""
    xyz = np.repeat(np.array(points, dtype=float), 100, axis=0)
    time = START + np.arange(len(xyz)) / 10
    if until_hours is not None:
        time[-1] = START + 3600 * until_hours
    return Samples(time, xyz)


def calibrated(*blocks):
    return calibrate(Raw("r", "r", 10, timezone.utc, lambda: iter(blocks)))


def scattered(mg):
    """Each posture once too long and once too short, which no calibration can mend."""
    return np.vstack([SPHERE * (1 + mg / 1000), SPHERE * (1 - mg / 1000)])


def miscalibrated(simulation, offset, gain):
    raw = simulation.raw(10)
    return replace(raw, blocks=lambda: (replace(b, xyz=b.xyz / gain - offset) for b in raw.blocks()))


def test_calibration_recovers_a_known_offset_and_gain():
    offset, gain = np.array([0.04, -0.03, 0.06]), np.array([1.03, 0.97, 1.02])
    raw = calibrate(miscalibrated(simulate(1), offset, gain))
    assert raw.quality["cal_offset"] == pytest.approx(offset, abs=1e-4)
    assert raw.quality["cal_gain"] == pytest.approx(gain, abs=1e-4)
    assert raw.quality["cal_error_before_mg"] > 20 and raw.quality["cal_error_after_mg"] < 0.3


def test_calibration_declines_when_the_postures_lie_on_one_side():
    day = simulate(1)
    summary = classify(miscalibrated(replace(day, tilt=np.abs(day.tilt)), 0.03, 1.0)).summary.iloc[0]
    assert summary["calibration"] == FEW_POSTURES
    assert summary["cal_error_after_mg"] == summary["cal_error_before_mg"] > 10


def test_exact_postures_give_the_offset_and_gain_to_five_decimals():
    points = SPHERE / GAIN - OFFSET
    assert calibrated(block(points)).quality == {
        "calibration": "applied",
        "cal_error_before_mg": round(1000 * np.mean([abs(np.linalg.norm(point) - 1) for point in points]), 2),
        "cal_error_after_mg": 0,
        "cal_offset": [0.04123, -0.03235, 0.06346],
        "cal_gain": [1.03457, 0.97568, 1.02679],
    }


def test_postures_over_10_mg_off_the_sphere_weigh_less():
    """GGIR's weights, the inverse distance up to 100, minimise Huber's loss with its bend at 10 mg."""
    points = SPHERE * np.random.default_rng(1).normal(1, 0.02, (60, 1)) / GAIN - OFFSET

    def distances(fit):
        return np.linalg.norm((points + fit[:3]) * fit[3:], axis=1) - 1

    best = least_squares(distances, [0, 0, 0, 1, 1, 1], loss="huber", f_scale=0.01, ftol=1e-14, gtol=1e-14).x
    quality = calibrated(block(points)).quality
    assert quality["cal_offset"] + quality["cal_gain"] == pytest.approx(best, abs=0.6e-5)
    assert quality["cal_error_after_mg"] == round(1000 * np.abs(distances(best)).mean(), 2)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_samples_get_the_offset_and_then_the_gain_but_idle_zeros_stay(dtype):
    xyz = np.vstack([FACES, [[0, 0, 0], [1, 1, 1]]]).astype(dtype)
    raw = calibrated(block(SPHERE / GAIN - OFFSET), Samples(START + 600 + np.arange(8) / 10, xyz))
    expected = (xyz + OFFSET) * GAIN
    expected[6] = 0
    found = list(raw.blocks())[-1].xyz
    assert found.dtype == dtype
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_declined_calibration_leaves_the_samples_alone():
    given = block([[0, 0, 1.012346]])
    raw = calibrated(given)
    assert next(raw.blocks()) is given
    assert list(raw.quality.values()) == [FEW_POSTURES, 12.35, 12.35, [0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(("sd_mg", "error_mg"), [(12.9, 100), (13.1, np.nan)])
def test_a_window_is_still_if_every_axis_has_an_sd_under_13_mg(axis, sd_mg, error_mg):
    window = block([[0, 0.66, 0.88]])
    window.xyz[:, axis] += np.tile([sd_mg, -sd_mg], 50) / 1000
    np.testing.assert_equal(calibrated(window).quality["cal_error_before_mg"], error_mg)


@pytest.mark.parametrize(("length", "error_mg"), [(0.5, np.nan), (0.51, 490), (1.49, 490), (1.5, np.nan)])
def test_a_still_window_counts_if_it_is_within_half_a_g_of_gravity(length, error_mg):
    np.testing.assert_equal(calibrated(block([[0, 0, length]])).quality["cal_error_before_mg"], error_mg)


@pytest.mark.parametrize("cuts", [[], [0, 30, 30, 250, 399]])
def test_a_value_that_is_repeated_counts_once_wherever_the_blocks_are_cut(cuts):
    whole = block([[0, 0, 1.1], [0, 0, 1.1], [0, 0, 1.1], [0, 0, 0.8], [1, 0, 0]])
    pieces = map(Samples, np.split(whole.time, cuts), np.split(whole.xyz, cuts))
    assert calibrated(*pieces).quality["cal_error_before_mg"] == (100 + 200 + 0) / 3


@pytest.mark.parametrize("side", FACES)
@pytest.mark.parametrize(("reach", "outcome"), [(0.299, FEW_POSTURES), (0.301, "applied")])
def test_each_axis_must_be_seen_past_0_3_g_on_both_sides(side, reach, outcome):
    furthest = reach * side + np.sqrt(1.05**2 - reach**2) * np.roll(side, 1)
    points = [*(point for point in 1.05 * SPHERE if point @ side < 0.29), furthest]
    assert calibrated(block(points)).quality["calibration"] == outcome


@pytest.mark.parametrize(
    ("postures", "outcome"),
    [
        (FACES, "applied"),  # six postures settle six unknowns
        ([*FACES[:4], [0, -0.6, -0.8]], FEW_POSTURES),
        ([*FACES[:4], [0, -0.6, -0.8], FACES[0]], FEW_POSTURES),
        ([[0.6, 0.6, 0.53], [-0.6, -0.6, -0.53]] * 4, FEW_POSTURES),
        (np.array(list(product((-1, 1), repeat=3))) / 3**0.5, FEW_POSTURES),  # cannot tell one gain from another
    ],
)
def test_the_postures_must_be_varied_enough_to_settle_the_fit(postures, outcome):
    assert calibrated(block(1.05 * np.array(postures))).quality["calibration"] == outcome


@pytest.mark.parametrize(
    ("offset", "gain", "outcome"),
    [
        (0.24, 1, "applied"),
        (-0.26, 1, NO_BETTER),
        (0, 1.24, "applied"),
        (0, 1.26, NO_BETTER),
        (0, 0.76, "applied"),
        (0, 0.74, NO_BETTER),
    ],
)
def test_a_correction_of_over_a_quarter_is_declined(offset, gain, outcome):
    assert calibrated(block(SPHERE / [1, gain, 1] - [offset, 0, 0])).quality["calibration"] == outcome


@pytest.mark.parametrize(
    ("hours", "before_mg", "outcome"), [(11.999, 9.8, NO_BETTER), (11.999, 10.2, "applied"), (12, 5.5, "applied")]
)
def test_under_12_hours_the_fit_must_halve_the_error(hours, before_mg, outcome):
    quality = calibrated(block(scattered(5) * (1 + before_mg / 1000), hours)).quality
    assert (quality["calibration"], quality["cal_error_before_mg"]) == (outcome, before_mg)
    assert quality["cal_error_after_mg"] == (5 if outcome == "applied" else before_mg)


@pytest.mark.parametrize(
    ("parts", "reads_on"),
    [
        ([(scattered(9.8), 72)], True),
        ([(scattered(9.8), 72.01)], False),
        ([(scattered(10.2), 72.01)], True),
        ([(FACES[:3], 73.5), (SPHERE, 85)], True),  # too few postures, so it looks again after 12 h more
        ([(FACES[:3], 73.5), (SPHERE, 85.01)], False),
    ],
)
def test_reading_stops_after_72_hours_if_the_fit_is_within_10_mg(parts, reads_on):
    read = [block(points / GAIN - OFFSET, hours) for points, hours in parts]
    with_more = calibrated(*read, block([[0, 0, 1.4]], 90)).quality
    assert (with_more != calibrated(*read).quality) == reads_on


def test_a_clock_that_was_reset_is_refused_before_all_is_read():
    with pytest.raises(SleepclassError, match="spans 401 days"):
        calibrated(block(FACES, 401 * 24))
