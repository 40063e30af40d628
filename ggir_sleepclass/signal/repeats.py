"""Recognise nonwear that an earlier tool replaced with an average day."""

import numpy as np

from ggir_sleepclass.core.recording import DAY_S, Bools, Floats
from ggir_sleepclass.core.series import close_gaps, long_runs, paint

_SHORTEST_S = 1800
_MAX_DAYS_APART = 14
SHORTEST_DRAWN_S, ROUNDING_DEG = 600, 2.5e-4  # for angles with four decimals


def filled_in(angle: Floats, seconds: int) -> Bools:
    """Mark nonwear that an earlier tool replaced with an average day.

    Such epochs repeat another day's to the last digit, for half an hour or more, though they are not flat.
    """
    day = DAY_S // seconds
    varied = angle != np.roll(angle, 1)
    repeats = np.zeros(len(angle), dtype=bool)
    for shift in range(day, min(len(angle), _MAX_DAYS_APART * day + 1), day):
        same = (angle[shift:] == angle[:-shift]) & varied[shift:]
        repeats[shift:] |= same
        repeats[:-shift] |= same
    repeats = paint(long_runs(close_gaps(repeats, 4), _SHORTEST_S / seconds), len(angle))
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
