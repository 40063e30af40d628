"""Scores, agreement, and what `evaluate` reports."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from ggir_sleepclass import SleepclassWarning, classify, evaluate, load_model, train
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.validation import evaluation
from ggir_sleepclass.validation.evaluation import group_tests
from ggir_sleepclass.validation.scores import ScoredSteps, binary_scores, intervals
from outcomes import outcome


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
        "sensitivity": metrics.recall_score(truth, p > 0.5),
        "precision": metrics.precision_score(truth, p > 0.5),
        "npv": metrics.precision_score(~truth, p <= 0.5),
        "accuracy": metrics.accuracy_score(truth, p > 0.5),
        "f1_negative": metrics.f1_score(~truth, p <= 0.5),
        "brier": metrics.brier_score_loss(truth, p),
    }
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs)


def test_the_interval_of_a_score_by_hand():
    # Three people have 10 steps of each state. Their sleep is found 6, 8 and 10 times, and so is their wake.
    truth = np.repeat([True, False], 10)
    calls = [np.tile(np.arange(10) < right, 2) == truth for right in (6, 8, 10)]
    found = intervals([ScoredSteps(truth, called, called * 1.0) for called in calls])
    margin = 4.3027 * 0.2 / 3**0.5  # Student's t times the standard error of a mean of 0.6, 0.8 and 1
    expected = 1 / (1 + np.exp([margin / 0.16, -margin / 0.16]) / 4)
    assert found["sensitivity"] == found["auc"] == pytest.approx(expected, abs=1e-4)
    assert found["kappa"] == pytest.approx(2 * expected - 1, abs=1e-4)


def test_the_tables_of_a_small_study_by_hand(monkeypatch):
    labels = np.repeat([Label.W, Label.N2], [4, 16])
    found = [outcome(labels, np.arange(20) >= wakes, [[0, 20]]) for wakes in (4, 2, 1, 8)]
    nights = [called.night for called in found]
    for number, (night, person, group) in enumerate(zip(nights, "aabc", "xxxy", strict=True)):
        night.id, night.person, night.group = str(number), person, group
    monkeypatch.setattr(evaluation, "apply", lambda *_: found)
    tables = evaluation.evaluate_nights(nights, [load_model("vanhees2015")])
    assert tables.confusion.iloc[:, 1:].to_numpy().tolist() == [["Wake", 11, 5], ["Sleep", 4, 60]]
    people = tables.people[["person", "group", "sleep_pct", "epochs", "tst_bias_min"]]
    assert people.to_numpy().tolist() == [["a", "x", 80, 40, 0.5], ["b", "x", 80, 20, 1.5], ["c", "y", 80, 20, -2]]
    groups = tables.groups[["by", "group", "people", "sensitivity", "specificity"]]
    assert groups.to_numpy().tolist() == [["group", "x", 2, 1, 7 / 12], ["group", "y", 1, 0.75, 1]]
    assert tables.scores.loc[0, ["people", "tst_mae_min", "trained_on_people"]].tolist() == [3, 1.125, 0]
    assert tables.notes == []


def test_a_small_study_is_warned_of_and_so_are_moved_or_filtered_labels(epoch_study):
    with pytest.warns(SleepclassWarning, match="fewer than 8 people, intervals and tests cannot be trusted. .* has 5"):
        plain, changed = (
            evaluate(epoch_study, "vanhees2015", **how) for how in ({}, {"label_filter": 5, "correct_lag": True})
        )
    assert [any(words in note for note in plain.notes) for words in ("median-filtered", "label lag")] == [False, False]
    assert (
        "label lag corrected" in changed.notes[-2]
        and changed.notes[-1] == "The labels were median-filtered over 5 min."
    )


def test_evaluate_compares_models_and_says_who_was_trained_on(cli, epoch_study):
    folder = epoch_study.parent
    train(epoch_study, out=folder / "lab", quick=True, validation="none")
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
    saved = json.loads((folder / "out/evaluation.json").read_text(encoding="utf-8"))
    assert {row["metric"] for row in saved["agreement"]} >= {"tst_min", "se_pct", "lps_min", "waso_min"}
    page = (folder / "out/evaluation.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 4 and "was trained on" in page
    assert "cannot be trusted" in run.output and "cannot be trusted" in page
    assert cli("evaluate", epoch_study, "--model", "vanhees2015", "--out", folder / "out").exit_code == 0
    (folder / "out/scores.csv").write_text("my,own\n", encoding="utf-8")
    assert cli("evaluate", epoch_study, "--out", folder / "out").exit_code == 2


def test_naps_against_self_report(cli, tmp_path):
    (tmp_path / "summary.csv").write_text("id,nap_min_per_week\n007,0\n2,60\n3,150\n4,\n", encoding="utf-8")
    (tmp_path / "told.csv").write_text("ID;Nap min per week\n007;10\n2;40\n3;130\n4;5\n", encoding="utf-8")
    assert cli("compare-naps", tmp_path, tmp_path / "told.csv", "--out", tmp_path).exit_code == 0
    found = json.loads((tmp_path / "nap_comparison.json").read_text(encoding="utf-8"))
    # The differences are -10, 20 and 20: their mean is 10, and its standard error 10.
    assert (found["mean_difference_min"], found["t"], found["left_out"]) == (10, pytest.approx(1), ["4"])
    assert found["pearson_r"] == pytest.approx(9300 / np.sqrt(11400 * 7800))
    assert cli("compare-naps", tmp_path, tmp_path / "told.csv", "--out", tmp_path).exit_code == 0


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,10 2,40", "2 of its ids"),
        ("1,10 2,10 3,10", "with times that vary"),
        ("1,10 2,40 3,40", "mean_difference_min: 40"),
        ("1,10 2,40 2,5 1,7", "row 4 repeats the id 2"),
        ("1,10 2,1.200 3,1.300", "row 3 may have a thousands separator"),
    ],
)
def test_what_a_comparison_of_naps_needs(cli, tmp_path, rows, said):
    (tmp_path / "summary.csv").write_text("id,nap_min_per_week\n1,0\n2,60\n3,150\n", encoding="utf-8")
    (tmp_path / "told.csv").write_text("\n".join(["id,nap_min_per_week", *rows.split()]), encoding="utf-8")
    assert said in cli("compare-naps", tmp_path, tmp_path / "told.csv", "--out", tmp_path / "out").output


def test_group_tests_by_hand():
    f1 = [0.5, 0.6, 0.7, 0.8, 0.4, 0.3, 0.2, 0.1]
    people = pd.DataFrame({"group": list("aaaabbbb"), "sleep_pct": [1, 2, 3, 4] * 2, "f1": f1, "f1_negative": f1})
    rising, falling, between = group_tests(people.assign(person=range(8)))[["value", "p"]].to_numpy()[:3]
    # Two of the 24 orders of four people are perfect.
    np.testing.assert_allclose([rising, falling], [[1, 2 / 24], [-1, 2 / 24]])
    np.testing.assert_allclose(between, [0.4, stats.ttest_ind(f1[:4], f1[4:]).pvalue])


def test_group_tests_need_three_people_and_allow_unequal_spread():
    f1 = [0.5, 0.6, 0.9, 0.30, 0.31, 0.33, 0.34, 0.1, 0.2]
    people = pd.DataFrame(
        {"group": list("aaabbbbcc"), "sleep_pct": range(9), "f1": f1, "f1_negative": [np.nan, *f1[1:]]}
    )
    found = group_tests(people.assign(person=range(9)))
    assert found["group"].tolist() == ["a", "b", "a - b", "b", "a - b"]
    assert found["p"][2] == pytest.approx(stats.ttest_ind(f1[:3], f1[3:7], equal_var=False).pvalue)
