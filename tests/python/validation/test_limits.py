"""Menghini's checks. The expected values are what groupDiscr() of SRI's sleep-trackers-performance gives."""

import numpy as np
import pytest

from ggir_sleepclass.validation.agreement import fitted_limits, lines_at, percentile_limits

REFERENCE = np.array([300.0, 320, 345, 360, 375, 390, 400, 415, 430, 445, 460, 480])
PLAIN = np.array([12.0, -8, 25, 3, -15, 20, 7, -2, 31, -11, 14, 5])
TREND = np.array([95.0, 70, 72, 48, 55, 30, 35, 12, 20, -8, -2, -25])
SPREAD = np.array([2.0, -3, 8, -12, 15, -22, 28, -30, 41, -44, 55, -60])
SKEWED = np.array([2.0, 4, 1, 90, 3, 6, 0, 5, 60, 2, 8, 3])
LINES = ("proportional_bias", "bias_intercept", "bias_slope", "unequal_spread", "width_intercept", "width_slope")


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        (PLAIN, (False, 6.75, 0, False, 1.96 * 14.3851, 0)),
        (TREND, (True, 281.5747, -0.6307, False, 15.2121, 0)),
        (SPREAD, (False, -1.8333, 0, True, 2.4565 * -99.1991, 2.4565 * 0.3199)),  # they round 2.4565 to 2.46
    ],
)
def test_the_lines_are_menghinis(errors, expected):
    found = fitted_limits(REFERENCE, REFERENCE + errors, np.arange(12))
    assert [float(found[name]) for name in LINES] == pytest.approx(list(map(float, expected)), rel=2e-4)


@pytest.mark.parametrize(("errors", "p", "fails"), [(PLAIN, 0.968284, False), (SKEWED, 5.034852e-05, True)])
def test_normality_is_tested_as_menghini_does(errors, p, fails):
    found = percentile_limits(errors)
    assert (found["non_normal_p"], found["non_normal"]) == (pytest.approx(p, rel=1e-3), fails)


def test_normality_needs_three_nights_that_differ():
    assert percentile_limits(np.array([0.1, 0.2, 0.3]))["non_normal_p"] == pytest.approx(1, abs=1e-4)
    for errors in ([1.0, 5.0], [4.0] * 9):
        found = percentile_limits(np.array(errors))
        assert np.isnan(found["non_normal_p"]) and not found["non_normal"]


@pytest.mark.parametrize(("nights", "expected"), [(9, (1, 9, 80)), (39, (1, 39, 95)), (79, (2, 78, 95))])
def test_percentiles_say_how_many_new_nights_they_hold(nights, expected):
    # A new night is as likely to fall into any of the gaps between the sorted ones, or beyond either end.
    found = percentile_limits(np.arange(1.0, nights + 1))
    assert (found["lower_percentile"], found["upper_percentile"], found["percentiles_hold_pct"]) == pytest.approx(
        expected
    )


def test_the_lines_lie_to_each_side_of_the_bias_and_never_cross():
    fitted = {"bias_intercept": 10, "bias_slope": -0.1, "width_intercept": -20, "width_slope": 0.5}
    np.testing.assert_allclose(lines_at(np.array([20, 200]), fitted), [[8, -10], [8, -90], [8, 70]])


def test_a_slope_over_several_nights_a_person_is_tested_by_person():
    # Three people lie on a steep line, with four nights each that say nothing more.
    reference, errors = np.repeat([300.0, 400, 500], 4), np.repeat([50.0, 10, 0], 4)
    assert fitted_limits(reference, reference + errors, np.arange(12))["proportional_bias"]
    assert not fitted_limits(reference, reference + errors, np.repeat([0, 1, 2], 4))["proportional_bias"]
    # Each of four people shows the same slope in their own nights.
    assert fitted_limits(REFERENCE, REFERENCE + TREND, np.tile([0, 1, 2, 3], 3))["proportional_bias_p"] < 0.001


def test_a_slope_needs_three_people_and_values_that_vary():
    def slope_p(reference, errors, person):
        return fitted_limits(np.array(reference), np.add(reference, errors), np.array(person))["proportional_bias_p"]

    # With r = sqrt(3) / 2, t is sqrt(3). One degree of freedom makes that p = 1 - atan(t) / (pi / 2).
    assert slope_p([0.1, 0.2, 0.3], [0, 0, 0.1], [0, 1, 2]) == pytest.approx(1 / 3)
    assert np.isnan(slope_p([1, 2, 3], [0, 0, 1], [0, 1, 1]))
    assert np.isnan(slope_p([2, 2, 2], [0, 0, 1], [0, 1, 2]))
    assert np.isnan(slope_p([1, 2, 3], [4, 4, 4], [0, 1, 2]))


def test_the_width_needs_two_nights():
    one, two = (fitted_limits(REFERENCE[:n], REFERENCE[:n] + PLAIN[:n], np.arange(n)) for n in (1, 2))
    assert (one["bias_intercept"], one["bias_slope"]) == (12, 0) and np.isnan(one["width_intercept"])
    assert two["width_intercept"] == pytest.approx(1.96 * 200**0.5)
