"""Compare models with a study's labels, all on the same epochs."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from .._version import __version__
from ..errors import SleepclassWarning, naming
from ..features import feature_set
from ..files import PathLike, write_csv, write_json, write_text
from ..models.loading import load_model
from ..models.model import Model
from ..output import unique_names
from ..read.options import ReadOptions
from .agreement import agreement_table, night_pairs
from .events import event_scores
from .hierarchy import level_scores
from .night import Night, people_of
from .relabel import with_median_filter
from .scores import Outcome, apply, by_person, confusion_counts, intervals, scored_steps, sleep_scores
from .study import read_study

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
)


@dataclass(repr=False)
class Evaluation:
    """DataFrames with a column `model`; docs/training.md describes them. `notes` are cautions."""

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
    _outcomes: dict[str, list[Outcome]] = field(default_factory=dict)

    def save(self, out: PathLike) -> None:
        """A csv file for each table, evaluation.json and evaluation.html."""
        from ..report.validation import evaluation_page

        tables = {name: getattr(self, name) for name in TABLES}
        for name, table in tables.items():
            write_csv(Path(out) / f"{name}.csv", table.round(6))
        write_json(Path(out) / "evaluation.json", {"version": __version__, "notes": self.notes, **tables})
        steps = {name: scored_steps(outcomes) for name, outcomes in self._outcomes.items()}
        write_text(Path(out) / "evaluation.html", evaluation_page(tables, steps, self.notes))

    def __repr__(self) -> str:
        shown = ["model", "kappa", "macro_f1", "auc", "sensitivity", "specificity", "tst_bias_min", "trained_on_people"]
        return "\n".join([self.scores[shown].round(3).to_string(index=False), *self.notes])


def evaluate(
    study: PathLike,
    model: Model | PathLike | Sequence[Model | PathLike] = "default",
    out: PathLike | None = None,
    *,
    seed: int = 0,
    label_filter: float = 0,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    calibrate: bool = True,
    progress: bool = True,
) -> Evaluation:
    """Score one model or several on the recordings of a STUDY.csv, and write the results to `out` if that is given.

    >>> evaluate("study.csv", ["default", "vanhees2015"]).scores  # doctest: +SKIP
    """
    models = [load_model(one) for one in ([model] if isinstance(model, Model | str | os.PathLike) else model)]
    sets = [feature_set(name) for name in dict.fromkeys(one.feature_set for one in models)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SleepclassWarning)
        nights = read_study(Path(study), sets, ReadOptions(tz, device_tz, date_order), calibrate, progress)
    with naming(study):
        evaluation = evaluate_nights([with_median_filter(night, label_filter) for night in nights], models, seed)
    evaluation.notes += [str(warning.message) for warning in caught if warning.category is SleepclassWarning]
    for note in evaluation.notes:
        warnings.warn(note, SleepclassWarning, 2)
    evaluation.notes += [f"The labels were median-filtered over {label_filter:g} min."] * bool(label_filter)
    if out is not None:
        evaluation.save(out)
    return evaluation


def evaluate_nights(nights: Sequence[Night], models: Sequence[Model], seed: int = 0) -> Evaluation:
    named = dict(zip(unique_names([m.name for m in models], [None] * len(models), set()), models, strict=True))
    outcomes = {name: apply(model, nights) for name, model in named.items()}
    seen = {name: _people_seen(model, nights) for name, model in named.items()}

    def stacked(make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        tables = [make(name).assign(model=name) for name in named]
        table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        return table[["model", *table.columns.drop("model")]]

    people = stacked(lambda name: per_person(outcomes[name]))
    pairs = stacked(lambda name: night_pairs(outcomes[name]))
    return Evaluation(
        scores=stacked(lambda name: _scores(outcomes[name], seed).assign(trained_on_people=len(seen[name]))),
        confusion=stacked(lambda name: _confusion(outcomes[name])),
        people=people,
        groups=stacked(lambda name: _per_group(outcomes[name], seed)),
        group_tests=stacked(lambda name: group_tests(people[people["model"] == name])),
        levels=stacked(lambda name: level_scores(outcomes[name])),
        nights=pairs,
        agreement=stacked(lambda name: agreement_table(pairs[pairs["model"] == name], seed)),
        events=stacked(lambda name: event_scores(outcomes[name])),
        importances=stacked(lambda name: _importances(named[name])),
        notes=[
            f"{name} was trained on {len(known)} of the {len(people_of(nights))} people scored here, going by their "
            f"ids or recording times ({', '.join(known[:5])}{', ...' * (len(known) > 5)}). If they are the same "
            "people, its scores here are too high; the honest ones are in its card."
            for name, known in seen.items()
            if known
        ],
        _outcomes=outcomes,
    )


def _people_seen(model: Model, nights: Sequence[Night]) -> list[str]:
    marks = set(model.card.get("trained_on", ()))
    return people_of([night for night in nights if marks.intersection(night.marks())])


def _scores(outcomes: Sequence[Outcome], seed: int) -> pd.DataFrame:
    bounds = intervals(outcomes, seed)
    row = {}
    for name, value in sleep_scores(outcomes).items():
        row[name] = value
        row |= dict(zip((f"{name}_low", f"{name}_high"), bounds.get(name, ()), strict=False))
    return pd.DataFrame([row])


def _confusion(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    counts = confusion_counts(*scored_steps(outcomes)[:2]).astype(int)
    return pd.DataFrame({"reference": ["Wake", "Sleep"], "called_wake": counts[:, 0], "called_sleep": counts[:, 1]})


def per_person(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = [
        {"person": person, "group": own[0].night.group, "sleep_pct": 100 * scored_steps(own)[0].mean()}
        | sleep_scores(own)
        for person, own in by_person(outcomes).items()
    ]
    return pd.DataFrame(rows).drop(columns="people")


def _per_group(outcomes: Sequence[Outcome], seed: int) -> pd.DataFrame:
    tables = [
        pd.DataFrame({"by": [column], "group": value}).join(
            _scores([outcome for outcome in outcomes if getattr(outcome.night, column) == value], seed)
        )
        for column in ("group", "dataset")
        for value in sorted({getattr(outcome.night, column) for outcome in outcomes} - {""})
    ]
    return pd.concat(tables) if tables else pd.DataFrame(columns=["by", "group"])


def group_tests(people: pd.DataFrame) -> pd.DataFrame:
    """Healthy against poor sleepers, or any groups: Welch's t on each person's F1, and its link with time asleep."""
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
                rho = stats.pearsonr(*ranks, method=stats.PermutationMethod(rng=np.random.default_rng(0)))
                rows.append((state, "Spearman's rho with time asleep", name, rho.statistic, rho.pvalue))
            for one, other in combinations(groups, 2):
                test = stats.ttest_ind(groups[one][f1], groups[other][f1], equal_var=False, nan_policy="omit")
                difference = groups[one][f1].mean() - groups[other][f1].mean()
                rows.append((state, "difference in means, Welch's t-test", f"{one} - {other}", difference, test.pvalue))
    return pd.DataFrame(rows, columns=["f1_of", "test", "group", "value", "p"])


def _importances(model: Model) -> pd.DataFrame:
    return pd.DataFrame(model.card.get("feature_importances", {}).items(), columns=["feature", "importance"])
