"""Trained two-class classifiers, run in NumPy.

A classifier is a dict: its `type`, the `features` it reads, their `center` and `scale`, and its weights. It may
have a `fill` for each missing feature. Trees may have `missing_right` in its place, with each node's way for one.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import Floats, Ints

Classifier = dict[str, Any]
_PAIRS_AT_ONCE = 100_000


def logistic(x: Floats) -> Floats:
    """Return the probabilities for these log odds."""
    return 0.5 + 0.5 * np.tanh(x / 2)


def logit(p: Floats) -> Floats:
    """Return the log odds of these probabilities, kept finite at 0 and 1."""
    bounded = np.clip(p, 1e-4, 1 - 1e-4)
    return np.log(bounded / (1 - bounded))


def standardised(classifier: Classifier, table: pd.DataFrame) -> Floats:
    """Return the classifier's features from `table`, centred and scaled. By default a missing one gets the center."""
    x = (table[classifier["features"]].to_numpy() - classifier["center"]) / classifier["scale"]
    x = x.astype(np.float32, copy=False)
    if np.isfinite(x).all():
        return x
    fill = np.nan if "missing_right" in classifier else classifier.get("fill", 0)
    return np.where(np.isfinite(x), x, np.float32(fill))


def probability(ensemble: Sequence[Classifier], table: pd.DataFrame) -> Floats:
    """Return each row's probability of the positive class, averaged over the ensemble."""
    return np.mean([_RUN[member["type"]](member, standardised(member, table)) for member in ensemble], axis=0)


_ACTIVATIONS: dict[str, Callable[[Floats], Floats]] = {
    "relu": lambda x: np.maximum(x, 0),
    "tanh": np.tanh,
    "logistic": logistic,
    "identity": lambda x: x,
}


def dense_layers(layers: Sequence[Sequence[Floats]], x: Floats, activation: str = "relu") -> Floats:
    """Apply each layer's weights and biases in turn, with the activation between the layers."""
    for number, (weights, bias) in enumerate(layers):
        x = (_ACTIVATIONS[activation](x) if number else x) @ weights + bias
    return x


def _networks(classifier: Classifier, x: Floats) -> Floats:
    outputs = (dense_layers(layers, x, classifier.get("activation", "relu")) for layers in classifier["networks"])
    return np.mean([logistic(output[:, 0].astype(float)) for output in outputs], axis=0)


def descend(trees: Classifier, x: Floats, nodes: Ints, levels: float = np.inf) -> Ints:
    """Move `nodes`, which has a row a tree and a column a sample, down by `levels` or to the leaves."""
    children, feature, threshold = trees["children"].ravel(), trees["feature"], trees["threshold"]
    values, flat = np.ascontiguousarray(x).ravel(), nodes.astype(np.intp).ravel()
    has_missing = "missing_right" in trees and np.isnan(values).any()
    active = np.flatnonzero(feature[flat] >= 0)
    node, row = flat[active], active % len(x) * x.shape[1]
    while len(active) and levels > 0:
        value = values[row + feature[node]]
        goes_right = value > threshold[node]
        if has_missing:
            goes_right |= np.isnan(value) & trees["missing_right"][node]
        node = children[2 * node + goes_right].astype(np.intp)
        flat[active] = node
        inner = feature[node] >= 0
        active, node, row, levels = active[inner], node[inner], row[inner], levels - 1
    return flat.reshape(nodes.shape)


def _leaf_sum(trees: Classifier, x: Floats) -> Floats:
    total, batch = np.zeros(len(x)), max(_PAIRS_AT_ONCE // max(len(x), 1), 1)
    for first in range(0, len(trees["roots"]), batch):
        roots = np.repeat(trees["roots"][first : first + batch, None], len(x), axis=1)
        total += trees["value"][descend(trees, x, roots)].sum(axis=0, dtype=float)
    return total


_RUN = {
    "networks": _networks,
    "forest": lambda trees, x: _leaf_sum(trees, x) / len(trees["roots"]),
    "boosted": lambda trees, x: logistic(_leaf_sum(trees, x) + trees["bias"]),
}


def pack_trees(trees: Sequence[tuple[Ints, Ints, Floats, Floats]]) -> Classifier:
    """Join trees, each given as (children, feature, threshold, value). A sample goes left if x <= threshold."""
    roots = np.cumsum([0] + [len(tree[1]) for tree in trees[:-1]])
    children, feature, threshold, value = (np.concatenate(column) for column in zip(*trees, strict=True))
    leaf = children[:, 0] < 0
    children = children + np.repeat(roots, [len(tree[1]) for tree in trees])[:, None]
    # Samples are float32, so rounding a threshold down to float32 changes no decision.
    single = threshold.astype(np.float32)
    single = np.where(single > threshold, np.nextafter(single, np.float32(-np.inf)), single)
    return {
        "roots": roots.astype(np.int32),
        "children": np.where(leaf[:, None], 0, children).astype(np.int32),
        "feature": np.where(leaf, -1, feature).astype(np.int16),
        "threshold": np.where(leaf, np.float32(0), single),
        "value": value.astype(np.float32),
    }


def check_trees(trees: Classifier) -> None:
    """Raise ValueError if the packed trees are malformed."""
    # Children must come after their parents, or a walk might never end.
    inner = np.flatnonzero(trees["feature"] >= 0)
    children, size = trees["children"][inner], len(trees["feature"])
    in_order = (children > inner[:, None]).all() and (children < size).all()
    if not in_order or trees["feature"].max() >= len(trees["features"]) or len(trees["value"]) != size:
        raise ValueError("its trees are malformed")
