"""Which recordings some paths hold, and which reader each one needs."""

import hashlib
import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.recording import Epochs, Raw
from ggir_sleepclass.readers.devices import is_device_file, read_device
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.text import first_bytes
from ggir_sleepclass.readers.part1 import read_part1
from ggir_sleepclass.readers.tables.columns import Columns, parquet_columns, text_columns
from ggir_sleepclass.readers.tables.signal_table import SignalTable, series_in

_TABLES = ("csv", "tsv", "txt", "parquet", "pq")
_FOR_GGIR = ("agd", "awd", "wav")
_EXTENSION = re.compile(rf"(\.({'|'.join((*_TABLES, *_FOR_GGIR, 'cwa|bin|gt3x|rdata|rda|gz'))}))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """One recording: a file, or one series in a file."""

    path: Path
    series: str | None = None

    @property
    def id(self) -> str:
        name = self.path.name
        if _kind(self.path) in ("rdata", "rda"):
            name = name.removeprefix("meta_")
        return self.series or _EXTENSION.sub("", name) or name

    def signature(self) -> str:
        """Knows a file again after a move, without reading all of it."""
        try:
            with self.path.open("rb") as file:
                size, head = self.path.stat().st_size, file.read(1 << 16)
                file.seek(max(size - (1 << 16), 0))
                return hashlib.sha256(b"%d %b %b" % (size, head, file.read())).hexdigest()[:16]
        except OSError:
            return ""

    def read(self, options: ReadOptions) -> Raw | Epochs:
        with naming(self.path):
            if self.path.is_dir():
                raise SleepclassError(
                    "holds no recordings. Give a folder with cwa, bin, gt3x, csv or Parquet files, or GGIR's output."
                )
            if is_device_file(self.path):
                return read_device(self.path, self.id, options)
            kind = _kind(self.path)
            if kind in ("rdata", "rda"):
                return read_part1(self.path, self.id, options)
            if kind in _FOR_GGIR:
                raise SleepclassError(f"{kind} files are not read here. Give the raw file, or see if GGIR reads it.")
            return SignalTable(_columns(self.path), self.id, str(self.path), options, self.series).read()


@dataclass
class Inventory:
    """`ignored` are files in the given folders that are no recordings by their name."""

    sources: list[Source] = field(default_factory=list)
    ignored: list[Path] = field(default_factory=list)


def find_sources(inputs: Iterable[PathLike], leave_out: Collection[PathLike] = ()) -> Inventory:
    """A path that cannot be read is listed all the same, so that it fails where failures are recorded."""
    found = Inventory()
    left_out = {Path(path).resolve() for path in leave_out}
    seen: set[Path] = set()
    for given in (Path(path).expanduser() for path in inputs):
        files = [given]
        if given.is_dir():
            files = []
            for path in _walk(given, left_out):
                if path.resolve() not in left_out:
                    (files if _is_recording(path) else found.ignored).append(path)
        for path in files or [given]:
            if path.resolve() not in seen:
                seen.add(path.resolve())
                found.sources += [Source(path.absolute(), name) for name in _series(path)]
    return found


def _walk(folder: Path, leave_out: Collection[Path]) -> Iterator[Path]:
    passed = set(leave_out)
    for parent, folders, files in os.walk(folder, followlinks=True, onerror=_unlistable):
        here = Path(parent)
        passed.add(here.resolve())
        if (here / "meta" / "basic").is_dir():
            folders[:], files = ["meta"], []
        elif here.name == "meta" and "basic" in folders:
            folders[:], files = ["basic"], []
        elif "recordings" in folders and ("run.json" in files or "shards" in folders) and here != folder:
            folders[:], files = [], []  # our own output
        folders[:] = sorted(name for name in folders if name[0] != "." and (here / name).resolve() not in passed)
        yield from (here / name for name in sorted(files) if name[0] != ".")


def _unlistable(error: OSError) -> None:
    raise SleepclassError(f"{error.filename}: the folder cannot be listed ({error.strerror}). Check its permissions.")


def _kind(path: Path) -> str:
    return path.name.lower().removesuffix(".gz").rpartition(".")[2]


def _is_recording(path: Path) -> bool:
    if _kind(path) != "txt":
        return bool(_EXTENSION.search("." + _kind(path)))
    try:
        return bool(text_columns(path))
    except (SleepclassError, OSError):
        return False


def _columns(path: Path) -> Columns:
    return parquet_columns(path) if first_bytes(path, 4) == b"PAR1" else text_columns(path)


def _series(path: Path) -> list[str | None]:
    try:
        return [*series_in(_columns(path))] or [None] if _kind(path) in _TABLES else [None]
    except (SleepclassError, OSError):
        return [None]  # reading it will say what is wrong
