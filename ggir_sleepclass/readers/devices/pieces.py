"""What the decoders share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import DAY_S, Floats, Gaps, Ints, Samples
from ggir_sleepclass.readers.clock import ClockSetting


class Header(NamedTuple):
    """What a device file says of itself before its samples."""

    rate: float  # the nominal one
    gaps: Gaps
    clock: ClockSetting
    serials: tuple[str, ...]


@dataclass
class Damage:
    """What a decoder skipped or found missing in one pass through a file."""

    blocks: int = 0
    cut_short: bool = False
    stops: list[float] = field(default_factory=list)  # by the device's clock; see Raw


def timed(xyz: Floats, starts: Floats, counts: Ints, rate: float, temperatures: Floats) -> Samples:
    """Return the samples with times, spread evenly from each block's start to that of the next.

    `xyz` has a row for each axis. `starts`, `counts` and `temperatures` have a value for each block.
    """
    # The true rate drifts from the nominal one.
    spacing = np.diff(starts, append=np.nan) / counts
    plausible = np.abs(spacing * rate - 1) < 0.1
    spacing = np.where(plausible, spacing, np.median(spacing[plausible]) if plausible.any() else 1 / rate)
    place = np.arange(counts.max(), dtype=float)
    time = np.einsum("i,j->ij", spacing, place)  # quicker than broadcasting over short rows
    time += starts[:, None]
    time = time.ravel() if counts.min() == len(place) else time[place < counts[:, None]]
    return Samples(time, xyz.T, np.repeat(temperatures.astype(np.float32), counts))


def signed_bits(words: Ints, highest: int, width: int) -> Ints:
    """Return the signed numbers that 32-bit words hold in `width` bits, from bit `highest` down."""
    values = (words << np.uint32(31 - highest)).view(np.int32)
    values >>= 32 - width
    return values


def shown_seconds(year: Ints, month: Ints, day: Ints, hour: Ints, minute: Ints, second: Ints) -> Floats:
    """Return these dates and times as seconds since 1970; NaN for one that cannot be."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (
        months.astype("datetime64[D]").astype(np.int64),
        (months + 1).astype("datetime64[D]").astype(np.int64),
    )
    is_date = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    is_time = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(is_date & is_time, (first + day - 1) * DAY_S + hour * 3600 + minute * 60 + second, np.nan)
