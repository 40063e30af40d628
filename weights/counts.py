"""The data sets that hold only counts, with an angle constructed from them.

They show when real people move, lie down and take the device off, so they can test the rules for windows and
nonwear. They say nothing about the sleep model.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, STEPS_PER_MIN, Bools, Epochs, Floats

from .datasets import DATA

_PER_MIN = 60 // GGIR_EPOCH_S
BUSY_SECONDS, BUSY_COUNTS = 100, 200  # ActTrust's time above threshold, and Actiwatch counts, in a minute of movement
MARKER_REACH_MIN = 30
A_MIDNIGHT = pd.Timestamp("2024-06-03", tz="UTC").timestamp()  # the insomnia recordings give no dates


class Marked(NamedTuple):
    """A recording, and the steps (start, stop) of the nights that its wearer marked."""

    epochs: Epochs
    nights: Floats  # the steps (bedtime, waking) that the person gave


def constructed_epochs(busy_share: pd.Series, start: float) -> Epochs:
    """Return epochs in which the wrist turns to random postures for as much of each minute as it really moved."""
    rng = np.random.default_rng(0)
    share = busy_share.to_numpy(float, na_value=np.nan)
    turning = (np.arange(_PER_MIN) < np.ceil(_PER_MIN * share)[:, None]).ravel()
    posture = pd.Series(rng.uniform(-60, 60, len(turning))).where(turning).ffill().fillna(0).to_numpy()
    angle = posture + rng.normal(0, 0.05, len(posture))
    return Epochs("constructed", start, np.where(np.repeat(np.isnan(share), _PER_MIN), np.nan, angle))


def tuebingen() -> Iterator[Marked]:
    """Yield each Tübingen recording, with the nights of its diary."""
    folder = DATA / "tuebingen_acttrust"
    diary = pd.read_csv(folder / "diary.csv", parse_dates=["try_sleep", "wake"]).query("plausible")
    for person, rows in pd.read_parquet(folder / "epochs_60s.parquet").groupby("id"):
        minutes = rows.groupby(rows["time"].dt.floor("min"))["tat"].first().asfreq("min")
        began, told = minutes.index[0], diary.loc[diary["id"] == person, ["try_sleep", "wake"]]
        steps = (told - began) / pd.Timedelta(seconds=STEP_S)
        yield Marked(constructed_epochs(minutes / BUSY_SECONDS, began.timestamp()), steps.to_numpy(float))


def insomnia() -> Iterator[Marked]:
    """Yield each recording, with the nights that have a button press near both ends of Actiware's rest interval."""
    folder = DATA / "insomnia_actiwatch"
    intervals = pd.read_csv(folder / "rest_intervals.csv")
    for person, rows in pd.read_parquet(folder / "epochs_60s.parquet").groupby("id"):
        first = rows["minute"].min()
        counts = rows.set_index("minute")["counts"].reindex(range(first, rows["minute"].max() + 1))
        presses = rows.loc[rows["marker"].fillna(0) > 0, "minute"].to_numpy()
        edges = intervals.loc[intervals["id"] == person, ["start", "end"]].to_numpy()
        if len(presses) and len(edges):
            nearest = presses[np.abs(edges[..., None] - presses).argmin(axis=-1)]
            marked = nearest[(np.abs(nearest - edges) <= MARKER_REACH_MIN).all(axis=1)]
            yield Marked(
                constructed_epochs(counts / BUSY_COUNTS, A_MIDNIGHT + 60.0 * first), (marked - first) * STEPS_PER_MIN
            )


def off_wrist() -> Iterator[tuple[Epochs, Bools]]:
    """Yield each recording with its temperature, and the steps that the wearer logged as off the wrist."""
    for _, rows in pd.read_parquet(DATA / "offwrist_acttrust" / "epochs_60s.parquet").groupby("id"):
        epochs = constructed_epochs(rows["tat"] / BUSY_SECONDS, 0.0)
        epochs.temperature = np.repeat(rows["temp"].to_numpy(float), STEPS_PER_MIN)
        yield epochs, np.repeat(rows["off_wrist"].to_numpy() > 0, STEPS_PER_MIN)
