"""A recording's states and windows with a person's corrections laid over them. A later row overrides an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from ggir_sleepclass.core.calendar import night_date, night_dates
from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, Bools, Epochs
from ggir_sleepclass.sleep.rests import APART_HOURS
from ggir_sleepclass.sleep.scored import Scored
from ggir_sleepclass.sleep.windows import CORRECTION, Window

EXCLUDED = "excluded on review"


@dataclass
class Corrected:
    """`marked` are the steps whose state was set. `unfitting` are the corrections that lie outside the recording."""

    sleep: Bools
    nonwear: Bools
    marked: Bools
    windows: list[Window]
    excluded_windows: list[Window] = field(default_factory=list)
    excluded_dates: set[date] = field(default_factory=set)  # of nights without a window
    unfitting: list[Correction] = field(default_factory=list)


def step_of(moment: str, epochs: Epochs) -> int:
    parsed = datetime.fromisoformat(moment)
    return round((parsed.replace(tzinfo=parsed.tzinfo or epochs.tz).timestamp() - epochs.start) / STEP_S)


def correct(scored: Scored, corrections: Sequence[Correction]) -> Corrected:
    epochs, decision = scored.epochs, scored.decision
    result = Corrected(decision.sleep.copy(), decision.nonwear.copy(), np.zeros(epochs.steps, bool), scored.windows)
    for correction in (one for one in corrections if one.action.needs_end):
        span = Window(step_of(correction.start, epochs), step_of(correction.end, epochs), CORRECTION)
        inside = span.inside(epochs.steps)
        if inside.stop <= inside.start:
            result.unfitting.append(correction)
        elif correction.action is Action.WINDOW:
            others = [window for window in result.windows if not _is_same_night(window, span, epochs)]
            result.windows = sorted([*others, span], key=lambda window: window.start)
        else:
            result.sleep[inside] = correction.action is Action.SLEEP
            result.nonwear[inside] = correction.action is Action.NONWEAR
            result.marked[inside] = True
    # A stored verdict no longer holds for a night whose states have changed.
    result.windows = [
        replace(window, verdict=None) if result.marked[window.inside(epochs.steps)].any() else window
        for window in result.windows
    ]
    for correction in (one for one in corrections if one.action is Action.EXCLUDE):
        _exclude(correction, result, epochs)
    return result


def _is_same_night(one: Window, other: Window, epochs: Epochs) -> bool:
    if one.start < other.stop and other.start < one.stop:
        return True
    is_near = abs(one.middle - other.middle) < APART_HOURS * STEPS_PER_HOUR
    return is_near and night_date(epochs, one.start, one.stop) == night_date(epochs, other.start, other.stop)


def night_holding(start: str, windows: Sequence[Window], epochs: Epochs) -> tuple[date, list[Window]]:
    """The night's date and its windows: the one around `start`, else those of its evening."""
    if "T" in start:
        step = step_of(start, epochs)
        for window in windows:
            if window.start <= step < window.stop:
                return night_date(epochs, window.start, window.stop), [window]
        day = night_date(epochs, step, step)
    else:
        day = date.fromisoformat(start)
    return day, [window for window in windows if night_date(epochs, window.start, window.stop) == day]


def _exclude(correction: Correction, result: Corrected, epochs: Epochs) -> None:
    day, windows = night_holding(correction.start, result.windows, epochs)
    if windows:
        result.excluded_windows += windows
    elif day in night_dates(epochs):
        result.excluded_dates.add(day)
    else:
        result.unfitting.append(correction)
