"""From the events that `classify` writes to a trained window finder."""

import pandas as pd
import pytest

from ggir_sleepclass import SleepclassWarning, classify, evaluate, train
from ggir_sleepclass.core.series import close_gaps, long_runs
from ggir_sleepclass.simulate import ASLEEP, simulate


def test_written_events_serve_as_labels_and_train_a_window_finder(tmp_path):
    pytest.importorskip("torch")
    truth = simulate(5)
    truth.epochs().to_frame().to_parquet(tmp_path / "one.parquet")
    # The truth comes from the simulation, and goes through events.csv as corrected windows.
    bouts = long_runs(close_gaps(truth.truth[3::6] == ASLEEP, 120), 480)
    edges = pd.to_datetime(truth.start + 30 * bouts.ravel(), unit="s").astype(str).to_numpy().reshape(-1, 2)
    pd.DataFrame(edges, columns=["start", "end"]).assign(id="one", action="window").to_csv(tmp_path / "true.csv")
    classify(tmp_path / "one.parquet", corrections=tmp_path / "true.csv").save(tmp_path / "out", report=False)
    (tmp_path / "study.csv").write_text(
        "id,person,signal,labels\none,someone,one.parquet,out/events.csv\n", encoding="utf-8"
    )
    with pytest.warns(SleepclassWarning, match="This study has 1"):
        assert evaluate(tmp_path / "study.csv").events[["events", "within_30_min"]].iloc[0].tolist() == [10, 10]

    with pytest.warns(SleepclassWarning, match="whole nights were held out"):
        finder = train(tmp_path / "study.csv", "biro-cnn", quick=True, validation="holdout")
    other = simulate(2, seed=5).epochs()
    guided, usual = classify(other, window_model=finder), classify(other)
    assert guided.nights["guider"].tolist() == ["model"] * 2
    assert (guided.nights["window_end"] - usual.nights["window_end"]).abs().max() < pd.Timedelta(minutes=10)
    assert guided.epochs["state"].equals(usual.epochs["state"])
