"""How each kind of model turns a recording into a prediction."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import STAGE_QUESTIONS
from ggir_sleepclass.core.recording import Epochs, Floats
from ggir_sleepclass.core.series import centred_mean
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models import window_finders
from ggir_sleepclass.models.classifiers import Classifier, logistic, logit, probability
from ggir_sleepclass.models.heuristics import run_heuristic
from ggir_sleepclass.models.model import Model, Prediction
from ggir_sleepclass.models.night import predict_night
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.movement import resolutions

Predictor = Callable[[dict[str, Any], pd.DataFrame, Epochs], Prediction]


def predict(model: Model, findings: Findings, features: pd.DataFrame | None = None) -> Prediction:
    """Pass `features` if they are at hand."""
    table = feature_set(model.feature_set).compute(findings) if features is None else features
    return PREDICTORS[model.kind](model.parts, table, findings.epochs)


def blend(views: dict[str, Classifier], table: pd.DataFrame, seen_at: tuple[int, ...]) -> Floats:
    """The uncalibrated probability of sleep, averaged over the resolutions at which a recording is seen."""
    return probability([views[str(seconds)] for seconds in seen_at if str(seconds) in views], table)


def _context(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    # A model trained on coarse epochs alone looks at finer ones coarsely.
    seen_at = tuple(seconds for seconds in resolutions(epochs) if str(seconds) in parts["views"])
    if not seen_at:
        raise SleepclassError("the model was trained on 60 s epochs only. Give 60 s epochs, or use another model.")
    tuning = parts["tuning"][str(seen_at[0])]
    smooth = centred_mean(blend(parts["views"], table, seen_at), tuning["smooth_steps"])
    return Prediction(logistic(tuning["slope"] * logit(smooth) + tuning["intercept"]), tuning["threshold"])


def _tabular(parts: dict[str, Any], table: pd.DataFrame, _epochs: Epochs) -> Prediction:
    """An ensemble for each yes/no question."""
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
    "heuristic": run_heuristic,
    "sequential": window_finders.sequential,
    "three_class": window_finders.three_class,
    "change_points": window_finders.change_points,
    "momentary": window_finders.momentary,
}
