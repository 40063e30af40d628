"""Faults in a signal: why samples are missing, where an axis is stuck, and what an earlier tool filled in."""

from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.recording import DAY_S, STEP_S, STEPS_PER_MIN, Bools, Fault, Floats, Gaps, Ints, Raw
from ggir_sleepclass.core.series import close_gaps, lengths, long_runs, paint, runs, span_sums
from ggir_sleepclass.core.wording import Note

# Idle sleep mode sets in after 10 s within 40 mg, and ends at the next movement.
AT_REST_S, AT_REST_G = 8, 0.1
SAME_POSTURE_G = 0.2
IDLE_MODE_GAPS, IDLE_MODE_SHARE = 10, 0.8  # so many of the gaps begin at rest

FEWEST_BURSTS, LEAST_MISSING_IN_BURSTS = 10, 0.2

BROKEN_MIN = 5
LEAST_GRAVITY_G = 0.7
GRAVITY_CHANGE_G = 0.2

SHORTEST_REPEAT_S = 1800
MOST_DAYS_APART = 14
SHORTEST_DRAWN_S, ROUNDING_DEG = 600, 2.5e-4  # for angles with four decimals


def gap_faults(raw: Raw, start: float, missing: Bools, change: Floats) -> Ints:
    """Return a `Fault` for each step, which says why its samples are missing.

    `missing` and `change`, in g since the second before, have a value for each second.
    """
    gaps = runs(missing)
    stops = np.sort(list(raw.stops)) - start
    has_stop = np.searchsorted(stops, gaps[:, 1] + 1, "right") > np.searchsorted(stops, gaps[:, 0] - 1)
    if raw.gaps is Gaps.IDLE:
        kinds = np.where(has_stop, Fault.NO_DATA, Fault.NONE)
    elif bursts := bursts_in(missing, 1):
        add_note(raw.notes, Note.BURSTS, **bursts._asdict())
        in_bursts = with_the_bursts(missing).reshape(-1, STEP_S).any(axis=1)
        return np.where(in_bursts, Fault.NO_DATA, Fault.NONE).astype(np.int8)
    elif raw.gaps is Gaps.NO_DATA:
        kinds = np.full(len(gaps), Fault.NO_DATA)
    else:
        kinds = np.where(_look_idle(gaps, change) & ~has_stop, Fault.PERHAPS_IDLE, Fault.NO_DATA)

    def mostly(chosen: Bools) -> Bools:
        return paint(gaps[chosen], len(missing)).reshape(-1, STEP_S).mean(axis=1) > 0.5

    found = [mostly(kinds == Fault.NO_DATA), mostly(kinds != Fault.NONE)]
    return np.select(found, [Fault.NO_DATA, Fault.PERHAPS_IDLE], Fault.NONE).astype(np.int8)


def _look_idle(gaps: Ints, change: Floats) -> Bools:
    """Return for each gap whether it looks like idle sleep mode.

    It must begin at rest, and the device must be found as it was left, or have many such gaps.
    """
    starts, stops = gaps.T
    at_rest = (starts > 0) & (span_sums(change > AT_REST_G, np.column_stack([starts - AT_REST_S + 1, starts])) == 0)
    if at_rest.sum() >= max(IDLE_MODE_GAPS, IDLE_MODE_SHARE * len(gaps)):
        return at_rest
    return at_rest & (np.append(change, np.inf)[stops] < SAME_POSTURE_G)


class Bursts(NamedTuple):
    """The usual lengths of the bursts of data, and of the pauses between them."""

    burst_s: float
    pause_s: float


def bursts_in(missing: Bools, seconds: int) -> Bursts | None:
    """Return the rhythm in which the data come and go, if they have one. `missing` has a value for each `seconds`."""
    bursts, pauses = lengths(runs(~missing)), lengths(runs(missing))
    if len(pauses) < FEWEST_BURSTS or missing.mean() < LEAST_MISSING_IN_BURSTS:
        return None
    if any(np.ptp(np.quantile(sizes, [0.1, 0.9])) > 1 + 0.1 * np.median(sizes) for sizes in (bursts, pauses)):
        return None
    return Bursts(float(np.median(bursts)) * seconds, float(np.median(pauses)) * seconds)


def with_the_bursts(missing: Bools) -> Bools:
    """Return `missing` with the bursts marked too. A longer stretch of unbroken signal stays usable."""
    bursts = runs(~missing)
    return missing | paint(bursts[lengths(bursts) <= 2 * np.median(lengths(bursts))], len(missing))


def broken_steps(axis_values: Floats, gravity: Floats, most_gravity: Floats) -> Bools:
    """Return for each step whether the sensor shows too little gravity, or a stuck axis.

    For each step: the value of each axis that does not change, and else NaN; the signal's median and largest length.
    """
    # Too much gravity shows in ENMO, and is found there.
    shortest = BROKEN_MIN * STEPS_PER_MIN
    broken = paint(long_runs(most_gravity < LEAST_GRAVITY_G, shortest), len(gravity))
    for values in axis_values.T:
        for first, last in long_runs(values[1:] == values[:-1], shortest - 1):
            # A coarse sensor at rest holds its values too. But then no other axis turns without this one.
            if np.ptp(gravity[first : last + 1]) > GRAVITY_CHANGE_G:
                broken[first : last + 1] = True
    return close_gaps(broken, shortest)


def filled_in(angle: Floats, seconds: int) -> Bools:
    """Mark nonwear that an earlier tool replaced with an average day.

    Such epochs repeat another day's to the last digit, for half an hour or more, though they are not flat.
    """
    day = DAY_S // seconds
    varied = angle != np.roll(angle, 1)
    repeats = np.zeros(len(angle), dtype=bool)
    for shift in range(day, min(len(angle), MOST_DAYS_APART * day + 1), day):
        same = (angle[shift:] == angle[:-shift]) & varied[shift:]
        repeats[shift:] |= same
        repeats[:-shift] |= same
    repeats = paint(long_runs(close_gaps(repeats, 4), SHORTEST_REPEAT_S / seconds), len(angle))
    # With most days repeated, none would be left to average: the days themselves are copies.
    return repeats if repeats.mean() < 0.6 else np.zeros_like(repeats)


def drawn_in(anglez: Floats, enmo: Floats | None, seconds: int) -> Bools:
    """Mark gaps that were filled with zeros, or with a line from one side to the other."""
    # No sensor is that free of noise.
    shortest = SHORTEST_DRAWN_S / seconds
    zeros = long_runs((anglez == 0) & (enmo == 0), shortest)
    slopes = np.diff(anglez)
    lines = long_runs((np.abs(np.diff(slopes)) < ROUNDING_DEG) & (np.abs(slopes[1:]) > ROUNDING_DEG), shortest)
    return paint(np.vstack([zeros, lines + 1]), len(anglez))
