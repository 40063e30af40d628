"""The output folder. Each recording has a record of its own, written last; the tables are gathered from the records."""

import csv
import io
import json
import platform
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.core.files import PathLike, atomic, csv_text, plain, write_csv, write_json, write_text
from ggir_sleepclass.core.names import safe_name, unique_names
from ggir_sleepclass.sleep.classified import Classified
from ggir_sleepclass.sleep.events import EVENT_COLUMNS
from ggir_sleepclass.sleep.tables import DAY_COLUMNS, NAP_COLUMNS, NIGHT_COLUMNS, SUMMARY_COLUMNS

FORMAT = 1
FAILURE_COLUMNS = ("id", "source", "reason")
TABLES = {
    "nights": NIGHT_COLUMNS,
    "naps": NAP_COLUMNS,
    "days": DAY_COLUMNS,
    "summary": SUMMARY_COLUMNS,
    "events": EVENT_COLUMNS,
}
Record = dict[str, Any]

_REMARKS = {
    "ignored_files": "Not recordings, so ignored",
    "renamed": "Renamed, as another recording has the same id",
    "left_out": "Left out of the tables, as they were classified with other settings or another version",
    "diary_ids_without_recording": "Diary ids without a recording",
    "recordings_without_diary": "Recordings without a diary id",
    "diary_duplicate_ids": "Duplicate diary ids",
}


@dataclass(frozen=True)
class Origin:
    """The id that a recording asks for, its file, a signature of the file's content, and when that last changed."""

    id: str
    source: str
    signature: str = ""
    modified_ns: int = 0


class RecordingFiles(NamedTuple):
    record: Path
    epochs: Path
    report: Path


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
        )

    def records(self) -> Iterator[Record]:
        for path in sorted((self.path / "recordings").glob("*.json")):
            if record := read_record(path):
                yield record

    def names_for(self, origins: Sequence[Origin]) -> list[str]:
        """A name of its own for each recording: the one it had here before, else its id, else id_2, id_3..."""
        by_path: dict[tuple[str, str], str] = {}
        by_content: dict[tuple[str, str], str] = {}
        taken = set()
        for record in self.records():
            was = Origin(**record["origin"])
            by_path[was.id, was.source] = by_content[was.id, was.signature] = record["name"]
            taken.add(record["name"])
        names = [by_path.get((origin.id, origin.source)) if origin.source else None for origin in origins]
        claimed = set(names)
        for place, origin in enumerate(origins):
            moved = by_content.get((origin.id, origin.signature)) if origin.signature else None
            if names[place] is None and moved not in claimed:
                names[place] = moved
                claimed.add(moved)
        return unique_names([origin.id for origin in origins], names, taken)

    def _is_current(self, record: Record) -> bool:
        return bool(record["settings"] == self.settings)

    def is_done(self, name: str, origin: Origin) -> bool:
        record_file, epochs_file, report_file = self.files_of(name)
        record = read_record(record_file)
        if not record or "reason" in record or record["origin"] != asdict(origin) or not self._is_current(record):
            return False
        return epochs_file.is_file() and (report_file.is_file() or not self.report)

    def store(self, name: str, origin: Origin, outcome: Classified | str) -> None:
        """Store a recording's tables, or the reason why it failed."""
        record_file, epochs_file, report_file = self.files_of(name)
        record = {"format": FORMAT, "name": name, "origin": asdict(origin)}
        record["settings"] = self.settings
        # Until the last write the record says that the recording is unfinished, and it keeps the name reserved.
        reason = outcome if isinstance(outcome, str) else f"{origin.source}: the run was stopped. Run it again."
        write_json(record_file, record | {"reason": reason})
        report_file.unlink(missing_ok=True)
        if isinstance(outcome, str):
            epochs_file.unlink(missing_ok=True)
            return
        result = outcome if name == outcome.id else outcome.renamed(name)
        write_csv(epochs_file, result.epochs)
        if self.report:
            from ggir_sleepclass.outputs.pages import recording_page  # slow to import

            write_text(report_file, recording_page(result, self.settings))
        rows = {table: csv_text(getattr(result, table), header=False) for table in TABLES}
        write_json(record_file, record | {"rows": rows, "summary": plain(result.summary)[0]})

    def forget_failures(self, but: Sequence[str]) -> None:
        """A bad file that has since been removed is no longer a failure."""
        keep = set(but)
        for record in self.records():
            if "reason" in record and record["name"] not in keep and not Path(record["origin"]["source"]).is_file():
                self.files_of(record["name"]).record.unlink()

    def gather(self, facts: dict[str, Any] | None = None) -> Record:
        """Write the tables, the cohort page and run.json from the records made with these settings."""
        summaries, failures, left_out, renamed = [], [], [], {}
        with ExitStack() as stack:
            files = {}
            for table, columns in TABLES.items():
                scratch = stack.enter_context(atomic(self.path / f"{table}.csv"))
                files[table] = stack.enter_context(scratch.open("w", encoding="utf-8", errors="replace", newline=""))
                files[table].write(",".join(columns) + "\n")
            for record in self.records():
                if record["name"] != record["origin"]["id"]:
                    renamed[record["name"]] = record["origin"]["source"]
                if "reason" in record:
                    failures.append((record["name"], record["origin"]["source"], record["reason"]))
                elif self._is_current(record):
                    summaries.append(record["summary"])
                    for table, file in files.items():
                        file.write(_with_all_columns(record["rows"][table], len(TABLES[table])))
                else:
                    left_out.append(record["name"])
        failed = pd.DataFrame(failures, columns=FAILURE_COLUMNS)
        write_csv(self.path / "failures.csv", failed)
        run = {
            "format": FORMAT,
            "finished": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            "versions": _versions(),
            "model": self.settings["models"]["sleep"],
            "settings": self.settings,
            "recordings": len(summaries),
            "failed": len(failures),
            "renamed": renamed,
            "left_out": left_out,
        } | (facts or {})
        if self.report:
            from ggir_sleepclass.outputs.pages import cohort_page  # slow to import

            with_page = {row["id"] for row in summaries if self.files_of(row["id"]).report.is_file()}
            write_text(
                self.path / "index.html", cohort_page(summaries, with_page, failed, remarks(run, 200), self.settings)
            )
        else:
            (self.path / "index.html").unlink(missing_ok=True)
        write_json(self.path / "run.json", run)
        return run


def _with_all_columns(rows: str, width: int) -> str:
    """Columns are only ever added at the end, so the rows of an earlier release get empty cells there."""
    cells = list(csv.reader(io.StringIO(rows, newline="")))
    if not cells or len(cells[0]) == width:
        return rows
    padded = io.StringIO()
    csv.writer(padded, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in cells)
    return padded.getvalue()


def remarks(run: Record, most: int = 10) -> list[str]:
    """A line for each list in run.json that is not empty."""
    return [f"{label}: {listed(list(run[key]), most)}" for key, label in _REMARKS.items() if run.get(key)]


def read_record(path: Path) -> Record | None:
    """None if it is missing or damaged; that recording is simply done again."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        newer = record["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if newer:
        raise SleepclassError(f"{path}: was written by a newer version. Update ggir_sleepclass, or use another folder.")
    return dict(record)


def _versions() -> dict[str, str]:
    libraries = {"numpy": np.__version__, "pandas": pd.__version__}
    return {"ggir_sleepclass": __version__, "python": platform.python_version(), **libraries}
