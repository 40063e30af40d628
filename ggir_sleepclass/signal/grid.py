"""Cut a stream of samples into spans of whole steps, hold the posture over gaps, and resample."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import STEP_S, Bools, Floats, Ints, Raw, check_gaps, check_span
from ggir_sleepclass.signal.rows import GAP_S, Backsteps, Rows, joined, usable_rows

SPAN_S = 3600
MARGIN_S = 4  # centred filters look this far past a span's ends
_MAX_SPAN_SAMPLES = 400_000
_ON_GRID = 0.05  # of the time between samples


@dataclass
class Span:
    """Some whole steps of a recording. `time` counts seconds from the span's start and reaches past both ends."""

    start: float
    steps: int
    time: Floats
    xyz: Floats
    held: Bools  # at the two ends of each gap
    temperature: Floats | None
    _grids: dict[tuple[float, DTypeLike], Floats] = field(default_factory=dict)

    @property
    def is_one_gap(self) -> bool:
        """Return whether the whole span lies in a gap."""
        return len(self.time) <= 2 and bool(self.held.all())

    def regular(self, rate: float) -> Floats:
        """Return x, y and z as rows, resampled at `rate` in double precision. Stored models depend on these values."""
        return self._grid(rate, 0, np.float64).astype(float, copy=False)

    def regular_as_stored(self, rate: float, margin: int = 0) -> Floats:
        """Return the same in the samples' own precision, which is quicker, with `margin` more at each end."""
        return self._grid(rate, margin, np.float32 if self.xyz.dtype == np.float32 else np.float64)

    def _grid(self, rate: float, margin: int, precision: DTypeLike) -> Floats:
        widest = int(MARGIN_S * rate)
        if (rate, precision) not in self._grids:
            stop = round(self.steps * STEP_S * rate) + widest
            self._grids[rate, precision] = self._resample(rate, -widest, stop, precision)
        grid = self._grids[rate, precision]
        return grid[:, widest - margin : grid.shape[1] - widest + margin]

    def _resample(self, rate: float, first: int, stop: int, precision: DTypeLike) -> Floats:
        # Rounded timestamps must not blur samples that lie on the grid.
        begins, ends = self.time[[0, -1]] * rate
        low, count = first - round(begins), len(self.time)
        if low >= 0 and low + stop - first <= count and abs(ends - begins + 1 - count) < _ON_GRID:
            origins = self.time - _ticks(rate, count.bit_length())[:count]
            if all(abs(origin * rate - round(begins)) < _ON_GRID for origin in (origins.min(), origins.max())):
                return self.xyz[:, low : low + stop - first]
        place = self.time * rate
        whole = np.rint(place)
        np.copyto(place, whole, where=np.abs(place - whole) < _ON_GRID)
        return _interpolated(np.arange(first, stop, dtype=float), place, self.xyz.astype(precision, copy=False))

    def each_second(self, values: Floats | Bools) -> NDArray[Any]:
        """Return the last value up to the middle of each second, with a row for each step."""
        return values.take(self._middles, axis=-1)

    @cached_property
    def _middles(self) -> Ints:
        middles = np.arange(self.steps * STEP_S).reshape(self.steps, STEP_S) + 0.5
        return np.maximum(np.searchsorted(self.time, middles, side="right") - 1, 0)

    def step_means(self, values: Floats | Bools) -> Floats:
        """Return each step's mean of values that are known at `time`, and change slowly."""
        return self.each_second(values).mean(axis=-1, dtype=float)


@lru_cache(maxsize=4)
def _ticks(rate: float, bits: int) -> Floats:
    """Return the times of 2 ** `bits` regular samples."""
    # Each span needs them, and making them takes longer than their use.
    return np.arange(1 << bits) / rate


def _interpolated(wanted: Floats, place: Floats, xyz: Floats) -> Floats:
    """Interpolate the rows of `xyz` linearly from `place` to `wanted`, in their own precision."""
    # One search serves all three axes. With np.interp for each, classifying a week of cwa takes 12% longer.
    between = np.interp(wanted, place, np.arange(len(place), dtype=float))
    before = between.astype(np.intp)
    between -= before
    share = between.astype(xyz.dtype, copy=False)
    grid = np.empty((3, len(wanted)), dtype=xyz.dtype)
    for axis, resampled in zip(xyz, grid, strict=True):
        earlier, later = axis.take(before, mode="clip"), axis[min(1, len(axis) - 1) :].take(before, mode="clip")
        np.multiply(later - earlier, share, out=resampled)
        resampled += earlier
    return grid


def spans(raw: Raw) -> Iterator[Span]:
    """Yield the recording in spans, from its first whole second to its last whole step."""
    span_s = STEP_S * int(np.clip(_MAX_SPAN_SAMPLES / raw.rate, STEP_S, SPAN_S) // STEP_S)
    start = origin = end = np.nan
    pending: list[Rows] = []
    samples, backsteps = 0, Backsteps(raw)
    for block in raw.blocks():
        end = np.fmax(end, np.nan if block.idle_until is None else block.idle_until)
        if len(block.time) == 0:
            continue
        if np.isnan(origin):
            start = origin = float(np.ceil(block.time[0] - 0.5 / raw.rate))
        rows = usable_rows(block, pending[-1] if pending else None, backsteps)
        samples += len(block.time)
        elapsed = max(block.time.max() - origin, 0)
        check_span(elapsed)
        check_gaps(elapsed - samples / raw.rate, samples / raw.rate)
        end = np.fmax(end, block.time[-1] + 1.5 / raw.rate)
        if not len(rows):
            continue
        if not pending and rows.time[0] > origin + 1:
            pending.append(rows.holding([0, 0], [origin - MARGIN_S, rows.time[0] - GAP_S / 25]))
        pending.append(rows)
        if rows.time[-1] >= start + span_s + MARGIN_S:
            ready = joined(pending)
            while ready.time[-1] >= start + span_s + MARGIN_S:
                yield _cut(ready, start, span_s)
                start += span_s
            pending = [ready[max(int(np.searchsorted(ready.time, start - MARGIN_S)) - 1, 0) :]]
    if not pending:
        raise SleepclassError("holds no samples other than blanks and zeros. Export the recording again.")
    last = pending[-1]
    backsteps.finish(samples)
    if backsteps.was_reset:
        end = last.time[-1] + 1.5 / raw.rate
    if end - last.time[-1] > 1:
        pending.append(last.holding([-1, -1], [last.time[-1] + GAP_S, end + MARGIN_S]))
    ready = joined(pending)
    while (seconds := min(span_s, int((end - start) // STEP_S) * STEP_S)) > 0:
        yield _cut(ready, start, seconds)
        start += seconds


def _cut(rows: Rows, start: float, seconds: int) -> Span:
    low, high = np.searchsorted(rows.time, [start - MARGIN_S, start + seconds + MARGIN_S])
    part = rows[max(low - 1, 0) : high + 1]
    return Span(start, seconds // STEP_S, part.time - start, part.xyz, part.held, part.temperature)
