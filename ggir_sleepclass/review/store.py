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
    """Each change reads the file again under a lock, so what other reviews and spreadsheets saved meanwhile is kept."""

    def __init__(self, folder: Path, date_order: str | None) -> None:
        self.path = folder / FILE_NAME
        self.history = History(folder)
        self._date_order = date_order
        self._cached: tuple[bytes, list[Correction]] = (b"", [])

    def corrections(self) -> list[Correction]:
        """Those in force. What was changed by hand goes into the history, if the folder can be written."""
        self.history.read()
        if self._hand_edits():
            with suppress(OSError), self.locked():
                pass
        return self._in_the_file()

    def removed(self) -> dict[str, Event]:
        """The removal of each edit that is no longer in force."""
        return {key: event for key, event in self._last_events().items() if event["event"] == REMOVED}

    def made_by(self, change: str) -> list[Event]:
        return [event for event in self.history.events if event.get("change") == change]

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self.history.locked():
            self.history.add(self._hand_edits())
            yield

    def change(self, add: Sequence[Correction], remove: Sequence[Correction], who: Event) -> None:
        """While it is locked. A restored edit goes back to its place, as later ones override earlier ones."""
        rows = [one for one in self._in_the_file() if one not in remove]
        ages = {key: age for age, key in enumerate(self._last_events())}
        for one in (one for one in add if one not in rows):
            age = ages.get(one.edit_id, len(ages))
            later = (at for at, row in enumerate(rows) if ages.get(row.edit_id, len(ages)) > age)
            rows.insert(next(later, len(rows)), one)
        self._save(rows)
        self.history.add(_events(add, remove, who))

    def take_over_given(self, instead: tuple[str, list[Correction]] | None = None) -> None:
        """Go on from the corrections that the tables were made with. They come first, so the review overrides them."""
        if instead or given_in(self.path.parent):
            with self.locked():
                if found := instead or given_in(self.path.parent):
                    self._take_over(found[0], {one.edit_id: one for one in _identified(found[1])})
                    self.path.with_name(GIVEN_FILE).unlink(missing_ok=True)

    def _take_over(self, file: str, given: dict[str, Correction]) -> None:
        """That file has its say on its own rows, until somebody removes or changes one here."""
        last, before = self._last_events(), self._in_the_file()
        rows = {one.edit_id: one for one in before if last[one.edit_id].get("file") != file}
        rows |= {key: one for key, one in given.items() if key not in last or "file" in last[key]}
        after = [rows.pop(key) for key in given if key in rows] + list(rows.values())
        if after != before:
            self._save(after)
            added, removed = ([one for one in new if one not in old] for new, old in ((after, before), (before, after)))
            self.history.add(_events(added, removed, {"by": "", "file": file}))

    def vanished_since(self, unix: float) -> list[Correction]:
        """Edits of the page that the file has lost by other means, as when an old copy was saved over it."""
        return [
            one["edit"] for one in self.removed().values() if one["edit"].edited_at and _is_by_hand_since(one, unix)
        ]

    def returned_since(self, unix: float) -> list[Correction]:
        """Edits that were removed on the page, and that such a copy has brought back."""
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
        """Write the dates so that nobody has to ask for their order again."""
        with self.locked():
            if self.path.exists():
                self._save(self._in_the_file())

    def _last_events(self) -> dict[str, Event]:
        """For each edit, in the order in which they first came."""
        return {event["edit"].edit_id: event for event in self.history.events}

    def _hand_edits(self) -> list[Event]:
        recorded = dict.fromkeys(one["edit"] for one in self._last_events().values() if one["event"] == ADDED)
        rows = dict.fromkeys(self._in_the_file())
        added, removed = [one for one in rows if one not in recorded], [one for one in recorded if one not in rows]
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
        """A file that someone saved from a spreadsheet may hold more than our columns."""
        copies = (self.path.with_name(f"corrections_before_review_{number}.csv") for number in itertools.count(1))
        shutil.copy2(self.path, next(copy for copy in copies if not copy.exists() or copy.read_bytes() == content))


def _is_by_hand_since(event: Event, unix: float) -> bool:
    return event.get("from") == FILE_NAME and datetime.fromisoformat(event["at"]).timestamp() >= int(unix)


def _events(added: Sequence[Correction], removed: Sequence[Correction], who: Event) -> list[Event]:
    kinds = ((REMOVED, removed), (ADDED, added))
    return [{"event": kind, **who, "edit": one.as_row()} for kind, edits in kinds for one in edits]


def _identified(corrections: Sequence[Correction]) -> list[Correction]:
    """A row that was typed, or copied from another, gets an identity from what it does."""
    taken: dict[str, Correction] = {}
    for one in corrections:
        while not one.edit_id or one.edit_id in taken:
            one = replace(one, edit_id=identity(one.id, one.effect, one.edit_id))
        taken[one.edit_id] = one
    return list(taken.values())


def identity(*facts: object) -> str:
    """It begins with a letter, so that no spreadsheet takes it for a number."""
    return "k" + hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:11]


def _as_csv(corrections: Sequence[Correction]) -> str:
    return csv_text(pd.DataFrame([one.as_row() for one in corrections], columns=COLUMNS))
