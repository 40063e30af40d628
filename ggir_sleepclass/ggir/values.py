"""Values as they cross between R and Python."""

import json
import os
from datetime import tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.method import Method
from ggir_sleepclass.settings import Settings

Arrays = dict[str, Floats]
_R_TYPES = {"b": "logical", "i": "integer", "f": "double"}


def method_from(settings: dict[str, Any]) -> Method:
    return Method.load(Settings(**dict(settings)))


def path_from(text: str) -> Path:
    """Return the path that R means."""
    # In the C locale of a batch job, Python takes file names for ASCII. Those with an accent are UTF-8 on the disk.
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return Path(os.fsdecode(text.encode()))
    return Path(text)


def for_r(table: pd.DataFrame) -> dict[str, Any]:
    """Return each column with its R type. A time goes as unix seconds with its zone, and text as numbered levels."""
    columns: dict[str, Any] = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            seconds = (column - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
            entry: dict[str, Any] = {"type": "double", "tz": r_zone(column.dt.tz), "values": seconds}
        elif column.dtype.kind in _R_TYPES:
            entry = {"type": _R_TYPES[column.dtype.kind], "values": column}
        else:
            numbers, levels = column.factorize()
            entry = {"type": "character", "levels": plain(levels.tolist()), "values": pd.Series(numbers + 1)}
        columns[str(name)] = entry | {"values": entry["values"].to_numpy("<f8", na_value=np.nan)}
    return columns


def encoded(reply: dict[str, Any]) -> list[Any]:
    """Return the reply as JSON, followed by the bytes of each of its arrays. In the JSON each has its number."""
    arrays: list[bytearray] = []

    def set_aside(array: Floats) -> dict[str, int]:
        arrays.append(bytearray(np.ascontiguousarray(array, "<f8").data))
        return {"$array": len(arrays)}

    return [json.dumps(reply, default=set_aside), *arrays]


def r_zone(tz: tzinfo) -> str:
    offset = tz.utcoffset(None)
    if isinstance(tz, ZoneInfo) or not offset:
        return str(tz)
    hours, minutes = divmod(int(abs(offset.total_seconds())) // 60, 60)
    east, west = ("+", "-") if offset.total_seconds() > 0 else ("-", "+")
    # POSIX counts westwards.
    return f"<{east}{hours:02d}{minutes:02d}>{west}{hours}:{minutes}" if minutes else f"Etc/GMT{west}{hours}"
