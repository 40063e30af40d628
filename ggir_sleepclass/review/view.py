"""One recording as the page draws it. Places in time are steps from its start."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import step_at
from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.sleep.classified import Classified
from ggir_sleepclass.sleep.correcting import EXCLUDED, night_holding, step_of
from ggir_sleepclass.sleep.tables import USUAL_NIGHT


def traces(result: Classified) -> dict[str, Any]:
    """What no correction changes. `clock` has each step from which the local clock runs on, and what it shows there."""
    signal = result.signal
    shown = (result.epochs["time"].dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy()
    changes = [0, *(np.flatnonzero(np.diff(shown) != STEP_S) + 1).tolist()]
    return {
        "steps": signal.steps,
        "clock": [[step, shown[step]] for step in changes],
        "angle": _whole(signal.anglez),
        "movement": None if signal.enmo is None else _whole(1000 * signal.enmo),
        "pSleep": _whole(100 * result.scored.decision.p_sleep),
        "threshold": result.scored.threshold,
        "diary": [[window.start, window.stop] for window in result.scored.windows if window.guider == "diary"],
        "notes": result.notes,
    }


def _whole(values: Floats) -> list[int | None] | None:
    rounded = [None if math.isnan(value) else round(value) for value in values.tolist()]
    return rounded if np.isfinite(values).any() else None


def findings(result: Classified) -> dict[str, Any]:
    """What the corrections change."""
    corrected = result.corrected
    spans = {"sleep": corrected.sleep, "nonwear": corrected.nonwear, "marked": corrected.marked}
    return {
        **{name: runs(flags).tolist() for name, flags in spans.items()},
        "naps": runs(result.epochs["nap"].to_numpy()).tolist(),
        "nights": [_night(night, result) for night in plain(result.nights)],
        "corrections": _corrections(result.corrections, result),
    }


def _night(night: dict[str, Any], result: Classified) -> dict[str, Any]:
    evening = pd.Timestamp(night["calendar_date"]).date()
    edges = [step_of(night[edge], result.signal) for edge in ("window_start", "window_end") if night[edge]]
    usual = [step_at(result.signal, evening, hours) for hours in USUAL_NIGHT]
    return night | {"window": edges or None, "around": edges or usual, "excluded": night["reason"] == EXCLUDED}


def _corrections(corrections: Sequence[Correction], result: Classified) -> list[dict[str, Any]]:
    return [
        {
            "place": place,
            "action": correction.action.value,
            "span": [step_of(edge, result.signal) for edge in (correction.start, correction.end) if correction.end],
            "date": date_of(correction, result),
            "note": correction.note,
        }
        for place, correction in enumerate(corrections)
    ]


def date_of(correction: Correction, result: Classified) -> str:
    """The night under which a correction is listed."""
    return night_holding(correction.start, result.corrected.windows, result.signal)[0].isoformat()
