"""A Butterworth filter that remembers its state from one span to the next."""

import numpy as np

from ggir_sleepclass.core.recording import Floats


class RunningFilter:
    """A filter for the rows of successive arrays, as if they were one. `settled` starts it at rest."""

    def __init__(
        self, order: int, hertz: float | tuple[float, float], kind: str, rate: float, settled: bool = True
    ) -> None:
        from scipy import signal

        self._signal = signal
        self._sections = signal.butter(order, hertz, kind, fs=rate, output="sos")
        self._settled = settled
        self._state: Floats | None = None

    def __call__(self, rows: Floats) -> Floats:
        """Return the next array, filtered along each row."""
        if self._state is None:
            at_rest = self._signal.sosfilt_zi(self._sections)[:, None, :] * rows[None, :, :1]
            self._state = at_rest if self._settled else np.zeros_like(at_rest)
        filtered, state = self._signal.sosfilt(self._sections, rows, zi=self._state)
        # Over a long gap the state decays into denormal numbers, which are very slow.
        self._state = np.where(np.abs(state) < 1e-30, 0, state)
        return filtered
