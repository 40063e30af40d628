"""Lykke and Brønd (2023): in bed and then asleep as two models in sequence, or as one three-class biLSTM."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import ParameterGrid
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import Label, answers
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Floats, Ints
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.models.classifiers import Classifier, probability, standardised
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.window_finders import ASLEEP, AWAKE_IN_BED, OUT_OF_BED, windows_in_bed
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import holdout, monte_carlo
from ggir_sleepclass.training.export import scaler_for, weights_of
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.tabular import balanced, examples, has_both, thinned

FEATURES = "lykke"
SEARCH_SPLITS = 10
SEARCH_EPOCHS = 3000
SEQUENCE_STEPS = 10 * STEPS_PER_MIN
GRIDS: dict[str, dict[str, list[Any]]] = {  # 20 points each
    "logistic": {"C": np.logspace(-5, 1, 20).round(7).tolist()},
    "tree": {"min_samples_leaf": [5, 20, 35, 50], "ccp_alpha": [0, 0.001, 0.002, 0.003, 0.004]},
    "network": {"hidden_layer_sizes": [(4,), (12,), (20,), (28,)], "alpha": [0.001, 0.01, 0.1, 1.0, 10.0]},
    "xgboost": {"max_depth": [2, 3, 4, 5], "learning_rate": [0.05, 0.1, 0.15, 0.2, 0.25]},
}


def fit(nights: Sequence[LabelledNight], options: TrainOptions, learner: str) -> Model:
    """Train the models for time in bed and for sleep. `learner` is a key of GRIDS, or "bilstm" for a joint one."""
    nights = list(map(_without_nonwear, nights))
    if learner == "bilstm":
        return _fit_bilstm(nights, options)
    stages = {}
    if _has_time_out_of_bed(nights):
        stages["in_bed"] = fit_stage(nights, "in_bed", learner, options)
        nights = [_within_predicted_bed(night, stages["in_bed"][0]) for night in nights]
    stages["sleep"] = fit_stage(nights, "sleep", learner, options)
    chosen = "; ".join(f"{question}: {settings}" for question, (_, settings) in stages.items())
    card = {"method": f"{learner} for {' and then '.join(stages)}, by grid search on F1. Chosen for {chosen}."}
    parts = {question: classifier for question, (classifier, _) in stages.items()}
    return Model("lykke", "sequential", FEATURES, parts, card=card)


def _without_nonwear(night: LabelledNight) -> LabelledNight:
    return night.relabelled(np.where(night.findings.nonwear, Label.NONWEAR, night.training_labels))


def _within_predicted_bed(night: LabelledNight, in_bed: Classifier) -> LabelledNight:
    """Return the night labelled only where the first stage finds time in bed. What it wrongly finds there is wake."""
    windows = windows_in_bed(probability([in_bed], night.features(FEATURES)), night.epochs)
    was_in_bed, is_known = answers("in_bed", night.labels)
    labels = np.where(is_known & ~was_in_bed, Label.W, night.labels)
    return night.relabelled(np.where(paint(windows, len(labels)), labels, Label.UNSCORED))


def _has_time_out_of_bed(nights: Sequence[LabelledNight]) -> bool:
    """Return whether the labels hold enough time out of bed to learn it."""
    # Recordings cut to the PSG do not; their windows then come from the rule.
    out_of_bed = [applies & ~yes for yes, applies in (answers("in_bed", night.training_labels) for night in nights)]
    return bool(np.median([steps.sum() for steps in out_of_bed]) >= 15 * STEPS_PER_MIN)


def _known_everywhere(table: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that nearly all rows have, which drops temperature where few devices record it."""
    return table.loc[:, table.notna().mean() > 0.9]


def fit_stage(
    nights: Sequence[LabelledNight], question: str, learner: str, options: TrainOptions
) -> tuple[Classifier, dict[str, Any]]:
    """Return the classifier for one question, and the settings that the grid search chose. Only sleep gets SMOTE."""
    table, truth = examples(nights, FEATURES, question)
    if not has_both(truth):
        raise SleepclassError(f"has too few epochs on one side of the question '{question}'. Add nights.")
    scaler = scaler_for(_known_everywhere(table))

    def part(some: Sequence[LabelledNight]) -> tuple[Floats, Bools]:
        own, answered = examples(some, FEATURES, question)
        return thinned(standardised(scaler, own), answered, SEARCH_EPOCHS)

    def for_training(x: Floats, y: Bools) -> tuple[Floats, Bools]:
        return balanced(x, y, options.seed) if question == "sleep" else (x, y)

    grid = list(ParameterGrid(GRIDS[learner]))[:: 9 if options.quick else 1]
    total = np.zeros(len(grid))
    splits = monte_carlo(nights, 0.25, 2 if options.quick else SEARCH_SPLITS, options.seed)
    for train, test in progress(splits, f"grid search, {question}", show=options.progress):
        (x, y), (unseen, expected) = part(train), part(test)
        if has_both(y):
            x, y = for_training(x, y)
            calls = [_fitted(learner, point, x, y, options.seed).predict(unseen).astype(bool) for point in grid]
            total += [f1_score(expected, called, average="macro") for called in calls]
    best = grid[int(np.argmax(total))]
    estimator = _fitted(learner, best, *for_training(standardised(scaler, table), truth), options.seed)
    return scaler | weights_of(estimator), best


def _fitted(learner: str, point: dict[str, Any], x: Floats, y: Bools, seed: int) -> Any:
    if learner == "xgboost":
        from xgboost import XGBClassifier

        return XGBClassifier(n_estimators=50, colsample_bytree=0.3, max_bin=32, random_state=seed, **point).fit(x, y)
    estimator = {
        "logistic": LogisticRegression(max_iter=200),
        "tree": DecisionTreeClassifier(max_depth=8, random_state=seed),
        "network": MLPClassifier(max_iter=max(80_000 // len(x), 10), learning_rate_init=0.005, random_state=seed),
    }[learner].set_params(**point)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the number of passes is fixed on purpose
        return estimator.fit(x, y)


def _fit_bilstm(nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
    from ggir_sleepclass.training.networks import IGNORED, BiLstm, Examples, fit_network, sequences

    scaler = scaler_for(_known_everywhere(examples(nights, FEATURES, "in_bed")[0]))
    finds_bed = _has_time_out_of_bed(nights)

    def classes(night: LabelledNight) -> Ints:
        asleep, scored = answers("sleep", night.training_labels)
        in_bed, known = answers("in_bed", night.training_labels)
        return np.select([asleep, scored, known & ~in_bed & finds_bed], [ASLEEP, AWAKE_IN_BED, OUT_OF_BED], IGNORED)

    def draw(some: Sequence[LabelledNight], count: int, rng: np.random.Generator) -> Examples:
        x = [standardised(scaler, night.features(FEATURES)) for night in some]
        return sequences(x, [classes(night) for night in some], SEQUENCE_STEPS, count, rng)

    layers, hidden, passes, count = (1, 16, 5, 1000) if options.quick else (4, 128, 30, 2000)
    train, validation = holdout(nights, 1 / 3, options.seed)
    weights = fit_network(
        lambda: BiLstm(len(scaler["features"]), hidden, layers, 3),
        lambda rng: draw(train, count, rng),
        passes,
        options.seed,
        draw(validation, count // 2, np.random.default_rng(options.seed)),
        learning_rate=0.01 if options.quick else 0.001,
    )
    parts = {"network": scaler | weights | {"length": SEQUENCE_STEPS}, "in_bed": finds_bed}
    method = f"A biLSTM of {layers} x {hidden} units on 10 min sequences, stopped early on a third of the people."
    return Model("lykke", "three_class", FEATURES, parts, card={"method": method})
