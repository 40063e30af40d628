"""GENEActiv: a text header, then pages of 300 samples in hexadecimal."""

import binascii
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats, Ints, Readings, Samples
from ggir_sleepclass.readers.devices.pieces import Damage, shown_seconds, signed_bits, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks, first_bytes

_SAMPLE_DIGITS, _PAGE_SAMPLES = 12, 300
_PAGE_DIGITS = _SAMPLE_DIGITS * _PAGE_SAMPLES
_PAGE_BYTES = _PAGE_DIGITS + 200  # about
_LONGEST_PAGE_S = 33  # at the lowest rate, 10 Hz; anything longer is a gap
_BYTES_AT_ONCE = 1 << 22
_LIGHT_STRIDE = 25  # light changes slowly
_MARK = b"\nPage Time:"
_FACTS = (
    rb"\nPage Time:(\d{4}-\d\d?-\d\d? \d\d:\d\d:\d\d)(?:[:.,](\d{1,3}))? *\r?\n"
    rb"[^\n]*\nTemperature:(-?\d+(?:[.,]\d*)?)[^\n]*\n(?:[A-Za-z ]{1,40}:[^\n]*\n)*"
)
_WHOLE_PAGE = re.compile(_FACTS + rb"(.{%d})(?=[\r\n])" % _PAGE_DIGITS, re.DOTALL)
_CUT_PAGE = re.compile(_FACTS + rb"((?:[0-9A-Fa-f]{%d})+)[0-9A-Fa-f]*\s*\Z" % _SAMPLE_DIGITS)
_AS_SPACES = bytes.maketrans(b"-:", b"  ")


class _Pages(NamedTuple):
    """Each list has an item for each page, as the file spells it."""

    times: list[bytes]
    milliseconds: list[bytes | None]
    temperatures: list[bytes]
    digits: list[bytes]

    def only(self, wanted: list[bool]) -> "_Pages":
        return _Pages._make(list(compress(column, wanted)) for column in self)


def rate_in(head: bytes) -> float | None:
    """Return the nominal rate in Hz, or None if these are not the first bytes of a GENEActiv file.

    The pages settle it, as the header may still hold the rate of an earlier set-up.
    """
    stated = re.findall(rb"Measurement Frequency:\s*(\d+[.,]?\d*)", head)
    if not head.startswith(b"Device Identity") or not stated:
        return None
    rates = np.array([_number(rate) for rate in stated])
    pages = _WHOLE_PAGE.findall(head)
    apart = np.diff(_starts(_Pages._make(map(list, zip(*pages, strict=True))))) if pages else np.empty(0)
    apart = apart[(apart > 0) & (apart < _LONGEST_PAGE_S)]
    if len(apart) < 2:
        return float(np.median(rates[1:] if len(rates) > 1 else rates))
    measured = _PAGE_SAMPLES / float(np.median(apart))
    nearest = float(rates[np.abs(rates - measured).argmin()])
    return nearest if abs(nearest / measured - 1) < 0.1 else round(measured, 1)


def set_at(head: bytes) -> float:
    """Return what the clock showed when the device was set up; NaN if the header does not say."""
    found = re.search(rb"Config Time:(\d{4})-(\d\d?)-(\d\d?) (\d\d):(\d\d):(\d\d)", head)
    return float(shown_seconds(*np.array([found.groups()]).astype(np.int64).T)[0]) if found else np.nan


def _number(text: bytes) -> float:
    """Read a number, which has a decimal comma where Windows is set to one."""
    return float(text.replace(b",", b"."))


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    """Yield the samples, timed by the device's clock, and count what is skipped in `damage`."""
    header = first_bytes(path, 1 << 16).partition(_MARK)[0]
    seen = 0
    for pages in _pages(path, len(header), damage):
        seen += len(pages.times)
        pages, starts, content = _decoded(pages, damage)
        if content:
            counts = np.fromiter(map(len, pages.digits), int) // _SAMPLE_DIGITS
            temperatures = np.fromstring(b" ".join(pages.temperatures).replace(b",", b"."), sep=" ")
            front, back = _words(content)
            samples = timed(_acceleration(front, back, header), starts, counts, rate, temperatures)
            yield replace(samples, readings=(_readings(back, header, samples.time),))
    declared = re.search(rb"Number of Pages:(\d+)", header)
    damage.cut_short |= bool(declared and int(declared[1]) > seen + damage.blocks)


def _pages(path: Path, header_bytes: int, damage: Damage) -> Iterator[_Pages]:
    """Yield the pages, several at a time. What lies between two pages is counted as damaged pages."""
    rest, skip = b"", header_bytes
    stride = 1 + _WHOLE_PAGE.groups
    for more in byte_blocks(path, _BYTES_AT_ONCE):
        # Splitting gives what lies before a page, and then that page's groups, with no loop over the pages.
        *parts, rest = _WHOLE_PAGE.split(rest[-_BYTES_AT_ONCE:] + more[skip:])
        between = np.fromiter(map(len, parts[::stride]), int)
        damage.blocks += int(np.maximum(np.rint(between[between > _PAGE_BYTES // 8] / _PAGE_BYTES), 1).sum())
        skip = 0
        yield _Pages._make(parts[group::stride] for group in range(1, stride))
    damage.blocks += max(rest.count(_MARK) - 1, 0)
    if last := _CUT_PAGE.search(rest):
        damage.cut_short |= len(last[4]) < _PAGE_DIGITS
        yield _Pages._make([group] for group in last.groups())
    elif _MARK in rest:
        damage.cut_short = True


def _decoded(pages: _Pages, damage: Damage) -> tuple[_Pages, Floats, bytes]:
    """Return the pages whose time and digits are sound, their start times, and their samples."""
    starts = _starts(pages)
    with suppress(binascii.Error):
        if np.isfinite(starts).all():
            return pages, starts, binascii.unhexlify(b"".join(pages.digits))
    is_sound = np.isfinite(starts) & [bool(re.fullmatch(rb"[0-9A-Fa-f]+", digits)) for digits in pages.digits]
    damage.blocks += int((~is_sound).sum())
    sound = pages.only(is_sound.tolist())
    return sound, starts[is_sound], binascii.unhexlify(b"".join(sound.digits))


def _starts(pages: _Pages) -> Floats:
    """Return what the clock showed at each page's first sample; NaN for a date that cannot be."""
    clock = np.fromstring(b" ".join(pages.times).translate(_AS_SPACES), dtype=np.int64, sep=" ").reshape(-1, 6).T
    milliseconds = np.fromstring(b" ".join([digits or b"0" for digits in pages.milliseconds]), np.int64, sep=" ")
    return shown_seconds(*clock) + milliseconds / 1000


def _words(content: bytes) -> tuple[Ints, Ints]:
    """Return the first and the last 32 bits of each sample."""
    # A sample has 12 bits for each axis, 10 of light, one for the button, and a spare one.
    front, back = (np.ndarray(len(content) // 6, ">u4", content, at, strides=6).astype(np.uint32) for at in (0, 2))
    return front, back


def _acceleration(front: Ints, back: Ints, header: bytes) -> Floats:
    """Return the samples in g, with a row for each axis."""
    xyz = np.empty((3, len(front)), dtype=np.float32)
    for axis, name, words, highest_bit in zip(xyz, "xyz", (front, front, back), (31, 19, 23), strict=True):
        gain, offset = (_calibration(header, f"{name} {what}") for what in ("gain", "offset"))
        axis[:] = signed_bits(words, highest_bit, width=12)
        axis -= offset / 100
        axis *= 100 / gain
    return xyz


def _readings(back: Ints, header: bytes, time: Floats) -> Readings:
    lux, volts = (re.search(rb"\n%b:\s*([1-9]\d*)" % name, header) for name in (b"Lux", b"Volts"))
    scale = int(lux[1]) / int(volts[1]) if lux and volts else np.nan
    light = (back[::_LIGHT_STRIDE] >> 2 & 0x3FF) * scale
    return Readings(time[::_LIGHT_STRIDE], light, time[(back & 2) > 0])


def _calibration(header: bytes, name: str) -> float:
    found = re.findall(rb"\n%b:\s*(-?\d+(?:[.,]\d*)?)" % name.encode(), header)
    if not found or (name.endswith("gain") and _number(found[-1]) <= 0):
        raise SleepclassError(f"its header has no usable {name}. Download it from the device again.")
    return _number(found[-1])
