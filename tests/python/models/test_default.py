"""What the default model must do to a night. The shipped model has seen the PSG nights, so this claims no accuracy."""

from dataclasses import replace

import numpy as np
import pytest

from ggir_sleepclass import classify, load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.simulate import ASLEEP, simulate
from ggir_sleepclass.sleep.measures import night_metrics
from ggir_sleepclass.sleep.movement import coarsened
from ggir_sleepclass.validation.agreement import night_errors, night_pairs
from ggir_sleepclass.validation.scores import apply
from weights import datasets


def fidgeting(turns_an_hour):
    """A simulated day whose sleeper turns over, briefly, so often."""
    day, rng = simulate(1), np.random.default_rng(0)
    turns = (day.truth == ASLEEP) & (rng.random(len(day.truth)) < turns_an_hour / 720)
    offset = np.append(0, rng.uniform(-20, 20, turns.sum()))[np.cumsum(turns)]
    return replace(day.epochs(), anglez=np.clip(day.tilt + offset, -90, 90))


def test_a_restless_sleeper_still_sleeps_and_the_row_says_so():
    calm, restless, wild = (classify(fidgeting(rate)).nights.iloc[0] for rate in (0, 15, 35))
    assert calm["se_pct"] > restless["se_pct"] > 70
    assert classify(fidgeting(15), model="vanhees2015").nights["se_pct"][0] < 60
    assert (
        "restless" not in calm["check"]
        and "the night is far more restless than the model's training data" in wild["check"]
    )


def test_night_measures_against_psg(data):
    nights = datasets.ichi14()
    default, van_hees = (
        night_errors(night_pairs(apply(load_model(name), nights))) for name in ("default", "vanhees2015")
    )
    assert default["tst_error"] < van_hees["tst_error"] - 10
    clinic = [classify(night.epochs, threshold=0.63).nights.query("valid").iloc[0] for night in nights]
    psg = [night_metrics(night.sleep, night.labels == Label.W) for night in nights]
    for measure, limit in (("tst_min", 52), ("waso_min", 35), ("awakenings", 6)):
        assert np.mean([abs(ours[measure] - theirs[measure]) for ours, theirs in zip(clinic, psg, strict=True)]) < limit


def test_the_threshold_leaves_the_naps_of_a_real_recording_alone(data):
    results = [classify(data / "free_living/nine_days_imputed_5s.csv.gz", threshold=t) for t in (None, 0.3, 0.63, 0.9)]
    assert len(results[0].naps) == 4 and all(result.naps.equals(results[0].naps) for result in results)
    assert np.all(np.diff([results[place].nights["tst_min"].sum() for place in (1, 0, 2, 3)]) < 0)


def test_each_epoch_length_has_its_own_training_data_on_the_card():
    card = load_model().card
    assert [text.split(",")[0] for text in card["data"].values()] == ["38 recordings of 35 people"] + [
        "85 recordings of 82 people"
    ] * 2
    assert [text.count(";") + 1 for text in card["credit"].values()] == [1, 3, 3]


def test_a_childs_nights_are_mostly_sleep(data):
    child = datasets.child_mind()
    assert np.mean(classify(child.epochs).epochs["state"][child.sleep] == "Sleep") >= 0.74


@pytest.mark.parametrize("seconds", [5, 30])
def test_a_model_trained_on_coarse_epochs_takes_finer_ones(seconds):
    coarse_only = replace(load_model(), parts={"views": {"30": load_model().parts["views"]["30"]}})
    day = simulate(1).epochs()
    expected = classify(coarsened(day, 30)).epochs["p_sleep"]
    np.testing.assert_allclose(classify(coarsened(day, seconds), model=coarse_only).epochs["p_sleep"], expected)
