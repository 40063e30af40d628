"""Epoch-by-epoch agreement with a reference. Sleep is the positive class."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..models.model import Model, Prediction
from ..models.predictors import predict
from ..pipeline import Decision, decide
from ..recording import STEPS_PER_MIN, Bools, Floats
from .night import Night

RESAMPLES = 2000
_RANK_BINS = 500


@dataclass(frozen=True)
class Outcome:
    """What a model made of a night."""

    night: Night
    prediction: Prediction
    decision: Decision

    @property
    def tst_error_min(self) -> float:
        return float(self.decision.sleep[self.night.scored].sum() - self.night.sleep.sum()) / STEPS_PER_MIN


def apply(model: Model, nights: Sequence[Night]) -> list[Outcome]:
    predictions = [predict(model, night.epochs, night.features(model.feature_set)) for night in nights]
    return [Outcome(night, p, decide(p, night.epochs)) for night, p in zip(nights, predictions, strict=True)]


def scored_steps(outcomes: Sequence[Outcome]) -> tuple[Bools, Bools, Floats]:
    """The reference, the call and the probability. A step called Nonwear counts as not asleep."""
    rows = [[x[o.night.scored] for x in (o.night.sleep, o.decision.sleep, o.decision.p_sleep)] for o in outcomes]
    truth, called, p = (np.concatenate(column) for column in zip(*rows, strict=True))
    return truth, called, p


def _from_counts(confusion: Floats, ranks: Floats) -> dict[str, Floats]:
    """`confusion[..., truth, call]`, and `ranks[..., truth, k]`, the count with the k-th lowest probability.

    Counts add up over people, so thousands of resamples cost little. What is undefined comes out as NaN.
    """
    (tn, fp), (fn, tp) = np.moveaxis(confusion, (-2, -1), (0, 1))
    negative, positive = np.moveaxis(ranks, -2, 0)
    total = tn + fp + fn + tp

    def average_precision(own: Floats, other: Floats) -> Floats:
        hits = own.cumsum(-1)
        return (own * hits / np.maximum(hits + other.cumsum(-1), 1)).sum(-1) / own.sum(-1)

    with np.errstate(invalid="ignore", divide="ignore"):
        chance = ((tp + fp) * (tp + fn) + (tn + fn) * (tn + fp)) / total**2
        f1, f1_other = 2 * tp / (2 * tp + fp + fn), 2 * tn / (2 * tn + fp + fn)
        precision_area = average_precision(positive[..., ::-1], negative[..., ::-1])
        return {
            "kappa": ((tp + tn) / total - chance) / (1 - chance),
            "macro_f1": (f1 + f1_other) / 2,
            "auc": (positive * (negative.cumsum(-1) - negative / 2)).sum(-1) / (positive.sum(-1) * negative.sum(-1)),
            "average_precision": precision_area,
            "macro_average_precision": (precision_area + average_precision(negative, positive)) / 2,
            "sensitivity": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "precision": tp / (tp + fp),
            "npv": tn / (tn + fn),
            "accuracy": (tp + tn) / total,
            "f1": f1,
            "f1_negative": f1_other,
        }


def confusion_counts(truth: Bools, called: Bools) -> Floats:
    return np.bincount(2 * truth + called, minlength=4).reshape(2, 2).astype(float)


def _rank_counts(truth: Bools, p: Floats, levels: Floats) -> Floats:
    rank = np.searchsorted(levels, p, side="right") - 1
    return np.bincount(truth * len(levels) + rank, minlength=2 * len(levels)).reshape(2, -1).astype(float)


def binary_scores(truth: Bools, called: Bools, p: Floats) -> dict[str, float]:
    scores = _from_counts(confusion_counts(truth, called), _rank_counts(truth, p, np.unique(p)))
    return {name: float(value) for name, value in scores.items()} | {"brier": float(np.mean((p - truth) ** 2))}


def sleep_scores(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """Over the pooled epochs, with the error in total sleep time by night."""
    errors = np.array([outcome.tst_error_min for outcome in outcomes])
    steps = scored_steps(outcomes)
    return binary_scores(*steps) | {
        "tst_bias_min": float(errors.mean()),
        "tst_mae_min": float(np.abs(errors).mean()),
        "people": len(by_person(outcomes)),
        "epochs": len(steps[0]),
    }


def by_person(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    people: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        people.setdefault(outcome.night.person, []).append(outcome)
    return people


def intervals(outcomes: Sequence[Outcome], seed: int = 0) -> dict[str, tuple[float, float]]:
    """95% percentile intervals from resampling people. One person gives none."""
    people = [scored_steps(own) for own in by_person(outcomes).values()]
    levels = np.unique(np.quantile(scored_steps(outcomes)[2], np.linspace(0, 1, _RANK_BINS), method="lower"))
    draws = np.random.default_rng(seed).multinomial(len(people), np.full(len(people), 1 / len(people)), RESAMPLES)
    confusion = np.tensordot(draws, [confusion_counts(truth, called) for truth, called, _ in people], 1)
    ranks = np.tensordot(draws, [_rank_counts(truth, p, levels) for truth, _, p in people], 1)
    bounds = pd.DataFrame(_from_counts(confusion, ranks)).quantile([0.025, 0.975]) * (1 if len(people) > 1 else np.nan)
    return {str(name): (float(column.iloc[0]), float(column.iloc[1])) for name, column in bounds.items()}


def rounded(scores: dict[str, float]) -> dict[str, float]:
    return {name: round(value, 3) for name, value in scores.items()}
