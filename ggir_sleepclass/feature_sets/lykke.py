"""The 88 features of Lykke and Brønd (2023). The paper does not list them; docs/lykke.md gives the choice."""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_MIN, Floats, local_times
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.signal.epochs import magnitude
from ggir_sleepclass.signal.filters import RunningFilter
from ggir_sleepclass.signal.grid import Span
from ggir_sleepclass.sleep.findings import Findings

RATE = 30
POSTURE = (*(f"{axis}_{what}" for what in ("mean", "sd") for axis in "xyz"), "sd_max", "inclination", "magnitude")
SHAPE = tuple(f"{axis}_{what}" for what in ("crossing_rate", "skewness", "kurtosis") for axis in "xyz")
TEMPERATURE = ("temperature", "temperature_sd")
SHIFTS = {
    f"{side}{minutes}min": sign * minutes * STEPS_PER_MIN
    for side, sign in (("lag", -1), ("lead", 1))
    for minutes in (1, 5, 30)
}
EVENING_HOUR, DEEPEST_HOUR = 19, 3
_FLAT_G = 1e-4  # below this a signal has no shape


class _Meter:
    def __init__(self, _rate: float) -> None:
        self._low_pass = RunningFilter(4, 5, "lowpass", RATE)
        self._last_second: Floats | None = None

    def __call__(self, span: Span) -> Floats:
        xyz = self._low_pass(span.regular(RATE))
        seconds = xyz.reshape(3, -1, RATE)
        moments = np.array([seconds.mean(axis=2), (seconds**2).mean(axis=2)])
        before = moments[..., :1] if self._last_second is None else self._last_second
        self._last_second = moments[..., -1:]
        # Windows of 2 s that overlap by half: each second with the one before.
        mean, square = (moments + np.concatenate([before, moments[..., :-1]], axis=2)) / 2
        sd, length = np.sqrt(np.abs(square - mean**2)), magnitude(mean)
        inclination = np.degrees(np.arccos(np.clip(mean[0] / np.maximum(length, 1e-9), -1, 1)))
        posture = (
            np.vstack([mean, sd, sd.max(axis=0), inclination, length]).reshape(-1, span.steps, STEP_S).mean(axis=2)
        )

        centred = xyz.reshape(3, span.steps, -1)
        centred = centred - centred.mean(axis=2, keepdims=True)
        spread = centred.std(axis=2, keepdims=True)
        scores = np.where(spread > _FLAT_G, centred / np.maximum(spread, _FLAT_G), 0)
        crossings, squares = np.diff(scores > 0, axis=2).sum(axis=2) / STEP_S, scores * scores
        return np.vstack([posture, crossings, (squares * scores).mean(axis=2), (squares * squares).mean(axis=2)]).T


def _derive(findings: Findings) -> pd.DataFrame:
    epochs = findings.epochs
    found = dict(zip(POSTURE + SHAPE, epochs.measures["lykke"].T, strict=True))
    warmth = pd.Series(np.full(epochs.steps, np.nan) if epochs.temperature is None else epochs.temperature, dtype=float)
    varying = warmth.rolling(30 * STEPS_PER_MIN, min_periods=1, center=True).std(ddof=0)
    found |= {"temperature": warmth.to_numpy(), "temperature_sd": varying.to_numpy()}
    shown = local_times(epochs.step_times, epochs.tz)
    hour = (shown.hour + shown.minute / 60 + shown.second / 3600).to_numpy()
    found["clock_cosine"] = np.cos((hour - DEEPEST_HOUR) * np.pi / 12)
    found["clock_linear"] = (hour - EVENING_HOUR) % 24 / 24
    for label, shift in SHIFTS.items():
        rows = np.clip(np.arange(epochs.steps) + shift, 0, epochs.steps - 1)
        found |= {f"{name}_{label}": found[name][rows] for name in POSTURE + TEMPERATURE}
    return pd.DataFrame(found, columns=LYKKE.names)


_SHIFTED = tuple(f"{name}_{label}" for label in SHIFTS for name in POSTURE + TEMPERATURE)
LYKKE = FeatureSet(
    "lykke",
    (*POSTURE, *SHAPE, *TEMPERATURE, "clock_cosine", "clock_linear", *_SHIFTED),
    _derive,
    _Meter,
    POSTURE + SHAPE,
    hook_rate=RATE,
    needs_clock=True,
)
