"""Axivity AX3 and AX6: a header, then blocks of 512 bytes that each carry a checksum."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Bools, Floats, Readings, Samples
from ggir_sleepclass.readers.devices.pieces import Damage, shown_seconds, signed_bits, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks

_HEADER = 1024
_BYTES_AT_ONCE = 1 << 20
_BLOCK = np.dtype(
    [
        ("marker", "S2"),
        ("length", "<u2"),
        ("fraction", "<u2"),  # if the top bit is set, of a second in 15 bits
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("light", "<u2"),  # its top three bits give the scale of 16-bit samples
        ("temperature", "<u2"),
        ("events", "u1"),
        ("battery", "u1"),
        ("rate_code", "u1"),
        ("layout", "u1"),  # the number of axes, and the bytes for each; 0 bytes means packed
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
        ("samples", "<u4", 120),
        ("checksum", "<u2"),
    ]
)
_SAMPLES_BY_LAYOUT = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}
_PACKED = 0x30


def rate_in(head: bytes) -> float | None:
    """Return the nominal rate in Hz, or None if these are not the first bytes of a cwa file."""
    return 3200 / 2 ** (15 - (head[36] & 15)) if head.startswith(b"MD") and len(head) >= _HEADER else None


def set_at(head: bytes) -> float:
    """Return what the clock showed when the device was set up; NaN if the header does not say."""
    return float(_shown(np.frombuffer(head, "<u4", count=1, offset=37))[0])


def serial(head: bytes) -> str:
    """Return the device's serial number."""
    low, high = (int.from_bytes(head[at : at + 2], "little") for at in (5, 11))
    return str(low if high == 0xFFFF else high << 16 | low)


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    """Yield the samples, timed by the device's clock, and count what is skipped in `damage`."""
    for number, content in enumerate(byte_blocks(path, _BYTES_AT_ONCE)):
        body = memoryview(content)[0 if number else _HEADER :]
        damage.cut_short = len(body) % _BLOCK.itemsize > 0
        blocks = np.frombuffer(body, _BLOCK, len(body) // _BLOCK.itemsize)
        starts = _starts(blocks, rate)
        good = _is_sound(blocks) & np.isfinite(starts)
        damage.blocks += int((~good).sum())
        good &= blocks["count"] > 0
        if not good.all():
            blocks, starts = blocks[good], starts[good]
        if len(blocks):
            temperatures = (blocks["temperature"] & 0x3FF) * (75 / 256) - 50
            samples = timed(_acceleration(blocks), starts, blocks["count"].astype(int), rate, temperatures)
            yield replace(samples, readings=(Readings(starts, (blocks["light"] & 0x3FF).astype(float)),))


def _is_sound(blocks: NDArray[Any]) -> Bools:
    adds_up = blocks.view("<u2").reshape(-1, _BLOCK.itemsize // 2).sum(axis=1, dtype="u2") == 0
    has_no_checksum = blocks["rate_code"] == 0  # the oldest firmware
    room = np.select(
        [blocks["layout"] == layout for layout in _SAMPLES_BY_LAYOUT], list(_SAMPLES_BY_LAYOUT.values()), -1
    )
    return (blocks["marker"] == b"AX") & (adds_up | has_no_checksum) & (blocks["count"] <= room)


def _starts(blocks: NDArray[Any], rate: float) -> Floats:
    """Return what the clock showed at each block's first sample; NaN for a date that cannot be."""
    fraction = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 0x8000, 0)
    # The stamp belongs to one sample of the block. For older readers the firmware took the fraction off its place.
    place = np.where(blocks["rate_code"] == 0, 0, blocks["stamped_sample"]) + np.floor(fraction * rate)
    return _shown(blocks["stamp"]) + fraction - place / rate


def _shown(stamps: NDArray[Any]) -> Floats:
    stamp = stamps.astype(np.int64)
    year, month, day = 2000 + (stamp >> 26), stamp >> 22 & 15, stamp >> 17 & 31
    hour, minute, second = stamp >> 12 & 31, stamp >> 6 & 63, stamp & 63
    return shown_seconds(year, month, day, hour, minute, second)


def _acceleration(blocks: NDArray[Any]) -> Floats:
    """Return the blocks' samples in g, with a row for each axis."""
    layout = int(blocks["layout"][0])
    if (blocks["layout"] != layout).any():
        raise SleepclassError("changes its sample format partway through. Download it again, or try GGIR on it.")
    room, words = _SAMPLES_BY_LAYOUT[layout], np.ascontiguousarray(blocks["samples"])
    xyz = np.empty((3, len(blocks), room), dtype=np.float32)
    if layout == _PACKED:
        exponent = (words >> 30).view(np.int32)
        for axis, highest_bit in zip(xyz, (9, 19, 29), strict=True):
            counts = signed_bits(words, highest_bit, width=10)
            counts <<= exponent
            axis[:] = counts
        xyz *= np.float32(1 / 256)
    else:
        axes = layout >> 4
        first = 0 if axes == 3 else 3  # a gyroscope's axes come first
        counts = words.view("<i2")[:, : room * axes].reshape(-1, room, axes)[..., first : first + 3]
        xyz[:] = counts.transpose(2, 0, 1)
        xyz /= (256 << (blocks["light"] >> 13).astype(int))[:, None].astype(np.float32)
    if (blocks["count"] == room).all():
        return xyz.reshape(3, -1)
    return xyz[:, np.arange(room) < blocks["count"][:, None]]
