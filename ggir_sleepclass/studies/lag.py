"""Is the label clock off? People move when they wake, so movement and wake should peak together."""

import numpy as np

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN
from ggir_sleepclass.core.series import WindowMeans, centred_mean
from ggir_sleepclass.sleep.movement import finest_changes
from ggir_sleepclass.studies.labelled_night import LabelledNight

REACH = 3 * STEPS_PER_HOUR
SMALLEST_MIN = 2
PEAK_Z = 4.0
_TREND = 15 * STEPS_PER_MIN


def clock_offset_min(night: LabelledNight) -> float | None:
    """The minutes to add to the labels' times, if a clear peak says so."""
    scored, wake = night.scored, night.labels == Label.W
    if np.count_nonzero(np.diff(wake[scored])) < 4:
        return None
    # Slow trends agree at any lag, so only what is quicker is compared.
    wake_bursts = np.where(scored, wake - WindowMeans(wake, scored, _TREND).mean(_TREND, _TREND), 0)
    movement = np.log1p(finest_changes(night.epochs).max(axis=1))
    bursts = movement - centred_mean(movement, 2 * _TREND + 1)
    match = centred_mean(np.correlate(np.pad(bursts, REACH), wake_bursts, "valid"), 3)
    if match.std() == 0:
        return None
    height = (match - np.median(match)) / match.std()
    best, near = int(np.argmax(height)), SMALLEST_MIN * STEPS_PER_MIN
    is_clear = height[best] >= PEAK_Z and height[best] - height[REACH] >= 1
    return (best - REACH) / STEPS_PER_MIN if is_clear and abs(best - REACH) >= near else None
