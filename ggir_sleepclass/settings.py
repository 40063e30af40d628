"""What the user asks for, as plain values that travel lightly to other processes."""

from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.readers.options import ReadOptions

FILE_SETTINGS = ("model", "window_model", "diary")
_LONGEST_NAP_GAP_MIN = 120


@dataclass(frozen=True)
class Settings:
    """The options of `classify`. No file is read here; `Method.load` does that."""

    model: Model | PathLike = "default"
    window_model: Model | PathLike | None = None
    tz: str | None = None
    device_tz: str | None = None
    date_order: str | None = None
    threshold: float | None = None
    min_nap_min: float = 15
    max_nonwear_pct: float = 30
    calibrate: bool = True
    stages: bool = False
    diary: PathLike | None = None
    wear_site: str | None = None
    diary_columns: str | None = None
    nap_gap_min: float = 0

    def __post_init__(self) -> None:
        for name in ("threshold", "min_nap_min", "nap_gap_min", "max_nonwear_pct"):
            number = getattr(self, name)
            if not isinstance(number, Real) and (name != "threshold" or number is not None):
                raise SleepclassError(f"{name} is {number!r}; give one number.")
        if self.threshold is not None and not 0 < self.threshold < 1:
            raise SleepclassError(f"threshold is {self.threshold}; give a probability between 0 and 1.")
        if not self.min_nap_min > 0:
            raise SleepclassError(f"min_nap_min is {self.min_nap_min}; give a number of minutes above 0.")
        if not 0 <= self.nap_gap_min <= _LONGEST_NAP_GAP_MIN:
            raise SleepclassError(f"nap_gap_min is {self.nap_gap_min}; give 0 to {_LONGEST_NAP_GAP_MIN} minutes.")
        if not 0 <= self.max_nonwear_pct <= 100:
            raise SleepclassError(f"max_nonwear_pct is {self.max_nonwear_pct}; give a percentage from 0 to 100.")
        if self.diary_columns is not None and self.diary is None:
            raise SleepclassError("diary_columns is given without a diary. Give the diary too.")
        self.read_options()  # refuses an unknown zone or date order
        # A worker may start in another folder.
        for name in FILE_SETTINGS:
            value = getattr(self, name)
            if isinstance(value, str | Path) and Path(value).expanduser().is_file():
                object.__setattr__(self, name, Path(value).expanduser().absolute())

    def read_options(self) -> ReadOptions:
        """Return the settings that the readers need."""
        return ReadOptions(self.tz, self.device_tz, self.date_order)
