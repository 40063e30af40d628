"""A recording's nights. Each is settled once, and every table reads it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum

import numpy as np

from ggir_sleepclass.core.calendar import night_date, night_dates, step_at
from ggir_sleepclass.core.messages import Code, Message
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Bools, Epochs
from ggir_sleepclass.core.wording import Check, Reason
from ggir_sleepclass.sleep.rests import APART_HOURS
from ggir_sleepclass.sleep.states import States, sleep_period
from ggir_sleepclass.sleep.validity import mostly_nonwear, reason_invalid, things_to_check
from ggir_sleepclass.sleep.windows import CORRECTION, Window, in_windows

USUAL_NIGHT = (23, 31)


class Known(IntEnum):
    """How much of a night's sleep GGIR's parts 5 and 6 may use."""

    ALL = 0
    PART = 1  # what was seen is right, but the recording or a mask cuts it
    NOTHING = 2


@dataclass(frozen=True)
class Night:
    """One settled night of a recording.

    `window` is the guider's, and `period` runs from sleep onset to wake-up. `reason` is None if it is valid.

    In a merge, `own` is the night as we found it before GGIR's guider and the study's settings had their say.
    """

    date: date
    window: Window | None
    period: Window | None = None
    reason: Message | None = None
    checks: tuple[Message, ...] = ()
    is_corrected: bool = False
    own: "Night | None" = None
    known: Known = Known.ALL

    @property
    def guider(self) -> str:
        """Return what set its window, or "none" if it has no window."""
        return self.window.guider if self.window else "none"

    @property
    def reason_code(self) -> Code | None:
        """Return the code of why it is invalid, or None if it is valid."""
        return self.reason.code if self.reason else None

    @property
    def distinct_checks(self) -> list[Message]:
        """Return each check once, and without the reason."""
        return [check for check in dict.fromkeys(self.checks) if check != self.reason]

    def with_checks(self, *checks: Message | None) -> "Night":
        """Return the night with these checks too. None stands for a check that does not apply."""
        return replace(self, checks=(*self.checks, *filter(None, checks)))

    def span(self, epochs: Epochs) -> slice:
        """Return the steps of its window and its sleep period, or of the usual night if it has neither."""
        # A bout of sleep can carry the period past GGIR's guider.
        spans = [span for span in (self.window, self.period) if span] or [usual_night(epochs, self.date)]
        return Window(min(span.start for span in spans), max(span.stop for span in spans), "").inside(epochs.steps)


def usual_night(epochs: Epochs, day: date) -> Window:
    """Return the window from 23:00 on `day` to 07:00."""
    start, stop = (step_at(epochs, day, hours) for hours in USUAL_NIGHT)
    return Window(start, stop, "none")


def find_nights(states: States) -> list[Night]:
    """Return a night for each window, and an invalid one for each date without a window, in order of date."""
    epochs = states.epochs
    nights = [_night_in(window, states) for window in states.windows]
    dated = {night.date for night in nights}
    middles = np.array([window.middle for window in states.windows])
    for day in night_dates(epochs):
        # Rest centred near the hour at which the date turns can skip a date without any night missing.
        distance = np.abs(middles - step_at(epochs, day, 27))
        if day not in dated and np.sum(distance < APART_HOURS * STEPS_PER_HOUR) < 2:
            nights.append(_night_without_window(day, states))
    return sorted(nights, key=lambda night: night.date)


def _night_in(window: Window, states: States) -> Night:
    inside = window.inside(states.epochs.steps)
    return Night(
        date=night_date(states.epochs, *window.dated_by),
        window=window,
        period=sleep_period(window, states),
        reason=reason_invalid(states, window),
        checks=tuple(things_to_check(states, window)),
        is_corrected=window.guider == CORRECTION or states.is_marked(inside),
    )


def _night_without_window(day: date, states: States) -> Night:
    usual = usual_night(states.epochs, day).inside(states.epochs.steps)
    reason = mostly_nonwear(states, usual, Reason.NOT_WORN) or Message(Reason.NO_REST)
    is_marked_asleep = states.marked is not None and (states.marked & states.sleep)[usual].any()
    checks = (Message(Check.SLEEP_WITHOUT_WINDOW),) if is_marked_asleep else ()
    return Night(day, None, reason=reason, checks=checks, is_corrected=states.is_marked(usual))


def days_of_valid_nights(nights: Sequence[Night], epochs: Epochs) -> Bools:
    """Return the steps whose nearest night is valid."""
    if not nights:
        return np.zeros(epochs.steps, dtype=bool)
    spans = [(night.own or night).window or night.period or usual_night(epochs, night.date) for night in nights]
    middles, is_valid = np.array(
        sorted((span.middle, not night.reason) for span, night in zip(spans, nights, strict=True))
    ).T
    return is_valid.astype(bool)[np.searchsorted((middles[1:] + middles[:-1]) / 2, np.arange(epochs.steps), "right")]


def night_steps(states: States, nights: Sequence[Night]) -> Bools:
    """Return the steps in which no sleep is a nap: our windows, the sleep periods, and windows that a person set."""
    set_by_a_person = [night.window for night in nights if night.window and not night.window.is_detected]
    periods = [night.period for night in nights if night.period]
    return in_windows([*states.windows, *set_by_a_person, *periods], states.epochs.steps)
