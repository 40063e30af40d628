"""Nights that were not seen whole, and stillness that is no sleeper's. The recordings are simulated."""

import numpy as np
import pytest

from ggir_sleepclass import classify
from wearers import EPOCHS_PER_HOUR, epoch_table


def rows(first_hour, last_hour):
    return slice(round(first_hour * EPOCHS_PER_HOUR), round(last_hour * EPOCHS_PER_HOUR))


def lying(table, hours, angle, enmo=0.001):
    table.iloc[rows(*hours), 1], table.iloc[rows(*hours), 2] = angle, enmo
    return table


@pytest.mark.parametrize(
    ("night", "reason"),
    [
        ("s4 g0.25 s3.75", ""),
        ("s4 g1 s3", "partly_unseen"),
        ("s7 g1", "runs_into_nonwear"),
        ("g1 s7", "runs_into_nonwear"),
        ("s7 w0.5 g0.5", ""),
        ("s8 g1", ""),
        ("s6 w0.15 g2", "runs_into_nonwear"),
        ("s1 w0.25 o6.75", "runs_into_nonwear"),
        ("w2 s3.5 w2.5", ""),
    ],
)
def test_a_night_is_invalid_if_it_lacks_what_unseen_time_could_hold(night, reason):
    nights = classify(epoch_table(f"w11 s8 w16 {night} w16 s8 w5")).nights
    assert nights["reason_code"].tolist() == ["", reason, ""]


@pytest.mark.parametrize("filler", [-90, 90])
def test_a_right_angle_without_enmo_is_no_data(filler):
    epochs = classify(lying(epoch_table("w11 s8 w5"), (10, 11), filler, enmo=0)).epochs
    assert epochs["nonwear_cause"].value_counts()["no data"] == 120


def test_a_flat_device_that_is_nudged_takes_no_naps():
    tipped = np.where(np.arange(1080) % 180 < 3, 8, 0)
    result = classify(lying(epoch_table("w11 s8 w5"), (3, 4.5), -88 + tipped))
    assert result.naps.empty and result.summary["nonwear_min"][0] == pytest.approx(90, abs=3)


def sleep_min(table):
    (night,) = classify(table).nights.itertuples()
    return night.tst_min if night.valid else night.reason_code


def test_a_device_that_is_handled_and_then_lies_beside_the_night_adds_no_sleep():
    assert sleep_min(epoch_table("w11 s8 w0.05 o0.75 w5")) == pytest.approx(sleep_min(epoch_table("w11 s8 w5")), abs=10)


def test_much_sleep_in_one_unmoving_posture_makes_the_night_invalid():
    assert sleep_min(epoch_table("w11 s8 o1.4 w5")) == "likely_off_wrist"


@pytest.mark.parametrize(("last_c", "added_min"), [(27, 0), (34, 84)])
def test_temperature_settles_that_doubt(last_c, added_min):
    table = epoch_table("w11 s8 o1.4 w5").assign(temperature=28.0)
    table.iloc[rows(11, 19), 3] = 34.0
    table.iloc[rows(19, 20.4), 3] = np.linspace(34, last_c, 1008)
    assert sleep_min(table) == pytest.approx(sleep_min(epoch_table("w11 s8 w5")) + added_min, abs=15)
