"""What is kept of a recording so that it can be looked at and corrected without its raw file."""

import json
import zipfile
import zlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ggir_sleepclass.core.corrections import effect_of
from ggir_sleepclass.core.diary import DiaryUse
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import atomic, plain
from ggir_sleepclass.core.recording import STEP_S, Epochs
from ggir_sleepclass.core.wording import stored_message
from ggir_sleepclass.core.zones import zone_as_plain, zone_from_plain
from ggir_sleepclass.outputs.migration import FORMAT, upgraded_signal_facts
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import DECIMALS, Tables
from ggir_sleepclass.sleep.windows import Window

_FACTS = "sleepclass_facts"
_MEASURES = "measures of "
_PROBABILITIES = ("p_sleep", "p_nonwear")
_AS_THEY_ARE = ("sleep", "nonwear", "moving", "restless", "sleep_at_night", "stages", "faults")
_PER_ONE = 10**DECIMALS  # probabilities are kept as whole millionths, as the epoch file shows them


def write_signal(path: Path, tables: Tables) -> None:
    """Write a recording's states as they were before any correction."""
    states, epochs = tables.uncorrected, tables.signal
    channels = epochs.channels()
    facts = {
        "format": FORMAT,
        "protocol": None,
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


def write_epochs(path: Path, epochs: Epochs) -> None:
    """Write all that a model sees of a recording, exactly, so that it can be classified again without its file."""
    values = {field.name: getattr(epochs, field.name) for field in fields(epochs)}
    values |= {_MEASURES + name: measured for name, measured in values.pop("measures").items()}
    arrays: dict[str, Any] = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    facts = {name: value for name, value in values.items() if name not in arrays} | {"tz": zone_as_plain(epochs.tz)}
    arrays[_FACTS] = json.dumps(plain(facts))
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)  # packing them would take longer than classifying them


def read_epochs(path: Path) -> Epochs:
    """Read the epochs that `write_epochs` wrote."""
    arrays = _load(path)
    facts = json.loads(str(arrays.pop(_FACTS)))
    facts |= {"tz": zone_from_plain(facts["tz"]), "notes": list(map(stored_message, facts["notes"]))}
    measures = {name.removeprefix(_MEASURES): arrays.pop(name) for name in list(arrays) if name.startswith(_MEASURES)}
    return Epochs(**facts, **arrays, measures=measures)


def _load(path: Path, only: str | None = None) -> dict[str, Any]:
    """Return a file's arrays, or `only` one of them."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return {name: stored[name] for name in stored.files if only in (None, name)}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise SleepclassError("is missing or damaged. Delete it, and classify that recording again.", path) from None


def facts_in(path: Path) -> dict[str, Any]:
    """Return a signal file's facts: among them its `nights`, and the `corrections` that those were made with."""
    return _facts(_load(path, _FACTS), path)


def _facts(arrays: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return the facts among the arrays, in today's form."""
    return upgraded_signal_facts(json.loads(str(arrays[_FACTS])), path)


def read_signal(path: Path) -> States:
    """Read the states that `write_signal` wrote."""
    arrays = _load(path)
    facts = _facts(arrays, path)
    epochs = Epochs(
        **facts["epochs"],
        anglez=np.zeros(len(arrays["sleep"])),
        **{name: arrays[name].astype(float) for name in ("enmo", "light", "temperature") if name in arrays},
        marker=arrays.get("marker"),
        seconds=STEP_S,
        tz=zone_from_plain(facts["tz"]),
        imputed=arrays.get("imputed"),
    )
    epochs.anglez = arrays["anglez"].astype(float)  # `Epochs` would refuse an angle that was not kept
    return States(
        epochs=epochs,
        windows=list(map(_window, facts["windows"])),
        provenance=Provenance(**facts["scored"] | {"notes": list(map(stored_message, facts["scored"]["notes"]))}),
        protocol=_protocol(facts["protocol"], arrays) if facts["protocol"] else None,
        diary=_diary_use(facts["diary"]) if facts["diary"] else None,
        **{name: arrays[name] / _PER_ONE for name in _PROBABILITIES},
        **{name: arrays[name] for name in _AS_THEY_ARE if name in arrays},
    )


def _with_reason(stored: dict[str, Any]) -> dict[str, Any]:
    """Return what was stored, with its reason as a message."""
    return stored | {"reason": stored["reason"] and stored_message(stored["reason"])}


def _window(stored: dict[str, Any]) -> Window:
    """Return a stored window."""
    return Window(**_with_reason(stored))


def _diary_use(stored: dict[str, Any]) -> DiaryUse:
    """Return what was stored of the diary's entries."""
    return DiaryUse(list(map(_with_reason, stored["entries"])), stored["rests"], stored["misfit"])


def _protocol(stored: dict[str, Any], arrays: dict[str, Any]) -> Protocol:
    """Return a merge's stored protocol."""
    by_night: dict[str, Any] = {
        name: {int(number): stored_message(value) for number, value in stored[name].items()}
        for name in ("remarks", "left_out")
    }
    by_night["guiders"] = {int(number): _window(window) for number, window in stored["guiders"].items()}
    return Protocol(arrays["masked"], arrays["invalid"], **(stored | by_night))
