"""The measures of one night. Plain numbers in a night are steps of 30 s."""

import numpy as np
import pytest

from constructed import night_metrics


def metrics(night):
    """S is sleep, W is wake and N is nonwear: "W2 S10" is a minute of wake and then five of sleep."""
    states = np.array([word[0] for word in night.split() for _ in range(int(word[1:]))])
    return night_metrics(states == "S", states == "W")


def test_night_metrics_by_hand():
    assert metrics("W10 S4 W6 S40 W2 S20 N10 S5 W3") == {
        "spt_min": 50,
        "tst_min": 34.5,
        "se_pct": 69,
        "waso_min": 3,  # the two-step stir and the nonwear do not count, nor does wake at the ends
        "awakenings": 1,
        "lps_min": 10,  # from the first bout, only 18 of 24 steps are sleep
    }


def test_a_night_without_sleep_has_no_latency_and_no_waso():
    found = metrics("W20")
    assert found["tst_min"] == 0
    assert np.isnan([found["lps_min"], found["waso_min"], found["awakenings"]]).all()


@pytest.mark.parametrize(("night", "awakenings", "waso_min"), [("S1 W2 S1", 0, 0), ("W5 S1 W3 S1 W4 S1 W5", 2, 3.5)])
def test_an_awakening_is_90_s_of_wake_between_the_first_sleep_and_the_last(night, awakenings, waso_min):
    found = metrics(night)
    assert (found["awakenings"], found["waso_min"]) == (awakenings, waso_min)


@pytest.mark.parametrize(
    ("night", "lps_min"), [("W2 S20", 1), ("W2 S19", np.nan), ("W2 S1 W4 S40", 1), ("W2 S1 W5 S40", 4)]
)
def test_latency_ends_at_the_first_sleep_from_which_10_of_12_min_are_sleep(night, lps_min):
    np.testing.assert_equal(metrics(night)["lps_min"], lps_min)


def test_efficiency_has_two_decimals():
    assert metrics("S2 W1")["se_pct"] == 66.67
