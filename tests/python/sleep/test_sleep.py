"""Naps, windows and nonwear, on cases worked by hand and on simulated recordings."""

import numpy as np
import pandas as pd
import pytest

from constructed import ASLEEP, find_naps, nonwear_score, runs, simulate
from ggir_sleepclass import Epochs, classify

HOUR = 720


def states(*parts):
    return np.array([letter for letter, steps in parts for _ in range(steps)])


def test_naps_by_hand():
    day = states(("S", 29), ("W", 5), ("S", 30), ("W", 5), ("S", 100))
    in_window = np.arange(len(day)) >= 150
    assert find_naps(day == "S", in_window, 15, day == "W", 0).tolist() == [[34, 64]]
    assert find_naps(day == "S", in_window, 10, day == "W", 0).tolist() == [[0, 29], [34, 64]]


def test_the_simulated_week_is_recovered():
    week = simulate()
    result = classify(week.epochs())
    nights = runs(week.truth == ASLEEP)
    nights = nights[nights[:, 1] - nights[:, 0] > 4 * HOUR]
    found = result.nights[["window_start", "window_end"]].map(pd.Timestamp.timestamp).to_numpy()
    np.testing.assert_allclose(found, week.start + 5 * nights, rtol=0, atol=240)
    assert result.nights["valid"].all()
    assert result.days["nap_count"].dropna().tolist() == [0, 1, 0, 0, 0, 0, 0]
    assert result.summary["nonwear_min"][0] == pytest.approx(180, abs=0.5)
    assert result.summary["nap_min_per_week"][0] == pytest.approx(result.naps["duration_min"][0], abs=0.1)


@pytest.mark.parametrize("hours", [(10, 20), (10, 16), (13.5, 21)])
def test_a_mostly_unworn_night_is_invalid_and_says_why(three_days, hours):
    frame = three_days.copy()
    frame.loc[hours[0] * HOUR : hours[1] * HOUR, "anglez"] = -3.0
    result = classify(frame)
    assert result.nights["valid"].tolist() == [False, True, True]
    assert "nonwear" in result.nights["reason"][0]
    assert len(result.naps) == 1


def test_a_hole_in_an_epoch_table_is_nonwear_and_never_sleep(three_days):
    result = classify(three_days.drop(range(14 * HOUR, 15 * HOUR)))
    assert set(result.epochs["state"][14 * 120 : 15 * 120]) == {"Nonwear"}
    assert result.nights["nonwear_pct"][0] == pytest.approx(100 * 60 / result.nights["spt_min"][0], abs=0.01)


def test_an_average_day_put_in_for_nonwear_is_recognised():
    frame = simulate(5).epochs().to_frame()
    frame.loc[82 * HOUR : 92 * HOUR - 1, "anglez"] = frame["anglez"][10 * HOUR : 20 * HOUR].to_numpy()
    assert classify(frame).nights["valid"].tolist() == [False, True, True, False, True]


def test_cold_turns_an_hour_of_stillness_at_night_into_nonwear():
    angle = simulate(1).tilt
    angle[14 * HOUR : 15 * HOUR] = 20
    temperature = np.where(np.arange(2880) // 120 == 14, 28.0, 33.0)
    assert nonwear_score(Epochs("", 0, angle)).max() < 0.5
    assert (nonwear_score(Epochs("", 0, angle, temperature=temperature)) >= 0.5).sum() == pytest.approx(120, abs=1)


def test_ggirs_flag_counts_unless_turns_to_new_postures_show_a_wearer():
    hour = np.arange(2880) // 120 == 14
    among_turns = simulate(1).tilt
    among_turns[14 * HOUR : 15 * HOUR] = 20
    assert nonwear_score(Epochs("", 0, among_turns, ggir_nonwear=hour)).max() < 0.5
    alone = among_turns.copy()
    alone[13 * HOUR : 14 * HOUR] = alone[15 * HOUR : 16 * HOUR] = np.resize([40, 41], HOUR)
    assert nonwear_score(Epochs("", 0, alone)).max() < 0.5
    assert (nonwear_score(Epochs("", 0, alone, ggir_nonwear=hour)) >= 0.5).sum() == pytest.approx(120, abs=1)


@pytest.mark.parametrize("seconds", [10, 15, 30, 60])
def test_coarser_epochs_give_nearly_the_same_states(three_days, seconds):
    width = seconds // 5
    coarse = three_days[::width].assign(anglez=three_days["anglez"].to_numpy().reshape(-1, width).mean(axis=1))
    result = classify(coarse)
    assert (result.epochs["state"] == classify(three_days).epochs["state"]).mean() > 0.965
    assert result.nights["valid"].sum() == 3
    assert f"{seconds} s long" in result.summary["notes"][0]


def test_a_sagging_arm_is_worn_whatever_ggir_flags():
    angle = simulate(1).tilt
    angle[14 * HOUR : 15 * HOUR] = np.linspace(20, 22, HOUR)
    assert nonwear_score(Epochs("", 0, angle, ggir_nonwear=np.arange(2880) // 120 == 14)).max() < 0.5


@pytest.mark.parametrize(
    ("day", "gap_min", "naps"),
    [
        ("SSWSS", 0, []),
        ("SSWSS", 0.5, [[0, 5]]),
        ("SSWWSS", 0.5, []),
        ("SSNSS", 5, []),
        ("SWSWSW", 5, []),
        ("SSSSWSB", 5, [[0, 4]]),
    ],
)
def test_a_nap_goes_on_across_a_short_waking_but_not_across_nonwear_or_into_the_night(day, gap_min, naps):
    """B is sleep in the night's window, and a nap needs 2 min of sleep."""
    day = np.array(list(day))
    assert find_naps(np.isin(day, ["S", "B"]), day == "B", 2, day == "W", gap_min).tolist() == naps
