"""What GGIR and a study's settings say about one recording. Nights go by GGIR's numbers."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ggir_sleepclass.core.calendar import step_at
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import DAY_S, GGIR_EPOCH_S, STEP_S, Bools, Epochs
from ggir_sleepclass.sleep.windows import Window


@dataclass(frozen=True)
class Protocol:
    masked: Bools  # the steps that the study's protocol leaves out
    invalid: Bools  # all of GGIR's invalid time, the masks included
    guiders: dict[int, Window] = field(default_factory=dict)  # the sleep log's entry, or else GGIR's guider
    remarks: dict[int, Message] = field(default_factory=dict)  # on the sleep log's entry
    left_out: dict[int, Message] = field(default_factory=dict)  # by the settings, with the reason
    relying: list[int] = field(default_factory=list)  # the cleaning file asks for the guider's edges
    cleared: list[list[int]] = field(default_factory=list)  # spans of GGIR's nonwear in which we found a wearer
    needs_log: bool = False
    valid_hours: float = 16  # includenightcrit
    epoch_seconds: int = GGIR_EPOCH_S
    prefers_our_windows: bool = False
    applies_our_rules: bool = True  # nonwear = TRUE; else GGIR's rules alone decide on a night
    erases_sleep: bool = False  # ignorenonwear
    cuts_at_start: bool = False  # sleep that crosses the guider's edge counts only up to that edge
    cuts_at_end: bool = False

    def invalid_fraction(self, epochs: Epochs, day: date) -> float:
        """Return the night's share of invalid time."""
        # As GGIR takes it: from one epoch after noon, with what lacks to 24 h as invalid.
        noons = STEP_S * np.array([step_at(epochs, day, 24), step_at(epochs, day, 36)]) - [DAY_S // 2, 0]
        begins, ends = np.clip(noons + self.epoch_seconds, 0, STEP_S * epochs.steps)
        so_far = STEP_S * np.append(0, np.cumsum(self.invalid))
        before, after = np.interp([begins, ends], STEP_S * np.arange(len(so_far)), so_far)
        return float(min(round(after - before + max(DAY_S - (ends - begins), 0)) / DAY_S, 1))

    def lacks_valid_hours(self, epochs: Epochs, day: date) -> bool:
        # In GGIR's order, as the same sum in another rounds differently.
        return self.invalid_fraction(epochs, day) > (24 - self.valid_hours) / 24
