"""What a feature set is."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.signal.epochs import MeterFactory
from ggir_sleepclass.sleep.findings import Findings


@dataclass(frozen=True)
class FeatureSet:
    """A named table of features, and how to compute it.

    A set that needs raw samples has a `meter`, which takes its `measures` from them as they stream by. `derive` then
    makes the features from the whole recording. `hook_rate` is the sample rate to ask GGIR for.
    """

    name: str
    names: tuple[str, ...]
    derive: Callable[[Findings], pd.DataFrame]
    meter: MeterFactory | None = None
    measures: tuple[str, ...] = ()
    hook_rate: int = 10
    needs_clock: bool = False

    def compute(self, findings: Findings) -> pd.DataFrame:
        """Return the features, a row for each 30 s step. Refuse a recording that lacks what the set needs."""
        epochs = findings.epochs
        if self.meter is not None:
            held = epochs.measures.get(self.name)
            if held is None or held.shape[1] != len(self.measures):
                raise SleepclassError(
                    f"holds epochs, but the feature set '{self.name}' needs raw samples. "
                    "Give the raw file (in R, use sleepclass_ggir()), or use the default model."
                )
        if self.needs_clock and not epochs.has_clock:
            raise SleepclassError(
                f"The feature set '{self.name}' needs the time of day, which GGIR's hook is not given. "
                "Use sleepclass_ggir(), which supplies it."
            )
        return self.derive(findings)
