"""Settings that do not fit the models."""

import pytest

from ggir_sleepclass import SleepclassError, SleepclassWarning, classify
from simulated_studies import short_night


def test_a_wrist_model_warns_of_another_site(three_days):
    with pytest.warns(SleepclassWarning, match="made for the wrist, but the device was on the thigh"):
        assert "thigh" in classify(three_days, wear_site="Thigh").summary["notes"][0]
    assert classify(three_days, wear_site="left wrist").summary["notes"][0] == ""


def test_a_model_that_finds_no_windows_is_no_window_model():
    with pytest.raises(SleepclassError, match="finds no windows"):
        classify(short_night(0).epochs(), window_model="default")
