"""What `train` trains on, and what it refuses."""

from dataclasses import replace

import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, load_model, train
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.studies.labelled_night import people_of
from ggir_sleepclass.training import tabular
from ggir_sleepclass.training.recipes import Recipe, sundararajan


def test_smote_and_the_forests_never_see_the_test_people(study, monkeypatch):
    seen = []

    def watching(nights, *arguments):
        seen.extend(nights)
        return tabular.examples(nights, *arguments)

    monkeypatch.setattr(sundararajan, "examples", watching)
    model = train(study, "sundararajan", quick=True)
    assert len(people_of(seen)) == 4
    assert model.card["scores"]["a held-out test set of people"]["people"] == 1
    assert sum(model.card["feature_importances"].values()) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("validation", "fits"), [("folds", 3), ("loo", 5), ("monte-carlo", 50), ("datasets", 2)])
def test_each_validation_trains_once_a_split_and_once_on_everyone(epoch_study, monkeypatch, validation, fits):
    sizes = []

    def a_rule(_, nights, options):
        sizes.append(len(people_of(nights)))
        return replace(load_model("vanhees2015"))

    monkeypatch.setattr(Recipe, "fit", a_rule)
    scores = train(epoch_study, quick=True, validation=validation).card["scores"]
    assert len(sizes) == fits + 1 and max(sizes[:-1]) < sizes[-1] == 5
    assert len(scores) == (2 if validation == "datasets" else 1)


def test_a_seed_fixes_the_model_and_the_cache_spares_the_reading(epoch_study, monkeypatch):
    first = train(epoch_study, quick=True, validation="none")
    monkeypatch.setattr(Source, "read", None)
    again, other = (train(epoch_study, quick=True, validation="none", seed=seed) for seed in (0, 1))
    assert first.fingerprint == again.fingerprint != other.fingerprint


def test_the_default_recipe_is_that_of_the_default_model(epoch_study, cli):
    out = epoch_study.parent / "lab.sleepmodel"
    assert cli("train", epoch_study, "--out", out, "--quick", "--validation", "none").exit_code == 0
    default = load_model("default")
    for model in (load_model(out), train(epoch_study, quick=True, validation="none")):
        assert (model.kind, model.feature_set) == (default.kind, default.feature_set)


@pytest.mark.parametrize("recipe", ["context", "chao-forest"])
def test_an_unknown_recipe_is_refused_with_the_known_ones(recipe):
    with pytest.raises(SleepclassError, match=f"no recipe '{recipe}'. Use one of night, sundararajan, "):
        train("study.csv", recipe)


def edit(path, change):
    change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[:3], "too few people: the rows n0, n1, n2"),
        (lambda t: t.drop(columns="person"), "no header with the columns"),
        (lambda t: t.replace("n1", "n0"), "row 3 repeats the id n0 of row 2"),
        (lambda t: t.replace("n2_psg.csv", "lost.csv"), r"row 4 \(n2\): there is no file .*lost.csv"),
        (lambda t: t.replace("n1.parquet", "n0.parquet"), r"row 3 \(n1\): has the same signal as row 2"),
    ],
)
def test_a_faulty_study_names_the_row(epoch_study, change, message):
    edit(epoch_study, change)
    with pytest.raises(SleepclassError, match=f"study.csv: .*{message}"):
        train(epoch_study)


def test_a_missing_class_names_the_rows(epoch_study, cli):
    for path in epoch_study.parent.glob("*_psg.csv"):
        edit(path, lambda table: table.assign(stage="N2"))
    run = cli("train", epoch_study, "--out", epoch_study.parent / "m")
    assert run.exit_code == 1 and "the class Wake is missing from the rows n0, n1" in run.output
    assert not list(epoch_study.parent.glob("*m"))
