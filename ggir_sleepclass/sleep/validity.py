"""Why a night is invalid, and why a night deserves a look."""

import numpy as np

from ggir_sleepclass.core.calendar import local_time, night_date
from ggir_sleepclass.core.clock_doubt import clock_doubted_from
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Fault, Ints
from ggir_sleepclass.core.series import lengths
from ggir_sleepclass.core.wording import Check, Reason
from ggir_sleepclass.sleep.bedside_nonwear import find_bedside_nonwear, much_in_doubt_min
from ggir_sleepclass.sleep.diary import diary_checks, gross_misfit
from ggir_sleepclass.sleep.dozing import stands_in_for_an_unseen_night
from ggir_sleepclass.sleep.rests import FULL_NIGHT_HOURS, MAIN_SLEEP_HOURS
from ggir_sleepclass.sleep.states import UNUSABLE, USUAL_NONWEAR_PCT, States
from ggir_sleepclass.sleep.windows import CORRECTION, OVERHANG_MIN, SLEEP_LOG, UNBROKEN_HOURS, Window, spans_touching

LAB_NIGHT_SPARE_HOURS = 2.5  # a lab night's recording holds little else
# Minutes of movement that show someone up between their night and a time that was not seen.
BRIEFLY_UP_MIN, UP_AND_ABOUT_MIN, SURELY_UP_MIN = 3, 5, 15
MOST_UNSEEN_MIN = 25  # of a valid night
LACKING_MIN, MUCH_LACKING_MIN = 30, 90  # against the person's usual night
SHORTEST_BESIDE_UNSEEN_MIN = 180
LONGEST_NIGHT_HOURS, FAR_LONGER_HOURS = 14, 4  # a detected night may pass one of these, the second against the usual

NEARBY_HOURS, NEARBY_SLEEP_MIN = 2, 30
SHORT_SLEEP_HOURS, LONG_WINDOW_HOURS = 4, 12
NONWEAR_MIN, UNUSABLE_MIN, LONG_UNSEEN_MIN = 30, 10, 45


def nonwear_pct(states: States, steps: slice) -> float:
    """Return the percentage of the steps that is nonwear, or NaN if there are no steps."""
    unworn = states.nonwear[steps]
    return round(100 * float(unworn.mean()), 2) if len(unworn) else float("nan")


def mostly_nonwear(states: States, steps: slice, code: Reason) -> Message | None:
    """Return the reason with this code if the steps hold too much nonwear for a valid night."""
    if not (unworn_pct := nonwear_pct(states, steps)) > states.provenance.max_nonwear_pct:
        return None
    return Message(code, percent=round(unworn_pct), causes=_causes(states, steps))


def _causes(states: States, steps: slice) -> list[str]:
    return [cause for cause in UNUSABLE if _minutes(states.nonwear_cause[steps] == cause) >= UNUSABLE_MIN]


def reason_invalid(states: States, window: Window) -> Message | None:
    """Return why the night in this window is invalid, or None if it is valid."""
    if window.is_judged:
        return window.reason
    inside = window.inside(states.epochs.steps)
    if reason := mostly_nonwear(states, inside, Reason.MOSTLY_NONWEAR):
        return reason
    if window.is_unbroken:
        return Message(Reason.REST_ALL_DAY, hours=UNBROKEN_HOURS)
    if _is_cut_off(states, window):
        return Message(Reason.CUT_OFF)
    if window.is_detected and _was_seen_in_part(states, window):
        return Message(Reason.RUNS_INTO_NONWEAR)
    # A user who raises the share of nonwear asks for nights with holes.
    unseen_min = _minutes(states.nonwear[inside])
    if unseen_min > MOST_UNSEEN_MIN and states.provenance.max_nonwear_pct <= USUAL_NONWEAR_PCT:
        return Message(Reason.PARTLY_UNSEEN, minutes=round(unseen_min), causes=_causes(states, inside))
    if window.is_detected and (doubted_min := much_in_doubt_min(states, inside)):
        return Message(Reason.LIKELY_OFF_WRIST, minutes=round(doubted_min))
    if not states.sleep[inside].any():
        return Message(Reason.NO_SLEEP)
    if window.guider == SLEEP_LOG and (misfit := gross_misfit(states, window)):
        return Message(Reason.LOG_MISFITS, **misfit.facts)
    longest_hours = _longest_night_hours(states) if window.is_detected else UNBROKEN_HOURS
    if window.steps > longest_hours * STEPS_PER_HOUR:
        return Message(Reason.WINDOW_TOO_LONG, hours=longest_hours)
    return None


def _longest_night_hours(states: States) -> int:
    """Return the length beyond which a detected rest must hold more than a night, such as a quiet day."""
    usual_min = states.provenance.usual_night_min
    return (
        round(np.clip(usual_min / 60 + FAR_LONGER_HOURS, LONGEST_NIGHT_HOURS, UNBROKEN_HOURS))
        if usual_min
        else UNBROKEN_HOURS
    )


def _was_seen_in_part(states: States, window: Window) -> bool:
    """Return whether the night is short, and borders on unseen time in which it may have gone on.

    The shorter it is against the person's other nights, the longer they must have been seen up in between.
    """
    minutes, usual_min = window.steps / STEPS_PER_MIN, states.provenance.usual_night_min
    lacking_min = usual_min - minutes if usual_min else 0
    hours_unseen = spans_touching(window, states.long_nonwear)
    is_worn_at_night_only = len(hours_unseen) > 1
    up_min = BRIEFLY_UP_MIN if is_worn_at_night_only else UP_AND_ABOUT_MIN
    if _is_short(window) and _runs_into(states, window, hours_unseen, up_min):
        return True
    if len(hours_unseen) and minutes < max(SHORTEST_BESIDE_UNSEEN_MIN, (usual_min or 0) / 2):
        return True
    if lacking_min > MUCH_LACKING_MIN and _could_be_a_nap(states, window):
        return True
    unseen = states.nonwear_spells
    return any(
        lacking_min > lacks and _runs_into(states, window, unseen[lengths(unseen) > lacks * STEPS_PER_MIN], up)
        for lacks, up in ((LACKING_MIN, up_min), (MUCH_LACKING_MIN, SURELY_UP_MIN))
    )


def _could_be_a_nap(states: States, window: Window) -> bool:
    return _is_short(window) and stands_in_for_an_unseen_night(states.epochs, states.nonwear, window.start, window.stop)


def _runs_into(states: States, window: Window, unseen: Ints, up_min: float) -> bool:
    """Return whether an `unseen` span touches the window, with under `up_min` of movement in between."""
    margin, handling = 10 * STEPS_PER_MIN, 20 * STEPS_PER_MIN  # the nonwear rule may have taken in the getting up
    for start, stop in spans_touching(window, unseen):
        before = slice(max(stop - handling, start, 0), window.start + margin)
        after = slice(window.stop - margin, min(start + handling, stop))
        between = before if start < window.start else after
        if _minutes(states.moving[between] & ~states.has_fault(Fault.BROKEN_SENSOR, between)) < up_min:
            return True
    return False


def _is_cut_off(states: States, window: Window) -> bool:
    """Return whether the recording covers only part of the night."""
    steps = states.epochs.steps
    if not window.is_detected:
        return max(-window.start, 0) + max(window.stop - steps, 0) > OVERHANG_MIN * STEPS_PER_MIN
    return _touches_an_end(window, steps) and not _is_lab_night(states, window)


def _is_short(window: Window) -> bool:
    return window.steps < FULL_NIGHT_HOURS * STEPS_PER_HOUR


def _touches_an_end(window: Window, steps: int) -> bool:
    return window.start <= 0 or window.stop >= steps


def _is_lab_night(states: States, window: Window) -> bool:
    """Return whether the recording was made for this one night, and so may begin at lights-out and end at waking.

    It holds little besides that night. If the night is short, the person must be awake where the recording cuts it.
    """
    steps = states.epochs.steps
    if steps - window.steps > LAB_NIGHT_SPARE_HOURS * STEPS_PER_HOUR:
        return False
    if not _is_short(window):
        return True
    edge = 5 * STEPS_PER_MIN
    begins_awake = window.start > 0 or states.moving[:edge].any()
    ends_awake = window.stop < steps or states.moving[-edge:].any()
    return window.steps >= MAIN_SLEEP_HOURS * STEPS_PER_HOUR and bool(begins_awake and ends_awake)


def things_to_check(states: States, window: Window) -> list[Message]:
    """Return the checks on the night in this window."""
    steps = states.epochs.steps
    inside = window.inside(steps)
    found = diary_checks(states, window)
    reach = NEARBY_HOURS * STEPS_PER_HOUR
    around = slice(max(inside.start - reach, 0), inside.stop + reach)
    if (nearby := _minutes(states.sleep[around] & ~states.in_window[around])) >= NEARBY_SLEEP_MIN:
        found.append(Message(Check.SLEEP_NEARBY, minutes=round(nearby)))
    if states.restless is not None and states.restless[inside].mean() > 0.5:
        found.append(Message(Check.RESTLESS))
    if _minutes(states.sleep[inside]) < SHORT_SLEEP_HOURS * 60:
        found.append(Message(Check.SHORT_SLEEP, hours=SHORT_SLEEP_HOURS))
    if window.steps > LONG_WINDOW_HOURS * STEPS_PER_HOUR:
        found.append(Message(Check.LONG_WINDOW, hours=LONG_WINDOW_HOURS))
    found += _signal_checks(states, window)
    if window.is_detected and _could_be_a_nap(states, window):
        found.append(Message(Check.PERHAPS_A_NAP))
    if local_time(states.epochs, window.stop).timestamp() > clock_doubted_from(states.provenance.notes):
        found.append(Message(Check.CLOCK_IN_DOUBT))
    if window.start > 0 and night_date(states.epochs, *window.dated_by).isoformat() < states.provenance.start_date:
        found.append(Message(Check.BEFORE_THE_START))
    reaches_outside = window.start < 0 or window.stop > steps
    is_of_the_signal = window.is_detected or window.guider == CORRECTION  # an edit may keep the edge that was detected
    if reaches_outside or (is_of_the_signal and _touches_an_end(window, steps)):
        found.append(Message(Check.TOUCHES_AN_END))
    elif window.is_detected and _is_short(window) and min(window.start, steps - window.stop) < STEPS_PER_HOUR:
        found.append(Message(Check.SHORT_NEAR_AN_END))
    return found


def _signal_checks(states: States, window: Window) -> list[Message]:
    """Return the checks on nonwear, gaps and faults in the window and next to it."""
    inside, found = window.inside(states.epochs.steps), []
    causes = states.nonwear_cause[inside]
    for cause, spells in states.unusable_spells.items():
        if (minutes := _minutes(causes == cause)) >= UNUSABLE_MIN:
            found.append(Message(Check.UNUSABLE_IN_WINDOW, cause=cause, minutes=round(minutes)))
        if _may_go_on_in(states, window, spells, UNUSABLE_MIN):
            found.append(Message(Check.UNUSABLE_NEARBY, cause=cause))
    if (minutes := _minutes(states.nonwear[inside] & ~np.isin(causes, UNUSABLE))) >= NONWEAR_MIN:
        found.append(Message(Check.NONWEAR_IN_WINDOW, minutes=round(minutes)))
    if _may_go_on_in(states, window, states.unworn_spells, NONWEAR_MIN):
        found.append(Message(Check.NONWEAR_NEARBY))
    if (minutes := _minutes(states.has_fault(Fault.PERHAPS_IDLE, inside) & states.sleep[inside])) >= UNUSABLE_MIN:
        found.append(Message(Check.IDLE_AS_SLEEP, minutes=round(minutes)))
    for start, stop in find_bedside_nonwear(states, inside):
        began = f"{local_time(states.epochs, start):%H:%M}"
        found.append(Message(Check.PERHAPS_OFF_WRIST, minutes=round((stop - start) / STEPS_PER_MIN), time=began))
    return found


def _may_go_on_in(states: States, window: Window, unseen: Ints, shortest_min: float) -> bool:
    """Return whether the night may have gone on in one of the `unseen` spans."""
    # The more sleep a span could hide, the longer the person must have been up before it.
    limits = ((shortest_min, BRIEFLY_UP_MIN), (LONG_UNSEEN_MIN, SURELY_UP_MIN))
    return window.is_detected and any(
        _runs_into(states, window, unseen[lengths(unseen) >= minutes * STEPS_PER_MIN], up_min)
        for minutes, up_min in limits
    )


def _minutes(steps: Bools) -> float:
    return int(steps.sum()) / STEPS_PER_MIN
