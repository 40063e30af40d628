"""The one function that R calls. Numbers cross as bytes and the rest as JSON, which every reticulate can carry."""

import inspect
import json
import warnings
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass import api
from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.files import plain, with_iso_times
from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats, local_times
from ggir_sleepclass.core.zones import (
    offset_of_wall_time,
    zone,
    zone_as_plain,
    zone_from_offsets,
    zone_from_plain,
)
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.feature_sets.context import CONTEXT
from ggir_sleepclass.feature_sets.night import NIGHT
from ggir_sleepclass.ggir import hook
from ggir_sleepclass.ggir.nights import on_ggir_nights, windows_as_hours
from ggir_sleepclass.method import Method
from ggir_sleepclass.pipeline import classify_recording
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.readers.part1 import epochs_from_part1
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.states import States

VERSION = __version__
Arrays = dict[str, Floats]


def call(request: str, payload: bytearray) -> str:
    """Run `request["action"]`. The reply holds its `value` and `warnings`, or an `error`."""
    asked = json.loads(request)
    sizes = dict(asked["sizes"])
    pieces = np.split(np.frombuffer(payload, dtype="<f8"), np.cumsum(list(sizes.values()), dtype=int))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SleepclassWarning)
        try:
            value = _ACTIONS[asked["action"]](dict(zip(sizes, pieces, strict=False)), **dict(asked["arguments"]))
        except SleepclassError as error:
            return json.dumps({"error": str(error)})
    told = [str(warning.message) for warning in caught if warning.category is SleepclassWarning]
    return json.dumps({"value": value, "warnings": told})


def _method(settings: dict[str, Any]) -> Method:
    return Method.load(Settings(**dict(settings)))


def _describe(_: Arrays, settings: dict[str, Any], output: str, set: str | None = None) -> dict[str, Any]:
    """What R must know before GGIR starts. Wrong settings fail here, and not hours later."""
    method = _method(settings)
    method.warn()
    sets = [feature_set(set)] if set else method.feature_sets
    if output == "features" and sets == [NIGHT]:
        sets = [CONTEXT]  # the night's features have blanks, and scripts expect these columns of the default model
    if output == "measures":
        sets = [features for features in sets if features.meter]
    # With absolute paths, as Settings has made them.
    checked = {name: getattr(method.settings, name) for name in dict(settings)}
    description = {"settings": plain(checked), "record": plain(method.record())}
    if sets:
        description["hook"] = {
            "output": output,
            "sets": [features.name for features in sets],
            "rate": hook.rate_for(sets),
            "columns": hook.column_names(sets, output, method.settings.stages),
        }
    return description


def _hook(arrays: Arrays, settings: dict[str, Any], output: str, sets: list[str]) -> Any:
    xyz = arrays["xyz"].reshape(3, -1).T
    if output == "labels":
        return hook.block_labels(xyz, _method(settings)).ravel(order="F").tolist()
    return np.nan_to_num(hook.block_columns(xyz, list(map(feature_set, sets)), output)).ravel(order="F").tolist()


def _part1(
    arrays: Arrays, settings: dict[str, Any], id: str, times: list[str], tz: str, seconds: float, long_seconds: float
) -> dict[str, Any]:
    """`times` are the first timestamp of each long epoch, which is enough to tell the zone."""
    method = _method(settings)
    short = {name.removeprefix("short."): values for name, values in arrays.items() if name.startswith("short.")}
    long = {name.removeprefix("long."): values for name, values in arrays.items() if name.startswith("long.")}
    stamps = parse_times(pa.array(times), None)
    where = zone(tz) if tz else None
    start = stamps.seconds[0]
    if stamps.offsets is not None:
        where = where or zone_from_offsets(stamps.seconds, stamps.offsets)
    else:
        where = where or ZoneInfo("UTC")
        start -= offset_of_wall_time(start, where)
    time = start + seconds * np.arange(max(map(len, short.values()), default=0))
    epochs = epochs_from_part1(id, "", time, short, long, long_seconds, where)
    result = classify_recording(epochs, method)
    return {
        "tables": {"epochs": _for_r(with_iso_times(result.epochs)), "windows": _for_r(windows_as_hours(result.nights))},
        "sleepless": result.nights["calendar_date"][~(result.nights["tst_min"] > 0)].tolist(),
        "start": start,
        "tz": zone_as_plain(where),
        "model": method.sleep_model.name,
    }


def _report(
    arrays: Arrays, start: float, tz: str | float, min_nap_min: float, ours: dict[str, Any], theirs: dict[str, Any]
) -> dict[str, Any]:
    timeline = Epochs("", start, np.zeros(len(arrays["sleep"])), seconds=STEP_S, tz=zone_from_plain(tz))
    tables = on_ggir_nights(States(timeline, arrays["sleep"] > 0, arrays["nonwear"] > 0), ours, theirs, min_nap_min)
    return {name: _for_r(with_iso_times(table)) for name, table in tables.items()}


def _source(arrays: Arrays, path: Sequence[str] = (), text: Any = (), zones: Any = ()) -> Any:
    """R's paths, or its data frame put together again."""
    if path:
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
    result = _with_arguments(api.classify, _source(arrays, **source), settings)
    names = ("epochs", "nights", "naps", "days", "summary", "events", "failures")
    signals = [one.signal for one in result._recordings]
    angle = np.concatenate([signal.by_step(signal.anglez).mean(axis=1) for signal in signals])
    return {"tables": {name: _for_r(getattr(result, name)) for name in names}, "anglez": plain(angle.round(2))}


def _features(arrays: Arrays, settings: dict[str, Any], **source: Any) -> dict[str, Any]:
    return _for_r(_with_arguments(api.features, _source(arrays, **source), settings))


def _for_r(table: pd.DataFrame) -> dict[str, Any]:
    """Each column with its R type. A time goes as unix seconds, with its zone."""
    columns = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            seconds = (column - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
            entry = {"type": "double", "tz": _r_zone(column.dt.tz), "values": seconds}
        else:
            kinds = {"b": "logical", "i": "integer", "f": "double"}
            entry = {"type": kinds.get(column.dtype.kind, "character"), "values": column}
        values = entry["values"]
        columns[str(name)] = entry | {"values": values.astype(object).where(values.notna(), None).tolist()}
    return columns


def _r_zone(tz: tzinfo) -> str:
    offset = tz.utcoffset(None)
    if isinstance(tz, ZoneInfo) or not offset:
        return str(tz)
    hours, minutes = divmod(int(abs(offset.total_seconds())) // 60, 60)
    east, west = ("+", "-") if offset.total_seconds() > 0 else ("-", "+")
    # POSIX counts westwards.
    return f"<{east}{hours:02d}{minutes:02d}>{west}{hours}:{minutes}" if minutes else f"Etc/GMT{west}{hours}"


_ACTIONS: dict[str, Callable[..., Any]] = {
    "describe": _describe,
    "hook": _hook,
    "part1": _part1,
    "report": _report,
    "classify": _classify,
    "features": _features,
}
