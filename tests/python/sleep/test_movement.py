"""Changes of angle, at each length of epoch."""

import numpy as np
import pytest

from constructed import angle_changes, coarsened, finest_changes, moving, resolutions, turning, wrist


@pytest.mark.parametrize(("seconds", "expected"), [(1, (5, 30)), (5, (5, 30)), (10, (30,)), (30, (30,)), (60, (60,))])
def test_only_epochs_that_divide_5_s_are_looked_at_in_5_s(seconds, expected):
    assert resolutions(wrist(np.zeros(60), seconds=seconds)) == expected


def test_at_5_s_a_step_holds_the_change_into_each_of_its_epochs():
    angle = [10, 11, 13, 10, np.nan, 14, 19, 19, 19, 19, 19, 12, 90]  # the last begins a step that is not whole
    assert finest_changes(wrist(angle)).tolist() == [[0, 1, 2, 3, 0, 4], [5, 0, 0, 0, 0, 7]]


def test_shorter_epochs_are_averaged_first():
    angle = np.repeat([10, 11, 13, 10, 10, 14], 5) + np.resize([-2, -1, 0, 1, 2], 30)
    assert finest_changes(wrist(angle, [90, 90], seconds=1)).tolist() == [[0, 1, 2, 3, 0, 4]]


def test_at_30_s_a_step_holds_the_change_into_it_and_out_of_it():
    angle = np.repeat([10, 11, 14, 7], 6) + np.resize([-5, 5], 24)
    assert angle_changes(wrist(angle, [90]), 30).tolist() == [[0, 1], [1, 3], [3, 7], [7, 7]]


def test_at_60_s_both_steps_of_an_epoch_hold_its_changes():
    assert finest_changes(wrist([10, 11, 14], seconds=60)).tolist() == [[0, 1], [0, 1], [1, 3], [1, 3], [3, 3], [3, 3]]


def test_a_step_is_moving_if_one_change_exceeds_2_degrees():
    assert moving(turning([0, 2, 2, 2, 2, 2, 0, 0, 0, 2.01, 0, 0])).tolist() == [False, True]


def test_coarser_epochs_are_means_and_the_last_is_filled_with_the_last_angle():
    coarse = coarsened(wrist([1, 2, 6, 4, np.nan, 7, 3, 9], has_clock=False), 15)
    assert (coarse.anglez.tolist(), coarse.seconds, coarse.has_clock) == ([3, 5, 7], 15, False)
    assert coarsened(wrist([1, 2, 6, 4, 4, 7, 3]), 15).anglez.tolist() == [3, 5, 3]


def test_epochs_that_already_have_the_length_stay_as_they_are():
    epochs = wrist(np.zeros(6))
    assert coarsened(epochs, 5) is epochs
