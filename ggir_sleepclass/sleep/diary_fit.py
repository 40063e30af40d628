"""Does the diary fit the signal? Where it does not, the user is told, and the diary is obeyed all the same."""

from collections.abc import Sequence

import numpy as np

from ggir_sleepclass.core.calendar import night_date
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import DIARY, Window

SHIFTS = {-24: "a day earlier", 24: "a day later", -12: "12 h earlier", 12: "12 h later"}
MISFIT = "The diary was not shifted, so check its dates and times: it fits the signal much better"
FAR_MIN = 120  # an edge that is further off says no more than this
FEWEST_NIGHTS = {24: 3, 12: 2}
LEAST_GAIN_MIN = 10  # for each edge
MOST_LEFT = 0.7  # of the distance that the diary has as it stands


def diary_checks(states: States, window: Window) -> list[str]:
    if window.guider != DIARY:
        return []
    epochs, found = states.epochs, []
    inside = window.inside(epochs.steps)
    awake, asleep = states.wake[inside].sum(), states.sleep[inside].sum()
    if awake > asleep:
        found.append(f"the diary's window is mostly activity: awake for {awake / (awake + asleep):.0%} of it")
    night = night_date(epochs, window.start, window.stop)
    rests = [rest for rest in (states.diary.rests if states.diary else []) if night_date(epochs, *rest) == night]
    shares = [max(min(stop, window.stop) - max(start, window.start), 0) / (stop - start) for start, stop in rests]
    if shares and max(shares) < 0.5:
        found.append(f"the diary's window misses {1 - max(shares):.0%} of the night's rest")
    return found


def misfit(states: States, given: Sequence[Window], rests: list[list[int]]) -> str:
    """The shift, in words, with which all the entries lie much closer to the detected rests; else empty."""
    if not given or not rests:
        return ""
    spans = np.array([[window.start, window.stop] for window in given])
    as_given = _minutes_off(states, spans, rests)
    found = []
    for hours, words in SHIFTS.items():
        shifted = _minutes_off(states, spans + hours * STEPS_PER_HOUR, rests)
        both = ~np.isnan(as_given + shifted)
        if both.sum() >= FEWEST_NIGHTS[abs(hours)]:
            before, after = as_given[both].mean(), shifted[both].mean()
            if after <= MOST_LEFT * before and before - after >= LEAST_GAIN_MIN:
                found.append((after, -both.sum(), words))
    return min(found)[2] if found else ""


def _minutes_off(states: States, spans: np.ndarray, rests: list[list[int]]) -> np.ndarray:
    """For each span, how far its edges lie from those of the nearest rest. NaN if the device saw under half of it."""
    distances = np.abs(spans[:, None] - np.array(rests)) / STEPS_PER_MIN
    worn = np.append(0, np.cumsum(~states.nonwear))[spans.clip(0, states.epochs.steps)]
    is_seen = 2 * np.diff(worn)[:, 0] >= np.diff(spans)[:, 0]
    return np.where(is_seen, distances.clip(max=FAR_MIN).mean(axis=2).min(axis=1), np.nan)
