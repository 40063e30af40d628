"""Rest windows as events, in the layout of the Child Mind Institute's competition."""

import numpy as np
import pandas as pd

from ggir_sleepclass.core.labels import EVENTS
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Epochs, Floats

EVENT_COLUMNS = ("series_id", "night", "event", "step", "timestamp", "score")


def window_score(p_sleep: Floats, start: int, stop: int) -> float:
    """The confidence in a window's two events."""
    return round(float(p_sleep[start:stop].mean()), 4)


def event_table(nights: pd.DataFrame, p_sleep: Floats, epochs: Epochs) -> pd.DataFrame:
    """`step` counts 5 s from the recording's start. As in the competition, an invalid night has empty events."""
    rows = []
    for night in nights.itertuples():
        edges = [night.window_start, night.window_end] if night.valid else [None, None]
        seconds = [np.nan if edge is None else edge.timestamp() - epochs.start for edge in edges]
        score = window_score(p_sleep, *(round(s / STEP_S) for s in seconds)) if night.valid else np.nan
        for event, edge, elapsed in zip(EVENTS, edges, seconds, strict=True):
            shown = edge and edge.strftime("%Y-%m-%dT%H:%M:%S%z")
            rows.append((epochs.id, night.night, event, np.round(elapsed / GGIR_EPOCH_S), shown, score))
    return pd.DataFrame(rows, columns=EVENT_COLUMNS).astype({"night": int, "step": "Int64", "score": float})
