"""What is kept of a recording so that it can be looked at and corrected without its raw file."""

import json
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import atomic, plain
from ggir_sleepclass.core.ownership import head_of
from ggir_sleepclass.core.recording import STEP_S, Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.zones import zone, zone_as_plain, zone_from_offsets, zone_from_plain
from ggir_sleepclass.readers.parsing.text import find_delimiter
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.sleep.classified import DECIMALS, Classified
from ggir_sleepclass.sleep.decision import Decision
from ggir_sleepclass.sleep.scored import Scored, TableRules
from ggir_sleepclass.sleep.windows import Window

_FACTS = "sleepclass_facts"
_PER_ONE = 10**DECIMALS  # probabilities are kept as whole millionths, as the epoch file shows them


def write_signal(path: Path, result: Classified) -> None:
    scored, epochs, decision = result.scored, result.signal, result.scored.decision
    facts = {
        "epochs": {"id": epochs.id, "start": epochs.start, "source": epochs.source, "quality": epochs.quality},
        "tz": zone_as_plain(epochs.tz),
        "windows": [asdict(window) for window in scored.windows],
        "rules": asdict(scored.rules),
        "scored": {name: getattr(scored, name) for name in ("model", "threshold", "notes", "version")},
        "nights": result.nights[["calendar_date", "valid", "check", "corrected"]],
    }
    arrays: dict[str, Any] = {
        _FACTS: json.dumps(plain(facts)),
        "anglez": epochs.by_step(epochs.anglez).mean(axis=1).astype(np.float16),
        "enmo": None if epochs.enmo is None else epochs.by_step(epochs.enmo).mean(axis=1).astype(np.float16),
        "imputed": epochs.imputed,
        "moving": scored.moving,
        "stages": scored.stages,
        **{name: np.rint(getattr(decision, name) * _PER_ONE).astype(np.int32) for name in ("p_sleep", "p_nonwear")},
        **{name: getattr(decision, name) for name in ("sleep", "nonwear", "restless")},
    }
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **{name: array for name, array in arrays.items() if array is not None})


def is_signal(path: Path) -> bool:
    return _FACTS in head_of(path, 80)


def _load(path: Path, only: str | None = None) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return {name: stored[name] for name in stored.files if only in (None, name)}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        raise SleepclassError(f"{path}: is missing or damaged. Delete it, and classify that recording again.") from None


def listed_nights(path: Path) -> list[dict[str, Any]]:
    return list(json.loads(str(_load(path, _FACTS)[_FACTS]))["nights"])


def read_signal(path: Path) -> Scored:
    arrays = _load(path)
    facts = json.loads(str(arrays[_FACTS]))
    epochs = Epochs(
        **facts["epochs"],
        anglez=np.zeros(len(arrays["sleep"])),
        enmo=arrays["enmo"].astype(float) if "enmo" in arrays else None,
        seconds=STEP_S,
        tz=zone_from_plain(facts["tz"]),
        imputed=arrays.get("imputed"),
    )
    epochs.anglez = arrays["anglez"].astype(float)  # all NaN where the first release kept no angle
    p_sleep, p_nonwear = arrays["p_sleep"] / _PER_ONE, arrays["p_nonwear"] / _PER_ONE
    return Scored(
        epochs=epochs,
        decision=Decision(p_sleep, p_nonwear, arrays["sleep"], arrays["nonwear"], arrays.get("restless")),
        moving=arrays["moving"],
        windows=[Window(**window) for window in facts["windows"]],
        rules=TableRules(**facts["rules"]),
        stages=arrays.get("stages"),
        **facts["scored"],
    )


def scored_from_epoch_file(path: Path, name: str, settings: dict[str, Any]) -> Scored:
    """For the first release, which kept the states but not the signal. Each run of `in_window` is a window."""
    with naming(path):
        table = pd.read_csv(path, sep=find_delimiter(head_of(path).splitlines()[:-1]), dtype=str)
    times = parse_times(pa.array(table["time"].tolist()), None)
    assert times.offsets is not None
    named_zone = settings.get("tz") or settings.get("device_tz")
    tz = zone(named_zone) if named_zone else zone_from_offsets(times.seconds, times.offsets)
    in_window, imputed = ((table[column].str.lower() == "true").to_numpy() for column in ("in_window", "imputed"))
    p_sleep, p_nonwear = (table[column].str.replace(",", ".").to_numpy(float) for column in ("p_sleep", "p_nonwear"))
    sleep, nonwear = ((table["state"] == state).to_numpy() for state in ("Sleep", "Nonwear"))
    epochs = Epochs(name, float(times.seconds[0]), np.zeros(len(table)), seconds=STEP_S, tz=tz, imputed=imputed)
    epochs.anglez = np.full(len(table), np.nan)
    return Scored(
        epochs=epochs,
        decision=Decision(p_sleep, p_nonwear, sleep, nonwear),
        moving=~sleep & ~nonwear,
        windows=[Window(start, stop, "sleepclass") for start, stop in runs(in_window).tolist()],
        rules=TableRules(settings["min_nap_min"], settings["max_nonwear_pct"]),
        model=settings["models"]["sleep"]["name"],
        threshold=settings["threshold"],
        stages=table["stage"].to_numpy(str) if "stage" in table else None,
        version=settings["version"],
    )
