"""Small-sample intervals, against cases worked by hand and against R."""

import numpy as np
import pytest
from scipy import stats

from ggir_sleepclass.validation.intervals import (
    Estimate,
    clustered_mean,
    clustered_slope,
    jackknifed,
    limit_intervals,
)

T_WITH_4 = 2.7764  # from a table of Student's t
REFERENCE = np.array([300.0, 320, 345, 360, 375, 390, 400, 415, 430, 445, 460, 480])
ERRORS = np.array([95.0, 70, 72, 48, 55, 30, 35, 12, 20, -8, -2, -25])
PERSON = np.array([0, 0, 0, 1, 1, 2, 3, 3, 3, 3, 4, 4])


def test_an_interval_is_t_standard_errors_wide():
    assert Estimate(10, 2, 4).interval() == pytest.approx((10 - 2 * T_WITH_4, 10 + 2 * T_WITH_4), abs=1e-3)
    assert Estimate(-2 * T_WITH_4, 2, 4).p() == pytest.approx(0.05, abs=1e-5)
    assert Estimate(0.001 * T_WITH_4, 0.001, 4).p() == pytest.approx(0.05, abs=1e-5)


def test_an_interval_stays_in_the_range_of_its_value():
    # A margin of ln 2 on the log scale halves and doubles the value, and on the logit scale the odds.
    assert Estimate(0.5, 0.5 * np.log(2) / T_WITH_4, 4).positive_interval() == pytest.approx((0.25, 1), abs=1e-3)
    doubling = np.log(2) / T_WITH_4 * 0.8 * 0.2
    assert Estimate(0.8, doubling, 4).bounded_interval(0) == pytest.approx((2 / 3, 8 / 9), abs=1e-4)
    assert Estimate(0.6, 2 * doubling, 4).bounded_interval(-1) == pytest.approx((1 / 3, 7 / 9), abs=1e-4)


def test_a_value_on_which_everyone_agrees_is_its_own_interval():
    assert Estimate(0.0, 0.0, 4).positive_interval() == Estimate(0.0, 0.0, 4).bounded_interval(0) == (0, 0)
    assert Estimate(1.0, 0.0, 4).bounded_interval(0) == (1, 1)


def test_the_jackknife_of_a_mean_is_its_usual_standard_error():
    # The values are 1, 2 and 6.
    assert jackknifed(3, np.array([4, 3.5, 1.5])) == pytest.approx((3, np.sqrt(7 / 3), 2))


def test_two_people_give_no_interval():
    person = np.array([0, 0, 1, 1])
    assert np.isnan(jackknifed(3, np.array([4, 2])).interval()).all()
    assert np.isnan(clustered_mean(ERRORS[:4], person).interval()).all()
    assert np.isnan(limit_intervals(ERRORS[:4], person)).all()


def test_with_equally_many_nights_the_mean_has_the_t_interval_of_the_peoples_means():
    expected = stats.ttest_1samp(ERRORS.reshape(3, 4).mean(axis=1), 0).confidence_interval()
    assert clustered_mean(ERRORS, np.repeat([0, 1, 2], 4)).interval() == pytest.approx(expected)


def test_standard_errors_equal_those_of_clubsandwich():
    # coef_test(lm(...), vcov = "CR2", cluster = person) in R
    assert clustered_mean(ERRORS, PERSON)[:2] == pytest.approx((33.5, 17.76628))
    assert clustered_slope(REFERENCE, ERRORS, PERSON)[:2] == pytest.approx((-0.63069835, 0.0098405399))


def test_a_person_with_many_nights_lowers_the_degrees_of_freedom():
    # The squared error is a weighted sum of the people's squared residual sums. Its mean and variance give the answer.
    nights = np.bincount(PERSON)
    about_the_mean = np.eye(5) - nights[:, None] / 12
    covariance = about_the_mean @ np.diag(nights + nights**2) @ about_the_mean.T
    weighted = covariance / (1 - nights / 12)
    expected = np.trace(weighted) ** 2 / np.trace(weighted @ weighted)
    assert clustered_mean(ERRORS, PERSON).freedom == pytest.approx(expected)
    assert expected < 4


def test_the_intervals_of_the_limits_by_hand():
    # The people's means are 2, 6 and 13, of variance 31. Their nights vary by 2, half of which the means hide.
    # The variance 32 then lies from 32 - hypot(31 - 62 / 7.378, 1 - 3 / 9.348) = 9.394
    # to 32 + hypot(62 / 0.05064 - 31, 3 / 0.2158 - 1) = 1225.5. The bias has a squared error of 31 / 3.
    inner = 1.96 * (32**0.5 - np.hypot((31 / 3) ** 0.5, 32**0.5 - 9.394**0.5))
    outer = 1.96 * (32**0.5 + np.hypot((31 / 3) ** 0.5, 1225.5**0.5 - 32**0.5))
    found = limit_intervals(np.array([1.0, 3, 5, 7, 12, 14]), np.repeat([0, 1, 2], 2))
    np.testing.assert_allclose(found, [(7 - outer, 7 - inner), (7 + inner, 7 + outer)], atol=0.005)


def test_one_persons_second_night_hardly_moves_them():
    once, twice = (limit_intervals(ERRORS, np.r_[0:11, last]) for last in (11, 10))
    np.testing.assert_allclose(twice, once, rtol=0.2, atol=5)


def test_with_one_night_each_they_are_near_the_exact_ones():
    exact = ERRORS.mean() + ERRORS.std(ddof=1) / 12**0.5 * stats.nct.ppf([0.025, 0.975], 11, 1.96 * 12**0.5)
    assert limit_intervals(ERRORS, np.arange(12))[1] == pytest.approx(exact, rel=0.03)
