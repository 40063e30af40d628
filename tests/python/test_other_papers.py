"""Chao 2021, Lykke 2023 and Biró 2023, piece by piece."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ggir_sleepclass import SleepclassError, SleepclassWarning, classify, evaluate, features, train
from ggir_sleepclass.labels import Label
from ggir_sleepclass.models import networks
from ggir_sleepclass.models.classifiers import probability
from ggir_sleepclass.recording import Epochs
from ggir_sleepclass.series import paint, runs
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import START, simulate
from ggir_sleepclass.sleep.periods import between_events, merged_events, one_window_a_night
from ggir_sleepclass.train.events import event_average_precision
from ggir_sleepclass.train.export import as_boosted
from ggir_sleepclass.train.night import Night
from ggir_sleepclass.train.recipes.chao import backward_elimination
from ggir_sleepclass.train.relabel import with_median_filter
from studies import short_night


def waving(hertz, amplitude):
    """Five minutes from 03:00, with x at 30 degrees and a sine wave on z."""
    seconds = np.arange(9000) / 30
    z = np.cos(np.pi / 6) + amplitude * np.sin(2 * np.pi * hertz * seconds + 0.1)
    return pd.DataFrame({"time": START + 15 * 3600 + seconds, "x": 0.5, "y": 0.0, "z": z})


@pytest.mark.parametrize(("name", "count"), [("chao", 61), ("lykke", 88)])
def test_features_are_the_same_whole_or_in_chunks(monkeypatch, name, count):
    raw = simulate(0.05).raw(50)
    whole = features(raw, name)
    monkeypatch.setattr(grid, "SPAN_S", 210)
    assert whole.shape == (144, 1 + count)
    pd.testing.assert_frame_equal(features(raw, name), whole, rtol=1e-6, atol=1e-7)


def test_chao_features_of_a_sine_wave():
    row = features(waving(7, 0.3), "chao").iloc[5]
    assert row["count_1s_max"] == 7  # 0.3 g falls in the eighth bin of 5/128 g
    assert (row["theta_30s_mean"], row["psi_60s_mean"], row["phi_15s_max"]) == pytest.approx((30, 0, 30), abs=0.01)
    assert (row["sma_30s_mean"], row["magnitude_60s_mean"]) == pytest.approx([0.3 * 2 / np.pi] * 2, rel=0.01)
    assert row["activity_index_30s_mean"] == pytest.approx(np.sqrt(0.3**2 / 2 * 30 / 29 / 3 / 7.5e-5 - 1), rel=0.001)
    assert features(waving(0.5, 0.3), "chao")["count_1s_max"][5] == 0


def test_lykke_features_of_a_sine_wave():
    table = features(waving(1, 0.2).assign(temperature=np.arange(9000) // 900), "lykke")
    row = table.iloc[5]
    assert (row["z_sd"], row["sd_max"], row["inclination"]) == pytest.approx((0.2 / 2**0.5,) * 2 + (60,), rel=0.001)
    assert (row["z_crossing_rate"], row["z_skewness"], row["z_kurtosis"]) == pytest.approx((2, 0, 1.5), abs=0.04)
    assert (row["temperature"], row["temperature_lag1min"], row["temperature_lead1min"]) == (5, 3, 7)
    assert (table["clock_cosine"][0], table["clock_linear"][0]) == (1, 8 / 24)
    assert features(waving(1, 0.2), "lykke", tz="Etc/GMT-12")["clock_cosine"][0] == -1
    assert features(waving(12, 0.2), "lykke")["z_sd"][5] < 0.002


def test_backward_elimination_keeps_what_least_squares_finds_significant():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(3000, 6))
    x[:, 5] = x[:, 0]
    truth = x[:, 0] - x[:, 3] + rng.normal(size=3000) > 0
    assert backward_elimination(x, truth) in ([0, 3], [3, 5])
    for column in (1, 2, 4):
        assert stats.pearsonr(x[:, column], truth).pvalue > 0.01


def test_the_median_filter_on_labels():
    labels = np.repeat([Label.N2, Label.W, Label.N2, Label.W, Label.R], [30, 5, 30, 6, 30])
    night = Night("n", "p", None, labels)
    assert runs(~with_median_filter(night, 5).sleep).tolist() == [[65, 71]]
    assert with_median_filter(night, 10).sleep.all()


def test_a_wrist_model_warns_of_another_site(three_days):
    with pytest.warns(SleepclassWarning, match="made for the wrist, and the device was on the thigh"):
        assert "thigh" in classify(three_days, wear_site="Thigh").summary["notes"][0]
    assert classify(three_days, wear_site="left wrist").summary["notes"][0] == ""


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
    ours = probability([{"features": list("abc"), "center": 0, "scale": 1} | as_boosted(fitted)], table)
    np.testing.assert_allclose(ours, fitted.predict_proba(table)[:, 1], atol=1e-5)


def test_the_networks_run_as_in_pytorch():
    torch = pytest.importorskip("torch")
    from ggir_sleepclass.train.networks import BiLstm, Cnn

    torch.manual_seed(0)
    frames, cnn, lstm = 5 * torch.randn(4, 2, 720), Cnn(2, 720, 3).eval(), BiLstm(2, 6, 3, 3)
    sequence = frames[:1, :, :25].transpose(1, 2)
    with torch.no_grad():
        np.testing.assert_allclose(
            networks.convolutional(cnn.weights(), frames.numpy()), cnn(frames).softmax(1).numpy(), atol=1e-6
        )
        ours = networks.recurrent(lstm.weights() | {"length": 25}, sequence[0].numpy())
        np.testing.assert_allclose(ours, lstm(sequence)[0].softmax(1).numpy(), atol=1e-6)


def test_from_events_to_one_window_a_night():
    assert merged_events(np.array([100, 106, 118, 400])).tolist() == [108, 400]
    asleep = between_events(np.array([100, 300, 900]), np.array([50, 500, 700]), 1000)
    assert runs(asleep).tolist() == [[100, 700]]
    # From noon: 20 min, a nap, a night with a break of 20 min, an hour more after 40 min, and the next night.
    periods = np.array([[400, 440], [600, 720], [1320, 1800], [1840, 2200], [2280, 2400], [4200, 4500]])
    found = one_window_a_night(paint(periods, 5000), Epochs("", START, np.zeros(30000)))
    assert found.tolist() == [[1320, 2200], [4200, 4500]]


def events(*rows):
    return pd.DataFrame([("s", "onset", *row) for row in rows], columns=["series_id", "event", "step", "score"])


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ([(1000, 1), (9000, 1)], 1),
        ([], 0),
        ([(1000, 1)], 0.5),
        ([(1059, 1), (9000, 0.5)], (8 * 1 + 2 * 0.25) / 10),  # a miss at 1 and 3 min, ranked above the hit
        ([(1060, 1), (9000, 0.5)], (7 * 1 + 3 * 0.25) / 10),  # exactly 5 min off is a miss at 5 min
        ([(1000, 0.9), (1001, 0.8), (9000, 0.7)], 0.5 + 0.5 * 2 / 3),  # an event is matched once
        ([(1000, 0.5), (5000, 0.5)], 0.25),  # equal scores come in together
    ],
)
def test_event_average_precision_by_hand(found, expected):
    assert event_average_precision(events((1000, 0), (9000, 0)), events(*found)) == pytest.approx(expected)


def test_events_match_within_their_series_and_kind():
    truth = pd.concat([events((1000, 0)), events((2000, 0)).assign(event="wakeup")])
    assert event_average_precision(truth, events((1000, 1), (2000, 0.5))) == 0.5
    assert event_average_precision(truth, truth.assign(series_id="other")) == 0


def test_written_events_serve_as_labels_and_train_a_window_finder(tmp_path):
    pytest.importorskip("torch")
    simulate(5).epochs().to_frame().to_parquet(tmp_path / "one.parquet")
    classify(tmp_path / "one.parquet").save(tmp_path / "out", report=False)
    (tmp_path / "study.csv").write_text("id,person,signal,labels\none,someone,one.parquet,out/events.csv\n")
    assert evaluate(tmp_path / "study.csv").events.iloc[0].tolist() == ["default", 10, 1, 10, 10]

    with pytest.warns(SleepclassWarning, match="whole nights were held out"):
        finder = train(tmp_path / "study.csv", "biro-cnn", quick=True, validation="holdout")
    other = simulate(2, seed=5).epochs()
    guided, usual = classify(other, window_model=finder), classify(other)
    assert guided.nights["guider"].tolist() == ["model"] * 2
    assert (guided.nights["window_end"] - usual.nights["window_end"]).abs().max() < pd.Timedelta(minutes=10)
    assert guided.epochs["state"].equals(usual.epochs["state"])


def test_the_competitions_own_files_are_a_study(data, tmp_path):
    folder = data / "child_mind"
    row = f"038441c925bb,child,{folder / 'train_series.parquet'},{folder / 'train_events.csv'}"
    (tmp_path / "study.csv").write_text(f"id,person,signal,labels\n{row}\n")
    found = evaluate(tmp_path / "study.csv").events.iloc[0]
    assert found["events"] == 22 and found["within_30_min"] >= 20 and found["within_5_min"] >= 16


def test_a_model_that_finds_no_windows_is_no_window_model():
    with pytest.raises(SleepclassError, match="finds no windows"):
        classify(short_night(0).epochs(), window_model="default")
