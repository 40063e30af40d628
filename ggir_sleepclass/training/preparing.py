"""The steps of a scikit-learn pipeline before its estimator, as the scaling and filling of a model file."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.models.classifiers import Classifier


def steps_of(estimator: Any) -> Iterator[Any]:
    """Yield the fitted steps in order, from inside pipelines and searches."""
    from sklearn.pipeline import Pipeline

    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps:
            yield from steps_of(step)
    elif hasattr(estimator, "best_estimator_"):
        yield from steps_of(estimator.best_estimator_)
    elif estimator not in (None, "passthrough"):
        yield estimator


def preparation(steps: Sequence[Any], features: Sequence[str]) -> Classifier:
    """Return the features that reach the estimator, their center and scale, and what fills a missing value."""
    from sklearn.feature_selection import SelectorMixin
    from sklearn.impute import SimpleImputer

    # A row for each feature that is still in play. `fill` is on the scale that the steps so far have made.
    table = pd.DataFrame({"center": 0.0, "scale": 1.0, "fill": np.nan}, index=list(features))
    for step in steps:
        if hasattr(step, "fit_resample"):
            continue  # a sampler acts in training only
        if isinstance(step, SelectorMixin):
            table = table[step.get_support()]
        elif type(step) is SimpleImputer and not step.add_indicator and pd.isna(step.missing_values):
            fill = pd.Series(step.statistics_.astype(float), table.index)
            table = table.assign(fill=table["fill"].fillna(fill))[fill.notna()]  # it drops a feature that it never saw
        else:
            shift, divisor = _scaling(step)
            table = table.assign(
                center=table["center"] + shift * table["scale"],
                scale=table["scale"] * divisor,
                fill=(table["fill"] - shift) / divisor,
            )
    # A scaler has no center for a feature that it never saw, so that stays missing.
    scaling = table[["center", "scale"]].fillna({"center": 0, "scale": 1})
    found: Classifier = {"features": list(table.index), **{name: scaling[name].to_numpy() for name in scaling}}
    return found | ({"fill": table["fill"].to_numpy()} if table["fill"].notna().all() else {})


def _scaling(step: Any) -> tuple[Floats | float, Floats | float]:
    """Return what a scaler subtracts, and what it then divides by."""
    from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler

    if type(step) is StandardScaler:
        return step.mean_ if step.with_mean else 0.0, step.scale_ if step.with_std else 1.0
    if type(step) is RobustScaler:
        return step.center_ if step.with_centering else 0.0, step.scale_ if step.with_scaling else 1.0
    if type(step) is MinMaxScaler and not step.clip:
        return -step.min_ / step.scale_, 1 / step.scale_
    if type(step) is MaxAbsScaler and not getattr(step, "clip", False):
        return 0.0, step.scale_
    raise SleepclassError(
        f"The step {step!r} cannot be stored in a model file. Before the estimator, use StandardScaler, RobustScaler, "
        "MinMaxScaler or MaxAbsScaler without clipping, SimpleImputer without an indicator, a feature selector, or a "
        "sampler of imbalanced-learn."
    )
