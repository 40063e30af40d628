"""Runs and windows over a regular series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.recording import Bools, Floats, Ints


def runs(mask: Bools) -> Ints:
    """Return one row (start, stop) for each run of True; stop is exclusive."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def lengths(spans: Ints) -> Ints:
    """Return the length of each span."""
    return spans[:, 1] - spans[:, 0]


def long_runs(mask: Bools, at_least: float) -> Ints:
    """Return the runs of True that are `at_least` so long."""
    spans = runs(mask)
    return spans[lengths(spans) >= at_least]


def paint(spans: Ints, size: int) -> Bools:
    """Return the mask that is True inside the spans."""
    edges = np.bincount(spans[:, 0], minlength=size + 1) - np.bincount(spans[:, 1], minlength=size + 1)
    return np.cumsum(edges[:size]) > 0


def close_gaps(mask: Bools, shorter_than: float) -> Bools:
    """Return the mask with the short gaps between its runs filled."""
    gaps = runs(mask).ravel()[1:-1].reshape(-1, 2)
    return mask | paint(gaps[lengths(gaps) < shorter_than], len(mask))


def span_sums(values: NDArray[Any], spans: Ints) -> Floats:
    """Return the sum inside each span. What lies off the ends counts as zero."""
    total = np.concatenate([[0.0], np.cumsum(values)])
    clipped = np.clip(spans, 0, len(values))
    return total[clipped[:, 1]] - total[clipped[:, 0]]


class WindowMeans:
    """Means of one series over moving windows, leaving out the ends and whatever is not `usable`."""

    def __init__(self, values: NDArray[Any], usable: Bools | None = None, reach: int = 0) -> None:
        weights = np.ones(len(values)) if usable is None else usable.astype(float)
        self._size, self._reach = len(values), reach
        self._sums, self._counts = (np.cumsum(np.pad(x, (reach + 1, reach))) for x in (values * weights, weights))

    def _window(self, total: Floats, before: int, after: int) -> Floats:
        low, high = self._reach - before, self._reach + after + 1
        return total[high : high + self._size] - total[low : low + self._size]

    def count(self, before: int, after: int) -> Floats:
        """Return how many values are usable from `before` places back to `after` places on, both included."""
        return self._window(self._counts, before, after)

    def mean(self, before: int, after: int) -> Floats:
        """Return the mean from `before` places back to `after` places on, both included; zero if none is usable."""
        return self._window(self._sums, before, after) / np.maximum(self.count(before, after), 1)


def centred_mean(values: NDArray[Any], width: int) -> Floats:
    """Return the moving mean over `width` places, or fewer at the ends."""
    return WindowMeans(values, reach=width // 2).mean(width // 2, (width - 1) // 2)


def majority(mask: Bools, width: int) -> Bools:
    """Return the median filter of a yes/no series, over `width` places made odd."""
    return centred_mean(mask, width | 1) > 0.5


def steps_since(mask: Bools, cap: int) -> Ints:
    """Return how many places have passed since the last True or the start, up to `cap`."""
    index = np.arange(len(mask))
    return np.minimum(index - np.maximum.accumulate(np.where(mask, index, -1)), cap)
