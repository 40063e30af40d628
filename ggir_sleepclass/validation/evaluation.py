"""Compare models with a study's labels, all on the same epochs."""

import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassWarning, listed, naming
from ggir_sleepclass.core.files import PathLike, write_csv, write_json, write_text
from ggir_sleepclass.core.names import unique_names
from ggir_sleepclass.core.ownership import head_of, header_of, is_our_page, locked, refuse_foreign
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.outputs.migration import first_release_mark
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.studies.labelled_night import LabelledNight, people_of
from ggir_sleepclass.studies.relabel import with_median_filter
from ggir_sleepclass.studies.study import name_of, read_study
from ggir_sleepclass.validation.agreement import agreement_table, night_pairs, paired_differences
from ggir_sleepclass.validation.cautions import (
    night_cautions,
    normality_cautions,
    small_sample_cautions,
    whole_day_cautions,
)
from ggir_sleepclass.validation.classes import class_confusion, in_bed_scores, level_scores
from ggir_sleepclass.validation.counts import confusion_counts
from ggir_sleepclass.validation.events import event_scores
from ggir_sleepclass.validation.scores import (
    Outcome,
    apply,
    by_person,
    intervals,
    scored_steps,
    sleep_scores,
    steps_by_person,
)

TABLES = (
    "scores",
    "confusion",
    "people",
    "groups",
    "group_tests",
    "levels",
    "nights",
    "agreement",
    "events",
    "importances",
    "differences",
    "in_bed",
    "classes",
)


@dataclass(repr=False)
class Evaluation:
    """How well some models agree with a study's labels, as `evaluate` returns it.

    Each table is a DataFrame with a column `model`. docs/training.md describes them in full.

    Attributes
    ----------
    scores : DataFrame
        Kappa, F1, AUC and more over the pooled epochs, with 95% intervals.
    confusion : DataFrame
        The counts of sleep and wake epochs.
    people, groups : DataFrame
        The scores by person, and by group and data set.
    group_tests : DataFrame
        Tests of F1 between groups, and against time asleep.
    levels : DataFrame
        The scores of nonwear, sleep and each stage.
    nights, agreement : DataFrame
        Each night's measures by model and reference, and their Bland-Altman agreement.
    events : DataFrame
        How well onsets and wake-ups were found, for labels that came as events.
    importances : DataFrame
        The importance of each feature, where a model has them.
    notes : list of str
        Cautions to read before quoting the figures.
    differences : DataFrame
        For each two models, the difference in mean absolute error.
    in_bed, classes : DataFrame
        The rest windows against time in bed, and confusion counts of more classes than two.

    Examples
    --------
    >>> evaluate("study.csv").scores[["model", "kappa"]]  # doctest: +SKIP
    """

    scores: pd.DataFrame
    confusion: pd.DataFrame
    people: pd.DataFrame
    groups: pd.DataFrame
    group_tests: pd.DataFrame
    levels: pd.DataFrame
    nights: pd.DataFrame
    agreement: pd.DataFrame
    events: pd.DataFrame
    importances: pd.DataFrame
    notes: list[str]
    differences: pd.DataFrame
    in_bed: pd.DataFrame
    classes: pd.DataFrame
    _outcomes: dict[str, list[Outcome]] = field(default_factory=dict)

    def save(self, out: PathLike) -> None:
        """Write a csv file for each table, evaluation.json and evaluation.html.

        Parameters
        ----------
        out : path
            The folder. It is made if need be.

        Examples
        --------
        >>> evaluate("study.csv").save("comparison")  # doctest: +SKIP
        """
        from ggir_sleepclass.validation.pages import evaluation_page  # slow to import

        tables = {name: getattr(self, name) for name in TABLES}
        steps = {name: scored_steps(outcomes) for name, outcomes in self._outcomes.items()}
        page = evaluation_page(tables, steps, self.notes)
        folder = Path(out)
        _check_writable(folder)
        with locked(folder):
            write_json(folder / "evaluation.json", {"version": __version__, "notes": self.notes, **tables})
            for name, table in tables.items():
                write_csv(folder / f"{name}.csv", table.round(6))
            write_text(folder / "evaluation.html", page)

    def __repr__(self) -> str:
        shown = ["model", "kappa", "macro_f1", "auc", "sensitivity", "specificity", "tst_bias_min", "trained_on_people"]
        return "\n".join([self.scores[shown].round(3).to_string(index=False), *self.notes])


def _check_writable(folder: Path) -> None:
    index = folder / "evaluation.json"
    refuse_foreign(index, lambda path: bool(re.match(r'{\s*"version": "[^"]*",\s*"notes":', head_of(path))))
    refuse_foreign(folder / "evaluation.html", is_our_page)
    for name in TABLES:
        refuse_foreign(folder / f"{name}.csv", lambda path: index.is_file() and header_of(path)[0] == "model")


def evaluate(
    study: PathLike | pd.DataFrame,
    model: Model | PathLike | Sequence[Model | PathLike] = "default",
    out: PathLike | None = None,
    *,
    seed: int = 0,
    label_filter: float = 0,
    correct_lag: bool = False,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    calibrate: bool = True,
    progress: bool = True,
) -> Evaluation:
    """Compare one model or several with the reference labels of a study.

    Parameters
    ----------
    study : path or DataFrame
        A table with a row for each recording, and the columns id, person, signal and labels. `signal` names the
        accelerometer file, and `labels` the file of reference labels. The columns group and dataset are optional.
    model : str, path or Model, or a list of these, default "default"
        The models to score. All are scored on the same epochs.
    out : path, optional
        A folder for the tables and evaluation.html.
    seed : int, default 0
        The random seed for the permutation tests in `group_tests`. The 95% intervals do not depend on it.
    label_filter : float, default 0
        Minutes over which the reference labels are median-filtered. 0 leaves them as they are.
    correct_lag : bool, default False
        Whether to shift reference labels whose clock is clearly off before scoring. The report says so.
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
    Evaluation
        The tables `scores`, `agreement`, `people` and others, as DataFrames, with `.save()`.

    Examples
    --------
    >>> evaluate("study.csv", ["default", "vanhees2015"]).scores[["model", "kappa"]]  # doctest: +SKIP
    """
    if out is not None:
        _check_writable(Path(out))
    models = list(map(load_model, [model] if isinstance(model, Model | str | os.PathLike) else model))
    sets = [feature_set(name) for name in dict.fromkeys(loaded.feature_set for loaded in models)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SleepclassWarning)
        nights = read_study(study, sets, ReadOptions(tz, device_tz, date_order), calibrate, progress, correct_lag)
    with naming(name_of(study)):
        evaluation = evaluate_nights([with_median_filter(night, label_filter) for night in nights], models, seed)
    evaluation.notes += [str(warning.message) for warning in caught if warning.category is SleepclassWarning]
    evaluation.notes += small_sample_cautions(evaluation.scores, evaluation.groups, evaluation.agreement)
    for note in evaluation.notes:
        warnings.warn(note, SleepclassWarning, 2)
    evaluation.notes += whole_day_cautions(nights) + normality_cautions(evaluation.agreement)
    if correct_lag:
        evaluation.notes.append(
            "These scores have the estimated label lag corrected. The lag comes from the movement that the models "
            "see too, so report the scores with the labels as published beside them."
        )
    if label_filter:
        evaluation.notes.append(f"The labels were median-filtered over {label_filter:g} min.")
    if out is not None:
        evaluation.save(out)
    return evaluation


def evaluate_nights(nights: Sequence[LabelledNight], models: Sequence[Model], seed: int = 0) -> Evaluation:
    """Run each model on the nights, and return all the tables of an evaluation."""
    named = dict(zip(unique_names([model.name for model in models]), models, strict=True))
    outcomes = {name: apply(model, nights) for name, model in named.items()}
    seen = {name: _people_seen(model, nights) for name, model in named.items()}

    def stacked(make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        tables = [make(name).assign(model=name) for name in named]
        table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        return table[["model", *table.columns.drop("model")]]

    people = stacked(lambda name: per_person(outcomes[name]))
    pairs = stacked(lambda name: night_pairs(outcomes[name]))
    return Evaluation(
        scores=stacked(lambda name: _scores(outcomes[name]).assign(trained_on_people=len(seen[name]))),
        confusion=stacked(lambda name: _confusion(outcomes[name])),
        people=people,
        groups=stacked(lambda name: _per_group(outcomes[name])),
        group_tests=stacked(lambda name: group_tests(people[people["model"] == name], seed)),
        levels=stacked(lambda name: level_scores(outcomes[name])),
        nights=pairs,
        agreement=stacked(lambda name: agreement_table(pairs[pairs["model"] == name])),
        events=stacked(lambda name: event_scores(outcomes[name])),
        importances=stacked(lambda name: _importances(named[name])),
        differences=paired_differences(pairs),
        in_bed=stacked(lambda name: in_bed_scores(outcomes[name])),
        classes=stacked(lambda name: class_confusion(outcomes[name])),
        notes=[
            f"{name} was trained on {len(known)} of the {len(people_of(nights))} people scored here, going by their "
            f"signals or hypnograms ({listed(known, 5)}). Its scores here are too high; the honest ones are in its "
            "card."
            for name, known in seen.items()
            if known
        ]
        + list(dict.fromkeys(note for name in named for note in night_cautions(name, outcomes[name]))),
        _outcomes=outcomes,
    )


def _people_seen(model: Model, nights: Sequence[LabelledNight]) -> list[str]:
    """Return the people with a night that the model was trained on."""
    marks = set(model.card.get("trained_on", ()))

    def was_seen(night: LabelledNight) -> bool:
        return not marks.isdisjoint([*night.marks(), first_release_mark(night.epochs.step_times[night.scored])])

    return people_of(list(filter(was_seen, nights)))


def _scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    bounds = intervals(steps_by_person(outcomes))
    row = {}
    for name, value in sleep_scores(outcomes).items():
        row[name] = value
        row |= dict(zip((f"{name}_low", f"{name}_high"), bounds.get(name, ()), strict=False))
    return pd.DataFrame([row])


def _confusion(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    steps = scored_steps(outcomes)
    called_wake, called_sleep = confusion_counts(steps.truth, steps.called).astype(int).T
    return pd.DataFrame({"reference": ["Wake", "Sleep"], "called_wake": called_wake, "called_sleep": called_sleep})


def per_person(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return each person's scores. Someone who is in several groups, as in a crossover study, has a row for each."""
    rows = []
    for person, all_own in by_person(outcomes).items():
        for group in dict.fromkeys(outcome.night.group for outcome in all_own):
            own = [outcome for outcome in all_own if outcome.night.group == group]
            sleep_pct = 100 * scored_steps(own).truth.mean()
            rows.append({"person": person, "group": group, "sleep_pct": sleep_pct} | sleep_scores(own))
    return pd.DataFrame(rows).drop(columns="people")


def _per_group(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    tables = [
        pd.DataFrame({"by": [column], "group": value}).join(
            _scores([outcome for outcome in outcomes if getattr(outcome.night, column) == value])
        )
        for column in ("group", "dataset")
        for value in sorted({getattr(outcome.night, column) for outcome in outcomes} - {""})
    ]
    return pd.concat(tables) if tables else pd.DataFrame(columns=["by", "group"])


def group_tests(people: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Test each person's F1 between groups, and against time asleep within each group."""
    from scipy import stats

    groups = {name: own for name, own in people.groupby("group") if name and len(own) >= 3}
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # constant scores leave a test undefined, which is given as NaN
        for state, f1 in (("Sleep", "f1"), ("Wake", "f1_negative")):
            for name, own in groups.items():
                # By permutation: the usual approximation gives absurd p-values for a handful of people.
                ranks = own[["sleep_pct", f1]].dropna().rank().to_numpy().T
                if ranks.shape[1] < 3:
                    continue
                rho = stats.pearsonr(*ranks, method=stats.PermutationMethod(rng=np.random.default_rng(seed)))
                rows.append((state, "Spearman's rho with time asleep", name, rho.statistic, rho.pvalue))
            for first, second in combinations(groups, 2):
                test, difference, p = _difference(*(groups[name].set_index("person")[f1] for name in (first, second)))
                rows.append((state, f"difference in means, {test}", f"{first} - {second}", difference, p))
    return pd.DataFrame(rows, columns=["f1_of", "test", "group", "value", "p"])


def _difference(first: pd.Series, second: pd.Series) -> tuple[str, float, float]:
    """Return the name of the test, the difference in means and its p, for two groups' scores by person.

    The test is paired if more people are in both groups than in one alone.
    """
    from scipy import stats

    both = first.index.intersection(second.index)
    if len(both) > len(first.index.symmetric_difference(second.index)):
        p = stats.ttest_rel(first[both], second[both], nan_policy="omit").pvalue
        return f"paired t-test on the {len(both)} people in both groups", (first[both] - second[both]).mean(), p
    first, second = first.drop(both), second.drop(both)
    p = stats.ttest_ind(first, second, equal_var=False, nan_policy="omit").pvalue
    without = f" without the {len(both)} in both groups" if len(both) else ""
    return f"Welch's t-test{without}", first.mean() - second.mean(), p


def _importances(model: Model) -> pd.DataFrame:
    keys = {"sleep": "feature_importances", "nonwear": "nonwear_feature_importances"}
    rows = [(*pair, question) for question, key in keys.items() for pair in model.card.get(key, {}).items()]
    return pd.DataFrame(rows, columns=["feature", "importance", "question"])
