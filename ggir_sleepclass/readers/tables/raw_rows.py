"""What the rows of a raw table do not state: their rate, their unit, and their times within a second."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import Floats, Readings, Samples
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.readers.tables.units import STANDARD_GRAVITY

_MAX_ROWS_WITH_ONE_TIME = 200_000


def sample_rate(time: Floats, repeated: bool) -> float:
    """Return the rate in Hz of samples at these times. `repeated` says that several share each timestamp."""
    if repeated:
        stamps, counts = np.unique(time, return_counts=True)
        if len(stamps) < 2:
            raise SleepclassError("gives all its first samples one time. Export it again with seconds in the times.")
        rates = (counts[:-1] / np.diff(stamps))[min(1, len(stamps) - 2) :]  # the first second may be partial
    else:
        # Over 30 samples, rounding to the millisecond no longer matters.
        stride = min(30, len(time) - 1)
        rates = stride / np.maximum(np.diff(time[::stride]), 1e-9)
    typical = np.quantile(rates, 0.5, method="nearest")
    rate = float(1 / np.mean(1 / rates[np.abs(rates - typical) <= 0.1 * typical]))
    return float(round(rate)) if abs(rate - round(rate)) < 0.001 * rate else rate


def units_per_g(blocks: Iterable[Samples], notes: list[Message]) -> float:
    """Return how many of the samples' units make 1 g. The size of gravity tells g, m/s2 and mg apart."""
    for block in blocks:
        length = np.linalg.norm(block.xyz, axis=1)
        if (length > 0).any():
            gravity = np.median(length[length > 0])
            for per_g, unit in ((STANDARD_GRAVITY, "m/s2"), (1000.0, "mg")):
                if 0.7 < gravity / per_g < 1.4:
                    add_note(notes, Note.UNIT_FROM_GRAVITY, unit=unit)
                    return per_g
            break
    return 1.0


def spread_repeats(blocks: Iterable[Samples], rate: float) -> Iterator[Samples]:
    """Spread samples that share a timestamp evenly over their second."""
    waiting, is_start, tick = None, True, np.inf
    readings: tuple[Readings, ...] = ()
    for block in itertools.chain(blocks, [None]):
        readings += block.readings if block else ()
        parts = [part for part in (waiting, block) if part is not None]
        time, xyz = np.concatenate([part.time for part in parts]), np.concatenate([part.xyz for part in parts])
        warmths = [part.temperature for part in parts if part.temperature is not None]
        warmth = np.concatenate(warmths) if warmths else None
        firsts = np.flatnonzero(np.diff(time, prepend=np.nan) != 0)
        tick = np.abs(np.diff(time[firsts])).min(initial=tick)
        # The last timestamp may go on in the next block.
        ready = len(time) if block is None else int(firsts[-1])
        if len(time) - ready > _MAX_ROWS_WITH_ONE_TIME:
            raise SleepclassError("repeats one time without end. Export it again with the true times.")
        waiting = Samples(time[ready:], xyz[ready:], None if warmth is None else warmth[ready:])
        if ready:
            firsts = firsts[firsts < ready]
            counts = np.diff(firsts, append=ready)
            per_second = np.where(counts > 0.95 * rate * tick, counts / tick, rate)
            offset = (np.arange(ready) - np.repeat(firsts, counts)) / np.repeat(per_second, counts)
            if is_start:
                offset[: counts[0]] += tick - counts[0] / per_second[0]
            is_start = False
            warmth = None if warmth is None else warmth[:ready]
            yield Samples(time[:ready] + offset, xyz[:ready], warmth, readings=readings)
            readings = ()
