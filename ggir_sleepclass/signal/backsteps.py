"""Samples whose time is not later than those before them. They are dropped, or the recording is refused."""

from dataclasses import dataclass

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.recording import DAY_S, Bools, Floats, Raw
from ggir_sleepclass.core.wording import Note

OVERLAP_S = 60  # rows of a table that lie further back are out of order, or follow a clock change
SMALL_STEP_S = 15 * 60  # a device's clock is set right on its dock
JITTER_S = 2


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
