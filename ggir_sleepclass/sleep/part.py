"""The states of the time of wear. They are found in the longer recording, so that the cut changes no night inside."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.wording import (
    Reason,
)
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.validity import OVERHANG_MIN
from ggir_sleepclass.sleep.windows import Window


def part_of(whole: States, epochs: Epochs, steps: slice) -> States:
    """`epochs` are those of the `steps`."""
    values = {field.name: getattr(whole, field.name) for field in fields(whole)}
    per_step: dict[str, Any] = {name: value[steps] for name, value in values.items() if isinstance(value, np.ndarray)}
    windows = [window for window in (_cut(one, steps) for one in whole.windows) if window.steps > 0]
    provenance = replace(whole.provenance, uncut_nonwear=(runs(whole.nonwear) - steps.start).tolist())
    return replace(whole, epochs=epochs, windows=windows, provenance=provenance, **per_step)


def _cut(window: Window, steps: slice) -> Window:
    start, stop = max(window.start, steps.start), min(window.stop, steps.stop)
    is_cut_off = window.steps - (stop - start) > OVERHANG_MIN * STEPS_PER_MIN
    part = replace(window, start=start - steps.start, stop=stop - steps.start)
    return replace(part, is_judged=True, reason=Message(Reason.CUT_OFF)) if is_cut_off else part
