"""An exact moving median in whole-array operations.

Neighbouring windows share most of their values, so those are sorted once for a group of windows. Only the middle
ones can still become a median. Each further value rules out one of these candidates, until one is left.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import Floats

# With scipy.ndimage.median_filter in its place, classifying a week of 100 Hz cwa takes 15% longer.

_GROUP = 16  # a power of two


def moving_median(values: Floats, width: int) -> Floats:
    """Return the median of each whole window along each row. `width` is odd and 31 or more, and no value is NaN."""
    windows = values.shape[1] - width + 1
    padded = np.pad(values, ((0, 0), (0, -windows % _GROUP)))
    reach = width + _GROUP - 1
    groups = sliding_window_view(padded, reach, axis=1)[:, ::_GROUP].reshape(-1, reach)
    before, shared, after = np.split(groups, [_GROUP - 1, width], axis=1)
    highest = width // 2
    candidates = np.sort(shared, axis=1)[:, highest - _GROUP + 1 : highest + 1]
    medians = _medians(*(np.ascontiguousarray(part.T) for part in (candidates, before, after)))
    return np.stack(medians, axis=1).reshape(len(values), -1)[:, :windows]


def _medians(candidates: Floats, before: Floats, after: Floats) -> list[Floats]:
    """Return the median of each window of a group. Only some of the windows hold `before` and `after`."""
    half = len(candidates) // 2
    if half == 0:
        return [candidates[0]]
    first = _medians(_narrowed(candidates, before[half - 1 :]), before[: half - 1], after[: half - 1])
    second = _medians(_narrowed(candidates, after[:half]), before[half:], after[half:])
    return first + second


def _narrowed(candidates: Floats, further: Floats) -> Floats:
    """Sort each further value in, and drop the lowest and the highest candidate."""
    for value in further:
        raised = np.maximum(candidates[:-1], value)
        candidates = np.minimum(raised, candidates[1:], out=raised)
    return candidates
