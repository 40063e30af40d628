"""The night, nap, day and summary tables of one recording."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import night_date, night_dates, step_at
from ggir_sleepclass.core.recording import (
    STEPS_PER_HOUR,
    STEPS_PER_MIN,
    Bools,
    Floats,
    Ints,
)
from ggir_sleepclass.core.series import lengths
from ggir_sleepclass.sleep.correcting import EXCLUDED, Corrected
from ggir_sleepclass.sleep.doubts import reason_invalid, things_to_check
from ggir_sleepclass.sleep.metrics import NIGHT_METRICS, night_metrics
from ggir_sleepclass.sleep.outcomes import OUTCOME_COLUMNS, outcomes, timing_columns
from ggir_sleepclass.sleep.rests import APART_HOURS
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import CORRECTION, Window, in_windows

NIGHT_TIMES = ("window_start", "window_end", "onset", "wakeup")
NIGHT_COLUMNS = (
    "id", "night", "calendar_date", *NIGHT_TIMES, "guider", *NIGHT_METRICS, "nonwear_pct", "valid", "reason",
    "check", "corrected", "midpoint", "sleep_period_min", "weekend", "version",
)  # fmt: skip
NAP_COLUMNS = ("id", "start", "end", "duration_min", "version")
DAY_COLUMNS = ("id", "date", "recorded_min", "sleep_min", "wake_min", "nonwear_min", "nap_count", "nap_min", "version")
SUMMARY_COLUMNS = (
    "id", "start", "end", "recorded_days", "nights", "valid_nights", *(f"mean_{name}" for name in NIGHT_METRICS),
    "sleep_min", "nonwear_min", "nonwear_pct", "imputed_min", "nap_count", "nap_min", "nap_min_per_week", "model",
    "calibration", "cal_error_before_mg", "cal_error_after_mg", "damaged_blocks", "notes", "source",
    *OUTCOME_COLUMNS, "version",
)  # fmt: skip

NAP_DAY_WORN_HOURS = 10
USUAL_NIGHT = (23, 31)
_EXCLUSION = {"valid": False, "reason": EXCLUDED, "corrected": True}


def night_table(states: States, corrected: Corrected, max_nonwear_pct: float) -> pd.DataFrame:
    """A row for each window, and an invalid row for each night without one."""
    epochs, windows = states.epochs, corrected.windows
    in_any_window = in_windows(windows, epochs.steps)
    rows = []
    for window in windows:
        row = _night(states, window, in_any_window, max_nonwear_pct)
        row["corrected"] = window.guider == CORRECTION or corrected.marked[window.inside(epochs.steps)].any()
        rows.append(row | _EXCLUSION if window in corrected.excluded_windows else row)
    dated = {row["calendar_date"] for row in rows}
    middles = np.array([window.middle for window in windows])
    for day in night_dates(epochs):
        # Rest centred near the hour at which the date turns can skip a date without any night missing.
        distance = np.abs(middles - step_at(epochs, day, 27))
        if day not in dated and np.sum(distance < APART_HOURS * STEPS_PER_HOUR) < 2:
            row = _night_without_window(states, day, max_nonwear_pct)
            row["corrected"] = corrected.marked[_usual_night(states, day)].any()
            rows.append(row | _EXCLUSION if day in corrected.excluded_dates else row)
    table = pd.DataFrame(rows, columns=NIGHT_COLUMNS).sort_values("calendar_date", kind="stable", ignore_index=True)
    table = table.assign(
        id=epochs.id,
        night=np.arange(1, len(table) + 1),
        calendar_date=[day.isoformat() for day in table["calendar_date"]],
        **{name: states.times(table[name].to_numpy(dtype=float)) for name in NIGHT_TIMES},
    )
    table = table.assign(**timing_columns(table["onset"], table["wakeup"], table["calendar_date"]))
    numbers = dict.fromkeys((*NIGHT_METRICS, "nonwear_pct"), float)
    return table.astype(numbers | {"awakenings": "Int64", "valid": bool, "corrected": bool})


def _night(states: States, window: Window, in_any_window: Bools, max_nonwear_pct: float) -> dict[str, Any]:
    inside = window.inside(states.epochs.steps)
    asleep = inside.start + np.flatnonzero(states.sleep[inside])
    reason = reason_invalid(states, window, max_nonwear_pct)
    return {
        "calendar_date": night_date(states.epochs, window.start, window.stop),
        "window_start": inside.start,
        "window_end": inside.stop,
        "onset": asleep[0] if len(asleep) else np.nan,
        "wakeup": asleep[-1] + 1 if len(asleep) else np.nan,
        "guider": window.guider,
        **night_metrics(states.sleep[inside], states.wake[inside]),
        "nonwear_pct": round(100 * float(states.nonwear[inside].mean()), 2),
        "valid": not reason,
        "reason": reason,
        "check": "; ".join(things_to_check(states, window, in_any_window)),
    }


def _usual_night(states: States, day: date) -> slice:
    return slice(*(max(step_at(states.epochs, day, hours), 0) for hours in USUAL_NIGHT))


def _night_without_window(states: States, day: date, max_nonwear_pct: float) -> dict[str, Any]:
    nonwear_pct = round(100 * float(states.nonwear[_usual_night(states, day)].mean()), 2)
    unworn = nonwear_pct > max_nonwear_pct
    reason = f"nonwear in {nonwear_pct:.0f}% of 23:00 to 07:00" if unworn else "no long rest was found"
    row = {"calendar_date": day, "guider": "none", "nonwear_pct": nonwear_pct}
    return row | {"valid": False, "reason": reason, "check": ""}


def nap_table(states: States, naps: Ints) -> pd.DataFrame:
    columns = (states.epochs.id, states.times(naps[:, 0]), states.times(naps[:, 1]), lengths(naps) / STEPS_PER_MIN)
    return pd.DataFrame(dict(zip(NAP_COLUMNS[:-1], columns, strict=True)))


def day_table(states: States, naps: Ints) -> pd.DataFrame:
    """Local midnight to midnight. A nap counts on the day on which it begins."""
    shown = states.times(np.arange(states.epochs.steps)).tz_localize(None).to_numpy()
    dates, day = np.unique(shown.astype("datetime64[D]"), return_inverse=True)

    def minutes(steps: Bools) -> Floats:
        return np.bincount(day[steps], minlength=len(dates)) / STEPS_PER_MIN

    columns = (
        states.epochs.id,
        dates.astype(str),
        np.bincount(day) / STEPS_PER_MIN,
        minutes(states.sleep),
        minutes(states.wake),
        minutes(states.nonwear),
        np.bincount(day[naps[:, 0]], minlength=len(dates)),
        np.bincount(day[naps[:, 0]], lengths(naps), len(dates)) / STEPS_PER_MIN,
    )
    return pd.DataFrame(dict(zip(DAY_COLUMNS[:-1], columns, strict=True)))


def summary_table(
    states: States, nights: pd.DataFrame, days: pd.DataFrame, excluded: Bools, model: str, notes: list[str]
) -> pd.DataFrame:
    epochs, valid = states.epochs, nights[nights["valid"]]
    worn_days = days[days["recorded_min"] - days["nonwear_min"] >= NAP_DAY_WORN_HOURS * 60]
    start, end = states.times(np.array([0, epochs.steps]))
    row = {
        "id": epochs.id,
        "start": start,
        "end": end,
        "recorded_days": round(epochs.steps / STEPS_PER_HOUR / 24, 3),
        "nights": len(nights),
        "valid_nights": len(valid),
        **{f"mean_{name}": round(valid[name].astype(float).mean(), 2) for name in NIGHT_METRICS},
        **{name: days[name].sum() for name in ("sleep_min", "nonwear_min", "nap_count", "nap_min")},
        "nonwear_pct": round(100 * states.nonwear.mean(), 2),
        "imputed_min": 0.0 if epochs.imputed is None else epochs.imputed.sum() / STEPS_PER_MIN,
        "nap_min_per_week": round(7 * worn_days["nap_min"].mean(), 1),
        "model": model,
        "notes": " ".join(notes),
        "source": epochs.source,
        **outcomes(valid, states.sleep, ~states.nonwear & ~excluded),
    }
    return pd.DataFrame([epochs.quality | row], columns=SUMMARY_COLUMNS)
