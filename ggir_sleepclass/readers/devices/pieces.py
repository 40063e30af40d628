"""Decoding with actfast.

It loads whatever file it is given whole, and passes over some damage in silence. So it is given small files of
blocks that were checked beforehand.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats, Ints, Samples


@dataclass
class Damage:
    blocks: int = 0
    cut_short: bool = False


def decode(content: bytes) -> Any:
    import actfast

    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "piece").write_bytes(content)
        try:
            return actfast.read(Path(folder) / "piece", lenient=True)["timeseries"]
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            raise SleepclassError(f"cannot be decoded ({error}). Download it again, or try GGIR on it.") from None


def timed(series: Any, counts: Ints, rate: float) -> Samples:
    """Spread each block's samples up to the start of the next, since the true rate drifts from the nominal one."""
    samples, blocks = series["high_frequency"], series["low_frequency"]
    if counts.sum() != len(samples["datetime"]) or len(counts) != len(blocks["temperature"]):
        raise SleepclassError("has blocks that cannot be decoded. Download it again, or try GGIR on it.")
    firsts = np.cumsum(counts) - counts
    starts: Floats = samples["datetime"][firsts] / 1e9
    spacing = np.diff(starts, append=np.nan) / counts
    plausible = np.abs(spacing * rate - 1) < 0.1
    spacing = np.where(plausible, spacing, np.median(spacing[plausible]) if plausible.any() else 1 / rate)
    time = np.arange(counts.sum(), dtype=float) * np.repeat(spacing, counts)
    time += np.repeat(starts - firsts * spacing, counts)
    return Samples(time, samples["acceleration"], np.repeat(blocks["temperature"], counts))
