"""Keep what was taken from raw files beside the study, so that the next run need not read them."""

import contextlib
import hashlib
from collections.abc import Sequence
from dataclasses import fields
from datetime import timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

from .._version import __version__
from ..errors import SleepclassError, naming
from ..features import FeatureSet
from ..models.archive import read_archive, write_archive
from ..pipeline import prepare
from ..read.clock import offset_at
from ..read.options import ReadOptions
from ..read.sources import Source
from ..recording import Epochs

FOLDER = ".sleepclass_cache"


def cached_epochs(
    source: Source, feature_sets: Sequence[FeatureSet], options: ReadOptions, calibrate: bool, beside: Path
) -> Epochs:
    with naming(source.path):
        facts = (__version__, source.id, source.signature(), source.path.stat().st_mtime_ns, options, calibrate)
        entry = beside / FOLDER / hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
        known = _load(entry)
        missing = [s for s in feature_sets if s.meter and (known is None or s.name not in known.measures)]
        if known is not None and not missing:
            return known
        epochs = prepare(source.read(options), missing, calibrate)
    epochs.measures |= known.measures if known else {}
    stored = {item.name: getattr(epochs, item.name) for item in fields(epochs)}
    stored["tz"] = str(epochs.tz) if isinstance(epochs.tz, ZoneInfo) else offset_at(epochs.start, epochs.tz)
    with contextlib.suppress(OSError):  # a study on a read-only drive only goes without
        write_archive(entry, stored)
    return epochs


def _load(entry: Path) -> Epochs | None:
    try:
        stored = read_archive(entry)
    except (OSError, SleepclassError):
        return None
    tz = stored.pop("tz")
    return Epochs(**stored, tz=ZoneInfo(tz) if isinstance(tz, str) else timezone(timedelta(seconds=tz)))
