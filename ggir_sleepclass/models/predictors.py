"""How each kind of model turns a recording into a prediction."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ggir_sleepclass.core.labels import STAGE_QUESTIONS
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import centred_mean
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models import window_finders
from ggir_sleepclass.models.classifiers import logistic, logit, probability
from ggir_sleepclass.models.heuristics import run_heuristic
from ggir_sleepclass.models.model import Model, Prediction
from ggir_sleepclass.models.night import predict_night, usable_views
from ggir_sleepclass.sleep.findings import Findings

Predictor = Callable[[dict[str, Any], pd.DataFrame, Epochs], Prediction]


def predict(model: Model, findings: Findings, features: pd.DataFrame | None = None) -> Prediction:
    """Run a model on a recording. Its `features` are computed unless they are given."""
    table = feature_set(model.feature_set).compute(findings) if features is None else features
    return PREDICTORS[model.kind](model.parts, table, findings.epochs)


def _context(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Run a stored model on the `context` features: average its views, then smooth and calibrate."""
    seen_at = usable_views(parts, epochs)
    tuning = parts["tuning"][str(seen_at[0])]
    blended = probability([parts["views"][str(seconds)] for seconds in seen_at], table)
    smooth = centred_mean(blended, tuning["smooth_steps"])
    return Prediction(logistic(tuning["slope"] * logit(smooth) + tuning["intercept"]), tuning["threshold"])


def _tabular(parts: dict[str, Any], table: pd.DataFrame, _epochs: Epochs) -> Prediction:
    """Run a model that has an ensemble for each yes/no question, and smooth the answers."""
    p = {
        question: centred_mean(probability(ensemble, table), parts["smooth_steps"]).clip(0, 1)
        for question, ensemble in parts["ensembles"].items()
    }
    stages = {question: p[question] for question in STAGE_QUESTIONS if question in p}
    return Prediction(p["sleep"], p_nonwear=p.get("nonwear"), p_stages=stages)


PREDICTORS: dict[str, Predictor] = {
    "night": predict_night,
    "context": _context,
    "tabular": _tabular,
    "estimator": _tabular,  # a kind of its own, so that a release without fills and activations refuses it
    "heuristic": run_heuristic,
    "sequential": window_finders.sequential,
    "three_class": window_finders.three_class,
    "change_points": window_finders.change_points,
    "momentary": window_finders.momentary,
}
