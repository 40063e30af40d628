"""The mean and the mean square of each axis."""

import pandas as pd

from feature_sets.measuring import assert_same_columns, features_of, fidgeting


def test_each_step_has_the_mean_and_the_mean_square_of_its_own_samples():
    xyz = fidgeting(5, rate=20)
    samples = pd.DataFrame(xyz, columns=["x", "y", "z"])
    means, squares = (values.groupby(samples.index // 600).mean() for values in (samples, samples**2))
    expected = means.add_suffix("_mean").join(squares.add_suffix("_square"))
    assert_same_columns(features_of("spread", xyz, rate=20), expected)
