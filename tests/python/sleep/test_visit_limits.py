"""A manifest's start and end change nothing that lies between them. The recordings are simulated."""

import numpy as np
import pandas as pd
import pytest

from constructed import simulate
from ggir_sleepclass import classify
from wearers import write_lines

HOUR, STEP = 120, pd.Timedelta(seconds=30)


@pytest.fixture
def cut(tmp_path):
    """Return a function that classifies a table of epochs between a manifest's start and end."""

    def classified(table, start="", end=""):
        table.to_parquet(tmp_path / "p.parquet")
        return classify(manifest=write_lines(tmp_path / "m.csv", "id,file,start,end", f"p,p.parquet,{start},{end}"))

    return classified


@pytest.mark.parametrize("seed", range(10))
def test_the_states_and_the_nights_inside_are_those_of_the_uncut_recording(cut, seed):
    table, rng = simulate(4, seed).epochs().to_frame(), np.random.default_rng(seed)
    start, stop = int(rng.integers(0, 30 * HOUR)), int(rng.integers(66 * HOUR, 96 * HOUR))
    whole = cut(table)
    begins, ends = whole.epochs["time"][[start, stop]]
    part = cut(table, begins, ends)
    columns = ["time", "state", "p_sleep", "in_window"]
    pd.testing.assert_frame_equal(part.epochs[columns], whole.epochs[columns][start:stop].reset_index(drop=True))
    valid = whole.nights.query("valid")
    inside = valid[(valid["window_start"] > begins) & (valid["window_end"] < ends)]
    columns = ["calendar_date", "onset", "wakeup", "tst_min", "waso_min"]
    assert part.nights.query("valid")[columns].to_numpy().tolist() == inside[columns].to_numpy().tolist() != []


@pytest.mark.parametrize(("before", "after", "code"), [(20, 10, ""), (20, 11, "cut_off"), (31, 0, "cut_off")])
def test_a_lab_night_may_lose_15_min_of_its_window(cut, before, after, code):
    table = simulate(1).epochs().to_frame()
    (night,) = cut(table).nights.itertuples()
    part = cut(table, night.window_start + before * STEP, night.window_end - after * STEP)
    assert part.nights["reason_code"].tolist() == [code]


@pytest.mark.parametrize("seen_steps", [0, 20])
@pytest.mark.parametrize("edge", ["start", "end"])
def test_nonwear_beyond_the_cut_still_lies_next_to_the_night(cut, cli, tmp_path, edge, seen_steps):
    """The device lies on a table until 01:00, or from 03:00, in the second night."""
    table = simulate(3).epochs().to_frame()
    begins, ends = (28, 37) if edge == "start" else (39, 48)
    table.loc[720 * begins : 720 * ends - 1, "anglez"] = 30
    uncut, margin = cut(table).nights.iloc[1], (1 + seen_steps) * STEP
    limit = uncut["window_start"] - margin if edge == "start" else uncut["window_end"] + margin
    part, out = cut(table, **{edge: limit}), tmp_path / "out"

    # Excluding another night has the tables made again from the saved signal.
    part.save(out, report=False)
    other = "2024-05-08" if edge == "start" else "2024-05-06"
    write_lines(out / "corrections.csv", "id,action,start,end,note", f"p,exclude,{other},,")
    assert "1 recording(s) changed" in cli("review", out, "--update").output
    for nights in (part.nights, pd.read_csv(out / "nights.csv", keep_default_na=False)):
        night = nights.set_index("calendar_date").loc["2024-05-07"]
        assert "nonwear_nearby" in night["check_codes"].split(";")
        assert night["reason"] == uncut["reason"]


def test_the_night_before_the_start_still_tells_a_doze_from_a_night(cut):
    """After a usual night, someone sleeps from 13:30 to 20:00, and from 00:30 to 06:00."""
    days = simulate(3).epochs().to_frame()
    asleep = days["anglez"][days["timestamp"] >= cut(days).nights["window_start"][0]].to_numpy()
    angle = days["anglez"].to_numpy().copy()
    angle[720 * 20 : 720 * 48] = np.resize(angle[:720], 720 * 28)
    for begins, ends in ((25.5, 32), (36.5, 42)):
        angle[int(720 * begins) : 720 * ends] = asleep[: int(720 * (ends - begins))]
    table = days[["timestamp"]].assign(anglez=angle)
    part = cut(table, table["timestamp"][720 * 23]).nights.query("valid")
    assert part["window_start"].dt.hour.tolist()[0] == 0
    assert part["tst_min"].tolist() == cut(table).nights["tst_min"].tolist()[1:]
