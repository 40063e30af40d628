"""Train on some people and score on the others."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.labelled_night import LabelledNight, size_of
from ggir_sleepclass.studies.splits import Split
from ggir_sleepclass.validation.agreement import night_errors, night_pairs
from ggir_sleepclass.validation.classes import in_bed_scores
from ggir_sleepclass.validation.events import event_scores
from ggir_sleepclass.validation.intervals import TRUSTED_PEOPLE
from ggir_sleepclass.validation.scores import Outcome, apply, intervals, rounded, sleep_scores, steps_by_person

Fit = Callable[[Sequence[LabelledNight]], Model]
_ACROSS_SPLITS = ["kappa", "macro_f1", "auc", "accuracy", "precision", "sensitivity", "specificity", "f1"]


def cross_validate(fit: Fit, splits: Sequence[Split], show_progress: bool = False) -> list[list[Outcome]]:
    """Fit a model for each split, and return its outcomes on the people that the split held out."""
    return [apply(fit(train), test) for train, test in progress(splits, "validation", show=show_progress)]


def summarise(splits: Sequence[Sequence[Outcome]]) -> dict[str, Any]:
    """Return the scores for a model's card. Epochs are pooled only if nobody was tested twice."""
    outcomes = [outcome for split in splits for outcome in split]
    summary: dict[str, Any] = {}
    if len({id(outcome.night) for outcome in outcomes}) == len(outcomes):
        summary["nights (error is the mean absolute error)"] = rounded(night_errors(night_pairs(outcomes)))
        summary |= rounded(sleep_scores(outcomes))
        people = steps_by_person(outcomes)
        summary["kappa_95_interval"] = [round(bound, 3) for bound in intervals(people)["kappa"]]
        if len(people) < TRUSTED_PEOPLE:
            summary["caution"] = f"With fewer than {TRUSTED_PEOPLE} people that interval cannot be trusted."
        summary |= {
            name: round(score, 3) for row in event_scores(outcomes).to_dict("records") for name, score in row.items()
        }
        if all(outcome.prediction.windows is not None for outcome in outcomes):
            for row in in_bed_scores(outcomes).to_dict("records"):
                summary["time in bed"] = rounded(row)
    if len(splits) > 1:
        each = pd.DataFrame([sleep_scores(split) for split in splits])[_ACROSS_SPLITS]
        summary[f"median and sd over {len(splits)} splits"] = each.agg(["median", "std"]).round(3).to_dict("list")
    return summary


def training_facts(nights: Sequence[LabelledNight]) -> dict[str, Any]:
    """Return the card's entries on the training data: its size, and the hashes by which `evaluate` knows it again."""
    real = [night for night in nights if not night.is_copy]
    return {
        "data": size_of(real),
        "trained_on": sorted({mark for night in real for mark in night.marks()}),
    }
