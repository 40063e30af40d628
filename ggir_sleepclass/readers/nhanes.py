"""NHANES 2011-2014: an archive for each person, of hourly csv files and a log of doubtful minutes."""

import gzip
import io
import re
import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import DAY_S, Floats, Gaps, Ints, Raw, Samples
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.readers.parsing.text import check_expansion
from ggir_sleepclass.readers.tables.raw_rows import sample_rate

ARCHIVE = r"tar(\.bz2|\.gz)?|tgz|tbz2?"
_HOURLY = re.compile(r"AccelerationCalibrated(?P<device>.*)\.(?P<hour>2000(-\d\d){3})-[-\w]+\.sensor\.csv(\.gz)?$")
_COLUMNS = {"HEADER_TIMESTAMP": pa.timestamp("ms"), "X": pa.float64(), "Y": pa.float64(), "Z": pa.float64()}
_LARGEST_MEMBER_BYTES = 1 << 28  # an hour has 12 MB


def is_archive(path: Path) -> bool:
    """Return whether the name is that of a tar archive."""
    return bool(re.search(rf"\.({ARCHIVE})$", path.name, re.IGNORECASE))


def is_hourly_file(name: str) -> bool:
    """Return whether the name is that of one of NHANES's hourly csv files."""
    return bool(_HOURLY.search(name))


def is_log_file(path: Path) -> bool:
    """Return whether the name is that of an NHANES quality log."""
    return bool(re.fullmatch(r"\d+_Logs\.csv", path.name))


def log_beside(file: Path) -> Path | None:
    """Return the quality log of an unpacked hourly file if its folder is one person's, or else None."""
    if not is_hourly_file(file.name) or not file.is_file():
        return None
    logs = list(filter(is_log_file, file.parent.iterdir()))
    return logs[0] if len(logs) == 1 and len({named["device"] for named in _hourly_in(file.parent)}) == 1 else None


def _hourly_in(folder: Path) -> list[re.Match[str]]:
    return [named for path in folder.iterdir() if (named := _HOURLY.search(path.name))]


def treat_as_unpacked(raw: Raw, file: Path) -> None:
    """Give a recording of unpacked hourly files the notes and the quality log that their archive would."""
    raw.has_true_dates = False
    add_note(raw.notes, Note.NHANES_DATES)
    if (log := log_beside(file)) is None:
        add_note(raw.notes, Note.NHANES_NO_LOG)
        return
    starts = [pd.to_datetime(named["hour"], format="%Y-%m-%d-%H", utc=True) for named in _hourly_in(file.parent)]
    with naming(log):
        _apply_log(raw, log.read_bytes(), min(starts).timestamp(), max(starts).timestamp())


def _apply_log(raw: Raw, log: bytes, first_hour: float, last_hour: float) -> None:
    """Mark the time that the log flags as broken. The hours are the starts of the first and the last file."""
    spans = _flagged(log, first_hour)
    inside = [(start, end) for start, end in spans if end > first_hour and start < last_hour + 3600]
    raw.broken += inside
    if inside:
        add_note(raw.notes, Note.NHANES_FLAGS, count=len(inside))
    if len(inside) < len(spans):
        add_note(raw.notes, Note.NHANES_FLAGS_OUTSIDE, count=len(spans) - len(inside))
    if spans and first_hour % DAY_S == 0:
        add_note(raw.notes, Note.NHANES_FROM_MIDNIGHT)


@dataclass(frozen=True)
class _Hour:
    """A file's samples, packed without loss of its three decimals. A week would otherwise take 1.5 GB."""

    start_ms: int
    shape: tuple[int, ...]
    packed: bytes

    @classmethod
    def of(cls, table: pa.Table) -> "_Hour":
        time, *xyz = (table[name].to_numpy() for name in _COLUMNS)
        milliseconds = time.astype(np.int64)
        whole = np.stack([milliseconds - milliseconds[0], *(np.rint(np.nan_to_num(axis) * 1000) for axis in xyz)])
        whole[1:, np.isnan(xyz).any(axis=0)] = 0
        changes = np.diff(whole, prepend=0).astype(np.int32)
        by_byte = changes.view(np.uint8).reshape(4, -1, 4).transpose(0, 2, 1)  # the high bytes hardly vary
        return cls(int(milliseconds[0]), by_byte.shape, pa.compress(by_byte.tobytes(), "zstd", asbytes=True))

    def samples(self) -> Samples:
        by_byte = np.frombuffer(pa.decompress(self.packed, int(np.prod(self.shape)), "zstd"), np.uint8)
        changes = np.ascontiguousarray(by_byte.reshape(self.shape).transpose(0, 2, 1)).view(np.int32)[..., 0]
        whole: Ints = changes.cumsum(axis=1)
        return Samples((self.start_ms + whole[0]) / 1000, (whole[1:] / 1000).T)


def read_archive(path: Path, name: str) -> Raw:
    """Read one person's archive."""
    # It is unpacked once, in memory, as the files may come in any order and the signal is read twice.
    hours, logs, others = [], [], []
    for member, content in _members(path):
        with naming(member):
            if member.endswith(".sensor.csv"):
                table = _table(content)
                hours += [_Hour.of(table)] if len(table) else []
            elif content.lstrip(b'\xef\xbb\xbf"').startswith(b"DAY_OF_DATA"):
                logs.append(content)
            elif content:
                others.append(member)
    if not hours:
        raise SleepclassError("holds none of NHANES's hourly files (*.sensor.csv). Unpack it, and give its files.")
    hours.sort(key=lambda hour: hour.start_ms)
    longest = max(hours, key=lambda hour: hour.shape[2]).samples()

    def blocks() -> Iterator[Samples]:
        return (hour.samples() for hour in hours)

    rate = sample_rate(longest.time, repeated=False) if len(longest.time) > 1 else 0
    raw = Raw(
        name,
        str(path),
        rate,
        timezone.utc,
        blocks,
        [Message(Note.NHANES_DATES)],
        gaps=Gaps.NO_DATA,
        has_true_dates=False,
    )
    for log in logs:
        _apply_log(raw, log, hours[0].start_ms / 1000, hours[-1].start_ms / 1000)
    if not logs:
        add_note(raw.notes, Note.NHANES_NO_LOG)
    if others:
        add_note(raw.notes, Note.UNUSED_IN_ARCHIVE, files=others)
    return raw


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    total = 0
    try:
        with tarfile.open(path, "r:*") as archive:
            for member in archive:
                name = member.name.rpartition("/")[2]
                check_expansion(path.stat().st_size, total := total + member.size)
                if member.isfile() and not name.startswith(".") and (file := archive.extractfile(member)):
                    content = (gzip.GzipFile(fileobj=file) if name.endswith(".gz") else file).read(
                        _LARGEST_MEMBER_BYTES
                    )
                    if len(content) == _LARGEST_MEMBER_BYTES:
                        raise SleepclassError(f"{name} is far larger than an hour of NHANES. Unpack it, and give it.")
                    yield name.removesuffix(".gz"), content
    except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise SleepclassError("the archive is cut short or damaged. Download it again.") from None


def _table(content: bytes) -> pa.Table:
    options = arrow_csv.ConvertOptions(column_types=_COLUMNS, include_columns=list(_COLUMNS))
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(content), arrow_csv.ReadOptions(use_threads=False), convert_options=options
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError) as error:
        if content.strip():
            raise SleepclassError(f"is not a table of {', '.join(_COLUMNS)} ({error}). Download it again.") from None
        return pa.table({})
    return table.filter(table["HEADER_TIMESTAMP"].is_valid())


def _flagged(log: bytes, start: float) -> list[tuple[float, float]]:
    """Return the start and the end of each entry, widened to whole minutes as NHANES judges them."""
    # Day 1 is the date on which the recording starts.
    try:
        # An hour in which nothing was flagged has a row of blanks.
        table = pd.read_csv(io.BytesIO(log), dtype=str, skipinitialspace=True).dropna(how="all")
        midnights = start // DAY_S * DAY_S + (table["DAY_OF_DATA"].astype(float).to_numpy() - 1) * DAY_S
        begins, ends = (_seconds(table[name]) for name in ("START_TIME", "END_TIME"))
    except (KeyError, ValueError) as error:
        raise SleepclassError(f"its quality log cannot be read ({error}). Download it again.") from None
    if (is_blank := np.isnan(midnights + begins + ends)).any():
        row = table.index[is_blank.argmax()] + 2
        raise SleepclassError(f"row {row} of its quality log lacks a day or a time. Fill that in, or delete the row.")
    ends = np.where(ends < begins, ends + DAY_S, ends)
    first, last = begins // 60, np.maximum(np.ceil(ends / 60), begins // 60 + 1)
    return list(zip((midnights + 60 * first).tolist(), (midnights + 60 * last).tolist(), strict=True))


def _seconds(times: pd.Series) -> Floats:
    return pd.to_timedelta(times.str.replace(r"^(\d+:\d\d:\d\d):", r"\1.", regex=True)).dt.total_seconds().to_numpy()
