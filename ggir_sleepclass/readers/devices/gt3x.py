"""ActiGraph gt3x: a zip file whose log.bin has a record for each second."""

import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache, reduce
from operator import xor
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import DAY_S, Bools, Floats, Gaps, Ints, Readings, Samples
from ggir_sleepclass.readers.clock import ClockSetting, offset_in_header
from ggir_sleepclass.readers.devices.pieces import Damage, Header, signed_bits
from ggir_sleepclass.readers.parsing.text import byte_blocks, check_expansion, serials_in

_HEAD = struct.Struct("<BBIH")  # separator, type, time, size of the content
_SEPARATOR = 0x1E
_TWELVE_BIT, _PARAMETERS, _SIXTEEN_BIT = 0x00, 0x15, 0x1A
_LIGHT = 0x05
_EVENT, _GOES_IDLE = 0x03, b"\x08"
_SCALE, _FEATURES = (0, 55), (1, 2)  # the address and the key of a parameter
_IDLE_SLEEP_MODE = 1 << 2  # among the features
_SHORTEST_WITH_SAMPLES = _HEAD.size + 7  # a shorter record of that kind marks a USB connection
_TICKS_PER_S, _TICKS_AT_1970 = 10**7, 621_355_968 * 10**9
_LONGEST_IDLE_END_S = 30 * DAY_S
_RECORDS_OF_AN_IDLE_END = 200
_AT_REST_S, _AT_REST_G = 5, 0.1
_BYTES_AT_ONCE = 1 << 20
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
                raise SleepclassError(
                    "is a gt3x file of the old layout, which is not read here. GGIR reads it: "
                    "use sleepclass_ggir(), or give GGIR's output."
                )
            yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError):
            raise SleepclassError("is cut short, or is no gt3x file. Download it from the device again.") from None


def _info(archive: zipfile.ZipFile) -> dict[str, str]:
    return dict(re.findall(r"([A-Za-z ]+):\s*(\S+)", archive.read("info.txt").decode(errors="replace")))


def _number(text: str) -> float:
    if not re.fullmatch(r"[1-9]\d*([.,]\d*)?", text):
        raise SleepclassError("its info.txt is damaged. Download it from the device again.")
    return float(text.replace(",", "."))


def header_of(path: Path) -> Header:
    """Read the header from info.txt and the start of the log."""
    # Setting the device up writes the log's first record.
    with _opened(path) as archive, archive.open("log.bin") as log:
        rate = _number(_info(archive)["Sample Rate"])
        text = archive.read("info.txt").decode(errors="replace")
        content, places = next((part for part in _records(log, Damage()) if part[1]), (b"", []))
    set_at = next((_HEAD.unpack_from(content, place)[2] for place in places if _is_sound(content, place)), np.nan)
    return Header(
        rate, _meaning_of_gaps(content, places), ClockSetting(offset_in_header(text), set_at), serials_in(text)
    )


def _meaning_of_gaps(content: bytes, places: list[int]) -> Gaps:
    """Return whether gaps are idle sleep mode, by the settings at the log's start, or else by its events."""
    for kind, rows in _alike(content, places):
        if kind == _PARAMETERS and (features := _parameter(rows, _FEATURES)) is not None:
            return Gaps.IDLE if features & _IDLE_SLEEP_MODE else Gaps.NO_DATA
    return Gaps.IDLE if any(_goes_idle(content, place) for place in places) else Gaps.UNEXPLAINED


def _goes_idle(content: bytes, place: int) -> bool:
    """Return whether the record that begins here says that the device goes into idle sleep mode."""
    return (
        content[place + 1] == _EVENT
        and content[place + _HEAD.size : place + _size_at(content, place) - 1] == _GOES_IDLE
    )


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    """Yield the samples, timed by the device's clock, and count what is skipped in `damage`."""
    with _opened(path) as archive, archive.open("log.bin") as log:
        info = _info(archive)
        older = info.get("Serial Number", "").startswith(("NEO", "CLE", "MRA"))
        per_g = _number(info.get("Acceleration Scale", "341" if older else "256"))
        is_turned = info.get("Firmware") == "1.6.0" and info.get("Serial Number", "").startswith("MOS")
        last, last_record, went_idle = None, np.nan, np.nan
        readings: list[Readings] = []
        for content, places in _records(log, damage):
            readings.append(_light(content, places))
            for kind, rows in _alike(content, places):
                if kind == _PARAMETERS:
                    per_g = _scale_in(rows) or per_g
                    continue
                sound = _are_sound(rows)
                if rows.shape[1] < _SHORTEST_WITH_SAMPLES:
                    damage.stops += _times(rows[sound]).ravel().tolist()
                    continue
                if not sound.all():
                    damage.blocks += int((~sound).sum())
                    damage.stops += _times(rows[~sound]).ravel().tolist()
                    rows = rows[sound]
                if len(rows):
                    last = _samples(rows, kind, rate, per_g)
                    if is_turned:  # that firmware of the wGT3X-BT stores x and y a quarter turn off
                        last = replace(last, xyz=last.xyz[:, [1, 0, 2]] * np.array([1, -1, 1], dtype=np.float32))
                    yield replace(last, readings=tuple(readings))
                    readings = []
            went_idle = np.fmax(went_idle, _last_going_idle(content, places))
            last_record = next(
                (_HEAD.unpack_from(content, p)[2] for p in reversed(places) if _is_sound(content, p)), last_record
            )
    # In idle sleep mode a still device writes no samples, also at the end of its recording.
    if last is not None and (went_idle >= last.time[-1] - 1 or _ends_at_rest(last, rate)):
        until = _declared_end(info) or last_record
        if 0 < until - last.time[-1] <= _LONGEST_IDLE_END_S:
            yield Samples(np.empty(0), np.empty((0, 3), dtype=np.float32), idle_until=until)


def _last_going_idle(content: bytes, places: list[int]) -> float:
    """Return when the device last went idle, by the last of these records; NaN if they do not say."""
    found = (place for place in reversed(places[-_RECORDS_OF_AN_IDLE_END:]) if _goes_idle(content, place))
    return next((float(_HEAD.unpack_from(content, place)[2]) for place in found), np.nan)


def _ends_at_rest(samples: Samples, rate: float) -> bool:
    return bool(np.ptp(samples.xyz[-round(_AT_REST_S * rate) :], axis=0).max() < _AT_REST_G)


def _declared_end(info: dict[str, str]) -> float | None:
    """Return the time of the last sample as info.txt gives it, or None if that only repeats the planned stop date."""
    ticks = info.get("Last Sample Time", "")
    is_known = ticks.isdecimal() and int(ticks) and ticks != info.get("Stop Date")
    return (int(ticks) - _TICKS_AT_1970) / _TICKS_PER_S if is_known else None


def _size_at(content: bytes, place: int) -> int:
    """Return the size of the record that begins here, with its head and checksum."""
    return (content[place + 6] | content[place + 7] << 8) + _HEAD.size + 1


def _is_sound(content: bytes, place: int) -> bool:
    return reduce(xor, content[place : place + _size_at(content, place)]) == 0xFF


@lru_cache
def _run_of(size: int) -> re.Pattern[bytes]:
    """Return a pattern for successive records of this size, which is far quicker than a loop over them."""
    content_size = size - _HEAD.size - 1
    declared = re.escape(struct.pack("<H", content_size))
    return re.compile(rb"(?:\x1e.{5}%b.{%d})+" % (declared, content_size + 1), re.DOTALL)


def _records(log: IO[bytes], damage: Damage) -> Iterator[tuple[bytes, list[int]]]:
    """Yield pieces of the log, each with the places of its records. After damage, go on at the next sound one."""
    rest, is_lost, is_end = b"", False, False
    while not is_end:
        more = log.read(_BYTES_AT_ONCE)
        content, place, is_end = rest + more, 0, not more
        places: list[int] = []
        length = len(content)
        limit = length - (_HEAD.size if is_end else _LONGEST_RECORD)
        while place < limit:
            size = _size_at(content, place)
            fits = content[place] == _SEPARATOR and place + size <= length
            if fits and (not is_lost or _is_sound(content, place)) and (run := _run_of(size).match(content, place)):
                end = run.end()
                places.extend(range(place, end, size))
                place, is_lost = end, False
                continue
            if not is_lost and content[place] != 0:  # zeros are padding
                damage.blocks += 1
                damage.stops += [_HEAD.unpack_from(content, last)[2] + 1 for last in places[-1:]]
            found = content.find(_SEPARATOR, place + 1)
            place, is_lost = length if found < 0 else found, True
        rest = content[place:]
        yield content, places


def _alike(content: bytes, places: list[int]) -> Iterator[tuple[int, Ints]]:
    """Yield each run of sample or parameter records of one kind and size: the kind, and rows of bytes."""
    data, starts = np.frombuffer(content, np.uint8), np.array(places, dtype=int)
    kinds, sizes = data[starts + 1], data[starts + 6] + 256 * data[starts + 7].astype(int) + _HEAD.size + 1
    wanted = np.flatnonzero(np.isin(kinds, (_TWELVE_BIT, _SIXTEEN_BIT, _PARAMETERS)))
    changes = np.flatnonzero((np.diff(kinds[wanted]) != 0) | (np.diff(sizes[wanted]) != 0)) + 1
    for run in filter(len, np.split(wanted, changes)):
        yield int(kinds[run[0]]), sliding_window_view(data, sizes[run[0]])[starts[run]]


def _light(content: bytes, places: list[int]) -> Readings:
    data, starts = np.frombuffer(content, np.uint8), np.array(places, dtype=int)
    starts = starts[(data[starts + 1] == _LIGHT) & (data[starts + 6] == 2) & (data[starts + 7] == 0)]
    rows = data[starts[:, None] + np.arange(_HEAD.size + 3)]
    rows = rows[_are_sound(rows)]
    return Readings(_times(rows).ravel().astype(float), rows[:, _HEAD.size] + 256.0 * rows[:, _HEAD.size + 1])


def _are_sound(rows: Ints) -> Bools:
    return np.asarray(np.bitwise_xor.reduce(rows, axis=1) == 0xFF)


def _times(rows: Ints) -> Ints:
    return rows[:, 2:6].copy().view("<u4")


def _parameter(rows: Ints, wanted: tuple[int, int]) -> int | None:
    """Return the value of the parameter with the `wanted` address and key, or None."""
    for content in rows[_are_sound(rows), _HEAD.size : -1]:
        for address, key, value in struct.iter_unpack("<HHi", content[: len(content) // 8 * 8].tobytes()):
            if (address, key) == wanted:
                return int(value)
    return None


def _scale_in(rows: Ints) -> float | None:
    """Return the counts per g that the parameters give, or None."""
    # It is a float with a byte of exponent and 24 bits of fraction.
    value = _parameter(rows, _SCALE) or 0
    scale = (value & 0x7FFFFF) / 2**23 * 2.0 ** (value >> 24)
    return scale if 1 <= scale <= 2**16 else None


def _samples(rows: Ints, kind: int, rate: float, per_g: float) -> Samples:
    content = rows[:, _HEAD.size : -1]
    xyz = _sixteen_bit(content) if kind == _SIXTEEN_BIT else _twelve_bit(content)
    xyz /= np.float32(per_g)
    time = _times(rows).astype(float) + np.arange(xyz.shape[2]) / rate
    return Samples(time.ravel(), xyz.reshape(3, -1).T)


def _sixteen_bit(content: Ints) -> Floats:
    """Return the counts, indexed by axis, record and sample."""
    records, size = content.shape
    counts = content[:, : size // 6 * 6].copy().view("<i2").reshape(records, -1, 3)
    return counts.transpose(2, 0, 1).astype(np.float32, order="C")


def _twelve_bit(content: Ints) -> Floats:
    """Return the counts, indexed by axis, record and sample."""
    # Nine bytes hold two samples, each in the order y, x, z.
    records, size = content.shape
    samples, pairs = size * 8 // 36, -(-size // 9)
    padded = np.zeros(records * pairs * 9 + 1, dtype=np.uint8)
    padded[:-1].reshape(records, -1)[:, :size] = content
    xyz = np.empty((3, records * pairs, 2), dtype=np.float32)
    x, y, z = xyz.transpose(0, 2, 1)
    for first_byte, (high, low) in zip((0, 3, 6), ((y[0], x[0]), (z[0], y[1]), (x[1], z[1])), strict=True):
        words = np.ndarray(records * pairs, ">u4", padded, first_byte, strides=9).astype(np.uint32)
        high[:], low[:] = signed_bits(words, 31, width=12), signed_bits(words, 19, width=12)
    return np.ascontiguousarray(xyz.reshape(3, records, -1)[..., :samples])
