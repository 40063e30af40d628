"""Sundararajan et al. (2021): SMOTE and random forests in nested cross-validation, one forest for each question."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import average_precision_score
from sklearn.model_selection import ParameterSampler

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import ANSWER_NAMES, STAGE_QUESTIONS, Label
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats
from ggir_sleepclass.models.classifiers import Classifier, descend, standardised
from ggir_sleepclass.models.model import Model, classes_for
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.cross_validation import summarise
from ggir_sleepclass.training.export import scaler_for, weights_of
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.tabular import balanced, examples, has_both
from ggir_sleepclass.validation.classes import level_scores
from ggir_sleepclass.validation.scores import Outcome, apply

FEATURES = "sundararajan"
SMOOTH_STEPS = 5 * STEPS_PER_MIN


class Size(NamedTuple):
    trees: int
    depth: int | None  # None is unlimited


class Forest(NamedTuple):
    classifier: Classifier
    importances: pd.Series


@dataclass(frozen=True)
class Search:
    """The sizes of forest to try and the folds to try them on, by default the paper's.

    `leaf` and `share` thin the trees out.
    """

    trees: tuple[int, ...] = (100, 150, 200, 300, 400, 500)
    depths: tuple[int | None, ...] = (5, 10, 15, 20, None)
    draws: int = 10
    outer: int = 5
    inner: int = 5
    leaf: int = 1
    share: float | None = None


QUICK = Search(trees=(10, 20), depths=(5, 10), draws=3, inner=2, leaf=5, share=0.3)


def fit(
    nights: Sequence[LabelledNight], options: TrainOptions, stages: bool = False, search: Search | None = None
) -> Model:
    """Train forests for sleep, for nonwear if it is labelled, and for the stages if they are asked for."""
    return nested(nights, options, stages, search)[0]


def nested(
    nights: Sequence[LabelledNight], options: TrainOptions, stages: bool, search: Search | None = None
) -> tuple[Model, list[list[Outcome]]]:
    """Return the ensemble of the outer folds' forests, and each fold's outcomes on the people that it left out."""
    search = search or (QUICK if options.quick else Search())
    questions = ["sleep"]
    if any((night.labels == Label.NONWEAR).any() for night in nights):
        questions.append("nonwear")
    if stages:
        questions += STAGE_QUESTIONS
    ensembles: dict[str, list[Classifier]] = {question: [] for question in questions}
    importances: dict[str, list[pd.Series]] = {question: [] for question in questions}
    outer, sizes = [], []
    for train, test in progress(folds(nights, search.outer, options.seed), "outer folds", show=options.progress):
        size = _best_size(train, "sleep", search, options.seed)
        sizes.append(f"{size.trees} x {size.depth or 'full'}")
        members = {}
        for question in questions:
            # The stages take the size chosen for sleep, which saves three searches.
            own = _best_size(train, question, search, options.seed) if question == "nonwear" else size
            if grown := _grow(train, question, own, search, options.seed):
                members[question] = [grown.classifier]
                ensembles[question].append(grown.classifier)
                importances[question].append(grown.importances)
        if "sleep" in members:
            outer.append(apply(_model(members), [night for night in test if not night.is_copy]))
    if lacking := [question for question, forests in ensembles.items() if not forests]:
        raise SleepclassError(
            f"has too few epochs of {' or '.join(ANSWER_NAMES[lacking[0]])} to learn from. Add nights."
        )
    return replace(_model(ensembles), card=_card(outer, sizes, importances, search, len(questions) > 1)), outer


def _model(ensembles: dict[str, list[Classifier]]) -> Model:
    parts = {"ensembles": ensembles, "smooth_steps": SMOOTH_STEPS}
    return Model("sundararajan", "tabular", FEATURES, parts, classes_for(ensembles))


def _grow(nights: Sequence[LabelledNight], question: str, size: Size, search: Search, seed: int) -> Forest | None:
    """Return a forest for one question, or None if one of its two answers is missing."""
    table, truth = examples(nights, FEATURES, question)
    if not has_both(truth):
        return None
    scaler = scaler_for(table)
    forest = RandomForestClassifier(
        size.trees,
        max_depth=size.depth,
        min_samples_leaf=search.leaf,
        max_samples=search.share,
        random_state=seed,
        n_jobs=-1,
    ).fit(*balanced(standardised(scaler, table), truth, seed))
    return Forest(scaler | weights_of(forest), pd.Series(forest.feature_importances_, table.columns))


def _best_size(nights: Sequence[LabelledNight], question: str, search: Search, seed: int) -> Size:
    """Return the size that a random search finds best, by average precision over inner folds.

    A smaller forest is the first trees of a larger one, cut off at its depth, so one forest a fold serves all draws.
    """
    grid: dict[str, Any] = {"trees": search.trees, "depth": search.depths}
    draws = min(search.draws, len(search.trees) * len(search.depths))
    sizes = [Size(**draw) for draw in ParameterSampler(grid, draws, random_state=seed)]
    if len(sizes) == 1:
        return sizes[0]
    deepest = max(sizes, key=lambda size: size.depth or np.inf)
    largest = Size(max(size.trees for size in sizes), deepest.depth)
    total = np.zeros(len(sizes))
    for train, test in folds(nights, search.inner, seed):
        table, truth = examples(test, FEATURES, question)
        if truth.any() and train and (grown := _grow(train, question, largest, search, seed)):
            votes = truncated_votes(grown.classifier, standardised(grown.classifier, table), sizes)
            total += [average_precision_score(truth, p) for p in votes]
    return sizes[int(np.argmax(total))]


def truncated_votes(forest: Classifier, x: Floats, sizes: Sequence[Size]) -> list[Floats]:
    """Return, for each size, the probabilities from the forest's first trees cut off at that depth."""
    sums = np.zeros((len(sizes), len(x)))
    depths = sorted({depth or np.inf for _, depth in sizes})
    for number, root in enumerate(forest["roots"]):
        nodes = np.full((1, len(x)), root)
        for depth, levels in zip(depths, np.diff([0, *depths]), strict=True):
            nodes = descend(forest, x, nodes, levels)
            sums[[number < trees and (own or np.inf) == depth for trees, own in sizes]] += forest["value"][nodes[0]]
    return [total / trees for total, (trees, _) in zip(sums, sizes, strict=True)]


def _card(
    outer: list[list[Outcome]],
    sizes: list[str],
    importances: dict[str, list[pd.Series]],
    search: Search,
    has_levels: bool,
) -> dict[str, Any]:
    scores = {f"{len(outer)} outer folds by person": summarise(outer)}
    if has_levels:
        levels = level_scores([outcome for fold in outer for outcome in fold]).set_index("class")
        scores["F1 and average precision of each class"] = (
            levels[["f1", "average_precision"]].round(3).T.to_dict("list")
        )
    ranked = {
        key: pd.concat(importances[question], axis=1).mean(axis=1).sort_values(ascending=False).round(4).to_dict()
        for question, key in (("sleep", "feature_importances"), ("nonwear", "nonwear_feature_importances"))
        if question in importances
    }
    return {
        "method": f"Standardising, SMOTE and random forests, with 5 min smoothing; the outer folds' forests are "
        f"averaged. Searched: {list(search.trees)} trees, depths {list(search.depths)}, at least {search.leaf} epochs "
        f"a leaf. Chosen, as trees x depth: {', '.join(sizes)}.",
        "scores": scores,
        **ranked,
    }
