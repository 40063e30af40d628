"""Why a night is invalid, and why a night deserves a look."""

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools
from ggir_sleepclass.core.series import lengths, runs, span_sums
from ggir_sleepclass.sleep.rests import FULL_NIGHT_HOURS, MAIN_SLEEP_HOURS
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import UNBROKEN_HOURS, Window, beside

DIARY_OVERHANG_MIN = 15  # a diary's window may reach this far outside the recording
LAB_NIGHT_SPARE_HOURS = 2.5  # a lab night's recording holds little else
UP_AND_ABOUT_MIN = 5

LONG_WAKING_MIN = 30
NEARBY_HOURS, NEARBY_SLEEP_MIN = 2, 15
SHORT_SLEEP_HOURS, LONG_WINDOW_HOURS = 4, 12
NONWEAR_MIN = 30


def reason_invalid(states: States, window: Window, max_nonwear_pct: float) -> str:
    """Empty for a valid night."""
    if window.verdict is not None:
        return window.verdict
    inside = window.inside(states.epochs.steps)
    nonwear_pct = round(100 * float(states.nonwear[inside].mean()), 2)
    if nonwear_pct > max_nonwear_pct:
        return f"nonwear in {nonwear_pct:.0f}% of the window"
    if window.is_unbroken:
        return f"at rest for over {UNBROKEN_HOURS} h on end, so the night cannot be told from the day"
    if _is_cut_off(states, window):
        return "the recording covers only part of the night"
    if window.is_detected and _is_short(window) and _runs_into_nonwear(states, window):
        return "the rest runs into nonwear, so only part of the night was seen"
    if not states.sleep[inside].any():
        return "no sleep in the window"
    if window.steps > UNBROKEN_HOURS * STEPS_PER_HOUR:
        return f"the window is over {UNBROKEN_HOURS} h long"
    return ""


def _runs_into_nonwear(states: States, window: Window) -> bool:
    """Hours of nonwear lie beside the window, and the person was not seen up and about in between."""
    margin = 10 * STEPS_PER_MIN
    for start, stop in beside(window, states.long_nonwear):
        between = slice(stop, window.start + margin) if start < window.start else slice(window.stop - margin, start)
        if _minutes(states.moving[between]) < UP_AND_ABOUT_MIN:
            return True
    return False


def _is_cut_off(states: States, window: Window) -> bool:
    steps = states.epochs.steps
    if not window.is_detected:
        return max(-window.start, 0) + max(window.stop - steps, 0) > DIARY_OVERHANG_MIN * STEPS_PER_MIN
    return _touches_an_end(window, steps) and not _is_lab_night(states, window)


def _is_short(window: Window) -> bool:
    return window.steps < FULL_NIGHT_HOURS * STEPS_PER_HOUR


def _touches_an_end(window: Window, steps: int) -> bool:
    return window.start <= 0 or window.stop >= steps


def _is_lab_night(states: States, window: Window) -> bool:
    """A recording made for one night may begin at lights-out and end at waking.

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


def things_to_check(states: States, window: Window, in_any_window: Bools) -> list[str]:
    steps = states.epochs.steps
    inside = window.inside(steps)
    found = []
    if (waking := _longest_waking_min(states, inside)) >= LONG_WAKING_MIN:
        found.append(f"a waking of {waking:.0f} min was joined into the night")
    reach = NEARBY_HOURS * STEPS_PER_HOUR
    around = slice(max(inside.start - reach, 0), inside.stop + reach)
    if (nearby := _minutes(states.sleep[around] & ~in_any_window[around])) >= NEARBY_SLEEP_MIN:
        found.append(f"{nearby:.0f} min of sleep lie next to the window")
    if states.restless is not None and states.restless[inside].mean() > 0.5:
        found.append("far more restless than the training data")
    if _minutes(states.sleep[inside]) < SHORT_SLEEP_HOURS * 60:
        found.append(f"very short: under {SHORT_SLEEP_HOURS} h of sleep")
    if window.steps > LONG_WINDOW_HOURS * STEPS_PER_HOUR:
        found.append(f"very long: a window of over {LONG_WINDOW_HOURS} h")
    if (unworn := _minutes(states.nonwear[inside])) >= NONWEAR_MIN:
        found.append(f"{unworn:.0f} min of nonwear in the window")
    if window.is_detected and _runs_into_nonwear(states, window):
        found.append("nonwear lies next to the window")
    if window.is_detected and _touches_an_end(window, steps):
        found.append("the recording begins or ends inside the window")
    elif window.is_detected and _is_short(window) and min(window.start, steps - window.stop) < STEPS_PER_HOUR:
        found.append("a short night within an hour of the recording's start or end")
    return found


def _minutes(steps: Bools) -> float:
    return int(steps.sum()) / STEPS_PER_MIN


def _longest_waking_min(states: States, inside: slice) -> float:
    """Between two sleeps, and mostly spent moving."""
    wakings = runs(states.wake[inside])
    wakings = wakings[(wakings[:, 0] > 0) & (wakings[:, 1] < inside.stop - inside.start)]
    active = span_sums(states.moving[inside], wakings) >= lengths(wakings) / 2
    return float(lengths(wakings[active]).max(initial=0)) / STEPS_PER_MIN
