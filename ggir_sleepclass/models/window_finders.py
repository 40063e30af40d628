"""The predictors that find their own rest windows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Epochs, Floats, Ints
from ggir_sleepclass.core.series import centred_mean, majority, paint
from ggir_sleepclass.feature_sets.biro import PER_STEP, angle_and_enmo, momentary_inputs
from ggir_sleepclass.models.classifiers import probability, standardised
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.models.networks import convolutional, recurrent, scaled
from ggir_sleepclass.models.periods import between_events, merged_events, one_window_a_night

IN_BED_FILTER_STEPS = 5 * STEPS_PER_MIN
FRAME_STEPS = 60 * STEPS_PER_MIN
STRIDE_STEPS = 3 * STEPS_PER_MIN
EVENT_THRESHOLD = 0.97
MOMENTARY_SMOOTH_EPOCHS = 240
NO_EVENT, ONSET, WAKEUP = range(3)
OUT_OF_BED, AWAKE_IN_BED, ASLEEP = range(3)


def windows_in_bed(p_in_bed: Floats, epochs: Epochs) -> Ints:
    """Return one window (start, stop) a night, from each step's probability of being in bed."""
    return one_window_a_night(majority(p_in_bed >= 0.5, IN_BED_FILTER_STEPS), epochs)


def _in_bed(p_in_bed: Floats | None, p_sleep: Floats, epochs: Epochs) -> Prediction:
    if p_in_bed is None:
        return Prediction(p_sleep)
    windows = windows_in_bed(p_in_bed, epochs)
    return Prediction(np.where(paint(windows, epochs.steps), p_sleep, 0), windows=windows)


def sequential(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Predict time in bed, and then sleep within it (Lykke and Brønd)."""
    p_in_bed = probability([parts["in_bed"]], table) if "in_bed" in parts else None
    return _in_bed(p_in_bed, probability([parts["sleep"]], table), epochs)


def three_class(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Predict out of bed, awake in bed or asleep with one recurrent network (Lykke and Brønd)."""
    p = recurrent(parts["network"], standardised(parts["network"], table))
    p_in_bed = np.maximum(1 - p[:, OUT_OF_BED], 1e-9)
    return _in_bed(p_in_bed if parts["in_bed"] else None, (p[:, ASLEEP] / p_in_bed).clip(0, 1), epochs)


def frames_at(x: Floats, centres: Ints) -> Floats:
    """Return an hour around each centre, indexed by frame, channel and time. The recording's ends are mirrored."""
    half = FRAME_STEPS * PER_STEP // 2
    padded = np.pad(x, ((half, half), (0, 0)), "symmetric")
    return sliding_window_view(padded, 2 * half, axis=0)[centres * PER_STEP]


def change_points(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Predict onsets and wake-ups with a CNN, and call the time between them sleep (Biró et al.).

    Within a window, `p_sleep` is the confidence in the weaker of its two events.
    """
    centres = np.arange(0, epochs.steps, STRIDE_STEPS)
    p = convolutional(parts["network"], frames_at(scaled(parts["network"], angle_and_enmo(table)), centres))
    onsets, wakeups = (merged_events(centres[p[:, event] > EVENT_THRESHOLD]) for event in (ONSET, WAKEUP))
    windows = one_window_a_night(between_events(onsets, wakeups, epochs.steps), epochs)
    p_sleep = np.zeros(epochs.steps)
    for window in windows:
        near = np.abs(centres - window[:, None]) <= FRAME_STEPS // 2
        p_sleep[slice(*window)] = max(min(p[near[0], ONSET].max(), p[near[1], WAKEUP].max()), EVENT_THRESHOLD)
    return Prediction(p_sleep, windows=windows)


def momentary(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Predict the state at each 5 s with a recurrent network, then smooth it and find the windows (Biró et al.)."""
    p = recurrent(parts["network"], scaled(parts["network"], momentary_inputs(table)))[:, 1]
    p_sleep = centred_mean(p, MOMENTARY_SMOOTH_EPOCHS).reshape(-1, PER_STEP).mean(axis=1).clip(0, 1)
    return Prediction(p_sleep, windows=one_window_a_night(p_sleep >= 0.5, epochs))
