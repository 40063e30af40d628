import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.signal.median import moving_median


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_the_median_of_each_window(seed):
    rng = np.random.default_rng(seed)
    width = 2 * rng.integers(15, 50) + 1
    values = rng.normal(size=(3, width + rng.integers(0, 70))).round(seed % 3)  # with many ties, or few
    expected = np.median(sliding_window_view(values, width, axis=1), axis=2)
    np.testing.assert_array_equal(moving_median(values, width), expected)
