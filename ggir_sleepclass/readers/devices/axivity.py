"""Axivity AX3 and AX6: a header, then blocks of 512 bytes that each carry a checksum."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.readers.devices.pieces import Damage, decode, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks

_HEADER, _BLOCK = 1024, 512
_BYTES_AT_ONCE = 1 << 21


def rate_in(head: bytes) -> float | None:
    return 3200 / 2 ** (15 - (head[36] & 15)) if head.startswith(b"MD") and len(head) >= _HEADER else None


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    header = b""
    for content in byte_blocks(path, _BYTES_AT_ONCE):
        body = content if header else content[_HEADER:]
        header = header or content[:_HEADER]
        damage.cut_short = len(body) % _BLOCK > 0
        words = np.frombuffer(body, "<u2", len(body) // _BLOCK * 256).reshape(-1, 256)
        unchecked = words[:, 12] & 0xFF == 0  # the oldest firmware wrote no checksum
        good = (words[:, 0] == int.from_bytes(b"AX", "little")) & ((words.sum(axis=1, dtype="u2") == 0) | unchecked)
        damage.blocks += int((~good).sum())
        if len(kept := words[good & (words[:, 14] > 0)]):
            yield timed(decode(header + kept.tobytes()), kept[:, 14].astype(int), rate)
