"""The one function that R calls. Numbers cross as bytes and the rest as JSON, which every reticulate can carry."""

import inspect
import json
import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import api
from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.recording import local_times
from ggir_sleepclass.core.zones import zone
from ggir_sleepclass.ggir.comparison import agreement
from ggir_sleepclass.ggir.hook import block_columns, hook_plan, whole_recording
from ggir_sleepclass.ggir.merge import classify_part1, settle, states_for_ggir
from ggir_sleepclass.ggir.study import correction_rows, own_corrections, paper_files, person_means
from ggir_sleepclass.ggir.values import Arrays, encoded, for_r, method_from, path_from, r_zone
from ggir_sleepclass.review.apart import serving_apart

VERSION = __version__


def call(request: str, payload: bytearray) -> list[Any]:
    """Run `request["action"]`. The reply holds its `value` and `warnings`, or an `error`; see `encoded`."""
    asked = json.loads(request)
    sizes = dict(asked["sizes"])
    pieces = np.split(np.frombuffer(payload, dtype="<f8"), np.cumsum(list(sizes.values()), dtype=int))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SleepclassWarning)
        try:
            value = _ACTIONS[asked["action"]](dict(zip(sizes, pieces, strict=False)), **dict(asked["arguments"]))
        except SleepclassError as error:
            return encoded({"error": str(error)})
    told = [str(warning.message) for warning in caught if warning.category is SleepclassWarning]
    return encoded({"value": value, "warnings": told})


def _describe(_: Arrays, settings: dict[str, Any], output: str, set: str | None = None) -> dict[str, Any]:
    """Check the settings, and return what R must know before GGIR starts."""
    method = method_from(settings)
    method.warn()
    # With absolute paths, as Settings has made them.
    checked = {name: getattr(method.settings, name) for name in dict(settings)}
    return {"settings": plain(checked), "record": plain(method.record()), "hook": hook_plan(method, output, set)}


def _source(arrays: Arrays, path: Sequence[str] = (), text: Any = (), zones: Any = ()) -> Any:
    """Return R's paths, or its data frame put together again."""
    if path or not (arrays or text):
        return path[0] if len(path) == 1 else path
    frame = pd.DataFrame({**arrays, **dict(text)})
    for name, tz in dict(zones).items():
        frame[name] = local_times(frame[name].to_numpy(), zone(tz))
    return frame


def _with_arguments(function: Callable[..., Any], source: Any, arguments: dict[str, Any]) -> Any:
    known = list(inspect.signature(function).parameters)[1:]
    if unknown := [name for name in arguments if name not in known]:
        raise SleepclassError(f"There is no argument {unknown[0]}. The arguments are {', '.join(known)}.")
    return function(source, **arguments)


def _classify(arrays: Arrays, settings: dict[str, Any], **source: Any) -> dict[str, Any]:
    # R ends without ending Python, so joblib's watcher clears up after the workers. It need not warn of that.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    result = _with_arguments(api.classify, _source(arrays, **source), settings)
    names = ["epochs", "nights", "naps", "days", "summary", "events", "failures"]
    names += ["diary_entries"] if result.settings["diary"] else []
    signals = [recording.signal for recording in result._recordings]
    angle = np.concatenate([signal.by_step(signal.anglez).mean(axis=1) for signal in signals])
    return {
        "tables": {name: for_r(getattr(result, name)) for name in names},
        "anglez": angle,
        "zones": {signal.id: r_zone(signal.tz) for signal in signals},
    }


def _features(arrays: Arrays, settings: dict[str, Any], **source: Any) -> dict[str, Any]:
    return for_r(_with_arguments(api.features, _source(arrays, **source), settings))


_HELD: dict[str, ExitStack] = {}


def _lock(_: Arrays, folder: str) -> None:
    """Lock the folder until `_unlock`, or until the process ends."""
    held = ExitStack()
    held.enter_context(locked(path_from(folder)))
    _HELD[folder] = held


def _unlock(_: Arrays, folder: str) -> None:
    _HELD.pop(folder).close()


_REVIEW = ExitStack()


def _start_review(_: Arrays, python: str, folder: str, reviewer: str | None, date_order: str | None) -> str:
    review = serving_apart(python, folder=str(path_from(folder)), reviewer=reviewer, date_order=date_order)
    return _REVIEW.enter_context(review)


_ACTIONS: dict[str, Callable[..., Any]] = {
    "describe": _describe,
    "lock": _lock,
    "unlock": _unlock,
    "hook": block_columns,
    "finish": whole_recording,
    "part1": classify_part1,
    "states": states_for_ggir,
    "settle": settle,
    "means": person_means,
    "agreement": agreement,
    "corrections": correction_rows,
    "own_corrections": own_corrections,
    "paper": paper_files,
    "start_review": _start_review,
    "stop_review": lambda _: _REVIEW.close(),
    "classify": _classify,
    "features": _features,
}
