"""The state of each step of a recording, and its rest windows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.diary import DiaryUse
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import (
    STEP_S,
    STEPS_PER_HOUR,
    STEPS_PER_MIN,
    Bools,
    Epochs,
    Fault,
    Floats,
    Ints,
    local_times,
)
from ggir_sleepclass.core.series import long_runs, paint, runs
from ggir_sleepclass.core.wording import Reason
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.windows import DIARY, OVERHANG_MIN, SLEEP_LOG, UNWORN_HOURS, Window, in_windows

NO_DATA, BROKEN_SENSOR = UNUSABLE = "no data", "broken sensor"
USUAL_NONWEAR_PCT = 30


@dataclass(frozen=True)
class Provenance:
    """How the states came about, and the settings that their tables need."""

    model: str = ""
    model_origin: str | None = None
    threshold: float | None = None
    threshold_by_day: float | None = None  # if `threshold` is for the nights alone
    min_nap_min: float = 15
    max_nonwear_pct: float = USUAL_NONWEAR_PCT
    notes: list[Message] = field(default_factory=list)
    version: str = __version__
    nap_gap_min: float = 0
    free_days: Sequence[str] | None = None  # if a manifest gave them
    tz: str | None = None  # if it was given
    uncut_nonwear: Sequence[Sequence[int]] = ()  # if a manifest cut it: spans, which may lie beyond both ends
    start_date: str = ""  # if a manifest's start is a date alone
    usual_night_min: float | None = None  # of the detected nights that were seen whole, before any cut or edit


@dataclass(frozen=True)
class States:
    """The state of each step of a recording, and its rest windows. No step is both `sleep` and `nonwear`.

    The tables follow from this alone, so a correction needs neither the raw file nor the model.
    """

    epochs: Epochs
    p_sleep: Floats
    p_nonwear: Floats
    sleep: Bools
    nonwear: Bools
    moving: Bools
    windows: list[Window]
    faults: Ints | None = None  # a Fault for each step
    restless: Bools | None = None  # in a night with more movement than the model has met
    sleep_at_night: Bools | None = None  # at the user's threshold, if `sleep` is still at the model's own
    stages: NDArray[np.str_] | None = None  # those that the steps would have if they were asleep
    marked: Bools | None = None  # where a correction set the state
    marked_nap: Bools | None = None
    provenance: Provenance = field(default_factory=Provenance)
    protocol: Protocol | None = None  # in a merge
    diary: DiaryUse | None = None

    @cached_property
    def wake(self) -> Bools:
        """Return the steps that are neither sleep nor nonwear."""
        return ~self.sleep & ~self.nonwear

    @cached_property
    def in_window(self) -> Bools:
        """Return the steps that lie in a rest window."""
        return in_windows(self.windows, self.epochs.steps)

    @cached_property
    def long_nonwear(self) -> Ints:
        """Return the spans of nonwear that last 2 h or more."""
        return self._long_spells(self.nonwear, UNWORN_HOURS * STEPS_PER_HOUR)

    @cached_property
    def nonwear_spells(self) -> Ints:
        """Return all spans of nonwear."""
        return self._long_spells(self.nonwear, 1)

    @cached_property
    def unusable_spells(self) -> dict[str, Ints]:
        """Return the spans without a usable signal, by their cause."""
        return {cause: runs(self.nonwear_cause == cause) for cause in UNUSABLE}

    @cached_property
    def unworn_spells(self) -> Ints:
        """Return the spans of nonwear that have a usable signal."""
        return self._long_spells(self.nonwear & ~np.isin(self.nonwear_cause, UNUSABLE), 1)

    def _long_spells(self, nonwear: Bools, at_least: float) -> Ints:
        """Return the long runs of `nonwear`. They go on into time that a manifest cut off, and may lie wholly there."""
        uncut = np.array(self.provenance.uncut_nonwear, dtype=int).reshape(-1, 2)
        before = -uncut.min(initial=0)
        throughout = paint(uncut + before, before + uncut.max(initial=len(nonwear)))
        throughout[before : before + len(nonwear)] = nonwear
        return long_runs(throughout, at_least) - before

    @property
    def diary_windows(self) -> list[Window]:
        """Return the windows that a diary or GGIR's sleep log gave."""
        given = self.protocol.guiders.values() if self.protocol else self.windows
        return [window for window in given if window.guider in (DIARY, SLEEP_LOG)]

    def with_night_threshold(self) -> "States":
        """Return the states with the user's threshold applied inside the windows, which must be final."""
        if self.sleep_at_night is None:
            return self
        return replace(self, sleep=np.where(self.in_window, self.sleep_at_night, self.sleep), sleep_at_night=None)

    def has_fault(self, fault: Fault, steps: slice = slice(None)) -> Bools:
        """Return which of the steps have this fault."""
        return np.zeros_like(self.nonwear[steps]) if self.faults is None else self.faults[steps] == fault

    @cached_property
    def nonwear_cause(self) -> NDArray[np.str_]:
        """Return why each step is nonwear. It is empty for sleep and wake."""
        nowhere = np.zeros(self.epochs.steps, dtype=bool)
        causes = {
            "": ~self.nonwear,
            "correction": nowhere if self.marked is None else self.marked,
            "masked": self.protocol.masked if self.protocol else nowhere,
            NO_DATA: self.has_fault(Fault.NO_DATA),
            BROKEN_SENSOR: self.has_fault(Fault.BROKEN_SENSOR),
        }
        return np.select(list(causes.values()), list(causes), "off the wrist")

    def labels(self) -> dict[str, NDArray[np.str_]]:
        """Return the column `state`, and `stage` if there are stages."""
        # The stages divide up the sleep, so the two never disagree.
        columns = {"state": np.select([self.nonwear, self.sleep], ["Nonwear", "Sleep"], "Wake")}
        if self.stages is not None:
            columns["stage"] = np.select([self.nonwear, self.wake], ["Nonwear", "W"], self.stages)
        return columns

    def is_marked(self, steps: slice) -> bool:
        """Return whether a correction set the state of any of these steps."""
        return self.marked is not None and bool(self.marked[steps].any())

    def times(self, steps: Floats | Ints) -> pd.DatetimeIndex:
        """Return the local times at which these steps begin."""
        return local_times(self.epochs.start + STEP_S * steps, self.epochs.tz)

    def cropped(self, epochs: Epochs, steps: slice) -> "States":
        """Return the states of these `steps` alone, whose epochs are `epochs`."""
        values = {member.name: getattr(self, member.name) for member in fields(self)}
        per_step: dict[str, Any] = {
            name: value[steps] for name, value in values.items() if isinstance(value, np.ndarray)
        }
        windows = [part for window in self.windows if (part := _cropped_window(window, steps)).steps > 0]
        provenance = replace(self.provenance, uncut_nonwear=(runs(self.nonwear) - steps.start).tolist())
        return replace(self, epochs=epochs, windows=windows, provenance=provenance, **per_step)


def _cropped_window(window: Window, steps: slice) -> Window:
    """Return the window's part inside the `steps`, counted from their start. It is invalid if it loses too much."""
    start, stop = max(window.start, steps.start), min(window.stop, steps.stop)
    is_cut_off = window.steps - (stop - start) > OVERHANG_MIN * STEPS_PER_MIN
    part = replace(window, start=start - steps.start, stop=stop - steps.start)
    return replace(part, is_judged=True, reason=Message(Reason.CUT_OFF)) if is_cut_off else part


def sleep_period(window: Window, states: States) -> Window | None:
    """Return the span from the first sleep in the window to the end of the last, or None if it has no sleep."""
    inside = window.inside(states.epochs.steps)
    asleep = inside.start + np.flatnonzero(states.sleep[inside])
    return Window(int(asleep[0]), int(asleep[-1]) + 1, window.guider) if len(asleep) else None
