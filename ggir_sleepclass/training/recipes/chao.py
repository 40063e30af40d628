"""Chao et al. (2021): two rounds of feature elimination, then logistic regression or a random forest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from ggir_sleepclass.core.recording import Bools, Floats
from ggir_sleepclass.models.classifiers import standardised
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.export import scaler_for, weights_of
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.tabular import examples, has_both, thinned

FEATURES = "chao"
P_TO_STAY = 0.01
KEPT_EACH_ROUND = 0.75
SEARCH_EPOCHS = 3000


def fit(nights: Sequence[LabelledNight], options: TrainOptions, learner: str) -> Model:
    """Select features and train on them. `learner` is "forest" or "logistic"."""
    # Only `nights` are seen, so in cross-validation the selection stays inside the training folds.
    table, truth = examples(nights, FEATURES, "sleep")
    scaler = scaler_for(table)
    x = standardised(scaler, table)

    def part(some: Sequence[LabelledNight]) -> tuple[Floats, Bools]:
        own, answers = examples(some, FEATURES, "sleep")
        return thinned(standardised(scaler, own), answers, SEARCH_EPOCHS)

    inner = [(part(train), part(test)) for train, test in folds(nights, 2 if options.quick else 3, options.seed)]
    significant = backward_elimination(x, truth)
    chosen = recursive_elimination(significant, inner, learner, options.seed)
    estimator = _estimator(learner, 20 if options.quick else 100, options.seed).fit(x[:, chosen], truth)
    classifier = scaler_for(table.iloc[:, chosen]) | weights_of(estimator)
    card = {
        "method": f"Of {table.shape[1]} features, backward elimination kept {len(significant)} and recursive "
        f"elimination {len(chosen)}, for a {'random forest' if learner == 'forest' else 'logistic regression'}.",
        "feature_importances": dict(
            sorted(
                zip(classifier["features"], _importances(estimator).round(4), strict=True), key=lambda pair: -pair[1]
            )
        ),
    }
    return Model("chao", "tabular", FEATURES, {"ensembles": {"sleep": [classifier]}, "smooth_steps": 1}, card=card)


def backward_elimination(x: Floats, truth: Bools) -> list[int]:
    """Drop the feature with the highest p in ordinary least squares, until all are under 0.01."""
    centred, target = x - x.mean(axis=0, dtype=float), truth - truth.mean()
    gram, moment = centred.T @ centred, centred.T @ target
    kept = [column for column in range(x.shape[1]) if gram[column, column] > 0]
    while len(kept) > 1:
        # The small ridge gives a duplicate feature a huge error, so that it goes first.
        inverse = np.linalg.inv(gram[np.ix_(kept, kept)] + 1e-9 * len(x) * np.eye(len(kept)))
        slopes, freedom = inverse @ moment[kept], len(x) - len(kept) - 1
        variance = max(target @ target - slopes @ moment[kept], 1e-12) / freedom
        t = np.abs(slopes) / np.sqrt(variance * np.diag(inverse))
        if 2 * stats.t.sf(t.min(), freedom) < P_TO_STAY:
            break
        del kept[int(np.argmin(t))]
    return kept


def recursive_elimination(columns: list[int], inner: Sequence[Any], learner: str, seed: int) -> list[int]:
    """Drop the least important quarter again and again, and keep the set with the best AUROC over the inner folds."""
    usable = [(train, test) for train, test in inner if all(has_both(truth) for _, truth in (train, test))]
    best, best_auc = columns, 0.0
    while usable and columns:
        fits = [_estimator(learner, 15, seed).fit(x[:, columns], truth) for (x, truth), _ in usable]
        auc = np.mean(
            [
                roc_auc_score(truth, fitted.predict_proba(x[:, columns])[:, 1])
                for fitted, (_, (x, truth)) in zip(fits, usable, strict=True)
            ]
        )
        if auc > best_auc:
            best, best_auc = columns, float(auc)
        ranking = np.argsort(-np.mean([_importances(fitted) for fitted in fits], axis=0), kind="stable")
        columns = sorted(columns[place] for place in ranking[: int(KEPT_EACH_ROUND * len(columns))])
    return best


def _estimator(learner: str, trees: int, seed: int) -> Any:
    if learner == "forest":
        return RandomForestClassifier(trees, min_samples_leaf=20, max_samples=0.3, random_state=seed)
    return LogisticRegression(solver="newton-cholesky")


def _importances(estimator: Any) -> Floats:
    size = np.abs(estimator.coef_[0]) if hasattr(estimator, "coef_") else estimator.feature_importances_
    return size / max(size.sum(), 1e-12)
