"""Random lives, spliced from real signal, with the nights that they were given.

Two in three are hard: a broken night, a doze close to the night, sleep by day, or a very short or long night.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Epochs, Floats

from .lives import Signal, live

Plan = list[tuple[str, float]]
KINDS = ("plain", "plain", "plain", "broken", "broken", "doze before", "doze after", "by day", "short or long")


class Life(NamedTuple):
    """A recording of three nights, of which the second is of this `kind`, and their steps (start, stop)."""

    kind: str
    epochs: Epochs
    nights: Floats


def _night(kind: str, rng: np.random.Generator) -> Plan:
    if kind == "short or long":
        return [("asleep", rng.choice([rng.uniform(3, 5), rng.uniform(10, 12)]))]
    if kind != "broken":
        return [("asleep", rng.uniform(6, 9))]
    wakings = int(rng.integers(1, 4))
    sleeps = 0.6 + rng.dirichlet([2] * (wakings + 1)) * (rng.uniform(5, 8) - 0.6 * (wakings + 1))
    plan = [part for hours in sleeps for part in (("awake", rng.uniform(0.3, 3.2 / wakings)), ("asleep", hours))]
    return plan[1:]


def _hours(plan: Plan) -> float:
    return sum(hours for _, hours in plan)


def random_lives(signals: list[Signal], count: int, seed: int) -> Iterator[Life]:
    """Yield so many lives, each from the signal of one person."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        kind = KINDS[number % len(KINDS)]
        signal = {
            name: np.roll(angle, rng.integers(len(angle)))
            for name, angle in signals[rng.integers(len(signals))].items()
        }
        plan: Plan = []
        nights = []
        for day, own in enumerate(("plain", kind, "plain")):
            bedtime = 24 * day + rng.uniform(10, 13) + (9 if kind == "by day" else 0)
            doze, apart = ("asleep", rng.uniform(0.4, 1.5)), ("awake", rng.uniform(1.5, 4))
            before = [doze, apart] if own == "doze before" else []
            plan += [("awake", bedtime - _hours(plan) - _hours(before)), *before, *_night(own, rng)]
            nights.append([bedtime, _hours(plan)])
            plan += [apart, doze] if own == "doze after" else []
        yield Life(kind, live([*plan, ("awake", 5)], signal), np.array(nights) * STEPS_PER_HOUR)
