"""A manifest's start and end change nothing that lies between them. The recordings are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.signals import read_signal, write_signal
from ggir_sleepclass.pipeline import label
from ggir_sleepclass.readers.cropping import cropped
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.part import part_of
from ggir_sleepclass.sleep.tabulate import tabulate
from ggir_sleepclass.sleep.validity import CUT_OFF

HOUR = 120


def tables(epochs, start=0, stop=None):
    steps = slice(start, stop or epochs.steps)
    return tabulate(part_of(label(Findings(epochs), Method.load(Settings())), cropped(epochs, steps), steps))


def on_a_table(epochs, start, stop):
    angle = epochs.anglez.copy()
    angle[6 * start : 6 * stop] = 30
    return replace(epochs, anglez=angle)


@pytest.mark.parametrize("seed", range(10))
def test_the_states_and_the_nights_inside_are_those_of_the_uncut_recording(seed):
    epochs, rng = simulate(4, seed).epochs(), np.random.default_rng(seed)
    start, stop = int(rng.integers(0, 30 * HOUR)), int(rng.integers(66 * HOUR, epochs.steps))
    whole, part = tables(epochs), tables(epochs, start, stop)
    columns = ["time", "state", "p_sleep", "in_window"]
    pd.testing.assert_frame_equal(part.epochs[columns], whole.epochs[columns][start:stop].reset_index(drop=True))
    begins, ends = whole.epochs["time"][[start, stop]]
    valid = whole.nights.query("valid")
    inside = valid[(valid["window_start"] > begins) & (valid["window_end"] < ends)]
    columns = ["calendar_date", "onset", "wakeup", "tst_min", "waso_min"]
    assert part.nights.query("valid")[columns].to_numpy().tolist() == inside[columns].to_numpy().tolist() != []


@pytest.mark.parametrize(("before", "after", "reason"), [(20, 10, ""), (20, 11, CUT_OFF), (31, 0, CUT_OFF)])
def test_a_lab_night_may_lose_15_min_of_its_window(before, after, reason):
    epochs = simulate(1).epochs()
    (window,) = tables(epochs).states.windows
    assert tables(epochs, window.start + before, window.stop - after).nights["reason"].tolist() == [reason]


@pytest.mark.parametrize("seen_steps", [0, 20])
@pytest.mark.parametrize("edge", ["start", "end"])
def test_nonwear_beyond_the_cut_still_lies_next_to_the_night(tmp_path, edge, seen_steps):
    """The device lies on a table until 01:00, or from 03:00, in the second night."""
    epochs = simulate(3).epochs()
    off = (28 * HOUR, 37 * HOUR) if edge == "start" else (39 * HOUR, 48 * HOUR)
    epochs = on_a_table(epochs, *off)
    whole = tables(epochs)
    window = whole.states.windows[1]
    part = (
        tables(epochs, window.start - 1 - seen_steps)
        if edge == "start"
        else tables(epochs, 0, window.stop + 1 + seen_steps)
    )
    write_signal(tmp_path / "p.npz", part)
    for nights in (part.nights, tabulate(read_signal(tmp_path / "p.npz")).nights):
        night = nights.set_index("calendar_date").loc["2024-05-07"]
        assert "nonwear lies next to the window" in night["check"]
        assert night["reason"] == whole.nights["reason"][1]


def test_the_night_before_the_start_still_tells_a_doze_from_a_night():
    """After a usual night, someone sleeps from 13:30 to 20:00, and from 00:30 to 06:00."""
    days = simulate(3).epochs()
    night = tables(days).states.windows[0]
    asleep, angle = days.anglez[6 * night.start :], days.anglez.copy()
    angle[720 * 20 : 720 * 48] = np.resize(angle[:720], 720 * 28)
    for begins, ends in ((25.5, 32), (36.5, 42)):
        angle[int(720 * begins) : 720 * ends] = asleep[: int(720 * (ends - begins))]
    epochs = replace(days, anglez=angle, enmo=None)
    part = tables(epochs, 23 * HOUR).nights.query("valid")
    assert part["window_start"].dt.hour.tolist()[0] == 0
    assert part["tst_min"].tolist() == tables(epochs).nights["tst_min"].tolist()[1:]
