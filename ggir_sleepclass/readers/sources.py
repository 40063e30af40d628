"""One recording on disk, and the reader that it needs."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timezone
from functools import cached_property
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.clock_doubt import doubt_a_late_start
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import DAY_S, Epochs, Floats, Raw
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.readers import nhanes, not_read
from ggir_sleepclass.readers.clock import DeviceClock
from ggir_sleepclass.readers.cropping import around_the_visit, pieces_of_the_visit, start_of, start_of_wear
from ggir_sleepclass.readers.devices import is_device_file, read_device
from ggir_sleepclass.readers.joining import joined_columns, joined_recordings, without_overlaps
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.text import first_bytes
from ggir_sleepclass.readers.part1 import read_part1, zone_of_part1
from ggir_sleepclass.readers.tables.actigraph import declared_date_order
from ggir_sleepclass.readers.tables.columns import Columns, parquet_columns, text_columns
from ggir_sleepclass.readers.tables.epoch_rows import without_imputed
from ggir_sleepclass.readers.tables.series import columns_of_series
from ggir_sleepclass.readers.tables.signal_table import SignalTable, series_in, start_times

_TABLES = ("csv", "tsv", "txt", "parquet", "pq")
_LONGEST_PIECE_DAYS = 14  # without a manifest
_ENDINGS = "|".join((*_TABLES, *not_read.ENDINGS, "cwa|bin|gt3x|rdata|rda|gz"))
_EXTENSION = re.compile(rf"(\.({nhanes.ARCHIVE}|{_ENDINGS}))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file, one series in a file, or a file and the `others` that are joined to it.

    `name` is the id that a manifest or a pattern gave. With a `problem`, it cannot be read.
    """

    path: Path
    series: str | None = None
    name: str | None = None
    others: tuple[Path, ...] = ()
    visit: Visit | None = None
    problem: Message | None = None
    has_other_visits: bool = False  # of its person
    has_namesakes: bool = False

    @cached_property
    def paths(self) -> tuple[Path, ...]:
        """Return all its files, with p9 before p10."""
        # That orders the two hours that start alike when the clocks go back.
        return tuple(sorted([self.path, *self.others], key=_with_padded_numbers))

    @cached_property
    def logs(self) -> list[Path]:
        """Return the quality logs that are read beside its `paths`."""
        return list(filter(None, [nhanes.log_beside(self.path)]))

    @property
    def person(self) -> str:
        """Return the person that the manifest gives, or an empty string."""
        return dict(self.visit.columns).get("person", "") if self.visit else ""

    @property
    def is_part1(self) -> bool:
        """Return whether it is a GGIR part-1 file, judging by its name."""
        return _kind(self.path) in ("rdata", "rda")

    @property
    def id(self) -> str:
        """Return the recording's id: the name that it was given, else its series, else its file's name."""
        name = self.path.name.removeprefix("meta_" if self.is_part1 else "")
        return self.name or self.series or _EXTENSION.sub("", name) or name

    def signature(self) -> str:
        """Return a hash of its files' sizes, starts and ends, by which they are recognised after a move."""
        first, *others = sorted(map(_signature, [*self.paths, *self.logs]))
        return hashlib.sha256("".join([first, *others]).encode()).hexdigest()[:16] if others else first

    def options(self, of_the_study: ReadOptions) -> ReadOptions:
        """Return the study's options, with this recording's own zones in their place."""
        if nhanes.is_hourly_file(self.path.name):
            return replace(of_the_study, tz="UTC", device_tz=None)
        own = self.visit or Visit()
        return replace(of_the_study, tz=own.tz or of_the_study.tz, device_tz=own.device_tz or of_the_study.device_tz)

    def read(self, of_the_study: ReadOptions) -> Raw | Epochs:
        """Read the recording, with its files joined. Raw samples far outside its visit are left out."""
        options = self.options(of_the_study)
        with naming(self.path):
            recording = self._joined(options) if self.others else self._read(self.path, options)
            if isinstance(recording, Raw) and (self.others or nhanes.is_archive(self.path)):
                recording = without_overlaps(recording)
            if nhanes.is_hourly_file(self.path.name) and isinstance(recording, Raw):
                nhanes.treat_as_unpacked(recording, self.path)
            if self.visit and self.visit.start and not (isinstance(recording, Raw) and recording.has_stated_offset):
                zone = self._clock_of([_columns(self.path)] if _kind(self.path) in _TABLES else [], options).zone
                doubt_a_late_start(recording.notes, start_of_wear(self.visit, recording.tz), start_of(recording), zone)
            return around_the_visit(recording, self.visit or Visit())

    def _read(self, path: Path, options: ReadOptions) -> Raw | Epochs:
        with naming(path):
            if path.is_dir():
                raise SleepclassError(
                    "holds no recordings. Give a folder with cwa, bin, gt3x, csv or Parquet files, or GGIR's output."
                )
            if nhanes.is_archive(path):
                return nhanes.read_archive(path, self.id)
            if is_device_file(path):
                return read_device(path, self.id, options)
            kind = _kind(path)
            if kind in ("rdata", "rda"):
                return read_part1(path, self.id, options)
            if refusal := not_read.refusal_of(ending=kind):
                raise refusal
            columns = _columns(path)
            if self.series and not self.others:
                columns = columns_of_series(columns, path, self.series)
            return SignalTable(columns, self.id, str(path), options, self.series, bool(self.others)).read()

    def _joined(self, options: ReadOptions) -> Raw | Epochs:
        def read(at: int) -> Raw | Epochs:
            return self._read(self.paths[at], options)

        tables = [_columns(path) for path in self.paths] if all(_kind(path) in _TABLES for path in self.paths) else []
        pieces: list[Raw | Epochs] = []
        if (starts := self._starts_of_one_table(tables, options)) is None:
            pieces = [read(at) for at in range(len(self.paths))]
            starts = np.array([start_of(piece) for piece in pieces])
        if self.visit is None and np.diff(np.sort(starts)).max() > _LONGEST_PIECE_DAYS * DAY_S:
            raise SleepclassError(
                f"its files start over {_LONGEST_PIECE_DAYS} days apart, so they may be separate visits. "
                "Give a manifest, or a pattern that gives each visit its own id."
            )
        used = pieces_of_the_visit(starts, self.visit or Visit(), read)
        if pieces:
            recording = joined_recordings([pieces[at] for at in used], self._clock_of(tables, options))
            if isinstance(recording, Epochs) and any(_kind(path) in _TABLES for path in self.paths):
                recording = without_imputed(recording)
        else:
            columns = joined_columns([tables[at] for at in used])
            recording = SignalTable(columns, self.id, str(self.path), options, self.series).read()
        if len(used) > 1:
            add_note(recording.notes, Note.JOINED, count=len(used))
        if unused := [path.name for at, path in enumerate(self.paths) if at not in used]:
            add_note(recording.notes, Note.CUT_TO_VISIT)
            add_note(recording.notes, Note.FILES_OUTSIDE_VISIT, files=unused)
        return recording

    def _clock_of(self, tables: Sequence[Columns], options: ReadOptions) -> DeviceClock:
        """Return the clock by which the times of its files are joined."""
        if self.is_part1:
            return DeviceClock(zone_of_part1(self.path) or options.study_zone or timezone.utc)
        unzoned = [
            table for table in tables if not SignalTable(table, self.id, "", options, self.series).has_zoned_times()
        ]
        if tables and not unzoned:
            return DeviceClock(timezone.utc)
        return DeviceClock(options.device_zone, may_follow=any(table.has_times for table in unzoned))

    def _starts_of_one_table(self, tables: Sequence[Columns], options: ReadOptions) -> Floats | None:
        """Return each table's first time if all can be read as one table with one clock, or else None."""
        if not tables or any(table.names != tables[0].names or not table.has_times for table in tables):
            return None
        openings = []
        for path, table in zip(self.paths, tables, strict=True):
            with naming(path):
                openings.append(SignalTable(table, self.id, "", options, self.series).opening())
        forms = [opening.form for opening in openings]
        differ = any(len(set(facts) - {None}) > 1 for facts in zip(*forms, strict=True))
        if differ or any(opening.is_newest_first for opening in openings):
            return None
        return start_times(openings, declared_date_order(tables[0].preamble or [""]) or options.date_order)


def _with_padded_numbers(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))


def _signature(path: Path) -> str:
    try:
        with path.open("rb") as file:
            size, head = path.stat().st_size, file.read(1 << 16)
            file.seek(max(size - (1 << 16), 0))
            return hashlib.sha256(b"%d %b %b" % (size, head, file.read())).hexdigest()[:16]
    except OSError:
        return ""


def _kind(path: Path) -> str:
    return path.name.lower().removesuffix(".gz").rpartition(".")[2]


def is_recording(path: Path) -> bool:
    """Return whether a file in a folder is taken for a recording: by its name, or for txt by its content."""
    if nhanes.is_archive(path):
        return path.name.partition(".")[0].isdigit()  # other archives are most likely backups
    if nhanes.is_log_file(path):
        return False
    if _kind(path) != "txt":
        return bool(re.fullmatch(_ENDINGS, _kind(path)))
    try:
        # An export that is known by its first line is listed, so that it fails under its name.
        first_line = first_bytes(path, 200).decode("latin-1").partition("\n")[0]
        return bool(
            (re.search("(?i)report|export", first_line) and not_read.refusal_of(first_line)) or text_columns(path)
        )
    except (SleepclassError, OSError):
        return False


def _columns(path: Path) -> Columns:
    with naming(path):
        return parquet_columns(path) if first_bytes(path, 4) == b"PAR1" else text_columns(path)


def series_of(path: Path) -> list[str | None]:
    """Return the ids of the recordings in a table that holds several, and `[None]` for any other file."""
    try:
        return [*series_in(_columns(path))] or [None] if _kind(path) in _TABLES else [None]
    except (SleepclassError, OSError):
        return [None]  # reading it will say what is wrong
