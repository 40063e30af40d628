"""The published rules, giving the calls that GGIR gives."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_MIN, Bools, Epochs, Floats
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.models.model import Model, Prediction


def van_hees(angle: Floats, seconds: int, minutes: float = 5) -> Bools:
    """Return which epochs lie in over `minutes` without a change of more than 5 degrees (van Hees et al. 2015)."""
    changes = np.flatnonzero(np.abs(np.diff(angle)) > 5)
    between = np.column_stack([changes[:-1], changes[1:] + 1])
    bouts = between[np.diff(changes) > 60 * minutes / seconds]
    return paint(bouts, len(angle)) if len(bouts) else np.full(len(angle), len(changes) < 10)


def sadeh(counts: Floats, as_in_ggir: bool = False) -> Bools:
    """Return which minutes are sleep, from their zero crossings (Sadeh et al. 1994).

    With `as_in_ggir`, a count of exactly 50 is not moderate activity.
    """
    window = sliding_window_view(np.pad(counts, 5, "edge"), 11)
    moderate = ((window > 50 if as_in_ggir else window >= 50) & (window < 100)).sum(axis=1)
    spread = window[:, :6].std(axis=1, ddof=1)
    score = 7.601 - 0.065 * window.mean(axis=1) - 1.08 * moderate - 0.056 * spread - 0.703 * np.log(counts + 1)
    return score >= 0


def cole_kripke(counts: Floats) -> Bools:
    """Return which minutes are sleep, from their zero crossings (Cole et al. 1992, weights for mean counts in 10 s)."""
    window = sliding_window_view(np.pad(counts / 6, (4, 2), "edge"), 7)
    return window @ np.array([106, 54, 58, 76, 230, 74, 67]) / 1000 < 1


def _delayed(calls: Bools, minutes: int, unscored: int) -> Bools:
    """Return the calls moved `minutes` later, with the first `unscored` as wake."""
    # GGIR centres the window and then also leaves the first minutes unscored, which moves every call later.
    moved = np.concatenate([np.zeros(minutes, dtype=bool), calls])[: len(calls)]
    moved[:unscored] = False
    return moved


_COUNT_RULES: dict[str, Callable[[Floats], Bools]] = {
    "sadeh1994": lambda counts: _delayed(sadeh(counts, as_in_ggir=True), 5, unscored=5),
    "colekripke1992": lambda counts: _delayed(cole_kripke(counts), 3, unscored=4),
    "sadeh1994-paper": sadeh,
    "colekripke1992-paper": cole_kripke,
}


def run_heuristic(parts: dict[str, Any], table: pd.DataFrame, epochs: Epochs) -> Prediction:
    """Run the rule that `parts` names. Its `p_sleep` is the share of each step that the rule calls sleep."""
    if parts["rule"] == "vanhees2015":
        width = max(GGIR_EPOCH_S // epochs.seconds, 1)
        angle = epochs.held_angle()
        calls = van_hees(angle[: len(angle) // width * width].reshape(-1, width).mean(axis=1), epochs.seconds * width)
        return Prediction(epochs.by_step(np.repeat(calls, width)).mean(axis=1))
    per_minute = np.pad(table["zcy"], (0, epochs.steps % STEPS_PER_MIN)).reshape(-1, STEPS_PER_MIN).sum(axis=1)
    calls = _COUNT_RULES[parts["rule"]](per_minute)
    return Prediction(np.repeat(calls, STEPS_PER_MIN)[: epochs.steps].astype(float))


def _rule(name: str, features: str, summary: str, published: str, **parts: int) -> Model:
    card = {
        "summary": summary,
        "published": published,
        "limits": "A rule gives no probability: p_sleep is the share of the epoch called sleep.",
    }
    return Model(name, "heuristic", features, {"rule": name, **parts}, card=card)


_AS_IN_GGIR = ", as GGIR runs it"
_SADEH, _COLE = "the rule of Sadeh et al. (1994)", "the rule of Cole et al. (1992)"
HEURISTICS = {
    model.name: model
    for model in (
        _rule(
            "vanhees2015",
            "angle",
            "GGIR's default rule: 5 min without a change of 5 degrees",
            "the rule of van Hees et al. (2015)",
        ),
        _rule(
            "sadeh1994",
            "counts",
            "Sadeh's rule on zero crossings, as GGIR runs it; needs raw data or ZCY",
            _SADEH + _AS_IN_GGIR,
        ),
        _rule(
            "colekripke1992",
            "counts",
            "Cole and Kripke's rule on zero crossings, as GGIR runs it; the same",
            _COLE + _AS_IN_GGIR,
        ),
        _rule(
            "sadeh1994-paper",
            "counts",
            "Sadeh's rule as published, without GGIR's delay of 5 min; the same",
            _SADEH,
            revision=2,  # a new fingerprint, so that results in which a count of 50 was missed are made again
        ),
        _rule(
            "colekripke1992-paper",
            "counts",
            "Cole and Kripke's rule as published, without GGIR's delay of 3 min",
            _COLE,
        ),
    )
}
