"""What the page can ask for and do. Every number comes from the code that makes the tables."""

import getpass
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.corrections import Action, Correction, by_recording, effect_of
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.outputs.gathering import remarks
from ggir_sleepclass.outputs.history import SEEN, night_key, now
from ggir_sleepclass.outputs.migration import take_over_review_marks
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.review import view
from ggir_sleepclass.review.cohorts import Listing, OwnCohort, cohort_in, outside_corrections_file, run_files
from ggir_sleepclass.review.edits import KINDS, Edits, RefusedError
from ggir_sleepclass.review.store import CorrectionStore, identity
from ggir_sleepclass.sleep.tabulate import Tables, tabulate

Reply = dict[str, Any]


class Review:
    """Answers the page's requests. It keeps only what the folder holds, so any number can work on one folder."""

    def __init__(self, folder: Path, reviewer: str | None = None, date_order: str | None = None) -> None:
        self._folder = folder.expanduser().absolute()
        self._reviewer = reviewer or _login_name()
        self._run_stamp = _stamp(run_files(self._folder))
        self._open_cohort()
        order = date_order or self._cohort.run["settings"].get("date_order")
        self._store = CorrectionStore(self._folder, order)
        if date_order:
            self._store.respell()
        if (outside := outside_corrections_file(self._cohort)) and not (
            self._store.path.exists() or self._store.history.path.exists()
        ):
            self._store.take_over_given((str(outside), read_corrections(outside, order)))
        self._corrections()
        take_over_review_marks(
            self._store.history, lambda name: self._listing(name).nights if name in self._listed else []
        )

    def _open_cohort(self) -> None:
        self._cohort = cohort_in(self._folder)
        self._states = lru_cache(maxsize=8)(self._cohort.states)
        self._listed = self._cohort.listings()

    def _corrections(self) -> dict[str, list[Correction]]:
        """Return each recording's corrections, as the folder has them now."""
        if (stamp := _stamp(run_files(self._folder))) != self._run_stamp:
            self._open_cohort()
            self._run_stamp = stamp
        self._store.take_over_given()
        return by_recording(self._store.corrections(), self._cohort.names)

    def stamp(self) -> Reply:
        """Return a stamp that changes with anything that the page shows."""
        return {"stamp": _stamp([self._store.path, self._store.history.path, *run_files(self._folder)])}

    def cohort(self) -> Reply:
        """Return the list of all nights, with those that need a look first, and the notices on the folder."""
        corrections = self._corrections()
        seen = self._store.history.seen
        nights = [
            row for name in list(self._listed) for row in view.list_rows(name, self._listing(name, corrections), seen)
        ]
        nights.sort(key=lambda night: (not night["flagged"], not night["check"], night["valid"]))
        strangers = sorted({edit.id for edit in corrections.get("", [])})
        notices = [f"These ids in the corrections fit no recording: {listed(strangers)}."] if strangers else []
        return {
            "title": self._folder.name,
            "reviewer": self._reviewer,
            "nights": nights,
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
        """Make an edit of one of KINDS, and return the recording's new findings.

        `change` names this request, so that it can be sent again and undone. `revision` is what the page showed.
        """
        reviewer = " ".join(reviewer.split()) or self._reviewer
        if kind not in KINDS:
            raise RefusedError(f"{kind} is no kind of edit.")
        with self._store.locked():
            before = self._tabulate(id, self._corrections())
            is_repeated = bool(self._store.made_by(change))
            if revision and revision[0] != _revision(before)[0] and not is_repeated:
                raise RefusedError(f"{id} was classified again meanwhile, so this edit was not made. Look at it anew.")
            if not is_repeated:
                add, remove = getattr(Edits(id, before, self._store, reviewer), kind)(**details)
                signed = [_signed(edit, reviewer, identity(change, place)) for place, edit in enumerate(add)]
                if add or remove:
                    self._store.change(signed, remove, {"by": reviewer, "change": change})
            after = self._tabulate(id, self._corrections())
        was_stale = bool(revision) and list(revision) != _revision(before) and not is_repeated
        return self._findings(id, after) | {"wasStale": was_stale, "hasChanged": bool(self._store.made_by(change))}

    def accept(self, id: str, key: str, reviewer: str = "") -> Reply:
        """Record that the reviewer has seen a night. `key` has the numbers that they saw."""
        with self._store.locked():
            if key not in [night_key(id, night) for night in self._listing(id).nights]:
                raise RefusedError("This night was changed meanwhile, so it was not accepted. Look at it anew.")
            self._store.history.add([{"event": SEEN, "by": " ".join(reviewer.split()) or self._reviewer, "night": key}])
        return {}

    def update_tables(self) -> Reply:
        """Bring the folder's tables up to date with the corrections, and return a message that says what changed."""
        self._corrections()
        if not isinstance(self._cohort, OwnCohort):
            raise SleepclassError("is GGIR's folder. Call sleepclass_merge() on it again in R.", self._folder)
        by_hand = self._changes_by_hand()
        run = self._cohort.update_tables(self._store.path, self._store.corrections())
        done = f"The tables are up to date; {len(run['redone'])} recording(s) changed."
        return {
            "message": " ".join(
                [done, *by_hand, *remarks({key: run[key] for key in run if key.startswith("corrections")})]
            )
        }

    def _changes_by_hand(self) -> list[str]:
        """Return notices of the edits that vanished from the file, or came back, since the tables were made."""
        made = max(path.stat().st_mtime for path in run_files(self._folder) if path.exists())
        by_hand = {
            "These edits are no longer in corrections.csv: {}. If that was not meant, restore them.":
                self._store.vanished_since(made),
            "These edits were removed, but are in corrections.csv again: {}. If that was not meant, remove them.":
                self._store.returned_since(made),
        }  # fmt: skip
        return [
            told.format(listed([f"{edit.id} ({edit.action.value}, {edit.start[:16]})" for edit in edits]))
            for told, edits in by_hand.items()
            if edits
        ]

    def _listing(self, name: str, corrections: dict[str, list[Correction]] | None = None) -> Listing:
        """Return a recording's nights, worked out again if its corrections have changed."""
        corrections = self._corrections() if corrections is None else corrections
        if name not in self._listed or self._listed[name].made_with != _effects_and_flags(corrections.get(name, [])):
            self._tabulate(name, corrections)
        return self._listed[name]

    def _tabulate(self, name: str, corrections: dict[str, list[Correction]]) -> Tables:
        """Return a recording's tables with its corrections, and bring its listing up to date."""
        if name not in self._listed:
            raise RefusedError(f"has no recording {name} any more.", self._folder)
        tables = tabulate(self._states(name), corrections.get(name, []))
        nights = plain(tables.nights.assign(flagged=view.are_flagged(tables)))
        self._listed[name] = Listing(nights, _effects_and_flags(tables.corrections))
        return tables

    def _findings(self, name: str, tables: Tables) -> Reply:
        removals = self._store.removed()
        own = by_recording((event["edit"] for event in removals.values()), self._cohort.names).get(name, [])
        rows = view.list_rows(name, self._listed[name], self._store.history.seen)
        return view.findings(tables, rows, [removals[edit.edit_id] for edit in own]) | {"revision": _revision(tables)}


def _signed(edit: Correction, reviewer: str, edit_id: str) -> Correction:
    """Return the edit with its maker, time and identity. One that is restored keeps those that it has."""
    return edit if edit.edit_id else replace(edit, reviewer=reviewer, edited_at=now(), edit_id=edit_id)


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
