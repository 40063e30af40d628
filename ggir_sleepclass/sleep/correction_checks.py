"""Checks on the nights whose corrections may not do what was meant."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import combinations

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.sleep.correcting import is_same_night, nights_holding, span_of
from ggir_sleepclass.sleep.nights import Night
from ggir_sleepclass.sleep.windows import CORRECTION, Window

TWO_WINDOWS = (
    "two windows were set for this night, and only the later counts: "
    "for a broken night set one window around it all, and mark the waking as wake"
)
OUT_OF_ORDER = "an older edit overrides a newer one, as its row comes later: sort the corrections by edited_at"
IN_ANOTHER_ZONE = "an edit was made while the recording had another time zone, so it may have moved: look at it again"


def with_correction_checks(nights: Sequence[Night], corrections: Sequence[Correction], epochs: Epochs) -> list[Night]:
    spans = [span_of(one, epochs) for one in corrections if one.action is Action.WINDOW]
    in_force = {night.window for night in nights}
    lost = [span for span in spans if span not in in_force]
    doubted = [(one, OUT_OF_ORDER) for one in _out_of_order(corrections, epochs)]
    doubted += [(one, IN_ANOTHER_ZONE) for one in corrections if _is_in_another_zone(one, epochs)]
    placed = [(nights_holding(one.start, nights, epochs)[1], check) for one, check in doubted]
    checked = []
    for night in nights:
        checks = [check for own, check in placed if night in own]
        if night.window and night.guider == CORRECTION and _has_overridden(night.window, lost, epochs):
            checks.append(TWO_WINDOWS)
        checked.append(replace(night, checks=(*night.checks, *dict.fromkeys(checks))))
    return checked


def _shared_steps(one: Window, other: Window) -> int:
    return min(one.stop, other.stop) - max(one.start, other.start)


def _has_overridden(window: Window, lost: Sequence[Window], epochs: Epochs) -> bool:
    """It took the place of another that was set, and covers under half of that."""
    own = (span for span in lost if is_same_night(span, window, epochs))
    return any(_shared_steps(span, window) < min(span.steps, window.steps) / 2 for span in own)


def _out_of_order(corrections: Sequence[Correction], epochs: Epochs) -> Iterator[Correction]:
    """As after a spreadsheet has sorted the rows."""
    dated = []
    for one in (one for one in corrections if one.action.needs_end):
        with suppress(ValueError):  # a row that was typed by hand has no time
            dated.append((datetime.fromisoformat(one.edited_at).timestamp(), one, span_of(one, epochs)))
    for (made, one, span), (later_made, later, later_span) in combinations(dated, 2):
        are_rivals = one.action.sets_state == later.action.sets_state and _shared_steps(span, later_span) > 0
        if are_rivals and later_made < made:
            yield later


def _is_in_another_zone(correction: Correction, epochs: Epochs) -> bool:
    """The page writes the recording's own UTC offset. A signal without offsets moves with its zone."""
    start = datetime.fromisoformat(correction.start)
    is_of_the_page = correction.action.has_effect and bool(correction.edited_at) and start.tzinfo is not None
    return is_of_the_page and start.utcoffset() != start.astimezone(epochs.tz).utcoffset()
