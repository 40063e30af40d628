"""A Butterworth filter that runs on from one span to the next."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from ggir_sleepclass.signal.filters import RunningFilter

ROWS = np.random.default_rng(0).normal([[1], [-2]], 1, (2, 200))


@pytest.mark.parametrize(("options", "level"), [({}, ROWS[:, :1]), ({"settled": False}, 0)])
def test_pieces_are_filtered_as_one_signal_that_starts_at_rest_or_from_zero(options, level):
    running = RunningFilter(4, 5, "lowpass", 30, **options)
    found = np.hstack([running(piece) for piece in np.split(ROWS, [7, 8, 120], axis=1)])
    np.testing.assert_allclose(found, level + lfilter(*butter(4, 5, fs=30), ROWS - level), atol=1e-12)


def test_what_has_died_away_becomes_exactly_zero():
    running = RunningFilter(1, 1, "lowpass", 30)
    last = running(np.r_[1, np.zeros(400)][None])[0, -1]
    assert 0 < last < 1e-30
    assert not running(np.zeros((1, 10))).any()
