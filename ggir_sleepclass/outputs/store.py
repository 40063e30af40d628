"""The output folder. Only this module knows its layout, and writes or deletes anything of it but the review's files.

A result is stored under a name that follows from its input, settings and version, so it is never stale, only unused.
The study says which results are in use, and one rename commits it. The tables, epoch files and pages are views.
"""

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from ggir_sleepclass.core.corrections import effect_of
from ggir_sleepclass.core.errors import NothingDoneError
from ggir_sleepclass.core.files import PathLike, Transaction, check_closed, csv_text, plain, scratch_in, write_text
from ggir_sleepclass.core.names import file_stems, safe_name, short_hash
from ggir_sleepclass.core.ownership import locked, refuse_foreign
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.diary_entries import diary_account
from ggir_sleepclass.outputs.methods_text import account_of
from ggir_sleepclass.outputs.signals import read_signal, write_signal
from ggir_sleepclass.outputs.study import Member, Record, Study
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tables import TABLES
from ggir_sleepclass.sleep.tabulate import Tables

STUDY_FILE = "recordings/study.index.json"
_OF_THE_STUDY = (
    *(f"{table}.csv" for table in (*TABLES, "failures", "flow", "dictionary")), "methods.md", "run.json",
)  # fmt: skip
_OF_A_RECORDING = {".csv": "epochs", ".html": "reports"}
_REVIEW_SECTION = re.compile(r"(<div id=\"review\">).*?(</div><!-- review -->)", re.DOTALL)
_STORED_NAME = re.compile(r".*@[0-9a-f]{16}\.(json|npz|epochs\.npz|csv|html|sleepmodel)|\.[0-9a-f]{32}\.part")


def stored_name(recording: str, *terms: object) -> str:
    """Return the name of a stored result, from its recording's id and all else that decides it."""
    return f"{safe_name(recording)[:40]}@{short_hash(recording, *terms)}"


class Shelf:
    """The results in an output folder. Any number of processes may add to them."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(os.path.abspath(Path(path).expanduser()))

    def signal_file(self, member: Member) -> Path:
        """Return the file with a recording's states."""
        return self.path / "signals" / f"{member.signal}.npz"

    def epochs_file(self, member: Member) -> Path:
        """Return the file with the epochs that a recording was classified from."""
        return self.path / "signals" / f"{member.signal}.epochs.npz"

    def record_file(self, member: Member, ending: str = ".json") -> Path:
        """Return the file with a recording's rows, or with one of its views that waits for the commit."""
        return self.path / "recordings" / f"{member.record}{ending}"

    def copy_file(self, option: str, mark: str, ending: str) -> Path:
        """Return the file for a model or a table that was given in memory, so that later runs have it."""
        return self.path / "recordings" / f"{stored_name(option, mark)}{ending}"

    def files_of(self, member: Member) -> list[Path]:
        """Return all files that the store may have of a recording."""
        records = [self.record_file(member, ending) for ending in (*_OF_A_RECORDING, ".json")]
        return [self.epochs_file(member), self.signal_file(member), *records]

    def record(self, member: Member) -> Record | None:
        """Return a recording's rows with their account, or None if they are missing or damaged."""
        stored = migration.read_stored(self.record_file(member))
        return stored if stored and "rows" in stored else None

    def states(self, member: Member) -> States:
        """Return a recording's states as they were classified, without its corrections."""
        return migration.states_without_signal(self.path, member.signal) or read_signal(self.signal_file(member))

    def add(self, member: Member, tables: Tables, settings: Record, views: Iterable[str], is_new: bool) -> None:
        """Store a recording's tables, and the `views` with these endings. Its states are stored if they are new."""
        if is_new or not self.signal_file(member).exists():
            write_signal(self.signal_file(member), tables)
        for ending in views:
            write_text(self.record_file(member, ending), _view(tables, ending, settings))
        if self.record(member) is None:
            write_text(self.record_file(member), json.dumps(plain(_record(tables))))


def _view(tables: Tables, ending: str, settings: Record) -> str:
    """Return the text of a recording's epoch file or page."""
    if ending == ".csv":
        return csv_text(tables.epochs)
    from ggir_sleepclass.outputs.pages import recording_page  # slow to import

    return recording_page(tables, settings)


def _record(tables: Tables) -> Record:
    """Return all that the study's files need of one recording."""
    return {
        "format": migration.FORMAT,
        "rows": {table: csv_text(getattr(tables, table), header=False) for table in TABLES},
        "summary": plain(tables.summary)[0],
        "corrections": effect_of(tables.corrections),
        "unfitting": effect_of(tables.unfitting),
        **account_of(tables),
        **diary_account(tables),
    }


def nights_of(record: Record) -> list[dict[str, str]]:
    """Return a record's rows of nights.csv."""
    return list(csv.DictReader(io.StringIO(record["rows"]["nights"], newline=""), TABLES["nights"]))


class Store(Shelf):
    """An output folder as it was when it was opened. Its `study` is empty if the folder is new."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(path)
        self._stamp = self._study_stamp()
        self._index = migration.read_stored(self.path / STUDY_FILE)
        if self._index:
            self.study = Study.from_plain(self._index["study"], self.path)
        elif self._stamp:
            raise NothingDoneError(
                "is damaged. Put a copy back, or classify into a new folder.", self.path / STUDY_FILE
            )
        else:
            self.study = migration.earlier_study(self.path)
        self._records: dict[str, Record] = {}
        self._reviews: dict[str, str] = {}  # the pages that wait with another section on the review

    def _study_stamp(self) -> tuple[int, int] | None:
        """Return what changes with each commit, or None before the first."""
        with suppress(FileNotFoundError, NotADirectoryError):
            status = (self.path / STUDY_FILE).stat()
            return status.st_mtime_ns, status.st_size
        return None

    @cached_property
    def _written(self) -> dict[str, Record]:
        """Return each view that we wrote: the record that it `shows`, and the `hashes` that it may have."""
        if self._index:
            return dict(self._index["written"])
        views = migration.earlier_views(self.path, self.study)
        return {name: {"shows": record, "hashes": [_hash_of(self.path / name)]} for name, record in views.items()}

    def record(self, member: Member) -> Record | None:
        """Return a recording's rows with their account, or None. Each is read once."""
        if member.record not in self._records and (found := super().record(member)):
            self._records[member.record] = found
        return self._records.get(member.record)

    @contextmanager
    def locked(self, share: str | None = None) -> Iterator[None]:
        """Hold the folder, or one share of it. It must still be as it was opened."""
        with locked(self.path, share):
            self._refuse_other_runs()
            yield

    def _refuse_other_runs(self) -> None:
        """Raise an error if another run has committed since the folder was opened."""
        if self._study_stamp() != self._stamp:
            raise NothingDoneError("another run has changed this folder meanwhile. Run again.", self.path)

    def views_of(self, study: Study) -> dict[str, tuple[Member, str]]:
        """Return the epoch files and pages that a study has here, each with its recording and its ending."""
        stems = file_stems([member.id for member in study.classified])
        views = {}
        for member in study.classified:
            for ending, folder in _OF_A_RECORDING.items():
                name = f"{folder}/{stems[member.id]}{ending}"
                if ending == ".csv" or study.has_pages or self._shows(name, member):
                    views[name] = member, ending
        return views

    def _shows(self, name: str, member: Member) -> bool:
        """Return whether this view is there, and shows the recording's present rows."""
        return self._written.get(name, {}).get("shows") == member.record and os.path.isfile(f"{self.path}/{name}")

    def views_to_make(self, study: Study) -> dict[str, list[str]]:
        """Return for each id the endings of the views that are neither in place nor waiting."""
        missing: dict[str, list[str]] = {}
        for name, (member, ending) in self.views_of(study).items():
            if not self._shows(name, member) and not self.record_file(member, ending).is_file():
                missing.setdefault(member.id, []).append(ending)
        return missing

    def check(self, study: Study) -> None:
        """Raise an error if a commit of this study would replace or delete a file that is not as we wrote it."""
        hashes: dict[str, list[str]] = {}
        for name, entry in self._written.items():  # Windows and macOS do not tell case apart
            hashes.setdefault(name.casefold(), []).extend(entry["hashes"])
        new, obsolete = self._changes(study)
        for name in [*new, *obsolete]:
            path = self.path / name
            if name.casefold() not in hashes:
                refuse_foreign(path, lambda _: False)
            elif path.exists() and (path.is_dir() or _hash_of(path) not in hashes[name.casefold()]):
                raise NothingDoneError(
                    "has been changed since it was written, and this run would replace or delete it. "
                    "Rename it to keep it, or delete it, and run again. Nothing was changed.",
                    path,
                )
            check_closed(path)

    def _changes(self, study: Study) -> tuple[list[str], list[str]]:
        """Return the views that a commit of this study writes, and those that it deletes."""
        views = self.views_of(study)
        new = [name for name, (member, _) in views.items() if name in self._reviews or not self._shows(name, member)]
        new += ["diary_entries.csv"] * bool(study.diary_rows) + ["index.html"] * study.has_pages + [*_OF_THE_STUDY]
        return new, sorted(self._written.keys() - {*views, *new})

    def show_reviews(self, study: Study, sections: Mapping[str, str]) -> None:
        """Make each recording's page wait for the commit with its section on the review, if that is not what it has."""
        for name, (member, ending) in self.views_of(study).items():
            section, is_in_place = sections.get(member.id, ""), self._shows(name, member)
            if ending == ".html" and not (is_in_place and self._written[name].get("review", "") == _mark_of(section)):
                page = (self.path / name if is_in_place else self.record_file(member, ending)).read_text("utf-8")
                write_text(self.record_file(member, ending), _with_section(page, section))
                self._reviews[name] = _mark_of(section)

    def commit(self, study: Study, texts: Mapping[str, str]) -> None:
        """Make this the folder's study, with `texts` as its tables. If that fails, all stays as it was."""
        self._refuse_other_runs()  # for disks without locks
        self.check(study)
        views, (new, obsolete) = self.views_of(study), self._changes(study)
        waiting = {name: self.record_file(*views[name]) if name in views else self._staged(texts[name]) for name in new}
        written = {name: entry for name, entry in self._written.items() if name in views}
        meanwhile = dict(self._written)
        for name, file in waiting.items():
            hashes = [_hash_of(file)]
            written[name] = {"shows": views[name][0].record if name in views else None, "hashes": hashes}
            written[name] |= {"review": self._reviews[name]} if self._reviews.get(name) else {}
            meanwhile[name] = {"shows": None, "hashes": hashes + meanwhile.get(name, {}).get("hashes", [])}
        # If the process is killed on the way, the folder has its earlier study, and knows both forms of each view.
        first = self._staged_index(self.study, meanwhile)
        last = self._staged_index(study, written)
        with Transaction(self.path / "recordings") as transaction:
            transaction.replace(first, self.path / STUDY_FILE)
            for name in obsolete:
                if (self.path / name).exists():
                    transaction.delete(self.path / name)
            for name, file in waiting.items():
                transaction.replace(file, self.path / name)
            transaction.replace(last, self.path / STUDY_FILE)

    def _staged(self, text: str) -> Path:
        """Write the text to a scratch file, and return that."""
        path = scratch_in(self.path / "recordings")
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        return path

    def _staged_index(self, study: Study, written: Mapping[str, Record]) -> Path:
        """Write a study and the list of its views to a scratch file, and return that."""
        index = {"format": migration.FORMAT, "study": study.as_plain(self.path), "written": written}
        return self._staged(json.dumps(index, default=plain))

    def receipt_file(self, shard: str) -> Path:
        """Return the file in which a shard, such as 3-of-10, says what it has done."""
        return self.path / "shards" / f"{shard}.json"

    def drop_receipts(self) -> None:
        """Delete what shards have said, as the study is no longer the one that they worked on."""
        for path in self.path.glob("shards/[0-9]*-of-[0-9]*.json"):
            path.unlink()

    def drop_copied_tables(self) -> None:
        """Delete the copies of a diary, a manifest and corrections that were given in memory. They name people."""
        for file in self._own_files().intersection(self.study.option_files):
            if file.suffix == ".csv":
                file.unlink()

    def _own_files(self) -> set[Path]:
        """Return the files in recordings/ and signals/ that the store wrote. A user may keep others there."""
        stored = (path for name in ("recordings", "signals") for path in (self.path / name).glob("*"))
        return {path for path in stored if _STORED_NAME.fullmatch(path.name)}

    def clear_away(self, study: Study, keep_waiting: bool = False) -> None:
        """After a commit, delete the scratch files and all that the study does not use.

        With `keep_waiting`, what shards or a stopped run have added stays, and only the earlier study's files go.
        """
        used = study.option_files
        for member in study.members:
            used |= {self.signal_file(member), self.epochs_file(member), self.record_file(member)}
        ours = self._own_files()
        if keep_waiting:
            ours = {path for path in ours if path.suffix == ".part"} | set(map(self.record_file, self.study.classified))
        for path in ours.union(migration.leftovers(self.path, self.study)) - used:
            with suppress(OSError):  # the next run tries again
                path.unlink()


def _mark_of(section: str) -> str:
    """Return what tells one section on the review from another."""
    return short_hash(section) if section else ""


def _with_section(page: str, section: str) -> str:
    """Return a recording's page with this section on the review. Drawing its picture again would take long."""
    return _REVIEW_SECTION.sub(lambda found: found[1] + section + found[2], page, count=1)


def _hash_of(path: Path) -> str:
    """Return a hash of the file's bytes."""
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
