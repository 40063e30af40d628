"""All that the model and the rules found in a recording, before anyone corrected it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.recording import Bools, Epochs
from ggir_sleepclass.sleep.decision import Decision
from ggir_sleepclass.sleep.windows import Window


@dataclass(frozen=True)
class TableRules:
    min_nap_min: float
    max_nonwear_pct: float


@dataclass(frozen=True)
class Scored:
    """The tables follow from this alone, so a correction needs neither the raw file nor the model."""

    epochs: Epochs
    decision: Decision
    moving: Bools
    windows: list[Window]
    rules: TableRules
    model: str
    threshold: float | None = None
    stages: NDArray[np.str_] | None = None
    notes: list[str] = field(default_factory=list)
    version: str = __version__
