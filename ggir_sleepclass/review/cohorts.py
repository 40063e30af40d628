"""The two kinds of folder that can be reviewed: our own, and GGIR's after a merge."""

import json
from pathlib import Path
from typing import Any, Protocol

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.outputs.correcting import apply_corrections, correction_facts, scored_of
from ggir_sleepclass.outputs.folder import OutputFolder
from ggir_sleepclass.outputs.gathering import gather
from ggir_sleepclass.outputs.records import Record, nights_of, read_record
from ggir_sleepclass.outputs.signals import listed_nights, read_signal, scored_from_epoch_file
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.sleep.classified import tabulate
from ggir_sleepclass.sleep.scored import Scored

Nights = list[dict[str, Any]]
_FACTS_OF_THE_INPUT = (
    "ignored_files", "diary_layout", "diary_ids_without_recording", "recordings_without_diary", "diary_duplicate_ids",
)  # fmt: skip


class Cohort(Protocol):
    """`run` has the folder's `settings`, and under `corrections` the file that its tables were made with."""

    run: Record

    def nights(self) -> dict[str, Nights]:
        """For each recording: calendar_date, valid, check and corrected."""

    def scored(self, name: str) -> Scored: ...


def cohort_in(folder: Path) -> Cohort:
    if (run := read_record(folder / "run.json")) and "settings" in run:
        return OwnCohort(folder, run)
    if (folder / "results" / "sleepclass_epochs").is_dir():
        return MergedCohort(folder)
    raise SleepclassError(
        f"{folder}: holds no classified recordings. Give the folder that classify wrote (after gather, for shards), "
        "or GGIR's output folder after sleepclass_merge()."
    )


class OwnCohort:
    def __init__(self, path: Path, run: Record) -> None:
        self.run = run
        self._folder = OutputFolder(path, run["settings"], report=(path / "index.html").is_file())

    def nights(self) -> dict[str, Nights]:
        return {
            record["name"]: [
                night | {flag: night[flag] == "True" for flag in ("valid", "corrected")} for night in nights_of(record)
            ]
            for record in filter(self._folder.is_current, self._folder.records())
        }

    def scored(self, name: str) -> Scored:
        record = read_record(self._folder.files_of(name).record)
        if record is None or "rows" not in record:
            raise SleepclassError(f"{self._folder.path}: the record of {name} is gone. Classify it again.")
        return scored_of(self._folder, record)

    def update_tables(self, corrections_file: Path) -> Record:
        """Returns what run.json then holds, and under `redone` the recordings that changed."""
        with locked(self._folder.path):
            run = self._folder.last_run() or self.run
            folder = OutputFolder(self._folder.path, run["settings"], self._folder.report)
            corrections = read_corrections(corrections_file, folder.settings["date_order"])
            folder.check_writable({correction.id for correction in corrections})
            redone, unfitting = apply_corrections(folder, corrections)
            facts = {key: run[key] for key in _FACTS_OF_THE_INPUT if key in run}
            return gather(folder, facts | correction_facts(corrections_file, unfitting)) | {"redone": redone}


class MergedCohort:
    def __init__(self, path: Path) -> None:
        self._epochs, self._signals = path / "results" / "sleepclass_epochs", path / "meta" / "sleepclass" / "signals"
        settings = json.loads((path / "results" / "sleepclass_run.json").read_text(encoding="utf-8"))
        self.run = {"settings": settings, "corrections": settings.get("corrections")}

    def nights(self) -> dict[str, Nights]:
        names = sorted(path.stem for path in self._epochs.glob("*.csv"))
        return {name: self._nights_of(name) for name in progress(names, "recordings", len(names), len(names) > 50)}

    def _nights_of(self, name: str) -> Nights:
        signal = self._signals / f"{name}.npz"
        return listed_nights(signal) if signal.is_file() else tabulate(self.scored(name)).nights.to_dict("records")

    def scored(self, name: str) -> Scored:
        if (signal := self._signals / f"{name}.npz").is_file():
            return read_signal(signal)
        return scored_from_epoch_file(self._epochs / f"{name}.csv", name, self.run["settings"])
