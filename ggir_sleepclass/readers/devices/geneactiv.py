"""GENEActiv: a text header, then pages of 300 samples in hexadecimal."""

import binascii
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats, Samples
from ggir_sleepclass.readers.devices.pieces import Damage, shown_seconds, signed_bits, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks, first_bytes

_SAMPLE_DIGITS, _PAGE_SAMPLES = 12, 300
_PAGE_DIGITS = _SAMPLE_DIGITS * _PAGE_SAMPLES
_PAGE_BYTES = _PAGE_DIGITS + 200  # about
_BYTES_AT_ONCE = 1 << 22
_MARK = b"\nPage Time:"
_FACTS = (
    rb"\nPage Time:(\d{4}-\d\d?-\d\d? \d\d:\d\d:\d\d)(?:[:.,](\d{1,3}))? *\r?\n"
    rb"[^\n]*\nTemperature:(-?\d+(?:[.,]\d*)?)[^\n]*\n(?:[^\n:]{0,40}:[^\n]*\n)*"
)
_WHOLE_PAGE = re.compile(_FACTS + rb"(.{%d})(?=[\r\n]|\Z)" % _PAGE_DIGITS, re.DOTALL)
_CUT_PAGE = re.compile(_FACTS + rb"((?:[0-9A-Fa-f]{%d})+)[0-9A-Fa-f]*\s*\Z" % _SAMPLE_DIGITS)
_AS_SPACES = bytes.maketrans(b"-:", b"  ")


class _Page(NamedTuple):
    time: bytes
    milliseconds: bytes
    temperature: bytes
    digits: bytes


def rate_in(head: bytes) -> float | None:
    found = re.match(rb"Device Identity.*?Measurement Frequency:\s*(\d+[.,]?\d*)", head, re.DOTALL)
    return _number(found[1]) if found else None


def _number(text: bytes) -> float:
    """The PC software writes decimal commas where Windows is set to them."""
    return float(text.replace(b",", b"."))


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    header = first_bytes(path, 1 << 16).partition(_MARK)[0]
    seen = 0
    for pages in _pages(path, len(header), damage):
        seen += len(pages)
        pages, content = _decoded(pages, damage)
        if pages:
            counts = np.array([len(page.digits) // _SAMPLE_DIGITS for page in pages])
            temperatures = np.array([_number(page.temperature) for page in pages])
            yield timed(_acceleration(content, header), _starts(pages), counts, rate, temperatures)
    declared = re.search(rb"Number of Pages:(\d+)", header)
    damage.cut_short |= bool(declared and int(declared[1]) > seen + damage.blocks)


def _pages(path: Path, header_bytes: int, damage: Damage) -> Iterator[list[_Page]]:
    """Several at a time. What lies between two pages is counted as damaged pages."""
    rest, skip = b"", header_bytes
    for more in byte_blocks(path, _BYTES_AT_ONCE):
        content, pages, end = rest + more, [], skip
        for found in _WHOLE_PAGE.finditer(content, skip, len(content) - 1):
            if found.start() - end > _PAGE_BYTES // 8:
                damage.blocks += max(round((found.start() - end) / _PAGE_BYTES), 1)
            pages.append(_Page._make(found.groups(b"0")))
            end = found.end()
        rest, skip = content[end:][-_BYTES_AT_ONCE:], 0
        yield pages
    damage.blocks += max(rest.count(_MARK) - 1, 0)
    if last := _CUT_PAGE.search(rest):
        damage.cut_short |= len(last[4]) < _PAGE_DIGITS
        yield [_Page._make(last.groups(b"0"))]
    elif _MARK in rest:
        damage.cut_short = True


def _decoded(pages: list[_Page], damage: Damage) -> tuple[list[_Page], bytes]:
    """The pages whose time and digits are sound, and their samples."""
    with suppress(binascii.Error):
        if np.isfinite(_starts(pages)).all():
            return pages, binascii.unhexlify(b"".join(page.digits for page in pages))
    has_time = np.isfinite(_starts(pages))
    sound = [page for page in compress(pages, has_time) if re.fullmatch(rb"[0-9A-Fa-f]+", page.digits)]
    damage.blocks += len(pages) - len(sound)
    return sound, binascii.unhexlify(b"".join(page.digits for page in sound))


def _starts(pages: list[_Page]) -> Floats:
    """What the clock showed at each page's first sample; NaN for a date that cannot be."""
    text = b" ".join([b"%b %b" % page[:2] for page in pages]).translate(_AS_SPACES)
    *clock, milliseconds = np.fromstring(text, dtype=np.int64, sep=" ").reshape(-1, 7).T
    return shown_seconds(*clock) + milliseconds / 1000


def _acceleration(content: bytes, header: bytes) -> Floats:
    """In g, with a row for each axis. A sample is 12 bits for each axis, and then light and the button."""
    size = len(content) // 6
    xy, z = (np.ndarray(size, ">u4", content, offset, strides=6).astype(np.uint32) for offset in (0, 2))
    xyz = np.empty((3, size), dtype=np.float32)
    for axis, name, words, highest_bit in zip(xyz, "xyz", (xy, xy, z), (31, 19, 23), strict=True):
        gain, offset = (_calibration(header, f"{name} {what}") for what in ("gain", "offset"))
        axis[:] = signed_bits(words, highest_bit, width=12)
        axis -= offset / 100
        axis *= 100 / gain
    return xyz


def _calibration(header: bytes, name: str) -> float:
    found = re.findall(rb"\n%b:\s*(-?\d+(?:[.,]\d*)?)" % name.encode(), header)
    if not found or (name.endswith("gain") and _number(found[-1]) <= 0):
        raise SleepclassError(f"its header has no usable {name}. Download it from the device again.")
    return _number(found[-1])
