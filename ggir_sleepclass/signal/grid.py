"""Cut a stream of samples into spans of whole steps, hold the posture over gaps, and resample."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import STEP_S, Floats, Ints, Raw, Samples, add_note, check_span

SPAN_S = 3600
MARGIN_S = 4  # centred filters look this far past a span's ends
GAP_S = 0.25  # GGIR's limit, too
_MAX_SPAN_SAMPLES = 400_000
_MAX_OVERLAP_S = 60
_ON_GRID = 0.05  # of the time between samples


@dataclass
class Span:
    """Some whole steps of a recording. `time` counts seconds from the span's start and reaches past both ends."""

    start: float
    steps: int
    time: Floats
    xyz: Floats
    held: Floats  # 1 at the two ends of each gap
    temperature: Floats | None
    _grids: dict[float, tuple[int, Floats]] = field(default_factory=dict)

    @property
    def is_one_gap(self) -> bool:
        return len(self.time) <= 2 and bool(self.held.all())

    def regular(self, rate: float, margin: int = 0) -> Floats:
        """x, y and z as rows, at `rate`, with `margin` more samples at each end."""
        if rate not in self._grids:
            widest = int(MARGIN_S * rate)
            self._grids[rate] = widest, self._resample(rate, -widest, round(self.steps * STEP_S * rate) + widest)
        widest, grid = self._grids[rate]
        return grid[:, widest - margin : grid.shape[1] - widest + margin]

    def _resample(self, rate: float, first: int, stop: int) -> Floats:
        # Rounded timestamps must not blur samples that lie on the grid.
        place = self.time * rate
        low = first - round(place[0])
        if low >= 0 and low + stop - first <= len(place) and abs(place[-1] - place[0] + 1 - len(place)) < _ON_GRID:
            off_grid = place - np.arange(round(place[0]), round(place[0]) + len(place), dtype=float)
            if off_grid.min() > -_ON_GRID and off_grid.max() < _ON_GRID:
                return self.xyz[:, low : low + stop - first]
        whole = np.rint(place)
        np.copyto(place, whole, where=np.abs(place - whole) < _ON_GRID)
        wanted = np.arange(first, stop, dtype=float)
        return np.stack([np.interp(wanted, place, axis) for axis in self.xyz])

    def each_second(self, values: Floats) -> Floats:
        """The last sample before the middle of each second, with a row for each step."""
        return values[..., self._middles]

    @cached_property
    def _middles(self) -> Ints:
        middles = np.arange(self.steps * STEP_S).reshape(self.steps, STEP_S) + 0.5
        return np.maximum(np.searchsorted(self.time, middles, side="right") - 1, 0)

    def step_means(self, values: Floats) -> Floats:
        """For something that is known at `time`, and changes slowly."""
        return self.each_second(values).mean(axis=-1)


def spans(raw: Raw) -> Iterator[Span]:
    """The recording from its first whole second to its last whole step."""
    span_s = STEP_S * int(np.clip(_MAX_SPAN_SAMPLES / raw.rate, STEP_S, SPAN_S) // STEP_S)
    start = origin = end = np.nan
    pending: Floats = np.empty((0, 0))  # rows: time, x, y, z, held and maybe temperature
    for block in raw.blocks():
        if len(block.time) == 0:
            continue
        if np.isnan(origin):
            start = origin = float(np.ceil(block.time[0] - 0.5 / raw.rate))
        check_span(block.time.max() - origin)
        end = np.fmax(end, block.time[-1] + 1.5 / raw.rate)
        old = pending.shape[1]
        pending = _with_usable_rows(pending, block, raw.notes)
        if not pending.size:
            continue
        if not old and pending[0, 0] > origin + 1:
            pending = np.concatenate([_hold(pending[:, :1], [origin - MARGIN_S]), pending], axis=1)
        pending = _bridge_gaps(pending, first_new=old)
        while pending[0, -1] >= start + span_s + MARGIN_S:
            yield _cut(pending, start, span_s)
            start += span_s
            pending = pending[:, max(int(np.searchsorted(pending[0], start - MARGIN_S)) - 1, 0) :]
    if not pending.size:
        raise SleepclassError("holds no samples other than blanks and zeros. Export the recording again.")
    if end - pending[0, -1] > 1:
        pending = np.concatenate([pending, _hold(pending[:, -1:], [pending[0, -1] + GAP_S, end + MARGIN_S])], axis=1)
    while (seconds := min(span_s, int((end - start) // STEP_S) * STEP_S)) > 0:
        yield _cut(pending, start, seconds)
        start += seconds


def _with_usable_rows(pending: Floats, block: Samples, notes: list[str]) -> Floats:
    """Append all but blanks, the 0,0,0 rows of idle sleep mode, and samples that do not move forward in time."""
    old = pending.shape[1]
    rows = np.empty((5 if block.temperature is None else 6, old + len(block.time)))
    rows[:, :old] = pending if old else 0
    rows[0, old:], rows[1:4, old:], rows[4, old:] = block.time, block.xyz.T, 0
    if block.temperature is not None:
        rows[5, old:] = block.temperature
    time, x, y, z = rows[:4, old:]
    after = pending[0, -1] if old else -np.inf
    keep = (x != 0) | (y != 0) | (z != 0)
    if not np.isfinite(rows[1:4].sum()):
        keep &= np.isfinite(rows[1:4, old:]).all(axis=0)
    if time[0] <= after or (time[1:] <= time[:-1]).any():
        behind = np.maximum.accumulate(np.concatenate([[after], time[:-1]])) - time
        if behind.max() > _MAX_OVERLAP_S:
            raise SleepclassError(
                f"the time runs backwards by {behind.max() / 60:.0f} min. If the clocks changed, give the time zone; "
                "otherwise sort the rows by time, or split the recordings."
            )
        keep &= behind < 0
        add_note(notes, "Samples with a repeated or earlier time were dropped.")
    return rows if keep.all() else rows[:, np.concatenate([np.ones(old, dtype=bool), keep])]


def _hold(rows: Floats, times: Floats | list[float]) -> Floats:
    """Copies of `rows` at other times, scaled to 1 g so that a gap holds no movement."""
    copies = np.broadcast_to(rows, (len(rows), len(times))).copy()
    copies[0], copies[4] = times, 1
    copies[1:4] /= np.linalg.norm(copies[1:4], axis=0)
    return copies


def _bridge_gaps(rows: Floats, first_new: int) -> Floats:
    """Two points stand in for a gap, however long it is."""
    last_old = max(first_new - 1, 0)
    before = last_old + np.flatnonzero(np.diff(rows[0, last_old:]) > GAP_S)
    if not len(before):
        return rows
    ends = np.column_stack([rows[0, before] + GAP_S / 25, rows[0, before + 1] - GAP_S / 25]).ravel()
    twice = np.repeat(before, 2)
    return np.insert(rows, twice + 1, _hold(rows[:, twice], ends), axis=1)


def _cut(rows: Floats, start: float, seconds: int) -> Span:
    low, high = np.searchsorted(rows[0], [start - MARGIN_S, start + seconds + MARGIN_S])
    part = rows[:, max(low - 1, 0) : high + 1]
    return Span(start, seconds // STEP_S, part[0] - start, part[1:4], part[4], part[5] if len(part) > 5 else None)
