"""Lykke and Brønd (2023): sleep on ICHI14, and lying on thigh data. Usage: python -m benchmarks.lykke"""

from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ggir_sleepclass import read
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEP_S
from ggir_sleepclass.core.series import majority
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models.classifiers import probability
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.window_finders import IN_BED_FILTER_STEPS
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.relabel import with_median_filter
from ggir_sleepclass.studies.splits import folds, holdout
from ggir_sleepclass.training.recipes import TrainOptions, lykke
from ggir_sleepclass.validation.agreement import agreement_table, night_pairs
from ggir_sleepclass.validation.scores import Outcome, apply, binary_scores, sleep_scores
from weights import datasets

from .printing import show

OPTIONS = TrainOptions()


def sleep_stage(nights: list[LabelledNight], learner: str, minutes: int) -> list[Outcome]:
    """Score the sleep stage, trained on half of the people as in the paper. Only the training labels are filtered."""
    train, test = holdout(nights, 0.5, seed=0)
    train = [with_median_filter(night, minutes) for night in train]
    if learner == "bilstm":
        model = lykke.fit(train, OPTIONS, learner)
        model.parts["in_bed"] = False
    else:
        model = Model(learner, "sequential", "lykke", {"sleep": lykke.fit_stage(train, "sleep", learner, OPTIONS)[0]})
    return apply(model, test)


def thigh() -> list[LabelledNight]:
    """Score time in bed at the thigh. Lying counts as in bed, and steps without an activity are left out."""
    nights = []
    for path in sorted((datasets.DATA / "thigh" / "signal").glob("*.parquet")):
        epochs = prepare(read(path), [feature_set("lykke")], calibrated=False)
        activity = pd.read_parquet(datasets.DATA / "thigh" / "activity" / path.name)["ground_truth"]
        middles = pd.to_datetime(epochs.step_times + STEP_S / 2, unit="s", utc=True)
        doing = activity[~activity.index.duplicated()].reindex(middles).astype(object).fillna("undefined")
        kinds = [doing.str.startswith("lying"), doing.str.match("undefined|start|end|heel")]
        labels = np.select(kinds, [Label.IN_BED, Label.NONWEAR], Label.OUT_OF_BED)
        nights.append(LabelledNight(path.stem, path.stem, epochs, labels))
    return nights


def in_bed_stage(nights: list[LabelledNight], learner: str) -> dict[str, Any]:
    truth, p, filtered = [], [], []
    for train, test in folds(nights, 2, seed=0):
        classifier = lykke.fit_stage(train, "in_bed", learner, OPTIONS)[0]
        for night in test:
            known, own = night.labels != Label.NONWEAR, probability([classifier], night.features("lykke"))
            truth.append((night.labels == Label.IN_BED)[known])
            p.append(own[known])
            filtered.append(majority(own >= 0.5, IN_BED_FILTER_STEPS)[known])
    lying, chance = np.concatenate(truth), np.concatenate(p)
    scores = binary_scores(lying, chance >= 0.5, chance)
    return {
        "learner": learner,
        **{name: scores[name] for name in ("f1", "accuracy", "sensitivity", "precision", "specificity")},
        "f1, filtered": binary_scores(lying, np.concatenate(filtered), chance)["f1"],
        "lying epochs": f"{lying.sum()} of {len(lying)}",
    }


def main() -> None:
    show("In bed, on the thigh", Parallel(-1)(delayed(in_bed_stage)(thigh(), learner) for learner in lykke.GRIDS))
    nights = datasets.ichi14(["lykke"])
    runs = [(learner, minutes) for learner in ("bilstm", *lykke.GRIDS) for minutes in (0, 5, 10)]
    found = dict(zip(runs, Parallel(-1)(delayed(sleep_stage)(nights, *run) for run in runs), strict=True))
    table = pd.DataFrame({run: sleep_scores(outcomes) for run, outcomes in found.items()}).T
    table = table.rename_axis(["learner", "label filter"]).reset_index()
    show("Sleep, on ICHI14", table[["learner", "label filter", "macro_f1", "kappa", "sensitivity", "specificity"]])
    show("Agreement: XGBoost, 5 min filter", agreement_table(night_pairs(found["xgboost", 5])))


if __name__ == "__main__":
    main()
