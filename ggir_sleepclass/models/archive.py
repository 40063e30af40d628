"""A zip file of JSON and NumPy arrays. Nothing in it is ever executed."""

import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import PathLike, atomic, plain
from ggir_sleepclass.core.ownership import head_of, refuse_foreign

MAX_BYTES = 4 << 30
_MAX_JSON_BYTES = 16 << 20
_MAX_EXPANSION = 100
_INDEX = "model.json"


def write_archive(path: PathLike, tree: dict[str, Any]) -> None:
    """Write nested dicts and lists, with each array as an entry of its own. The same tree gives the same bytes."""
    arrays: list[np.ndarray] = []

    def without_arrays(node: Any) -> Any:
        if isinstance(node, np.ndarray):
            arrays.append(node)
            return {"$array": len(arrays) - 1}
        if isinstance(node, dict):
            return {key: without_arrays(item) for key, item in node.items()}
        return [without_arrays(item) for item in node] if isinstance(node, list | tuple) else plain(node)

    index = json.dumps(without_arrays(tree))
    refuse_foreign(Path(path), is_archive)
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_entry(_INDEX), index)
        for number, array in enumerate(arrays):
            with archive.open(_entry(f"{number}.npy"), "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


def is_archive(path: Path) -> bool:
    """Return whether the file is one of our archives."""
    # A zip file names its first entry in its first bytes.
    head = head_of(path, 64)
    return head.startswith("PK") and _INDEX in head


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    return entry


def read_archive(path: Path) -> dict[str, Any]:
    """Return the tree that `write_archive` stored, and refuse a damaged or oversized file."""
    size = path.stat().st_size
    too_large = SleepclassError("is larger, packed or unpacked, than any real model. Get the model file again.")
    if size > MAX_BYTES:
        raise too_large
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            limit = min(MAX_BYTES, _MAX_JSON_BYTES + _MAX_EXPANSION * size)
            if unpacked > limit or archive.getinfo(_INDEX).file_size > _MAX_JSON_BYTES:
                raise too_large
            unread = set(archive.namelist())

            def with_arrays(node: dict[str, Any]) -> Any:
                if "$array" not in node:
                    return node
                name = f"{node['$array']}.npy"
                unread.remove(name)
                with archive.open(name) as entry:
                    return _read_array(entry, archive.getinfo(name).file_size)

            return dict(json.loads(archive.read(_INDEX), object_hook=with_arrays))
    except SleepclassError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise SleepclassError(
            "is cut short, damaged or not a model file. Copy it again; "
            "the .sav files of Sundararajan et al. need `ggir-sleepclass models import` first."
        ) from error


def _read_array(entry: IO[bytes], size: int) -> np.ndarray:
    np.lib.format.read_magic(entry)
    shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
    if math.prod(shape) * dtype.itemsize > size:
        raise ValueError("the array claims more data than it has")
    entry.seek(0)
    return np.lib.format.read_array(entry, allow_pickle=False)
