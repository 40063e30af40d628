"""Adjust a study's labels: add the nonwear that its protocol implies, smooth them, or find their clock's offset."""

from dataclasses import replace

import numpy as np

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Ints
from ggir_sleepclass.core.series import WindowMeans, centred_mean
from ggir_sleepclass.sleep.movement import finest_changes
from ggir_sleepclass.studies.labelled_night import LabelledNight

_STILL_SD_G = 0.013
_BLOCK_STEPS = 15 * STEPS_PER_MIN
_LAG_REACH = 3 * STEPS_PER_HOUR
_SMALLEST_LAG_MIN = 2
_CLEAR_PEAK_Z = 4.0
_TREND_STEPS = 15 * STEPS_PER_MIN


def with_nonwear_outside_psg(night: LabelledNight) -> Ints:
    """Return the labels with the time outside the PSG marked as worn or nonwear.

    By Sundararajan et al.'s rule, each 15 min are nonwear unless an axis varies by over 13 mg.
    """
    labels, moments = night.labels.copy(), night.features("spread").to_numpy()
    scored = np.flatnonzero(night.scored)
    for outside in (np.arange(scored[0])[::-1], np.arange(scored[-1] + 1, len(labels))):
        for block in np.split(outside, np.arange(_BLOCK_STEPS, len(outside), _BLOCK_STEPS)) if len(outside) else ():
            mean, square = np.split(moments[block].mean(axis=0), 2)
            implied = Label.NONWEAR if (square - mean**2).max() <= _STILL_SD_G**2 else Label.WORN
            labels[block] = np.where(labels[block] == Label.UNSCORED, implied, labels[block])
    return labels


def with_median_filter(night: LabelledNight, minutes: float) -> LabelledNight:
    """Return the night with each epoch given the majority of sleep or wake around it, as Lykke and Brønd do."""
    if not minutes:
        return night
    reach = round(minutes * STEPS_PER_MIN) // 2
    share = WindowMeans(night.sleep, night.scored, reach).mean(reach, reach)
    to_sleep, to_wake = night.scored & ~night.sleep & (share > 0.5), night.sleep & (share < 0.5)
    labels = np.select([to_sleep, to_wake], [Label.SLEEP, Label.W], night.labels)
    return replace(night, labels=labels, unfiltered_labels=night.labels)


def clock_offset_min(night: LabelledNight) -> float | None:
    """Return the minutes to add to the labels' times, or None unless their clock is clearly off.

    People move when they wake, so movement and wake should peak together.
    """
    scored, wake = night.scored, night.labels == Label.W
    if np.count_nonzero(np.diff(wake[scored])) < 4:
        return None
    # Slow trends agree at any lag, so only what is quicker is compared.
    wake_bursts = np.where(scored, wake - WindowMeans(wake, scored, _TREND_STEPS).mean(_TREND_STEPS, _TREND_STEPS), 0)
    movement = np.log1p(finest_changes(night.epochs).max(axis=1))
    bursts = movement - centred_mean(movement, 2 * _TREND_STEPS + 1)
    match = centred_mean(np.correlate(np.pad(bursts, _LAG_REACH), wake_bursts, "valid"), 3)
    if match.std() == 0:
        return None
    height = (match - np.median(match)) / match.std()
    best, near = int(np.argmax(height)), _SMALLEST_LAG_MIN * STEPS_PER_MIN
    is_clear = height[best] >= _CLEAR_PEAK_Z and height[best] - height[_LAG_REACH] >= 1
    return (best - _LAG_REACH) / STEPS_PER_MIN if is_clear and abs(best - _LAG_REACH) >= near else None
