"""A folder's edits. corrections.csv has those in force, and the history has every one that there ever was."""

import hashlib
import itertools
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.corrections import COLUMNS, Correction
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.files import csv_text, write_durably
from ggir_sleepclass.outputs.given_corrections import GIVEN_FILE, given_in
from ggir_sleepclass.outputs.history import ADDED, REMOVED, Event, History
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections

_IN_THE_FILE = {"by": "", "from": FILE_NAME}
_OPEN_IN_A_SPREADSHEET = (f"~${FILE_NAME}", f".~lock.{FILE_NAME}#")


class CorrectionStore:
    """Reads and changes a folder's corrections and their history.

    Each change reads the file again under a lock, so what other reviews and spreadsheets saved meanwhile is kept.
    """

    def __init__(self, folder: Path, date_order: str | None) -> None:
        self.path = folder / FILE_NAME
        self.history = History(folder)
        self._date_order = date_order
        self._cached: tuple[bytes, list[Correction]] = (b"", [])

    def corrections(self) -> list[Correction]:
        """Return the corrections in force. Changes by hand go into the history, if the folder can be written."""
        self.history.read()
        if self._hand_edits():
            with suppress(OSError), self.locked():
                pass
        return self._in_the_file()

    def removed(self) -> dict[str, Event]:
        """Return the event that removed each edit that is no longer in force, by the edit's identity."""
        return {key: event for key, event in self._last_events().items() if event["event"] == REMOVED}

    def made_by(self, change: str) -> list[Event]:
        """Return the events of one request."""
        return [event for event in self.history.events if event.get("change") == change]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder's lock, after recording in the history what was changed by hand."""
        with self.history.locked():
            self.history.add(self._hand_edits())
            yield

    def change(self, add: Sequence[Correction], remove: Sequence[Correction], who: Event) -> None:
        """Add and remove edits, in the file and in the history. Call it while the store is `locked`."""
        # A restored edit goes back to its place, as later ones override earlier ones.
        rows = [edit for edit in self._in_the_file() if edit not in remove]
        ages = {key: age for age, key in enumerate(self._last_events())}
        for edit in (edit for edit in add if edit not in rows):
            age = ages.get(edit.edit_id, len(ages))
            later = (at for at, row in enumerate(rows) if ages.get(row.edit_id, len(ages)) > age)
            rows.insert(next(later, len(rows)), edit)
        self._save(rows)
        self.history.add(_events(add, remove, who))

    def take_over_given(self, instead: tuple[str, list[Correction]] | None = None) -> None:
        """Copy in the corrections that the tables were made with. They come first, so the review overrides them."""
        if instead or given_in(self.path.parent):
            with self.locked():
                if found := instead or given_in(self.path.parent):
                    self._take_over(found[0], {edit.edit_id: edit for edit in _identified(found[1])})
                    self.path.with_name(GIVEN_FILE).unlink(missing_ok=True)

    def _take_over(self, file: str, given: dict[str, Correction]) -> None:
        """Bring the rows that came from `file` up to date with it, but for those removed or changed here."""
        last, before = self._last_events(), self._in_the_file()
        rows = {edit.edit_id: edit for edit in before if last[edit.edit_id].get("file") != file}
        rows |= {key: edit for key, edit in given.items() if key not in last or "file" in last[key]}
        after = [rows.pop(key) for key in given if key in rows] + list(rows.values())
        if after != before:
            self._save(after)
            added, removed = (
                [edit for edit in new if edit not in old] for new, old in ((after, before), (before, after))
            )
            self.history.add(_events(added, removed, {"by": "", "file": file}))

    def vanished_since(self, unix: float) -> list[Correction]:
        """Return the page's edits that the file lost by other means, as when an old copy was saved over it."""
        return [
            event["edit"]
            for event in self.removed().values()
            if event["edit"].edited_at and _is_by_hand_since(event, unix)
        ]

    def returned_since(self, unix: float) -> list[Correction]:
        """Return the edits that were removed on the page, and that an old copy of the file has brought back."""
        by_edit: dict[str, list[Event]] = {}
        for event in self.history.events:
            by_edit.setdefault(event["edit"].edit_id, []).append(event)
        return [
            last["edit"]
            for *earlier, last in by_edit.values()
            if earlier
            and earlier[-1]["event"] == REMOVED
            and earlier[-1].get("change")
            and _is_by_hand_since(last, unix)
        ]

    def respell(self) -> None:
        """Save the file with ISO 8601 dates, so that nobody has to ask for their order again."""
        with self.locked():
            if self.path.exists():
                self._save(self._in_the_file())

    def _last_events(self) -> dict[str, Event]:
        """Return each edit's last event, in the order in which the edits first came."""
        return {event["edit"].edit_id: event for event in self.history.events}

    def _hand_edits(self) -> list[Event]:
        """Return events for what differs between the file and the history."""
        recorded = dict.fromkeys(event["edit"] for event in self._last_events().values() if event["event"] == ADDED)
        rows = dict.fromkeys(self._in_the_file())
        added, removed = (
            [edit for edit in rows if edit not in recorded],
            [edit for edit in recorded if edit not in rows],
        )
        return _events(added, removed, _IN_THE_FILE)

    def _in_the_file(self) -> list[Correction]:
        content = self.path.read_bytes() if self.path.exists() else b""
        if content != self._cached[0]:
            self._cached = content, _identified(read_corrections(self.path, self._date_order)) if content else []
        return list(self._cached[1])

    def _save(self, corrections: Sequence[Correction]) -> None:
        for sign in filter(Path.exists, map(self.path.with_name, _OPEN_IN_A_SPREADSHEET)):
            raise SleepclassError(
                f"is open in a spreadsheet, which would save over this edit. "
                f"Close it there, or delete {sign.name} if it is not open.",
                self.path,
            )
        text, content = _as_csv(corrections), self._cached[0]
        if content and content != _as_csv(self._cached[1]).encode():
            self._keep_copy(content)
        write_durably(self.path, text)
        self._cached = text.encode(), list(corrections)

    def _keep_copy(self, content: bytes) -> None:
        """Keep a copy of the file, as one that was saved from a spreadsheet may hold more than our columns."""
        copies = (self.path.with_name(f"corrections_before_review_{number}.csv") for number in itertools.count(1))
        shutil.copy2(self.path, next(copy for copy in copies if not copy.exists() or copy.read_bytes() == content))


def _is_by_hand_since(event: Event, unix: float) -> bool:
    return event.get("from") == FILE_NAME and datetime.fromisoformat(event["at"]).timestamp() >= int(unix)


def _events(added: Sequence[Correction], removed: Sequence[Correction], who: Event) -> list[Event]:
    kinds = ((REMOVED, removed), (ADDED, added))
    return [{"event": kind, **who, "edit": edit.as_row()} for kind, edits in kinds for edit in edits]


def _identified(corrections: Sequence[Correction]) -> list[Correction]:
    """Return the corrections, each with an identity of its own. A typed or copied row gets one from what it does."""
    taken: dict[str, Correction] = {}
    for edit in corrections:
        while not edit.edit_id or edit.edit_id in taken:
            edit = replace(edit, edit_id=identity(edit.id, edit.effect, edit.edit_id))
        taken[edit.edit_id] = edit
    return list(taken.values())


def identity(*facts: object) -> str:
    """Return a short hash of the facts."""
    # It begins with a letter, so that no spreadsheet takes it for a number.
    return "k" + hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:11]


def _as_csv(corrections: Sequence[Correction]) -> str:
    return csv_text(pd.DataFrame([edit.as_row() for edit in corrections], columns=COLUMNS))
