"""The settled nights as the series that GGIR's parts 5 and 6 work from."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import night_number
from ggir_sleepclass.sleep.nights import Known, usual_night
from ggir_sleepclass.sleep.tabulate import Tables
from ggir_sleepclass.sleep.windows import in_windows

_SURELY_APART_STEPS = 2  # part 5 may work in whole minutes


def part5_series(tables: Tables) -> pd.DataFrame:
    """A row for each step. A day that holds an `unknown` step has no night's measures.

    A `partial` step lies in a night that was cut, or that part 5 would run together with the next.
    It spoils a day from wake-up or onset, but not one from midnight.
    """
    states, epochs = tables.states, tables.signal
    assert states.protocol is not None
    periods = sorted((night.period for night in tables.settled_nights if night.period), key=lambda one: one.start)
    in_period = in_windows(periods, epochs.steps)
    unknown, partial = np.zeros((2, epochs.steps), dtype=bool)
    for earlier, later in pairwise(periods):
        if later.start - earlier.stop < _SURELY_APART_STEPS:
            partial[earlier.start : later.stop] = True
    dated = {night.date for night in tables.settled_nights if night.period}
    for night in tables.settled_nights:
        period = night.period
        if night.date not in dated and night_number(epochs, night.date) > 0:
            # Part 5 divides days at the sleep periods, so a night without one gets a stand-in that touches no other.
            taken = in_period | np.roll(in_period, 1) | np.roll(in_period, -1)
            period = (night.window or usual_night(epochs, night.date)).longest_part_outside(taken)
            dated.add(night.date)
        if period is None:
            continue
        in_period[period.start : period.stop] = True
        unknown[period.start : period.stop] = night.known is Known.NOTHING
        if night.known is Known.PART:
            partial[period.start : period.stop] = True
            own = [night.own.window] if night.own and night.own.window else []
            unknown |= in_windows([*own, night.window or period], epochs.steps) & states.protocol.masked
    return pd.DataFrame({"sleep": states.sleep, "in_period": in_period, "unknown": unknown, "partial": partial})
