"""The public data sets as labelled nights. docs/models.md says where they come from."""

import os
from collections.abc import Sequence
from datetime import timezone
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass import read
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import DAY_S, STEP_S, Epochs, Floats, Ints, Raw, Samples
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.readers.hypnograms.stages import read_labels
from ggir_sleepclass.signal.epochs import angle
from ggir_sleepclass.studies.night import Night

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
    return sorted(path.stem[1:] for path in (DATA / "ichi14").glob("p*.npy"))


def ichi14_samples(night: str) -> tuple[Floats, Floats, Ints]:
    """Unix times and g at 30 Hz, and the label in the middle of each 30 s."""
    rows = np.load(DATA / "ichi14" / f"p{night}.npy")
    changed_at = (rows["t"] - 719163) * DAY_S
    start = np.ceil(changed_at[0] / STEP_S) * STEP_S
    per_step = STEP_S * RATE
    time = start + np.arange(int((changed_at[-1] - start) // STEP_S) * per_step) / RATE
    held = rows[np.searchsorted(changed_at, time, side="right") - 1]
    xyz = (np.column_stack([held[axis] for axis in "xyz"]) - _ICHI_OFFSET) / _ICHI_SCALE
    return time, xyz, _ICHI_STAGES[held["gt"][per_step // 2 :: per_step]]


def epochs_of(name: str, time: Floats, xyz: Floats, feature_sets: Sequence[str] = (), rate: float = RATE) -> Epochs:
    raw = Raw(name, name, rate, timezone.utc, lambda: iter([Samples(time, xyz)]))
    return prepare(raw, [feature_set(wanted) for wanted in feature_sets], calibrated=False)


def ichi14(feature_sets: Sequence[str] = (), correct_lag: bool = False) -> list[Night]:
    """`correct_lag` moves the training labels of nights with a clear clock error; scoring never uses that."""
    lags = pd.read_csv(DATA / "ichi14" / "label_lag_estimates.csv", dtype={"id": str}, index_col="id")
    diagnosis = pd.read_csv(DATA / "ichi14" / "patients.csv", dtype={"ID": str}, index_col="ID")["diagnosis"]
    nights = []
    for name in ichi14_ids():
        time, xyz, labels = ichi14_samples(name)
        told = diagnosis.get(name, "")
        group = "healthy" if told in ("healthy", "no SAS") else "poor sleeper" if told else "unknown"
        lag = int(lags["lag_epochs"][name]) if correct_lag and lags["clear_peak"][name] else 0
        epochs = epochs_of(name, time, xyz, feature_sets)
        nights.append(Night(name, name.rstrip("ab"), epochs, labels, group, "ichi14", lag))
    return nights


def _night_of_angles(dataset: str, person: object, xyz: pd.DataFrame, labels: pd.Series) -> Night:
    name = f"{dataset}-{person}"
    x, y, z = xyz.to_numpy().T
    epochs = Epochs(name, 0.0, angle(z, x, y), seconds=STEP_S, has_clock=False)
    return Night(name, name, epochs, labels.to_numpy(dtype=int), dataset=dataset)


def michigan_rows() -> list[pd.DataFrame]:
    return [rows for _, rows in pd.read_csv(DATA / "michigan" / "xyz_30s.csv").groupby("ID")]


def michigan() -> list[Night]:
    axes = [f"Mean_acc_{axis}" for axis in "xyz"]
    return [
        _night_of_angles("michigan", number, rows[axes], rows["Etiquetas"].map(_MICHIGAN_STAGES))
        for number, rows in enumerate(michigan_rows())
    ]


def stanford() -> list[Night]:
    axes = [f"{axis}_axis" for axis in "xyz"]
    return [
        _night_of_angles("stanford", person, rows[axes], rows["raw_state"].map(_STANFORD_STAGES))
        for person, rows in pd.read_csv(DATA / "stanford" / "hip_30s.csv.gz").groupby("id")
    ]


def read_epochs(*parts: str) -> Epochs:
    return prepare(read(DATA.joinpath(*parts)), [], calibrated=False)


def child_mind() -> Night:
    """For evaluation only: its licence does not allow shipped weights."""
    epochs = read_epochs("child_mind", "train_series.parquet")
    labels, events = read_labels(DATA / "child_mind" / "train_events.csv", epochs)
    return Night(epochs.id, epochs.id, epochs, labels, events=events)
