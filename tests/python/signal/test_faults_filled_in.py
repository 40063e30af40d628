"""Nonwear and gaps that an earlier tool replaced with an average day, with zeros or with a line."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import read


def with_a_copy(size, days_apart=1, seconds=60, days=None):
    """Random angles in which `size` epochs come again on a later day, and the places of both stretches."""
    day = 86400 // seconds
    angle = np.random.default_rng(0).uniform(-80, 80, (days or days_apart + 1) * day)
    first = np.arange(100, 100 + size)
    angle[first + days_apart * day] = angle[first]
    return angle, [*first, *first + days_apart * day]


def found(angle, seconds=60, **columns):
    """The epochs of this table that are read as holes."""
    time = pd.date_range("2024-05-06", periods=len(angle), freq=f"{seconds}s")
    epochs = read(pd.DataFrame({"timestamp": time, "anglez": angle, **columns}))
    return np.flatnonzero(np.isnan(epochs.anglez)).tolist()


@pytest.mark.parametrize(
    ("seconds", "size", "is_found"), [(60, 30, True), (60, 29, False), (1, 1800, True), (1, 1799, False)]
)
def test_half_an_hour_that_comes_again_is_marked_on_both_days(seconds, size, is_found):
    angle, places = with_a_copy(size, seconds=seconds)
    assert found(angle, seconds) == (places if is_found else [])


@pytest.mark.parametrize(("days_apart", "is_found"), [(2, True), (14, True), (15, False)])
def test_the_other_day_lies_within_two_weeks(days_apart, is_found):
    angle, places = with_a_copy(30, days_apart)
    assert found(angle) == (places if is_found else [])


@pytest.mark.parametrize(("differing", "is_found"), [(3, True), (4, False)])
def test_up_to_three_epochs_in_a_row_may_differ(differing, is_found):
    angle, places = with_a_copy(40)
    angle[120 : 120 + differing] += 0.0001
    assert found(angle) == (places if is_found else [])


def test_a_device_that_lies_flat_on_both_days_repeats_nothing():
    angle, places = with_a_copy(60)
    angle[places] = 90
    assert found(angle) == []
    angle[places[::2]] = 89  # any change from the epoch before is enough
    assert found(angle) == places


def test_an_epoch_that_equals_the_one_before_it_is_not_counted():
    angle, places = with_a_copy(40)
    angle[[139, 1579]] = angle[138]
    assert found(angle) == [place for place in places if place not in (139, 1579)]


@pytest.mark.parametrize(("size", "is_found"), [(863, True), (864, False)])
def test_with_60_percent_repeated_the_days_themselves_are_copies(size, is_found):
    angle, places = with_a_copy(size)
    assert found(angle) == (places if is_found else [])


@pytest.mark.parametrize(
    ("filler", "enmo", "count"),
    [
        (np.zeros(120), 0, 120),
        (np.zeros(119), 0, 0),
        (np.zeros(120), 0.001, 0),
        (np.full(200, 12.0), 0, 0),
        (np.linspace(5, 6, 122).round(4), 0.01, 120),
        (np.linspace(5, 6, 121).round(4), 0.01, 0),
    ],
)
def test_ten_minutes_of_zeros_or_of_a_straight_line_were_drawn_in(filler, enmo, count):
    angle = np.concatenate([[30, -20, 40], filler, [-30, 10]])
    assert len(found(angle, 5, ENMO=enmo)) == count
