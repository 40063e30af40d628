"""The nights of a merge: ours, with GGIR's guider and the study's settings applied.

GGIR cuts the day at noon, takes lengths from the clock and drops bouts that cross a diary's edge. So only its guider
and its rules are taken, and each night's sleep period is found in our own states.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ggir_sleepclass.core.calendar import ggir_dates, night_number, noon_date
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Bools, Epochs
from ggir_sleepclass.core.series import paint, runs
from ggir_sleepclass.core.wording import (
    MergeCheck,
    MergeReason,
    Reason,
)
from ggir_sleepclass.sleep.nights import Known, Night
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.states import States, sleep_period
from ggir_sleepclass.sleep.validity import reason_invalid
from ggir_sleepclass.sleep.windows import CORRECTION, MARKER, OUR_GUIDER, SLEEP_LOG, Window, in_windows

MISSED_MIN = 30  # of our night's sleep, outside the sleep period
CUT_MIN = 15  # of it, beyond the noon at which GGIR cuts
MASKED_MIN = 15
DOUBTED_MIN = 60
LEAST_SLEEP_MIN = 5  # the shortest of GGIR's bouts


def final_nights(ours: States, own_nights: Sequence[Night], protocol: Protocol) -> tuple[States, list[Night]]:
    """Return the states that the reports count, and the nights. Each of ours is in one, and no sleep is in two."""
    removed = protocol.masked | (ours.sleep & protocol.invalid & protocol.erases_sleep)
    states = replace(ours, sleep=ours.sleep & ~removed, nonwear=ours.nonwear | removed)
    own_nights = [replace(own, period=own.window and sleep_period(own.window, states)) for own in own_nights]
    drafts, nights = _on_ggirs_dates(own_nights, protocol, ours.epochs)
    claimed = np.zeros(ours.epochs.steps, dtype=bool)
    for draft in sorted(drafts, key=_rank_of_claim):
        night = _with_verdict(_with_period(draft, states, claimed, protocol), states, protocol)
        nights.append(night.with_checks(*_disagreements(night, states, ours.sleep, protocol)))
        if night.period:
            claimed[night.period.start : night.period.stop] = True
    return states, sorted(nights, key=lambda night: (night.date, night.window is None))


def _own_window(night: Night) -> Window | None:
    return night.own.window if night.own else None


def _rank_of_claim(night: Night) -> tuple[bool, ...]:
    """Return the night's turn to claim sleep: windows that a person set come first, nights without one of ours last."""
    return night.guider != CORRECTION, night.window is None or night.window.is_detected, _own_window(night) is None


def _on_ggirs_dates(own_nights: Sequence[Night], protocol: Protocol, epochs: Epochs) -> tuple[list[Night], list[Night]]:
    """Return a draft for each of GGIR's nights, and the nights of ours for which it has no room."""
    placed: dict[date, Night] = {}
    without_room = []
    for own in sorted(own_nights, key=lambda own: -own.window.steps if own.window else 0):
        choices = _dates_for(own, protocol, epochs)
        if free := [day for day in choices if day not in placed and night_number(epochs, day) > 0]:
            placed[free[0]] = own
        elif own.window:
            is_early = night_number(epochs, choices[0]) < 1
            reason = Message(MergeReason.BEFORE_FIRST_NIGHT if is_early else MergeReason.SECOND_SLEEP)
            night = Night(choices[0], None, reason=reason, is_corrected=own.is_corrected, own=own)
            without_room.append(night.with_checks(own.reason, *own.checks))
    drafts = []
    for day in sorted({*ggir_dates(epochs), *placed}):
        number = night_number(epochs, day)
        draft = Night(day, protocol.guiders.get(number), own=placed.get(day))
        check = protocol.remarks.get(number)
        if (window := _own_window(draft)) and window.guider == CORRECTION:
            check = Message(MergeCheck.LOG_OVERRIDDEN) if draft.guider == SLEEP_LOG else None
            draft = replace(draft, window=window)
        drafts.append(draft.with_checks(check))
    return drafts, without_room


def _dates_for(own: Night, protocol: Protocol, epochs: Epochs) -> list[date]:
    """Return the dates that one of our nights may take, the best first."""
    if own.window is None:
        return [own.date]
    overlaps = {
        day: min(entry.stop, own.window.stop) - max(entry.start, own.window.start)
        for day in ggir_dates(epochs)
        if (entry := protocol.guiders.get(night_number(epochs, day))) and not entry.is_detected
    }
    logged = sorted((day for day in overlaps if overlaps[day] > 0), key=lambda day: -overlaps[day])
    start, stop = own.window.dated_by
    # An entry that overlaps it, the night in which it begins, and the nights on either side.
    return [*logged, noon_date(epochs, start), own.date, noon_date(epochs, stop)]


def _with_period(night: Night, states: States, claimed: Bools, protocol: Protocol) -> Night:
    own, free = _own_window(night), states.sleep & ~claimed
    if night.window is None or night.window.is_detected:
        free &= ~in_windows([window for window in states.windows if window != own], len(free))
        if own is None and protocol.applies_our_rules:
            return night  # GGIR's guider always finds a night, also where there was none
        if own and claimed[own.inside(len(free))].mean() > 0.5:
            return replace(night, reason=Message(MergeReason.COUNTED_ELSEWHERE))
        if own and protocol.prefers_our_windows:
            night = replace(night, window=replace(own, guider=OUR_GUIDER))
        elif own and (fault := _fault_of_guider(night, own, states, free, protocol)):
            night = replace(night, window=replace(own, guider=OUR_GUIDER)).with_checks(Message(fault))
    period = _period(night, free, states.epochs, protocol)
    return replace(night, period=period and period.longest_part_outside(claimed))


def _fault_of_guider(night: Night, own: Window, states: States, free: Bools, protocol: Protocol) -> MergeCheck | None:
    """Return why our window must stand in for GGIR's guider, or None if that holds."""
    if night.window is None:
        return MergeCheck.GUIDER_FOUND_NONE
    missed = _minutes_outside(_period(night, free, states.epochs, protocol), own, states.sleep)
    if missed > _minutes(states.sleep, own) / 2:
        return MergeCheck.GUIDER_MISSED_SLEEP
    if missed >= CUT_MIN and noon_date(states.epochs, own.start) != noon_date(states.epochs, own.stop):
        return MergeCheck.GUIDER_CUTS_SLEEP
    return None


def _relies_on_guider(night: Night, epochs: Epochs, protocol: Protocol) -> bool:
    return night.guider != CORRECTION and night_number(epochs, night.date) in protocol.relying


def _period(night: Night, free: Bools, epochs: Epochs, protocol: Protocol) -> Window | None:
    """Return the span from the first to the last bout of sleep that meets the guider's window, if there is any."""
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
    """Judge the night. Its first reason leaves it out of the cleaned files, and any others become checks."""
    epochs = states.epochs
    left_out, our_reason = protocol.left_out.get(night_number(epochs, night.date)), _our_reason(night, states, protocol)
    reasons = list(filter(None, [left_out, night.reason, our_reason if protocol.applies_our_rules else None]))
    if protocol.lacks_valid_hours(epochs, night.date):
        reasons.append(Message(MergeReason.TOO_FEW_VALID_HOURS, hours=protocol.valid_hours))
    if not reasons and night.period is None:
        reasons.append(Message(Reason.NO_SLEEP))
    if not reasons and night.period and _minutes(states.sleep, night.period) < LEAST_SLEEP_MIN:
        reasons.append(Message(MergeReason.TOO_LITTLE_SLEEP))
    if _relies_on_guider(night, epochs, protocol):
        reasons.append(Message(MergeReason.GUIDER_EDGES_ONLY))
    if protocol.needs_log and night.guider not in (SLEEP_LOG, CORRECTION):
        reasons.append(Message(MergeReason.NO_LOG_ENTRY))

    known = Known.ALL
    if left_out or night.period is None:
        known = Known.NOTHING
    elif reasons and our_reason:
        is_cut = our_reason.code in (Reason.CUT_OFF, MergeReason.MASKED)
        is_sound_otherwise = night.own is None or night.own.reason_code in (None, Reason.CUT_OFF)
        known = Known.PART if is_cut and is_sound_otherwise else Known.NOTHING
    judged = replace(
        night,
        reason=reasons[0] if reasons else None,
        checks=(),
        is_corrected=bool(night.own and night.own.is_corrected) or states.is_marked(night.span(epochs)),
        known=known,
    )
    own_checks = (night.own.reason, *night.own.checks) if night.own else ()
    return judged.with_checks(*reasons, our_reason, *night.checks, *own_checks)


def _our_reason(night: Night, states: States, protocol: Protocol) -> Message | None:
    """Return why our own rules call the night invalid. A window that a person set is judged in place of ours."""
    is_set_by_a_person = night.window is not None and not night.window.is_detected
    window = night.window if is_set_by_a_person else _own_window(night)
    if window and (masked := _minutes(protocol.masked, window)) >= MASKED_MIN:
        return Message(MergeReason.MASKED, minutes=round(masked))
    if window and is_set_by_a_person:
        return reason_invalid(states, window)
    return night.own.reason if night.own else Message(MergeReason.NO_NIGHT_FOUND)


def _disagreements(night: Night, states: States, our_sleep: Bools, protocol: Protocol) -> list[Message]:
    if (own := _own_window(night)) is None:
        return [Message(MergeCheck.NO_NIGHT_OF_OURS)] if night.period else []
    found = []
    if night.period and (missed := _minutes_outside(night.period, own, states.sleep)) >= MISSED_MIN:
        found.append(Message(MergeCheck.SLEEP_OUTSIDE_PERIOD, minutes=round(missed)))
    if night.period and (added := _minutes_outside(own, night.period, states.sleep)) >= MISSED_MIN:
        found.append(Message(MergeCheck.SLEEP_OUTSIDE_OUR_NIGHT, minutes=round(added)))
    cleared = paint(np.array(protocol.cleared, dtype=int).reshape(-1, 2), len(our_sleep))
    doubted = _minutes(our_sleep & (protocol.invalid | cleared) & ~protocol.masked, own)
    if doubted and protocol.erases_sleep:
        found.append(Message(MergeCheck.SLEEP_ERASED, minutes=round(doubted)))
    elif doubted >= DOUBTED_MIN:
        found.append(Message(MergeCheck.SLEEP_IN_INVALID_TIME, minutes=round(doubted)))
    return found


def _minutes(flags: Bools, window: Window) -> float:
    return int(flags[window.inside(len(flags))].sum()) / STEPS_PER_MIN


def _minutes_outside(outside: Window | None, within: Window, sleep: Bools) -> float:
    return _minutes(sleep & ~in_windows([outside] if outside else [], len(sleep)), within)
