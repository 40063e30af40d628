"""One recording as the page draws it. Places in time are steps from its start."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.wording import (
    Reason,
)
from ggir_sleepclass.outputs.history import Event, night_key
from ggir_sleepclass.review.cohorts import Listing
from ggir_sleepclass.sleep.corrections import nights_holding, nights_named, step_of
from ggir_sleepclass.sleep.measures import period_metrics
from ggir_sleepclass.sleep.nights import Night, usual_night
from ggir_sleepclass.sleep.states import UNUSABLE
from ggir_sleepclass.sleep.tabulate import Tables

Row = dict[str, Any]


def slots(dates: Sequence[str]) -> list[str]:
    """What the page calls each night: its date, with a + for each earlier night of that date."""
    return [date + "+" * dates[:place].count(date) for place, date in enumerate(dates)]


def listed(name: str, listing: Listing, seen: Mapping[str, Collection[str]]) -> list[Row]:
    """A recording's nights as the list shows them."""
    nights = listing.nights
    return [
        {"id": name, "slot": slot, "key": (key := night_key(name, night)), "seen": key in seen}
        | {"seenBy": sorted(filter(None, seen.get(key, ()))), "check": night["check"] or ""}
        | {flag: str(night.get(flag)) == "True" for flag in ("valid", "corrected", "flagged")}
        for slot, night in zip(slots([night["calendar_date"] for night in nights]), nights, strict=True)
    ]


def traces(result: Tables) -> Row:
    """What no correction changes. `clock` has each step from which the local clock runs on, and what it shows there."""
    table = result.epochs
    shown = (table["time"].dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy()
    changes = [0, *(np.flatnonzero(np.diff(shown) != STEP_S) + 1).tolist()]
    return {
        "steps": result.signal.steps,
        "clock": [[step, shown[step]] for step in changes],
        "angle": _rounded(result.signal.anglez),
        "movement": _rounded(1000 * table["enmo"].to_numpy()),
        **{name: _rounded(table[name].to_numpy(), 1) for name in ("light", "temperature") if name in table},
        "presses": runs(table["marker"].to_numpy())[:, 0].tolist() if "marker" in table else [],
        "pSleep": _rounded(100 * result.states.p_sleep),
        "threshold": result.states.provenance.threshold,
        "diary": [[window.start, window.stop] for window in result.uncorrected.diary_windows],
        "notes": result.notes,
    }


def _rounded(values: Floats, decimals: int | None = None) -> list[float | None] | None:
    rounded = [round(value, decimals) if math.isfinite(value) else None for value in values.tolist()]
    return rounded if np.isfinite(values).any() else None


def findings(result: Tables, listed_rows: Sequence[Row], removals: Sequence[Event]) -> Row:
    """What the corrections change."""
    spans = {name: getattr(result.states, name) for name in ("sleep", "nonwear", "marked")}
    rows = zip(plain(result.nights), listed_rows, result.settled_nights, strict=True)
    return {
        **{name: runs(flags).tolist() for name, flags in spans.items()},
        "unusable": runs(np.isin(result.states.nonwear_cause, UNUSABLE)).tolist(),
        "naps": runs(result.epochs["nap"].to_numpy()).tolist(),
        "nights": [row | in_list | _drawn(night, result) for row, in_list, night in rows],
        "edits": [_edit(one, result) for one in result.corrections],
        "removed": [_edit(one["edit"], result) | {"removedBy": one["by"], "removedAt": one["at"]} for one in removals],
    }


def _drawn(night: Night, result: Tables) -> Row:
    """In a merge, `report` has its numbers as part 4 gives them."""
    span, window, period = night.span(result.signal), night.window, night.period
    usual = usual_night(result.signal, night.date)
    is_merged = result.states.protocol is not None
    return {
        "window": window and [window.start, window.stop],
        "period": period and [period.start, period.stop],
        "around": [span.start, span.stop] if window else [usual.start, usual.stop],
        "excluded": night.reason_code is Reason.EXCLUDED,
        "report": plain(period_metrics(result.states.sleep[period.start : period.stop]))
        if is_merged and period
        else None,
    }


def _edit(edit: Correction, result: Tables) -> Row:
    """`nights` are the numbers of those under which it is listed. It has none if it lies outside the recording."""
    own = nights_of(edit, result)
    return edit.as_row() | {
        "span": [step_of(edge, result.signal) for edge in (edit.start, edit.end) if edit.action.needs_end],
        "nights": [number for number, night in enumerate(result.settled_nights, 1) if night in own],
        "isUnused": edit in result.unfitting,
    }


def nights_of(edit: Correction, result: Tables) -> list[Night]:
    if edit.action is Action.EXCLUDE:
        return nights_named(edit, result.settled_nights, result.signal)
    holding = nights_holding(edit.start, result.settled_nights, result.signal)[1]
    return holding + nights_named(edit, result.settled_nights, result.signal) if edit.action.sets_state else holding


def are_flagged(result: Tables) -> list[bool]:
    flagged = [night for one in result.corrections if one.action is Action.FLAG for night in nights_of(one, result)]
    return [night in flagged for night in result.settled_nights]
