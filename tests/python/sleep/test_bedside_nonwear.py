"""Stillness beside the night that may be a device on the bedside table. The night runs from 23:00 to 07:00."""

from dataclasses import replace

import numpy as np
import pytest

from constructed import MIN, Days, find_bedside_nonwear, tabulate

DAYS = Days()
AWAKE = [(12, 23), (31, 36)]


def doubted(*postures, moving=AWAKE, sleep=((23, 31),), sag=0):
    """The minutes of each span that deserves a look. A posture is its hour, minutes and angle; else the arm stirs."""
    angle = np.resize([0.0, 3.0], DAYS.epochs.steps)
    for hour, minutes, degrees in postures:
        steps = round(2 * minutes)
        angle[DAYS.step(hour) :][:steps] = degrees + np.resize([0, sag], steps)
    states = DAYS.tables([(23, 31)], sleep=sleep, moving=moving).states
    states = replace(states, epochs=replace(DAYS.epochs, anglez=angle))
    return (np.diff(find_bedside_nonwear(states, slice(DAYS.step(23), DAYS.step(31)))).ravel() / 2).tolist()


@pytest.mark.parametrize(
    ("minutes", "other", "expected"), [(60, 29.5, [60]), (60, 30, []), (59.5, 10, []), (60, 9.5, [60])]
)
def test_anywhere_a_posture_of_an_hour_that_is_twice_the_next_longest(minutes, other, expected):
    assert doubted((25, minutes, 30), (28, other, -30)) == expected


@pytest.mark.parametrize(("minutes", "other", "expected"), [(50, 33, [50]), (50, 33.5, []), (49.5, 10, [])])
@pytest.mark.parametrize("is_first", [True, False])
def test_at_an_edge_50_minutes_and_half_as_long_again(minutes, other, expected, is_first):
    assert doubted((23 if is_first else 31 - minutes * MIN, minutes, 30), (27, other, -30)) == expected


@pytest.mark.parametrize(("minutes", "angle", "expected"), [(20, -76, [20]), (19.5, 76, []), (20, 75, [])])
def test_at_an_edge_20_minutes_if_the_device_lies_level(minutes, angle, expected):
    assert doubted((23, minutes, angle)) == expected


@pytest.mark.parametrize(("after_min", "expected"), [(1.5, [20]), (1, [])])
def test_at_an_edge_20_minutes_if_it_is_handled_on_both_sides(after_min, expected):
    assert doubted((23, 20, 30), moving=[*AWAKE, (23 + 20 * MIN, 23 + (20 + after_min) * MIN)]) == expected


@pytest.mark.parametrize(("slept", "up", "expected"), [(20, 5, [20]), (20.5, 5, []), (20, 4.5, [])])
def test_an_edge_has_20_minutes_of_sleep_beyond_it_at_most_and_waking_beside_it(slept, up, expected):
    begins = 23 + slept * MIN
    assert doubted((begins, 20, 80), moving=[(begins - up * MIN, begins)]) == expected


@pytest.mark.parametrize(("angle", "sag", "expected"), [(30, 0.65, [60]), (30, 0.75, []), (80, 1.3, [60])])
def test_an_arm_that_wanders_is_no_table(angle, sag, expected):
    assert doubted((25, 60, angle), sag=sag) == expected


@pytest.mark.parametrize(("asleep", "expected"), [(15, [60]), (14.5, [])])
def test_stillness_that_is_hardly_called_sleep_does_no_harm(asleep, expected):
    assert doubted((25, 60, 30), sleep=[(23, 25 + asleep * MIN), (26, 31)]) == expected


@pytest.mark.parametrize(
    ("first", "pause", "second", "other", "expected"),
    [
        (20, 3, 40, 29.5, [20, 40]),
        (20, 3, 40, 30, []),
        (20, 3.5, 40, 29.5, []),
        (20, 3, 39.5, 10, []),
        (41, 3, 19.5, 10, []),
    ],
)
def test_at_an_edge_two_postures_in_a_row_count_together(first, pause, second, other, expected):
    assert doubted((23, first, 30), (23 + (first + pause) * MIN, second, 60), (27, other, -30)) == expected


def test_amid_the_night_they_do_not():
    assert doubted((25, 40, 30), (25 + 41 * MIN, 40, 60)) == []


def test_the_check_gives_its_length_and_start():
    angle = np.where(DAYS.mask([(25, 26.25)]), 30, np.resize([0.0, 3.0], DAYS.epochs.steps))
    states = replace(DAYS.tables([(23, 31)], moving=AWAKE).states, epochs=replace(DAYS.epochs, anglez=angle))
    assert tabulate(states).nights["check"].tolist() == ["the device may have been off the wrist for 75 min from 01:00"]
