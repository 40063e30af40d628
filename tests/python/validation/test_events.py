"""Onset and wake-up as events, as in Biró 2023."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassWarning, evaluate
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import paint, runs
from ggir_sleepclass.models.periods import between_events, merged_events, one_window_a_night
from ggir_sleepclass.simulate import START
from ggir_sleepclass.validation.events import event_average_precision, event_scores
from outcomes import outcome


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


def test_a_models_windows_are_scored_as_events():
    # The second window is 5 min late at its start, and 30.5 min at its end. The third is unworn, and so no detection.
    windows = [[100, 1000], [3010, 3961], [6000, 6900]]
    p_sleep = np.repeat([0.8, 0.6, 0.9], [2000, 3000, 2000])
    found = outcome(np.zeros(7000, int), p_sleep, windows, nonwear=np.arange(7000) >= 6450)
    found.night.events = np.array([[100, 1000], [3000, 3900]])
    # Both onsets count at the seven tolerances over 5 min; else one of the two events is found, and ranked first.
    average_precision = ((7 + 3 * 0.5) / 10 + 0.5) / 2
    assert event_scores([outcome([0], [0], []), found]).iloc[0].tolist() == pytest.approx([4, average_precision, 3, 3])
    found.night.events = np.array([[89, 1060]])
    assert event_scores([found])[["within_5_min", "within_30_min"]].iloc[0].tolist() == [0, 2]


@pytest.mark.parametrize(("passed", "minutes"), list(enumerate([1, 3, 5, 7.5, 10, 12.5, 15, 20, 25, 30])))
def test_each_of_the_ten_tolerances(passed, minutes):
    found = [event_average_precision(events((0, 0)), events((step, 1))) for step in (12 * minutes - 1, 12 * minutes)]
    assert found == pytest.approx([(10 - passed) / 10, (9 - passed) / 10])


def test_the_competitions_own_files_are_a_study(data, tmp_path):
    folder = data / "child_mind"
    row = f"038441c925bb,child,{folder / 'train_series.parquet'},{folder / 'train_events.csv'}"
    (tmp_path / "study.csv").write_text(f"id,person,signal,labels\n{row}\n", encoding="utf-8")
    with pytest.warns(SleepclassWarning, match="This study has 1"):
        found = evaluate(tmp_path / "study.csv").events.iloc[0]
    assert found["events"] == 22 and found["within_30_min"] >= 20 and found["within_5_min"] >= 14
