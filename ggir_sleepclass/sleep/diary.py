"""Set the rest windows from a sleep diary, and judge how well the diary fits the signal."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ggir_sleepclass.core.calendar import date_of_night, night_date, step_at
from ggir_sleepclass.core.diary import DiaryUse, Entry
from ggir_sleepclass.core.messages import Code, Message
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs
from ggir_sleepclass.core.series import centred_mean
from ggir_sleepclass.core.visit import WEEKDAYS
from ggir_sleepclass.core.wording import Check, Unused
from ggir_sleepclass.sleep.states import States, sleep_period
from ggir_sleepclass.sleep.windows import DIARY, Window, in_windows

PLAUSIBLE_HOURS = (0.5, 18)
# What the column `guider` says of an entry that could not set its night's window.
_FLAWS: dict[Code, str] = {
    Unused.NO_BEDTIME: "incomplete",
    Unused.NO_WAKING: "incomplete",
    Unused.DUPLICATED: "duplicated",
}

MOST_MISFIT_MIN = 150  # of the night that an entry leaves out, or of the activity that it takes in
ACTIVITY_OVER_MIN, ACTIVE_SHARE = 20, 0.6

SHIFTS = {-24: "a day earlier", 24: "a day later", -12: "12 h earlier", 12: "12 h later"}
FAR_MIN = 120  # an edge that is further off says no more than this
FEWEST_NIGHTS = {24: 3, 12: 2}
LEAST_GAIN_MIN = 10  # for each edge
MOST_LEFT = 0.7  # of the distance that the diary has as it stands


def apply_diary(states: States, entries: Sequence[Entry], shared: Sequence[Entry] = ()) -> States:
    """Return the states with the windows that the diary's entries set, and with what became of each entry.

    A whole entry sets its night's window, and of several periods in a night the longest does. Otherwise the detected
    window stays, and its guider says why. Of the entries that are `shared` with other recordings, only those with a
    date can be told apart.
    """
    epochs = states.epochs
    outcomes: list[dict[str, Any]] = []

    def tell(entry: Entry, reason: Message | None, **more: Any) -> None:
        outcomes.append({"place": entry.place, **entry.shown(), "reason": reason, **more})

    by_night: dict[date, list[Entry]] = {}
    for entry in (entry.on_clock_of(epochs.tz) for entry in (*entries, *shared)):
        if entry.is_off_wrist:
            is_recorded = off_wrist([entry], epochs).any()
            tell(entry, None if is_recorded else Message(Unused.OUTSIDE_RECORDING), is_off_wrist=True)
        elif isinstance(entry.night, int) and entry in shared:
            tell(entry, Message(Unused.OF_ANY_VISIT))
        else:
            night = entry.night if isinstance(entry.night, date) else date_of_night(epochs, entry.night)
            by_night.setdefault(night, []).append(replace(entry, night=night))
    mains: dict[date, tuple[Entry, Window | Message]] = {}
    for night, own in sorted(by_night.items()):
        main, *others = sorted(own, key=lambda entry: (entry.doubt is not None, (entry.bed or 0) - (entry.wake or 0)))
        clash = Message(Unused.DUPLICATED) if any(map(main.clashes_with, others)) else None
        mains[night] = main, clash or _window(main, night, epochs)
        for other in others:
            code = Unused.REPEATED if other.bed == main.bed else Unused.SHORTER_PERIOD
            tell(other, clash or Message(code, place=str(main.place)))
    rests = [[window.start, window.stop] for window in states.windows if not window.is_unbroken]
    shift = _better_shift(states, [given for _, given in mains.values() if isinstance(given, Window)], rests)
    used: list[Window] = []
    unusable = {}
    for night, (entry, given) in mains.items():
        reason = _why_unused(given, used, states) if isinstance(given, Window) else given
        reason = reason or (Message(Unused.FITS_SHIFTED, shift=shift) if shift else None)
        tell(entry, reason, **({"window": [given.start, given.stop]} if isinstance(given, Window) else {}))
        used += [given] if isinstance(given, Window) and not reason else []
        if reason and reason.code is not Unused.OUTSIDE_RECORDING:
            unusable[night] = f" (diary entry {_FLAWS.get(reason.code, 'implausible')})"

    settled = {night_date(epochs, window.start, window.stop) for window in used}
    kept = []
    for window in states.windows:
        night = night_date(epochs, window.start, window.stop)
        if night not in settled and not _overlaps(window, used):
            kept.append(replace(window, guider=window.guider + unusable.get(night, "")))
    use = DiaryUse(outcomes, rests, shift)
    return replace(states, windows=sorted(used + kept, key=lambda window: window.start), diary=use)


def off_wrist(entries: Sequence[Entry], epochs: Epochs) -> Bools:
    """Return the steps in which the diary says that the device was off the wrist."""
    spans = [
        Window(step_at(epochs, entry.night, entry.bed / 3600), step_at(epochs, entry.night, entry.wake / 3600), DIARY)
        for entry in (entry.on_clock_of(epochs.tz) for entry in entries if entry.is_off_wrist)
        if isinstance(entry.night, date) and entry.bed is not None and entry.wake is not None
    ]
    return in_windows(spans, epochs.steps)


def _window(entry: Entry, night: date, epochs: Epochs) -> Window | Message:
    """Return the entry's window, or why it gives none."""
    if entry.bed is None or entry.wake is None:
        return Message(Unused.NO_BEDTIME if entry.bed is None else Unused.NO_WAKING)
    if entry.doubt:
        return entry.doubt
    if entry.weekday is not None and entry.weekday != night.weekday():
        return Message(Unused.OTHER_WEEKDAY, named=WEEKDAYS[entry.weekday], counted=WEEKDAYS[night.weekday()])
    hours = (entry.wake - entry.bed) / 3600
    window = Window(step_at(epochs, night, entry.bed / 3600), step_at(epochs, night, entry.wake / 3600), DIARY)
    is_plausible = PLAUSIBLE_HOURS[0] <= hours <= PLAUSIBLE_HOURS[1] and window.steps > 0
    return window if is_plausible else Message(Unused.IMPLAUSIBLE_LENGTH, hours=round(hours, 1))


def _why_unused(window: Window, used: list[Window], states: States) -> Message | None:
    """Return why an entry's window cannot be used, or None if it can."""
    if _overlaps(window, used):
        return Message(Unused.OVERLAPS)
    is_recorded = window.stop > 0 and window.start < states.epochs.steps
    return gross_misfit(states, window) if is_recorded else Message(Unused.OUTSIDE_RECORDING)


def gross_misfit(states: States, entry: Window) -> Message | None:
    """Return how an entry's window is hours off the night that was detected, or None if it is not.

    Lying awake is no misfit, and nor is being up between two sleeps of one night.
    """
    epochs = states.epochs
    night = night_date(epochs, entry.start, entry.stop)
    detected = [window for window in states.windows if not window.is_unbroken]
    own = [window for window in detected if _overlaps(window, [entry])]
    own = own or [window for window in detected if night_date(epochs, window.start, window.stop) == night]
    in_entry = in_windows([entry], epochs.steps)
    is_active = states.wake & (centred_mean(states.moving, ACTIVITY_OVER_MIN * STEPS_PER_MIN) > ACTIVE_SHARE)
    periods = in_windows([period for window in own if (period := sleep_period(window, states))], epochs.steps)
    left_out = int((periods & ~in_entry & ~is_active & ~states.nonwear).sum()) / STEPS_PER_MIN
    active = int((is_active & in_entry & ~states.in_window).sum()) / STEPS_PER_MIN
    if max(left_out, active) <= MOST_MISFIT_MIN:
        return None
    return (
        Message(Unused.MISSES_SLEEP, minutes=left_out)
        if left_out > active
        else Message(Unused.HOLDS_ACTIVITY, minutes=active)
    )


def _overlaps(window: Window, others: list[Window]) -> bool:
    return any(other.start < window.stop and window.start < other.stop for other in others)


def diary_checks(states: States, window: Window) -> list[Message]:
    """Return the checks on a diary's window that fits the signal badly."""
    if window.guider != DIARY:
        return []
    epochs, found = states.epochs, []
    inside = window.inside(epochs.steps)
    awake, asleep = states.wake[inside].sum(), states.sleep[inside].sum()
    if awake > asleep:
        found.append(Message(Check.DIARY_MOSTLY_AWAKE, percent=round(awake / (awake + asleep) * 100)))
    night = night_date(epochs, window.start, window.stop)
    rests = [rest for rest in (states.diary.rests if states.diary else []) if night_date(epochs, *rest) == night]
    shares = [max(min(stop, window.stop) - max(start, window.start), 0) / (stop - start) for start, stop in rests]
    if shares and max(shares) < 0.5:
        found.append(Message(Check.DIARY_MISSES_REST, percent=round((1 - max(shares)) * 100)))
    return found


def _better_shift(states: States, given: Sequence[Window], rests: list[list[int]]) -> str:
    """Return the shift, in words, that brings the entries much closer to the detected rests; empty if none does."""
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
    """Return how far each span's edges lie from the nearest rest's. NaN if the device saw under half of it."""
    distances = np.abs(spans[:, None] - np.array(rests)) / STEPS_PER_MIN
    worn = np.append(0, np.cumsum(~states.nonwear))[spans.clip(0, states.epochs.steps)]
    is_seen = 2 * np.diff(worn)[:, 0] >= np.diff(spans)[:, 0]
    return np.where(is_seen, distances.clip(max=FAR_MIN).mean(axis=2).min(axis=1), np.nan)
