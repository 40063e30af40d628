"""R's binary RData format, as far as GGIR's part-1 files use it. Nothing in a file is run.

General readers make a Python object of every string, which takes seconds for a week of timestamps.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

_SYMBOL, _PAIRS, _ENVIRONMENT, _CALL, _CHARACTERS, _LOGICAL, _INTEGER, _REAL = 1, 2, 4, 6, 9, 10, 13, 14
_COMPLEX, _TEXT, _LIST, _POINTER, _RAW, _COMPACT, _NULL, _REFERENCE = 15, 16, 19, 22, 24, 238, 254, 255
_WITHOUT_CONTENT = (241, 242, 247, 251, 253, _NULL)  # R's own environments, and the missing argument
_NUMBERS = {_LOGICAL: ">i4", _INTEGER: ">i4", _REAL: ">f8", _COMPLEX: ">c16", _RAW: "u1"}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_NA_INTEGER = -(2**31)


def read_rdata(content: bytes) -> dict[str, Any]:
    """Return the stored objects by name. A damaged file raises ValueError or another error.

    Numbers become NumPy arrays with NaN for NA, and text and factors Arrow arrays. A list with names, such as a data
    frame, becomes a dict.
    """
    if content[:7] not in (b"RDX2\nX\n", b"RDX3\nX\n"):
        raise ValueError("not binary RData")
    reader = _Reader(content, place=7)
    version, _writer, _oldest_reader = (reader.integer() for _ in range(3))
    if version == 3:
        reader.take(reader.integer())  # the name of the encoding
    return dict(reader.item())


@dataclass
class _Reader:
    content: bytes
    place: int
    references: list[Any] = field(default_factory=list)

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.content) - self.place:
            raise ValueError("cut short")
        self.place += size
        return self.content[self.place - size : self.place]

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "big", signed=True)

    def item(self) -> Any:
        flags = self.integer()
        kind = flags & 0xFF
        if kind in _WITHOUT_CONTENT:
            return None
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind == _SYMBOL:
            self.references.append(self.item())
            return self.references[-1]
        if kind == _CHARACTERS:
            size = self.integer()
            return None if size == -1 else self.take(size).decode(errors="replace")
        if kind in (_PAIRS, _CALL):
            return self._pairs(flags)
        if kind == _COMPACT:
            return self._compact()
        value = self._vector(kind)
        return _with_attributes(value, self.item() if flags & _HAS_ATTRIBUTES else None)

    def _pairs(self, flags: int) -> list[tuple[Any, Any]]:
        pairs = []
        while flags & 0xFF in (_PAIRS, _CALL):
            if flags & _HAS_ATTRIBUTES:
                self.item()
            pairs.append((self.item() if flags & _HAS_TAG else None, self.item()))
            flags = self.integer()
        if flags & 0xFF != _NULL:  # a bare value may end the chain
            self.place -= 4
            pairs.append((None, self.item()))
        return pairs

    def _vector(self, kind: int) -> Any:
        if kind in _NUMBERS:
            dtype = np.dtype(_NUMBERS[kind])
            stored = np.frombuffer(self.take(self.integer() * dtype.itemsize), dtype)
            return np.where(stored == _NA_INTEGER, np.nan, stored) if dtype.kind == "i" else stored.real.astype(float)
        if kind == _TEXT:
            return self._text(self.integer())
        if kind == _LIST:
            return [self.item() for _ in range(self.integer())]
        if kind in (_POINTER, _ENVIRONMENT):  # read only to get past them
            self.references.append(None)
            self.take(4 if kind == _ENVIRONMENT else 0)
            for _ in range(4 if kind == _ENVIRONMENT else 2):
                self.item()
            return None
        raise ValueError(f"an R object of type {kind}")

    def _text(self, count: int) -> pa.Array:
        """Read a vector of strings. Strings of one length, as timestamps are, are taken all at once."""
        head = self.content[self.place : self.place + 8]
        width = int.from_bytes(head[4:], "big", signed=True)
        if count > 1 and width > 0 and count * (8 + width) <= len(self.content) - self.place:
            strings = np.frombuffer(self.content, [("head", "u8"), ("text", f"S{width}")], count, self.place)
            if (strings["head"] == strings["head"][0]).all() and strings["text"].tobytes().isascii():
                self.place += strings.nbytes
                return pa.array(strings["text"]).cast(pa.string())
        return pa.array([self.item() for _ in range(count)], pa.string())

    def _compact(self) -> Any:
        """Read a vector that R stored as a recipe: a sequence, numbers to be shown as text, or a wrapped vector."""
        (_, recipe), *_ = self.item()
        state, attributes = self.item(), self.item()
        if recipe.startswith("compact_"):
            count, first, stride = state
            if count > 100 * len(self.content):
                raise ValueError("a sequence longer than any recording")
            value = first + stride * np.arange(count)
        else:
            value = state[0][1]
        return _with_attributes(value, attributes)


def _with_attributes(value: Any, pairs: list[tuple[str, Any]] | None) -> Any:
    attributes = dict(pairs or ())
    if "levels" in attributes and isinstance(value, np.ndarray):
        levels = attributes["levels"]
        return pa.array(levels).take(pa.array(np.nan_to_num(value).astype(int) - 1, mask=np.isnan(value)))
    if "names" in attributes and isinstance(value, list):
        return dict(zip(pa.array(attributes["names"]).to_pylist(), value, strict=True))
    return value
