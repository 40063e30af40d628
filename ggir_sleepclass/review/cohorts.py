"""The two kinds of folder that can be reviewed: our own, and GGIR's after a merge."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ggir_sleepclass.core.corrections import Correction, by_recording, effect_of, names_in_a_merge
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.described import Seen, review_digest
from ggir_sleepclass.outputs.history import Nights
from ggir_sleepclass.outputs.signals import facts_in, read_signal
from ggir_sleepclass.outputs.store import Store, nights_of
from ggir_sleepclass.outputs.study import Record
from ggir_sleepclass.sleep.states import States


class Listing(NamedTuple):
    """A recording's rows of nights, and the corrections that gave them, if those are known."""

    nights: Nights
    made_with: list[list[str]] | None


class Cohort(Protocol):
    """The recordings of a folder under review.

    `settings` are the last run's. `names` has the other names by which a correction may call each recording.
    """

    settings: Record
    names: dict[str, list[str]]
    notices: list[str]

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last saved."""

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""

    def is_current(self, corrections: Sequence[Correction], seen: Seen) -> bool:
        """Return whether the folder's tables were made with this review."""


def run_files(folder: Path) -> tuple[Path, Path]:
    """Return the paths of the run's record in a folder of ours, and in a merged folder of GGIR's."""
    return folder / "run.json", folder / "results" / "sleepclass_run.json"


def cohort_in(folder: Path) -> Cohort:
    """Open the folder's recordings, or raise an error if it has none."""
    merged = run_files(folder)[1]
    if (store := Store(folder)).study.settings:
        return OwnCohort(store)
    if merged.is_file():
        return MergedCohort(folder, migration.upgraded_merge_run(json.loads(merged.read_text(encoding="utf-8"))))
    raise SleepclassError(
        "holds no classified recordings. Give the folder that classify wrote (after gather, for shards), "
        "or GGIR's output folder after sleepclass_merge().",
        folder,
    )


class OwnCohort:
    """The recordings in a folder that `classify` wrote."""

    def __init__(self, store: Store) -> None:
        self._store, self._members = store, {member.id: member for member in store.study.classified}
        self.settings = store.study.settings
        self.names: dict[str, list[str]] = {name: [] for name in self._members}
        self.notices: list[str] = []

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last saved."""
        records = {name: self._store.record(member) for name, member in self._members.items()}
        return {
            name: Listing(nights_of(record), record["corrections"]) if record else Listing([], made_with=None)
            for name, record in records.items()
        }

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""
        return self._store.states(self._members[name])

    def is_current(self, corrections: Sequence[Correction], seen: Seen) -> bool:
        """Return whether the folder's tables and pages were made with this review."""
        return review_digest(corrections, seen) == (self._store.study.review or review_digest([], {}))


class MergedCohort:
    """The recordings in GGIR's output folder after a merge."""

    def __init__(self, path: Path, run: Record) -> None:
        self._epochs, self._signals = path / "results" / "sleepclass_epochs", path / "meta" / "sleepclass" / "signals"
        self.settings = run
        files = sorted(file.stem for file in self._epochs.glob("*.csv"))
        self.names = names_in_a_merge({file: run["ids"].get(file, file) for file in files})
        earlier = "An earlier version merged this folder, so its reports may have other nights. Merge it again."
        self.notices = [earlier] if run["is_outdated"] else []
        count = len(self.names)
        self._merged = {name: self._listing(name) for name in progress(self.names, "recordings", count, count > 50)}

    def listings(self) -> dict[str, Listing]:
        """Return each recording's nights as they were last merged."""
        return dict(self._merged)

    def is_current(self, corrections: Sequence[Correction], seen: Seen) -> bool:
        """Return whether GGIR's reports were made with these corrections. They show no note, flag or acceptance."""
        own = by_recording(corrections, self.names)
        return all(effect_of(own.get(name, [])) == (merged.made_with or []) for name, merged in self._merged.items())

    def _listing(self, name: str) -> Listing:
        if not (signal := self._signals / f"{name}.npz").is_file():
            return Listing([], made_with=None)
        facts = facts_in(signal)
        return Listing(facts["nights"], facts["corrections"])

    def states(self, name: str) -> States:
        """Return a recording's states before any correction."""
        signal, epochs = self._signals / f"{name}.npz", self._epochs / f"{name}.csv"
        return migration.states_of_first_merge(self.settings, name, signal, epochs) or read_signal(signal)
