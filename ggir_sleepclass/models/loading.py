"""Find a model by name or path, and refuse one that cannot be trusted to run."""

from dataclasses import fields
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models.archive import read_archive
from ggir_sleepclass.models.classifiers import check_trees
from ggir_sleepclass.models.heuristics import HEURISTICS
from ggir_sleepclass.models.model import FORMAT, Model, parts_in
from ggir_sleepclass.models.predictors import PREDICTORS, predict
from ggir_sleepclass.sleep.findings import Findings

SHIPPED = Path(__file__).parent / "shipped"
SUFFIX = ".sleepmodel"


def model_names() -> list[str]:
    """Return the names that `load_model` takes: the shipped models, then the published rules."""
    return [*sorted(path.stem for path in SHIPPED.glob("*" + SUFFIX)), *HEURISTICS]


def load_model(model: Model | PathLike = "default") -> Model:
    """Load a model by its name or from a file. A file is read again only if it has changed.

    Parameters
    ----------
    model : str, path or Model, default "default"
        The name of a model that comes with the package (`ggir-sleepclass models` lists them), or a model file.

    Returns
    -------
    Model
        It has `.describe()` and `.save()`, and `classify` and `evaluate` take it.

    Examples
    --------
    >>> load_model("default").classes
    ['Wake', 'Sleep']
    """
    if isinstance(model, Model):
        return model
    path = Path(model).expanduser()
    if not path.is_file():  # a file that has a shipped model's name is the user's own
        if str(model) in HEURISTICS:
            return HEURISTICS[str(model)]
        if str(model) in model_names():
            path = SHIPPED / f"{model}{SUFFIX}"
    if not path.is_file():
        raise SleepclassError(f"no such model file. The models with a name are {', '.join(model_names())}.", model)
    with naming(path):
        return _read(path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=8)
def _read(path: Path, *_version_of_file: int) -> Model:
    tree = read_archive(path)
    if isinstance(tree.get("format"), int) and tree["format"] > FORMAT:
        raise SleepclassError(
            f"has model format {tree['format']}, newer than the {FORMAT} that this version reads. "
            "Update ggir_sleepclass."
        )
    try:
        model = Model(**{item.name: tree[item.name] for item in fields(Model)})
        _check(model)
    except SleepclassError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise SleepclassError(f"is a damaged model file ({error}). Copy or train it again.") from error
    return model


def _check(model: Model) -> None:
    """Refuse a model of unknown kind or features, or one that fails on a trial recording."""
    if model.kind not in PREDICTORS:
        raise SleepclassError(f"is a model of the unknown kind {model.kind!r}. Update ggir_sleepclass.")
    known = feature_set(model.feature_set).names
    for part in parts_in(model.parts):
        if unknown := set(part.get("features", ())) - set(known):
            raise SleepclassError(
                f"was trained on other features than the set '{model.feature_set}' has, such as {min(unknown)!r}. "
                "Train it again with this version."
            )
        if any(isinstance(value, np.ndarray) and not np.isfinite(value).all() for value in part.values()):
            raise ValueError("its weights are not finite")
        if "roots" in part:
            check_trees(part)
    seconds = min(map(int, model.parts.get("views", [5])))
    trial = Epochs("trial", 0.0, np.zeros(120 // seconds), np.zeros(120 // seconds), seconds)
    blank = pd.DataFrame(np.zeros((trial.steps, len(known))), columns=known)
    if not np.isfinite(predict(model, Findings(trial), blank).p_sleep).all():
        raise ValueError("its output is not finite")
