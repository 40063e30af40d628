"""One labelled recording of a study."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import night_numbers
from ggir_sleepclass.core.labels import LONGEST_NIGHT_HOURS, Label, is_scored, is_sleep
from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, Bools, Epochs, Ints, local_times
from ggir_sleepclass.core.series import close_gaps, lengths, runs
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.rests import MAIN_SLEEP_HOURS

_TELLING_BOUTS = 8
_NIGHTS_APART_HOURS = 6
_NIGHT_ENDS_HOUR = 6


@dataclass(eq=False)
class LabelledNight:
    """A recording with its reference labels, a Label for each step.

    `lag` moves the labels that many steps later, for training only. A copy is an altered version of a real night:
    it is trained on, and never scored.
    """

    id: str
    person: str
    epochs: Epochs
    labels: Ints
    group: str = ""
    dataset: str = ""
    lag: int = 0
    is_copy: bool = False
    events: Ints | None = None  # the steps (onset, wake-up), if the labels came as events
    unfiltered_labels: Ints | None = None  # if `labels` were smoothed
    _features: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def findings(self) -> Findings:
        """Return what the rules find in the recording: unusable time, nonwear and rests."""
        return Findings(self.epochs)

    @property
    def scored(self) -> Bools:
        """Return which steps are labelled sleep or wake, and so count in a score."""
        return is_scored(self.labels)

    @property
    def sleep(self) -> Bools:
        """Return which steps are labelled sleep."""
        return is_sleep(self.labels)

    @property
    def training_labels(self) -> Ints:
        """Return the labels moved by `lag`."""
        moved = np.roll(self.labels, self.lag)
        moved[slice(0, self.lag) if self.lag >= 0 else slice(self.lag, None)] = Label.UNSCORED
        return moved

    def features(self, name: str) -> pd.DataFrame:
        """Return the features of the set of this name. They are computed once."""
        if name not in self._features:
            self._features[name] = feature_set(name).compute(self.findings)
        return self._features[name]

    def relabelled(self, labels: Ints) -> "LabelledNight":
        """Return a copy with these labels and no lag, which shares the features computed so far."""
        copy = replace(self, labels=labels, lag=0)
        copy._features = self._features
        return copy

    def marks(self) -> list[str]:
        """Return short hashes by which a model knows this recording again: of its signal and its hypnogram's ends."""
        facts = [np.rint(np.nan_to_num(self.epochs.anglez)).astype("<i2").tobytes()]
        # Lengths of bouts survive another clock, another export and another calibration. The outer two may be cut.
        labels = self.labels if self.unfiltered_labels is None else self.unfiltered_labels
        bouts = np.diff(np.flatnonzero(np.diff(is_sleep(labels)[is_scored(labels)])))
        if len(bouts) >= _TELLING_BOUTS:
            ends = (bouts[:_TELLING_BOUTS], bouts[-_TELLING_BOUTS:])
            facts += [str(end.tolist()).encode() for end in ends if len(set(end.tolist())) > _TELLING_BOUTS // 2]
        return list(map(_hashed, facts))

    @cached_property
    def _labelled(self) -> Ints:
        return runs(close_gaps(self.scored, _NIGHTS_APART_HOURS * STEPS_PER_HOUR))

    def is_of_whole_days(self, part: slice) -> bool:
        """Return whether the labels of `part` run on through the day, and so say nothing of time in bed."""
        days = self._labelled[lengths(self._labelled) > LONGEST_NIGHT_HOURS * STEPS_PER_HOUR]
        return any(start <= part.start < stop for start, stop in days)

    @cached_property
    def sessions(self) -> list[slice]:
        """Return the stretches of scored time. Labels that run on through the days are cut at 15:00."""
        found = []
        for start, stop in self._labelled.tolist():
            if stop - start <= 24 * STEPS_PER_HOUR:
                found.append(slice(start, stop))
            else:
                cuts = start + 1 + np.flatnonzero(np.diff(night_numbers(np.arange(start, stop), self.epochs)))
                days = map(slice, [start, *cuts.tolist()], [*cuts.tolist(), stop])
                found += [day for day in days if self.sleep[day].any()]
        return found

    @cached_property
    def parts(self) -> list[slice]:
        """Return the scored time of each night: the sessions without the naps, or all of them if they are all naps."""
        return [session for session in self.sessions if not self._is_nap(session)] or self.sessions

    def _is_nap(self, session: slice) -> bool:
        hours = local_times(self.epochs.step_times[session], self.epochs.tz).hour
        is_by_day = self.epochs.has_clock and hours.min() >= _NIGHT_ENDS_HOUR
        return bool(is_by_day and self.sleep[session].sum() < MAIN_SLEEP_HOURS * STEPS_PER_HOUR)


def _hashed(fact: bytes) -> str:
    return hashlib.sha256(fact).hexdigest()[:12]


def people_of(nights: Sequence[LabelledNight]) -> list[str]:
    """Return the people whose nights these are, sorted."""
    return sorted({night.person for night in nights})


def size_of(nights: Sequence[LabelledNight]) -> str:
    """Return the numbers of recordings, people and scored epochs, as text for a card."""
    epochs = sum(night.scored.sum() for night in nights)
    return f"{len(nights)} recordings of {len(people_of(nights))} people, {epochs} epochs"


def day_by_day(night: LabelledNight) -> list[LabelledNight]:
    """Cut a long recording at 15:00 into its labelled days, each standing in for a person. Only epochs are kept."""
    epochs = night.epochs
    pieces: list[LabelledNight] = []
    number = night_numbers(np.arange(epochs.steps), epochs)
    for start, stop in (runs(number == day)[0] for day in np.unique(number[night.sleep])):
        rows = slice(start * STEP_S // epochs.seconds, stop * STEP_S // epochs.seconds)
        enmo = None if epochs.enmo is None else epochs.enmo[rows]
        name = f"{night.id} day {len(pieces) + 1}"
        part = Epochs(name, epochs.start + start * STEP_S, epochs.anglez[rows], enmo, epochs.seconds, epochs.tz)
        events = night.events
        if events is not None:
            events = np.clip(events[number[events.sum(axis=1) // 2] == number[start]], start, stop) - start
        pieces.append(
            LabelledNight(name, name, part, night.labels[start:stop], night.group, night.dataset, events=events)
        )
    return pieces
