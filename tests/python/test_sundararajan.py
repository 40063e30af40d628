"""The paper's features, baselines and forests, and the import of its published models."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier

from ggir_sleepclass import SleepclassError, classify, features, load_model, read
from ggir_sleepclass.features import feature_set
from ggir_sleepclass.labels import Label
from ggir_sleepclass.models.classifiers import probability
from ggir_sleepclass.models.heuristics import van_hees
from ggir_sleepclass.models.sav import import_sav
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import UNWORN, simulate
from ggir_sleepclass.train.export import as_forest
from ggir_sleepclass.train.hierarchy import level_scores
from ggir_sleepclass.train.night import Night
from ggir_sleepclass.train.options import TrainOptions
from ggir_sleepclass.train.recipes import sundararajan
from ggir_sleepclass.train.relabel import with_nonwear_outside_psg
from ggir_sleepclass.train.scores import apply
from studies import short_night

SAV = Path(__file__).parent / "sav"


def test_features_equal_the_authors(data):
    ours = features(data / "reference/p005_30hz.csv.gz", "sundararajan").drop(columns="time")
    theirs = pd.read_csv(data / "reference/p005_sundararajan_features.csv.gz")
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("rate", [30, 100])
def test_features_are_the_same_whole_or_in_chunks(monkeypatch, rate):
    raw = simulate(0.05).raw(rate)
    whole = features(raw, "sundararajan")
    monkeypatch.setattr(grid, "SPAN_S", 210)
    pd.testing.assert_frame_equal(features(raw, "sundararajan"), whole, rtol=1e-6, atol=1e-9)


def test_baselines_equal_ggir(data):
    ggir = pd.read_csv(data / "reference/p005_ggir_epochs.csv.gz")
    assert van_hees(ggir["anglez"].to_numpy(), 5).tolist() == ggir["vanHees2015"].astype(bool).tolist()
    for source in ("p005_30hz.csv.gz", "p005_ggir_epochs.csv.gz"):
        for name in ("vanHees2015", "Sadeh1994", "ColeKripke1992"):
            epochs = classify(data / "reference" / source, model=name).epochs
            np.testing.assert_allclose(epochs["p_sleep"], ggir[name].to_numpy().reshape(-1, 6).mean(axis=1), atol=1e-6)


def test_the_shipped_forests_do_not_call_an_active_day_sleep(data):
    raw = read(data / "free_living/chadwell_first12h_30hz.csv.gz")
    epochs = classify(raw, model="sundararajan", stages=True).epochs
    assert np.mean(epochs["state"][: 7 * 120] == "Sleep") < 0.05
    assert (epochs["stage"].isin(["N1", "N2", "N3", "R"]) == (epochs["state"] == "Sleep")).all()


def test_stages_are_opt_in_and_their_help_gives_the_scores(cli, three_days):
    assert "stage" not in classify(short_night(1).raw(10), model="stages").epochs
    assert set(classify(short_night(1).raw(10), stages=True).epochs["stage"]) > {"W"}
    help_text = " ".join(cli("classify", "--help").output.split())
    assert "group averages at best (F1: N1 0." in help_text
    f1 = {stage: f"{scores[0]:.2f}" for stage, scores in [*load_model("stages").card["scores"].values()][1].items()}
    manual = " ".join((Path(__file__).parents[2] / "man/sleepclass_myfun.Rd").read_text().split())
    assert "{N1} for N1, {N2} for N2, {N3} for N3 and {REM} for REM".format(**f1) in manual
    with pytest.raises(SleepclassError, match="needs raw samples"):
        classify(three_days, stages=True)


def test_a_packed_forest_and_its_first_trees_vote_as_in_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 4)).astype(np.float32)
    forest = RandomForestClassifier(6, random_state=0).fit(x[:300], x[:300, 0] + rng.normal(size=300) > 0)
    whole, two, stumps = sundararajan.truncated_votes(as_forest(forest.estimators_), x, [(6, None), (2, None), (1, 1)])
    np.testing.assert_allclose(whole, forest.predict_proba(x)[:, 1], atol=1e-6)
    np.testing.assert_allclose(two, np.mean([t.predict_proba(x)[:, 1] for t in forest.estimators_[:2]], 0), atol=1e-6)
    tree = forest.estimators_[0].tree_
    side = np.where(x[:, tree.feature[0]] <= tree.threshold[0], tree.children_left[0], tree.children_right[0])
    np.testing.assert_allclose(stumps, tree.value[side, 0, 1], atol=1e-6)


def night_on_a_table_first(seed):
    night = short_night(seed)
    night.truth[:360], night.tilt[:360], night.heading[:360], night.movement[:360] = UNWORN, 88, 0, 0
    labels = np.where(night.truth[3::6] == 1, Label.SLEEP, Label.W)
    labels[:90] = Label.UNSCORED
    epochs = prepare(night.raw(10), [feature_set("sundararajan"), feature_set("spread")], calibrated=False)
    scored = Night(str(seed), str(seed), epochs, labels)
    return replace(scored, labels=with_nonwear_outside_psg(scored))


def test_the_papers_nonwear_rule_labels_and_trains_a_forest():
    nights = [night_on_a_table_first(seed) for seed in range(5)]
    assert nights[0].labels[:91].tolist() == [Label.NONWEAR] * 60 + [Label.WORN] * 30 + [Label.SLEEP]
    model = sundararajan.fit(nights[1:], TrainOptions(quick=True))
    outcomes = apply(model, nights[:1])
    assert outcomes[0].prediction.p_nonwear is not None
    assert level_scores(outcomes).set_index("class")["f1"]["Nonwear"] > 0.9


def test_imported_models_give_the_probabilities_of_scikit_learn_0_22(cli, tmp_path):
    assert cli("models", "import", SAV, "--out", tmp_path / "m").exit_code == 0
    ensembles = load_model(tmp_path / "m").parts["ensembles"]
    expected = np.loadtxt(SAV / "expected.csv", delimiter=",")
    table = pd.DataFrame(expected[:, :36], columns=feature_set("sundararajan").names)
    found = np.column_stack([probability(ensembles[question], table) for question in ("sleep", "nonwear")])
    np.testing.assert_allclose(found, expected[:, 36:], atol=1e-6)
    epochs = classify(short_night(1).raw(30), model=tmp_path / "m").epochs
    assert ((epochs["state"] == "Nonwear") == (epochs["p_nonwear"] >= 0.5)).all()


def test_an_unknown_class_is_refused_by_name_and_not_run(tmp_path):
    class MakesAFile:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "fold1_binary_balanced_RF.sav").write_bytes(pickle.dumps([MakesAFile(), None]))
    with pytest.raises(SleepclassError, match=r"fold1_binary.*names pathlib.*Path\.touch"):
        import_sav(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_sav_file_that_is_cut_short_is_refused(tmp_path):
    name = "fold1_binary_balanced_RF.sav"
    (tmp_path / name).write_bytes((SAV / name).read_bytes()[:9000])
    with pytest.raises(SleepclassError, match="cut short"):
        import_sav(tmp_path)
