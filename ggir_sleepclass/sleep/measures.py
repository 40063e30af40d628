"""The measures of one night, and the timing and regularity of one person's sleep."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Floats, Ints
from ggir_sleepclass.core.series import lengths, long_runs, runs, span_sums
from ggir_sleepclass.core.visit import is_before_a_free_day

NIGHT_METRICS = ("spt_min", "tst_min", "waso_min", "se_pct", "lps_min", "awakenings")
AWAKENING_STEPS = 3
PERSISTENT_SLEEP_MIN, PERSISTENT_OUT_OF_MIN = 10, 12

OUTCOME_COLUMNS = (
    "mean_onset_h", "mean_wakeup_h", "mean_midpoint_h", "sd_midpoint_min", "sd_tst_min", "mean_tst_weekday_min",
    "mean_tst_weekend_min", "social_jetlag_min", "sri",
)  # fmt: skip
FEWEST_NIGHTS_FOR_SD = 3
FEWEST_WEEKDAY_NIGHTS_FOR_JETLAG = 2
FEWEST_PAIRED_HOURS = 48
MOST_UNPAIRED_HOURS = 3  # of the clock's 24
MOST_SKEW = 3  # points by which the index may differ from one that weighs all times of day alike
_DAY_STEPS = 24 * STEPS_PER_HOUR


def night_metrics(sleep: Bools, wake: Bools) -> dict[str, float]:
    """Return the NIGHT_METRICS of the steps inside one window.

    A step that is neither sleep nor wake (nonwear, unscored) counts towards SPT only.
    """
    asleep = np.flatnonzero(sleep)
    awakenings = long_runs(wake[asleep[0] : asleep[-1]] if len(asleep) else wake[:0], AWAKENING_STEPS)
    ahead = span_sums(sleep, np.column_stack([asleep, asleep + PERSISTENT_OUT_OF_MIN * STEPS_PER_MIN]))
    persistent = asleep[ahead >= PERSISTENT_SLEEP_MIN * STEPS_PER_MIN]
    return {
        "spt_min": len(sleep) / STEPS_PER_MIN,
        "tst_min": len(asleep) / STEPS_PER_MIN,
        "waso_min": lengths(awakenings).sum() / STEPS_PER_MIN if len(asleep) else np.nan,
        "se_pct": round(100 * len(asleep) / len(sleep), 2),
        "lps_min": persistent[0] / STEPS_PER_MIN if len(persistent) else np.nan,
        "awakenings": len(awakenings) if len(asleep) else np.nan,
    }


def longest_waking_min(wake: Bools, moving: Bools) -> float:
    """Return the minutes of a window's longest waking that lies between two sleeps and is mostly spent moving."""
    wakings = runs(wake)
    wakings = wakings[(wakings[:, 0] > 0) & (wakings[:, 1] < len(wake))]
    is_active = span_sums(moving, wakings) >= lengths(wakings) / 2
    return float(lengths(wakings[is_active]).max(initial=0)) / STEPS_PER_MIN


def period_metrics(asleep: Bools) -> dict[str, float]:
    """Return the measures of GGIR's part 4 for the steps of a sleep period. Lengths are hours."""
    bouts = len(runs(asleep))
    return {
        "SleepDurationInSpt": asleep.sum() / STEPS_PER_HOUR,
        "WASO": (~asleep).sum() / STEPS_PER_HOUR,
        "number_sib_sleepperiod": bouts,
        "number_of_awakenings": bouts - 1,
    }


def timing_columns(
    onset: pd.Series, wakeup: pd.Series, evenings: pd.Series, free_days: Sequence[str] | None = None
) -> dict[str, pd.Series]:
    """Return each night's midpoint, sleep period and `weekend`. They are in real time, also at a clock change."""
    return {
        "midpoint": onset + (wakeup - onset) / 2,
        "sleep_period_min": (wakeup - onset).dt.total_seconds() / 60,
        "weekend": evenings.map(lambda day: is_before_a_free_day(date.fromisoformat(day), free_days)).astype(bool),
    }


def outcomes(valid_nights: pd.DataFrame, sleep: Bools, usable: Bools) -> dict[str, float]:
    """Return one person's OUTCOME_COLUMNS. `usable` are the steps that may count towards the regularity index."""
    onset, wakeup, midpoint = (_clock_hours(valid_nights[name]) for name in ("onset", "wakeup", "midpoint"))
    tst = valid_nights["tst_min"].astype(float)
    weekend, weekday = (valid_nights["weekend"].eq(kind).to_numpy(bool, na_value=False) for kind in (True, False))
    has_spread = len(valid_nights) >= FEWEST_NIGHTS_FOR_SD
    has_jetlag = weekend.any() and weekday.sum() >= FEWEST_WEEKDAY_NIGHTS_FOR_JETLAG
    jetlag = _nearest(circular_mean(midpoint[weekend]) - circular_mean(midpoint[weekday]))
    deviations = _nearest(midpoint - circular_mean(midpoint))
    hours = {"mean_onset_h": onset, "mean_wakeup_h": wakeup, "mean_midpoint_h": midpoint}
    return {name: round(circular_mean(values), 3) % 24 for name, values in hours.items()} | {
        "sd_midpoint_min": round(60 * float(np.std(deviations, ddof=1)), 2) if has_spread else np.nan,
        "sd_tst_min": round(tst.std(), 2) if has_spread else np.nan,
        "mean_tst_weekday_min": round(tst[weekday].mean(), 2),
        "mean_tst_weekend_min": round(tst[weekend].mean(), 2),
        "social_jetlag_min": round(60 * float(jetlag), 2) if has_jetlag else np.nan,
        "sri": round(regularity_index(sleep, usable), 2),
    }


def _clock_hours(times: pd.Series) -> Floats:
    return (times.dt.hour + times.dt.minute / 60 + times.dt.second / 3600).to_numpy(dtype=float)


def circular_mean(hours: Floats) -> float:
    """Return the mean of clock times: 23:00 and 01:00 give midnight. NaN if they lie evenly round the clock."""
    direction = np.exp(2j * np.pi * hours / 24).sum()
    return float(np.angle(direction) * 24 / (2 * np.pi) % 24) if abs(direction) > 1e-6 else np.nan


def _nearest(hours: Floats | float) -> Floats:
    """Return a difference between clock times the short way round, from -12 to 12 h."""
    return (np.asarray(hours) + 12) % 24 - 12


def regularity_index(sleep: Bools, usable: Bools) -> float:
    """Return the sleep regularity index of Phillips et al. (2017), or NaN if too little time is usable.

    It is 100 if every step has the state of 24 h before, and -100 if none has. It is NaN too if the usable time
    lies unevenly round the clock, since days agree far more often than nights do.
    """
    paired = usable[:-_DAY_STEPS] & usable[_DAY_STEPS:]
    if paired.sum() < FEWEST_PAIRED_HOURS * STEPS_PER_HOUR:
        return np.nan
    agrees = (sleep[:-_DAY_STEPS] == sleep[_DAY_STEPS:]) & paired
    pairs = by_time_of_day(paired)
    index = 200 * agrees.sum() / paired.sum() - 100
    evenly = 200 * np.mean(by_time_of_day(agrees)[pairs > 0] / pairs[pairs > 0]) - 100
    is_lopsided = (pairs == 0).sum() > MOST_UNPAIRED_HOURS * STEPS_PER_HOUR or abs(index - evenly) > MOST_SKEW
    return np.nan if is_lopsided else float(index)


def by_time_of_day(steps: Bools) -> Ints:
    """Return for each step of 24 h on how many days it is True."""
    return np.bincount(np.flatnonzero(steps) % _DAY_STEPS, minlength=_DAY_STEPS)
