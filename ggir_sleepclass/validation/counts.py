"""Scores from counts. Counts add up over people, so leaving each of them out costs little.

Every array may have leading axes, one for each such sample. What is undefined comes out as NaN.
"""

# Kappa, F1, AUC and average precision are not taken from sklearn.metrics, which would make `evaluate` over 10% slower:
# it goes through the epochs anew for each score, and again for each person left out.

from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import Bools, Floats


class Confusion(NamedTuple):
    """The four counts of a confusion matrix, and the scores that follow from them."""

    true_negative: Floats
    false_positive: Floats
    false_negative: Floats
    true_positive: Floats

    @property
    def total(self) -> Floats:
        return self.true_negative + self.false_positive + self.false_negative + self.true_positive

    def with_classes_swapped(self) -> "Confusion":
        return Confusion(self.true_positive, self.false_negative, self.false_positive, self.true_negative)

    def accuracy(self) -> Floats:
        return (self.true_positive + self.true_negative) / self.total

    def recall(self) -> Floats:
        return self.true_positive / (self.true_positive + self.false_negative)

    def precision(self) -> Floats:
        return self.true_positive / (self.true_positive + self.false_positive)

    def f1(self) -> Floats:
        return 2 * self.true_positive / (2 * self.true_positive + self.false_positive + self.false_negative)

    def kappa(self) -> Floats:
        """Return Cohen's kappa: agreement beyond what chance would give."""
        truly_positive = (self.true_positive + self.false_negative) / self.total
        called_positive = (self.true_positive + self.false_positive) / self.total
        by_chance = truly_positive * called_positive + (1 - truly_positive) * (1 - called_positive)
        return (self.accuracy() - by_chance) / (1 - by_chance)


class Ranking(NamedTuple):
    """How many steps of each class have each level of probability, from the lowest level to the highest."""

    negative: Floats
    positive: Floats

    def with_classes_swapped(self) -> "Ranking":
        return Ranking(negative=self.positive[..., ::-1], positive=self.negative[..., ::-1])

    def auc(self) -> Floats:
        """Return the chance that a positive step ranks above a negative one. A tie counts half."""
        negatives_below = self.negative.cumsum(-1) - self.negative / 2
        return (self.positive * negatives_below).sum(-1) / (self.positive.sum(-1) * self.negative.sum(-1))

    def average_precision(self) -> Floats:
        positive, negative = self.positive[..., ::-1], self.negative[..., ::-1]  # the surest first
        hits, false_alarms = positive.cumsum(-1), negative.cumsum(-1)
        precision = hits / np.maximum(hits + false_alarms, 1)
        return (positive * precision).sum(-1) / positive.sum(-1)


def confusion_counts(truth: Bools, called: Bools) -> Floats:
    """Count the steps by truth (rows) and call (columns)."""
    return np.bincount(2 * truth + called, minlength=4).reshape(2, 2).astype(float)


def rank_counts(truth: Bools, p: Floats, levels: Floats) -> Floats:
    """Count the steps by truth (rows) and level of probability (columns)."""
    rank = np.searchsorted(levels, p, side="right") - 1
    return np.array([np.bincount(rank[side], minlength=len(levels)) for side in (~truth, truth)], dtype=float)


def scores_from_counts(confusions: Floats, ranks: Floats) -> dict[str, Floats]:
    """Return every score by name, from what `confusion_counts` and `rank_counts` give, or from sums of it."""
    negative_row, positive_row = np.moveaxis(confusions, (-2, -1), (0, 1))
    confusion, ranking = Confusion(*negative_row, *positive_row), Ranking(*np.moveaxis(ranks, -2, 0))
    other_class = confusion.with_classes_swapped()
    with np.errstate(invalid="ignore", divide="ignore"):
        precision_area = ranking.average_precision()
        return {
            "kappa": confusion.kappa(),
            "macro_f1": (confusion.f1() + other_class.f1()) / 2,
            "auc": ranking.auc(),
            "average_precision": precision_area,
            "macro_average_precision": (precision_area + ranking.with_classes_swapped().average_precision()) / 2,
            "sensitivity": confusion.recall(),
            "specificity": other_class.recall(),
            "precision": confusion.precision(),
            "npv": other_class.precision(),
            "accuracy": confusion.accuracy(),
            "f1": confusion.f1(),
            "f1_negative": other_class.f1(),
        }
