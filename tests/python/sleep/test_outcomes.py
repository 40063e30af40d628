"""Timing and regularity, against cases worked by hand and against GGIR."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import classify
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.sleep.outcomes import circular_mean, regularity_index

# Thursday 28 March to Monday 1 April 2024. In London the clocks skip 01:00 to 02:00 on the Sunday.
SLEEPS = [
    ("03-28 23:00", "03-29 07:00"),
    ("03-30 01:00", "03-30 09:00"),
    ("03-31 00:00", "03-31 09:00"),
    ("03-31 22:00", "04-01 06:00"),
]


def slept(tmp_path, sleeps):
    """A simulated recording whose every state is set by corrections."""
    start = pd.Timestamp("2024-03-28 12:00", tz="UTC")
    frame = simulate(len(sleeps), start=start.timestamp()).epochs().to_frame()
    rows = ["id,action,start,end", "recording,wake,2024-03-28 00:00,2024-04-09 00:00"]
    rows += [f"recording,{action},2024-{a},2024-{b}" for a, b in sleeps for action in ("window", "sleep")]
    (tmp_path / "c.csv").write_text("\n".join(rows))
    return classify(frame, tz="Europe/London", corrections=tmp_path / "c.csv")


def test_four_nights_across_midnight_and_a_clock_change(tmp_path):
    result = slept(tmp_path, SLEEPS)
    nights, person = result.nights, result.summary.iloc[0]
    assert nights["sleep_period_min"].tolist() == [480] * 4
    assert nights["midpoint"].dt.strftime("%H:%M").tolist() == ["03:00", "05:00", "05:00", "02:00"]
    assert nights["weekend"].tolist() == [False, True, True, False]
    assert person["mean_onset_h"] == 23.5  # -1, 1, 0 and -2 h lie evenly around it
    assert person["mean_midpoint_h"] == pytest.approx(3.75, abs=0.01)
    assert person["sd_midpoint_min"] == pytest.approx(90)
    assert person[["sd_tst_min", "mean_tst_weekend_min", "social_jetlag_min"]].tolist() == [0, 480, 150]
    # In UTC the sleeps begin at 23, 1, 0 and 21 h: shifts of 2, 1 and 3 h, so 12 of 72 h differ.
    assert person["sri"] == pytest.approx(200 * 60 / 72 - 100, abs=0.01)


def test_too_few_nights_leave_cells_empty(tmp_path):
    person = slept(tmp_path, SLEEPS[:2]).summary.iloc[0]
    assert person[["sd_midpoint_min", "sd_tst_min", "social_jetlag_min", "sri"]].isna().all()
    assert person["mean_onset_h"] == 0


@given(st.lists(st.floats(0, 5), min_size=1, max_size=9), st.floats(0, 24))
def test_the_mean_turns_with_the_clock(hours, turn):
    moved = circular_mean((np.array(hours) + turn) % 24) - circular_mean(np.array(hours))
    assert (moved - turn + 12) % 24 - 12 == pytest.approx(0, abs=1e-6)


def test_the_index_equals_ggirs(rscript, tmp_path):
    midnight = pd.Timestamp("2024-05-06", tz="UTC").timestamp()
    epochs = classify(simulate(6, start=midnight - 43200).epochs()).epochs[1440 : 1440 + 5 * 2880]
    sleep, worn = (epochs["state"] == "Sleep").to_numpy(), (epochs["state"] != "Nonwear").to_numpy()
    assert not worn.all()
    time = epochs["time"].dt.strftime("%Y-%m-%dT%H:%M:%S%z")
    pd.DataFrame({"time": time, "invalid": 1 - worn, "night": 0, "sib": 1 * sleep}).to_csv(
        tmp_path / "s.csv", index=False
    )
    code = f'write.csv(GGIR::CalcSleepRegularityIndex(read.csv("{tmp_path}/s.csv"), 30, "UTC"))'
    days = pd.read_csv(io.StringIO(rscript(code)))
    theirs = np.average(days["SleepRegularityIndex"], weights=days["frac_valid"])
    assert regularity_index(sleep, worn) == pytest.approx(theirs, abs=0.05)
