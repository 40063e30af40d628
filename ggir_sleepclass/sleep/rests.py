"""Find the periods in which the wearer was lying down."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np

from ggir_sleepclass.core.calendar import local_time, night_date, step_at
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import centred_mean, close_gaps, lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.sleep.movement import MOVING_DEG, finest_changes, resolutions

DAY = (9, 21)  # hours of the clock
NIGHT, SMALL_HOURS = (22, 32), (22, 30)
SLEPT_AT_NIGHT_HOURS = 2.5

TURN_DEG = 1.0
RESTING_SHARE_FINE, RESTING_SHARE_COARSE = 0.3, 0.5  # of the changes in five minutes: at 5 s, and coarser
STIRRING_MIN = 5  # movement this short does not end a spell of rest
SPELL_MIN = 30
DEEP_SPELL_HELD_MIN = 15
BRIEF_WAKING_MIN = 10

POSTURE_DEG = 5.0  # a smaller change keeps the posture
HELD_MIN = 5  # a posture that is kept this long is held
SETTLED_MIN = 3

BREAK_MIN = 30
RESTLESS_BREAK_MIN = 120
ACROSS_NONWEAR_HOURS = 10
OUTER_SPELL_SETTLED_MIN = 12

SLEEP_HELD_MIN = 35  # on each side of a long waking
WAKING_PER_SLEEP = 1.5
FULL_NIGHT_HOURS = 6
WAKING_HOURS_IN_FULL_NIGHT, WAKING_HOURS_IN_SHORT_NIGHT = 1.5, 4
JOINED_NIGHT_HOURS = 12

SHORTEST_NIGHT_HOURS = 2
MAIN_SLEEP_HOURS = 4
APART_HOURS = 15


def _is_centred_in(hours: tuple[int, int], epochs: Epochs, start: int, stop: int) -> bool:
    """Return whether the span's middle lies between these hours of the clock."""
    hour = local_time(epochs, (start + stop) / 2).hour
    return epochs.has_clock and (hour - hours[0]) % 24 < hours[1] - hours[0]


def stands_in_for_an_unseen_night(epochs: Epochs, nonwear: Bools, start: int, stop: int) -> bool:
    """Return whether the span lies by day, and over half of its date's night was unworn or not recorded."""
    begins, ends = (step_at(epochs, night_date(epochs, start, stop), hours) for hours in NIGHT)
    seen = int((~nonwear[max(begins, 0) : max(ends, 0)]).sum())
    return _is_centred_in(DAY, epochs, start, stop) and seen < (ends - begins) / 2


@dataclass(frozen=True)
class Dozing:
    """Tells a day's dozes from a night's sleep by the clock. `asleep` are the steps of the recording's deep rests."""

    epochs: Epochs
    asleep: Bools

    def is_at_night(self, start: int, stop: int) -> bool:
        """Return whether the span is centred between 22:00 and 06:00."""
        return _is_centred_in(SMALL_HOURS, self.epochs, start, stop)

    def is_doze(self, start: int, stop: int, at_least_steps: float = 0, nights_needed: int = 1) -> bool:
        """Return whether the span lies by day, between nights that hold enough other sleep.

        A night counts only if most of it was recorded, and `nights_needed` must count. Each must hold 2.5 h of sleep,
        or `at_least_steps` if that is more.
        """
        if not _is_centred_in(DAY, self.epochs, start, stop):
            return False
        day, slept = local_time(self.epochs, (start + stop) / 2).date(), []
        for evening in (day - timedelta(days=1), day):
            begins, ends = (min(max(step_at(self.epochs, evening, hours), 0), self.epochs.steps) for hours in NIGHT)
            if ends - begins > (NIGHT[1] - NIGHT[0]) * STEPS_PER_HOUR / 2:
                slept.append(self.asleep[begins : min(ends, start)].sum() + self.asleep[max(begins, stop) : ends].sum())
        return len(slept) >= nights_needed and min(slept) >= max(at_least_steps, SLEPT_AT_NIGHT_HOURS * STEPS_PER_HOUR)


@dataclass(frozen=True)
class _Rest:
    """Steps `start` up to `stop`. `resting` counts them less the long wakings, and `held` those in a held posture."""

    start: int
    stop: int
    resting: int
    held: int


def find_rests(epochs: Epochs, nonwear: Bools) -> Ints:
    """Find every rest of half an hour or more, as steps (start, stop). A night is one rest, with its wakings."""
    changes = finest_changes(epochs)
    resting = _resting(changes, is_fine=resolutions(epochs)[0] == GGIR_EPOCH_S) & ~nonwear
    unmoved = (changes.max(axis=1) < POSTURE_DEG) & ~nonwear
    held = paint(long_runs(unmoved, HELD_MIN * STEPS_PER_MIN), epochs.steps)
    settled = long_runs(unmoved, SETTLED_MIN * STEPS_PER_MIN)
    is_settled = paint(settled, epochs.steps)
    rests = []
    for spells in _grouped_across_breaks(_spells(resting, held), resting, nonwear):
        start, stop = _at_settled_postures(*_without_shallow_ends(spells, is_settled), settled, epochs.steps)
        rests.append(_Rest(start, stop, resting=stop - start, held=int(held[start:stop].sum())))
    return _as_spans(_joined_across_wakings(rests, epochs))


def _as_spans(rests: list[_Rest]) -> Ints:
    return np.array([(rest.start, rest.stop) for rest in rests], dtype=int).reshape(-1, 2)


def main_rests(rests: Ints, steps: int) -> Ints:
    """Return the rests that could be a night, by their length alone.

    Four hours always could. Two hours could if no longer rest lies within 15 h, or if the recording cuts them off.
    """
    size, middles = lengths(rests), rests.mean(axis=1)
    is_near = np.abs(middles - middles[:, None]) < APART_HOURS * STEPS_PER_HOUR
    is_longest = size == np.where(is_near, size, 0).max(axis=1, initial=0)
    starts, stops = rests.T
    needed = np.where(is_longest | (starts == 0) | (stops == steps), SHORTEST_NIGHT_HOURS, MAIN_SLEEP_HOURS)
    return rests[size >= needed * STEPS_PER_HOUR]


def _resting(changes: Floats, is_fine: bool) -> Bools:
    """Return the steps around which the wrist seldom turns."""
    degrees, share = (TURN_DEG, RESTING_SHARE_FINE) if is_fine else (MOVING_DEG, RESTING_SHARE_COARSE)
    calm = centred_mean((changes > degrees).mean(axis=1), 5 * STEPS_PER_MIN + 1) < share
    return close_gaps(calm, STIRRING_MIN * STEPS_PER_MIN)


def _spells(resting: Bools, held: Bools) -> Ints:
    """Find the spells of half an hour of rest, and the shorter deep ones that only a brief waking parts from one."""
    spells = runs(resting)
    is_long = lengths(spells) >= SPELL_MIN * STEPS_PER_MIN
    is_deep = span_sums(held, spells) >= DEEP_SPELL_HELD_MIN * STEPS_PER_MIN
    reach = BRIEF_WAKING_MIN * STEPS_PER_MIN
    is_near_long = span_sums(paint(spells[is_long], len(resting)), spells + np.array([-reach, reach])) > 0
    return spells[is_long | (is_deep & is_near_long)]


def _grouped_across_breaks(spells: Ints, resting: Bools, nonwear: Bools) -> list[Ints]:
    """Group the spells between which the person was up for under half an hour, or lay restless."""
    if len(spells) == 0:
        return []
    firsts = [0]
    for place, ((_, got_up), (lay_down, stop)) in enumerate(pairwise(spells), 1):
        between = slice(got_up, lay_down)
        up = lay_down - got_up
        if stop - spells[firsts[-1], 0] <= ACROSS_NONWEAR_HOURS * STEPS_PER_HOUR:
            up -= nonwear[between].sum()  # within one night, time off the wrist is no sign of being up
        is_restless = lay_down - got_up < RESTLESS_BREAK_MIN * STEPS_PER_MIN and resting[between].mean() >= 0.5
        if up >= BREAK_MIN * STEPS_PER_MIN and not is_restless:
            firsts.append(place)
    return np.split(spells, firsts[1:])


def _without_shallow_ends(spells: Ints, is_settled: Bools) -> tuple[int, int]:
    """Return a group's start and stop, without the outer spells in which the wrist seldom settles."""
    # An evening on the sofa is calm too.
    deep = spells[span_sums(is_settled, spells) >= OUTER_SPELL_SETTLED_MIN * STEPS_PER_MIN]
    kept = deep if len(deep) else spells
    return int(kept.min()), int(kept.max())


def _at_settled_postures(start: int, stop: int, settled: Ints, steps: int) -> tuple[int, int]:
    """Return the edges, each moved to the outermost settled posture if that is within ten minutes."""
    # Smoothing has blurred them.
    inside = settled[(settled[:, 1] > start) & (settled[:, 0] < stop)]
    if len(inside) == 0:
        return start, stop
    first, last, near = int(inside.min()), int(inside.max()), 10 * STEPS_PER_MIN
    if 0 < start < first <= start + near:
        start = first
    if stop - near <= last < stop < steps:
        stop = last
    return start, stop


def _joined_across_wakings(rests: list[_Rest], epochs: Epochs) -> list[_Rest]:
    """Join the sleeps on both sides of a long waking into one night. Wakings at night go first, from the shortest."""
    sleeps = [rest for rest in rests if rest.held >= SLEEP_HELD_MIN * STEPS_PER_MIN]
    shallow = [rest for rest in rests if rest.held < SLEEP_HELD_MIN * STEPS_PER_MIN]
    dozing = Dozing(epochs, paint(_as_spans(sleeps), epochs.steps))

    def belong_together(early: _Rest, late: _Rest) -> bool:
        return _are_one_night(early, late, epochs.steps) and not dozing.is_doze(early.start, late.stop)

    def turn_of(place: int) -> tuple[bool, int]:
        got_up, lay_down = sleeps[place].stop, sleeps[place + 1].start
        return not dozing.is_at_night(got_up, lay_down), lay_down - got_up

    while places := [place for place, pair in enumerate(pairwise(sleeps)) if belong_together(*pair)]:
        place = min(places, key=turn_of)
        early, late = sleeps[place : place + 2]
        sleeps[place : place + 2] = [
            _Rest(early.start, late.stop, early.resting + late.resting, early.held + late.held)
        ]
    outside = [rest for rest in shallow if not any(sleep.start < rest.start < sleep.stop for sleep in sleeps)]
    return sorted(sleeps + outside, key=lambda rest: rest.start)


def _are_one_night(early: _Rest, late: _Rest, steps: int) -> bool:
    """Return whether two sleeps, and the waking between them, make up one night."""
    # Beside a main sleep, stillness at either end of the recording is a device that waits to be put on or sent back.
    main_sleep = MAIN_SLEEP_HOURS * STEPS_PER_HOUR
    if (early.start == 0 and late.resting >= main_sleep) or (late.stop == steps and early.resting >= main_sleep):
        return False
    shorter, longer = sorted([early.resting, late.resting])
    is_full = longer >= FULL_NIGHT_HOURS * STEPS_PER_HOUR
    longest_waking = (WAKING_HOURS_IN_FULL_NIGHT if is_full else WAKING_HOURS_IN_SHORT_NIGHT) * STEPS_PER_HOUR
    fits_in_a_night = late.stop - early.start <= JOINED_NIGHT_HOURS * STEPS_PER_HOUR
    return fits_in_a_night and late.start - early.stop <= min(longest_waking, WAKING_PER_SLEEP * shorter)
