"""GGIR's part-1 files (meta/basic/meta_*.RData), read without R."""

import bz2
import gzip
import lzma
from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.recording import STEP_S, Epochs, Fault, Floats
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import zone, zone_from_offsets
from ggir_sleepclass.readers.clock import WallClock
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.numbers import numbers
from ggir_sleepclass.readers.parsing.text import BLOCK_BYTES, check_expansion
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.readers.rdata import read_rdata
from ggir_sleepclass.readers.tables.epoch_rows import epochs_from_rows

COLUMN_PREFIX = "sleepclass_"  # of the columns that the hook adds to metashort
_GGIR_SCORE = "sleepclass_ggir_score"  # where the hook has put our nonwear in the place of GGIR's
_MOST_CLIPPED = 0.3  # of a long epoch, as in GGIR
_ROLES = {"anglez": "anglez", "angle": "anglez", "ENMO": "enmo", "ZCY": "zcy", "marker": "marker"}


def read_part1(path: Path, name: str, options: ReadOptions) -> Epochs:
    """Read the epochs of a part-1 file."""
    stored = _load(path)
    meta = stored["M"]
    if np.any(meta.get("filecorrupt")) or np.any(meta.get("filetooshort")) or not meta.get("metashort"):
        raise SleepclassError("GGIR found the recording corrupt or too short, and stored no epochs. Leave it out.")
    short, long = meta["metashort"], meta["metalong"]
    times = parse_times(pa.array(short["timestamp"]), None)
    tz = options.study_zone or _zone_in(stored)
    if tz is None and times.offsets is not None:
        tz = zone_from_offsets(times.seconds, times.offsets)
    tz = tz or options.device_zone
    seconds = times.seconds if times.absolute else WallClock(tz).to_unix(times.seconds)
    epochs = epochs_from_part1(
        name, str(path), seconds, _numeric(short), _numeric(long), float(meta["windowsizes"][1]), tz
    )
    if options.has_two_zones:
        add_note(epochs.notes, Note.DEVICE_ZONE_UNUSED)
    return epochs


def zone_of_part1(path: Path) -> tzinfo | None:
    """Return the zone in which GGIR read the device's clock, or None if the file does not say."""
    return _zone_in(_load(path))


def _zone_in(stored: Mapping[str, Any]) -> tzinfo | None:
    name = "".join(pa.array(stored.get("desiredtz_part1") or []).drop_null().to_pylist())
    return zone(name) if name else None


def epochs_from_part1(
    name: str,
    source: str,
    time: Floats,
    short: Mapping[str, Floats],
    long: Mapping[str, Floats],
    long_seconds: float,
    tz: tzinfo,
) -> Epochs:
    """Return the epochs in the columns of `M$metashort` and `M$metalong`."""
    score = long.get(_GGIR_SCORE, long.get("nonwearscore", np.empty(0)))
    # GGIR marks the tail that it invents (recordingEndSleepHour) with a score of -1.
    invented = np.flatnonzero(score < 0)
    real = time < time[0] + invented[0] * long_seconds if len(invented) else slice(None)
    values = {role: short[column][real] for column, role in _ROLES.items() if column in short}
    if "anglez" not in values:
        raise SleepclassError(
            "has no anglez, which sleep is classified from. "
            "Run GGIR part 1 again with do.anglez = TRUE and overwrite = TRUE."
        )
    epochs = epochs_from_rows(name, source, time[real], values, tz, [])
    if "clippingscore" in long:
        is_clipped = at_steps(long["clippingscore"], long_seconds, epochs.steps) > _MOST_CLIPPED
        epochs.faults = np.where(is_clipped, Fault.BROKEN_SENSOR, Fault.NONE).astype(np.int8)
    if len(score):
        epochs.ggir_nonwear = at_steps(score, long_seconds, epochs.steps) >= 2
    if "temperaturemean" in long:
        epochs.temperature = at_steps(long["temperaturemean"], long_seconds, epochs.steps)
    if "lightmean" in long:
        epochs.light = at_steps(long["lightmean"], long_seconds, epochs.steps)
    # The hook names its columns sleepclass_<feature set>_<measure>.
    added = [column for column in short if column.startswith(COLUMN_PREFIX)]
    for feature_set in {column.split("_")[1] for column in added}:
        own = [column for column in added if column.split("_")[1] == feature_set]
        epochs.measures[feature_set] = np.column_stack([epochs.by_step(short[column])[:, 0] for column in own])
    return epochs


def at_steps(column: Floats, long_seconds: float, steps: int) -> Floats:
    """Return a value for each step, from one for each of GGIR's long epochs. Steps past the last get NaN."""
    place = (np.arange(steps) * STEP_S // long_seconds).astype(int)
    return np.append(column, np.nan)[np.minimum(place, len(column))]


def _numeric(table: Any) -> dict[str, Floats]:
    """Return the columns that are used, as floats."""
    # Old versions of GGIR stored numbers as text or factors.
    wanted = (*_ROLES, "nonwearscore", "clippingscore", "temperaturemean", "lightmean")
    return {
        str(name): numbers(pa.array(column), name)
        for name, column in table.items()
        if name in wanted or name.startswith(COLUMN_PREFIX)
    }


def _load(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        magic = file.read(2)
    opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}.get(magic, open)
    try:
        content = bytearray()
        with opener(path, "rb") as stream:
            while block := stream.read(BLOCK_BYTES):
                content += block
                check_expansion(path.stat().st_size, len(content))
        stored = read_rdata(bytes(content))
    except SleepclassError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise SleepclassError("is cut short, or is no RData file. Run GGIR part 1 again for this recording.") from error
    if not isinstance(stored.get("M"), dict):
        raise SleepclassError("is not a GGIR part-1 file. Give a file from meta/basic, or GGIR's output folder.")
    return stored
