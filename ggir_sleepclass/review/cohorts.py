"""The two kinds of folder that can be reviewed: our own, and GGIR's after a merge."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ggir_sleepclass.core.corrections import Correction, names_in_a_merge
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.correcting import apply_corrections, correction_facts, states_of
from ggir_sleepclass.outputs.folder import OutputFolder
from ggir_sleepclass.outputs.gathering import gather
from ggir_sleepclass.outputs.history import Nights
from ggir_sleepclass.outputs.records import Record, nights_of, read_record
from ggir_sleepclass.outputs.signals import facts_in, read_signal
from ggir_sleepclass.sleep.states import States

_FACTS_OF_THE_INPUT = (
    "ignored_files", "files_without_row", "diary_layout", "diary_ids_without_recording", "recordings_without_diary",
    "diary_duplicate_ids", "kept_without_row",
)  # fmt: skip


class Listing(NamedTuple):
    """A recording's rows of nights, and the corrections that gave them, if those are known."""

    nights: Nights
    made_with: list[list[str]] | None


class Cohort(Protocol):
    """The recordings of a folder under review.

    `run` has the folder's `settings`. `names` has the other names by which a correction may call each recording.
    """

    run: Record
    names: dict[str, list[str]]
    notices: list[str]

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last saved."""

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""


def run_files(folder: Path) -> tuple[Path, Path]:
    """Return the paths of the run's record in a folder of ours, and in a merged folder of GGIR's."""
    return folder / "run.json", folder / "results" / "sleepclass_run.json"


def cohort_in(folder: Path) -> Cohort:
    """Open the folder's recordings, or raise an error if it has none."""
    own, merged = run_files(folder)
    if (run := read_record(own)) and "settings" in run:
        return OwnCohort(folder, run)
    if merged.is_file():
        return MergedCohort(folder, migration.upgraded_merge_run(json.loads(merged.read_text(encoding="utf-8"))))
    raise SleepclassError(
        "holds no classified recordings. Give the folder that classify wrote (after gather, for shards), "
        "or GGIR's output folder after sleepclass_merge().",
        folder,
    )


def outside_corrections_file(cohort: Cohort) -> Path | None:
    """Return the corrections file that the tables follow, if the folder has no copy and it is no other's review."""
    if not cohort.run.get("corrections_left_outside"):
        return None
    path = Path(cohort.run["corrections_left_outside"])
    return path if path.is_file() and not any(map(Path.exists, run_files(path.parent))) else None


class OwnCohort:
    """The recordings in a folder that `classify` wrote."""

    def __init__(self, path: Path, run: Record) -> None:
        self.run = run
        self.notices: list[str] = []
        self._folder = OutputFolder(path, run["settings"], report=(path / "index.html").is_file())
        self._listings = {
            record["name"]: Listing(nights_of(record), record["corrections"])
            for record in filter(self._folder.is_current, self._folder.records())
        }
        self.names: dict[str, list[str]] = {name: [] for name in self._listings}

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last saved."""
        return dict(self._listings)

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""
        record = read_record(self._folder.files_of(name).record)
        if record is None or "rows" not in record:
            raise SleepclassError(f"the record of {name} is gone. Classify it again.", self._folder.path)
        return states_of(self._folder, record)

    def update_tables(self, path: Path, corrections: Sequence[Correction]) -> Record:
        """Apply the corrections to the tables. Return the new run.json, with the changed recordings as `redone`."""
        with locked(self._folder.path):
            run = self._folder.last_run() or self.run
            folder = OutputFolder(self._folder.path, run["settings"], self._folder.report)
            folder.check_writable(self.names)
            redone, unfitting = apply_corrections(folder, corrections)
            facts = {key: run[key] for key in _FACTS_OF_THE_INPUT if key in run}
            facts |= correction_facts(path if path.exists() else None, corrections, unfitting)
            return gather(folder, facts) | {"redone": redone}


class MergedCohort:
    """The recordings in GGIR's output folder after a merge."""

    def __init__(self, path: Path, run: Record) -> None:
        self._epochs, self._signals = path / "results" / "sleepclass_epochs", path / "meta" / "sleepclass" / "signals"
        self.run = run | {"settings": run}
        files = sorted(file.stem for file in self._epochs.glob("*.csv"))
        self.names = names_in_a_merge({file: run["ids"].get(file, file) for file in files})
        earlier = "An earlier version merged this folder, so these nights may not be the reports'. Merge it again."
        self.notices = [earlier] if run["is_outdated"] else []

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last merged."""
        count = len(self.names)
        return {name: self._listing(name) for name in progress(self.names, "recordings", count, count > 50)}

    def _listing(self, name: str) -> Listing:
        if not (signal := self._signals / f"{name}.npz").is_file():
            return Listing([], made_with=None)
        facts = facts_in(signal)
        return Listing(facts["nights"], facts["corrections"])

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""
        signal, epochs = self._signals / f"{name}.npz", self._epochs / f"{name}.csv"
        return migration.states_of_first_merge(self.run, name, signal, epochs) or read_signal(signal)
