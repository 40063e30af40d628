"""The Python end of a merge: labels for a part-1 file, and part 4's rows from those labels."""

from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.calendar import first_night
from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.files import with_iso_times
from ggir_sleepclass.core.recording import STEP_S, Epochs
from ggir_sleepclass.core.zones import offset_of_wall_time, zone, zone_as_plain, zone_from_offsets, zone_from_plain
from ggir_sleepclass.ggir.columns import report_tables
from ggir_sleepclass.ggir.rows import OwnNight, Row, Rules, reconcile
from ggir_sleepclass.ggir.timeline import Timeline
from ggir_sleepclass.ggir.values import Arrays, for_r, method_from
from ggir_sleepclass.outputs.signals import write_signal
from ggir_sleepclass.pipeline import classify_recording
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.readers.part1 import epochs_from_part1
from ggir_sleepclass.sleep.classified import Classified
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import Window


def part1_labels(
    arrays: Arrays,
    settings: dict[str, Any],
    id: str,
    times: list[str],
    tz: str,
    seconds: float,
    long_seconds: float,
    corrections: list[dict[str, Any]],
    signal_file: str,
) -> dict[str, Any]:
    """`times` are the first timestamp of each long epoch, which is enough to tell the zone."""
    method = method_from(settings)
    short = {name.removeprefix("short."): values for name, values in arrays.items() if name.startswith("short.")}
    long = {name.removeprefix("long."): values for name, values in arrays.items() if name.startswith("long.")}
    stamps = parse_times(pa.array(times), None)
    where = zone(tz) if tz else None
    start = stamps.seconds[0]
    if stamps.offsets is not None:
        where = where or zone_from_offsets(stamps.seconds, stamps.offsets)
    else:
        where = where or ZoneInfo("UTC")
        start -= offset_of_wall_time(start, where)
    time = start + seconds * np.arange(max(map(len, short.values()), default=0))
    result = classify_recording(epochs_from_part1(id, "", time, short, long, long_seconds, where), method)
    if corrections:
        wanted = [
            Correction(id, Action(row["action"]), row["start"], row["end"], row=place)
            for place, row in enumerate(corrections, 1)
        ]
        result = result.with_corrections(wanted)
    write_signal(Path(signal_file), result)
    return {
        "unfitting": [correction.row for correction in result.corrected.unfitting],
        "threshold": result.scored.threshold,
        "tables": {"epochs": for_r(with_iso_times(result.epochs)), "nights": for_r(_own_nights_table(result))},
        "start": start,
        "tz": zone_as_plain(where),
        "first_night": first_night(result.signal).isoformat(),
        "model": method.sleep_model.name,
    }


def _own_nights_table(result: Classified) -> pd.DataFrame:
    """The windows as steps, and as clock hours from the midnight before the night in which they begin."""
    nights = result.nights
    table = nights[["calendar_date", "guider", "reason", "check", "corrected"]].copy()
    midnight = (nights["window_start"].dt.tz_localize(None) - pd.Timedelta(hours=12)).dt.normalize()
    table["begins_on"] = midnight.dt.strftime("%Y-%m-%d")
    began = result.epochs["time"].iloc[0]
    for name, edge in (("start", nights["window_start"]), ("stop", nights["window_end"])):
        table[name] = (edge - began) / pd.Timedelta(seconds=STEP_S)
        table[f"{name}_hours"] = (edge.dt.tz_localize(None) - midnight) / pd.Timedelta(hours=1)
    return table


def part4_rows(
    arrays: Arrays,
    start: float,
    tz: str | float,
    min_nap_min: float,
    erases_sleep: bool,
    rules: dict[str, Any],
    own_nights: list[dict[str, Any]],
    ggir_rows: list[dict[str, Any]],
) -> dict[str, Any]:
    """`arrays` are flags for each step. `erases_sleep` is GGIR's ignorenonwear."""
    sleep, unworn, masked, invalid = (arrays[name] > 0 for name in ("sleep", "nonwear", "masked", "invalid"))
    epochs = Epochs("", start, np.zeros(len(sleep)), seconds=STEP_S, tz=zone_from_plain(tz))
    sleep &= ~masked
    timeline = Timeline(
        states=States(epochs, sleep, unworn | masked, moving=np.zeros_like(sleep)),
        first_night=first_night(epochs),
        unworn=unworn,
        masked=masked,
        invalid=invalid,
        countable=sleep & ~invalid if erases_sleep else sleep,
    )
    theirs = [_ggir_row(row, timeline) for row in ggir_rows]
    rows = reconcile(timeline, theirs, [_own_night(night) for night in own_nights], Rules(**rules))
    return {name: for_r(with_iso_times(table)) for name, table in report_tables(timeline, rows, min_nap_min).items()}


def _own_night(night: dict[str, Any]) -> OwnNight:
    window = None if night["start"] is None else Window(round(night["start"]), round(night["stop"]), night["guider"])
    return OwnNight(
        date.fromisoformat(night["calendar_date"]), window, night["reason"], night["check"], night["corrected"]
    )


def _ggir_row(row: dict[str, Any], timeline: Timeline) -> Row:
    night, window = int(row["night"]), None
    if row["start"] is not None and row["end"] is not None:
        start, stop = (timeline.step(night, row[edge]) for edge in ("start", "end"))
        window = Window(start, stop, "diary" if row["is_set_by_user"] else row["guider"]) if stop > start else None
    return Row(night, row["guider"], window, row["relies"], is_set_by_user=row["is_set_by_user"] and window is not None)
