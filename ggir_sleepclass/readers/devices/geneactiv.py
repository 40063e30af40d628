"""GENEActiv: a text header, then pages of 300 samples in hexadecimal."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.readers.devices.pieces import Damage, decode, timed
from ggir_sleepclass.readers.parsing.text import byte_blocks

_PAGE = b"Recorded Data"
_PAGE_FACTS = re.compile(rb"([ -~]*\r?\n){3}Page Time:\d{4}-\d\d?-\d\d? [\d:]{8,12} *(\r?\n[ -~]*){5}\r?")
_PAGE_DIGITS, _SAMPLE_DIGITS = 3600, 12


def rate_in(head: bytes) -> float | None:
    found = re.match(rb"Device Identity.*?Measurement Frequency:\s*(\d+[.,]?\d*)", head, re.DOTALL)
    return float(found[1].replace(b",", b".")) if found else None


def _pages(path: Path) -> Iterator[tuple[list[bytes], bool]]:
    """The header and then the pages, several at a time, and whether this is the file's last page."""
    rest = b""
    for content in byte_blocks(path, 1 << 22):
        *pages, rest = (rest + content).split(_PAGE)
        rest = rest[: 1 << 16] if len(rest) > 1 << 22 else rest  # no page is this long
        yield pages, False
    yield [rest], True


def pieces(path: Path, rate: float, damage: Damage) -> Iterator[Samples]:
    header, seen = b"", 0
    for pages, is_last in _pages(path):
        if pages and not header:
            header, *pages = pages
        kept, counts = [], []
        for page in pages:
            facts, _, digits = page.rstrip().rpartition(b"\n")
            if is_last and len(digits) < _PAGE_DIGITS:
                damage.cut_short = True
                digits = digits[: len(digits) // _SAMPLE_DIGITS * _SAMPLE_DIGITS]
            is_whole = len(digits) == _PAGE_DIGITS or (is_last and 0 < len(digits) < _PAGE_DIGITS)
            if is_whole and not digits.translate(None, b"0123456789ABCDEFabcdef") and _PAGE_FACTS.fullmatch(facts):
                kept.append(b"%b\n%b\r\n" % (facts, digits))
                counts.append(len(digits) // _SAMPLE_DIGITS)
        seen += len(pages)
        damage.blocks += len(pages) - len(kept)
        if kept:
            yield timed(decode(_PAGE.join([header, *kept])), np.array(counts), rate)
    declared = re.search(rb"Number of Pages:(\d+)", header)
    damage.cut_short |= bool(declared and int(declared[1]) > seen)
