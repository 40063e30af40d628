"""The recipe of `default-0.1`: small networks on changes of angle, one group for each resolution."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier

from ggir_sleepclass.core.labels import Label, is_scored, is_sleep
from ggir_sleepclass.core.recording import STEP_S, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import centred_mean
from ggir_sleepclass.feature_sets.context import RESOLUTIONS, features_at, worn_steps
from ggir_sleepclass.models.classifiers import Classifier, logit, standardised
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.predictors import blend
from ggir_sleepclass.sleep.movement import angle_changes, resolutions
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.constructed import DayBuilder, angle_at
from ggir_sleepclass.training.export import as_networks, scaler_for
from ggir_sleepclass.training.options import TrainOptions

MEMBERS = 8
HIDDEN_UNITS = 24
UPDATES = 800
INNER_FOLDS = 4
DAYS_PER_NIGHT = 0.4
MAX_NOISE_DEG = 0.15
GAINS = (0.75, 1.33)
SMOOTH_STEPS = (1, 3, 5, 11, 21)
METHOD = (
    "Small neural networks on changes in anglez over 30 s to 4 h, trained with added noise and constructed days. "
    "Smoothing, calibration and threshold come from inner folds by person."
)


def fit(nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
    members, inner_members, inner_folds = (1, 1, 2) if options.quick else (MEMBERS, 2, INNER_FOLDS)
    rng = np.random.default_rng(options.seed)
    unseen: dict[int, list[tuple[LabelledNight, Floats]]] = {seconds: [] for seconds in RESOLUTIONS}
    for train, test in folds(nights, inner_folds, options.seed):
        views = _fit_views(train, inner_members, rng, options.quick)
        for seconds in map(int, views):
            unseen[seconds] += [(night, _predict(views, night, seconds)) for night in _seen_at(test, seconds)]
    tuning = {str(seconds): _tune(pairs) for seconds, pairs in unseen.items() if pairs}
    views = {key: view for key, view in _fit_views(nights, members, rng, options.quick).items() if key in tuning}
    return Model("context", "context", "context", {"views": views, "tuning": tuning}, card={"method": METHOD})


def _seen_at(nights: Sequence[LabelledNight], seconds: int) -> list[LabelledNight]:
    return [night for night in nights if seconds % night.epochs.seconds == 0]


def _as_epochs(angle: Floats) -> Epochs:
    return Epochs("", 0.0, angle.ravel(), seconds=STEP_S // angle.shape[1])


def _table(epochs: Epochs, worn: Bools, seen_at: Sequence[int]) -> pd.DataFrame:
    """A last half minute that fills no 60 s epoch repeats the row before it."""
    found: dict[str, Floats] = {}
    for seconds in seen_at:
        change = angle_changes(epochs, seconds)
        found |= features_at(np.pad(change, ((0, epochs.steps - len(change)), (0, 0)), "edge"), worn, seconds)
    return pd.DataFrame(found, dtype=np.float32)


def _predict(views: dict[str, Classifier], night: LabelledNight, seconds: int) -> Floats:
    seen_at = resolutions(replace(night.epochs, seconds=seconds))
    return blend(views, _table(night.epochs, worn_steps(night.epochs), seen_at), seen_at)


def _examples(nights: Sequence[LabelledNight], seconds: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Ints]]:
    for night in nights:
        yield angle_at(night.epochs, seconds), night.training_labels
    builder = DayBuilder(nights, seconds)
    for _ in range(round(DAYS_PER_NIGHT * len(nights)) if builder.possible else 0):
        yield builder.day(rng)


def _training_table(
    nights: Sequence[LabelledNight], seconds: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, Bools]:
    """A fresh draw of noise, gain and constructed days, so that no network learns one sensor."""
    tables, truths = [], []
    for angle, labels in _examples(nights, seconds, rng):
        varied = angle * rng.uniform(*GAINS) + rng.normal(0, rng.uniform(0, MAX_NOISE_DEG), angle.shape)
        scored = is_scored(labels)
        tables.append(_table(_as_epochs(varied), labels != Label.NONWEAR, [seconds])[scored])
        truths.append(is_sleep(labels)[scored])
    return pd.concat(tables), np.concatenate(truths)


def _fit_views(
    nights: Sequence[LabelledNight], members: int, rng: np.random.Generator, quick: bool
) -> dict[str, Classifier]:
    updates = UPDATES // 3 if quick else UPDATES
    views = {}
    for seconds in RESOLUTIONS:
        usable = _seen_at(nights, seconds)
        if not usable:
            continue
        scaler, networks = None, []
        for _ in range(members):
            table, truth = _training_table(usable, seconds, rng)
            scaler = scaler or scaler_for(table)
            networks.append(_fit_network(standardised(scaler, table), truth, updates, rng))
        views[str(seconds)] = (scaler or {}) | as_networks(networks)
    return views


def _fit_network(x: Floats, truth: Bools, updates: int, rng: np.random.Generator) -> MLPClassifier:
    batch = min(512, len(x))
    network = MLPClassifier(
        (HIDDEN_UNITS,),
        alpha=1.0,
        batch_size=batch,
        learning_rate_init=0.003,
        max_iter=max(updates * batch // len(x), 2),
        random_state=int(rng.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is the regulariser
        return network.fit(x, truth)


def _tune(unseen: list[tuple[LabelledNight, Floats]]) -> dict[str, Any]:
    """Smoothing by AUC, Platt's calibration, and the threshold at which total sleep time is unbiased."""
    truth = np.concatenate([night.sleep[night.scored] for night, _ in unseen])
    smoothed = {w: np.concatenate([centred_mean(p, w)[night.scored] for night, p in unseen]) for w in SMOOTH_STEPS}
    width = max(smoothed, key=lambda w: roc_auc_score(truth, smoothed[w]))
    score = logit(smoothed[width])[:, None]
    platt = LogisticRegression().fit(score, truth)
    return {
        "smooth_steps": width,
        "slope": float(platt.coef_[0, 0]),
        "intercept": float(platt.intercept_[0]),
        "threshold": round(float(np.quantile(platt.predict_proba(score)[:, 1], 1 - truth.mean())), 3),
    }
