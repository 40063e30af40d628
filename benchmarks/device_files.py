"""Write a simulated recording as a device would, for tests and benchmarks."""

import io
import struct
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from ggir_sleepclass.core.recording import Floats, Raw


def _packets(raw: Raw, size: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield the start times of some packets, and their samples."""
    time, xyz = np.empty(0), np.empty((0, 3))
    for block in raw.blocks():
        time, xyz = np.concatenate([time, block.time]), np.concatenate([xyz, block.xyz])
        whole = len(time) // size * size
        yield time[:whole:size], xyz[:whole].reshape(-1, size, 3)
        time, xyz = time[whole:], xyz[whole:]


def write_cwa(raw: Raw, path: Path) -> None:
    """Write an AX3 file at a nominal 100 Hz, with 120 packed samples a block."""
    rate_code, header = 0x4A, bytearray(1024)
    header[:7], header[36] = b"MD" + struct.pack("<HBH", 1020, 0, 1), rate_code
    header[64:512] = b" " * 448
    with path.open("wb") as file:
        file.write(header)
        written = 0
        for starts, xyz in _packets(raw, 120):
            # A block names a whole second, and the place of the sample that was taken then.
            second = np.ceil(starts - 1e-4)
            at = pd.to_datetime(second, unit="s")
            fields = zip(
                (at.year - 2000, at.month, at.day, at.hour, at.minute, at.second), (26, 22, 17, 12, 6, 0), strict=True
            )
            stamp = sum(values.to_numpy().astype("u4") << shift for values, shift in fields)
            sequence = written + np.arange(len(starts))
            words = np.zeros((len(starts), 256), "<u2")
            words[:, 0], words[:, 1] = int.from_bytes(b"AX", "little"), 508
            words[:, 5:9] = np.column_stack([sequence, stamp]).astype("<u4").view("<u2")
            words[:, 10] = 270 + sequence % 7  # temperature
            words[:, 12], words[:, 13], words[:, 14] = rate_code | 0x30 << 8, np.rint((second - starts) * 100), 120
            counts = np.rint(xyz * 256).clip(-512, 511).astype("i4") & 0x3FF
            words[:, 15:255] = (counts[..., 0] | counts[..., 1] << 10 | counts[..., 2] << 20).astype("<u4").view("<u2")
            words[:, 255] = -words.sum(axis=1, dtype="u2")
            file.write(words.tobytes())
            written += len(starts)


def write_geneactiv(raw: Raw, path: Path) -> None:
    """Write a GENEActiv .bin file, with 300 samples a page."""
    calibration = [f"{axis} {name}" for axis in "xyz" for name in ("gain:25600", "offset:0")]
    header = ["Device Identity", "Device Unique Serial Code:000001", "", "Configuration Info"]
    header += [f"Measurement Frequency:{raw.rate:g} Hz", "", "Calibration Data", *calibration, "Volts:300", "Lux:800"]
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write("\n".join(header + [""] * (59 - len(header))) + "\n")
        for starts, xyz in _packets(raw, 300):
            counts = np.rint(xyz * 256).astype("i8") & 0xFFF
            packed = (counts[..., 0] << 36 | counts[..., 1] << 24 | counts[..., 2] << 12).astype(">u8")
            for start, page in zip(starts, packed.view("u1").reshape(len(starts), 300, 8)[..., 2:], strict=True):
                shown = f"{datetime.fromtimestamp(start, timezone.utc):%Y-%m-%d %H:%M:%S:%f}"[:-3]
                file.write(
                    f"Recorded Data\nDevice Unique Serial Code:000001\nSequence Number:0\nPage Time:{shown}\n"
                    "Unassigned:\nTemperature:30.0\nBattery voltage:4.1\nDevice Status:Recording\n"
                    f"Measurement Frequency:{raw.rate:g}\n{page.tobytes().hex().upper()}\n"
                )


def write_gt3x(raw: Raw, path: Path) -> None:
    """Write a gt3x file with one record a second, of 12-bit samples in the order y, x, z."""
    rate = int(raw.rate)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("info.txt", f"Serial Number: MOS0\r\nSample Rate: {rate}\r\nAcceleration Scale: 256.0\r\n")
        with archive.open("log.bin", "w") as log:
            for starts, xyz in _packets(raw, rate):
                pairs = (np.rint(xyz[..., [1, 0, 2]] * 256).astype("i4") & 0xFFF).reshape(len(starts), -1, 2)
                packed = (pairs[..., 0] << 12 | pairs[..., 1]).astype(">u4").view("u1").reshape(len(starts), -1, 4)
                body = packed[..., 1:].reshape(len(starts), -1)
                heads = b"".join(struct.pack("<BBIH", 0x1E, 0, round(start), body.shape[1]) for start in starts)
                records = np.hstack([np.frombuffer(heads, "u1").reshape(-1, 8), body])
                log.write(np.column_stack([records, ~np.bitwise_xor.reduce(records, axis=1)]).tobytes())


def nhanes_members(raw: Raw) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each hour's file in an NHANES archive."""
    for starts, packets in _packets(raw, round(3600 * raw.rate)):
        for start, xyz in zip(starts, packets, strict=True):
            time = np.rint(1000 * (start + np.arange(len(xyz)) / raw.rate)).astype("datetime64[ms]")
            content = io.BytesIO(b"HEADER_TIMESTAMP,X,Y,Z\n")
            content.seek(0, io.SEEK_END)
            table = pa.table([time, *xyz.astype(float).round(3).T], names=list("txyz"))
            csv.write_csv(table, content, csv.WriteOptions(include_header=False))
            shown = f"{datetime.fromtimestamp(start, timezone.utc):%Y-%m-%d-%H-%M-%S}"
            yield (
                f"GT3XPLUS-AccelerationCalibrated-2x5x0.NEO1G00000001.{shown}-000-P0000.sensor.csv",
                content.getvalue(),
            )


def write_nhanes(members: Iterable[tuple[str, bytes]], path: Path) -> None:
    """Write these files into an archive, as NHANES publishes them."""
    with tarfile.open(path, "w:bz2") as archive:
        for name, content in members:
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
