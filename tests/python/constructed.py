"""Signals and states that are simple enough to work out by hand what the rules must find in them.

The tests of sleep/, core/, batch/ and review/ take the package's internals from here, so a move touches one file.
"""

# ruff: noqa: F401, F811

from datetime import datetime, timedelta, timezone

import numpy as np

from ggir_sleepclass import Epochs
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.files import csv_text, write_text
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import safe_name
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.recording import Fault, Samples
from ggir_sleepclass.core.series import WindowMeans, close_gaps, paint, runs
from ggir_sleepclass.core.wording import Note, Reason, Unused
from ggir_sleepclass.models.periods import between_events, merged_events, one_window_a_night, sleep_periods
from ggir_sleepclass.review.review import Review
from ggir_sleepclass.review.server import application, serving
from ggir_sleepclass.simulate import ASLEEP, START, UNWORN, simulate
from ggir_sleepclass.sleep.bedside_nonwear import find_bedside_nonwear
from ggir_sleepclass.sleep.diary import apply_diary
from ggir_sleepclass.sleep.dozing import Dozing
from ggir_sleepclass.sleep.findings import Findings, find_faults
from ggir_sleepclass.sleep.measures import circular_mean, night_metrics, regularity_index
from ggir_sleepclass.sleep.movement import angle_changes, coarsened, finest_changes, moving, resolutions
from ggir_sleepclass.sleep.naps import find_naps
from ggir_sleepclass.sleep.nonwear import Evidence, cold_steps, nonwear_score, stillness_score
from ggir_sleepclass.sleep.rests import best_rests, main_rests
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import tabulate
from ggir_sleepclass.sleep.windows import Window, find_windows, in_windows, spans_touching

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


def note(text):
    """Return a note with these words."""
    return Message(Note.AS_STORED, text=text)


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
