"""The 61 features of Chao et al. (2021): eight signals a second, summed up over 1, 15, 30 and 60 s.

The paper names the signals and the windows, but not which summary goes with which; docs/chao.md gives the choice.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.signal.epochs import angle, magnitude
from ggir_sleepclass.signal.filters import RunningFilter
from ggir_sleepclass.signal.grid import Span
from ggir_sleepclass.sleep.findings import Findings

RATE = 30
MOVEMENT = ("count", "activity_index", "sma", "anglez_change", "magnitude")
SIGNALS = (*MOVEMENT, "theta", "psi", "phi")
SUMMARIES = ("1s_max", "1s_sd", "15s_max", "15s_min", "30s_mean", "60s_mean", "60s_max", "60s_sd")
COUNT_BIN_G = 5 / 128
NOISE_VARIANCE = 3 * 0.005**2  # of a resting sensor, summed over the axes
_MOMENTS = ("mean", "square", "max")


class _Meter:
    """Measures, for each half of a step and each signal, the moments from which every summary follows."""

    def __init__(self, _rate: float) -> None:
        self._band_pass = RunningFilter(5, (3, 11), "bandpass", RATE)
        self._high_pass = RunningFilter(3, 0.1, "highpass", RATE)
        self._last_angle: Floats | None = None

    def __call__(self, span: Span) -> Floats:
        xyz = span.regular(RATE)
        seconds, body = xyz.reshape(3, -1, RATE), self._high_pass(xyz)
        x, y, z = seconds.mean(axis=2)
        anglez = angle(z, x, y)
        before = anglez[:1] if self._last_angle is None else self._last_angle
        self._last_angle = anglez[-1:]
        peak = np.abs(self._band_pass(xyz[2:])).reshape(-1, RATE).max(axis=1)
        signals = [
            np.minimum(peak // COUNT_BIN_G, 127),
            np.sqrt(np.maximum((seconds.var(axis=2, ddof=1) - NOISE_VARIANCE).mean(axis=0) / NOISE_VARIANCE, 0)),
            np.abs(body).sum(axis=0).reshape(-1, RATE).mean(axis=1),
            np.abs(np.diff(anglez, prepend=before)),
            magnitude(body).reshape(-1, RATE).mean(axis=1),
            *inclinations(x, y, z),
        ]
        halves = np.reshape(signals, (len(SIGNALS), span.steps, 2, STEP_S // 2))
        moments = np.array([halves.mean(axis=3), (halves**2).mean(axis=3), halves.max(axis=3)])
        return moments.transpose(2, 1, 0, 3).reshape(span.steps, -1)


def inclinations(x: Floats, y: Floats, z: Floats) -> list[Floats]:
    """Return theta and psi, the angles of x and y to the horizon, and phi, that of z to gravity."""
    return [angle(x, y, z), angle(y, x, z), 90 - angle(z, x, y)]


class _Moments(NamedTuple):
    """The moments of one signal's values for each second, with a row for each step and a column for each 15 s."""

    mean: Floats
    square: Floats
    peak: Floats

    def over_a_minute(self) -> "_Moments":
        """Return the moments of the minute around each step, which reaches half a step into each neighbour."""
        padded = (np.pad(moment.ravel(), 1, "edge") for moment in self)
        return _Moments(*(sliding_window_view(moment, 4)[::2] for moment in padded))

    def sd(self) -> Floats:
        return np.sqrt(np.abs(self.square.mean(axis=1) - self.mean.mean(axis=1) ** 2))


def _summaries(step: _Moments) -> dict[str, Floats]:
    minute = step.over_a_minute()
    return {
        "1s_max": step.peak.max(axis=1),
        "1s_sd": step.sd(),
        "15s_max": step.mean.max(axis=1),
        "15s_min": step.mean.min(axis=1),
        "30s_mean": step.mean.mean(axis=1),
        "60s_mean": minute.mean.mean(axis=1),
        "60s_max": minute.peak.max(axis=1),
        "60s_sd": minute.sd(),
    }


def _derive(findings: Findings) -> pd.DataFrame:
    epochs = findings.epochs
    measures = epochs.measures["chao"].reshape(epochs.steps, len(SIGNALS), len(_MOMENTS), 2)
    found: dict[str, Floats] = {}
    for signal, moments in zip(SIGNALS, measures.transpose(1, 2, 0, 3), strict=True):
        found |= {f"{signal}_{summary}": values for summary, values in _summaries(_Moments(*moments)).items()}
    return pd.DataFrame({name: found[name] for name in CHAO.names})


CHAO = FeatureSet(
    "chao",
    tuple(
        f"{signal}_{summary}"
        for signal in SIGNALS
        for summary in SUMMARIES
        if signal in MOVEMENT or summary != "15s_min"
    ),
    _derive,
    _Meter,
    tuple(f"{signal}_{moment}{half}" for signal in SIGNALS for moment in _MOMENTS for half in (1, 2)),
    hook_rate=RATE,
)
