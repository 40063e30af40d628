"""Studies, splits, and what `train` and `evaluate` report."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from ggir_sleepclass import SleepclassError, SleepclassWarning, classify, evaluate, load_model, train
from ggir_sleepclass.read.sources import Source
from ggir_sleepclass.train import splits, tabular
from ggir_sleepclass.train.agreement import bland_altman
from ggir_sleepclass.train.evaluation import group_tests
from ggir_sleepclass.train.lag import clock_offset_min
from ggir_sleepclass.train.night import Night, people_of
from ggir_sleepclass.train.recipes import Recipe, sundararajan
from ggir_sleepclass.train.scores import binary_scores
from training import datasets


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from("ab")), min_size=2, max_size=25), st.integers(0, 99))
def test_nobody_is_on_both_sides_of_a_split(rows, seed):
    nights = [Night(str(i), str(p), None, None, dataset=d) for i, (p, d) in enumerate([*rows, (10, "a"), (11, "b")])]
    exhaustive = [splits.folds(nights, 5, seed), splits.leave_one_out(nights), splits.across_datasets(nights)]
    for parts in [*exhaustive, splits.monte_carlo(nights, 0.3, 3, seed)]:
        for training, test in parts:
            assert test and not set(people_of(training)) & set(people_of(test))
    for parts in exhaustive:
        assert sorted(night.id for _, test in parts for night in test) == sorted(night.id for night in nights)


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


def test_an_offset_label_clock_is_estimated(data, tmp_path):
    night = next(night for night in datasets.ichi14() if night.id == "045")
    assert clock_offset_min(night) is None
    assert clock_offset_min(replace(night, labels=replace(night, lag=-20).training_labels)) == pytest.approx(
        10, abs=0.5
    )
    night.epochs.to_frame().to_csv(tmp_path / "signal.csv", index=False)
    labels = pd.DataFrame({"time": night.epochs.step_times + 600, "stage": np.where(night.sleep, "Sleep", "W")})
    labels[night.scored].to_csv(tmp_path / "labels.csv", index=False)
    (tmp_path / "study.csv").write_text("id,person,signal,labels\nx,someone,signal.csv,labels.csv\n")
    with pytest.warns(SleepclassWarning, match=r"row 2 \(x\).* (9\.5|10|10\.5) min earlier"):
        evaluate(tmp_path / "study.csv", "vanhees2015")


@given(st.integers(0, 1000))
def test_scores_equal_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    truth, p = np.r_[True, False, rng.random(60) < 0.7], rng.random(62).round(1)
    ours = binary_scores(truth, p > 0.5, p)
    theirs = {
        "kappa": metrics.cohen_kappa_score(truth, p > 0.5),
        "macro_f1": metrics.f1_score(truth, p > 0.5, average="macro"),
        "auc": metrics.roc_auc_score(truth, p),
        "average_precision": metrics.average_precision_score(truth, p),
        "macro_average_precision": metrics.average_precision_score(np.c_[truth, ~truth], np.c_[p, -p]),
        "specificity": metrics.recall_score(~truth, p <= 0.5),
        "brier": metrics.brier_score_loss(truth, p),
    }
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs)


def test_bland_altman_by_hand_and_against_scipy():
    rng = np.random.default_rng(0)
    reference = rng.normal(400, 50, 30)
    difference = rng.exponential(30, 30)
    ours = bland_altman(reference, reference + difference, np.arange(30))
    assert ours["upper_limit"] == pytest.approx(difference.mean() + 1.96 * difference.std(ddof=1))
    assert ours["pearson_r"] == pytest.approx(np.corrcoef(reference, reference + difference)[0, 1])
    interval = stats.bootstrap((difference,), np.mean, method="BCa", rng=rng).confidence_interval
    assert (ours["bias_low"], ours["bias_high"]) == pytest.approx(interval, abs=0.7)
    # More nights of the same people are no more evidence.
    copies = bland_altman(*(np.repeat(x, 4) for x in (reference, reference + difference, np.arange(30))))
    assert copies["bias_low"] == pytest.approx(ours["bias_low"])


def test_evaluate_compares_models_and_says_who_was_trained_on(cli, epoch_study):
    folder = epoch_study.parent
    assert cli("train", epoch_study, "--recipe", "context", "--quick", "--out", folder / "lab").exit_code == 0
    run = cli("evaluate", epoch_study, "--model", folder / "lab", "vanhees2015", "--out", folder / "out")
    assert run.exit_code == 0 and "lab was trained on 5 of the 5 people" in run.output
    scores = pd.read_csv(folder / "out/scores.csv", index_col="model")
    assert scores["trained_on_people"].to_dict() == {"lab": 5, "vanhees2015": 0}
    assert (scores["kappa_low"] <= scores["kappa"]).all() and (scores["kappa"] <= scores["kappa_high"]).all()

    truth = pd.concat([pd.read_csv(folder / f"n{i}_psg.csv")["stage"] != "W" for i in range(6)])
    states = [classify(folder / f"n{i}.parquet", model="vanhees2015").epochs["state"][40:-40] for i in range(6)]
    assert scores["kappa"]["vanhees2015"] == pytest.approx(
        metrics.cohen_kappa_score(truth, pd.concat(states) == "Sleep"), abs=1e-6
    )
    saved = json.loads((folder / "out/evaluation.json").read_text())
    assert {row["metric"] for row in saved["agreement"]} >= {"tst_min", "se_pct", "lps_min", "waso_min"}
    page = (folder / "out/evaluation.html").read_text()
    assert page.count("data:image/png") == 4 and "was trained on" in page


def test_naps_against_self_report(cli, tmp_path):
    (tmp_path / "summary.csv").write_text("id,nap_min_per_week\n007,0\n2,60\n3,150\n4,\n")
    (tmp_path / "told.csv").write_text("ID;Nap min per week\n007;10\n2;40\n3;130\n4;5\n")
    assert cli("compare-naps", tmp_path, tmp_path / "told.csv", "--out", tmp_path).exit_code == 0
    found = json.loads((tmp_path / "nap_comparison.json").read_text())
    # The differences are -10, 20 and 20: their mean is 10, and its standard error 10.
    assert (found["mean_difference_min"], found["t"], found["left_out"]) == (10, pytest.approx(1), ["4"])
    assert found["pearson_r"] == pytest.approx(9300 / np.sqrt(11400 * 7800))


def test_group_tests_by_hand():
    f1 = [0.5, 0.6, 0.7, 0.8, 0.4, 0.3, 0.2, 0.1]
    people = pd.DataFrame({"group": list("aaaabbbb"), "sleep_pct": [1, 2, 3, 4] * 2, "f1": f1, "f1_negative": f1})
    rising, falling, between = group_tests(people)[["value", "p"]].to_numpy()[:3]
    # Two of the 24 orders of four people are perfect.
    np.testing.assert_allclose([rising, falling], [[1, 2 / 24], [-1, 2 / 24]])
    np.testing.assert_allclose(between, [0.4, stats.ttest_ind(f1[:4], f1[4:]).pvalue])
