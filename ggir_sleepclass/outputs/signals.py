"""What is kept of a recording so that it can be looked at and corrected without its raw file."""

import json
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.corrections import effect_of
from ggir_sleepclass.core.diary import DiaryUse
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import atomic, plain
from ggir_sleepclass.core.ownership import head_of
from ggir_sleepclass.core.recording import STEP_S, Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.zones import zone, zone_as_plain, zone_from_offsets, zone_from_plain
from ggir_sleepclass.readers.parsing.text import find_delimiter
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import DECIMALS, Tables
from ggir_sleepclass.sleep.windows import OUR_GUIDER, Window

_FACTS = "sleepclass_facts"
_PROBABILITIES = ("p_sleep", "p_nonwear")
_AS_THEY_ARE = ("sleep", "nonwear", "moving", "restless", "sleep_at_night", "stages", "faults")
_PER_ONE = 10**DECIMALS  # probabilities are kept as whole millionths, as the epoch file shows them


def write_signal(path: Path, tables: Tables) -> None:
    states, epochs = tables.uncorrected, tables.signal
    channels = epochs.channels()
    facts = {
        "epochs": {"id": epochs.id, "start": epochs.start, "source": epochs.source, "quality": epochs.quality},
        "tz": zone_as_plain(epochs.tz),
        "windows": [asdict(window) for window in states.windows],
        "scored": asdict(states.provenance),
        "nights": tables.nights,
        "corrections": effect_of(tables.corrections),
        "diary": states.diary and asdict(states.diary),
    }
    arrays: dict[str, Any] = {
        "anglez": epochs.by_step(epochs.anglez).mean(axis=1).astype(np.float16),
        **{name: values if name == "marker" else values.astype(np.float32) for name, values in channels.items()},
        "imputed": epochs.imputed,
        **{name: np.rint(getattr(states, name) * _PER_ONE).astype(np.int32) for name in _PROBABILITIES},
        **{name: getattr(states, name) for name in _AS_THEY_ARE},
    }
    if states.protocol:
        facts["protocol"] = protocol = asdict(states.protocol)
        arrays |= {name: protocol.pop(name) for name in ("masked", "invalid")}
    arrays = {_FACTS: json.dumps(plain(facts))} | arrays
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


def facts_in(path: Path) -> dict[str, Any]:
    """Among them the `nights`, and the `corrections` that those were made with."""
    return dict(json.loads(str(_load(path, _FACTS)[_FACTS])))


def read_signal(path: Path) -> States:
    arrays = _load(path)
    facts = json.loads(str(arrays[_FACTS]))
    epochs = Epochs(
        **facts["epochs"],
        anglez=np.zeros(len(arrays["sleep"])),
        **{name: arrays[name].astype(float) for name in ("enmo", "light", "temperature") if name in arrays},
        marker=arrays.get("marker"),
        seconds=STEP_S,
        tz=zone_from_plain(facts["tz"]),
        imputed=arrays.get("imputed"),
    )
    epochs.anglez = arrays["anglez"].astype(float)  # all NaN where the first release kept no angle
    return States(
        epochs=epochs,
        windows=[Window(**window) for window in facts["windows"]],
        provenance=Provenance(**facts["scored"], **facts.get("rules", {})),  # 0.2.0 kept these apart
        protocol=_protocol(facts["protocol"], arrays) if "protocol" in facts else None,
        diary=DiaryUse(**facts["diary"]) if facts.get("diary") else None,
        **{name: arrays[name] / _PER_ONE for name in _PROBABILITIES},
        **{name: arrays[name] for name in _AS_THEY_ARE if name in arrays},
    )


def _protocol(stored: dict[str, Any], arrays: dict[str, Any]) -> Protocol:
    by_night: dict[str, Any] = {
        name: {int(number): value for number, value in stored[name].items()} for name in ("remarks", "left_out")
    }
    by_night["guiders"] = {int(number): Window(**window) for number, window in stored["guiders"].items()}
    return Protocol(arrays["masked"], arrays["invalid"], **(stored | by_night))


def states_from_epoch_file(path: Path, name: str, settings: dict[str, Any]) -> States:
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
    kept = {name: settings[name] for name in ("threshold", "min_nap_min", "max_nonwear_pct", "version")}
    return States(
        epochs=epochs,
        p_sleep=p_sleep,
        p_nonwear=p_nonwear,
        sleep=sleep,
        nonwear=nonwear,
        moving=~sleep & ~nonwear,
        windows=[Window(start, stop, OUR_GUIDER) for start, stop in runs(in_window).tolist()],
        stages=table["stage"].to_numpy(str) if "stage" in table else None,
        provenance=Provenance(model=settings["models"]["sleep"]["name"], **kept),
    )
