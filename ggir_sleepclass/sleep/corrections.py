"""Lay a person's corrections over a recording's states and nights. A later one overrides an earlier one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from ggir_sleepclass.core.calendar import night_date
from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_HOUR, Epochs
from ggir_sleepclass.core.wording import Check, Reason
from ggir_sleepclass.sleep.nights import Known, Night
from ggir_sleepclass.sleep.rests import APART_HOURS
from ggir_sleepclass.sleep.states import UNUSABLE, States
from ggir_sleepclass.sleep.windows import CORRECTION, Window


def step_of(moment: str, epochs: Epochs) -> int:
    """Return the step at an ISO 8601 time. One without a UTC offset is on the recording's clock."""
    parsed = datetime.fromisoformat(moment)
    return round((parsed.replace(tzinfo=parsed.tzinfo or epochs.tz).timestamp() - epochs.start) / STEP_S)


def span_of(correction: Correction, epochs: Epochs) -> Window:
    """Return the steps from a correction's start to its end."""
    return Window(step_of(correction.start, epochs), step_of(correction.end, epochs), CORRECTION)


def correct(found: States, corrections: Sequence[Correction]) -> tuple[States, list[Correction]]:
    """Return the states with the windows and spans that were set, and the corrections that lie outside the signal."""
    epochs, windows, unfitting = found.epochs, found.windows, []
    sleep, nonwear, marked = found.sleep.copy(), found.nonwear.copy(), np.zeros(epochs.steps, dtype=bool)
    marked_nap, unusable = marked.copy(), np.isin(found.nonwear_cause, UNUSABLE)
    for correction in (row for row in corrections if row.action.needs_end):
        span = span_of(correction, epochs)
        inside = span.inside(epochs.steps)
        if inside.stop <= inside.start:
            unfitting.append(correction)
        elif correction.action is Action.WINDOW:
            others = [window for window in windows if not is_same_night(window, span, epochs)]
            moved = [window for window in windows if window.start < span.stop and span.start < window.stop]
            span = replace(span, replaced=moved[0].dated_by if len(moved) == 1 else None)
            windows = sorted([*others, span], key=lambda window: window.start)
        else:
            is_sleep = correction.action in (Action.SLEEP, Action.NAP)
            steps = inside.start + np.flatnonzero(~(unusable[inside] & is_sleep))  # no sleep without a signal
            unfitting += [] if len(steps) else [correction]
            sleep[steps], nonwear[steps] = is_sleep, correction.action is Action.NONWEAR
            marked[steps], marked_nap[steps] = True, correction.action is Action.NAP
    windows = [_to_judge_anew(window) if marked[window.inside(epochs.steps)].any() else window for window in windows]
    corrected = replace(found, sleep=sleep, nonwear=nonwear, marked=marked, marked_nap=marked_nap, windows=windows)
    if found.sleep_at_night is not None:
        corrected = replace(corrected, sleep_at_night=np.where(marked, sleep, found.sleep_at_night))
    if found.stages is not None:
        corrected = replace(corrected, stages=np.where(marked & ~found.sleep, "Sleep", found.stages))  # of no stage
    return corrected, unfitting


def _to_judge_anew(window: Window) -> Window:
    """Return the window without its stored verdict, as its states have changed. A cut-off night stays so."""
    is_cut = window.reason is not None and window.reason.code is Reason.CUT_OFF
    return window if is_cut else replace(window, is_judged=False, reason=None)


def is_same_night(window: Window, other: Window, epochs: Epochs) -> bool:
    """Return whether two windows overlap, or lie close together and have the same date."""
    if window.start < other.stop and other.start < window.stop:
        return True
    is_near = abs(window.middle - other.middle) < APART_HOURS * STEPS_PER_HOUR
    return is_near and night_date(epochs, *window.dated_by) == night_date(epochs, *other.dated_by)


def nights_holding(start: str, nights: Sequence[Night], epochs: Epochs) -> tuple[date, list[Night]]:
    """Return the date and the night whose span holds `start`, or else the date and nights of that evening."""
    if "T" in start:
        step = step_of(start, epochs)
        # A guider's window without sleep may reach into another night.
        for night in sorted((night for night in nights if night.window), key=lambda night: night.period is None):
            if night.span(epochs).start <= step < night.span(epochs).stop:
                return night.date, [night]
        day = night_date(epochs, step, step)
    else:
        day = date.fromisoformat(start)
    return day, [night for night in nights if night.date == day]


def nights_named(exclusion: Correction, nights: Sequence[Night], epochs: Epochs) -> list[Night]:
    """Return the nights that an exclusion names.

    With an end, these are all that lie at least partly in the range. A date alone stands for the night of its evening.
    """
    start, end = exclusion.start, exclusion.end
    if end in ("", start):
        return nights_holding(start, nights, epochs)[1]

    def is_in_range(night: Night) -> bool:
        span, day = night.span(epochs), night.date.isoformat()
        has_begun = span.stop > step_of(start, epochs) if "T" in start else day >= start
        return has_begun and (span.start < step_of(end, epochs) if "T" in end else day <= end)

    return list(filter(is_in_range, nights))


def exclude(
    nights: Sequence[Night], corrections: Sequence[Correction], epochs: Epochs
) -> tuple[list[Night], list[Correction]]:
    """Return the nights with the exclusions applied, and the exclusions that name no night."""
    named = {row: nights_named(row, nights, epochs) for row in corrections if row.action is Action.EXCLUDE}
    excluded = [night for own in named.values() for night in own]
    return (
        [
            replace(night, reason=Message(Reason.EXCLUDED), is_corrected=True, known=Known.NOTHING)
            if night in excluded
            else night
            for night in nights
        ],
        [row for row in corrections if row in named and not named[row]],
    )


def with_correction_checks(nights: Sequence[Night], corrections: Sequence[Correction], epochs: Epochs) -> list[Night]:
    """Return the nights with a check wherever a correction may not do what was meant."""
    spans = [span_of(row, epochs) for row in corrections if row.action is Action.WINDOW]
    in_force = {night.window for night in nights}
    lost = [span for span in spans if span not in in_force]
    moved = [nights_holding(row.start, nights, epochs)[1] for row in corrections if _is_in_another_zone(row, epochs)]
    checked = []
    for night in nights:
        checks = [Check.EDIT_IN_ANOTHER_ZONE for own in moved if night in own]
        if night.window and night.guider == CORRECTION and _has_overridden(night.window, lost, epochs):
            checks.append(Check.TWO_WINDOWS)
        checked.append(night.with_checks(*map(Message, checks)))
    return checked


def _shared_steps(window: Window, other: Window) -> int:
    return min(window.stop, other.stop) - max(window.start, other.start)


def _has_overridden(window: Window, lost: Sequence[Window], epochs: Epochs) -> bool:
    """Return whether the window took the place of a `lost` one that it overlaps by under half."""
    own = (span for span in lost if is_same_night(span, window, epochs))
    return any(_shared_steps(span, window) < min(span.steps, window.steps) / 2 for span in own)


def _is_in_another_zone(correction: Correction, epochs: Epochs) -> bool:
    """Return whether the edit was made on the review page while the recording had another UTC offset."""
    # The page writes the recording's own UTC offset. A signal without offsets moves with its zone.
    start = datetime.fromisoformat(correction.start)
    is_of_the_page = (
        correction.action.has_effect and bool(correction.edited_at and correction.reviewer) and start.tzinfo is not None
    )
    return is_of_the_page and start.utcoffset() != start.astimezone(epochs.tz).utcoffset()
