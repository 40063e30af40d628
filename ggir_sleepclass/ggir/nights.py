"""Our labels on GGIR's nights, whose times are hours on the clock from the midnight before."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.calendar import step_at
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Epochs, Ints
from ggir_sleepclass.core.series import lengths, paint, span_sums
from ggir_sleepclass.sleep.naps import find_naps
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tables import nap_table


def windows_as_hours(nights: pd.DataFrame) -> pd.DataFrame:
    """The columns date, start and end."""
    found = nights.dropna(subset="window_start")
    midnight = pd.to_datetime(found["calendar_date"])
    start, end = (
        (found[edge].dt.tz_localize(None) - midnight).dt.total_seconds() / 3600
        for edge in ("window_start", "window_end")
    )
    return pd.DataFrame({"date": found["calendar_date"], "start": start, "end": end})


def _spans(epochs: Epochs, dates: Sequence[str], starts: Sequence[float], ends: Sequence[float]) -> Ints:
    rows = [
        [step_at(epochs, date.fromisoformat(day), hours) for hours in edges]
        for day, *edges in zip(dates, starts, ends, strict=True)
        if None not in edges
    ]
    return np.sort(np.clip(np.array(rows, dtype=int).reshape(-1, 2), 0, epochs.steps), axis=1)


def on_ggir_nights(
    states: States, ours: Mapping[str, Any], theirs: Mapping[str, Any], min_nap_min: float
) -> dict[str, pd.DataFrame]:
    """Naps and nonwear for each of GGIR's nights, noon to noon.

    A nap lies outside GGIR's sleep period, so no sleep counts twice. It lies outside our rest window too, so that the
    end of a night which GGIR cut short is no nap, unless a sleep log has settled that night.
    """
    epochs, dates = states.epochs, theirs["date"]
    logged = {day for day, from_diary in zip(dates, theirs["from_diary"], strict=True) if from_diary}
    own = _spans(epochs, ours["date"], ours["start"], ours["end"])[[day not in logged for day in ours["date"]]]
    in_window = paint(np.concatenate([own, _spans(epochs, dates, theirs["start"], theirs["end"])]), epochs.steps)
    naps = find_naps(states.sleep, in_window, min_nap_min)

    days = _spans(epochs, dates, [12] * len(dates), [36] * len(dates))
    begins_in = (naps[:, 0] >= days[:, :1]) & (naps[:, 0] < days[:, 1:])
    nights = {
        "sleepclass_nap_count": begins_in.sum(axis=1),
        "sleepclass_nap_min": begins_in @ lengths(naps) / STEPS_PER_MIN,
        "sleepclass_nonwear_min": span_sums(states.nonwear, days) / STEPS_PER_MIN,
    }
    listed = nap_table(states, naps).drop(columns="id")
    noon_before = listed["start"].dt.tz_localize(None) - pd.Timedelta(hours=12)
    listed.insert(0, "calendar_date", noon_before.dt.strftime("%Y-%m-%d"))
    flags = {"in_window": in_window, "nap": paint(naps, epochs.steps)}
    return {"nights": pd.DataFrame(nights), "naps": listed, "epochs": pd.DataFrame(flags)}
