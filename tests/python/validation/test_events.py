"""Onset and wake-up as events, as in Biró 2023."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassWarning, classify, evaluate, train
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import close_gaps, long_runs, paint, runs
from ggir_sleepclass.simulate import ASLEEP, START, simulate
from ggir_sleepclass.sleep.periods import between_events, merged_events, one_window_a_night
from ggir_sleepclass.validation.events import event_average_precision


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
    truth = simulate(5)
    truth.epochs().to_frame().to_parquet(tmp_path / "one.parquet")
    # The truth comes from the simulation, and goes through events.csv as corrected windows.
    bouts = long_runs(close_gaps(truth.truth[3::6] == ASLEEP, 120), 480)
    edges = pd.to_datetime(truth.start + 30 * bouts.ravel(), unit="s").astype(str).to_numpy().reshape(-1, 2)
    pd.DataFrame(edges, columns=["start", "end"]).assign(id="one", action="window").to_csv(tmp_path / "true.csv")
    classify(tmp_path / "one.parquet", corrections=tmp_path / "true.csv").save(tmp_path / "out", report=False)
    (tmp_path / "study.csv").write_text("id,person,signal,labels\none,someone,one.parquet,out/events.csv\n")
    assert evaluate(tmp_path / "study.csv").events[["events", "within_30_min"]].iloc[0].tolist() == [10, 10]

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
