"""Zero crossings of the y axis, as GGIR's ZCY."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from feature_sets.measuring import features_of, fidgeting


@pytest.mark.parametrize("rate", [30, 50])
def test_the_count_equals_its_definition(rate):
    xyz = fidgeting(12, rate)
    xyz[:, 1] = 0.5 + xyz[:, 1] / 20  # small enough for the dead band to matter; the filter starts from zero
    counts, was_below = [0] * 12, False
    for place, value in enumerate(lfilter(*butter(2, (0.25, 3), "bandpass", fs=rate), xyz[:, 1])):
        if (value <= -0.01) != was_below:
            counts[place // (30 * rate)] += 1
            was_below = not was_below
    assert features_of("counts", xyz, rate, span_s=30)["zcy"].tolist() == counts


@pytest.mark.parametrize(("amplitude_mg", "crossings"), [(9.8, 0), (10.2, 60)])
def test_a_wave_of_1_hz_crosses_twice_a_second_if_it_leaves_the_dead_band_of_10_mg(amplitude_mg, crossings):
    xyz = np.tile([0, 0, 1.0], (6300, 1))
    xyz[:, 1] = amplitude_mg / 1000 * np.sin(2 * np.pi * np.arange(6300) / 30)
    assert features_of("counts", xyz)["zcy"][1:].tolist() == [crossings] * 6
