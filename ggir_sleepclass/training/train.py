"""Train a model on a study, and learn how good it is."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError, SleepclassWarning, naming
from ggir_sleepclass.core.files import PathLike, atomic
from ggir_sleepclass.core.labels import ANSWER_NAMES, answers
from ggir_sleepclass.core.ownership import refuse_foreign
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models.archive import is_archive
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.studies import splits
from ggir_sleepclass.studies.labelled_night import LabelledNight, day_by_day, people_of
from ggir_sleepclass.studies.relabel import with_median_filter, with_nonwear_outside_psg
from ggir_sleepclass.studies.study import name_of, read_study
from ggir_sleepclass.training.cross_validation import cross_validate, summarise, training_facts
from ggir_sleepclass.training.recipes import DEFAULT_RECIPE, Recipe, TrainOptions, recipe_named
from ggir_sleepclass.validation.scores import apply

VALIDATIONS = {
    "folds": "folds by person",
    "holdout": "a held-out test set of people",
    "loo": "leaving one person out",
    "monte-carlo": "random 70/30 splits by person",
    "datasets": "each data set, trained on the others",
    "none": "",
}
FEWEST_PEOPLE = 4
TEST_SHARE = 0.2
SPLIT_BY_DAY = (
    "With so few people, whole nights were held out and counted in their place. "
    "That shows that the model works, not how well it does on someone new"
)


def train(
    study: PathLike | pd.DataFrame,
    recipe: str = DEFAULT_RECIPE,
    out: PathLike | None = None,
    *,
    quick: bool = False,
    seed: int = 0,
    validation: str | None = None,
    nonwear_outside_psg: bool = False,
    label_filter: float = 0,
    wear_site: str = "wrist",
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    calibrate: bool = True,
    progress: bool = True,
) -> Model:
    """Train a model on your own study, and score it on people whom it has not seen.

    Parameters
    ----------
    study : path or DataFrame
        A table with a row for each recording, and the columns id, person, signal and labels. `signal` names the
        accelerometer file, and `labels` the file of reference labels. The columns group and dataset are optional.
    recipe : str, default "night"
        The kind of model to train: its features and its learning method. "night" is the default model's recipe.
        `ggir-sleepclass train --help` lists the others.
    out : path, optional
        Where to write the model file.
    quick : bool, default False
        Whether to train a small model with little tuning, to try out a study quickly.
    seed : int, default 0
        On one machine, the same seed gives the same model.
    validation : {"folds", "holdout", "loo", "monte-carlo", "datasets", "none"}, optional
        How people are split into training and test data. By default, the recipe's own way.
    nonwear_outside_psg : bool, default False
        Whether still time outside the scored night is labelled as nonwear, as Sundararajan et al. do.
    label_filter : float, default 0
        Minutes over which the reference labels are median-filtered. 0 leaves them as they are.
    wear_site : str, default "wrist"
        Where the study's devices were worn. It is stored in the model.
    tz : str, optional
        The study's time zone, such as "Europe/London". Output times are in this zone. By default it is the zone of the
        file's own times, or UTC if they have none.
    device_tz : str, optional
        The zone that the device's clock was set to, if that was not `tz`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/2024, if the file itself does not show it.
    calibrate : bool, default True
        Whether raw samples are autocalibrated to gravity first.
    progress : bool, default True
        Whether to show progress bars in a terminal.

    Returns
    -------
    Model
        The trained model. `.describe()` gives its training data, method and scores.

    Examples
    --------
    >>> model = train("study.csv", "sundararajan", "lab.sleepmodel")  # doctest: +SKIP
    >>> print(model.describe())  # doctest: +SKIP
    """
    chosen, path = recipe_named(recipe), Path(name_of(study))
    if validation not in (None, *VALIDATIONS):
        raise SleepclassError(f"There is no validation {validation!r}. Use one of {', '.join(VALIDATIONS)}.")
    if out is not None:
        _check_writable(Path(out), path)
    sets = [feature_set(chosen.feature_set)]
    if nonwear_outside_psg:
        sets.append(feature_set("spread"))
    nights = read_study(study, sets, ReadOptions(tz, device_tz, date_order), calibrate, progress)
    nights = [with_median_filter(night, label_filter) for night in nights]
    with naming(path):
        if nonwear_outside_psg:
            nights = [replace(night, labels=with_nonwear_outside_psg(night)) for night in nights]
            _check_answers(nights, "nonwear")
        model = train_nights(nights, chosen, validation or chosen.validation, TrainOptions(seed, quick, progress))
    model.name, model.wear_site = Path(out).stem if out else recipe, wear_site
    how = [f"recipe {recipe} (quick)" if quick else f"recipe {recipe}", f"seed {seed}", f"version {__version__}"]
    if label_filter:
        how.append(f"labels median-filtered over {label_filter:g} min")
    model.card = {"summary": f"Trained on {path.name} with {', '.join(how)}", **model.card}
    if out is not None:
        model.save(out)
    return model


def _check_writable(out: Path, study: Path) -> None:
    """Refuse a path to which the model could not be written, before any time is spent on training."""
    if out.is_dir() or out.resolve() == study.resolve():
        raise NothingDoneError("is a folder or the study itself. Give a new file name for the model.", out)
    refuse_foreign(out, is_archive)
    probe = out.with_name(f".{out.name}.probe")
    with atomic(probe) as scratch:
        scratch.touch()
    probe.unlink()


def train_nights(nights: Sequence[LabelledNight], recipe: Recipe, validation: str, options: TrainOptions) -> Model:
    """Fit and validate a recipe, and return the model with the scores on its card.

    With a held-out test set the model never sees those people. Otherwise it is trained on everyone in the end.
    """
    if len(people_of(nights)) < FEWEST_PEOPLE and recipe.can_split_by_day:
        days = [day for night in nights for day in day_by_day(night)]
        if len(days) >= FEWEST_PEOPLE:
            warnings.warn(SPLIT_BY_DAY, SleepclassWarning, 3)
            model = train_nights(days, recipe, validation, options)
            model.card |= training_facts(nights) | {"scores": {SPLIT_BY_DAY: model.card["scores"]}}
            return model
    if len(people_of(nights)) < FEWEST_PEOPLE:
        raise SleepclassError(
            f"has too few people: the rows {', '.join(night.id for night in nights[:10])} are from "
            f"{len(people_of(nights))}, and training needs {FEWEST_PEOPLE} or more to keep some apart. Add people."
        )
    for question in recipe.questions:
        _check_answers(nights, question)
    parts = _splits(nights, validation, options)
    for training_part, _ in parts:
        _check_answers(training_part, "sleep")
    if validation == "holdout":
        nights, test = parts[0]
        model = recipe.fit(nights, options)
        tested = [apply(model, test)]
    else:
        tested = cross_validate(partial(recipe.fit, options=replace(options, progress=False)), parts, options.progress)
        model = recipe.fit(nights, options)
    scores = dict(model.card.get("scores", {}))
    if validation == "datasets":
        scores |= {f"{part[0].night.dataset}, trained on the others": summarise([part]) for part in tested}
    elif tested:
        scores[VALIDATIONS[validation]] = summarise(tested)
    model.card = training_facts(nights) | model.card | {"scores": scores or "not validated"}
    return model


def _splits(nights: Sequence[LabelledNight], validation: str, options: TrainOptions) -> list[splits.Split]:
    match validation:
        case "folds":
            return splits.folds(nights, 3 if options.quick else 5, options.seed)
        case "holdout":
            return [splits.holdout(nights, TEST_SHARE, options.seed)]
        case "loo":
            return splits.leave_one_out(nights)
        case "monte-carlo":
            return splits.monte_carlo(nights, 0.3, splits.MONTE_CARLO_SPLITS, options.seed)
        case "datasets":
            return splits.across_datasets(nights)
    return []


def _check_answers(nights: Sequence[LabelledNight], question: str) -> None:
    """Refuse nights in which an answer to `question` comes from fewer than two people, as inner folds need two."""
    found = [answers(question, night.labels) for night in nights]
    for name, wanted in zip(ANSWER_NAMES[question], (True, False), strict=True):
        having = [night for night, (yes, applies) in zip(nights, found, strict=True) if np.any(yes[applies] == wanted)]
        if len(people_of(having)) < 2:
            without = ", ".join([night.id for night in nights if night not in having][:10])
            raise SleepclassError(
                f"the class {name} is missing from the rows {without or 'of all other people'}; "
                "training needs it from two people or more. Check the label files, or add people."
            )
