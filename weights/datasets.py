"""The public data sets as labelled nights. docs/models.md says where they come from."""

import os
from collections.abc import Sequence
from datetime import timezone
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ggir_sleepclass import read
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import DAY_S, STEP_S, STEPS_PER_MIN, Epochs, Floats, Ints, Raw, Samples
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.readers.hypnograms.stages import read_labels
from ggir_sleepclass.signal.epochs import angle
from ggir_sleepclass.studies.labelled_night import LabelledNight

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SLEEPCLASS_DATA") or ROOT.parent / "shared" / "data")

RATE = 30
_ICHI_OFFSET, _ICHI_SCALE = np.array([128.8, 127.4, 124.3]), np.array([32.9, 33.1, 32.0])
# Code 7 is documented as movement, but matches the clinic's REM minutes.
_ICHI_STAGES = np.array([Label.UNSCORED, Label.N3, Label.N2, Label.N1, Label.UNSCORED, Label.R, Label.W, Label.R])
_MICHIGAN_STAGES = {-1: Label.UNSCORED, 0: Label.W, 1: Label.N1, 2: Label.N2, 3: Label.N3, 4: Label.N3, 5: Label.R}
_STANFORD_STAGES = {"wake": Label.W, "sleep": Label.SLEEP, "nonwear": Label.NONWEAR}

CREDITS = {
    "ichi14": "ICHI14: Borazio, Berlin, Kücükyildiz, Scholl and Van Laerhoven, IEEE ICHI 2014",
    "michigan": "Michigan: Walch, Huang, Forger and Goldstein, Sleep 42(12), 2019 (ODC-By 1.0)",
    "stanford": "Stanford: Randhawa et al., J Meas Phys Behav 6(2):124",
}


def ichi14_ids() -> list[str]:
    """Return the ids of ICHI14's nights."""
    return sorted(path.stem[1:] for path in (DATA / "ichi14").glob("p*.npy"))


def ichi14_samples(night: str) -> tuple[Floats, Floats, Ints]:
    """Return a night's unix times and samples in g at 30 Hz, and the label in the middle of each 30 s."""
    rows = np.load(DATA / "ichi14" / f"p{night}.npy")
    changed_at = (rows["t"] - 719163) * DAY_S
    start = np.ceil(changed_at[0] / STEP_S) * STEP_S
    per_step = STEP_S * RATE
    time = start + np.arange(int((changed_at[-1] - start) // STEP_S) * per_step) / RATE
    held = rows[np.searchsorted(changed_at, time, side="right") - 1]
    xyz = (np.column_stack([held[axis] for axis in "xyz"]) - _ICHI_OFFSET) / _ICHI_SCALE
    return time, xyz, _ICHI_STAGES[held["gt"][per_step // 2 :: per_step]]


def epochs_of(name: str, time: Floats, xyz: Floats, feature_sets: Sequence[str] = (), rate: float = RATE) -> Epochs:
    """Return the epochs of these samples, uncalibrated, with the measures that the feature sets need."""
    raw = Raw(name, name, rate, timezone.utc, lambda: iter([Samples(time, xyz)]))
    return prepare(raw, [feature_set(wanted) for wanted in feature_sets], calibrated=False)


def ichi14(feature_sets: Sequence[str] = (), lags: Literal["none", "clear", "likely"] = "none") -> list[LabelledNight]:
    """Return ICHI14's nights, with their labels as published.

    `lags` moves the training labels of nights with a clock error. "clear" takes the estimates with a clear peak, and
    "likely" also the others of up to 10 min.
    """
    estimates = pd.read_csv(DATA / "ichi14" / "label_lag_estimates.csv", dtype={"id": str}, index_col="id")
    is_clear, is_small = estimates["clear_peak"], estimates["lag_epochs"].abs() <= 10 * STEPS_PER_MIN
    used = {"none": [], "clear": estimates.index[is_clear], "likely": estimates.index[is_clear | is_small]}[lags]
    diagnosis = pd.read_csv(DATA / "ichi14" / "patients.csv", dtype={"ID": str}, index_col="ID")["diagnosis"]
    nights = []
    for name in ichi14_ids():
        time, xyz, labels = ichi14_samples(name)
        told = diagnosis.get(name, "")
        group = "healthy" if told in ("healthy", "no SAS") else "poor sleeper" if told else "unknown"
        lag = int(estimates["lag_epochs"][name]) if name in used else 0
        epochs = epochs_of(name, time, xyz, feature_sets)
        nights.append(LabelledNight(name, name.rstrip("ab"), epochs, labels, group, "ichi14", lag))
    return nights


def _night_of_angles(dataset: str, person: object, xyz: pd.DataFrame, labels: pd.Series) -> LabelledNight:
    name = f"{dataset}-{person}"
    x, y, z = xyz.to_numpy().T
    epochs = Epochs(name, 0.0, angle(z, x, y), seconds=STEP_S, has_clock=False)
    return LabelledNight(name, name, epochs, labels.to_numpy(dtype=int), dataset=dataset)


def michigan_rows() -> list[pd.DataFrame]:
    """Return each Michigan person's table of 30 s summaries."""
    return [rows for _, rows in pd.read_csv(DATA / "michigan" / "xyz_30s.csv").groupby("ID")]


def michigan() -> list[LabelledNight]:
    """Return Michigan's nights, in 30 s epochs."""
    axes = [f"Mean_acc_{axis}" for axis in "xyz"]
    return [
        _night_of_angles("michigan", number, rows[axes], rows["Etiquetas"].map(_MICHIGAN_STAGES))
        for number, rows in enumerate(michigan_rows())
    ]


def michigan_first_90_min() -> list[LabelledNight]:
    """Return the people of `michigan` at 5 s, for scoring only: never train on one and score on the other.

    Only the first 90 min are published finely enough, and only they are labelled here. The rest of each night is
    constructed from its 15 s rows, so that a model can hold the start against the whole night.
    """
    folder = DATA / "michigan_fine"
    seconds, quarters, stages = (
        pd.read_csv(folder / f"{name}.csv.gz", index_col="t").groupby("id")
        for name in ("peak_xyz_1s_first90min", "peak_xyz_15s", "hypnograms")
    )

    def angles(rows: pd.DataFrame) -> pd.Series:
        return pd.Series(angle(*rows[["z", "x", "y"]].to_numpy().T), rows.index)

    nights = []
    for person, rows in seconds:
        # GGIR's anglez is the mean of a 5 s rolling median.
        fine = angles(rows).rolling(5, center=True, min_periods=1).median().groupby(rows.index // 5).mean()
        coarse = angles(quarters.get_group(person))
        grid = np.arange((coarse.index.max() + 15) // STEP_S * 6)
        measured = fine.reindex(grid).to_numpy()
        filled = coarse.groupby(coarse.index // 5).mean().reindex(grid).ffill().bfill()
        whole = np.where(np.isnan(measured), filled, measured)
        codes = stages.get_group(person)["stage"].reindex(5 * grid[::6], fill_value=-1)
        is_measured = np.isfinite(measured).reshape(-1, 6).mean(axis=1) >= 0.8
        labels = np.where(is_measured, codes.map(_MICHIGAN_STAGES), Label.UNSCORED)
        name = f"michigan-fine-{person}"
        nights.append(LabelledNight(name, name, Epochs(name, 0.0, whole, has_clock=False), labels, dataset="michigan"))
    return [night for night in nights if night.scored.sum() > 10 * STEPS_PER_MIN]


def stanford() -> list[LabelledNight]:
    """Return Stanford's nights, in 30 s epochs at the hip."""
    axes = [f"{axis}_axis" for axis in "xyz"]
    return [
        _night_of_angles("stanford", person, rows[axes], rows["raw_state"].map(_STANFORD_STAGES))
        for person, rows in pd.read_csv(DATA / "stanford" / "hip_30s.csv.gz").groupby("id")
    ]


def read_epochs(*parts: str) -> Epochs:
    """Return the epochs of the file at this path in the data folder."""
    return prepare(read(DATA.joinpath(*parts)), [], calibrated=False)


def child_mind() -> LabelledNight:
    """Return the child's recording with its marked nights."""
    # For evaluation only: its licence does not allow shipped weights.
    epochs = read_epochs("child_mind", "train_series.parquet")
    labels, events = read_labels(DATA / "child_mind" / "train_events.csv", epochs)
    return LabelledNight(epochs.id, epochs.id, epochs, labels, events=events)
