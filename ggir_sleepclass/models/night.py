"""The default model's predictor: one classifier for the night, and a warier one for the day."""

from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Epochs, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.feature_sets.night import NIGHT, REST_NUMBER, in_long_waking
from ggir_sleepclass.models.classifiers import Classifier, logistic, logit, probability
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.movement import coarsened, resolutions

CALM_ASLEEP_SHARE = 0.75
MOST_LIFT = 1.0  # in log odds
NAP_CAUTION = 1.0  # in log odds: sitting still is far more common by day than sleep is


def usable_views(parts: dict[str, Any], epochs: Epochs) -> list[int]:
    """Return the epoch lengths, finest first, for which the model has weights that can read this recording."""
    usable = [seconds for seconds in resolutions(epochs) if str(seconds) in parts["views"]]
    if not usable:
        raise SleepclassError("the model was trained on 60 s epochs only. Give 60 s epochs, or use another model.")
    return usable


def view_seconds(parts: dict[str, Any], epochs: Epochs) -> int:
    """Return the epoch length whose weights classify this recording."""
    return usable_views(parts, epochs)[0]


def weights_name(seconds: int | str) -> str:
    """Return what a card calls the weights for one epoch length, such as "5 s weights"."""
    return f"{seconds} s weights"


def predict_night(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Predict sleep with the night's classifier inside the main rests, and with the day's outside them."""
    seconds = view_seconds(parts, epochs)
    if seconds != resolutions(epochs)[0]:  # a model trained on coarse epochs alone looks at finer ones coarsely
        table = NIGHT.compute(Findings(coarsened(epochs, seconds)))[: epochs.steps]
    view = parts["views"][str(seconds)]
    # The model's threshold is tuned for nights, and must not move the naps.
    by_day = logit(probability([view["day"]], table)) - NAP_CAUTION + logit(view["threshold"])
    log_odds = np.where(table[REST_NUMBER] > 0, night_log_odds(view["night"], table), by_day)
    restless = np.zeros(len(table), dtype=bool)
    for steps in rest_steps(table):
        restless[steps] = restlessness(table.iloc[steps]) > view["most_restless"]
    return Prediction(logistic(log_odds), view["threshold"], restless=restless, judges_days_apart=True)


def rest_steps(table: pd.DataFrame) -> list[slice]:
    """Return the steps of each main rest in a table of `night` features."""
    return [slice(start, stop) for start, stop in runs(table[REST_NUMBER].to_numpy() > 0)]


def night_log_odds(classifier: Classifier, table: pd.DataFrame) -> Floats:
    """Return each step's log odds of sleep by the night's classifier.

    A sleeper who moves all night still sleeps. So where under three quarters of a night's calm time would have even
    odds of sleep, the whole night's odds are raised.
    """
    log_odds = logit(probability([classifier], table))
    calm = ~in_long_waking(table)
    for steps in rest_steps(table):
        if calm[steps].any():
            shortfall = -np.quantile(log_odds[steps][calm[steps]], 1 - CALM_ASLEEP_SHARE)
            log_odds[steps] += np.clip(shortfall, 0, MOST_LIFT)
    return log_odds


def restlessness(night: pd.DataFrame) -> float:
    """Return the share of a night's steps that hold a turn, leaving out its long wakings."""
    turns = night["turns_over3"].to_numpy()[~in_long_waking(night)] ** 2
    return float(turns.mean()) if len(turns) else 1.0
