"""The night, nap, day and summary tables of one recording."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import night_date, night_dates, step_at
from ggir_sleepclass.core.recording import (
    STEP_S,
    STEPS_PER_HOUR,
    STEPS_PER_MIN,
    Bools,
    Epochs,
    Floats,
    Ints,
    local_times,
)
from ggir_sleepclass.core.series import lengths
from ggir_sleepclass.sleep.metrics import NIGHT_METRICS, night_metrics
from ggir_sleepclass.sleep.windows import APART_HOURS, Window

NIGHT_TIMES = ("window_start", "window_end", "onset", "wakeup")
NIGHT_COLUMNS = (
    "id", "night", "calendar_date", *NIGHT_TIMES, "guider", *NIGHT_METRICS, "nonwear_pct", "valid", "reason",
)  # fmt: skip
NAP_COLUMNS = ("id", "start", "end", "duration_min")
DAY_COLUMNS = ("id", "date", "recorded_min", "sleep_min", "wake_min", "nonwear_min", "nap_count", "nap_min")
SUMMARY_COLUMNS = (
    "id", "start", "end", "recorded_days", "nights", "valid_nights", *(f"mean_{name}" for name in NIGHT_METRICS),
    "sleep_min", "nonwear_min", "nonwear_pct", "imputed_min", "nap_count", "nap_min", "nap_min_per_week", "model",
    "calibration", "cal_error_before_mg", "cal_error_after_mg", "damaged_blocks", "notes", "source",
)  # fmt: skip

LAB_NIGHT_HOURS = (4, 16)  # a recording of this length may begin at lights-out and end at waking
NAP_DAY_WORN_HOURS = 10
USUAL_NIGHT = (23, 31)


@dataclass(frozen=True)
class States:
    """What the tables are made from. No step is both `sleep` and `nonwear`."""

    epochs: Epochs
    sleep: Bools
    nonwear: Bools

    def times(self, steps: Floats | Ints) -> pd.DatetimeIndex:
        return local_times(self.epochs.start + STEP_S * steps, self.epochs.tz)


def night_table(states: States, windows: list[Window], max_nonwear_pct: float) -> pd.DataFrame:
    """A row for each window, and an invalid row for each night without one."""
    epochs = states.epochs
    rows = [_night(states, window, max_nonwear_pct) for window in windows]
    dated = {row["calendar_date"] for row in rows}
    middles = np.array([(window.start + window.stop) / 2 for window in windows])
    for day in night_dates(epochs):
        # Rest centred near the hour at which the date turns can skip a date without any night missing.
        distance = np.abs(middles - step_at(epochs, day, 27))
        if day not in dated and np.sum(distance < APART_HOURS * STEPS_PER_HOUR) < 2:
            rows.append(_night_without_window(states, day, max_nonwear_pct))
    table = pd.DataFrame(rows, columns=NIGHT_COLUMNS).sort_values("calendar_date", kind="stable", ignore_index=True)
    return table.assign(
        id=epochs.id,
        night=np.arange(1, len(table) + 1),
        calendar_date=[day.isoformat() for day in table["calendar_date"]],
        **{name: states.times(table[name].to_numpy(dtype=float)) for name in NIGHT_TIMES},
    ).astype({**dict.fromkeys((*NIGHT_METRICS, "nonwear_pct"), float), "awakenings": "Int64", "valid": bool})


def _night(states: States, window: Window, max_nonwear_pct: float) -> dict[str, Any]:
    steps = states.epochs.steps
    start, stop = max(window.start, 0), min(window.stop, steps)
    sleep, nonwear = states.sleep[start:stop], states.nonwear[start:stop]
    asleep = start + np.flatnonzero(sleep)
    nonwear_pct = round(100 * float(nonwear.mean()), 2)
    shortest, longest = (hours * STEPS_PER_HOUR for hours in LAB_NIGHT_HOURS)
    if window.guider == "diary":
        is_cut = (window.stop - window.start) - (stop - start) > 15 * STEPS_PER_MIN
    else:
        is_cut = (start == 0 or stop == steps) and not (stop - start >= shortest and steps <= longest)
    reason = ""
    if nonwear_pct > max_nonwear_pct:
        reason = f"nonwear in {nonwear_pct:.0f}% of the window"
    elif is_cut:
        reason = "the recording covers only part of the night"
    elif len(asleep) == 0:
        reason = "no sleep in the window"
    elif stop - start > 20 * STEPS_PER_HOUR:
        reason = "the window is over 20 h long"
    return {
        "calendar_date": night_date(states.epochs, window.start, window.stop),
        "window_start": start,
        "window_end": stop,
        "onset": asleep[0] if len(asleep) else np.nan,
        "wakeup": asleep[-1] + 1 if len(asleep) else np.nan,
        "guider": window.guider,
        **night_metrics(sleep, ~sleep & ~nonwear),
        "nonwear_pct": nonwear_pct,
        "valid": not reason,
        "reason": reason,
    }


def _night_without_window(states: States, day: date, max_nonwear_pct: float) -> dict[str, Any]:
    start, stop = (max(step_at(states.epochs, day, hours), 0) for hours in USUAL_NIGHT)
    nonwear_pct = round(100 * float(states.nonwear[start:stop].mean()), 2)
    unworn = nonwear_pct > max_nonwear_pct
    reason = f"nonwear in {nonwear_pct:.0f}% of 23:00 to 07:00" if unworn else "no long rest was found"
    return {"calendar_date": day, "guider": "none", "nonwear_pct": nonwear_pct, "valid": False, "reason": reason}


def nap_table(states: States, naps: Ints) -> pd.DataFrame:
    columns = (states.epochs.id, states.times(naps[:, 0]), states.times(naps[:, 1]), lengths(naps) / STEPS_PER_MIN)
    return pd.DataFrame(dict(zip(NAP_COLUMNS, columns, strict=True)))


def day_table(states: States, naps: Ints) -> pd.DataFrame:
    """Local midnight to midnight. A nap counts on the day on which it begins."""
    shown = states.times(np.arange(states.epochs.steps)).tz_localize(None).to_numpy()
    dates, day = np.unique(shown.astype("datetime64[D]"), return_inverse=True)

    def minutes(steps: Bools) -> Floats:
        return np.bincount(day[steps], minlength=len(dates)) / STEPS_PER_MIN

    wake = ~states.sleep & ~states.nonwear
    columns = (
        states.epochs.id,
        dates.astype(str),
        np.bincount(day) / STEPS_PER_MIN,
        minutes(states.sleep),
        minutes(wake),
        minutes(states.nonwear),
        np.bincount(day[naps[:, 0]], minlength=len(dates)),
        np.bincount(day[naps[:, 0]], lengths(naps), len(dates)) / STEPS_PER_MIN,
    )
    return pd.DataFrame(dict(zip(DAY_COLUMNS, columns, strict=True)))


def summary_table(
    states: States, nights: pd.DataFrame, days: pd.DataFrame, model: str, notes: list[str]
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
    }
    return pd.DataFrame([epochs.quality | row], columns=SUMMARY_COLUMNS)
