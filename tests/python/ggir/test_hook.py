"""GGIR's external function: a block of samples in, a row for each 30 s out."""

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.ggir import hook
from ggir_sleepclass.ggir.values import method_from

ANGLE, SPREAD, COUNTS, LYKKE = map(feature_set, ("angle", "spread", "counts", "lykke"))
MOMENTS = ["x_mean", "y_mean", "z_mean", "x_square", "y_square", "z_square"]


def upright(size):
    return np.tile([0, 0, 1.0], (size, 1))


def test_ggir_is_asked_for_the_highest_rate_that_any_set_reads():
    assert (hook.rate_for([ANGLE]), hook.rate_for([ANGLE, COUNTS])) == (10, 30)


@pytest.mark.parametrize(("samples", "steps"), [(1, 1), (449, 1), (451, 2), (599, 2), (600, 2), (749, 2), (751, 3)])
def test_a_block_gives_the_nearest_whole_number_of_steps_and_at_least_one(samples, steps):
    assert hook.block_epochs(upright(samples), [ANGLE]).steps == steps


@pytest.mark.parametrize(("samples", "sum_of_x"), [(298, 297 * 298 / 2 + 2 * 297), (300, 299 * 150), (302, 299 * 150)])
def test_a_short_block_repeats_its_last_sample_and_a_long_one_loses_its_end(samples, sum_of_x):
    xyz = upright(samples)
    xyz[:, 0] = np.arange(samples) / 1000
    assert hook.block_columns(xyz, [SPREAD], "measures")[0, 0] == pytest.approx(sum_of_x / 1000 / 300)


def test_samples_that_ggir_has_calibrated_are_not_calibrated_again():
    postures = 1.1 * np.vstack([np.eye(3), -np.eye(3)])
    assert set(hook.block_epochs(np.repeat(postures, 300, axis=0), [ANGLE]).enmo) == {0.1}


def test_the_columns_of_several_sets_lie_side_by_side_under_their_names():
    xyz = np.repeat([[0, 0, 1.0], [-1, 0, 0]], 900, axis=0)
    moments = [[0, 0, 1, 0, 0, 1], [-1, 0, 0, 1, 0, 0]]
    assert hook.block_columns(xyz, [COUNTS, SPREAD], "measures").tolist() == [[0, *row] for row in moments]
    names = ["counts_zcy", *(f"spread_{name}" for name in MOMENTS)]
    assert hook.column_names([COUNTS, SPREAD], "measures", False) == [f"sleepclass_{name}" for name in names]
    assert hook.column_names([COUNTS, SPREAD], "features", False) == names
    assert hook.block_columns(xyz, [ANGLE, COUNTS], "features").tolist() == [[0, 0], [90, 0]]


@pytest.mark.parametrize(
    ("stages", "names", "row"),
    [(False, ["wake_sleep"], ["Wake"]), (True, ["wake_sleep", "sleep_stage"], ["Wake", "W"])],
)
def test_labels_are_a_column_of_states_and_on_request_one_of_stages(stages, names, row):
    method = method_from({"stages": stages})
    postures = np.random.default_rng(0).normal(0, 0.6, (120, 3))  # a new one every 5 s
    xyz = np.repeat(postures, 150 if stages else 50, axis=0)
    assert hook.column_names(method.feature_sets, "labels", stages) == names
    assert hook.block_labels(xyz, method).tolist() == [row] * 20


def test_a_set_that_needs_the_clock_is_refused_but_for_its_measures():
    with pytest.raises(SleepclassError, match="needs the time of day"):
        hook.column_names([LYKKE], "labels", False)
    assert len(hook.column_names([LYKKE], "measures", False)) == 18
