"""Keep what was taken from raw files beside the study, so that the next run need not read them."""

import contextlib
import hashlib
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.wording import (
    stored_message,
)
from ggir_sleepclass.core.zones import zone_as_plain, zone_from_plain
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.models.archive import read_archive, write_archive
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.sources import Source

FOLDER = ".sleepclass_cache"


def cached_epochs(
    source: Source, feature_sets: Sequence[FeatureSet], options: ReadOptions, calibrate: bool, beside: Path
) -> Epochs:
    """Return the recording with what these feature sets need, from the cache where it has that."""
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
    stored["tz"] = zone_as_plain(epochs.tz)
    with contextlib.suppress(OSError):  # a study on a read-only drive only goes without
        write_archive(entry, stored)
    return epochs


def _load(entry: Path) -> Epochs | None:
    try:
        stored = read_archive(entry)
    except (OSError, SleepclassError):
        return None
    stored["tz"], stored["notes"] = zone_from_plain(stored["tz"]), list(map(stored_message, stored["notes"]))
    return Epochs(**stored)
