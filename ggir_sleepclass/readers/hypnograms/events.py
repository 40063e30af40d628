"""Onset and wake-up events in the competition's layout, as a study's labels."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.calendar import night_numbers
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import EVENTS, Label
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Epochs, Floats, Ints
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.readers.clock import WallClock
from ggir_sleepclass.readers.parsing.numbers import numbers
from ggir_sleepclass.readers.parsing.sheet import Sheet
from ggir_sleepclass.readers.parsing.times import parse_times

SYNONYMS = {
    "series": ("seriesid",),
    "event": ("event",),
    "step": ("step",),
    "time": ("timestamp",),
    "night": ("night",),
}
REQUIRED = ("series", "event")


def read_events(sheet: Sheet, epochs: Epochs, date_order: str | None) -> Ints:
    """Return the steps (onset, wake-up) of this recording's marked nights."""
    table = sheet.named_table(SYNONYMS, REQUIRED)
    if table["series"].nunique() > 1:
        table = table[table["series"] == epochs.id]
    seconds = _seconds(table, epochs, date_order)
    table = table.assign(event=table["event"].str.lower(), at=seconds).dropna(subset="at").sort_values("at")
    if "night" in table:
        table = table[table.duplicated("night", keep=False)]  # the competition has nights with one event marked
    if table.empty:
        raise SleepclassError(f"has no events for the series {epochs.id}. Check the series_id.")
    expected = np.resize(EVENTS, len(table))
    if len(table) % 2 or (table["event"] != expected).any():
        row = [*table.index[table["event"] != expected], table.index[-1]][0]
        raise SleepclassError(f"row {row} breaks the order onset, wakeup, onset, wakeup. Give each night both events.")
    nights = np.rint(table["at"].to_numpy() / STEP_S).astype(int).reshape(-1, 2)
    nights = nights[(nights[:, 0] >= 0) & (nights[:, 1] <= epochs.steps)]
    if len(nights) == 0:
        raise SleepclassError("its events do not overlap the signal. Check the pairing and the time zone.")
    return nights


def _seconds(table: pd.DataFrame, epochs: Epochs, date_order: str | None) -> Floats:
    """Return each event's seconds from the recording's start."""
    # A timestamp goes before a step, which is right only if nothing was cut off.
    if "time" in table and (timed := ~table["time"].isin(["", "NA"])).any():
        times = parse_times(pa.array(table["time"][timed].tolist()), date_order)
        unix = times.seconds if times.absolute else WallClock(epochs.tz).to_unix(times.seconds)
        return pd.Series(unix - epochs.start, table.index[timed]).reindex(table.index).to_numpy()
    if "step" not in table:
        raise SleepclassError("has neither a timestamp nor a step for its events. Add one of the two.")
    return numbers(pa.array(table["step"].tolist(), pa.string()), "step") * GGIR_EPOCH_S


def labels_from_events(nights: Ints, epochs: Epochs) -> Ints:
    """Label the steps as sleep between the events and as wake around them. A night without events is unscored."""
    number = night_numbers(np.arange(epochs.steps), epochs)
    marked = np.isin(number, number[nights.sum(axis=1) // 2])
    return np.select([paint(nights, epochs.steps), marked], [Label.SLEEP, Label.W], Label.UNSCORED)
