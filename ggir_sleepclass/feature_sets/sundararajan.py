"""The 36 features of Sundararajan et al. (2021), as the authors' code computes them.

That code departs from the paper's Table 4: range for minimum and maximum, the mean absolute deviation, natural-log
entropy, the angle of each raw sample, and LIDS from trailing windows summed over samples at 30 Hz.
"""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.core.series import WindowMeans
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.signal.grid import Span
from ggir_sleepclass.sleep.findings import Findings

RATE = 30
SIGNALS = ("enmo", "anglez", "lids")
STATISTICS = ("mean", "std", "range", "mad", "entropy20", "entropy200")
DIFFERENCES = tuple(f"{side}{seconds}diff" for seconds in (30, 60, 120) for side in ("prev", "next"))

_PER_STEP = RATE * STEP_S
_BINS = 200
_COUNTS = np.arange(_PER_STEP + 1)
_ENTROPY_OF_COUNT = -_COUNTS / _PER_STEP * np.log(np.maximum(_COUNTS, 1) / _PER_STEP)
_ROUNDING = 1e-10  # less than this is arithmetic error, not signal
_LIDS_FLOOR_G = 0.02
_STEPS_AT_ONCE = 40  # few enough for the arrays to stay in the processor's cache


class _TrailingSum:
    """The sum of the last `width` values, across successive arrays."""

    def __init__(self, width: int) -> None:
        self._totals = np.zeros(width)

    def __call__(self, values: Floats) -> Floats:
        width = len(self._totals)
        totals = np.empty(width + len(values))
        np.subtract(self._totals, self._totals[-1], out=totals[:width])  # keeps the totals small, and so exact
        np.cumsum(values, out=totals[width:])
        self._totals = totals[-width:]
        return totals[width:] - totals[:-width]


class _Meter:
    def __init__(self, _rate: float) -> None:
        self._activity, self._rest = _TrailingSum(600 * RATE), _TrailingSum(1800 * RATE)
        self._seen = 0

    def __call__(self, span: Span) -> Floats:
        grid, size = span.regular(RATE), _STEPS_AT_ONCE * _PER_STEP
        return np.concatenate([self._measure(*grid[:, at : at + size]) for at in range(0, grid.shape[1], size)])

    def _measure(self, x: Floats, y: Floats, z: Floats) -> Floats:
        level = x * x + y * y
        enmo = np.maximum(np.sqrt(level + z * z) - 1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):  # arctan takes infinity, and is quicker than arctan2
            anglez = np.arctan(z / np.sqrt(level, out=level), out=level)
        anglez[np.isnan(anglez)] = 0
        anglez *= 180 / np.pi
        # Summing the shortfall from 100 keeps LIDS exactly constant while nothing moves.
        shortfall = self._rest(100 - 100 / (self._activity(np.maximum(enmo - _LIDS_FLOOR_G, 0)) + 1))
        window = 1800 * RATE
        taken = window if self._seen >= window else np.minimum(self._seen + 1 + np.arange(len(x)), window)
        self._seen += len(x)
        return np.hstack([_statistics(signal) for signal in (enmo, anglez, 100 - shortfall / taken)])


def _statistics(signal: Floats) -> Floats:
    """Return the STATISTICS of each step, a row for each. `signal` is overwritten."""
    steps = signal.reshape(-1, _PER_STEP)
    low = steps.min(axis=1)
    above = np.subtract(steps, low[:, None], out=steps)
    extent, mean_above = above.max(axis=1), above.sum(axis=1) / _PER_STEP

    scale = np.where(extent > _ROUNDING, _BINS / np.maximum(extent, _ROUNDING), 0)
    place = (above * scale[:, None]).astype(np.intp)
    place += (_BINS + 1) * np.arange(len(steps))[:, None]
    counts = np.bincount(place.ravel(), minlength=(_BINS + 1) * len(steps)).reshape(-1, _BINS + 1)
    counts[:, -2] += counts[:, -1]  # the maximum belongs to the last bin
    fine = counts[:, :-1]
    entropies = [_ENTROPY_OF_COUNT[bins].sum(axis=1) for bins in (fine.reshape(-1, 20, 10).sum(axis=2), fine)]

    above -= mean_above[:, None]
    std = np.sqrt(np.einsum("ij,ij->i", above, above) / (_PER_STEP - 1))
    mad = np.abs(above, out=above).sum(axis=1) / _PER_STEP
    return np.column_stack([low + mean_above, std, extent, mad, *entropies])


def _derive(findings: Findings) -> pd.DataFrame:
    columns: list[Floats] = []
    for statistics in np.split(findings.epochs.measures["sundararajan"], len(SIGNALS), axis=1):
        mean = statistics[:, 0]
        windows = WindowMeans(mean - mean[0], reach=4)
        columns += list(statistics.T)
        for width in (1, 2, 4):
            before, after = windows.mean(width - 1, 0) + mean[0], windows.mean(0, width - 1) + mean[0]
            columns += [np.append(0, mean[1:] - before[:-1]), np.append(after[1:] - mean[:-1], 0)]
    values = np.column_stack(columns)
    return pd.DataFrame(np.where(np.abs(values) < _ROUNDING, 0, values), columns=SUNDARARAJAN.names)


SUNDARARAJAN = FeatureSet(
    "sundararajan",
    tuple(f"{signal}_{measure}" for signal in SIGNALS for measure in STATISTICS + DIFFERENCES),
    _derive,
    _Meter,
    tuple(f"{signal}_{measure}" for signal in SIGNALS for measure in STATISTICS),
    hook_rate=RATE,
)
