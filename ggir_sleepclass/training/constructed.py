"""Constructed days for training. A sleep lab records nights, but a model must also meet naps and quiet days."""

from collections.abc import Sequence

import numpy as np

from ggir_sleepclass.core.labels import Label, is_sleep
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Epochs, Floats, Ints
from ggir_sleepclass.core.series import centred_mean, long_runs
from ggir_sleepclass.sleep.movement import MOVING_DEG, angle_changes
from ggir_sleepclass.studies.labelled_night import LabelledNight

# Kinds of piece, with their shortest and longest length in minutes.
_MINUTES = {"active": (15, 60), "awake": (10, 45), "asleep": (25, 90)}
_DAY = ("active", "active", "awake", "active", "active", "asleep") * 2 + ("active", "active")


def _angle_at(epochs: Epochs, seconds: int) -> Floats:
    """Return the mean angles over `seconds`, or over a step if that is shorter, with a row for each step."""
    rows = epochs.by_step(epochs.held_angle())
    return rows.reshape(epochs.steps, max(30 // seconds, 1), -1).mean(axis=2)


class DayBuilder:
    """Splices real stretches of PSG sleep and PSG wake between real stretches of activity."""

    def __init__(self, nights: Sequence[LabelledNight], seconds: int) -> None:
        self._pieces: dict[str, list[Floats]] = {kind: [] for kind in _MINUTES}
        for night in nights:
            labels, angle = night.training_labels, _angle_at(night.epochs, seconds)
            turning = angle_changes(night.epochs, max(night.epochs.seconds, 30))[:, 0] > MOVING_DEG
            # Busy time just outside the scored night counts as awake: people are being wired up or are leaving.
            active = np.isin(labels, [Label.W, Label.UNSCORED]) & (centred_mean(turning, 20 * STEPS_PER_MIN) > 0.5)
            for kind, mask in (("active", active), ("awake", labels == Label.W), ("asleep", is_sleep(labels))):
                spans = long_runs(mask, _MINUTES[kind][0] * STEPS_PER_MIN)
                self._pieces[kind] += [angle[start:stop] for start, stop in spans]

    @property
    def possible(self) -> bool:
        """Return whether the nights held every kind of piece that a day needs."""
        return all(self._pieces.values())

    def day(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Return a random day's angles, with a row for each step, and its labels."""
        angles = [self._draw(kind, rng) for kind in _DAY]
        labels = [Label.SLEEP if kind == "asleep" else Label.W for kind in _DAY]
        return np.concatenate(angles), np.repeat(labels, [len(piece) for piece in angles])

    def _draw(self, kind: str, rng: np.random.Generator) -> Floats:
        sizes = np.array([len(piece) for piece in self._pieces[kind]])
        piece = self._pieces[kind][rng.choice(len(sizes), p=sizes / sizes.sum())]
        steps = min(len(piece), int(rng.integers(*_MINUTES[kind])) * STEPS_PER_MIN)
        first = rng.integers(len(piece) - steps + 1)
        return piece[first : first + steps]
