"""Train with your own scikit-learn pipeline: the examples to fit it on, and the model made from it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.recording import is_unusable
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.models.classifiers import Classifier, probability
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.studies.study import read_study
from ggir_sleepclass.training.export import weights_of
from ggir_sleepclass.training.preparing import preparation, steps_of

_TRIAL_DAYS = 0.75  # from noon, so with a day and most of a night
_SAME_PROBABILITY = 1e-3  # the weights are stored in single precision
_BORDERLINE_SHARE = 0.002  # of the rows, which rounding may send down another branch of a tree


def training_data(
    study: PathLike | pd.DataFrame,
    set: str = "night",
    *,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    calibrate: bool = True,
    progress: bool = True,
) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Return a study's scored epochs, to fit your own scikit-learn pipeline on.

    Parameters
    ----------
    study : path or DataFrame
        A table with the columns id, person, signal and labels, as for `train`.
    set : str, default "night"
        Which group of features to compute, as in `features`. Give the same one to `model_from`.
    tz : str, optional
        The study's time zone, such as "Europe/London".
    device_tz : str, optional
        The zone that the device's clock was set to, if that was not `tz`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/2024, if the file itself does not show it.
    calibrate : bool, default True
        Whether raw samples are autocalibrated to gravity first.
    progress : bool, default True
        Whether to show a progress bar in a terminal.

    Returns
    -------
    X : DataFrame
        A row for each 30 s that has a signal and is scored, with the columns of `features` except `time`.
    y : Series
        1 for sleep, and 0 for wake.
    groups : Series
        Each row's person. Split by it, so that nobody is in both the training and the test data.

    Examples
    --------
    >>> X, y, groups = training_data("study.csv", set="sundararajan")  # doctest: +SKIP
    """
    wanted = feature_set(set)
    features, sleep, people = [], [], []
    for night in read_study(study, [wanted], ReadOptions(tz, device_tz, date_order), calibrate, progress):
        used = night.scored & ~is_unusable(night.findings.faults)
        features.append(night.features(wanted.name)[used])
        sleep += night.sleep[used].tolist()
        people += [night.person] * used.sum()
    x = pd.concat(features, ignore_index=True).astype(float)
    return x, pd.Series(sleep, name="sleep", dtype=int), pd.Series(people, name="person")


def model_from(estimator: Any, set: str = "night", *, name: str = "own", wear_site: str = "wrist") -> Model:
    """Make a model of a fitted scikit-learn estimator, pipeline or search. The model file holds no pickle.

    The last step is a random forest, extra trees, a decision tree, a logistic regression, a multilayer perceptron or
    XGBoost. Earlier steps may be scalers, SimpleImputer, feature selectors and imbalanced-learn's samplers. The
    model is tried on a simulated recording, and refused unless it gives the estimator's probabilities.

    Parameters
    ----------
    estimator : fitted estimator
        Fitted on what `training_data` returned, or on some of its columns.
    set : str, default "night"
        The feature set that it was fitted on.
    name : str, default "own"
        What the output calls the model.
    wear_site : str, default "wrist"
        Where the study's devices were worn.

    Returns
    -------
    Model
        `.save(path)` writes the file that `classify`, `evaluate` and the R functions take.

    Examples
    --------
    >>> model_from(pipeline.fit(X, y), set="sundararajan").save("mine.sleepmodel")  # doctest: +SKIP
    """
    from sklearn.ensemble import ExtraTreesClassifier

    wanted = feature_set(set)
    *before, last = steps = list(steps_of(estimator))
    _check_classes(last)
    trial = _trial_features(wanted)[_columns_of(steps[0], wanted)]
    prepared = preparation(before, list(trial.columns))
    classifier = prepared | weights_of(last, takes_missing="fill" not in prepared)
    _check_probabilities(estimator, classifier, trial, wanted)
    card = {
        "summary": f"Made from a fitted estimator with version {__version__}",
        "method": ", then ".join(type(step).__name__ for step in steps) + ", without smoothing.",
        "scores": "not validated; use evaluate on people whom the estimator has not seen",
    }
    if isinstance(last, ExtraTreesClassifier):
        card["forest"] = "a forest of extremely randomised trees"
    parts = {"ensembles": {"sleep": [classifier]}, "smooth_steps": 1}
    return Model(name, "estimator", wanted.name, parts, wear_site=wear_site, card=card)


def _check_classes(estimator: Any) -> None:
    """Refuse an estimator that is not fitted, or not to sleep and wake."""
    classes = getattr(estimator, "classes_", None)
    if classes is None:
        raise SleepclassError(
            f"{type(estimator).__name__} is no fitted classifier. Call its fit() first, and give a search refit=True."
        )
    if np.asarray(classes).tolist() != [0, 1]:
        raise SleepclassError(f"The estimator's classes are {classes}. Fit it with 1 for sleep and 0 for wake.")


def _columns_of(first_step: Any, features: FeatureSet) -> list[str]:
    """Return the features that the estimator was fitted on, in its order."""
    names = list(getattr(first_step, "feature_names_in_", features.names))
    unknown = [name for name in names if name not in features.names]
    if unknown or len(names) != getattr(first_step, "n_features_in_", len(names)):
        fitted_on = f"the column {unknown[0]!r}" if unknown else f"{first_step.n_features_in_} unnamed columns"
        raise SleepclassError(
            f"The estimator was fitted on {fitted_on}, which the feature set '{features.name}' does not give. "
            "Name the set that training_data() was given, and fit on its DataFrame."
        )
    return names


def _trial_features(features: FeatureSet) -> pd.DataFrame:
    """Return the features of a simulated recording, with a temperature."""
    simulation = simulate(_TRIAL_DAYS)
    epochs = prepare(simulation.raw(features.hook_rate), [features], False) if features.meter else simulation.epochs()
    epochs.temperature = np.linspace(25, 35, epochs.steps)
    return features.compute(Findings(epochs)).astype(float)


def _check_probabilities(estimator: Any, classifier: Classifier, trial: pd.DataFrame, features: FeatureSet) -> None:
    """Refuse a stored form that does not give the estimator's own probabilities."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X has feature names")
            expected = estimator.predict_proba(trial)[:, 1]
    except ValueError as error:
        blank = trial.columns[trial.isna().any()]
        if len(blank) == 0:
            raise
        raise SleepclassError(
            f"The estimator cannot take a missing value, and the feature set '{features.name}' has them, as in "
            f"{blank[0]!r}. Begin the pipeline with SimpleImputer()."
        ) from error
    misses = np.abs(probability([classifier], trial) - expected)
    if np.mean(~(misses < _SAME_PROBABILITY)) > _BORDERLINE_SHARE:
        raise SleepclassError(
            f"Stored in a model file, this estimator would give probabilities that differ by up to {misses.max():.2g}. "
            "One of its options cannot be stored; leave out the unusual ones, and fit it again."
        )
