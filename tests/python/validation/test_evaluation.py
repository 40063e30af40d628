"""Scores, agreement, and what `evaluate` reports."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from ggir_sleepclass import classify
from ggir_sleepclass.validation.agreement import bland_altman
from ggir_sleepclass.validation.evaluation import group_tests
from ggir_sleepclass.validation.scores import binary_scores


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
