"""Recipes, one paper to a file. A recipe's module is imported only when it is used."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ggir_sleepclass.core.errors import SleepclassError, import_extra
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.labelled_night import LabelledNight

_LYKKE_EXTRAS = {"tree": None, "logistic": None, "network": None, "xgboost": "boost", "bilstm": "deep"}
_EXTRA_MODULES = {"deep": "torch", "boost": "xgboost"}


@dataclass(frozen=True)
class TrainOptions:
    """The settings that every recipe takes."""

    seed: int = 0
    quick: bool = False
    progress: bool = False


@dataclass(frozen=True)
class Recipe:
    """One way to train a model: the `fit` of `module`, called with `arguments`.

    `validation` is the recipe's default. A study must hold both answers to each of `questions`.
    """

    module: str
    feature_set: str
    validation: str = "folds"
    arguments: dict[str, Any] = field(default_factory=dict)
    questions: tuple[str, ...] = ("sleep",)
    extra: str | None = None
    can_split_by_day: bool = False  # when a study has too few people, but long recordings

    def fit(self, nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
        """Return a model trained on these nights."""
        model: Model = importlib.import_module(f"{__name__}.{self.module}").fit(nights, options, **self.arguments)
        return model


DEFAULT_RECIPE = "night"  # that of the default model
RECIPES = {
    "night": Recipe("night", "night"),
    "sundararajan": Recipe("sundararajan", "sundararajan", "holdout"),
    "stages": Recipe("sundararajan", "sundararajan", "holdout", {"stages": True}, ("sleep", "rem", "n3", "n1")),
    "chao": Recipe("chao", "chao", arguments={"learner": "forest"}),
    "chao-logistic": Recipe("chao", "chao", arguments={"learner": "logistic"}),
    **{
        f"lykke-{learner}".removesuffix("-tree"): Recipe("lykke", "lykke", "holdout", {"learner": learner}, extra=extra)
        for learner, extra in _LYKKE_EXTRAS.items()
    },
    "biro-cnn": Recipe("biro", "biro", arguments={"learner": "cnn"}, extra="deep", can_split_by_day=True),
    "biro-lstm": Recipe("biro", "biro", arguments={"learner": "lstm"}, extra="deep", can_split_by_day=True),
}


def recipe_named(name: str) -> Recipe:
    """Return the recipe of this name. Refuse an unknown one, or one whose extra is not installed."""
    if name not in RECIPES:
        raise SleepclassError(f"There is no recipe {name!r}. Use one of {', '.join(RECIPES)}.")
    if extra := RECIPES[name].extra:
        import_extra(_EXTRA_MODULES[extra], extra)
    return RECIPES[name]
