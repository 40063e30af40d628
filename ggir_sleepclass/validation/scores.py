"""Epoch-by-epoch agreement with a reference. Sleep is the positive class."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Floats
from ggir_sleepclass.core.series import close_gaps, lengths, runs
from ggir_sleepclass.models.model import Model, Prediction
from ggir_sleepclass.models.predictors import predict
from ggir_sleepclass.pipeline import find_states
from ggir_sleepclass.sleep.nights import sleep_period
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import Window
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.validation.counts import confusion_counts, rank_counts, scores_from_counts
from ggir_sleepclass.validation.intervals import Interval, jackknifed

_RANK_BINS = 500


@dataclass(frozen=True)
class Outcome:
    """What a model made of a night."""

    night: LabelledNight
    prediction: Prediction
    states: States

    @property
    def tst_errors_min(self) -> list[float]:
        """Return each night's error in total sleep time: the model's less the reference's."""
        pairs = (self.compared(part) for part in self.night.parts)
        return [(int(pair.called_sleep.sum()) - int(pair.sleep.sum())) / STEPS_PER_MIN for pair in pairs]

    def window_over(self, part: slice) -> Window | None:
        """Return the model's rest window that overlaps `part` most, if any does."""
        overlaps = {
            window: min(window.stop, part.stop) - max(window.start, part.start) for window in self.states.windows
        }
        return max((window for window in overlaps if overlaps[window] > 0), key=overlaps.__getitem__, default=None)

    def compared(self, part: slice) -> "ComparedNight":
        """Return the reference and the model's calls for one night, within its scored time.

        Where a whole day is labelled, its main sleep is compared with the model's own window.
        """
        night, ours = self.night, part
        is_day = night.is_of_whole_days(part)
        periods = part.start + runs(close_gaps(night.sleep[part], 2 * STEPS_PER_HOUR))
        if is_day and len(periods):
            part = slice(*periods[lengths(periods).argmax()])
        window = self.window_over(part)
        if is_day and window:  # both sides then run from sleep onset to waking
            window = sleep_period(window, self.states) or window
            ours = window.inside(night.epochs.steps)
        elif is_day:
            ours = part
        return ComparedNight(
            sleep=night.sleep[part],
            wake=night.labels[part] == Label.W,
            unworn=self.states.nonwear[part] & night.scored[part],
            called_sleep=(self.states.sleep & night.scored)[ours],
            called_wake=(self.states.wake & night.scored)[ours],
            window=window,
            has_time_in_bed=not is_day,
        )


class ComparedNight(NamedTuple):
    """One night's sleep and wake, by the reference and as the model called them."""

    sleep: Bools
    wake: Bools
    unworn: Bools  # by the model, though the reference scored it
    called_sleep: Bools
    called_wake: Bools
    window: Window | None
    has_time_in_bed: bool

    @property
    def scored(self) -> Bools:
        """Return which steps the reference labels sleep or wake."""
        return self.sleep | self.wake


class ScoredSteps(NamedTuple):
    """The reference, the call and the probability of sleep. A step called Nonwear counts as not asleep."""

    truth: Bools
    called: Bools
    p: Floats


def apply(model: Model, nights: Sequence[LabelledNight]) -> list[Outcome]:
    """Run a model on each night, and return the outcomes."""
    outcomes = []
    for night in nights:
        prediction = predict(model, night.findings, night.features(model.feature_set))
        outcomes.append(Outcome(night, prediction, find_states(prediction, night.findings)))
    return outcomes


def scored_steps(outcomes: Sequence[Outcome]) -> ScoredSteps:
    """Return the steps that the reference scored as sleep or wake, pooled over the outcomes."""
    return ScoredSteps(
        truth=np.concatenate([outcome.night.sleep[outcome.night.scored] for outcome in outcomes]),
        called=np.concatenate([outcome.states.sleep[outcome.night.scored] for outcome in outcomes]),
        p=np.concatenate([outcome.states.p_sleep[outcome.night.scored] for outcome in outcomes]),
    )


def binary_scores(truth: Bools, called: Bools, p: Floats) -> dict[str, float]:
    """Return kappa, F1, AUC and the other scores of one yes/no question, by name."""
    scores = scores_from_counts(confusion_counts(truth, called), rank_counts(truth, p, np.unique(p)))
    return {name: float(value) for name, value in scores.items()} | {"brier": float(np.mean((p - truth) ** 2))}


def sleep_scores(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """Return the scores of sleep over the pooled epochs, and the error in total sleep time by night."""
    errors = np.array([error for outcome in outcomes for error in outcome.tst_errors_min])
    steps = scored_steps(outcomes)
    return binary_scores(*steps) | {
        "tst_bias_min": float(errors.mean()),
        "tst_mae_min": float(np.abs(errors).mean()),
        "people": len(by_person(outcomes)),
        "epochs": len(steps.truth),
    }


def by_person(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    """Group the outcomes by person."""
    people: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        people.setdefault(outcome.night.person, []).append(outcome)
    return people


def intervals(people: Sequence[ScoredSteps]) -> dict[str, Interval]:
    """Return the 95% interval of each pooled score, from leaving out one person at a time."""
    everyones_p = np.concatenate([own.p for own in people])
    levels = np.unique(np.quantile(everyones_p, np.linspace(0, 1, _RANK_BINS), method="lower"))
    confusions = np.array([confusion_counts(own.truth, own.called) for own in people])
    ranks = np.array([rank_counts(own.truth, own.p, levels) for own in people])
    pooled = scores_from_counts(confusions.sum(axis=0), ranks.sum(axis=0))
    without_each = scores_from_counts(confusions.sum(axis=0) - confusions, ranks.sum(axis=0) - ranks)
    return {
        name: jackknifed(float(score), without_each[name]).bounded_interval(lowest=-1 if name == "kappa" else 0)
        for name, score in pooled.items()
    }


def steps_by_person(outcomes: Sequence[Outcome]) -> list[ScoredSteps]:
    """Return each person's scored steps."""
    return [scored_steps(own) for own in by_person(outcomes).values()]


def rounded(scores: dict[str, float]) -> dict[str, float]:
    """Return the scores rounded to three decimals, for a card."""
    return {name: round(value, 3) for name, value in scores.items()}
