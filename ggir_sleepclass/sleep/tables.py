"""The night, nap, day, summary and event tables of one recording."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ggir_sleepclass.core.clock_doubt import knows_the_hour
from ggir_sleepclass.core.labels import EVENTS
from ggir_sleepclass.core.recording import (
    GGIR_EPOCH_S,
    STEP_S,
    STEPS_PER_HOUR,
    STEPS_PER_MIN,
    Bools,
    Epochs,
    Floats,
    Ints,
)
from ggir_sleepclass.core.series import lengths, paint
from ggir_sleepclass.sleep.coverage import Coverage
from ggir_sleepclass.sleep.measures import (
    NIGHT_METRICS,
    OUTCOME_COLUMNS,
    longest_waking_min,
    night_metrics,
    outcomes,
    timing_columns,
)
from ggir_sleepclass.sleep.nights import Night
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.validity import nonwear_pct
from ggir_sleepclass.sleep.windows import in_windows

NIGHT_TIMES = ("window_start", "window_end", "onset", "wakeup")
NIGHT_COLUMNS = (
    "id", "night", "calendar_date", *NIGHT_TIMES, "guider", *NIGHT_METRICS, "nonwear_pct", "valid", "reason",
    "reason_code", "check", "check_codes", "corrected", "midpoint", "sleep_period_min", "weekend",
    "longest_waking_min", "version",
)  # fmt: skip
NAP_COLUMNS = ("id", "start", "end", "duration_min", "version")
DAY_COLUMNS = ("id", "date", "recorded_min", "sleep_min", "wake_min", "nonwear_min", "nap_count", "nap_min", "version")
SUMMARY_COLUMNS = (
    "id", "start", "end", "recorded_days", "nights", "valid_nights", *(f"mean_{name}" for name in NIGHT_METRICS),
    "sleep_min", "nonwear_min", "nonwear_pct", "imputed_min", "nap_count", "nap_min", "nap_min_per_week", "model",
    "calibration", "cal_error_before_mg", "cal_error_after_mg", "damaged_blocks", "notes", "source",
    *OUTCOME_COLUMNS, "version",
)  # fmt: skip

_ON_THE_CLOCK = ["onset", "wakeup", "midpoint", "weekend"]

EVENT_COLUMNS = ("series_id", "night", "event", "step", "timestamp", "score")
TABLES = {
    "nights": NIGHT_COLUMNS,
    "naps": NAP_COLUMNS,
    "days": DAY_COLUMNS,
    "summary": SUMMARY_COLUMNS,
    "events": EVENT_COLUMNS,
}


def night_table(states: States, nights: Sequence[Night]) -> pd.DataFrame:
    """Return the table with a row for each night."""
    table = pd.DataFrame([_night_row(states, night) for night in nights], columns=NIGHT_COLUMNS)
    table = table.assign(
        id=states.epochs.id,
        night=np.arange(1, len(table) + 1),
        **{name: states.times(table[name].to_numpy(dtype=float)) for name in NIGHT_TIMES},
    )
    timing = timing_columns(table["onset"], table["wakeup"], table["calendar_date"], states.provenance.free_days)
    table = table.assign(**timing)
    if not knows_the_hour(states.provenance.notes):
        # The window stays, as the night's place in the recording.
        table = table.astype({"weekend": "boolean"})
        table[_ON_THE_CLOCK] = table[_ON_THE_CLOCK].mask(np.ones((len(table), len(_ON_THE_CLOCK)), dtype=bool))
    numbers = dict.fromkeys((*NIGHT_METRICS, "nonwear_pct", "longest_waking_min"), float)
    return table.astype(numbers | {"awakenings": "Int64", "valid": bool, "corrected": bool})


def verdict_cells(night: Night) -> dict[str, str]:
    """Return the night's reason and checks, in words and as codes."""
    return {
        "reason": str(night.reason or ""),
        "reason_code": night.reason.code.key if night.reason else "",
        "check": "; ".join(map(str, night.distinct_checks)),
        "check_codes": ";".join(dict.fromkeys(check.code.key for check in night.distinct_checks)),
    }


def _night_row(states: States, night: Night) -> dict[str, Any]:
    span, steps = night.span(states.epochs), states.epochs.steps
    row = {
        "calendar_date": night.date.isoformat(),
        "guider": night.guider,
        "nonwear_pct": nonwear_pct(states, span),
        "valid": not night.reason,
        **verdict_cells(night),
        "corrected": night.is_corrected,
    }
    if night.window:
        asleep = states.sleep & in_windows([night.period] if night.period else [], steps)
        window = night.window.inside(steps)
        row |= {
            "window_start": window.start,
            "window_end": window.stop,
            **night_metrics(asleep[span], states.wake[span]),
        }
        if states.nonwear[span].all():  # unseen, which is not the same as sleepless
            row |= {"tst_min": np.nan, "se_pct": np.nan}
    if night.period:
        row |= {"onset": night.period.start, "wakeup": night.period.stop}
        row["longest_waking_min"] = longest_waking_min(states.wake[span], states.moving[span])
    return row


def nap_table(states: States, naps: Ints) -> pd.DataFrame:
    """Return the table with a row for each nap."""
    columns = (states.epochs.id, states.times(naps[:, 0]), states.times(naps[:, 1]), lengths(naps) / STEPS_PER_MIN)
    return pd.DataFrame(dict(zip(NAP_COLUMNS[:-1], columns, strict=True)))


def _dates(states: States) -> tuple[NDArray[np.datetime64], Ints]:
    """Return the local dates, and for each step which of them it is on."""
    shown = states.times(np.arange(states.epochs.steps)).tz_localize(None).to_numpy()
    return np.unique(shown.astype("datetime64[D]"), return_inverse=True)


def day_table(states: States, naps: Ints, coverage: Coverage) -> pd.DataFrame:
    """Return the table with a row for each local date. A nap counts on the day on which it begins."""
    dates, day = _dates(states)

    def minutes(steps: Bools) -> Floats:
        return np.bincount(day[steps], minlength=len(dates)) / STEPS_PER_MIN

    spans = [slice(*edges) for edges in pairwise([0, *np.cumsum(np.bincount(day))])]
    nap_count = np.bincount(day[naps[:, 0]], minlength=len(dates))
    shows_sleep = [coverage.shows_sleep(span) for span in spans]
    shows_naps = (nap_count > 0) | [coverage.shows_naps(span) for span in spans]
    columns = (
        states.epochs.id,
        dates.astype(str),
        np.bincount(day) / STEPS_PER_MIN,
        np.where(shows_sleep, minutes(states.sleep), np.nan),
        np.where(shows_sleep, minutes(states.wake), np.nan),
        minutes(states.nonwear),
        pd.arrays.IntegerArray(nap_count.astype(np.int64), ~shows_naps),
        np.where(shows_naps, np.bincount(day[naps[:, 0]], lengths(naps), len(dates)) / STEPS_PER_MIN, np.nan),
    )
    return pd.DataFrame(dict(zip(DAY_COLUMNS[:-1], columns, strict=True)))


def summary_table(
    states: States, nights: pd.DataFrame, naps: Ints, coverage: Coverage, valid_days: Bools
) -> pd.DataFrame:
    """Return the recording's one row of summary.csv. `valid_days` are the steps whose nearest night is valid."""
    epochs, valid = states.epochs, nights[nights["valid"]]
    knows_naps = len(naps) > 0 or coverage.shows_naps(slice(None))
    start, end = states.times(np.array([0, epochs.steps]))
    row = {
        "id": epochs.id,
        "start": start,
        "end": end,
        "recorded_days": round(epochs.steps / STEPS_PER_HOUR / 24, 3),
        "nights": len(nights),
        "valid_nights": len(valid),
        **{f"mean_{name}": round(valid[name].astype(float).mean(), 2) for name in NIGHT_METRICS},
        "sleep_min": states.sleep.sum() / STEPS_PER_MIN if not states.nonwear.all() else np.nan,
        "nonwear_min": states.nonwear.sum() / STEPS_PER_MIN,
        "nap_count": len(naps) if knows_naps else np.nan,
        "nap_min": lengths(naps).sum() / STEPS_PER_MIN if knows_naps else np.nan,
        "nonwear_pct": round(100 * states.nonwear.mean(), 2),
        "imputed_min": 0.0 if epochs.imputed is None else epochs.imputed.sum() / STEPS_PER_MIN,
        "nap_min_per_week": round(coverage.nap_min_per_week(paint(naps, epochs.steps)), 1),
        "model": states.provenance.model,
        "notes": " ".join(map(str, states.provenance.notes)),
        "source": epochs.source,
        **outcomes(valid, states.sleep, ~states.nonwear & valid_days),
    }
    table = pd.DataFrame([epochs.quality | row], columns=SUMMARY_COLUMNS)
    table["nap_count"] = table["nap_count"].astype("Int64")
    return table


def window_score(p_sleep: Floats, start: int, stop: int) -> float:
    """Return the confidence in a window's two events, which is its mean probability of sleep."""
    return round(float(p_sleep[start:stop].mean()), 4)


def event_table(nights: pd.DataFrame, p_sleep: Floats, epochs: Epochs) -> pd.DataFrame:
    """Return each night's onset and wakeup in the layout of the Child Mind Institute's competition.

    `step` counts 5 s from the recording's start. An invalid night has empty events.
    """
    rows = []
    for night in nights.itertuples():
        edges = [night.window_start, night.window_end] if night.valid else [None, None]
        seconds = [np.nan if edge is None else edge.timestamp() - epochs.start for edge in edges]
        score = window_score(p_sleep, *(round(s / STEP_S) for s in seconds)) if night.valid else np.nan
        for event, edge, elapsed in zip(EVENTS, edges, seconds, strict=True):
            shown = edge and edge.strftime("%Y-%m-%dT%H:%M:%S%z")
            rows.append((epochs.id, night.night, event, np.round(elapsed / GGIR_EPOCH_S), shown, score))
    return pd.DataFrame(rows, columns=EVENT_COLUMNS).astype({"night": int, "step": "Int64", "score": float})
