"""Event-detection average precision, the score of the Child Mind Institute's competition."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ggir_sleepclass.core.labels import EVENTS
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Floats
from ggir_sleepclass.sleep.tables import window_score
from ggir_sleepclass.validation.scores import Outcome

TOLERANCES_MIN = (1, 3, 5, 7.5, 10, 12.5, 15, 20, 25, 30)
_PER_MIN = 60 // GGIR_EPOCH_S


def event_average_precision(truth: pd.DataFrame, found: pd.DataFrame) -> float:
    """Return the average precision of the detections, as a mean over both events and the ten tolerances.

    Both tables have the columns series_id, event and step. `found` also has a score.
    """
    areas = []
    for event, marked in truth.dropna(subset="step").groupby("event"):
        ranked = (
            found[found["event"] == event].dropna(subset="step").sort_values("score", ascending=False, kind="stable")
        )
        for minutes in TOLERANCES_MIN:
            hits = _matches(marked, ranked, minutes * _PER_MIN)
            areas.append(_average_precision(hits, ranked["score"].to_numpy(float), len(marked)))
    return float(np.mean(areas)) if areas else np.nan


def _matches(marked: pd.DataFrame, ranked: pd.DataFrame, tolerance: float) -> Floats:
    """Return 1 for each detection that matches an event, and 0 for the others.

    Surest first, each detection takes the nearest free event that is closer than the tolerance.
    """
    free = {series: list(steps) for series, steps in marked.groupby("series_id")["step"]}
    hits = np.zeros(len(ranked))
    for place, (series, step) in enumerate(zip(ranked["series_id"], ranked["step"], strict=True)):
        errors = np.abs(np.array(free.get(series, []), dtype=float) - step)
        if len(errors) and errors.min() < tolerance:
            del free[series][int(errors.argmin())]
            hits[place] = 1
    return hits


def _average_precision(hits: Floats, scores: Floats, events: int) -> float:
    from sklearn.metrics import average_precision_score

    if not hits.any():
        return 0.0
    # scikit-learn's recall is of the events that were detected, and the competition's of all events.
    return float(average_precision_score(hits, scores) * hits.sum() / events)


def event_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return one row of scores for the nights whose labels came as events, or no row if there are none."""
    truth, found = [], []
    per_step = STEP_S // GGIR_EPOCH_S
    for outcome in outcomes:
        night, states = outcome.night, outcome.states
        if night.events is None:
            continue
        truth += [
            (night.id, event, step * per_step) for row in night.events for event, step in zip(EVENTS, row, strict=True)
        ]
        for window in states.windows:
            if states.nonwear[window.start : window.stop].mean() < 0.5:
                score = window_score(states.p_sleep, window.start, window.stop)
                ends = zip(EVENTS, (window.start, window.stop), strict=True)
                found += [(night.id, event, step * per_step, score) for event, step in ends]
    if not truth:
        return pd.DataFrame(columns=["events"])
    marked = pd.DataFrame(truth, columns=["series_id", "event", "step"])
    detected = pd.DataFrame(found, columns=["series_id", "event", "step", "score"])
    pairs = marked.reset_index().merge(detected, on=["series_id", "event"])
    errors = (pairs["step_x"] - pairs["step_y"]).abs().groupby(pairs["index"]).min() / _PER_MIN
    row = {"events": len(marked), "event_average_precision": event_average_precision(marked, detected)}
    return pd.DataFrame([row | {f"within_{minutes}_min": int((errors <= minutes).sum()) for minutes in (5, 30)}])
