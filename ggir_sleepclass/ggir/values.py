"""Values as they cross between R and Python."""

import os
from datetime import tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.method import Method
from ggir_sleepclass.settings import Settings

Arrays = dict[str, Floats]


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
    """Return each column with its R type. A time goes as unix seconds, with its zone."""
    columns = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            seconds = (column - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
            entry = {"type": "double", "tz": r_zone(column.dt.tz), "values": seconds}
        else:
            kinds = {"b": "logical", "i": "integer", "f": "double"}
            entry = {"type": kinds.get(column.dtype.kind, "character"), "values": column}
        values = entry["values"]
        columns[str(name)] = entry | {"values": values.astype(object).where(values.notna(), None).tolist()}
    return columns


def r_zone(tz: tzinfo) -> str:
    offset = tz.utcoffset(None)
    if isinstance(tz, ZoneInfo) or not offset:
        return str(tz)
    hours, minutes = divmod(int(abs(offset.total_seconds())) // 60, 60)
    east, west = ("+", "-") if offset.total_seconds() > 0 else ("-", "+")
    # POSIX counts westwards.
    return f"<{east}{hours:02d}{minutes:02d}>{west}{hours}:{minutes}" if minutes else f"Etc/GMT{west}{hours}"
