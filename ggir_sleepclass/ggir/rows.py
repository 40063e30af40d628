"""Which sleep belongs on which row of part 4.

GGIR cuts the day at noon, takes lengths from the clock and drops bouts that cross a diary's edge. So only its choice of
guider is kept, and each row's sleep period is found again in our epochs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum

import numpy as np

from ggir_sleepclass.core.recording import Bools
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.ggir.timeline import Timeline
from ggir_sleepclass.sleep.correcting import EXCLUDED
from ggir_sleepclass.sleep.doubts import reason_invalid
from ggir_sleepclass.sleep.windows import CORRECTION, Window, in_windows

OUR_GUIDER = "sleepclass"
MISSED_MIN = 30  # of our night's sleep, outside the row's sleep period
CUT_MIN = 15  # of it, beyond the noon at which GGIR cuts
MASKED_MIN = 15
MAX_NONWEAR_PCT = 30


@dataclass(frozen=True)
class OwnNight:
    """A row of our own nights table. It has no window if no rest was found on its date."""

    date: date
    window: Window | None
    reason: str
    check: str
    is_corrected: bool = False


@dataclass(frozen=True)
class Rules:
    """What the user's parameters mean for the rows.

    `cut_at_start` and `cut_at_end` say whether sleep that crosses the guider's edge counts only up to that edge.
    Nights outside `first` to `last` are not reported by GGIR.
    """

    prefer_ours: bool
    cut_at_start: bool
    cut_at_end: bool
    first: int
    last: int


class Standing(Enum):
    COUNTED = "counted"  # its measures come from our epochs
    FRAME = "frame"  # no night of ours; part 5 still needs its edges to divide the days
    LISTED = "listed"  # only in the full report


@dataclass
class Row:
    """`window` is the guider's. `period` runs from sleep onset to wake-up.

    A row that `relies` on its guider takes the guider's edges as its period, as the user or GGIR asked.
    """

    night: int
    guider: str = ""
    window: Window | None = None
    relies: bool = False
    is_set_by_user: bool = False
    own: OwnNight | None = None
    period: Window | None = None
    standing: Standing = Standing.LISTED
    exclusion: str = ""
    checks: list[str] = field(default_factory=list)


def reconcile(timeline: Timeline, ggir_rows: Sequence[Row], own_nights: Sequence[OwnNight], rules: Rules) -> list[Row]:
    """GGIR's rows and any that it lacks, by night. Each of our nights is on one row, and no sleep is on two."""
    rows = _with_own_nights(timeline, ggir_rows, own_nights)
    for row in rows:
        if (window := _own_window(row)) and window.guider == CORRECTION:
            row.guider, row.window, row.relies, row.is_set_by_user = CORRECTION, window, False, True
    claimed = np.zeros(timeline.steps, dtype=bool)
    # The user's own windows have the first claim on the sleep, and rows without a night of ours the last.
    for row in sorted(rows, key=lambda row: (row.guider != CORRECTION, not row.is_set_by_user, not _own_window(row))):
        if row.standing is Standing.COUNTED and not rules.first <= row.night <= rules.last:
            row.standing, row.exclusion = Standing.LISTED, "GGIR's settings leave this night out"
        elif row.standing is Standing.COUNTED:
            _settle(row, timeline, rules, claimed, own_nights)
        if row.period is not None:
            claimed[row.period.inside(timeline.steps)] = True
    return sorted(rows, key=lambda row: row.night)


def _own_window(row: Row) -> Window | None:
    return row.own.window if row.own else None


def _with_own_nights(timeline: Timeline, ggir_rows: Sequence[Row], own_nights: Sequence[OwnNight]) -> list[Row]:
    rows = {row.night: replace(row, standing=Standing.COUNTED) for row in ggir_rows}
    without_a_row = []
    found = [(own, own.window) for own in own_nights if own.window]
    for own, window in sorted(found, key=lambda pair: -pair[1].steps):
        choices = _nights_for(own, window, timeline, ggir_rows)
        free = [night for night in choices if night not in rows or rows[night].own is None]
        if free:
            rows.setdefault(free[0], Row(free[0], standing=Standing.COUNTED)).own = own
        else:
            without_a_row.append(
                Row(choices[0], own=own, exclusion="GGIR has one row a night, and another sleep has it")
            )
    for own in own_nights:
        if own.window is None:
            night = timeline.night_of_date(own.date)
            row = rows.setdefault(night, Row(night, exclusion=own.reason))
            row.own = row.own or own
    return [*rows.values(), *without_a_row]


def _nights_for(own: OwnNight, window: Window, timeline: Timeline, ggir_rows: Sequence[Row]) -> list[int]:
    """Best first: a diary entry that overlaps it, the night in which it begins, and the nights on either side."""
    overlaps = {
        row.night: min(row.window.stop, window.stop) - max(row.window.start, window.start)
        for row in ggir_rows
        if row.is_set_by_user and row.window
    }
    logged = sorted((night for night in overlaps if overlaps[night] > 0), key=lambda night: -overlaps[night])
    begins_in, ends_in = timeline.night_holding(window.start), timeline.night_holding(window.stop)
    usual = [begins_in, timeline.night_of_date(own.date), ends_in]
    # A recording that starts in the morning may hold a day sleep before GGIR's first night.
    return logged + sorted(usual, key=lambda night: night < 1)


def _settle(row: Row, timeline: Timeline, rules: Rules, claimed: Bools, own_nights: Sequence[OwnNight]) -> None:
    free = timeline.countable & ~claimed
    own_window = _own_window(row)
    if not row.is_set_by_user:
        others = [own.window for own in own_nights if own.window and own is not row.own]
        free &= ~in_windows(others, timeline.steps)
        if own_window is None:
            _as_frame(row, timeline, taken=claimed | in_windows(others, timeline.steps))
            return
        if claimed[own_window.inside(timeline.steps)].mean() > 0.5:
            row.standing, row.exclusion = Standing.LISTED, "its sleep is counted on another night"
            return
        if (why := _why_our_window(row, own_window, timeline, rules, free)) is not None:
            row.guider, row.window = OUR_GUIDER, own_window
            row.checks += [why] if why else []
    row.period = _period(row, free, rules)
    row.exclusion = _exclusion(row, timeline)
    row.checks += _disagreements(row, timeline)
    if row.period is None and row.window:
        row.period, row.relies = Window(row.window.start, row.window.stop, row.guider), True  # as GGIR does


def _as_frame(row: Row, timeline: Timeline, taken: Bools) -> None:
    """GGIR's guider always finds a night, also where there was none."""
    row.exclusion = row.own.reason if row.own else "no night was found here"
    if row.window and not taken[row.window.inside(timeline.steps)].any():
        row.standing, row.period = Standing.FRAME, row.window
    else:
        row.standing = Standing.LISTED


def _why_our_window(row: Row, own: Window, timeline: Timeline, rules: Rules, free: Bools) -> str | None:
    """None if GGIR's guider stands. Empty if ours was asked for."""
    if rules.prefer_ours:
        return ""
    if row.window is None or row.guider == OUR_GUIDER:
        return "GGIR's guider found no window, so ours is used"
    missed = _missed_min(_period(row, free, rules), own, timeline)
    if missed > timeline.minutes(timeline.countable, own) / 2:
        return "GGIR's guider missed most of this sleep, so our window is used"
    if missed >= CUT_MIN and timeline.night_holding(own.start) != timeline.night_holding(own.stop):
        return "GGIR cuts this sleep at noon or 18:00, so our window is used"
    return None


def _period(row: Row, free: Bools, rules: Rules) -> Window | None:
    """From the first to the last bout of sleep that meets the guider's window. None if there is no such bout."""
    window = row.window
    if window is None:
        return None
    bouts = runs(free)
    bouts = bouts[(bouts[:, 0] < window.stop) & (bouts[:, 1] > window.start)]
    if len(bouts) == 0:
        return None
    if row.relies:
        return Window(window.start, window.stop, row.guider)
    onset, wakeup = int(bouts.min()), int(bouts.max())
    is_ours = row.guider in (OUR_GUIDER, CORRECTION)
    if rules.cut_at_start or is_ours:
        onset = max(onset, window.start)
    if rules.cut_at_end or is_ours:
        wakeup = min(wakeup, window.stop)
    return Window(onset, wakeup, row.guider)


def _missed_min(period: Window | None, own: Window, timeline: Timeline) -> float:
    outside = ~in_windows([period] if period else [], timeline.steps)
    return timeline.minutes(timeline.countable & outside, own)


def _exclusion(row: Row, timeline: Timeline) -> str:
    """Why the row must stay out of the cleaned files. Empty if it need not."""
    if row.own and row.own.reason == EXCLUDED:
        return EXCLUDED
    window = row.window if row.is_set_by_user else _own_window(row)
    if window is None or window.stop <= 0 or window.start >= timeline.steps:
        return "the recording covers only part of the night"
    if (masked := timeline.minutes(timeline.masked, window)) >= MASKED_MIN:
        return f"the study's protocol masks {masked:.0f} min of this night"
    if row.is_set_by_user:
        reason = reason_invalid(timeline.states, window, MAX_NONWEAR_PCT)
    else:
        reason = row.own.reason if row.own else ""
    return reason or ("" if row.period else "no sleep in the window")


def _disagreements(row: Row, timeline: Timeline) -> list[str]:
    own = _own_window(row)
    if own is None:
        return ["no night of ours was found here"]
    found = []
    if (missed := _missed_min(row.period, own, timeline)) >= MISSED_MIN:
        found.append(f"{missed:.0f} min of our night's sleep lie outside this sleep period")
    beyond = timeline.countable & ~in_windows([own], timeline.steps)
    if row.period and (added := timeline.minutes(beyond, row.period)) >= MISSED_MIN:
        found.append(f"{added:.0f} min of this sleep lie outside our night")
    if erased := timeline.minutes(timeline.states.sleep & ~timeline.countable, own):
        found.append(f"ignorenonwear = TRUE erased {erased:.0f} min of sleep")
    elif (doubted := timeline.minutes(timeline.states.sleep & timeline.invalid, own)) >= 2 * MISSED_MIN:
        found.append(f"GGIR takes {doubted:.0f} min of this sleep for nonwear")
    return found
