"""One recording's rows of a file that holds many, without going through the whole file for each."""

import mmap
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd
import pyarrow as pa

from ggir_sleepclass.readers.tables.columns import Block, Columns
from ggir_sleepclass.readers.tables.signal_table import series_ids


def columns_of_series(columns: Columns, path: Path, series: str) -> Columns:
    """Return the file's `columns`, with blocks that need hold no other series than this."""
    status = path.stat()
    return _shared_file(path, status.st_mtime_ns, status.st_size).columns_of(series, columns)


class _SharedFile:
    """Sorts a file's rows by series into a temporary file, once a second series is asked for."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._first: str | None = None
        self._sorted: tuple[Columns, dict[str, list[pa.Buffer]]] | None = None

    def columns_of(self, series: str, columns: Columns) -> Columns:
        """Return the columns from which to read one series."""
        with self._lock:
            self._first = self._first or series
            if series == self._first:
                return columns
            self._sorted = whole, parts = self._sorted or (columns, _parts_by_series(columns))

        def blocks(roles: Sequence[str]) -> Iterator[Block]:
            for part in parts.get(series, ()):
                batch = pa.ipc.open_stream(part).read_next_batch()
                yield {role: batch[role] for role in roles}

        return replace(whole, blocks=blocks, notes=list(whole.notes))


@lru_cache(maxsize=1)
def _shared_file(*_path_and_version: object) -> _SharedFile:
    return _SharedFile()


def _parts_by_series(columns: Columns) -> dict[str, list[pa.Buffer]]:
    """Return each series' rows of each block, as packed Arrow streams that lie on the disk."""
    places: dict[str, list[tuple[int, int]]] = {}
    with TemporaryFile() as file:
        for block in columns.blocks(list(columns.names)):
            batch, ids = pa.RecordBatch.from_pydict(block), series_ids(block).to_pandas()
            for name, rows in pd.Series(ids).groupby(ids, sort=False).indices.items():
                start = file.tell()
                with pa.ipc.new_stream(file, batch.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as stream:
                    stream.write(batch.take(rows))
                places.setdefault(name, []).append((start, file.tell() - start))
        file.flush()
        whole = pa.py_buffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    return {name: [whole.slice(*place) for place in own] for name, own in places.items()}
