"""ActiGraph gt3x: a zip file whose log.bin has a record for each second.

It is decoded here, because actfast 1.3 returns no samples for the 16-bit records of newer devices, ignores
checksums, and stops at the first damaged record.
"""

import itertools
import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from operator import xor
from pathlib import Path
from typing import IO

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Ints, Samples
from ggir_sleepclass.readers.devices.pieces import Damage
from ggir_sleepclass.readers.parsing.text import byte_blocks, check_expansion

_HEAD = struct.Struct("<BBIH")  # separator, type, time, size of the content
_SEPARATOR = 0x1E
_TWELVE_BIT, _SIXTEEN_BIT = 0x00, 0x1A
_BYTES_AT_ONCE = 1 << 21
_LONGEST_RECORD = _HEAD.size + 0xFFFF + 1


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with ExitStack() as stack:
        file: IO[bytes] | Path = path
        if path.name.lower().endswith(".gz"):
            file = stack.enter_context(tempfile.TemporaryFile())
            file.writelines(byte_blocks(path))
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
            check_expansion(path.stat().st_size, sum(entry.file_size for entry in archive.infolist()))
            if "activity.bin" in archive.namelist():
                raise SleepclassError("is a gt3x file of the old layout, which is not read here. GGIR reads it.")
            yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError):
            raise SleepclassError("is cut short, or is no gt3x file. Download it from the device again.") from None


def _info(archive: zipfile.ZipFile) -> dict[str, str]:
    return dict(re.findall(r"([A-Za-z ]+):\s*(\S+)", archive.read("info.txt").decode(errors="replace")))


def _number(text: str) -> float:
    if not re.fullmatch(r"[1-9]\d*([.,]\d*)?", text):
        raise SleepclassError("its info.txt is damaged. Download it from the device again.")
    return float(text.replace(",", "."))


def rate_of(path: Path) -> float:
    with _opened(path) as archive:
        return _number(_info(archive)["Sample Rate"])


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    with _opened(path) as archive, archive.open("log.bin") as log:
        info = _info(archive)
        older = info.get("Serial Number", "").startswith(("NEO", "CLE"))
        per_g = _number(info.get("Acceleration Scale", "341" if older else "256"))
        for records in _activity_records(log, damage):
            for (kind, _), alike in itertools.groupby(records, lambda record: (record[1], len(record))):
                group = list(alike)
                rows = np.frombuffer(b"".join(group), np.uint8).reshape(len(group), -1)
                sound = np.bitwise_xor.reduce(rows, axis=1) == 0xFF
                damage.blocks += int((~sound).sum())
                if sound.any():
                    counts = _unpack(rows[sound, _HEAD.size : -1], kind)
                    time = rows[sound, 2:6].copy().view("<u4") + np.arange(counts.shape[1]) / rate
                    yield Samples(time.ravel(), counts.reshape(-1, 3) / np.float32(per_g))


def _activity_records(log: IO[bytes], damage: Damage) -> Iterator[list[bytes]]:
    """After damage, reading goes on at the next record whose checksum holds."""
    rest, is_lost, is_end = b"", False, False
    while not is_end:
        more = log.read(_BYTES_AT_ONCE)
        content, place, records, is_end = rest + more, 0, [], not more
        while place < len(content) - (_HEAD.size if is_end else _LONGEST_RECORD):
            separator, kind, _, size = _HEAD.unpack_from(content, place)
            record = content[place : place + _HEAD.size + size + 1] if separator == _SEPARATOR else b""
            if len(record) > _HEAD.size + size and (not is_lost or reduce(xor, record) == 0xFF):
                place, is_lost = place + len(record), False
                if kind in (_TWELVE_BIT, _SIXTEEN_BIT) and size > 5:  # a shorter one marks a USB connection
                    records.append(record)
                continue
            if not is_lost and separator != 0:  # zeros are padding
                damage.blocks += 1
            found = content.find(_SEPARATOR, place + 1)
            place, is_lost = len(content) if found < 0 else found, True
        rest = content[place:]
        yield records


def _unpack(content: Ints, kind: int) -> Ints:
    """Counts, indexed by record, sample and axis."""
    records, size = content.shape
    if kind == _SIXTEEN_BIT:
        return content[:, : size // 6 * 6].copy().view("<i2").reshape(records, -1, 3)
    triples = np.pad(content, ((0, 0), (0, -size % 3))).reshape(records, -1, 3).astype(np.uint16)
    a, b, c = np.moveaxis(triples, 2, 0)
    # Each value goes to the top of 16 bits, so that shifting back keeps its sign.
    values = np.stack([a << 8 | b, b << 12 | c << 4], axis=2).view(np.int16).reshape(records, -1) >> 4
    return values[:, : size * 8 // 36 * 3].reshape(records, -1, 3)[..., [1, 0, 2]]
