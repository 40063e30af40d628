"""Bland-Altman agreement and the comparison of two models, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ggir_sleepclass.validation.agreement import agreement_table, bland_altman, night_errors, paired_differences
from ggir_sleepclass.validation.intervals import Estimate, correlation_interval, limit_intervals

REFERENCE = np.array([300.0, 350, 400, 450, 500])
ERRORS = np.array([-10.0, 30, 10, 50, 20])  # the mean is 20, the variance 500, and the standard error 10
T_WITH_4 = 2.7764


def pairs_of(errors, metric="tst_min", model="x", reference=REFERENCE, person="abcde"):
    nights = {"id": list("vwxyz"), "person": list(person), "night": 1, "metric": metric, "model": model}
    return pd.DataFrame(nights | {"reference": reference, "estimate": reference + np.array(errors)})


def with_interval(found, name):
    return [found[name], found[f"{name}_low"], found[f"{name}_high"]]


def test_bias_limits_and_error_by_hand():
    found = bland_altman(REFERENCE, REFERENCE + ERRORS, np.arange(5))
    assert with_interval(found, "bias") == pytest.approx([20, 20 - 10 * T_WITH_4, 20 + 10 * T_WITH_4], abs=0.001)
    of_lower, of_upper = limit_intervals(ERRORS, np.arange(5))
    assert with_interval(found, "lower_limit") == pytest.approx([20 - 1.96 * 500**0.5, *of_lower])
    assert with_interval(found, "upper_limit") == pytest.approx([20 + 1.96 * 500**0.5, *of_upper])
    # The absolute errors have the mean 24 and the variance 280.
    factor = np.exp(T_WITH_4 * (280 / 5) ** 0.5 / 24)
    assert with_interval(found, "mae") == pytest.approx([24, 24 / factor, 24 * factor], abs=0.001)


def test_pearsons_r_is_jackknifed_by_person_on_fishers_scale():
    estimate, person = REFERENCE + 3 * ERRORS, np.array([0, 1, 2, 3, 3])
    r = stats.pearsonr(REFERENCE, estimate).statistic
    without = [stats.pearsonr(REFERENCE[person != one], estimate[person != one]).statistic for one in range(4)]
    margin = 3.1824 * np.sqrt(3 / 4 * np.sum((without - np.mean(without)) ** 2)) / (1 - r**2)
    expected = np.tanh(np.arctanh(r) + np.array([0, -margin, margin]))
    assert with_interval(bland_altman(REFERENCE, estimate, person), "pearson_r") == pytest.approx(expected, abs=1e-4)


def test_the_interval_of_r_is_never_narrower_than_fishers():
    # With 19 pairs, Fisher's z has the standard error 1/4.
    assert correlation_interval(Estimate(np.tanh(0.5), 0.01, 18), 19) == pytest.approx(np.tanh([0.01, 0.99]))


def test_three_nights_give_an_r_but_no_interval_for_it():
    found = bland_altman(REFERENCE[:3], (REFERENCE + ERRORS)[:3], np.arange(3))
    assert found["pearson_r"] == pytest.approx(6000 / np.sqrt(5000 * 7800)) and np.isnan(found["pearson_r_low"])


def test_more_nights_of_the_same_people_are_no_more_evidence():
    once = bland_altman(REFERENCE, REFERENCE + ERRORS, np.arange(5))
    copies = bland_altman(*(np.repeat(x, 4) for x in (REFERENCE, REFERENCE + ERRORS, np.arange(5))))
    ends = [name for name in once if name.endswith(("_low", "_high")) and "pearson" not in name]
    assert [copies[name] for name in ends] == pytest.approx([once[name] for name in ends])


def test_an_interval_holds_its_estimate_where_one_person_has_most_nights():
    errors, person = np.r_[np.zeros(200), np.tile([-40.0, 40], 10)], np.r_[np.zeros(200, int), 1:21]
    found = bland_altman(400 + np.arange(220.0), 400 + np.arange(220.0) + errors, person)
    assert found["lower_limit_low"] < found["lower_limit"] <= found["lower_limit_high"]
    assert found["upper_limit_low"] <= found["upper_limit"] < found["upper_limit_high"]


def test_the_table_has_a_row_for_each_measure_from_the_nights_that_have_it():
    pairs = pd.concat([pairs_of([1, 2, np.nan, 3, 10], "waso_min", person="aabbc"), pairs_of(ERRORS)])
    table = agreement_table(pairs)[["metric", "nights", "people", "bias", "lower_percentile", "upper_percentile"]]
    assert table.to_numpy().tolist() == [["waso_min", 4, 3, 4, 1, 10], ["tst_min", 5, 5, 20, -10, 50]]


def test_the_paired_difference_of_two_models():
    pairs = pd.concat([pairs_of([10, -40, 20, -60, 30]), pairs_of([-20, 10, 10, 10, -10], model="y")])
    (row,) = paired_differences(pairs).to_numpy().tolist()
    assert row[:4] + row[-1:] == ["x", "y", "tst_min", 5, 5]
    assert row[4:7] == pytest.approx([20, 20 - 10 * T_WITH_4, 20 + 10 * T_WITH_4], abs=0.001)


def test_the_errors_on_a_card():
    pairs = pd.concat(
        [
            pairs_of(ERRORS),
            pairs_of([0.2, -0.2, 0.2, -0.2, np.nan], "waso_min", reference=np.array([0.0, 0.5, 0, 0.5, 9])),
            pairs_of([1, 2, 3, 4, 5], "awakenings", reference=np.zeros(5)),
        ]
    )
    found = night_errors(pairs)
    assert [found["tst_bias"], found["tst_error"]] == [20, 24]
    assert found["tst_r"] == pytest.approx(29_000 / np.sqrt(25_000 * 35_000))
    assert [found["waso_bias"], found["waso_error"], found["waso_r"]] == pytest.approx([0, 0.2, 1])
    assert found["awakenings_bias"] == 3 and np.isnan(found["awakenings_r"])
    assert np.isnan(night_errors(pairs_of(400 - REFERENCE))["tst_r"])
