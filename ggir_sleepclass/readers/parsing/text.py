"""Delimited text as people save it: any encoding, any delimiter, compressed or not, with titles above the header."""

import codecs
import csv
import gzip
import io
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import IO

from charset_normalizer import from_bytes

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.zones import declared_zone

Synonyms = Mapping[str, Sequence[str]]

BLOCK_BYTES = 1 << 22
MAX_LINE_BYTES = 1 << 20
_MAX_EXPANSION = 250  # real recordings compress 5 to 20 times
_ALWAYS_ALLOWED_BYTES = 1 << 26
_DELIMITERS = ("\t", ";", ",", "|")
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "utf_16_le", "utf_16_be"]


def check_expansion(packed_bytes: int, unpacked_bytes: int) -> None:
    """Refuse a compressed file that unpacks to far more than any recording does."""
    if unpacked_bytes > max(_ALWAYS_ALLOWED_BYTES, _MAX_EXPANSION * packed_bytes):
        raise SleepclassError(
            f"unpacks to more than {_MAX_EXPANSION} times its size, which no real recording does. "
            "If you trust it, unpack it yourself and give the unpacked file."
        )


def byte_blocks(path: Path, size: int = BLOCK_BYTES) -> Iterator[bytes]:
    """Yield the file's content in blocks, unpacked if it is gzip."""
    packed = path.stat().st_size
    with path.open("rb") as plain:
        stream: IO[bytes] | gzip.GzipFile = plain
        if plain.peek(2)[:2] == b"\x1f\x8b":
            plain.seek(max(packed - 4, 0))
            declared = int.from_bytes(plain.read(4), "little")
            # The last four bytes give the size, unless the file is cut off and they are noise.
            if declared <= 1040 * packed:
                check_expansion(packed, declared)
            plain.seek(0)
            stream = gzip.GzipFile(fileobj=plain)
        total = 0
        try:
            while block := stream.read(size):
                total += len(block)
                check_expansion(packed, total)
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise SleepclassError("the gzip file is cut short or damaged. Copy or compress it again.") from None


def first_bytes(path: Path, size: int) -> bytes:
    """Return the first `size` bytes of the file's content, unpacked if it is gzip."""
    return next(byte_blocks(path, size), b"")


def text_blocks(path: Path, size: int = BLOCK_BYTES) -> Iterator[str]:
    """Yield the file's text in blocks of whole lines, each line ended by one newline."""
    decoder, rest = None, ""
    for block in byte_blocks(path, size):
        if decoder is None:
            if block.startswith(b"Device Type"):
                block = block.replace(b"\0", b"")  # GENEActiv's PC software pads its header so
            whole_letters = block.rstrip(bytes(range(128, 256))) if len(block) >= size else block
            inner = codecs.getincrementaldecoder(encoding_of(whole_letters))(errors="replace")
            decoder = io.IncrementalNewlineDecoder(inner, translate=True)
        text = rest + decoder.decode(block)
        cut = text.rfind("\n") + 1
        rest = text[cut:]
        if len(rest) > MAX_LINE_BYTES:
            raise SleepclassError("has a line over a megabyte long, so it is not a table. Check that it is a csv file.")
        if cut:
            yield text[:cut]
    if rest.strip("\x00\x1a \t"):
        yield rest + "\n"


def encoding_of(head: bytes) -> str:
    """Return the text encoding of a file that begins with these bytes. Refuse a binary file."""
    found = from_bytes(head, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False).best()
    if found is None or "\0" in str(found)[:4096].rstrip("\0"):
        raise SleepclassError("is neither a text table nor a device file that is read here. Save it as csv.")
    return "utf_8_sig" if found.encoding == "utf_8" else found.encoding


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter that a sep= line declares, or else the one that splits most lines alike."""
    # csv.Sniffer finds none under a preamble, as in the exports of RemLogic, Domino and GENEActiv.
    # A comma loses a tie with a tab or a semicolon, as it may be a decimal comma.
    filled = [line for line in lines if line.strip()]
    if filled and (declared := re.fullmatch(r'"?sep=(.)"?\s*', filled[0], re.IGNORECASE)):
        return declared[1]
    sample = filled[-100:]

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in split_lines(sample, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    return best if agreement(best) > agreement(" ") / 2 else " "


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Split lines into rows of cells, without the spaces around each."""
    source = [line.strip() for line in lines] if delimiter == " " else lines
    try:
        rows = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise SleepclassError(f"cannot be read as a table ({error}). Check its quotation marks.") from None


def column_key(name: str) -> str:
    """Return a header as lower-case letters and digits, without a unit in brackets."""
    # R's read.csv() makes "..UTC." of " (UTC)".
    return re.sub(r"[^a-z0-9]", "", re.sub(r"\(.*?\)|\[.*?\]|\.\.utc\.$", "", name.lower()))


def match_columns(header: Sequence[str], synonyms: Synonyms) -> dict[str, int]:
    """Return the place in the header of each role that it names. Earlier synonyms win."""
    keys = [column_key(name) for name in header]
    found = {}
    for role, names in synonyms.items():
        if name := next((name for name in names if name in keys), None):
            if keys.count(name) > 1:
                raise SleepclassError(f"has two columns named {header[keys.index(name)]!r}. Remove or rename one.")
            found[role] = keys.index(name)
    return found


def declared_unit(name: str) -> str:
    """Return what a header has in brackets, in lower case, or an empty string."""
    bracketed = re.search(r"\((.*?)\)|\[(.*?)\]", name)
    return (bracketed[1] or bracketed[2] or "").strip().lower() if bracketed else ""


def zone_of(header: str) -> tzinfo | None:
    """Return the zone in a header such as "time (UTC+1)" or "timestamp_utc", or None."""
    return declared_zone(declared_unit(header)) or declared_zone(
        "utc" if header.lower().rstrip(".").endswith("utc") else ""
    )


def serials_in(header: str) -> tuple[str, ...]:
    """Return the device's serial number as a tuple of one, or of none if the header lacks it."""
    # Leading zeros are left out, as exports may drop them.
    return tuple(re.findall(r"(?i)serial (?:number|code)[:,; \t]+0*(\w+)", header)[:1])
