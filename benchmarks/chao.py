"""Tables I and II of Chao et al. (2021) on ICHI14 and Michigan. Usage: python -m benchmarks.chao"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.feature_sets.chao import inclinations
from ggir_sleepclass.studies import splits
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.training.recipes import TrainOptions, chao
from ggir_sleepclass.validation.scores import apply, by_person, sleep_scores
from weights import datasets

from .printing import show

LEARNERS = ("logistic", "forest")
Scores = list[dict[str, float]]


def common_features(low: Floats, high: Floats, mean: Floats) -> pd.DataFrame:
    """Return the features that Michigan's 30 s minimum, maximum and mean allow. Ranges stand in for movement."""
    low, high, mean = (values.round(2) for values in (low, high, mean))
    theta, psi, phi = inclinations(*mean.T)
    signals = pd.DataFrame(
        {
            "theta": theta,
            "psi": psi,
            "phi": phi,
            "anglez_change": np.abs(np.diff(phi, prepend=phi[0])),
            "sma": (high - low).sum(axis=1),
            "magnitude": np.linalg.norm(high - low, axis=1),
        }
    )
    around = signals.rolling(3, center=True, min_periods=1)
    summaries = {"30s_mean": signals, "60s_mean": around.mean(), "60s_max": around.max(), "60s_sd": around.std()}
    return pd.concat([table.add_suffix(f"_{name}") for name, table in summaries.items()], axis=1)


def with_common_features() -> tuple[list[LabelledNight], list[LabelledNight]]:
    patients, healthy = datasets.ichi14(), datasets.michigan()
    for night in patients:
        steps = datasets.ichi14_samples(night.id)[1].reshape(-1, STEP_S * datasets.RATE, 3)
        night._features["chao"] = common_features(steps.min(axis=1), steps.max(axis=1), steps.mean(axis=1))
    for night, rows in zip(healthy, datasets.michigan_rows(), strict=True):
        summaries = (rows[[f"{what}_acc_{axis}" for axis in "xyz"]].to_numpy() for what in ("Min", "Max", "Mean"))
        night._features["chao"] = common_features(*summaries)
    return patients, healthy


def _tested(learner: str, train: list[LabelledNight], test: list[LabelledNight], each_person: bool) -> Scores:
    outcomes = apply(chao.fit(train, TrainOptions(), learner), test)
    return [sleep_scores(own) for own in (by_person(outcomes).values() if each_person else [outcomes])]


def medians(learner: str, parts: Sequence[splits.Split], each_person: bool = True) -> dict[str, str]:
    """Return the median and standard deviation of the scores over people, or over splits."""
    found = Parallel(-1)(delayed(_tested)(learner, *part, each_person) for part in parts)
    table = pd.DataFrame([scores for part in found for scores in part])
    measures = ("auc", "accuracy", "precision", "sensitivity", "specificity", "f1")
    return {name: f"{table[name].median():.3f} ± {table[name].std():.2f}" for name in measures}


def within(name: str, nights: list[LabelledNight]) -> list[dict[str, Any]]:
    random_splits = splits.monte_carlo(nights, 0.3, splits.MONTE_CARLO_SPLITS, seed=0)
    return [
        {
            "data": name,
            "learner": learner,
            "leave-one-out": medians(learner, splits.leave_one_out(nights))["auc"],
            "Monte Carlo": medians(learner, random_splits, each_person=False)["auc"],
        }
        for learner in LEARNERS
    ]


def main() -> None:
    patients, healthy = with_common_features()
    rows = []
    for test_name, test, other_name, other in (
        ("Michigan", healthy, "ICHI14", patients),
        ("ICHI14", patients, "Michigan", healthy),
    ):
        mixed = [(train + other, held_out) for train, held_out in splits.folds(test, 5, seed=0)]
        for trained_on, parts in ((other_name, [(other, test)]), ("both", mixed)):
            rows += [
                {"test": test_name, "train": trained_on, "learner": learner} | medians(learner, parts)
                for learner in LEARNERS
            ]
    show("Table II: between data sets, by person", rows)
    show("Table I: AUC, all features", within("ICHI14", datasets.ichi14(["chao"])))
    show("Table I: AUC, common features", within("ICHI14", patients) + within("Michigan", healthy))


if __name__ == "__main__":
    main()
