"""Floors on real data. The shipped model has seen the PSG nights, so these guard the code and claim no accuracy."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

from ggir_sleepclass import classify, read
from ggir_sleepclass.ggir.hook import block_columns
from weights import datasets


def test_psg_nights(data):
    nights = datasets.ichi14()
    state = np.concatenate([classify(night.epochs).epochs["state"][night.scored] for night in nights])
    truth = np.concatenate([night.sleep[night.scored] for night in nights])
    assert cohen_kappa_score(truth, state == "Sleep") > 0.415
    assert np.mean(state == "Nonwear") == 0


def test_a_device_taken_off_every_night(data):
    epochs = read(data / "free_living/output_chadwell")
    assert epochs.id == "AI15_MOS2D09170398_2017-10-30"
    flagged = epochs.ggir_nonwear
    assert flagged.sum() / 120 == 80.5
    for evidence in (flagged, None):
        epochs.ggir_nonwear = evidence
        result = classify(epochs)
        assert (result.epochs["state"] == "Nonwear")[flagged].mean() >= 0.98
        assert result.nights["valid"].tolist() == [False] * 7
    assert result.days["recorded_min"].tolist()[1:-1] == [1440] * 5 + [1500]  # the clocks went back on 5 November


def test_the_off_wrist_end_of_an_old_table(data):
    result = classify(data / "free_living/eight_days_5s.csv.gz")
    assert set(result.epochs["state"][-15 * 120 :]) == {"Nonwear"}
    assert "Nonwear" not in set(result.epochs["state"][: 6 * 2880])
    assert result.nights["valid"].tolist() == [True] * 7 + [False]


@pytest.mark.parametrize("first_cut_hours", [6, 12.25, 15])
def test_labels_by_the_block_are_nearly_those_of_the_whole_week(data, first_cut_hours):
    """Samples constructed from a real week's angles, cut in the evening, at midnight and at 02:45."""
    tilt = np.radians(np.repeat(read(data / "free_living/eight_days_5s.csv.gz").anglez[: 7 * 17280], 50))
    xyz = np.column_stack([np.cos(tilt), 0 * tilt, np.sin(tilt)])
    cuts = np.arange(int(first_cut_hours * 36000), len(xyz), 864_000)
    blocks = ({"xyz": block.T.ravel()} for block in np.split(xyz, cuts))
    by_block = np.concatenate([block_columns(block, {}, "labels", ["night"]) for block in blocks])
    frame = pd.DataFrame(xyz, columns=list("xyz")).assign(time=1.7e9 + np.arange(len(xyz)) / 10)
    assert np.mean(by_block != classify(frame, calibrate=False).epochs["state"]) <= 0.04


def test_a_restless_child_sleeps_until_the_raters_wake_up(data):
    """The last hour of such a night may hold no long still posture, and is sleep all the same."""
    child = datasets.child_mind()
    woke = classify(child.epochs).nights.query("valid")["wakeup"].map(pd.Timestamp.timestamp).to_numpy(float)
    minutes_early = (child.epochs.start + 30 * child.events[:, 1] - woke) / 60
    assert minutes_early.max() < 30 and np.median(np.abs(minutes_early)) < 5
