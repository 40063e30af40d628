"""Rest windows, and the rule that picks the nights among the rests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

import numpy as np

from ggir_sleepclass.core.calendar import DAY_ENDS, night_date, step_at
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Ints
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs, paint, runs
from ggir_sleepclass.sleep.dozing import Dozing
from ggir_sleepclass.sleep.rests import APART_HOURS, MAIN_SLEEP_HOURS, SHORTEST_NIGHT_HOURS

UNBROKEN_HOURS = 20  # a longer rest is no night with a day around it
UNBROKEN_SHARE = 0.8
UNBROKEN_BREAK_HOURS = 2
UNWORN_HOURS = 2
TOUCHING_MIN = 30
OVERHANG_MIN = 15  # a window may reach this far outside the recording

# Guiders. The last four are GGIR's.
OUR_GUIDER, DIARY, CORRECTION = "sleepclass", "diary", "correction"
SLEEP_LOG, MARKER, FIXED_WINDOW, LEAST_ACTIVE = "sleeplog", "markerbutton", "setwindow", "L512"


@dataclass(frozen=True)
class Window:
    """Steps `start` up to `stop`, and what set them. A diary's window may reach outside the recording.

    `is_unbroken` marks one date's share of a rest that goes on through the day.
    One that `is_judged` keeps its `reason`, or its validity, as the signal that showed it is no longer there.
    `replaced` is the span of the window that a correction moved. The night keeps that one's date.
    """

    start: int
    stop: int
    guider: str
    is_unbroken: bool = False
    is_judged: bool = False
    reason: Message | None = None
    replaced: tuple[int, int] | None = field(default=None, compare=False)

    @property
    def dated_by(self) -> tuple[int, int]:
        """Return the span that gives the night its date."""
        return self.replaced or (self.start, self.stop)

    @property
    def steps(self) -> int:
        """Return its length in steps."""
        return self.stop - self.start

    @property
    def is_detected(self) -> bool:
        """Return whether it was found in the signal, and not set by a person or by a rule that they chose."""
        return self.guider not in (DIARY, CORRECTION, SLEEP_LOG, MARKER, FIXED_WINDOW, LEAST_ACTIVE)

    def inside(self, steps: int) -> slice:
        """Return the part that lies in a recording of so many steps."""
        return slice(max(self.start, 0), min(self.stop, steps))

    def longest_part_outside(self, taken: Bools) -> "Window | None":
        """Return its longest part that is recorded and not `taken`, or None if there is none."""
        parts = runs(in_windows([self], len(taken)) & ~taken)
        if len(parts) == 0:
            return None
        start, stop = parts[lengths(parts).argmax()].tolist()
        return Window(start, stop, self.guider)

    @property
    def middle(self) -> float:
        """Return the step at its middle."""
        return (self.start + self.stop) / 2


def in_windows(windows: Sequence[Window], steps: int) -> Bools:
    """Return the mask, `steps` long, that is True inside the windows."""
    spans = np.array([[window.start, window.stop] for window in windows], dtype=int).reshape(-1, 2)
    return paint(np.clip(spans, 0, steps), steps)


def find_windows(epochs: Epochs, rests: Ints, nonwear: Bools) -> list[Window]:
    """Return the rests that are nights, in order of time. Of two that compete for a night, the longer wins."""
    unworn = long_runs(nonwear, UNWORN_HOURS * STEPS_PER_HOUR)
    dozing = Dozing(epochs, paint(rests, epochs.steps) & ~nonwear)
    candidates = [window for window in _candidates(epochs, rests) if not _is_doze(window, dozing)]
    candidates.sort(key=lambda window: nonwear[window.start : window.stop].sum() - window.steps)
    chosen: list[Window] = []
    for window in candidates:
        if _could_be_night(window, unworn, epochs.steps) and all(
            _are_two_nights(window, night, epochs) for night in chosen
        ):
            chosen.append(window)
    return sorted(chosen, key=lambda window: window.start)


def _is_doze(window: Window, dozing: Dozing) -> bool:
    """Return whether the window is a daytime doze. A main sleep is one only between two nights nearly as long."""
    if window.steps < MAIN_SLEEP_HOURS * STEPS_PER_HOUR:
        return not window.is_unbroken and dozing.is_doze(window.start, window.stop)
    return not window.is_unbroken and dozing.is_doze(window.start, window.stop, window.steps * 2 / 3, nights_needed=2)


def _candidates(epochs: Epochs, rests: Ints) -> Iterator[Window]:
    """Yield a window for each rest, or for each date where rest goes on through the day, as in someone bed-bound."""
    resting = paint(rests, epochs.steps)
    for start, stop in runs(close_gaps(resting, UNBROKEN_BREAK_HOURS * STEPS_PER_HOUR)).tolist():
        members = rests[(rests[:, 0] >= start) & (rests[:, 1] <= stop)]
        is_endless = lengths(members).max() > UNBROKEN_HOURS * STEPS_PER_HOUR
        is_dense = stop - start > 24 * STEPS_PER_HOUR and resting[start:stop].mean() >= UNBROKEN_SHARE
        if is_endless or is_dense:
            yield from _date_by_date(epochs, start, stop)
        else:
            yield from (Window(begins, ends, OUR_GUIDER) for begins, ends in members.tolist())


def _date_by_date(epochs: Epochs, start: int, stop: int) -> Iterator[Window]:
    """Yield the pieces of an unbroken rest, cut at the hour at which the nights' dates turn."""
    first, last = night_date(epochs, start, start), night_date(epochs, stop - 1, stop - 1)
    days = (first + timedelta(days=number) for number in range(1, (last - first).days + 1))
    cuts = [start, *(step_at(epochs, day, DAY_ENDS / timedelta(hours=1)) for day in days), stop]
    for begins, ends in pairwise(cuts):
        # A date has 25 hours when the clocks go back.
        yield Window(begins, min(ends, begins + 24 * STEPS_PER_HOUR), OUR_GUIDER, is_unbroken=True)


def _are_two_nights(window: Window, other: Window, epochs: Epochs) -> bool:
    """Return whether two rests are separate nights: 15 h apart, or both main sleeps and on different dates."""
    if abs(window.middle - other.middle) >= APART_HOURS * STEPS_PER_HOUR:
        return True
    both_main = all(rest.is_unbroken or rest.steps >= MAIN_SLEEP_HOURS * STEPS_PER_HOUR for rest in (window, other))
    return both_main and night_date(epochs, window.start, window.stop) != night_date(epochs, other.start, other.stop)


def _could_be_night(window: Window, unworn: Ints, steps: int) -> bool:
    """Return whether the rest is long enough for a night, or may be the part of one that was seen."""
    if window.is_unbroken:
        return window.steps >= SHORTEST_NIGHT_HOURS * STEPS_PER_HOUR
    if window.start == 0 or window.stop == steps or len(spans_touching(window, unworn)):
        return True  # the rest of it may be unseen
    if window.steps >= MAIN_SLEEP_HOURS * STEPS_PER_HOUR:
        return True
    # A short rest is a nap if the real night may lie in nonwear close by.
    reach = 12 * STEPS_PER_HOUR
    starts, stops = unworn[lengths(unworn) >= MAIN_SLEEP_HOURS * STEPS_PER_HOUR].T
    is_hidden = ((stops > window.start - reach) & (starts < window.stop + reach)).any()
    return window.steps >= SHORTEST_NIGHT_HOURS * STEPS_PER_HOUR and not is_hidden


def usual_night_min(windows: Sequence[Window], nonwear: Bools) -> float | None:
    """Return the median length of the windows that border on no unseen time, or None if there are none."""
    unseen = long_runs(nonwear, TOUCHING_MIN * STEPS_PER_MIN)
    reach = TOUCHING_MIN * STEPS_PER_MIN
    whole = [
        window.steps / STEPS_PER_MIN
        for window in windows
        if reach < window.start and window.stop < len(nonwear) - reach
        if not window.is_unbroken and not len(spans_touching(window, unseen))
    ]
    return float(np.median(whole)) if whole else None


def spans_touching(window: Window, spans: Ints) -> Ints:
    """Return the spans that carry on outside the window, from within half an hour of where it begins or ends."""
    reach = TOUCHING_MIN * STEPS_PER_MIN
    starts, stops = spans.T
    before = (starts < window.start) & (stops >= window.start - reach)
    after = (stops > window.stop) & (starts <= window.stop + reach)
    return spans[before | after]
