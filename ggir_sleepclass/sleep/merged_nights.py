"""The nights of a merge: ours, with GGIR's guider and the study's settings applied.

GGIR cuts the day at noon, takes lengths from the clock and drops bouts that cross a diary's edge. So only its guider
and its rules are taken, and each night's sleep period is found in our own states.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ggir_sleepclass.core.calendar import ggir_dates, night_number, noon_date
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.sleep.nights import Known, Night, sleep_period
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.validity import CUT_OFF, NO_SLEEP, reason_invalid
from ggir_sleepclass.sleep.windows import CORRECTION, MARKER, OUR_GUIDER, SLEEP_LOG, Window, in_windows

MISSED_MIN = 30  # of our night's sleep, outside the sleep period
CUT_MIN = 15  # of it, beyond the noon at which GGIR cuts
MASKED_MIN = 15
DOUBTED_MIN = 60
LEAST_SLEEP_MIN = 5  # the shortest of GGIR's bouts

FIRST_OR_LAST = "GGIR's settings leave this night out"
BY_CLEANING_FILE = "the data cleaning file leaves this night out"
NO_LOG_ENTRY = "the sleep log has no whole entry for this night"
GUIDER_ALONE = "the data cleaning file asks for the guider's edges"
_MASKS = "the study's protocol masks"


def final_nights(ours: States, own_nights: Sequence[Night], protocol: Protocol) -> tuple[States, list[Night]]:
    """The states that the reports count, and the nights. Each of ours is in one of these, and no sleep is in two."""
    removed = protocol.masked | (ours.sleep & protocol.invalid & protocol.erases_sleep)
    states = replace(ours, sleep=ours.sleep & ~removed, nonwear=ours.nonwear | removed)
    own_nights = [replace(own, period=own.window and sleep_period(own.window, states)) for own in own_nights]
    drafts, nights = _on_ggirs_dates(own_nights, protocol, ours.epochs)
    claimed = np.zeros(ours.epochs.steps, dtype=bool)
    for draft in sorted(drafts, key=_rank_of_claim):
        night = _with_verdict(_with_period(draft, states, claimed, protocol), states, protocol)
        nights.append(replace(night, checks=(*night.checks, *_disagreements(night, states, ours.sleep, protocol))))
        if night.period:
            claimed[night.period.start : night.period.stop] = True
    return states, sorted(nights, key=lambda night: (night.date, night.window is None))


def _own_window(night: Night) -> Window | None:
    return night.own.window if night.own else None


def _rank_of_claim(night: Night) -> tuple[bool, ...]:
    """Windows that a person set have the first claim on the sleep, and nights without one of ours the last."""
    return night.guider != CORRECTION, night.window is None or night.window.is_detected, _own_window(night) is None


def _on_ggirs_dates(own_nights: Sequence[Night], protocol: Protocol, epochs: Epochs) -> tuple[list[Night], list[Night]]:
    """A draft for each of GGIR's nights, and the nights of ours for which it has no room."""
    placed: dict[date, Night] = {}
    without_room = []
    for own in sorted(own_nights, key=lambda own: -own.window.steps if own.window else 0):
        choices = _dates_for(own, protocol, epochs)
        if free := [day for day in choices if day not in placed and night_number(epochs, day) > 0]:
            placed[free[0]] = own
        elif own.window:
            is_early = night_number(epochs, choices[0]) < 1
            why = (
                "it lies before GGIR's first night"
                if is_early
                else "GGIR has one row a night, and another sleep has it"
            )
            without_room.append(Night(choices[0], None, None, why, (own.reason, *own.checks), own.is_corrected, own))
    drafts = []
    for day in sorted({*ggir_dates(epochs), *placed}):
        number = night_number(epochs, day)
        draft = Night(
            day, protocol.guiders.get(number), checks=(protocol.remarks.get(number, ""),), own=placed.get(day)
        )
        if (window := _own_window(draft)) and window.guider == CORRECTION:
            overridden = "a correction overrides the sleep log's entry" if draft.guider == SLEEP_LOG else ""
            draft = replace(draft, window=window, checks=(overridden,))
        drafts.append(draft)
    return drafts, without_room


def _dates_for(own: Night, protocol: Protocol, epochs: Epochs) -> list[date]:
    """Best first: a diary entry that overlaps it, the night in which it begins, and the nights on either side."""
    if own.window is None:
        return [own.date]
    overlaps = {
        day: min(entry.stop, own.window.stop) - max(entry.start, own.window.start)
        for day in ggir_dates(epochs)
        if (entry := protocol.guiders.get(night_number(epochs, day))) and not entry.is_detected
    }
    logged = sorted((day for day in overlaps if overlaps[day] > 0), key=lambda day: -overlaps[day])
    start, stop = own.window.dated_by
    return [*logged, noon_date(epochs, start), own.date, noon_date(epochs, stop)]


def _with_period(night: Night, states: States, claimed: Bools, protocol: Protocol) -> Night:
    own, free = _own_window(night), states.sleep & ~claimed
    if night.window is None or night.window.is_detected:
        free &= ~in_windows([window for window in states.windows if window != own], len(free))
        if own is None and protocol.applies_our_rules:
            return night  # GGIR's guider always finds a night, also where there was none
        if own and claimed[own.inside(len(free))].mean() > 0.5:
            return replace(night, reason="its sleep is counted on another night")
        if own and (why := _why_our_window(night, own, states, free, protocol)) is not None:
            night = replace(night, window=replace(own, guider=OUR_GUIDER), checks=(*night.checks, why))
    period = _period(night, free, states.epochs, protocol)
    return replace(night, period=period and period.longest_part_outside(claimed))


def _why_our_window(night: Night, own: Window, states: States, free: Bools, protocol: Protocol) -> str | None:
    """None if GGIR's guider stands. Empty if ours was asked for."""
    if protocol.prefers_our_windows:
        return ""
    if night.window is None:
        return "GGIR's guider found no window, so ours is used"
    missed = _minutes_outside(_period(night, free, states.epochs, protocol), own, states.sleep)
    if missed > _minutes(states.sleep, own) / 2:
        return "GGIR's guider missed most of this sleep, so our window is used"
    if missed >= CUT_MIN and noon_date(states.epochs, own.start) != noon_date(states.epochs, own.stop):
        return "GGIR cuts this sleep at noon or 18:00, so our window is used"
    return None


def _relies_on_guider(night: Night, epochs: Epochs, protocol: Protocol) -> bool:
    return night.guider != CORRECTION and night_number(epochs, night.date) in protocol.relying


def _period(night: Night, free: Bools, epochs: Epochs, protocol: Protocol) -> Window | None:
    """From the first to the last bout of sleep that meets the guider's window. None if there is no such bout."""
    if (window := night.window) is None:
        return None
    bouts = runs(free)
    bouts = bouts[(bouts[:, 0] < window.stop) & (bouts[:, 1] > window.start)]
    if len(bouts) == 0:
        return None
    # GGIR marks a guider that took invalid time for rest, and trusts its edges.
    if _relies_on_guider(night, epochs, protocol) or window.guider.endswith("+invalid"):
        return window
    always_cuts = window.guider in (OUR_GUIDER, CORRECTION, MARKER)
    onset, wakeup = int(bouts.min()), int(bouts.max())
    return Window(
        max(onset, window.start) if protocol.cuts_at_start or always_cuts else onset,
        min(wakeup, window.stop) if protocol.cuts_at_end or always_cuts else wakeup,
        window.guider,
    )


def _with_verdict(night: Night, states: States, protocol: Protocol) -> Night:
    """The first reason leaves the night out of the cleaned files, and any others become checks."""
    epochs = states.epochs
    left_out, our_reason = (
        protocol.left_out.get(night_number(epochs, night.date), ""),
        _our_reason(night, states, protocol),
    )
    reasons = [left_out, night.reason, our_reason if protocol.applies_our_rules else ""]
    if protocol.lacks_valid_hours(epochs, night.date):
        reasons.append(f"fewer than includenightcrit = {protocol.valid_hours:g} valid hours from noon to noon")
    if night.period is None and not any(reasons):
        reasons.append(NO_SLEEP)
    if night.period and not any(reasons) and _minutes(states.sleep, night.period) < LEAST_SLEEP_MIN:
        reasons.append(f"next to {NO_SLEEP}")
    if _relies_on_guider(night, epochs, protocol):
        reasons.append(GUIDER_ALONE)
    if protocol.needs_log and night.guider not in (SLEEP_LOG, CORRECTION):
        reasons.append(NO_LOG_ENTRY)
    reason = next(filter(None, reasons), "")

    known = Known.ALL
    if left_out or night.period is None:
        known = Known.NOTHING
    elif reason and our_reason:
        is_only_cut = our_reason.startswith((CUT_OFF, _MASKS)) and (
            night.own is None or night.own.reason in ("", CUT_OFF)
        )
        known = Known.PART if is_only_cut else Known.NOTHING
    own_checks = (night.own.reason, *night.own.checks) if night.own else ()
    return replace(
        night,
        reason=reason,
        checks=(*reasons, our_reason, *night.checks, *own_checks),
        is_corrected=bool(night.own and night.own.is_corrected) or states.is_marked(night.span(epochs)),
        known=known,
    )


def _our_reason(night: Night, states: States, protocol: Protocol) -> str:
    """Why our own rules call the night invalid. A window that a person set is judged in place of ours."""
    is_set_by_a_person = night.window is not None and not night.window.is_detected
    window = night.window if is_set_by_a_person else _own_window(night)
    if window and (masked := _minutes(protocol.masked, window)) >= MASKED_MIN:
        return f"{_MASKS} {masked:.0f} min of this night"
    if window and is_set_by_a_person:
        return reason_invalid(states, window)
    return night.own.reason if night.own else "no night was found here"


def _disagreements(night: Night, states: States, our_sleep: Bools, protocol: Protocol) -> list[str]:
    if (own := _own_window(night)) is None:
        return ["no night of ours was found here"] if night.period else []
    found = []
    if night.period and (missed := _minutes_outside(night.period, own, states.sleep)) >= MISSED_MIN:
        found.append(f"{missed:.0f} min of our night's sleep lie outside this sleep period")
    if night.period and (added := _minutes_outside(own, night.period, states.sleep)) >= MISSED_MIN:
        found.append(f"{added:.0f} min of this sleep lie outside our night")
    doubted = _minutes(our_sleep & protocol.invalid & ~protocol.masked, own)
    if doubted and protocol.erases_sleep:
        found.append(f"ignorenonwear = TRUE erased {doubted:.0f} min of sleep")
    elif doubted >= DOUBTED_MIN:
        found.append(f"GGIR takes {doubted:.0f} min of this sleep for nonwear")
    return found


def _minutes(flags: Bools, window: Window) -> float:
    return int(flags[window.inside(len(flags))].sum()) / STEPS_PER_MIN


def _minutes_outside(outside: Window | None, within: Window, sleep: Bools) -> float:
    return _minutes(sleep & ~in_windows([outside] if outside else [], len(sleep)), within)
