"""From fitted estimators to the arrays of a model file."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.models.classifiers import Classifier, pack_trees


def scaler_for(table: pd.DataFrame) -> Classifier:
    """Return the start of a classifier: the features that it reads, and how to standardise them."""
    spread = table.std(ddof=0).fillna(0).to_numpy()
    return {
        "features": list(table.columns),
        "center": table.mean().fillna(0).to_numpy(dtype=np.float32),
        "scale": np.where(spread > 1e-9, spread, 1).astype(np.float32),
    }


def as_networks(estimators: Sequence[Any]) -> Classifier:
    """Return the weights of scikit-learn's perceptrons, or of its logistic regressions as networks of one layer."""

    def layers(estimator: Any) -> list[list[Floats]]:
        weights = estimator.coefs_ if hasattr(estimator, "coefs_") else [estimator.coef_.T]
        biases = estimator.intercepts_ if hasattr(estimator, "coefs_") else [estimator.intercept_]
        return [
            [weight.astype(np.float32), bias.astype(np.float32)] for weight, bias in zip(weights, biases, strict=True)
        ]

    return {"type": "networks", "networks": [layers(estimator) for estimator in estimators]}


def as_forest(trees: Sequence[Any]) -> Classifier:
    """Return scikit-learn's fitted trees as arrays. Inner nodes keep their values, so a tree can be cut short."""
    arrays = [
        (
            np.column_stack([nodes.children_left, nodes.children_right]),
            nodes.feature,
            nodes.threshold,
            nodes.value[:, 0, 1] / nodes.value.sum((1, 2)),
        )
        for nodes in (tree.tree_ for tree in trees)
    ]
    return {"type": "forest", **pack_trees(arrays)}


def as_boosted(estimator: Any) -> Classifier:
    """Return XGBoost's fitted trees as arrays."""
    # XGBoost sends a sample left if x < threshold, and stores a leaf's value as its threshold.
    learner = json.loads(estimator.get_booster().save_raw("json"))["learner"]
    trees = []
    for tree in learner["gradient_booster"]["model"]["trees"]:
        split = np.array(tree["split_conditions"], dtype=np.float32)
        children = np.column_stack([tree["left_children"], tree["right_children"]])
        trees.append((children, np.array(tree["split_indices"]), np.nextafter(split, np.float32(-np.inf)), split))
    prior = float(learner["learner_model_param"]["base_score"].strip("[]"))
    return {"type": "boosted", "bias": float(np.log(prior / (1 - prior))), **pack_trees(trees)}
