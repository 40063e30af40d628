"""Labels that a study's protocol implies, and smoothed labels."""

from dataclasses import replace

import numpy as np

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Ints
from ggir_sleepclass.core.series import WindowMeans
from ggir_sleepclass.studies.labelled_night import LabelledNight

STILL_SD_G = 0.013
BLOCK = 15 * STEPS_PER_MIN


def with_nonwear_outside_psg(night: LabelledNight) -> Ints:
    """Sundararajan et al.'s rule: outside the PSG, 15 min are nonwear unless an axis varies by over 13 mg."""
    labels, moments = night.labels.copy(), night.features("spread").to_numpy()
    scored = np.flatnonzero(night.scored)
    for outside in (np.arange(scored[0])[::-1], np.arange(scored[-1] + 1, len(labels))):
        for block in np.split(outside, np.arange(BLOCK, len(outside), BLOCK)) if len(outside) else ():
            mean, square = np.split(moments[block].mean(axis=0), 2)
            implied = Label.NONWEAR if (square - mean**2).max() <= STILL_SD_G**2 else Label.WORN
            labels[block] = np.where(labels[block] == Label.UNSCORED, implied, labels[block])
    return labels


def with_median_filter(night: LabelledNight, minutes: float) -> LabelledNight:
    """Lykke and Brønd's smoothing of the reference: each epoch takes the majority of sleep or wake around it."""
    if not minutes:
        return night
    reach = round(minutes * STEPS_PER_MIN) // 2
    share = WindowMeans(night.sleep, night.scored, reach).mean(reach, reach)
    to_sleep, to_wake = night.scored & ~night.sleep & (share > 0.5), night.sleep & (share < 0.5)
    labels = np.select([to_sleep, to_wake], [Label.SLEEP, Label.W], night.labels)
    return replace(night, labels=labels, unfiltered_labels=night.labels)
