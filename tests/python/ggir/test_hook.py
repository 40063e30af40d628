"""GGIR's external function: a block of samples in, a row for each 30 s out."""

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.ggir.hook import block_columns, hook_plan
from ggir_sleepclass.ggir.values import method_from


def upright(size):
    return np.tile([0, 0, 1.0], (size, 1))


def columns_of(xyz, output, *sets, **settings):
    return list(block_columns({"xyz": xyz.T.ravel()}, settings, output, list(sets)))


@pytest.mark.parametrize(("samples", "steps"), [(1, 1), (449, 1), (451, 2), (599, 2), (600, 2), (749, 2), (751, 3)])
def test_a_block_gives_the_nearest_whole_number_of_steps_and_at_least_one(samples, steps):
    assert len(columns_of(upright(samples), "features", "angle")) == steps


@pytest.mark.parametrize(("samples", "sum_of_x"), [(298, 297 * 298 / 2 + 2 * 297), (300, 299 * 150), (302, 299 * 150)])
def test_a_short_block_repeats_its_last_sample_and_a_long_one_loses_its_end(samples, sum_of_x):
    xyz = upright(samples)
    xyz[:, 0] = np.arange(samples) / 1000
    assert columns_of(xyz, "measures", "spread")[0] == pytest.approx(sum_of_x / 1000 / 300)


def test_samples_that_ggir_has_calibrated_are_not_calibrated_again():
    postures = 1.1 * np.vstack([np.eye(3), -np.eye(3)])
    assert columns_of(np.repeat(postures, 300, axis=0), "measures", "spread")[:6] == pytest.approx(
        [1.1, 0, 0, -1.1, 0, 0]
    )


def test_the_columns_of_several_sets_lie_side_by_side():
    xyz = np.repeat([[0, 0, 1.0], [-1, 0, 0]], 900, axis=0)
    rows = [[0, 0, 0, 1, 0, 0, 1], [0, -1, 0, 0, 1, 0, 0]]
    assert columns_of(xyz, "measures", "counts", "spread") == np.transpose(rows).ravel().tolist()
    assert columns_of(xyz, "features", "angle", "counts") == [0, 90, 0, 0]


def test_a_feature_that_is_blank_is_missing_and_not_zero():
    names = hook_plan(method_from({}), "features", None)["columns"]
    assert np.isnan(columns_of(upright(300), "features", "night")[names.index("night_night_level")])


def test_a_set_that_needs_the_clock_has_no_features_for_a_block_but_has_its_measures():
    with pytest.raises(SleepclassError, match="needs the time of day"):
        columns_of(upright(900), "features", "lykke")
    assert len(columns_of(upright(900), "measures", "lykke")) == 18
