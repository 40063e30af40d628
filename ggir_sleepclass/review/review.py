"""What the page can ask for and do. Every number comes from the code that makes the tables."""

import getpass
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.corrections import Action, Correction, by_recording, effect_of
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.outputs.described import describe, nights_with_marks
from ggir_sleepclass.outputs.edits import CorrectionFile, identity
from ggir_sleepclass.outputs.history import SEEN, UNSEEN
from ggir_sleepclass.outputs.migration import take_over_review_marks
from ggir_sleepclass.outputs.remarks import remarks
from ggir_sleepclass.outputs.store import STUDY_FILE, Store
from ggir_sleepclass.outputs.updating import update_tables
from ggir_sleepclass.review import view
from ggir_sleepclass.review.cohorts import Listing, OwnCohort, cohort_in, run_files
from ggir_sleepclass.review.edits import KINDS, Change, Edits, RefusedError
from ggir_sleepclass.sleep.tabulate import Tables, tabulate

Reply = dict[str, Any]
_WORKED_OUT_AT_ONCE = 10  # recordings, so that a large study's list comes at once


class Review:
    """Answers the page's requests. It keeps only what the folder holds, so any number can work on one folder."""

    def __init__(self, folder: Path, reviewer: str | None = None, date_order: str | None = None) -> None:
        self._folder = folder.expanduser().absolute()
        self._reviewer = reviewer or _login_name()
        self._run_stamp = _stamp([*run_files(self._folder), self._folder / STUDY_FILE])
        self._open_cohort()
        self._file = CorrectionFile(self._folder, date_order or self._cohort.settings.get("date_order"))
        self._is_unsettled = False  # then the stamp keeps changing, and the page keeps asking for the list
        if date_order:
            self._file.respell()
        self._file.take_in(None)
        self._corrections()
        take_over_review_marks(
            self._file.history, lambda name: self._listing(name).nights if name in self._listed else []
        )

    def _open_cohort(self) -> None:
        self._cohort = cohort_in(self._folder)
        self._states = lru_cache(maxsize=8)(self._cohort.states)
        self._listed = self._cohort.listings()

    def _corrections(self) -> dict[str, list[Correction]]:
        """Return each recording's corrections, as the folder has them now."""
        if (stamp := _stamp([*run_files(self._folder), self._folder / STUDY_FILE])) != self._run_stamp:
            self._open_cohort()
            self._run_stamp = stamp
        return by_recording(self._file.corrections(), self._cohort.names)

    def stamp(self) -> Reply:
        """Return a stamp that changes with anything that the page shows."""
        stamp = _stamp([self._file.path, self._file.history.path, *run_files(self._folder)])
        return {"stamp": f"{stamp} {time.monotonic()}" if self._is_unsettled else stamp}

    def cohort(self) -> Reply:
        """Return the list of all nights, with those that need a look first, and the notices on the folder."""
        corrections = self._corrections()
        seen = self._file.history.seen
        outdated = [name for name in self._listed if not self._is_listed(name, corrections)]
        for name in outdated[:_WORKED_OUT_AT_ONCE]:
            self._tabulate(name, corrections)
        waiting = outdated[_WORKED_OUT_AT_ONCE:]
        self._is_unsettled = bool(waiting)
        listings = self._listed | {name: view.marked(self._listed[name], corrections.get(name, [])) for name in waiting}
        nights = [row for name, listing in listings.items() for row in describe(name, listing.nights, seen)]
        nights.sort(key=lambda night: (not night["flagged"], not night["check"], night["valid"]))
        strangers = sorted({edit.id for edit in corrections.get("", [])})
        notices = [f"These ids in the corrections fit no recording: {listed(strangers)}."] if strangers else []
        notices += [f"The edits of {len(waiting)} recordings are still being applied to this list."] if waiting else []
        return {
            "title": self._folder.name,
            "reviewer": self._reviewer,
            "nights": nights,
            "isCurrent": self._is_current(),
            "canUpdate": isinstance(self._cohort, OwnCohort),
            "notices": [*self._cohort.notices, *notices, *self._changes_by_hand()],
        }

    def recording(self, id: str) -> Reply:
        """Return all that the page draws of one recording."""
        tables = self._tabulate(id, self._corrections())
        return view.traces(tables) | self._findings(id, tables)

    def edit(
        self, id: str, kind: str, change: str, reviewer: str = "", revision: Sequence[str] = (), **details: Any
    ) -> Reply:
        """Take an action of one of KINDS, and return the recording's new findings.

        `change` names this request, so that it can be sent again and undone. `revision` is what the page showed.
        """
        reviewer = " ".join(reviewer.split()) or self._reviewer
        if kind not in KINDS:
            raise RefusedError(f"{kind} is no kind of edit.")
        with self._file.locked():
            before = self._tabulate(id, self._corrections())
            is_repeated = bool(self._file.made_by(change))
            if revision and revision[0] != _revision(before)[0] and not is_repeated:
                raise RefusedError(f"{id} was classified again meanwhile, so this edit was not made. Look at it anew.")
            if not is_repeated:
                self._save(getattr(Edits(id, before, self._file, reviewer), kind)(**details), reviewer, change)
            after = self._tabulate(id, self._corrections())
        was_stale = bool(revision) and list(revision) != _revision(before) and not is_repeated
        outcome = {
            "wasStale": was_stale,
            "hasChanged": bool(self._file.made_by(change)),
            "isCurrent": self._is_current(),
        }
        return self._findings(id, after) | outcome

    def _save(self, wanted: Change, reviewer: str, change: str) -> None:
        """Write what one request changes into the corrections file and the history."""
        who = {"by": reviewer, "change": change}
        signed = [
            _signed(edit, reviewer, self._file.next_time().isoformat(), identity(change, place))
            for place, edit in enumerate(wanted.add)
        ]
        if wanted.add or wanted.remove:
            self._file.change(signed, wanted.remove, who)
        sightings = ((SEEN, wanted.seen), (UNSEEN, wanted.unseen))
        self._file.history.add([{"event": kind, **who, "night": key} for kind, keys in sightings for key in keys])

    def _is_current(self) -> bool:
        """Return whether the folder's tables have all of the review, whoever made it."""
        return self._cohort.is_current(self._file.corrections(), self._file.history.seen)

    def update_tables(self) -> Reply:
        """Bring the folder's tables up to date with the corrections, and return a message that says what changed."""
        self._corrections()
        if not isinstance(self._cohort, OwnCohort):
            raise SleepclassError(
                "is GGIR's output folder, so only a merge can update it. Call sleepclass_merge() on it again in R.",
                self._folder,
            )
        by_hand, store = self._changes_by_hand(), Store(self._folder)
        with store.locked():
            run = update_tables(store, store.study, self._file, self._file.corrections())
        told = [f"{len(run['redone'])} recording(s) changed.", *by_hand]
        told += remarks({key: run[key] for key in run if key.startswith("corrections") or key == "from_other_versions"})
        if failed := [member.id for member in store.study.members if member.failure]:
            told.append(f"The tables lack these recordings, which failed: {listed(failed)}. See failures.csv.")
        self._corrections()
        return {"message": " ".join(told), "isCurrent": self._is_current()}

    def _changes_by_hand(self) -> list[str]:
        """Return notices of the edits that vanished from the file, or came back, since the tables were made."""
        made = max((path.stat().st_mtime for path in run_files(self._folder) if path.exists()), default=0)
        by_hand = {
            "These edits are no longer in corrections.csv: {}. If that was not meant, restore them.":
                self._file.vanished_since(made),
            "These edits were removed, but are in corrections.csv again: {}. If that was not meant, remove them.":
                self._file.returned_since(made),
        }  # fmt: skip
        return [
            told.format(listed([f"{edit.id} ({edit.action.value}, {edit.start[:16]})" for edit in edits]))
            for told, edits in by_hand.items()
            if edits
        ]

    def _is_listed(self, name: str, corrections: dict[str, list[Correction]]) -> bool:
        """Return whether a recording's listing follows its present corrections."""
        return name in self._listed and self._listed[name].made_with == _effects_and_flags(corrections.get(name, []))

    def _listing(self, name: str) -> Listing:
        """Return a recording's nights, worked out again if its corrections have changed."""
        if not self._is_listed(name, corrections := self._corrections()):
            self._tabulate(name, corrections)
        return self._listed[name]

    def _tabulate(self, name: str, corrections: dict[str, list[Correction]]) -> Tables:
        """Return a recording's tables with its corrections, and bring its listing up to date."""
        if name not in self._listed:
            raise RefusedError(f"has no recording {name} any more.", self._folder)
        tables = tabulate(self._states(name), corrections.get(name, []))
        self._listed[name] = Listing(nights_with_marks(tables), _effects_and_flags(tables.corrections))
        return tables

    def _findings(self, name: str, tables: Tables) -> Reply:
        removals = self._file.removed()
        own = by_recording((event["edit"] for event in removals.values()), self._cohort.names).get(name, [])
        rows = describe(name, self._listed[name].nights, self._file.history.seen)
        return view.findings(tables, rows, [removals[edit.edit_id] for edit in own]) | {"revision": _revision(tables)}


def _signed(edit: Correction, reviewer: str, made_at: str, edit_id: str) -> Correction:
    """Return the edit with its maker, time and identity. One that is restored keeps those that it has."""
    return edit if edit.edit_id else replace(edit, reviewer=reviewer, edited_at=made_at, edit_id=edit_id)


def _effects_and_flags(corrections: Sequence[Correction]) -> list[list[str]]:
    """Return all of the corrections that the list of nights depends on."""
    return effect_of(corrections) + [edit.effect for edit in corrections if edit.action is Action.FLAG]


def _revision(tables: Tables) -> list[str]:
    """Return a hash of the recording as it was classified, and one of its edits."""
    found = tables.uncorrected.with_night_threshold()
    edges = [(window.start, window.stop) for window in found.windows]
    states = identity(found.epochs.start, found.sleep.tobytes(), found.nonwear.tobytes(), edges)
    return [states, identity([edit.as_row() for edit in tables.corrections])]


def _stamp(paths: Sequence[Path]) -> str:
    return identity([(path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None for path in paths])


def _login_name() -> str:
    with suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return "reviewer"
