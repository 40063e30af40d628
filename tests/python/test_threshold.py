"""With the default model, a threshold of the user's is for the nights alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import classify
from ggir_sleepclass.ggir.hook import block_columns
from ggir_sleepclass.simulate import simulate


def assert_thresholds(epochs, at_night, by_day):
    worn = epochs[epochs["state"] != "Nonwear"]
    assert (worn["state"] == "Sleep").equals(worn["p_sleep"] >= np.where(worn["in_window"], at_night, by_day))


@pytest.mark.parametrize("threshold", [0.1, 0.63, 0.97])
def test_it_moves_the_nights_and_neither_the_naps_nor_the_probabilities(three_days, threshold):
    usual, moved = classify(three_days), classify(three_days, threshold=threshold)
    assert_thresholds(moved.epochs, threshold, 0.5)
    assert moved.epochs["p_sleep"].equals(usual.epochs["p_sleep"])
    assert len(usual.naps) == 1 and moved.naps.equals(usual.naps)
    assert np.sign(moved.nights["tst_min"].sum() - usual.nights["tst_min"].sum()) == np.sign(0.5 - threshold)


def test_another_model_has_one_threshold(three_days):
    model = Path(__file__).parent / "stored/default-0.1.sleepmodel"
    assert_thresholds(classify(three_days, model=model, threshold=0.9).epochs, 0.9, 0.9)


def test_it_follows_a_window_that_is_corrected_later_and_makes_no_nap_of_the_sleep_beside_it(cli, three_days, tmp_path):
    three_days.to_parquet(tmp_path / "p.parquet")
    cli("classify", tmp_path / "p.parquet", "--out", tmp_path / "out", "--threshold", 0.999, "--no-report")
    (tmp_path / "out/corrections.csv").write_text(
        "id,action,start,end\np,window,2024-05-07 02:00,2024-05-07 05:00\n", encoding="utf-8"
    )
    assert cli("review", tmp_path / "out", "--update").exit_code == 0
    assert_thresholds(pd.read_csv(tmp_path / "out/epochs/p.csv"), 0.999, 0.5)
    usual = classify(tmp_path / "p.parquet", corrections=tmp_path / "out/corrections.csv")
    assert pd.read_csv(tmp_path / "out/naps.csv")["duration_min"].tolist() == usual.naps["duration_min"].tolist()


def test_the_hook_and_the_stages_follow_it():
    raw = simulate(1.2).raw(30)
    whole = classify(raw, threshold=0.2, stages=True, calibrate=False).epochs
    assert_thresholds(whole, 0.2, 0.5)
    assert whole["stage"].isin(["N1", "N2", "N3", "R"]).equals(whole["state"] == "Sleep")
    samples = {"xyz": raw.to_frame()[["x", "y", "z"]].to_numpy().T.ravel()}
    hooked = block_columns(samples, {"threshold": 0.2, "stages": True}, "labels", ["night", "sundararajan"])
    assert hooked == [*whole["state"], *whole["stage"]]
