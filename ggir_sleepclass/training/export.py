"""From fitted estimators to the arrays of a model file."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.models.classifiers import Classifier, pack_trees


def scaler_for(table: pd.DataFrame) -> Classifier:
    """Return the start of a classifier: the features that it reads, and how to standardise them."""
    spread = table.std(ddof=0).fillna(0).to_numpy()
    return {
        "features": list(table.columns),
        "center": table.mean().fillna(0).to_numpy(dtype=np.float32),
        "scale": np.where(spread > 1e-9, spread, 1).astype(np.float32),
    }


def weights_of(estimator: Any, takes_missing: bool = False) -> Classifier:
    """Return a fitted two-class estimator as arrays. Trees that are `takes_missing` keep their way for such a value."""
    from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.neural_network import MLPClassifier
    from sklearn.tree import DecisionTreeClassifier

    if isinstance(estimator, LogisticRegression):
        return _network([estimator.coef_.T], [estimator.intercept_], "relu")
    if isinstance(estimator, MLPClassifier):
        return _network(estimator.coefs_, estimator.intercepts_, estimator.activation)
    if isinstance(estimator, RandomForestClassifier | ExtraTreesClassifier):
        return _forest(estimator.estimators_, takes_missing)
    if isinstance(estimator, DecisionTreeClassifier):
        return _forest([estimator], takes_missing)
    if getattr(estimator, "booster", "") in (None, "gbtree") and hasattr(estimator, "get_booster"):
        return _boosted(estimator, takes_missing)
    raise SleepclassError(
        f"{type(estimator).__name__} cannot be stored in a model file. End the pipeline with a random forest, extra "
        "trees, a decision tree, LogisticRegression, MLPClassifier or XGBClassifier with its usual trees."
    )


def _network(weights: list[Any], biases: list[Any], activation: str) -> Classifier:
    """Return a perceptron's layers. A logistic regression is a network of one layer."""
    layers = [
        [weight.astype(np.float32), bias.astype(np.float32)] for weight, bias in zip(weights, biases, strict=True)
    ]
    return {"type": "networks", "networks": [layers]} | ({} if activation == "relu" else {"activation": activation})


def _forest(trees: list[Any], takes_missing: bool) -> Classifier:
    """Return scikit-learn's fitted trees as arrays. Inner nodes keep their values, so a tree can be cut short."""
    arrays = [
        (
            np.column_stack([nodes.children_left, nodes.children_right]),
            nodes.feature,
            np.minimum(nodes.threshold, np.finfo(np.float32).max),  # infinity parts off the missing values
            nodes.value[:, 0, 1] / nodes.value.sum((1, 2)),
        )
        for nodes in (tree.tree_ for tree in trees)
    ]
    missing_left = [tree.tree_.missing_go_to_left for tree in trees] if takes_missing else None
    return {"type": "forest", **pack_trees(arrays), **_missing_right(missing_left)}


def _boosted(estimator: Any, takes_missing: bool) -> Classifier:
    """Return XGBoost's fitted trees as arrays."""
    booster = estimator.get_booster()
    if hasattr(estimator, "best_iteration"):  # after early stopping it predicts without the later trees
        booster = booster[: estimator.best_iteration + 1]
    learner = json.loads(booster.save_raw("json"))["learner"]
    stored = learner["gradient_booster"]["model"]["trees"]
    trees = []
    for tree in stored:
        # XGBoost sends a sample left if x < threshold, and stores a leaf's value as its threshold.
        split = np.array(tree["split_conditions"], dtype=np.float32)
        children = np.column_stack([tree["left_children"], tree["right_children"]])
        trees.append((children, np.array(tree["split_indices"]), np.nextafter(split, np.float32(-np.inf)), split))
    prior = float(learner["learner_model_param"]["base_score"].strip("[]"))
    missing = _missing_right([tree["default_left"] for tree in stored] if takes_missing else None)
    return {"type": "boosted", "bias": float(np.log(prior / (1 - prior))), **pack_trees(trees), **missing}


def _missing_right(goes_left: list[Any] | None) -> Classifier:
    """Return for each node whether a missing value goes right, from each tree's list of those that go left."""
    return {} if goes_left is None else {"missing_right": ~np.concatenate(goes_left).astype(bool)}
