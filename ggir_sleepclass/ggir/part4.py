"""The settled nights under part 4's column names, with our own columns beside them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import clock_hours, local_time, night_number, noon_date, noon_to_noon, step_at
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs
from ggir_sleepclass.core.series import lengths, runs
from ggir_sleepclass.core.visit import WEEKDAYS
from ggir_sleepclass.core.wording import MergeReason, Reason
from ggir_sleepclass.sleep.coverage import Coverage
from ggir_sleepclass.sleep.measures import period_metrics
from ggir_sleepclass.sleep.nights import Night
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.tables import night_table, verdict_cells
from ggir_sleepclass.sleep.tabulate import Tables
from ggir_sleepclass.sleep.windows import CORRECTION, MARKER, SLEEP_LOG, Window, in_windows

GGIR_COLUMNS = (
    "ID", "night", "sleeponset", "wakeup", "SptDuration", "sleepparam", "guider_onset", "guider_wakeup",
    "guider_SptDuration", "error_onset", "error_wake", "error_dur", "fraction_night_invalid", "SleepDurationInSpt",
    "WASO", "duration_sib_wakinghours", "number_sib_sleepperiod", "number_of_awakenings", "number_sib_wakinghours",
    "duration_sib_wakinghours_atleast15min", "sleeponset_ts", "wakeup_ts", "guider_onset_ts", "guider_wakeup_ts",
    "sleeplatency", "sleepefficiency", "page", "daysleeper", "weekday", "calendar_date", "filename", "cleaningcode",
    "sleeplog_used", "sleeplog_ID", "acc_available", "guider", "SleepRegularityIndex1", "SriFractionValid",
    "longitudinal_axis", "guider_corrected",
)  # fmt: skip
AVERAGED_COLUMNS = ("sleepclass_nap_count", "sleepclass_nap_min", "sleepclass_nonwear_min")
_OUR_COLUMNS = (
    "nap_count", "nap_min", "nonwear_min", "model", "onset", "wakeup", "tst_min", "waso_min", "check", "reason_code",
    "check_codes", "corrected", "midpoint", "sleep_period_min", "weekend", "longest_waking_min",
)  # fmt: skip
_OF_OUR_OWN_NIGHT = [
    "onset",
    "wakeup",
    "tst_min",
    "waso_min",
    "midpoint",
    "sleep_period_min",
    "weekend",
    "longest_waking_min",
]
_FOR_TIME_IN_BED = {"guider_onset": "guider_inbedStart", "guider_wakeup": "guider_inbedEnd"}

NAP_HOURS = (12, 18)

# GGIR's cleaning codes.
WITH_LOG, WITHOUT_LOG, TOO_LITTLE_DATA, NO_DATA, NO_NIGHTS, FROM_THE_GUIDER = range(6)


def part4_table(
    tables: Tables, unworn: Bools, parameters: Mapping[str, Any], by_date: Mapping[date, Mapping[str, Any]]
) -> pd.DataFrame:
    """Return part 4's rows. `unworn` is our own nonwear, and `by_date` has what part 3 gave for each night."""
    states, nights, epochs = tables.states, tables.settled_nights, tables.signal
    assert states.protocol is not None
    naps, coverage = nap_table(tables), Coverage.of(states, nights)
    by_day = states.sleep & ~in_windows([night.period for night in nights if night.period], epochs.steps)
    is_time_in_bed = parameters["sleepwindowType"] == "TimeInBed"
    excluded = [night.date for night in nights if night.reason_code in (Reason.EXCLUDED, MergeReason.IN_CLEANING_FILE)]
    rows, seen = [], set()
    for night in nights:
        day = noon_to_noon(epochs, night.date)
        row = _bookkeeping(night, epochs, states.protocol) | dict(by_date.get(night.date, {}))
        if any(abs((night.date - other).days) <= 1 for other in excluded):
            row |= dict.fromkeys(("SleepRegularityIndex1", "SriFractionValid"))  # of two days that hold that night
        if night.window and night.reason_code is not MergeReason.FIRST_OR_LAST:
            row |= _edges("guider_onset", "guider_wakeup", "guider_SptDuration", night.window, night.date, epochs)
        if night.window and night.period and night.reason_code is not MergeReason.FIRST_OR_LAST:
            row |= _sleep(night.window, night.period, night.date, epochs, states.sleep) | _waking_hours(by_day[day])
            if is_time_in_bed or night.guider == MARKER:
                row |= _latency_and_efficiency(row, parameters["sleepefficiency.metric"])
        if night.date not in seen:  # a second sleep on one night does not repeat the day's naps
            own = naps.loc[naps["night"] == row["night"], "duration_min"]
            row["sleepclass_nonwear_min"] = unworn[day].sum() / STEPS_PER_MIN
            if _naps_could_be_seen(epochs, coverage, unworn, night.date):
                row |= {"sleepclass_nap_count": len(own), "sleepclass_nap_min": own.sum()}
        rows.append(row)
        seen.add(night.date)
    without_nights = Night(date.min, None, reason=Message(MergeReason.NO_NIGHTS))
    no_night = {"night": 0, "cleaningcode": NO_NIGHTS, **_verdict(without_nights)}
    table = pd.DataFrame(rows or [no_night], columns=[*GGIR_COLUMNS, *(f"sleepclass_{name}" for name in _OUR_COLUMNS)])
    own_nights = night_table(states, [night.own or Night(night.date, None) for night in nights])
    table = table.assign(**own_nights[_OF_OUR_OWN_NIGHT].add_prefix("sleepclass_"))
    table = table.assign(sleepparam="sleep", sleepclass_model=states.provenance.model)
    if is_time_in_bed:
        names = _FOR_TIME_IN_BED | {f"{old}_ts": f"{new}_ts" for old, new in _FOR_TIME_IN_BED.items()}
        return table.rename(columns=names | {"guider_SptDuration": "guider_inbedDuration"})
    return (
        table if parameters.get("consider_marker_button") else table.drop(columns=["sleeplatency", "sleepefficiency"])
    )


def _naps_could_be_seen(epochs: Epochs, coverage: Coverage, unworn: Bools, day: date) -> bool:
    """Return whether enough of the day before the night was seen for its naps to be counted."""
    afternoon = Window(step_at(epochs, day, NAP_HOURS[0]), step_at(epochs, day, NAP_HOURS[1]), "none")
    in_afternoon = in_windows([afternoon], epochs.steps)
    is_afternoon_seen = (in_afternoon & ~unworn).sum() >= afternoon.steps / 2
    return is_afternoon_seen and coverage.shows_naps(noon_to_noon(epochs, day))


def nap_table(tables: Tables) -> pd.DataFrame:
    """Return the naps with their nights. A nap counts for the noon to noon in which it begins."""
    dates = [noon_date(tables.signal, start) for start, _ in runs(tables.epochs["nap"].to_numpy())]
    nights = {
        "night": np.array([night_number(tables.signal, day) for day in dates], dtype=int),
        "calendar_date": np.array([day.isoformat() for day in dates], dtype=str),
    }
    return pd.DataFrame(nights).join(tables.naps[["start", "end", "duration_min"]])


def bout_table(tables: Tables) -> pd.DataFrame:
    """Return the bouts of each valid night and of the day around it, in clock hours, for the picture."""
    epochs, rows = tables.signal, []
    for night in tables.settled_nights:
        if night.period and not night.reason:
            day = noon_to_noon(epochs, night.date)
            for start, stop in runs(tables.states.sleep).tolist():
                is_in_period = start < night.period.stop and stop > night.period.start
                if is_in_period or day.start <= start < day.stop:
                    edges = [clock_hours(epochs, night.date, step) for step in (start, stop)]
                    rows.append((night_number(epochs, night.date), *edges, is_in_period))
    return pd.DataFrame(rows, columns=["night", "start", "stop", "is_in_period"])


def _bookkeeping(night: Night, epochs: Epochs, protocol: Protocol) -> dict[str, Any]:
    # In a study with a sleep log, GGIR reports only the nights that have an entry. A corrected window counts as one.
    has_entry = protocol.needs_log and night.guider in (SLEEP_LOG, CORRECTION)
    return {
        "night": night_number(epochs, night.date),
        "calendar_date": f"{night.date.day}/{night.date.month}/{night.date.year}",
        "weekday": WEEKDAYS[night.date.weekday()],
        "guider": night.guider,
        "fraction_night_invalid": protocol.invalid_fraction(epochs, night.date),
        "cleaningcode": _cleaning_code(night, has_entry, epochs, protocol),
        "sleeplog_used": int(has_entry),
        "acc_available": int(night.period is not None and night.reason_code is not MergeReason.FIRST_OR_LAST),
        **_verdict(night),
        "sleepclass_corrected": night.is_corrected,
    }


def _verdict(night: Night) -> dict[str, str]:
    cells = verdict_cells(night)
    return {
        "sleepclass_check": "; ".join(filter(None, [cells["reason"], cells["check"]])),
        "sleepclass_reason_code": cells["reason_code"],
        "sleepclass_check_codes": cells["check_codes"],
    }


def _cleaning_code(night: Night, has_entry: bool, epochs: Epochs, protocol: Protocol) -> int:
    """Return the cleaningcode that lets exactly the valid nights into the cleaned files."""
    if night.reason_code in (None, MergeReason.NO_LOG_ENTRY):
        return WITH_LOG if has_entry else WITHOUT_LOG
    if night.reason_code is MergeReason.GUIDER_EDGES_ONLY:
        return FROM_THE_GUIDER
    if night.reason_code is MergeReason.FIRST_OR_LAST:
        return NO_DATA
    if night.period or protocol.lacks_valid_hours(epochs, night.date):
        return TOO_LITTLE_DATA
    return FROM_THE_GUIDER if night.window and not protocol.applies_our_rules else NO_DATA


def _edges(onset: str, wakeup: str, duration: str, span: Window, day: date, epochs: Epochs) -> dict[str, Any]:
    """Return the span under these column names. Times follow the clock, and lengths are real hours."""
    columns: dict[str, Any] = {duration: span.steps / STEPS_PER_HOUR}
    for name, step in ((onset, span.start), (wakeup, span.stop)):
        columns |= {name: clock_hours(epochs, day, step), f"{name}_ts": f"{local_time(epochs, step):%H:%M:%S}"}
    return columns


def _sleep(window: Window, period: Window, day: date, epochs: Epochs, sleep: Bools) -> dict[str, Any]:
    columns = _edges("sleeponset", "wakeup", "SptDuration", period, day, epochs)
    return columns | {
        "error_onset": (period.start - window.start) / STEPS_PER_HOUR,
        "error_wake": (period.stop - window.stop) / STEPS_PER_HOUR,
        "error_dur": (period.steps - window.steps) / STEPS_PER_HOUR,
        "daysleeper": int(columns["wakeup"] > 36),
        **period_metrics(sleep[period.start : period.stop]),
    }


def _latency_and_efficiency(row: Mapping[str, Any], metric: int) -> dict[str, float]:
    in_bed = row["guider_SptDuration"] if metric == 1 else row["SptDuration"] + row["error_onset"]
    return {"sleeplatency": row["error_onset"], "sleepefficiency": row["SleepDurationInSpt"] / in_bed}


def _waking_hours(asleep: Bools) -> dict[str, float]:
    hours = lengths(runs(asleep)) / STEPS_PER_HOUR
    return {
        "duration_sib_wakinghours": hours.sum(),
        "number_sib_wakinghours": len(hours),
        "duration_sib_wakinghours_atleast15min": hours[hours >= 0.25].sum(),
    }
