"""Night measures, limits and classes, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ggir_sleepclass import SleepclassWarning, evaluate, load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.models.heuristics import cole_kripke, sadeh
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.sleep.decision import Decision
from ggir_sleepclass.studies.night import Night
from ggir_sleepclass.validation.agreement import night_pairs, paired_differences
from ggir_sleepclass.validation.classes import class_confusion, in_bed_scores
from ggir_sleepclass.validation.evaluation import evaluate_nights
from ggir_sleepclass.validation.hierarchy import level_scores
from ggir_sleepclass.validation.limits import fitted_limits
from ggir_sleepclass.validation.scores import Outcome, apply, sleep_scores
from weights import datasets

W, N2, UNSCORED = Label.W, Label.N2, Label.UNSCORED


def outcome(labels, called, windows, **stages):
    angle = np.random.default_rng(0).uniform(-60, 60, len(labels))
    night = Night("r", "p", Epochs("r", 20 * 3600.0, angle, seconds=30), np.array(labels))
    sleep = np.array(called, dtype=bool)
    prediction = Prediction(
        sleep * 1.0, windows=np.array(windows), p_stages={k: np.array(p) for k, p in stages.items()}
    )
    return Outcome(night, prediction, Decision(sleep * 1.0, sleep * 0.0, sleep, sleep & False))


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
    three = class_confusion([found]).set_index(["reference", "called"])["epochs"]
    assert three["awake in bed"].tolist() == [10, 10, 30]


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


def test_the_paired_difference_of_two_models():
    nights = pd.DataFrame(
        {"id": list("abcd"), "person": list("abcd"), "night": 1, "metric": "tst_min", "reference": 400}
    )
    pairs = pd.concat(
        [
            nights.assign(model="x", estimate=[410, 300, 450, 395]),
            nights.assign(model="y", estimate=[430, 280, 330, 425]),
        ]
    )
    assert paired_differences(pairs).iloc[0].tolist() == ["x", "y", "tst_min", 4, -20, -20, -20]


def test_the_published_rules_have_no_delay():
    counts = np.zeros(30)
    counts[15] = 30
    assert np.flatnonzero(~cole_kripke(counts)).tolist() == [15]
    counts[15] = 160
    assert np.flatnonzero(~sadeh(counts)).tolist() == [15]


def test_training_people_are_known_by_content_and_not_by_id(data):
    known, *others = datasets.michigan()[:3]
    renamed = Night("x", "x", known.epochs, known.labels)
    namesakes = [
        Night(id, id, Epochs(id, 0.0, n.epochs.anglez[::-1], seconds=30), n.labels[::-1])
        for id, n in zip(("002", "P003"), others, strict=True)
    ]
    found = evaluate_nights([renamed, *namesakes], [load_model()])
    assert found.scores["trained_on_people"].tolist() == [1] and "(x)" in found.notes[0]


def test_a_lag_reaches_a_score_only_on_request(data, tmp_path):
    night = datasets.michigan()[3]
    lagged = Night(night.id, night.person, night.epochs, night.labels, lag=20)
    assert sleep_scores(apply(load_model(), [lagged])) == sleep_scores(apply(load_model(), [night]))

    night.epochs.start = 1.7e9
    night.epochs.to_frame().to_parquet(tmp_path / "n.parquet")
    stages = [Label(label).name for label in night.labels]
    (tmp_path / "study.csv").write_text("id,person,signal,labels\nn,n,n.parquet,psg.csv")

    def scored(late_s, **options):
        pd.DataFrame({"time": night.epochs.step_times + late_s, "stage": stages}).to_csv(
            tmp_path / "psg.csv", index=False
        )
        with pytest.warns(SleepclassWarning, match="seems offset"):
            return evaluate(tmp_path / "study.csv", "vanhees2015", tmp_path / "out", **options).scores["kappa"][0]

    aligned = sleep_scores(apply(load_model("vanhees2015"), [night]))["kappa"]
    assert scored(600) < aligned - 0.1 < scored(600, correct_lag=True)
    assert "label lag corrected" in (tmp_path / "out/evaluation.html").read_text()
