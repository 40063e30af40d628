"""The measures of one night, as Lykke and Brønd (2023) define them."""

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools
from ggir_sleepclass.core.series import lengths, long_runs, runs, span_sums

NIGHT_METRICS = ("spt_min", "tst_min", "waso_min", "se_pct", "lps_min", "awakenings")
AWAKENING_STEPS = 3
PERSISTENT_SLEEP_MIN, PERSISTENT_OUT_OF_MIN = 10, 12


def night_metrics(sleep: Bools, wake: Bools) -> dict[str, float]:
    """From the steps inside one window. A step that is neither (nonwear, unscored) counts towards SPT only."""
    asleep = np.flatnonzero(sleep)
    awakenings = long_runs(wake[asleep[0] : asleep[-1]] if len(asleep) else wake[:0], AWAKENING_STEPS)
    ahead = span_sums(sleep, np.column_stack([asleep, asleep + PERSISTENT_OUT_OF_MIN * STEPS_PER_MIN]))
    persistent = asleep[ahead >= PERSISTENT_SLEEP_MIN * STEPS_PER_MIN]
    return {
        "spt_min": len(sleep) / STEPS_PER_MIN,
        "tst_min": len(asleep) / STEPS_PER_MIN,
        "waso_min": lengths(awakenings).sum() / STEPS_PER_MIN if len(asleep) else np.nan,
        "se_pct": round(100 * len(asleep) / len(sleep), 2),
        "lps_min": persistent[0] / STEPS_PER_MIN if len(persistent) else np.nan,
        "awakenings": len(awakenings) if len(asleep) else np.nan,
    }


def period_metrics(asleep: Bools) -> dict[str, float]:
    """As GGIR's part 4 has them, from the steps of a sleep period. Lengths are hours."""
    bouts = len(runs(asleep))
    return {
        "SleepDurationInSpt": asleep.sum() / STEPS_PER_HOUR,
        "WASO": (~asleep).sum() / STEPS_PER_HOUR,
        "number_sib_sleepperiod": bouts,
        "number_of_awakenings": bouts - 1,
    }
