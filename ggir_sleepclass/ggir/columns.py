"""The reconciled rows under part 4's column names, with our own columns, and the naps that are left."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Ints
from ggir_sleepclass.core.series import lengths, long_runs, paint, runs
from ggir_sleepclass.ggir.rows import Row, Standing
from ggir_sleepclass.ggir.timeline import Timeline
from ggir_sleepclass.sleep.correcting import EXCLUDED
from ggir_sleepclass.sleep.metrics import night_metrics
from ggir_sleepclass.sleep.outcomes import outcomes, timing_columns
from ggir_sleepclass.sleep.tables import nap_table
from ggir_sleepclass.sleep.windows import Window, in_windows

GGIR_COLUMNS = (
    "sleeponset", "wakeup", "SptDuration", "guider_onset", "guider_wakeup", "guider_SptDuration",
    "error_onset", "error_wake", "error_dur", "fraction_night_invalid", "SleepDurationInSpt", "WASO",
    "duration_sib_wakinghours", "number_sib_sleepperiod", "number_of_awakenings", "number_sib_wakinghours",
    "duration_sib_wakinghours_atleast15min", "sleeponset_ts", "wakeup_ts", "guider_onset_ts", "guider_wakeup_ts",
    "sleeplatency", "daysleeper", "guider",
)  # fmt: skip
OUR_COLUMNS = tuple(
    f"sleepclass_{name}"
    for name in (
        "nap_count", "nap_min", "nonwear_min", "onset", "wakeup", "tst_min", "waso_min", "check", "corrected",
    )
)  # fmt: skip
_FOR_R = (
    "night", "date", "standing", "exclusion", "own_date", "is_excluded", "is_rejected", "relies",
    "part5_sleeponset_ts", "part5_wakeup_ts",
)  # fmt: skip


def report_tables(timeline: Timeline, rows: Sequence[Row], min_nap_min: float) -> dict[str, pd.DataFrame]:
    """A nap lies outside every night, ours and GGIR's, so no sleep counts twice."""
    counted = [row for row in rows if row.standing is Standing.COUNTED]
    periods = [row.period for row in counted if row.period]
    diaries = [row.window for row in counted if row.is_set_by_user and row.window]
    own = [row.own.window for row in rows if row.own and row.own.window]
    in_window = in_windows([*periods, *diaries, *own], timeline.steps)
    naps = long_runs(timeline.states.sleep & ~in_window, min_nap_min * STEPS_PER_MIN)
    nap_nights = np.array([timeline.night_holding(start) for start, _ in naps], dtype=int)
    by_day = timeline.countable & ~in_windows(periods, timeline.steps)

    table, seen = [], set()
    for row in rows:
        columns = _bookkeeping(row, timeline) | _own_night(row, timeline)
        if row.night not in seen:  # a second sleep on one night does not repeat the day's naps
            columns |= _own_day(naps[nap_nights == row.night], timeline.unworn[timeline.day(row.night)])
        if row.period and row.window:
            columns |= _edges(row.night, row.period, row.window, timeline)
        if row.period and row.standing is Standing.COUNTED:
            columns |= _sleep(row.period, timeline) | _waking_hours(by_day[timeline.day(row.night)])
        table.append(columns)
        seen.add(row.night)
    listed = nap_table(timeline.states, naps).drop(columns="id")
    listed.insert(0, "calendar_date", [timeline.date_of(int(night)).isoformat() for night in nap_nights])
    listed.insert(0, "night", nap_nights)
    flags = {"in_window": in_window, "nap": paint(naps, timeline.steps), "masked": timeline.masked}
    nights = pd.DataFrame(table, columns=[*_FOR_R, *GGIR_COLUMNS, *OUR_COLUMNS])
    nights, summary = _with_outcomes(nights, rows, timeline)
    return {"nights": nights, "naps": listed, "epochs": pd.DataFrame(flags), "summary": summary}


def _with_outcomes(nights: pd.DataFrame, rows: Sequence[Row], timeline: Timeline) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nights with their timing, and the person's row."""
    states = timeline.states
    onset, wakeup = (
        states.times(nights[f"sleepclass_{edge}"].to_numpy(float)).to_series(nights.index)
        for edge in ("onset", "wakeup")
    )
    own = pd.DataFrame({"onset": onset, "wakeup": wakeup, **timing_columns(onset, wakeup, nights["own_date"])})
    is_valid = pd.Series([bool(row.own and not row.own.reason and not row.exclusion) for row in rows], dtype=bool)
    is_valid &= onset.notna()
    valid = own.assign(tst_min=nights["sleepclass_tst_min"].astype(float))[is_valid]
    rejected = [row.own.window for row in rows if row.exclusion == EXCLUDED and row.own and row.own.window]
    usable = ~states.nonwear & ~in_windows(rejected, timeline.steps)
    person = {"valid_nights": len(valid), "mean_tst_min": round(valid["tst_min"].mean(), 2)}
    summary = pd.DataFrame([person | outcomes(valid, states.sleep, usable)])
    return nights.assign(is_valid=is_valid, **{f"sleepclass_{name}": own[name] for name in own}), summary


def _bookkeeping(row: Row, timeline: Timeline) -> dict[str, Any]:
    invalid = timeline.invalid[timeline.day(row.night)]
    day_steps = 24 * STEPS_PER_HOUR
    return {
        "night": row.night,
        "date": timeline.date_of(row.night).isoformat(),
        "standing": row.standing.value,
        "exclusion": row.exclusion,
        "own_date": (row.own.date if row.own else timeline.date_of(row.night)).isoformat(),
        "is_excluded": bool(row.exclusion),
        "is_rejected": row.exclusion == EXCLUDED,
        "relies": row.relies,
        "guider": row.guider,
        "fraction_night_invalid": min((invalid.sum() + max(day_steps - len(invalid), 0)) / day_steps, 1.0),
    }


def _own_night(row: Row, timeline: Timeline) -> dict[str, Any]:
    own, states = row.own, timeline.states
    doubts = [row.exclusion, own.reason if own else "", *row.checks, own.check if own else ""]
    columns: dict[str, Any] = {"sleepclass_check": "; ".join(dict.fromkeys(filter(None, doubts)))}
    columns["sleepclass_corrected"] = bool(own and own.is_corrected)
    if own and own.window:
        inside = own.window.inside(timeline.steps)
        metrics = night_metrics(states.sleep[inside], states.wake[inside])
        columns |= {"sleepclass_tst_min": metrics["tst_min"], "sleepclass_waso_min": metrics["waso_min"]}
        if len(asleep := inside.start + np.flatnonzero(states.sleep[inside])):
            columns |= {"sleepclass_onset": asleep[0], "sleepclass_wakeup": asleep[-1] + 1}  # as steps, for now
    return columns


def _own_day(naps: Ints, unworn: Bools) -> dict[str, float]:
    return {
        "sleepclass_nap_count": len(naps),
        "sleepclass_nap_min": lengths(naps).sum() / STEPS_PER_MIN,
        "sleepclass_nonwear_min": unworn.sum() / STEPS_PER_MIN,
    }


def _edges(night: int, period: Window, window: Window, timeline: Timeline) -> dict[str, Any]:
    """Times follow the clock, and lengths are real hours."""
    steps = {
        "sleeponset": period.start,
        "wakeup": period.stop,
        "guider_onset": window.start,
        "guider_wakeup": window.stop,
    }
    columns: dict[str, Any] = {}
    for name, step in steps.items():
        columns |= {
            name: timeline.hours(night, step),
            f"{name}_ts": f"{local_time(timeline.states.epochs, step):%H:%M:%S}",
        }
        if not name.startswith("guider"):
            columns[f"part5_{name}_ts"] = f"{_for_part5(night, step, timeline):%H:%M:%S}"
    return columns | {
        "SptDuration": period.steps / STEPS_PER_HOUR,
        "guider_SptDuration": window.steps / STEPS_PER_HOUR,
        "error_onset": (period.start - window.start) / STEPS_PER_HOUR,
        "error_wake": (period.stop - window.stop) / STEPS_PER_HOUR,
        "error_dur": (period.steps - window.steps) / STEPS_PER_HOUR,
        "sleeplatency": (period.start - window.start) / STEPS_PER_HOUR,
        "daysleeper": int(columns["wakeup"] > 36),
    }


def _for_part5(night: int, step: int, timeline: Timeline) -> datetime:
    """Part 5 finds a time after midnight by adding 24 real hours, which is an hour off when the clocks change.

    So it is given the time 24 h earlier. The first hour after a day of 23 h has no such time on the night's date.
    """
    if timeline.hours(night, step) >= 24:
        step = max(step - 24 * STEPS_PER_HOUR, timeline.step(night, 0))
    return local_time(timeline.states.epochs, step)


def _sleep(period: Window, timeline: Timeline) -> dict[str, float]:
    asleep = timeline.countable[period.inside(timeline.steps)]
    bouts = len(runs(asleep))
    return {
        "SleepDurationInSpt": asleep.sum() / STEPS_PER_HOUR,
        "WASO": (period.steps - asleep.sum()) / STEPS_PER_HOUR,
        "number_sib_sleepperiod": bouts,
        "number_of_awakenings": max(bouts - 1, 0),
    }


def _waking_hours(asleep: Bools) -> dict[str, float]:
    hours = lengths(runs(asleep)) / STEPS_PER_HOUR
    return {
        "duration_sib_wakinghours": hours.sum(),
        "number_sib_wakinghours": len(hours),
        "duration_sib_wakinghours_atleast15min": hours[hours >= 0.25].sum(),
    }
