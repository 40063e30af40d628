"""Runs and windows over a series."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from constructed import WindowMeans, close_gaps, paint, runs


@given(st.lists(st.booleans(), min_size=1, max_size=60), st.integers(0, 5), st.integers(0, 5))
def test_series_helpers_against_plain_loops(values, before, after):
    mask = np.array(values)
    assert paint(runs(mask), len(mask)).tolist() == values
    expected = [np.mean(mask[max(i - before, 0) : i + after + 1]) for i in range(len(mask))]
    np.testing.assert_allclose(WindowMeans(mask, reach=5).mean(before, after), expected)
    lone = [0 < i < len(mask) - 1 and values[i - 1] and values[i + 1] for i in range(len(mask))]
    assert close_gaps(mask, 2).tolist() == (mask | lone).tolist()
