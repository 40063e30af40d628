"""How much the wrist turns: the one signal that carries over between sensors."""

import numpy as np

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Bools, Epochs, Floats

MOVING_DEG = 2.0


def resolutions(epochs: Epochs) -> tuple[int, ...]:
    """Return the epoch lengths, finest first, at which the default model looks at this recording."""
    if GGIR_EPOCH_S % epochs.seconds == 0:
        return GGIR_EPOCH_S, STEP_S
    return (max(epochs.seconds, STEP_S),)


def changes_between_epochs(epochs: Epochs, seconds: int) -> Floats:
    """Return the absolute change of the mean angle into each epoch of so many seconds."""
    angle, width = epochs.held_angle(), seconds // epochs.seconds
    if width > 1:
        angle = angle[: len(angle) // width * width].reshape(-1, width).mean(axis=1)
    return np.abs(np.diff(angle, prepend=angle[0]))


def angle_changes(epochs: Epochs, seconds: int) -> Floats:
    """Return the absolute changes between mean angles `seconds` apart, one row a step.

    At 30 s and 60 s the row holds the change into the epoch and the change out of it, since a movement shows in both.
    """
    change = changes_between_epochs(epochs, seconds)
    if seconds < STEP_S:
        return change[: epochs.steps * STEP_S // seconds].reshape(epochs.steps, -1)
    return np.repeat(np.column_stack([change, np.append(change[1:], change[-1])]), seconds // STEP_S, axis=0)


def finest_changes(epochs: Epochs) -> Floats:
    """Return the `angle_changes` at the recording's finest resolution."""
    return angle_changes(epochs, resolutions(epochs)[0])


def moving(epochs: Epochs) -> Bools:
    """Return the steps with a clear change of posture."""
    return finest_changes(epochs).max(axis=1) > MOVING_DEG


def coarsened(epochs: Epochs, seconds: int) -> Epochs:
    """Return the angle as if it had been stored in epochs of so many seconds."""
    if seconds == epochs.seconds:
        return epochs
    width = seconds // epochs.seconds
    angle = np.pad(epochs.held_angle(), (0, -len(epochs.anglez) % width), "edge").reshape(-1, width).mean(axis=1)
    return Epochs(epochs.id, epochs.start, angle, seconds=seconds, tz=epochs.tz, has_clock=epochs.has_clock)
