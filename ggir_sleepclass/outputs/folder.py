"""The output folder. Each recording has a record of its own, written last; the tables are gathered from the records."""

import os
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from ggir_sleepclass.core.corrections import effect_of
from ggir_sleepclass.core.errors import SleepclassWarning, listed
from ggir_sleepclass.core.files import PathLike, check_closed, csv_text, plain, write_json, write_text
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import safe_name, unique_names
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.ownership import has_columns, head_of, header_of, is_our_page, refuse_foreign
from ggir_sleepclass.core.wording import (
    Failure,
)
from ggir_sleepclass.outputs import diary_entries, migration
from ggir_sleepclass.outputs.dictionary import DICTIONARY_COLUMNS
from ggir_sleepclass.outputs.given_corrections import GIVEN_FILE
from ggir_sleepclass.outputs.methods_text import account_of, is_unedited
from ggir_sleepclass.outputs.migration import FORMAT
from ggir_sleepclass.outputs.records import Record, are_same_settings, is_record, nights_of, read_record
from ggir_sleepclass.outputs.signals import is_signal, write_signal
from ggir_sleepclass.sleep.tables import TABLES
from ggir_sleepclass.sleep.tabulate import Tables

ANYWHERE = "*"
CHANGES = ("with_other_files", "with_other_device_zone", "without_manifest")
FAILURE_COLUMNS = ("id", "source", "reason")


class RecordingFiles(NamedTuple):
    record: Path
    epochs: Path
    report: Path
    signal: Path


class Others(NamedTuple):
    """Earlier runs' recordings that are not in this one. Those that are `kept` have the id that they asked for."""

    replaced: list[str]
    kept: dict[str, str]

    def facts(self, has_manifest: bool) -> dict[str, list[str]]:
        return {"replaced": self.replaced, "kept_without_row": list(self.kept) if has_manifest else []}


class OutputFolder:
    def __init__(self, path: PathLike, settings: dict[str, Any], report: bool) -> None:
        self.path = Path(path).expanduser().absolute()
        self.settings = plain(settings)
        self.report = report

    def files_of(self, name: str) -> RecordingFiles:
        stem = safe_name(name)
        return RecordingFiles(
            record=self.path / "recordings" / f"{stem}.json",
            epochs=self.path / "epochs" / f"{stem}.csv",
            report=self.path / "reports" / f"{stem}.html",
            signal=self.path / "signals" / f"{stem}.npz",
        )

    def records(self) -> Iterator[Record]:
        for path in sorted((self.path / "recordings").glob("*.json")):
            if (record := read_record(path)) and "origin" in record:
                yield record

    def nights_of(self, name: str) -> list[dict[str, str]]:
        record = read_record(self.files_of(name).record)
        return nights_of(record) if record and "rows" in record else []

    def last_run(self) -> Record | None:
        run = read_record(self.path / "run.json")
        return run if run and "settings" in run else None

    def names_for(self, origins: Sequence[Origin], scopes: Sequence[str | None] = ()) -> list[str]:
        """A name of its own for each recording: the one it had here before, else its id, else id_2, id_3...

        In its scope, which is a folder or `ANYWHERE`, an id is that of one recording, whichever files it has today.
        """
        earlier: dict[tuple[str, str, str | None], str] = {}
        taken = set()
        for record in self.records():
            was, name = Origin(**record["origin"]), record["name"]
            for known_as in (was.id, name):  # a Result has renamed its namesakes already
                earlier["path", known_as, was.source] = earlier["content", known_as, was.signature] = name
            earlier.setdefault(("scope", was.id, str(Path(was.source).parent)), name)
            taken.add(name)
        names = [origin.id if scope == ANYWHERE else None for origin, scope in zip_longest(origins, scopes)]
        claimed = {None, *names}
        for way in ("path", "content", "scope"):
            for at, (origin, scope) in enumerate(zip_longest(origins, scopes)):
                mark = {"path": origin.source, "content": origin.signature, "scope": scope}[way]
                found = earlier.get((way, origin.id, mark)) if mark else None
                if names[at] is None and found not in claimed:
                    names[at] = found
                    claimed.add(found)
        return unique_names([origin.id for origin in origins], [origin.source for origin in origins], names, taken)

    def is_current(self, record: Record) -> bool:
        return "rows" in record and are_same_settings(record["settings"], self.settings)

    def is_done(self, name: str, origin: Origin) -> bool:
        files = self.files_of(name)
        record = read_record(files.record)
        if (
            not record
            or not self.is_current(record)
            or Origin(**record["origin"]) != origin
            or record.get("unfinished")
        ):
            return False
        if record["has_signal"] and not files.signal.is_file():
            return False
        return files.epochs.is_file() and (files.report.is_file() or not self.report)

    def changes(self, origins: Mapping[str, Origin], in_manifest: Collection[str]) -> dict[str, list[str]]:
        """For `remarks`: the recordings that are about to change in a way that the user may not have meant."""
        found: dict[str, list[str]] = {change: [] for change in CHANGES}
        for name, now in origins.items():
            record = read_record(self.files_of(name).record)
            if record is None or "rows" not in record or not now.signature:
                continue
            was = Origin(**record["origin"])
            if was.signature != now.signature and (was.source != now.source or was.files > now.files):
                found["with_other_files"].append(name)
            if record.get("corrections") and len({was.device_zone, now.device_zone} - {""}) > 1:
                found["with_other_device_zone"].append(name)
            if "columns" in record and name not in in_manifest:
                found["without_manifest"].append(name)
        return found

    def check_writable(self, names: Collection[str]) -> None:
        """Before any work: nothing that these recordings or the tables would replace may be somebody else's."""
        has_records = any(self.path.glob("recordings/*.json")) or self.last_run() is not None
        for table in (*TABLES, "failures"):
            path = self.path / f"{table}.csv"
            refuse_foreign(path, _is_our_table if has_records else _never)
            check_closed(path)
        refuse_foreign(self.path / "run.json", lambda path: is_record(path) and has_records)
        refuse_foreign(self.path / "dictionary.csv", has_columns(DICTIONARY_COLUMNS))
        if self.settings.get("diary"):
            refuse_foreign(self.path / diary_entries.FILE_NAME, diary_entries.is_ours)
            check_closed(self.path / diary_entries.FILE_NAME)
        refuse_foreign(self.path / GIVEN_FILE, is_record)
        refuse_foreign(self.path / "methods.md", is_unedited)
        if self.report:
            refuse_foreign(self.path / "index.html", is_our_page)
        for files in map(self.files_of, names):
            refuse_foreign(files.record, is_record)
            refuse_foreign(files.signal, is_signal)
            refuse_foreign(files.epochs, lambda path: head_of(path, 64).startswith("time,state,p_sleep,p_nonwear,"))
            if self.report:
                refuse_foreign(files.report, is_our_page)

    def _warn_of_dropped_rows(self, redone: Collection[str]) -> None:
        """The tables never mix settings."""
        earlier = self.last_run()
        if earlier is None or are_same_settings(earlier["settings"], self.settings):
            return
        in_tables = OutputFolder(self.path, earlier["settings"], self.report).is_current
        if dropped := [
            record["name"] for record in self.records() if in_tables(record) and record["name"] not in redone
        ]:
            warnings.warn(
                f"{self.path}: {listed(dropped)} had other settings or another model, and will be left out of the "
                "tables. Their records stay, and a run with those settings brings them back.",
                SleepclassWarning,
                3,
            )

    def make_room(self, names: Collection[str], files: Collection[str]) -> Others:
        """The `files` now belong to the recordings `names`. Under an earlier name they would be in the tables twice."""
        others = Others([], {})
        for record in (record for record in self.records() if record["name"] not in names):
            if record["origin"]["source"] in files:
                self.drop(record["name"])
                others.replaced.extend([record["name"]] if "rows" in record else [])
            elif self.is_current(record):
                others.kept[record["name"]] = record["origin"]["id"]
        self._warn_of_dropped_rows(redone=names)
        return others

    def store(self, name: str, origin: Origin, outcome: Tables | Message) -> None:
        """Store a recording's tables, or the reason why it failed. A failure keeps an earlier result."""
        files = self.files_of(name)
        record = {"format": FORMAT, "name": name, "origin": asdict(origin), "settings": self.settings}
        earlier = read_record(files.record)
        record |= {"columns": earlier["columns"]} if earlier and "columns" in earlier else {}
        if earlier is not None and "rows" not in earlier:
            earlier = None
        if isinstance(outcome, Message):
            write_json(files.record, earlier | {"later_failure": outcome} if earlier else record | {"reason": outcome})
            return
        result = outcome if name == outcome.id else outcome.renamed(name)
        epochs, page = csv_text(result.epochs), self._page(result)
        rows = {table: csv_text(getattr(result, table), header=False) for table in TABLES}
        # Until the last write the record says that the recording is unfinished, and it keeps the name reserved.
        stopped = Message(Failure.STOPPED, file=origin.source)
        write_json(files.record, earlier | {"unfinished": True} if earlier else record | {"reason": stopped})
        write_signal(files.signal, result)  # first, as the epoch file may be the only other copy of the states
        write_text(files.epochs, epochs)
        if page:
            write_text(files.report, page)
        else:
            self.remove_page(files.report)
        record |= account_of(result) | {"has_signal": True, "corrections": effect_of(result.corrections)}
        record |= diary_entries.diary_account(result)
        record["unfitting"] = effect_of(result.unfitting)
        write_json(files.record, record | {"rows": rows, "summary": plain(result.summary)[0]})

    def describe(self, name: str, columns: dict[str, str] | None) -> None:
        """Note what the manifest has for summary.csv, or that there is none."""
        path = self.files_of(name).record
        if (record := read_record(path)) and record.pop("columns", None) != columns:
            write_json(path, record if columns is None else record | {"columns": columns})

    def drop(self, name: str) -> None:
        files = self.files_of(name)
        self.remove_page(files.report)
        for path in (files.epochs, files.signal, files.record):
            path.unlink(missing_ok=True)

    def _page(self, result: Tables) -> str:
        if not self.report:
            return ""
        from ggir_sleepclass.outputs.pages import recording_page  # slow to import

        return recording_page(result, self.settings)

    def remove_page(self, path: Path) -> None:
        if path.is_file() and is_our_page(path):
            path.unlink()

    def forget_failures(self, but: Collection[str], manifest: str | None) -> None:
        """`but` failed in this run. An earlier failure is over if its file is gone, or if it left a result.

        A row without a file is the fault of its manifest, so it stays through runs of other manifests.
        """
        for record in self.records():
            path = self.files_of(record["name"]).record
            if record["name"] in but:
                continue
            if "reason" in record:
                files_at_fault = {record["origin"]["source"], record["reason"]["file"]} - {manifest}
                if not any(map(os.path.isfile, files_at_fault)):
                    path.unlink()
            elif record.pop("later_failure", None):
                write_json(path, record)


def _is_our_table(path: Path) -> bool:
    if path.stem == "failures":
        return has_columns(FAILURE_COLUMNS)(path)
    columns = TABLES[path.stem]
    return migration.upgraded_header(path.stem, header_of(path))[: len(columns)] == list(columns)


def _never(_path: Path) -> bool:
    return False
