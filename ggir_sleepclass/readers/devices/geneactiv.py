"""GENEActiv: a text header, then pages of 300 samples in hexadecimal."""

import binascii
import re
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats, Samples
from ggir_sleepclass.readers.devices.pieces import Damage, signed_bits, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks

_PAGE = re.compile(rb"Recorded Data(?=\r?\nDevice)")  # a note in the header may hold these words too
_PAGE_FACTS = re.compile(
    rb"Page Time:(\d{4})-(\d\d?)-(\d\d?) (\d\d):(\d\d):(\d\d)(?:[:.,](\d{1,3}))? *\r?\n"
    rb"[^\n]*\nTemperature:(-?\d+(?:[.,]\d*)?)"
)
_FACTS_BYTES = 400
_SAMPLE_DIGITS, _PAGE_SAMPLES = 12, 300
_PAGE_DIGITS = _SAMPLE_DIGITS * _PAGE_SAMPLES
_BYTES_AT_ONCE = 1 << 22


def rate_in(head: bytes) -> float | None:
    found = re.match(rb"Device Identity.*?Measurement Frequency:\s*(\d+[.,]?\d*)", head, re.DOTALL)
    return _number(found[1]) if found else None


def _number(text: bytes) -> float:
    """The PC software writes decimal commas where Windows is set to them."""
    return float(text.replace(b",", b"."))


def _pages(path: Path) -> Iterator[tuple[list[bytes], bool]]:
    """The header and then the pages, several at a time, and whether this is the file's last page."""
    rest = b""
    for content in byte_blocks(path, _BYTES_AT_ONCE):
        *pages, rest = _PAGE.split(rest + content)
        rest = rest[: 1 << 16] if len(rest) > 1 << 22 else rest  # no page is this long
        yield pages, False
    yield [rest], True


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    header, seen = b"", 0
    for pages, is_last in _pages(path):
        if pages and not header:
            header, *pages = pages
        facts, contents = [], []
        for page in pages:
            found = _PAGE_FACTS.search(page, 0, _FACTS_BYTES)
            if (content := _content(page, is_last, damage)) and found:
                facts.append(found.groups(b"0"))
                contents.append(content)
        seen += len(pages)
        starts = _starts(facts)
        good = np.flatnonzero(np.isfinite(starts))
        damage.blocks += len(pages) - len(good)
        if len(good):
            counts = np.array([2 * len(contents[place]) // _SAMPLE_DIGITS for place in good])
            temperatures = np.array([_number(facts[place][-1]) for place in good])
            xyz = _acceleration(b"".join(contents[place] for place in good), header)
            yield timed(xyz, starts[good], counts, rate, temperatures)
    declared = re.search(rb"Number of Pages:(\d+)", header)
    damage.cut_short |= bool(declared and int(declared[1]) > seen)


def _content(page: bytes, is_last: bool, damage: Damage) -> bytes:
    """A page's samples, or nothing if they are damaged."""
    digits = page.rstrip().rpartition(b"\n")[2]
    if is_last and len(digits) < _PAGE_DIGITS:
        damage.cut_short = True
        digits = digits[: len(digits) // _SAMPLE_DIGITS * _SAMPLE_DIGITS]
    elif len(digits) != _PAGE_DIGITS:
        return b""
    try:
        return binascii.unhexlify(digits)
    except binascii.Error:
        return b""


def _starts(facts: list[tuple[bytes, ...]]) -> Floats:
    """What the clock showed at each page's first sample; NaN for a date that cannot be."""
    starts = []
    for *clock, milliseconds, _ in facts:
        try:
            year, month, day, hour, minute, second = map(int, clock)
            shown = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
            starts.append(shown.timestamp() + int(milliseconds) / 1000)
        except ValueError:
            starts.append(np.nan)
    return np.array(starts)


def _acceleration(content: bytes, header: bytes) -> Floats:
    """In g, with a row for each axis. A sample is 12 bits for each axis, and then light and the button."""
    size = len(content) // 6
    xy, z = (np.ndarray(size, ">u4", content, offset, strides=6).astype(np.uint32) for offset in (0, 2))
    xyz = np.empty((3, size), dtype=np.float32)
    for axis, name, words, highest_bit in zip(xyz, "xyz", (xy, xy, z), (31, 19, 23), strict=True):
        gain, offset = (_calibration(header, f"{name} {what}") for what in ("gain", "offset"))
        axis[:] = signed_bits(words, highest_bit, width=12)
        axis *= 100
        axis -= offset
        axis /= gain
    return xyz


def _calibration(header: bytes, name: str) -> float:
    found = re.findall(rb"\n%b:\s*(-?\d+(?:[.,]\d*)?)" % name.encode(), header)
    if not found or (name.endswith("gain") and _number(found[-1]) <= 0):
        raise SleepclassError(f"its header has no usable {name}. Download it from the device again.")
    return _number(found[-1])
