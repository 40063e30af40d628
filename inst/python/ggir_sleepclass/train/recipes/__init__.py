"""Recipes, one paper to a file. A recipe's module is imported only when it is used."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import SleepclassError, import_extra
from ...models.model import Model
from ..night import Night
from ..options import TrainOptions

_EXTRA_MODULES = {"deep": "torch", "boost": "xgboost"}


@dataclass(frozen=True)
class Recipe:
    """`fit` of `module` gets `arguments`. `validation` is the default; `questions` must have both answers."""

    module: str
    feature_set: str
    validation: str = "folds"
    arguments: dict[str, Any] = field(default_factory=dict)
    questions: tuple[str, ...] = ("sleep",)
    extra: str | None = None

    def fit(self, nights: Sequence[Night], options: TrainOptions) -> Model:
        model: Model = importlib.import_module(f"{__name__}.{self.module}").fit(nights, options, **self.arguments)
        return model


RECIPES = {
    "context": Recipe("context", "context"),
    "sundararajan": Recipe("sundararajan", "sundararajan", "holdout"),
    "stages": Recipe("sundararajan", "sundararajan", "holdout", {"stages": True}, ("sleep", "rem", "n3", "n1")),
}


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise SleepclassError(f"There is no recipe {name!r}. Use one of {', '.join(RECIPES)}.")
    if extra := RECIPES[name].extra:
        import_extra(_EXTRA_MODULES[extra], extra)
    return RECIPES[name]
