"""Lives spliced from real signal, so that the right answer is known.

A plan is a list of (kind, hours). The tremor, the vibration and the rigid arm are simulated.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass import read
from ggir_sleepclass.core.recording import Epochs, Floats

HOUR = 720
NOON = pd.Timestamp("2024-06-03 12:00", tz="UTC")
Signal = dict[str, Floats]


def real_signal(data: Path) -> dict[str, Signal]:
    """Return real angles of two people's sleep and busy waking, and of a device that lies on a table."""

    def between(name: str, *spans: tuple[int, float, float]) -> Floats:
        angle = read(data / "free_living" / name).to_frame().set_index("timestamp")["anglez"].dropna()
        first_noon = (angle.index[0] - pd.Timedelta(hours=12)).normalize()
        hours = (angle.index - first_noon) / pd.Timedelta(hours=1)
        return np.concatenate([angle[(hours >= 24 * day + a) & (hours < 24 * day + b)] for day, a, b in spans])

    def busy(angle: Floats) -> Floats:
        quarters = angle[: len(angle) // 180 * 180].reshape(-1, 180)
        return quarters[np.mean(np.abs(np.diff(quarters)) > 1, axis=1) > 0.4].ravel()

    eight, nine = "eight_days_5s.csv.gz", "nine_days_imputed_5s.csv.gz"
    table = between(eight, (8, 23, 31))
    return {
        "eight days": {
            "asleep": between(eight, *((day, 23.5, 31) for day in (3, 4, 6))),
            "awake": busy(between(eight, *((day, 15, 19) for day in range(1, 8)))),
            "off": table,
        },
        "nine days": {
            "asleep": between(nine, *((day, 25.2, 31.9) for day in (1, 3, 5, 6, 7))),
            "awake": busy(between(nine, *((day, 18, 22) for day in range(2, 9)))),
            "off": table,
        },
    }


def live(plan: Sequence[tuple[str, float]], signal: Signal, start: pd.Timestamp = NOON) -> Epochs:
    """Return a recording spliced from `signal`, by a plan of (kind of time, hours)."""
    rng, taken, parts = np.random.default_rng(1), dict.fromkeys(signal, 0), []
    for kind, hours in plan:
        source = kind if kind in signal else "off"
        rows = np.arange(round(hours * HOUR))
        angle = signal[source][(taken[source] + rows) % len(signal[source])]
        taken[source] += len(rows)
        if kind == "trembling":
            angle = angle + np.where(rows % 400 == 50, 1.2, 0)
        elif kind == "vibrating":
            angle = angle + rng.normal(0, 0.5, len(rows))
        elif kind == "rigid":  # a turn every 110 min
            angle = np.array([30.0, -20, 5, -45, 25])[rows // 1320 % 5] + rng.normal(0, 0.03, len(rows))
        parts.append(angle)
    return Epochs("life", start.timestamp(), np.concatenate(parts))
