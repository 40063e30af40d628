"""The default model's recipe: logistic regressions for the night and for the day, at each epoch length."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from ggir_sleepclass.core.labels import Label, is_scored, is_sleep
from ggir_sleepclass.core.recording import STEP_S, Bools, Epochs, Floats
from ggir_sleepclass.feature_sets.night import IN_THE_DAY, IN_THE_NIGHT, NIGHT, REST_NUMBER
from ggir_sleepclass.models.classifiers import Classifier, logistic, standardised
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.night import night_log_odds, rest_steps, restlessness, weights_name
from ggir_sleepclass.sleep.measures import night_metrics
from ggir_sleepclass.sleep.movement import coarsened
from ggir_sleepclass.studies.labelled_night import LabelledNight, size_of
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.constructed import DayBuilder
from ggir_sleepclass.training.export import scaler_for, weights_of
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.tabular import has_both

RESOLUTIONS = (5, 30, 60)  # the epoch lengths, in seconds, that get weights of their own
# The inverse strength of the penalty, for a study of some 30,000 steps. Nights are few and their labels noisy.
NIGHT_C, DAY_C = 0.0003, 0.03
INNER_FOLDS = 4
THRESHOLDS = np.arange(0.3, 0.801, 0.01).round(2)
DAYS_PER_NIGHT, MOST_DAYS = 3, 90
METHOD = (
    "Logistic regressions on changes in anglez, without smoothing. In the night they read movement as its rank within "
    "that night, sustained activity, and the time from either end of the rest. By day a second one, trained on "
    "constructed days, finds naps."
)


def fit(nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
    """Train a night's and a day's regression for each epoch length that the nights allow."""
    rng = np.random.default_rng(options.seed)
    views, data = {}, {}
    for seconds in RESOLUTIONS:
        if seen := [at_resolution(night, seconds) for night in fine_enough(nights, seconds)]:
            views[str(seconds)] = _fit_view(seen, seconds, rng, options)
            data[weights_name(seconds)] = size_of(seen)
    return Model("night", "night", NIGHT.name, {"views": views}, card={"data": data, "method": METHOD})


def fine_enough(nights: Sequence[LabelledNight], seconds: int) -> list[LabelledNight]:
    """Return the nights whose epochs can be averaged to this length."""
    return [night for night in nights if seconds % night.epochs.seconds == 0]


def at_resolution(night: LabelledNight, seconds: int) -> LabelledNight:
    """Return the night as if it had been stored in epochs of this length."""
    if seconds == night.epochs.seconds:
        return night
    epochs = coarsened(night.epochs, seconds)
    labels = np.pad(night.labels, (0, 2), constant_values=Label.UNSCORED)[: epochs.steps]
    return replace(night, epochs=epochs, labels=labels)


def _fit_view(
    nights: Sequence[LabelledNight], seconds: int, rng: np.random.Generator, options: TrainOptions
) -> dict[str, Any]:
    days = _constructed_days(nights, seconds, rng)
    # A study without long stretches of waking has only its nights to learn the day from.
    day = _regression(days or nights, at_night=False)
    tables = [night.features(NIGHT.name) for night in nights]
    return {
        "night": _regression(nights, at_night=True),
        "threshold": _best_threshold(nights, options),
        "day": day,
        "most_restless": max(
            (restlessness(table.iloc[steps]) for table in tables for steps in rest_steps(table)), default=1.0
        ),
    }


def _regression(nights: Sequence[LabelledNight], at_night: bool) -> Classifier:
    table = pd.concat([night.features(NIGHT.name) for night in nights], ignore_index=True)
    labels = np.concatenate([night.training_labels for night in nights])
    asleep, used = is_sleep(labels), is_scored(labels)
    in_rests = used & (table[REST_NUMBER].to_numpy() > 0)
    if at_night and has_both(asleep[in_rests]):
        used = in_rests
    examples = table.loc[used, IN_THE_NIGHT if at_night else IN_THE_DAY]
    scaler = scaler_for(examples)
    for_small_study = max(30_000 / len(examples), 1)  # the penalty would flatten it
    fitted = LogisticRegression(C=(NIGHT_C if at_night else DAY_C) * for_small_study, solver="newton-cholesky")
    return scaler | weights_of(fitted.fit(standardised(scaler, examples).astype(float), asleep[used]))


def _best_threshold(nights: Sequence[LabelledNight], options: TrainOptions) -> float:
    """Return the threshold with the least error in total sleep time plus WASO, on people held out in inner folds."""
    errors = np.zeros(len(THRESHOLDS))
    for train, test in folds(nights, 2 if options.quick else INNER_FOLDS, options.seed):
        if not train or not has_both(np.concatenate([night.sleep[night.scored] for night in train])):
            continue
        classifier = _regression(train, at_night=True)
        for night in test:
            table = night.features(NIGHT.name)
            p_sleep = np.where(table[REST_NUMBER] > 0, logistic(night_log_odds(classifier, table)), 0)[night.scored]
            truth = _tst_and_waso(night.sleep[night.scored])
            errors += [np.abs(_tst_and_waso(p_sleep >= threshold) - truth).sum() for threshold in THRESHOLDS]
    return float(min(THRESHOLDS[errors == errors.min()], key=lambda threshold: abs(threshold - 0.5)))


def _tst_and_waso(sleep: Bools) -> Floats:
    metrics = night_metrics(sleep, ~sleep)
    return np.nan_to_num([metrics["tst_min"], metrics["waso_min"]])


def _constructed_days(nights: Sequence[LabelledNight], seconds: int, rng: np.random.Generator) -> list[LabelledNight]:
    builder = DayBuilder(nights, seconds)
    days = []
    for _ in range(min(DAYS_PER_NIGHT * len(nights), MOST_DAYS) if builder.possible else 0):
        angle, labels = builder.day(rng)
        epochs = Epochs("constructed", 0.0, angle.ravel(), seconds=min(seconds, STEP_S))
        days.append(at_resolution(LabelledNight("constructed", "", epochs, labels), seconds))
    return days
