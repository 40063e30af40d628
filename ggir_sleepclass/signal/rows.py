"""Raw samples on their way to a grid: what is unusable is left out, and the posture is held over gaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.recording import DAY_S, Bools, Floats, Ints, Raw, Samples
from ggir_sleepclass.core.wording import Note

GAP_S = 0.25  # GGIR's limit, too
OVERLAP_S = 60  # rows of a table that lie further back are out of order, or follow a clock change
SMALL_STEP_S = 15 * 60  # a device's clock is set right on its dock
JITTER_S = 2


@dataclass(frozen=True)
class Rows:
    """Usable samples in the order of time.

    `xyz` has a row for each axis. `held` marks the two points that stand in for a gap, however long it is.
    """

    time: Floats
    xyz: Floats
    held: Bools
    temperature: Floats | None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: slice | Ints | Bools) -> "Rows":
        temperature = None if self.temperature is None else self.temperature[which]
        return Rows(self.time[which], self.xyz[:, which], self.held[which], temperature)

    def holding(self, places: Ints | list[int], times: Floats | list[float]) -> "Rows":
        """Return copies of some rows at other times, scaled to 1 g so that a gap holds no movement."""
        copies = self[np.asarray(places)]
        xyz = copies.xyz / np.linalg.norm(copies.xyz, axis=0)
        return Rows(np.asarray(times, dtype=float), xyz, np.ones(len(copies), dtype=bool), copies.temperature)


def joined(parts: Sequence[Rows]) -> Rows:
    """Return the parts, one after the other."""
    temperatures = [part.temperature for part in parts if part.temperature is not None]
    return Rows(
        np.concatenate([part.time for part in parts]),
        np.concatenate([part.xyz for part in parts], axis=1),
        np.concatenate([part.held for part in parts]),
        np.concatenate(temperatures) if temperatures else None,
    )


@dataclass
class Backsteps:
    """The samples in one pass through a recording whose time is not later than those before them.

    They are dropped, or the recording is refused.
    """

    raw: Raw
    largest_s: float = -1  # zero for a repeated time
    after_reset: int = 0  # the samples

    @property
    def was_reset(self) -> bool:
        """Return whether the device's clock was reset to an earlier date."""
        return self.after_reset > 0

    def moves_forward(self, time: Floats, after: float) -> Bools:
        """Return for each time whether it is later than all before it. `after` is the last time that was kept."""
        behind = np.maximum.accumulate(np.concatenate([[after], time[:-1]])) - time
        is_reset = (behind > DAY_S) & self.raw.is_device_file
        self.after_reset += int(is_reset.sum())
        self.largest_s = behind[(behind >= 0) & ~is_reset].max(initial=self.largest_s)
        if self.largest_s > (SMALL_STEP_S if self.raw.is_device_file else OVERLAP_S):
            way_out = (
                "Its clock was changed during the recording. Export the part on each side of that as a csv file"
                if self.raw.is_device_file
                else "If the clocks changed, give the time zone; otherwise sort the rows, or split the recordings"
            )
            raise SleepclassError(f"the time runs backwards by {self.largest_s / 60:.0f} min. {way_out}.")
        return behind < 0

    def finish(self, samples: int) -> None:
        """Note what was dropped, once all `samples` have passed. Refuse a recording that lost most to a reset."""
        minutes = self.after_reset / self.raw.rate / 60
        if self.after_reset > samples / 2:
            raise SleepclassError(
                f"its clock was reset, and most of its samples ({minutes / 60:.1f} h) have no true time. "
                "Export it as a csv file, and mend the times from what you know of the recording."
            )
        if self.was_reset:
            add_note(self.raw.notes, Note.CLOCK_RESET, minutes=minutes)
        if self.largest_s > JITTER_S:
            add_note(self.raw.notes, Note.CLOCK_STEPPED_BACK, seconds=float(self.largest_s))
        elif self.largest_s >= 0:
            add_note(self.raw.notes, Note.REPEATED_TIMES)


def usable_rows(block: Samples, before: Rows | None, backsteps: Backsteps) -> Rows:
    """Return a block without blanks, the 0,0,0 rows of idle sleep mode, and samples that go back in time.

    `before` ends with the last row that was kept. Gaps, also the one after that row, are bridged.
    """
    xyz = block.xyz.T if block.xyz.dtype.kind == "f" else block.xyz.T.astype(float)
    rows = Rows(block.time, xyz, np.zeros(len(block.time), dtype=bool), block.temperature)
    after = -np.inf if before is None else before.time[-1]
    x, y, z = xyz
    keep = (x != 0) | (y != 0) | (z != 0)
    if not np.isfinite(xyz).all():
        keep &= np.isfinite(xyz).all(axis=0)
    spacing = np.diff(rows.time)
    if rows.time[0] <= after or spacing.min(initial=1) <= 0:
        keep &= backsteps.moves_forward(rows.time, after)
    if not keep.all():
        rows = rows[keep]
        spacing = np.diff(rows.time)
    if spacing.max(initial=0) > GAP_S:
        rows = _with_bridges(rows, np.flatnonzero(spacing > GAP_S))
    if before is not None and len(rows) and rows.time[0] - after > GAP_S:
        rows = _with_bridges(joined([before[-1:], rows]), np.array([0]))[1:]
    return rows


def _with_bridges(rows: Rows, before_gaps: Ints) -> Rows:
    """Insert a held copy of the row before each gap at both ends of that gap."""
    ends = np.column_stack([rows.time[before_gaps] + GAP_S / 25, rows.time[before_gaps + 1] - GAP_S / 25]).ravel()
    twice = np.repeat(before_gaps, 2)
    order = np.insert(np.arange(len(rows)), twice + 1, len(rows) + np.arange(len(twice)))
    return joined([rows, rows.holding(twice, ends)])[order]
