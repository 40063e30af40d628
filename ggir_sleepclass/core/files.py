"""Writing files so that a kill leaves either the old one or the new one."""

import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message

PathLike = str | os.PathLike[str]

_WAITS_S = (0.01, 0.05, 0.2, 0.5, 1, 1, 0)  # for a virus scanner to let go of a file
_FORMULA = re.compile(r"^(?=\s*[=+\-@]|[\t\r])(?![+-][\d.,]+([eE][+-]?\d+)?\Z)")  # a number with its sign is none


def _in_use_error(path: Path) -> SleepclassError:
    """Return the error for a file that another program holds open."""
    return SleepclassError(
        "cannot be replaced. Close it if it is open in Excel or another program, and run again.", path
    )


def check_closed(path: Path) -> None:
    """Raise an error if another program, such as Excel on Windows, keeps us from writing to the file."""
    if os.name == "nt" and path.is_file():
        try:
            path.open("ab").close()
        except PermissionError:
            raise _in_use_error(path) from None


def _patiently(change: Callable[[], object], path: Path) -> None:
    """Make a change to a file, and try again for a moment while another program holds it."""
    for wait_s in _WAITS_S:
        try:
            change()
            return
        except PermissionError:
            time.sleep(wait_s)
    raise _in_use_error(path)


def _move(source: Path, target: Path) -> None:
    _patiently(lambda: os.replace(source, target), target)


def scratch_in(folder: Path) -> Path:
    """Return a new name for a hidden file in this folder, which is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f".{uuid.uuid4().hex}.part"


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block ends well."""
    scratch = scratch_in(Path(path).parent)
    try:
        yield scratch
        _move(scratch, Path(path))
    finally:
        scratch.unlink(missing_ok=True)


class Transaction(ExitStack):
    """Changes to several files, which are all taken back if the block fails.

    What the files held stays in the folder `aside`, as scratch files that the caller clears away.
    """

    def __init__(self, aside: Path) -> None:
        super().__init__()
        self._aside = aside

    def replace(self, source: Path, target: Path) -> None:
        """Move `source` to `target`, which is never absent meanwhile."""
        target.parent.mkdir(exist_ok=True)
        earlier = Path(shutil.copy2(target, scratch_in(self._aside))) if target.exists() else None
        _move(source, target)
        self._on_failure(lambda: _move(earlier, target) if earlier else target.unlink())

    def delete(self, target: Path) -> None:
        """Delete a file."""
        earlier = scratch_in(self._aside)
        _patiently(lambda: os.replace(target, earlier), target)
        self._on_failure(lambda: _move(earlier, target))

    def _on_failure(self, undo: Callable[[], None]) -> None:
        self.push(lambda failure, *_: undo() if failure else None)


def write_text(path: PathLike, text: str) -> None:
    """Write the text as UTF-8, replacing the file in one step."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_durably(path: PathLike, text: str) -> None:
    """Write the text like `write_text`, and wait until it is on the disk, so that it outlives a power cut."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def write_json(path: PathLike, content: Any) -> None:
    """Write the content as strict JSON, replacing the file in one step."""
    write_text(path, json.dumps(plain(content), indent=1) + "\n")


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    """Write the table as `csv_text` gives it, replacing the file in one step."""
    write_text(path, csv_text(table))


def write_measurements(path: PathLike, table: pd.DataFrame) -> None:
    """Write a table of times and numbers as csv. Arrow spells so many distinct numbers far faster than `csv_text`."""
    import pyarrow as pa
    from pyarrow import csv

    columns = pa.Table.from_pandas(with_iso_times(table), preserve_index=False, nthreads=1)
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write(csv_row(table.columns).encode())
        csv.write_csv(columns, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def csv_text(table: pd.DataFrame, header: bool = True) -> str:
    """Return the table as csv, with ISO 8601 times, and with no text that a spreadsheet would run as a formula."""
    # By hand, as DataFrame.to_csv is slower, and pyarrow spells cells otherwise (480, true).
    rows = zip(*(_cells(column) for _, column in table.items()), strict=True)
    top = [[_as_text(str(name)) for name in table]] if header else []
    return "".join([",".join(row) + "\n" for row in chain(top, rows)])


def csv_row(texts: Iterable[str]) -> str:
    """Return the texts as one line of csv, with none that a spreadsheet would run as a formula."""
    return ",".join(map(_as_text, texts)) + "\n"


def _cells(column: "pd.Series[Any]") -> list[str]:
    """Return the column's cells as pandas writes them, spelling each distinct value only once."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return [time or "" for time in iso_times(column)]
    places, distinct = pd.factorize(column)
    spelt = [_as_text(v) if isinstance(v, str) else str(v) for v in distinct.to_numpy()]
    return list(np.array([*spelt, ""], dtype=object)[places])  # a missing value has the place -1


def _as_text(text: str) -> str:
    """Return the text as a csv cell that a spreadsheet shows, and does not run."""
    text = _FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its zone-aware times as ISO 8601 text."""
    return table.assign(**{str(name): iso_times(table[name]) for name in table.select_dtypes("datetimetz")})


def iso_times(times: "pd.Series[Any]") -> Any:
    """Return an array of texts like 2024-03-31T01:59:30+01:00, with None for a missing time."""
    # strftime takes twenty times as long.
    known = times.notna().to_numpy()
    wall = times.dt.tz_localize(None).to_numpy()[known].astype("datetime64[s]")
    minutes = (wall - times.dt.tz_convert(None).to_numpy()[known].astype("datetime64[s]")).astype(int) // 60
    distinct, which = np.unique(minutes, return_inverse=True)
    offsets = np.array([f"{'-' if m < 0 else '+'}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in distinct], dtype=str)
    text = np.full(len(times), None, dtype=object)
    text[known] = np.char.add(np.datetime_as_string(wall), offsets[which])
    return text


def plain(value: Any) -> Any:
    """Return `value` in the types that strict JSON has."""
    if isinstance(value, pd.DataFrame):
        return plain(with_iso_times(value).to_dict("records"))
    if isinstance(value, Message):
        return plain(value.as_plain())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if value is None or value is pd.NA:
        return None
    return value if isinstance(value, str | int) else str(value)
