"""The stretches in which a device lies still, and the movement around them.

They are measured in the finest epochs, and not in steps, so that they do not depend on when a recording starts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, span_sums
from ggir_sleepclass.sleep.movement import MOVING_DEG, finest_changes, resolutions

STILL_DEG = 0.5  # the most that the angle may change from one epoch to the next
LEVEL_DEG = 75
SHORTEST_MIN = 5
NUDGE_MIN = 2  # the longest that a device takes to fall back to where it lay
BACK_DEG, LEVEL_BACK_DEG = 0.15, 0.25  # a wrist does not return so exactly


def level_allowance(angle: Floats) -> Floats:
    """Return the factor on the limits of stillness: 2 where the device lies on its back or its face, else 1."""
    # Wrists seldom rest that level.
    return np.where(np.abs(angle) > LEVEL_DEG, 2.0, 1.0)


@dataclass(frozen=True)
class Stillness:
    """A recording's angle and its changes, with `per_step` values for each step."""

    angle: Floats
    changes: Floats
    per_step: int

    @classmethod
    def of(cls, epochs: Epochs) -> "Stillness":
        """Return the stillness of these epochs."""
        per_step, changes = max(STEP_S // resolutions(epochs)[0], 1), finest_changes(epochs)
        rows = epochs.by_step(epochs.held_angle()).reshape(epochs.steps * per_step, -1)
        angle = rows.mean(axis=1) if rows.shape[1] > 1 else rows[:, 0]
        return cls(angle, changes.ravel() if per_step > 1 else changes.max(axis=1), per_step)

    @property
    def per_min(self) -> int:
        """Return the number of values in a minute."""
        return self.per_step * 60 // STEP_S

    @cached_property
    def _is_still(self) -> Bools:
        return self.changes < STILL_DEG * level_allowance(self.angle)

    @cached_property
    def _is_nudged(self) -> Bools:
        """Return the brief movements after which the device lies just as it lay before."""
        between = long_runs(self._is_still, NUDGE_MIN * self.per_min).ravel()[1:-1].reshape(-1, 2)
        between = between[lengths(between) <= NUDGE_MIN * self.per_min]
        before, after = self.angle[between[:, 0] - 1], self.angle[between[:, 1]]
        was_tipped = np.array([self.changes[start:stop].max() > MOVING_DEG for start, stop in between], dtype=bool)
        falls_back = np.abs(after - before) < np.where(
            np.abs(before) > LEVEL_DEG, LEVEL_BACK_DEG, BACK_DEG * was_tipped
        )
        return paint(between[falls_back], len(self.angle))

    @cached_property
    def stretches(self) -> Ints:
        """Return the spans of 5 min or more in which the angle hardly changes, but for nudges."""
        return long_runs(self._is_still | self._is_nudged, SHORTEST_MIN * self.per_min)

    @property
    def minutes(self) -> Floats:
        """Return each stretch's length."""
        return lengths(self.stretches) / self.per_min

    def in_steps(self, spans: Ints) -> Ints:
        """Return the whole steps inside each span."""
        return (spans + np.array([self.per_step - 1, 0])) // self.per_step

    def postures(self) -> Floats:
        """Return each stretch's mean angle."""
        return (span_sums(self.angle, self.stretches) / lengths(self.stretches)).round(6)

    @cached_property
    def wander(self) -> Floats:
        """Return the range of each stretch's 30 s mean angles, over its `level_allowance`."""
        if len(self.stretches) == 0:
            return np.empty(0)
        step, kept = self.per_step, np.flatnonzero(~self._is_nudged)
        means = np.convolve(self.angle[kept], np.full(step, 1 / step), "valid")
        # Each stretch without its first and last 30 s, as places in `means`.
        edges = np.searchsorted(kept, self.stretches + np.array([step, -step])) - np.array([0, step - 1])
        highest, lowest = (extreme.reduceat(means, edges.ravel())[::2] for extreme in (np.maximum, np.minimum))
        return np.asarray((highest - lowest) / level_allowance(means[edges[:, 0]]))

    @cached_property
    def _moving_so_far(self) -> Ints:
        """Return the running count of the values that lie in 30 s with a clear change of posture."""
        turns = np.append(
            0, np.cumsum(np.pad(self.changes > MOVING_DEG, (self.per_step // 2, (self.per_step - 1) // 2)))
        )
        return np.append(0, np.cumsum(turns[self.per_step :] > turns[: -self.per_step]))

    def moving_beside(self, spans: Ints, minutes: int) -> Floats:
        """Return the share of moving time in so many minutes before each span, and in a second row after it."""
        reach = minutes * self.per_min
        edges = np.array([spans[:, 0] - reach, spans[:, 0], spans[:, 1], spans[:, 1] + reach])
        return np.diff(self._moving_so_far[edges.clip(0, len(self.angle))], axis=0)[::2] / reach
