"""The settled nights as the series that GGIR's parts 5 and 6 work from."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import night_number
from ggir_sleepclass.core.recording import Bools
from ggir_sleepclass.core.wording import MergeReason, Reason
from ggir_sleepclass.sleep.nights import Known, Night, usual_night
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tabulate import Tables
from ggir_sleepclass.sleep.windows import Window, in_windows

_SURELY_APART_STEPS = 2  # part 5 may work in whole minutes
_SURELY_A_MINUTE_STEPS = 4
_LEFT_OUT_BY_CHOICE = (Reason.EXCLUDED, MergeReason.IN_CLEANING_FILE, MergeReason.FIRST_OR_LAST)


def part5_series(tables: Tables) -> pd.DataFrame:
    """Return a row for each step, with its `sleep`, its `nap`, and whether it lies `in_period`.

    A day that holds an `unknown` step has no night's measures. The other two flags spoil a day from waking or onset,
    but not one from midnight. A `partial` step lies in a night that was cut, or that part 5 would run together with
    the next. An `invented` step lies in a period whose edges were not seen, so it also spoils the day that it bounds.
    """
    states, epochs = tables.states, tables.signal
    assert states.protocol is not None
    periods = sorted((night.period for night in tables.settled_nights if night.period), key=lambda span: span.start)
    in_period = in_windows(periods, epochs.steps)
    unknown, partial, invented = np.zeros((3, epochs.steps), dtype=bool)
    for earlier, later in pairwise(periods):
        if later.start - earlier.stop < _SURELY_APART_STEPS:
            partial[earlier.start : later.stop] = True
    dated = {night.date for night in tables.settled_nights if night.period}
    for night in tables.settled_nights:
        period = night.period
        if night.date not in dated and night_number(epochs, night.date) > 0:
            period = _stand_in(night, states, in_period)
            dated.add(night.date)
        if period is None:
            continue
        steps = slice(period.start, period.stop)
        in_period[steps] = True
        unknown[steps] = night.known is Known.NOTHING
        invented[steps] = not _has_seen_edges(night)
        if night.known is Known.PART:
            partial[steps] = True
            own = [night.own.window] if night.own and night.own.window else []
            unknown |= in_windows([*own, night.window or period], epochs.steps) & states.protocol.masked
    flags = {"in_period": in_period, "unknown": unknown, "partial": partial, "invented": invented}
    return pd.DataFrame({"sleep": states.sleep, "nap": tables.epochs["nap"], **flags})


def _stand_in(night: Night, states: States, in_period: Bools) -> Window | None:
    """Return a period for a night without one, as part 5 divides days at the periods. It touches no other."""
    steps = states.epochs.steps
    window = night.window or usual_night(states.epochs, night.date)
    if window.stop > steps:
        # The recording ends before the night. The time until then that was seen awake belongs to the day.
        not_awake = np.flatnonzero(~states.wake[max(window.start, 0) :]) + max(window.start, 0)
        window = replace(window, start=max(window.start, int(not_awake.min(initial=steps - _SURELY_A_MINUTE_STEPS))))
    return window.longest_part_outside(in_period | np.roll(in_period, 1) | np.roll(in_period, -1))


def _has_seen_edges(night: Night) -> bool:
    """Return whether the night has a sleep period that the signal supports, even if someone chose to leave it out."""
    if night.period is None or night.known is not Known.NOTHING:
        return night.period is not None
    is_sound = night.own is not None and night.own.reason_code in (None, Reason.EXCLUDED, Reason.CUT_OFF)
    return is_sound and night.reason_code in _LEFT_OUT_BY_CHOICE
