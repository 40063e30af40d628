"""Autocalibration to gravity."""

from dataclasses import replace

import numpy as np
import pytest

from ggir_sleepclass import classify
from ggir_sleepclass.signal.calibration import calibrate
from ggir_sleepclass.simulate import simulate


def miscalibrated(simulation, offset, gain):
    raw = simulation.raw(10)
    return replace(raw, blocks=lambda: (replace(b, xyz=b.xyz / gain - offset) for b in raw.blocks()))


def test_calibration_recovers_a_known_offset_and_gain():
    offset, gain = np.array([0.04, -0.03, 0.06]), np.array([1.03, 0.97, 1.02])
    raw = calibrate(miscalibrated(simulate(1), offset, gain))
    assert raw.quality["cal_offset"] == pytest.approx(offset, abs=1e-3)
    assert raw.quality["cal_gain"] == pytest.approx(gain, abs=1e-3)
    assert raw.quality["cal_error_before_mg"] > 20 and raw.quality["cal_error_after_mg"] < 1


def test_calibration_declines_when_the_postures_lie_on_one_side():
    day = simulate(1)
    summary = classify(miscalibrated(replace(day, tilt=np.abs(day.tilt)), 0.03, 1.0)).summary.iloc[0]
    assert summary["calibration"] == "declined: the postures do not cover the sphere"
    assert summary["cal_error_after_mg"] == summary["cal_error_before_mg"] > 10
