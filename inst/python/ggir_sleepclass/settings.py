"""Everything that decides a classification, apart from the recording."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._version import __version__
from .errors import SleepclassError, SleepclassWarning
from .features import FeatureSet, feature_set
from .files import PathLike
from .models.loading import load_model
from .models.model import Model
from .read.diary import Diary, read_diary
from .read.options import ReadOptions


@dataclass(frozen=True)
class Settings:
    """Models are held by name or path, so that settings travel lightly to other processes."""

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

    def __post_init__(self) -> None:
        if self.threshold is not None and not 0 < self.threshold < 1:
            raise SleepclassError(f"threshold is {self.threshold}; give a probability between 0 and 1.")
        if not self.min_nap_min > 0:
            raise SleepclassError(f"min_nap_min is {self.min_nap_min}; give a number of minutes above 0.")
        if not 0 <= self.max_nonwear_pct <= 100:
            raise SleepclassError(f"max_nonwear_pct is {self.max_nonwear_pct}; give a percentage from 0 to 100.")
        _ = self.read_options, self.models
        # A worker may start in another folder.
        for name, value in vars(self).items():
            if (
                name.endswith(("model", "diary"))
                and isinstance(value, str | Path)
                and Path(value).expanduser().is_file()
            ):
                object.__setattr__(self, name, Path(value).expanduser().absolute())

    def read_diary(self) -> Diary | None:
        return None if self.diary is None else read_diary(Path(self.diary), self.date_order)

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(self.tz, self.device_tz, self.date_order)

    @property
    def models(self) -> dict[str, Model]:
        """The model for each question that is asked."""
        models = {"sleep": load_model(self.model)}
        if self.stages:
            models["stages"] = models["sleep"] if "R" in models["sleep"].classes else load_model("stages")
        if self.window_model is not None:
            models["windows"] = load_model(self.window_model)
            if not models["windows"].finds_windows:
                raise SleepclassError(f"{self.window_model}: finds no windows. Train one with a biro or lykke recipe.")
        return models

    def site_cautions(self) -> list[str]:
        told = (self.wear_site or "").lower()
        return [
            f"The model {model.name} was made for the {model.wear_site}, and the device was on the {told}: "
            "its accuracy there is not known."
            for model in dict.fromkeys(self.models.values())
            if told and model.wear_site.lower() not in told
        ]

    def warn(self) -> None:
        for caution in self.site_cautions():
            warnings.warn(caution, SleepclassWarning, 3)

    @property
    def feature_sets(self) -> list[FeatureSet]:
        return [feature_set(name) for name in dict.fromkeys(model.feature_set for model in self.models.values())]

    def record(self) -> dict[str, Any]:
        """The settings as saved beside the output. Two runs with equal records give equal results."""
        models = {job: {"name": model.name, "fingerprint": model.fingerprint} for job, model in self.models.items()}
        values = {name: value for name, value in vars(self).items() if not name.endswith("model")}
        numbers = {name: float(values[name]) for name in ("min_nap_min", "max_nonwear_pct")}
        diary = self.read_diary()
        return values | numbers | {"version": __version__, "models": models, "diary": diary and diary.fingerprint}
