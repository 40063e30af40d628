"""Timing and regularity, against cases worked by hand and against GGIR."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constructed import MIN, STEP, Action, Correction, Days, circular_mean, regularity_index, simulate, time_at
from ggir_sleepclass import classify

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
    (tmp_path / "c.csv").write_text("\n".join(rows), encoding="utf-8")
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
    assert person["sri"] == 66.67


def test_too_few_nights_leave_cells_empty(tmp_path):
    person = slept(tmp_path, SLEEPS[:2]).summary.iloc[0]
    assert person[["sd_midpoint_min", "sd_tst_min", "social_jetlag_min", "sri"]].isna().all()
    assert person["mean_onset_h"] == 0


def summary(sleeps, **states):
    """Times are hours from Monday 00:00."""
    return Days(sleeps[0][0] - 6, sleeps[-1][1] + 6).tables(sleeps, **states).summary.iloc[0]


def test_the_clock_times_of_one_night_count_their_minutes_and_seconds():
    person = summary([(23 + 50.5 * MIN, 31 + 40.5 * MIN)])
    assert person[["mean_onset_h", "mean_wakeup_h", "mean_midpoint_h"]].tolist() == [23.842, 7.675, 3.758]


def test_a_mean_that_rounds_to_24_h_is_0_h():
    sleeps = [(24 - STEP, 31), *((24 * day, 24 * day + 7) for day in range(2, 21))]  # 1.5 s before midnight
    assert summary(sleeps)["mean_onset_h"] == 0


def test_spread_and_jetlag_go_the_short_way_round_midnight():
    # From Wednesday to Friday the midpoints are 23:30, 23:30 and 00:31, and the sleeps last 360, 360 and 362 min.
    person = summary([(68.5, 74.5), (92.5, 98.5), (117.5, 123.5 + 2 * MIN)])
    assert person["sd_midpoint_min"] == 35.22  # 61 over the root of 3
    assert person["sd_tst_min"] == 1.15  # 2 over the root of 3
    assert person["social_jetlag_min"] == 61


def test_the_weekend_is_friday_and_saturday_evening():
    # Minutes of sleep by days from Monday: 4, 5 and 11 are weekends. All are centred on 03:00, but one on 02:59.
    nights = {2: 420, 3: 420, 4: 480, 5: 480, 6: 422, 11: 484}
    sleeps = [(24 * day + 27 - minutes * MIN / 2, 24 * day + 27 + minutes * MIN / 2) for day, minutes in nights.items()]
    sleeps[2] = (sleeps[2][0] - MIN, sleeps[2][1] - MIN)
    person = summary(sleeps)
    assert person[["mean_tst_weekday_min", "mean_tst_weekend_min"]].tolist() == [420.67, 481.33]
    assert person["social_jetlag_min"] == -0.33


@pytest.mark.parametrize("evenings", [(0, 1, 2), (3, 4, 5)])
def test_jetlag_needs_one_weekend_night_and_two_others(evenings):
    assert np.isnan(summary([(24 * day + 23, 24 * day + 31) for day in evenings])["social_jetlag_min"])


@pytest.mark.parametrize(
    ("hours", "mean"), [([23, 1, 3], 1), ([22, 23], 22.5), ([0, 11.9], 5.95), ([1, 9, 17], np.nan)]
)
def test_the_mean_of_clock_times_is_circular(hours, mean):
    np.testing.assert_allclose(circular_mean(np.array(hours)), mean)


@pytest.mark.parametrize(("hours", "index"), [(72, 100), (72 - STEP, np.nan)])
def test_the_index_needs_48_h_of_pairs(hours, index):
    days = Days(0, hours)
    np.testing.assert_equal(regularity_index(days.mask([]), days.mask([(0, hours)])), index)


@pytest.mark.parametrize(
    ("states", "index"),
    [
        ({}, 91.67),  # 4 of 96 paired hours differ
        ({"nonwear": [(47, 48)]}, 95.74),  # 2 of 94
        # The last day begins at 110.5, halfway between the last two nights: 2 of 74.5.
        ({"corrections": [Correction("p", Action.EXCLUDE, time_at(120).isoformat())]}, 94.63),
        ({"nonwear": [(119, 123)]}, 94.63),  # likewise, as that night is invalid
    ],
)
def test_the_index_leaves_out_nonwear_and_the_days_of_nights_that_are_not_valid(states, index):
    sleeps = [(23, 31), (48, 55), (71, 79), (95, 103), (119, 125)]
    assert Days(12, 132).tables(sleeps, **states).summary["sri"][0] == index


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
    code = f'write.csv(GGIR::CalcSleepRegularityIndex(read.csv("{tmp_path.as_posix()}/s.csv"), 30, "UTC"))'
    days = pd.read_csv(io.StringIO(rscript(code)))
    theirs = np.average(days["SleepRegularityIndex"], weights=days["frac_valid"])
    assert regularity_index(sleep, worn) == pytest.approx(theirs, abs=0.05)
