"""Signals and states that are simple enough to work out by hand what the rules must find in them."""

from datetime import datetime, timedelta, timezone

import numpy as np

from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import tabulate
from ggir_sleepclass.sleep.windows import Window

# A wrist is told in parts, each so many minutes of 5 s angles.


def still(minutes, at=20, sag=0):
    return np.linspace(at, at + sag, round(12 * minutes))


def trembling(minutes, at=20, by=1.5):
    """By default too much to be still, and too little to be moving."""
    return np.resize([at + by, at], round(12 * minutes)).astype(float)


def active(minutes):
    """Far from any one posture. It ends at the next part's angle, so that this begins without a jump."""
    return np.append(np.resize([50, 40] * 3 + [-50, -40] * 3, round(12 * minutes) - 1), np.inf)


def wrist(*parts, **more):
    angle = np.concatenate(parts)
    return Epochs("p", 0, np.where(np.isinf(angle), np.append(angle[1:], 0), angle), **more)


def turning(changes, seconds=5):
    """A wrist that turns to and fro by so many degrees from each epoch to the next."""
    signs = (-1) ** np.cumsum(np.asarray(changes) > 0)
    return Epochs("p", 0, np.cumsum(signs * changes, dtype=float), seconds=seconds)


def minutes_of(mask):
    """Each run of steps, as minutes from the start."""
    return (runs(mask) / 2).tolist()


# Days are told in hours from the midnight that begins Monday 3 June 2024: (23, 31) is from 23:00 to 07:00 on Tuesday.

MONDAY = datetime(2024, 6, 3, tzinfo=timezone.utc)
MIN, STEP = 1 / 60, 1 / 120


def time_at(hours):
    return MONDAY + timedelta(seconds=round(3600 * hours))


class Days:
    """A recording from hour `start` to hour `end`."""

    def __init__(self, start=12, end=36, **more):
        self.start = start
        self.epochs = Epochs("p", time_at(start).timestamp(), np.resize([0.0, 3.0], self.step(end)), seconds=30, **more)

    def step(self, hours):
        return round(120 * (hours - self.start))

    def spans(self, spans):
        return np.array([(self.step(start), self.step(stop)) for start, stop in spans], dtype=int).reshape(-1, 2)

    def mask(self, spans):
        mask = np.zeros(self.epochs.steps, dtype=bool)
        for start, stop in self.spans(spans).clip(0):
            mask[start:stop] = True
        return mask

    def window(self, start, stop, guider="sleepclass", **more):
        return Window(self.step(start), self.step(stop), guider, **more)

    def tables(
        self,
        windows,
        *,
        sleep=None,
        nonwear=(),
        moving=(),
        restless=None,
        p_sleep=None,
        corrections=(),
        max_nonwear_pct=30,
        stages=None,
        notes=(),
        **of_windows,
    ):
        """All output tables. Unless `sleep` is given, the person sleeps through the windows, where these are worn."""
        unworn = self.mask(nonwear)
        asleep = self.mask(windows if sleep is None else sleep) & ~unworn
        states = States(
            epochs=self.epochs,
            p_sleep=asleep.astype(float) if p_sleep is None else p_sleep,
            p_nonwear=np.where(unworn, 2 / 3, 0),
            sleep=asleep,
            nonwear=unworn,
            moving=self.mask(moving),
            windows=[self.window(*span, **of_windows) for span in windows],
            restless=None if restless is None else self.mask(restless),
            stages=stages,
            provenance=Provenance(model="m", max_nonwear_pct=max_nonwear_pct, notes=list(notes)),
        )
        return tabulate(states, corrections)
