"""LabelledNight measures, limits and classes, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ggir_sleepclass import SleepclassWarning, evaluate, load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.validation.agreement import fitted_limits, night_pairs
from ggir_sleepclass.validation.cautions import night_cautions, whole_day_cautions
from ggir_sleepclass.validation.classes import class_confusion, in_bed_scores, level_scores
from ggir_sleepclass.validation.evaluation import evaluate_nights
from ggir_sleepclass.validation.scores import apply, sleep_scores
from outcomes import outcome
from weights import datasets

W, N2, UNSCORED = Label.W, Label.N2, Label.UNSCORED


def test_each_night_of_a_recording_is_scored():
    labels = np.repeat([UNSCORED, W, N2, W, N2, UNSCORED, N2, UNSCORED], [20, 40, 400, 10, 350, 2060, 600, 20])
    called = np.repeat([1, 0, 1, 0, 1], [10, 30, 780, 2100, 580])
    found = outcome(labels, called, [[30, 830], [2900, 3500]])
    pairs = night_pairs([found]).set_index(["night", "metric"])[["reference", "estimate"]]
    assert pairs.loc[1].T.to_dict("list") == {
        "spt_min": [400, 400],
        "tst_min": [375, 390],
        "waso_min": [5, 0],
        "se_pct": [93.75, 97.5],
        "lps_min": [20, 10],
        "awakenings": [1, 0],
    }
    assert pairs.loc[(2, "tst_min")].tolist() == [300, 280]
    assert [sleep_scores([found])[name] for name in ("tst_bias_min", "tst_mae_min")] == [-2.5, 17.5]
    assert in_bed_scores([found])["sensitivity"][0] == (790 + 580) / 1400
    bed = [1370, 30, 30, 2070]  # in bed by both, by the reference alone, by the model alone, and by neither
    assert in_bed_scores([found])[["precision", "specificity"]].iloc[0].tolist() == [bed[0] / 1400, bed[3] / 2100]
    three = class_confusion([found]).set_index(["reference", "called"])["epochs"]
    assert three["awake in bed"].tolist() == [10, 10, 30]
    assert three["asleep"].tolist() == [20, 20, 1310] and three["out of bed"].tolist() == [2070, 10, 20]


@pytest.mark.parametrize(("steps", "tst", "has_efficiency"), [(2160, (620, 510), True), (2161, (600, 500), False)])
def test_of_a_labelled_day_the_main_sleep_is_held_against_the_models_night(steps, tst, has_efficiency):
    # A nap, 2 h awake, and a night with a waking of just under 2 h. The model's night is the last 1000 steps of it.
    labels = np.repeat([W, N2, W, N2, W, N2, W], [10, 40, 240, 100, 239, 1100, steps - 1729])
    called = np.repeat([1, 0, 1, 0], [20, 709, 1000, steps - 1729])
    pairs = night_pairs([outcome(labels, called, [[0, 20], [729, 1729]])]).set_index("metric")
    assert tuple(pairs.loc["tst_min", ["reference", "estimate"]]) == tst
    assert pairs.loc["spt_min", "estimate"] == 500
    assert pairs.loc[["se_pct", "lps_min"], "reference"].notna().tolist() == [has_efficiency] * 2


@pytest.mark.parametrize(
    ("windows", "minutes"),
    [([[0, 120], [170, 230]], 30), ([[0, 140], [170, 230]], 70), ([[0, 101]], 50.5), ([[0, 100]], 0)],
)
def test_the_window_that_most_overlaps_the_scored_time_is_the_models_night(windows, minutes):
    pairs = night_pairs([outcome(np.repeat([UNSCORED, N2, UNSCORED], 100), np.ones(300), windows)])
    assert pairs.query("metric == 'spt_min'")["estimate"].fillna(0).tolist() == [minutes]


@pytest.mark.parametrize(("steps", "rows"), [(2160, 1), (2161, 0)])
def test_labels_of_a_whole_day_say_nothing_of_bed(steps, rows):
    labels = np.repeat([W, N2, UNSCORED], [steps - 900, 900, 10])
    found = outcome(labels, labels == N2, [[steps - 900, steps]])
    assert len(in_bed_scores([found])) == rows
    assert class_confusion([found])["epochs"].sum() == rows * len(labels)


def test_unscored_time_inside_a_night_does_not_lower_its_efficiency():
    labels = np.repeat([W, N2, UNSCORED, N2], [20, 100, 100, 80])
    pairs = night_pairs([outcome(labels, np.repeat([0, 1], [40, 260]), [[0, 300]])]).set_index("metric")
    assert pairs.loc["se_pct", ["reference", "estimate"]].tolist() == [90, 80]


def test_time_in_bed_is_scored_only_beside_time_out_of_bed():
    assert in_bed_scores([outcome([W, N2, N2], [0, 1, 1], [[0, 3]])]).empty


def test_each_level_leaves_out_the_labels_that_cannot_answer_it():
    labels = [Label.NONWEAR, Label.NONWEAR, Label.WORN, W, W, Label.SLEEP, Label.R, N2, UNSCORED]
    nonwear = np.array([1, 0, 0, 0, 0, 0, 0, 1, 1], dtype=bool)
    p_sleep = [0.9, 0.7, 0.9, 0.2, 0.6, 0.8, 0.9, 0.95, 0.9]
    found = outcome(labels, p_sleep, [[0, 9]], nonwear, rem=[0, 0, 1, 1, 0.5, 1, 0.6, 0, 1], n3=[0] * 9, n1=[0] * 9)
    levels = level_scores([found]).set_index("class")
    assert levels.index.tolist() == ["Nonwear", "Wear", "Sleep", "Wake", "REM", "NREM"]
    assert levels["level"].tolist() == [1, 1, 2, 2, 3, 3] and levels["epochs"].tolist() == [2, 6, 3, 2, 1, 1]
    assert levels["f1"].tolist() == pytest.approx([2 / 4, 10 / 12, 4 / 7, 2 / 3, 2 / 3, 0])
    # The unworn N2 has no chance of sleep, so it ranks last with the other unworn step. Wake's 0.4 beats all but 0.8.
    assert levels["average_precision"][["Sleep", "Wake"]].tolist() == pytest.approx([(2 + 3 / 7) / 3, 1])


def test_stages_are_decoded_down_the_hierarchy_and_ancestors_count():
    labels = [Label.R, Label.N3, Label.N1, Label.N2, Label.N2]
    found = outcome(
        labels, [1] * 5, [[0, 5]], rem=[0.9, 0.1, 0.1, 0.1, 0.1], n3=[0.9, 0.6, 0.4, 0, 0], n1=[1, 1, 1, 0, 1]
    )
    assert found.prediction.stages().tolist() == ["R", "N3", "N1", "N2", "N1"]
    counts = class_confusion([found]).query("classes == 'stages' and reference == 'N2'")
    assert counts["epochs"].tolist() == [0, 0, 1, 1, 0, 0]
    n1 = level_scores([found]).set_index("class").loc["N1"]
    # The five paths hold 3, 4, 5, 5 and 5 classes, and only the last class of the last is wrong.
    assert (n1["f1"], n1["hierarchical_f1"]) == pytest.approx((2 / 3, 21 / 22))


def test_limits_follow_a_proportional_bias_and_a_growing_spread():
    rng = np.random.default_rng(0)
    reference, person = rng.uniform(200, 500, 4000), np.arange(4000)
    error = 200 - 0.4 * reference + rng.normal(0, 0.1 * reference)
    found = fitted_limits(reference, reference + error, person)
    assert (found["bias_slope"], found["width_slope"]) == pytest.approx((-0.4, 0.196), abs=0.02)
    flat = rng.normal(5, 20, 40)
    found = fitted_limits(reference[:40], reference[:40] + flat, person[:40])
    assert found["proportional_bias_p"] == pytest.approx(stats.pearsonr(reference[:40], flat).pvalue)
    assert (found["bias_slope"], found["width_intercept"]) == pytest.approx((0, 1.96 * flat.std(ddof=1)))
    repeated = fitted_limits(*(np.tile(x, 50) for x in (reference[:40], reference[:40] + flat, person[:40])))
    assert not repeated["proportional_bias"]


def test_training_people_are_known_by_content_and_not_by_id(data):
    known, *others = datasets.michigan()[:3]
    renamed = LabelledNight("x", "x", known.epochs, known.labels)
    namesakes = [
        LabelledNight(id, id, Epochs(id, 0.0, n.epochs.anglez[::-1], seconds=30), n.labels[::-1])
        for id, n in zip(("002", "P003"), others, strict=True)
    ]
    found = evaluate_nights([renamed, *namesakes], [load_model()])
    assert found.scores["trained_on_people"].tolist() == [1] and "(x)" in found.notes[0]


def test_a_lag_reaches_a_score_only_on_request(data, tmp_path):
    night = datasets.michigan()[3]
    lagged = LabelledNight(night.id, night.person, night.epochs, night.labels, lag=20)
    assert sleep_scores(apply(load_model(), [lagged])) == sleep_scores(apply(load_model(), [night]))

    night.epochs.start = 1.7e9
    night.epochs.to_frame().to_parquet(tmp_path / "n.parquet")
    stages = [Label(label).name for label in night.labels]
    (tmp_path / "study.csv").write_text("id,person,signal,labels\nn,n,n.parquet,psg.csv", encoding="utf-8")

    def scored(late_s, **options):
        pd.DataFrame({"time": night.epochs.step_times + late_s, "stage": stages}).to_csv(
            tmp_path / "psg.csv", index=False
        )
        with pytest.warns(SleepclassWarning, match="seems offset"), pytest.warns(SleepclassWarning, match="has 1"):
            return evaluate(tmp_path / "study.csv", "vanhees2015", tmp_path / "out", **options).scores["kappa"][0]

    aligned = sleep_scores(apply(load_model("vanhees2015"), [night]))["kappa"]
    assert scored(600) < aligned - 0.1 < scored(600, correct_lag=True)
    assert "label lag corrected" in (tmp_path / "out/evaluation.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("starts_h", "asleep", "nights"), [(17.5, 479, 1), (17.5, 480, 2), (27, 200, 2)])
def test_a_scored_nap_is_no_night(starts_h, asleep, nights):
    # The recording begins at 20:00, so the second session begins at 13:30 or at 23:00.
    labels = np.repeat([N2, UNSCORED, N2], [800, round(starts_h * 120) - 800, asleep])
    found = outcome(labels, labels == N2, [[0, 800]])
    assert night_pairs([found])["night"].max() == nights
    assert any("not as a night" in note for note in night_cautions("m", [found])) == (nights == 1)
    assert sleep_scores([found])["epochs"] == 800 + asleep


def test_a_perfect_model_has_no_error_in_whole_days_however_the_last_is_cut():
    # From 20:00 to 08:00 a day and a half later, asleep from 23:00 to 07:00. The windows are 10 min longer.
    labels = np.repeat([W, N2, W, N2, W], [360, 960, 1920, 960, 120])
    found = outcome(labels, labels == N2, [[350, 1330], [3230, 4210]])
    pairs = night_pairs([found]).dropna()
    assert set(pairs["metric"]) == {"spt_min", "tst_min", "waso_min", "awakenings"}
    assert pairs["reference"].tolist() == pairs["estimate"].tolist() == [480, 480, 0, 0] * 2
    assert "cover whole days" in whole_day_cautions([found.night])[0]


@pytest.mark.parametrize(("steps", "notes"), [(1440, 0), (1441, 1)])
def test_labels_of_over_12_h_may_not_be_time_in_bed(steps, notes):
    labels = np.repeat([W, N2], [steps - 900, 900])
    found = outcome(labels, labels == N2, [[steps - 900, steps]])
    assert len(night_cautions("m", [found])) == notes and whole_day_cautions([found.night]) == []


def test_nights_that_nobody_scored_are_not_time_out_of_bed():
    labels = np.repeat([UNSCORED, N2, UNSCORED], [100, 900, 3000])
    found = outcome(labels, labels == N2, [[100, 1000], [3000, 3900]])
    assert in_bed_scores([found])["f1"].tolist() == [1]
    assert class_confusion([found])["epochs"].sum() == 100 + 900 + 10 * 120
