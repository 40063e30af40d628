"""What an input file holds, by which a recording is known under any name."""

import hashlib
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.outputs.study import Member, Record
from ggir_sleepclass.readers.parsing.text import first_bytes
from ggir_sleepclass.readers.sources import Source, series_of

_OPENING_BYTES, _BLOCK_BYTES = 1 << 16, 1 << 20


def _digits(content: bytes) -> str:
    """Return 16 hexadecimal digits that stand for the bytes."""
    return hashlib.sha256(content).hexdigest()[:16]


def unpacked(content: str) -> str:
    """Return the part of a content's mark that stays as it is when the file is gzipped."""
    return content[:32]


def content_of(path: Path) -> str:
    """Return a mark for a file's content: a hash of its opening, the checksum and size of all, and its size on disk."""
    size = path.stat().st_size
    with path.open("rb") as file:
        # A CRC is several times as quick as a hash, and gzip ends with that of the unpacked file, and its size.
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(max(size - 8, 0))
        whole = file.read()
        if not is_packed or int.from_bytes(whole[4:], "little") < size % 2**32 or len(whole) < 8:
            file.seek(0)
            checksum = 0
            while block := file.read(_BLOCK_BYTES):
                checksum = zlib.crc32(block, checksum)
            whole = checksum.to_bytes(4, "little") + (size % 2**32).to_bytes(4, "little")
    return f"{_digits(first_bytes(path, _OPENING_BYTES))}{whole.hex()}{size:x}"


def member_in_memory(epochs: Epochs) -> Member:
    """Return the member for a recording that was given as a table, or as what `read` returned."""
    content = _digits(epochs.anglez.tobytes())
    return Member(Source(Path(Path(epochs.source).name), series=epochs.id), (content,), is_in_memory=True)


class SeenFiles:
    """Looks into each input file once, and not at all while it is as an earlier run saw it."""

    def __init__(self, earlier: Mapping[str, Record]) -> None:
        self._earlier = dict(earlier)
        self.seen: dict[str, Record] = {}

    def remember(self, earlier: Mapping[str, Record]) -> None:
        """Take in what another run saw."""
        self._earlier |= earlier

    def _facts(self, path: Path) -> Record:
        """Return what is known so far of a file as it is now."""
        if (name := str(path)) not in self.seen:
            stamp = None
            with suppress(OSError):
                status = path.stat()
                stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            earlier = self._earlier.get(name, {})
            self.seen[name] = dict(earlier) if stamp and earlier.get("stamp") == stamp else {"stamp": stamp}
        return self.seen[name]

    def series_in(self, path: Path) -> list[str | None]:
        """Return what `series_of` gives for a file."""
        if "series" not in (facts := self._facts(path)):
            facts["series"] = series_of(path)
        return list(facts["series"])

    def refreshed(self, member: Member) -> Member:
        """Return the member with today's contents, if its files can be reached from here."""
        return replace(member, contents=self.member(member.source).contents) if member.has_its_files else member

    def member(self, source: Source) -> Member:
        """Return the member for a source. It has no contents if a file cannot be read, which classifying reports."""
        contents = []
        try:
            for path in (*Member(source).paths, *source.logs):
                if "content" not in (facts := self._facts(path)):
                    facts["content"] = content_of(path)
                contents.append(facts["content"])
        except (OSError, SleepclassError):
            return Member(source)
        return Member(source, tuple(contents))
