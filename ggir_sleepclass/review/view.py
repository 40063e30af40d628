"""One recording as the page draws it. Places in time are steps from its start."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.recording import STEP_S, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.outputs.described import Row, nights_of_edit
from ggir_sleepclass.outputs.history import Event
from ggir_sleepclass.review.cohorts import Listing
from ggir_sleepclass.sleep.corrections import step_of
from ggir_sleepclass.sleep.measures import period_metrics
from ggir_sleepclass.sleep.nights import Night, usual_night
from ggir_sleepclass.sleep.states import UNUSABLE
from ggir_sleepclass.sleep.tabulate import Tables


def marked(listing: Listing, edits: Sequence[Correction]) -> Listing:
    """Return saved nights with the marks of the edits that lie on their dates, until their numbers are worked out."""
    nights = [dict(night) for night in listing.nights]
    for edit in edits:
        first, last = _evening_of(edit.start), _evening_of(edit.end or edit.start)
        for night in (night for night in nights if first <= night["calendar_date"] <= last):
            night |= {"corrected": True} if edit.action.has_effect else {}
            night |= {"valid": False} if edit.action is Action.EXCLUDE else {}
            night |= {"flagged": True} if edit.action is Action.FLAG else {}
    return listing._replace(nights=nights)


def _evening_of(moment: str) -> str:
    """Return the date of the night that a date or a time most likely belongs to."""
    return (datetime.fromisoformat(moment) - timedelta(hours=16)).date().isoformat() if "T" in moment else moment


def traces(tables: Tables) -> Row:
    """Return the signals and all else that no correction changes.

    `clock` has each step from which the local clock runs on, and what it shows there.
    """
    table = tables.epochs
    shown = (table["time"].dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy()
    changes = [0, *(np.flatnonzero(np.diff(shown) != STEP_S) + 1).tolist()]
    return {
        "steps": tables.signal.steps,
        "clock": [[step, shown[step]] for step in changes],
        "angle": _rounded(tables.signal.anglez),
        "movement": _rounded(1000 * table["enmo"].to_numpy()),
        **{name: _rounded(table[name].to_numpy(), 1) for name in ("light", "temperature") if name in table},
        "presses": runs(table["marker"].to_numpy())[:, 0].tolist() if "marker" in table else [],
        "pSleep": _rounded(100 * tables.states.p_sleep),
        "threshold": tables.states.provenance.threshold,
        "diary": [[window.start, window.stop] for window in tables.uncorrected.diary_windows],
        "notes": tables.notes,
    }


def _rounded(values: Floats, decimals: int | None = None) -> list[float | None] | None:
    rounded = [round(value, decimals) if math.isfinite(value) else None for value in values.tolist()]
    return rounded if np.isfinite(values).any() else None


def findings(tables: Tables, listed_rows: Sequence[Row], removals: Sequence[Event]) -> Row:
    """Return the states, nights, naps and edits: all that the corrections change."""
    spans = {name: getattr(tables.states, name) for name in ("sleep", "nonwear", "marked")}
    naps = runs(tables.epochs["nap"].to_numpy()).tolist()
    rows = zip(plain(tables.nights), listed_rows, tables.settled_nights, strict=True)
    return {
        **{name: runs(flags).tolist() for name, flags in spans.items()},
        "unusable": runs(np.isin(tables.states.nonwear_cause, UNUSABLE)).tolist(),
        "naps": naps,
        "nightsOfNaps": [_nights_beside(nap, tables) for nap in naps],
        "nights": [row | in_list | _drawn(night, tables) for row, in_list, night in rows],
        "edits": [_edit(edit, tables) for edit in tables.corrections],
        "removed": [
            _edit(event["edit"], tables) | {"removedBy": event["by"], "removedAt": event["at"]} for event in removals
        ],
    }


def _drawn(night: Night, tables: Tables) -> Row:
    """Return a night's spans for drawing. In a merge, `report` has its numbers as part 4 gives them."""
    window, period = night.window, night.period
    is_merged = tables.states.protocol is not None
    return {
        "window": window and [window.start, window.stop],
        "period": period and [period.start, period.stop],
        "around": _place_of(night, tables),
        "report": plain(period_metrics(tables.states.sleep[period.start : period.stop]))
        if is_merged and period
        else None,
    }


def _edit(edit: Correction, tables: Tables) -> Row:
    """Return an edit as the page lists it. `nights` numbers its nights, and is empty outside the recording."""
    span = [step_of(edge, tables.signal) for edge in (edit.start, edit.end) if edit.action.needs_end]
    own = nights_of_edit(edit, tables)
    numbers = [number for number, night in enumerate(tables.settled_nights, 1) if night in own]
    beside = _nights_beside(span, tables) if own and edit.action.sets_state else []
    return edit.as_row() | {
        "span": span,
        "nights": sorted({*numbers, *beside}),
        "isUnused": edit in tables.unfitting,
    }


def _nights_beside(span: Sequence[int], tables: Tables) -> list[int]:
    """Number the nights that a span touches. One by day is shown with the nights on both sides of it."""
    places = [_place_of(night, tables) for night in tables.settled_nights]
    touched = [number for number, (start, stop) in enumerate(places, 1) if span[0] < stop and start < span[1]]
    before = sum(stop <= span[0] for _, stop in places)
    return touched or [number for number in (before, before + 1) if 1 <= number <= len(places)]


def _place_of(night: Night, tables: Tables) -> list[int]:
    """Return the steps around which the page shows a night."""
    span = night.span(tables.signal) if night.window else usual_night(tables.signal, night.date)
    return [span.start, span.stop]
