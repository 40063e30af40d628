"""Simulated studies, in which sleep is easy to tell from wake."""

import numpy as np
import pandas as pd

from ggir_sleepclass.simulate import ASLEEP, Simulation, simulate

PEOPLE = 5


def short_night(seed):
    """Three hours: up, asleep with a waking of 12 min, and up again. The labels leave out the first and last 20 min."""
    day = simulate(1, seed)
    asleep, awake = np.flatnonzero(day.truth == ASLEEP)[1:], np.flatnonzero(day.truth != ASLEEP)
    order = np.concatenate([awake[:480], asleep[:600], awake[480:624], asleep[600:1116], awake[624:1044]])
    return Simulation(*(x[order] for x in (day.truth, day.tilt, day.heading, day.movement)), day.start + 10 * 3600)


def labels_of(night):
    asleep = night.truth[3::6] == ASLEEP
    stages = np.where(asleep, np.array(["N1", "N2", "N3", "R"])[np.arange(len(asleep)) // 20 % 4], "W")
    times = pd.to_datetime(night.start + 30 * np.arange(len(asleep)), unit="s")
    return pd.DataFrame({"time": times, "stage": stages})[40:-40]


def write_study(folder, raw=True):
    rows = []
    for number in range(PEOPLE + 1):
        night = short_night(number)
        (night.raw(10) if raw else night.epochs()).to_frame().to_parquet(folder / f"n{number}.parquet")
        labels_of(night).to_csv(folder / f"n{number}_psg.csv", index=False)
        person = min(number, PEOPLE - 1)  # the last person came twice
        rows.append([f"n{number}", f"s{person}", f"n{number}.parquet", f"n{number}_psg.csv", "ab"[person % 2]])
    table = pd.DataFrame(rows, columns=["id", "person", "signal", "labels", "group"])
    table.assign(dataset=table["group"]).to_csv(folder / "study.csv", index=False)
    return folder / "study.csv"


def awkward_days():
    """Two days on which rules for nonwear disagree: a trembling table, a rigid arm, and a device at 27 °C."""
    epochs, rng = simulate(2, seed=3).epochs(), np.random.default_rng(0)
    epochs.anglez[3 * 720 : 7 * 720] = 10 + rng.normal(0, 0.4, 4 * 720)
    epochs.anglez[35 * 720 : 43 * 720] = np.repeat([30.0, -20, 5, -45], 2 * 720)
    epochs.temperature = np.where(np.arange(epochs.steps) // 120 == 14, 27.0, 33.0)
    return epochs
