"""Light and marker presses, from the blocks of a raw recording to its steps."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, Bools, Floats, Raw, Readings, Samples


class StepReadings:
    """A collector of light and marker presses by step.

    Read the recording through `raw`, and call `take_in` now and then, so that only steps are held.
    """

    def __init__(self, raw: Raw) -> None:
        self._waiting: deque[Readings] = deque()  # filled by the thread that reads ahead
        self._light: list[Floats] = []  # rows of step, sum and count
        self._presses: list[Floats] = []

        def blocks() -> Iterator[Samples]:
            for block in raw.blocks():
                self._waiting.extend(block.readings)
                yield block

        self.raw = replace(raw, blocks=blocks)

    def take_in(self, start: float) -> None:
        """Reduce the readings that have come so far to steps, which count from `start`."""
        while self._waiting:
            time, light, presses = self._waiting.popleft().earlier_by(start)
            if (known := np.isfinite(light)).any():
                steps = np.floor(time[known] / STEP_S)
                firsts = np.flatnonzero(np.diff(steps, prepend=np.nan))
                sums, counts = np.add.reduceat(light[known], firsts), np.diff(firsts, append=len(steps))
                self._light.append(np.stack([steps[firsts], sums, counts]))
            if presses is not None:
                self._presses.append(np.unique(presses // STEP_S))

    def light(self, steps: int) -> Floats | None:
        """Return each step's mean light, with NaN where it has none; None if the recording has no light."""
        if not self._light:
            return None
        rows = np.hstack(self._light)
        step, total, count = rows[:, (rows[0] >= 0) & (rows[0] < steps)]
        total, count = (np.bincount(step.astype(int), values, steps) for values in (total, count))
        return total / np.where(count > 0, count, np.nan)

    def marker(self, steps: int) -> Bools | None:
        """Return for each step whether the marker was pressed; None if the recording has no marker."""
        return np.isin(np.arange(steps), np.concatenate(self._presses)) if self._presses else None
