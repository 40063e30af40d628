"""Cut a stream of samples into spans of whole steps, hold the posture over gaps, and resample."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import SleepclassError
from ..recording import STEP_S, Floats, Raw, Samples, add_note, check_span

SPAN_S = 3600
MARGIN_S = 4  # centred filters look this far past a span's ends
GAP_S = 0.25  # GGIR's limit, too
_MAX_SPAN_SAMPLES = 400_000
_MAX_OVERLAP_S = 60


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
        place = self.time * rate
        whole = np.rint(place)
        # Rounded timestamps must not blur samples that lie on the grid.
        on_grid = np.abs(place - whole) < 0.05
        if on_grid.all() and (np.diff(whole) == 1).all():
            low = first - int(whole[0])
            if low >= 0 and stop <= whole[-1] + 1:
                return self.xyz[:, low : low + stop - first]
        np.copyto(place, whole, where=on_grid)
        wanted = np.arange(first, stop, dtype=float)
        return np.stack([np.interp(wanted, place, axis) for axis in self.xyz])

    def step_means(self, values: Floats) -> Floats:
        """The mean in each step of something that is known at `time` and changes slowly."""
        seconds = np.arange(self.steps * STEP_S) + 0.5
        return np.interp(seconds, self.time, values).reshape(self.steps, STEP_S).mean(axis=1)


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
        check_span(max(block.time.max() - origin, origin - block.time.min()))
        end = np.fmax(end, block.time[-1] + 1.5 / raw.rate)
        rows = _usable_rows(block, pending[0, -1] if pending.size else -np.inf, raw.notes)
        if not rows.size:
            continue
        if not pending.size:
            pending = _hold(rows[:, :1], [origin - MARGIN_S]) if rows[0, 0] > origin + 1 else rows[:, :0]
        pending = _bridge_gaps(np.concatenate([pending, rows], axis=1), first_new=pending.shape[1])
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


def _usable_rows(block: Samples, after: float, notes: list[str]) -> Floats:
    """Drop blanks, the 0,0,0 rows of idle sleep mode, and samples that do not move forward in time."""
    rows = np.zeros((5 if block.temperature is None else 6, len(block.time)))
    rows[0], rows[1:4] = block.time, block.xyz.T
    if block.temperature is not None:
        rows[5] = block.temperature
    time, x, y, z = rows[:4]
    keep = ((x != 0) | (y != 0) | (z != 0)) & np.isfinite(x + y + z)
    if time[0] <= after or (time[1:] <= time[:-1]).any():
        behind = np.maximum.accumulate(np.concatenate([[after], time[:-1]])) - time
        if behind.max() > _MAX_OVERLAP_S:
            raise SleepclassError(
                f"the time runs backwards by {behind.max() / 60:.0f} min. If the clocks changed, give the time zone; "
                "otherwise sort the rows by time, or split the recordings."
            )
        keep &= behind < 0
        add_note(notes, "Samples with a repeated or earlier time were dropped.")
    return rows if keep.all() else rows[:, keep]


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
