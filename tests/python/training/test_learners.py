"""What the recipes learn with, and that NumPy runs it as the training library does."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier

from ggir_sleepclass import SleepclassError, train
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models import networks
from ggir_sleepclass.models.classifiers import probability
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.simulate import UNWORN
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.relabel import with_nonwear_outside_psg
from ggir_sleepclass.training.export import weights_of
from ggir_sleepclass.training.recipes import TrainOptions, sundararajan
from ggir_sleepclass.training.recipes.chao import backward_elimination
from ggir_sleepclass.validation.classes import level_scores
from ggir_sleepclass.validation.scores import apply
from simulated_studies import short_night


def test_backward_elimination_keeps_what_least_squares_finds_significant():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(3000, 6))
    x[:, 5] = x[:, 0]  # of two equal columns, one is enough
    truth = x[:, 0] - x[:, 3] + rng.normal(size=3000) > 0
    assert backward_elimination(x, truth) in ([0, 3], [3, 5])
    assert backward_elimination(x, x[:, 2] + rng.normal(size=3000) > 0) == [2]


@pytest.mark.parametrize(
    ("recipe", "module", "extra"), [("biro-cnn", "torch", "deep"), ("lykke-xgboost", "xgboost", "boost")]
)
def test_a_missing_extra_is_named(monkeypatch, recipe, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SleepclassError, match=rf"pip install .*\[{extra}\]"):
        train("study.csv", recipe)


def test_boosted_trees_run_as_in_xgboost():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.integers(0, 9, (500, 3)), columns=list("abc"), dtype="f4")
    fitted = pytest.importorskip("xgboost").XGBClassifier(n_estimators=9).fit(table, table["a"] > rng.normal(6, 2, 500))
    ours = probability([{"features": list("abc"), "center": 0, "scale": 1} | weights_of(fitted)], table)
    np.testing.assert_allclose(ours, fitted.predict_proba(table)[:, 1], atol=1e-5)


def test_the_networks_run_as_in_pytorch():
    torch = pytest.importorskip("torch")
    from ggir_sleepclass.training.networks import BiLstm, Cnn

    torch.manual_seed(0)
    frames, cnn, lstm = 5 * torch.randn(4, 2, 720), Cnn(2, 720, 3).eval(), BiLstm(2, 6, 3, 3)
    sequence = frames[:1, :, :25].transpose(1, 2)
    with torch.no_grad():
        np.testing.assert_allclose(
            networks.convolutional(cnn.weights(), frames.numpy()), cnn(frames).softmax(1).numpy(), atol=1e-6
        )
        ours = networks.recurrent(lstm.weights() | {"length": 25}, sequence[0].numpy())
        np.testing.assert_allclose(ours, lstm(sequence)[0].softmax(1).numpy(), atol=1e-6)


def test_a_packed_forest_and_its_first_trees_vote_as_in_scikit_learn():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 4)).astype(np.float32)
    forest = RandomForestClassifier(6, random_state=0).fit(x[:300], x[:300, 0] + rng.normal(size=300) > 0)
    whole, two, stumps = sundararajan.truncated_votes(weights_of(forest), x, [(6, None), (2, None), (1, 1)])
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
    scored = LabelledNight(str(seed), str(seed), epochs, labels)
    return replace(scored, labels=with_nonwear_outside_psg(scored))


def test_the_papers_nonwear_rule_labels_and_trains_a_forest():
    nights = [night_on_a_table_first(seed) for seed in range(5)]
    assert nights[0].labels[:91].tolist() == [Label.NONWEAR] * 60 + [Label.WORN] * 30 + [Label.SLEEP]
    model = sundararajan.fit(nights[1:], TrainOptions(quick=True))
    outcomes = apply(model, nights[:1])
    assert outcomes[0].prediction.p_nonwear is not None
    assert level_scores(outcomes).set_index("class")["f1"]["Nonwear"] > 0.9
