"""Time without a usable signal. It holds no sleep, whatever the model says, and no rule takes it for stillness."""

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs, Fault, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.movement import moving

HIGH_ENMO_G, HIGH_ENMO_MIN = 0.3, 5
BEYOND_RUNNING_G = 1.5


def find_faults(epochs: Epochs) -> Ints:
    """A `Fault` for each step: what the reader found, and what the epochs themselves show."""
    faults = np.zeros(epochs.steps, dtype=np.int8) if epochs.faults is None else epochs.faults.copy()
    is_empty = np.isnan(epochs.by_step(epochs.anglez)).mean(axis=1) > 0.5
    faults[is_empty & (faults != Fault.BROKEN_SENSOR)] = Fault.NO_DATA
    faults[_too_much_gravity(epochs)] = Fault.BROKEN_SENSOR
    return faults


def _too_much_gravity(epochs: Epochs) -> Bools:
    """A runner's ENMO is high for long too, but has its limit, and does not go on while the arm lies still."""
    if epochs.enmo is None:
        return np.zeros(epochs.steps, dtype=bool)
    lowest = epochs.by_step(epochs.enmo).min(axis=1)
    spells = long_runs(lowest > HIGH_ENMO_G, HIGH_ENMO_MIN * STEPS_PER_MIN)
    if len(spells):
        unlike_running = (lowest > BEYOND_RUNNING_G) | ~moving(epochs)
        spells = spells[span_sums(unlike_running, spells) >= lengths(spells) / 4]
    return paint(spells, epochs.steps)
