"""The settings with the files that they name loaded: all that decides a classification, but for the recording."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.diary import Diary
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.readers.diaries.diary import read_diary
from ggir_sleepclass.settings import FILE_SETTINGS, Settings

_MODEL_FACTS = ("name", "fingerprint", "kind", "classes", "wear_site", "finds_windows")


@dataclass(frozen=True)
class Method:
    """The settings with their models and diary. `stage_model` and `window_model` are None unless asked for."""

    settings: Settings
    sleep_model: Model
    stage_model: Model | None
    window_model: Model | None
    diary: Diary | None

    @classmethod
    def load(cls, settings: Settings) -> "Method":
        """Load the models and the diary that the settings name."""
        # Each file is read once a process, so a worker may call this for every recording.
        sleep_model = load_model(settings.model)
        stage_model = window_model = diary = None
        if settings.stages:
            stage_model = sleep_model if "R" in sleep_model.classes else load_model("stages")
        if settings.window_model is not None:
            window_model = load_model(settings.window_model)
            if not window_model.finds_windows:
                raise SleepclassError(
                    "finds no windows, so it cannot be the window model. Train one with a biro or lykke recipe.",
                    settings.window_model,
                )
        if settings.diary is not None:
            diary = read_diary(Path(settings.diary), settings.date_order, settings.diary_columns)
        return cls(settings, sleep_model, stage_model, window_model, diary)

    @property
    def models_by_role(self) -> dict[str, Model]:
        """Return the models under "sleep", "stages" and "windows", as far as there are any."""
        roles = {"sleep": self.sleep_model, "stages": self.stage_model, "windows": self.window_model}
        return {role: model for role, model in roles.items() if model is not None}

    @property
    def models(self) -> list[Model]:
        """Return each model once, though it may have two roles."""
        return list(dict.fromkeys(self.models_by_role.values()))

    @property
    def feature_sets(self) -> list[FeatureSet]:
        """Return each feature set that the models need, once."""
        return [feature_set(name) for name in dict.fromkeys(model.feature_set for model in self.models)]

    def notes_on_wear_site(self) -> list[Message]:
        """Return a note for each model that was made for another place on the body."""
        site = (self.settings.wear_site or "").lower()
        return [
            Message(Note.OTHER_WEAR_SITE, model=model.name, made_for=model.wear_site, worn_on=site)
            for model in self.models
            if site and model.wear_site.lower() not in site
        ]

    def warn(self) -> None:
        """Warn of each model that was made for another place on the body."""
        for note in self.notes_on_wear_site():
            warnings.warn(str(note), SleepclassWarning, 3)

    def record(self) -> dict[str, Any]:
        """Return the method as it is saved beside the output. Two runs with equal records give equal results."""
        settings = self.settings
        record = {name: value for name, value in vars(settings).items() if name not in FILE_SETTINGS}
        del record["diary_columns"]  # it is part of the diary's fingerprint
        return record | {
            "min_nap_min": float(settings.min_nap_min),
            "nap_gap_min": float(settings.nap_gap_min),
            "max_nonwear_pct": float(settings.max_nonwear_pct),
            "diary": self.diary.fingerprint if self.diary else None,
            "version": __version__,
            "models": {
                role: {fact: getattr(model, fact) for fact in _MODEL_FACTS}
                for role, model in self.models_by_role.items()
            },
        }
