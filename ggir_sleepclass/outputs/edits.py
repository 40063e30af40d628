"""A folder's edits. corrections.csv alone says which are in force; the history logs every one that there ever was."""

import itertools
import shutil
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ggir_sleepclass.core.corrections import COLUMNS, Correction, effect_of, in_order_of_making
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.files import csv_row, write_durably
from ggir_sleepclass.core.names import short_hash
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.history import ADDED, REMOVED, Event, History
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections

_IN_THE_FILE = {"by": "", "from": FILE_NAME}
_OPEN_IN_A_SPREADSHEET = (f"~${FILE_NAME}", f".~lock.{FILE_NAME}#")
_TICK = timedelta(microseconds=1)
_GIVEN_TO_A_MERGE = "meta/sleepclass/given_corrections.csv"
_COPY = "corrections_before_review_{}.csv"


class Given(NamedTuple):
    """Corrections from outside the folder. They take the place of those that were given before."""

    file: str
    rows: Sequence[Correction]


class CorrectionFile:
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
        return [event for event in (*self.history.events, *self.history.sightings) if event.get("change") == change]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder's lock, after recording in the history what was changed by hand."""
        with self.history.locked():
            self.history.add(self._hand_edits())
            yield

    def change(self, add: Sequence[Correction], remove: Sequence[Correction], who: Event) -> None:
        """Add and remove edits, in the file and in the history. Call it while the file is `locked`."""
        # A restored edit goes back to its place, as later ones override earlier ones.
        rows = [edit for edit in self._in_the_file() if edit not in remove]
        ages = {key: age for age, key in enumerate(self._last_events())}
        for edit in (edit for edit in add if edit not in rows):
            age = ages.get(edit.edit_id, len(ages))
            later = (at for at, row in enumerate(rows) if ages.get(row.edit_id, len(ages)) > age)
            rows.insert(next(later, len(rows)), edit)
        self._save(rows)
        self.history.add(_events(add, remove, who))

    def next_time(self) -> datetime:
        """Return the time for a new edit: now, but after every other, as two computers' clocks may differ."""
        now = datetime.now().astimezone()
        others = (made_at + timedelta(milliseconds=1) for row in self._in_the_file() if (made_at := row.made_at))
        return max([now, *others]).astimezone(now.tzinfo)

    def with_given(self, given: Given | None) -> list[Correction]:
        """Return the corrections that are in force once these are taken in. Nothing is written.

        Given rows come first, so the review overrides them. One that was removed or changed here stays so.
        """
        before = self._in_the_file()
        if (given := given or self._left_outside()) is None:
            return before
        self.history.read()
        last = {event["edit"].edit_id: event for event in self.history.events} if before or self.path.exists() else {}
        as_given = {event["edit"] for event in last.values() if "file" in event and event["event"] == ADDED}
        rows = {edit.edit_id: edit for edit in before if edit not in as_given}
        first, in_force = [], set(before)
        typed_here = {edit.edit_id: edit.own_columns for edit in before}
        for edit in _identified(given.rows):
            event = last.get(edit.edit_id)
            is_untouched = not event or ("file" in event and (event["event"] == REMOVED or event["edit"] in in_force))
            if edit.edit_id in rows or is_untouched:
                own_columns = {**typed_here.get(edit.edit_id, {}), **edit.own_columns}
                first.append(rows.pop(edit.edit_id, replace(edit, own_columns=own_columns)))
        return in_order_of_making([*first, *rows.values()])

    def _left_outside(self) -> Given | None:
        """Return the corrections that a merge or an earlier release applied, and the folder's own file lacks."""
        if (of_a_merge := self.path.parent / _GIVEN_TO_A_MERGE).exists():
            return Given(of_a_merge.name, read_corrections(of_a_merge))
        found = migration.corrections_left_outside(self.path.parent, self._date_order)
        return found and Given(*found)

    def take_in(self, given: Given | None) -> None:
        """Put the given corrections into the folder's own file."""
        if (given := given or self._left_outside()) is None:
            return
        with self.locked():
            before, after = self._in_the_file(), self.with_given(given)
            if after != before:
                self._save(after)
                self.history.add(_differences(before, after, {"by": "", "file": given.file}))
            (self.path.parent / _GIVEN_TO_A_MERGE).unlink(missing_ok=True)
            migration.forget_corrections_left_outside(self.path.parent)

    def erase(self, ids: Collection[str]) -> None:
        """Take these recordings out of the corrections, of the copies that we made of them, and of the history."""
        self.take_in(None)
        with self.locked():
            for path in [self.path, *self.path.parent.glob(_COPY.format("*"))]:
                rows = _read(path, self._date_order)
                if len(kept := [row for row in rows if row.id not in ids]) < len(rows):
                    self.check_closed()
                    write_durably(path, _as_csv(kept))
            self.history.erase(ids)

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
        recorded = [event["edit"] for event in self._last_events().values() if event["event"] == ADDED]
        return _differences(recorded, self._in_the_file(), _IN_THE_FILE)

    def _in_the_file(self) -> list[Correction]:
        """Return the file's rows in the order in which they apply. It is parsed only if it has changed."""
        content = self.path.read_bytes() if self.path.exists() else b""
        if content != self._cached[0]:
            self._cached = content, _identified(_read(self.path, self._date_order))
        return list(self._cached[1])

    def check_closed(self) -> None:
        """Raise an error if a spreadsheet has the file open."""
        for sign in filter(Path.exists, map(self.path.with_name, _OPEN_IN_A_SPREADSHEET)):
            raise SleepclassError(
                f"is open in a spreadsheet, which would save over this edit. "
                f"Close it there, or delete {sign.name} if it is not open.",
                self.path,
            )

    def _save(self, corrections: Sequence[Correction]) -> None:
        """Write the file anew."""
        self.check_closed()
        corrections = _with_times(in_order_of_making(corrections), self.next_time())
        text, content = _as_csv(corrections), self._cached[0]
        if content and content != _as_csv(self._cached[1]).encode():
            self._keep_copy(content)
        write_durably(self.path, text)
        self._cached = text.encode(), corrections

    def _keep_copy(self, content: bytes) -> None:
        """Keep a copy of the file, as one that was saved from a spreadsheet may hold comments and other spellings."""
        copies = (self.path.with_name(_COPY.format(number)) for number in itertools.count(1))
        shutil.copy2(self.path, next(copy for copy in copies if not copy.exists() or copy.read_bytes() == content))


def given_to_a_merge(folder: Path, used: str | None, rows: Sequence[Correction]) -> str | None:
    """Return the text for `_GIVEN_TO_A_MERGE`, or None if the merge `used` no file from outside. Warn of a review's.

    A merge's arguments hold for that call only, so these enter the folder's own file only when its review opens.
    """
    own = folder / FILE_NAME
    if used is None or Path(used).resolve() == own.resolve():
        return None
    if own.exists() and effect_of(_read(own, None)) != effect_of(rows):
        message = f"The tables follow {used}, which differs from the edits of the review page in {own}."
        warnings.warn(f"{message} To apply those, give that file as the corrections.", SleepclassWarning, 2)
    return _as_csv(rows)


def _read(path: Path, date_order: str | None) -> list[Correction]:
    """Return the rows of a corrections file, which may be absent or empty."""
    return read_corrections(path, date_order) if path.exists() and path.stat().st_size else []


def _is_by_hand_since(event: Event, unix: float) -> bool:
    """Return whether the event is a change to the file by hand, noticed at this time or later."""
    return event.get("from") == FILE_NAME and datetime.fromisoformat(event["at"]).timestamp() >= int(unix)


def _events(added: Sequence[Correction], removed: Sequence[Correction], who: Event) -> list[Event]:
    """Return the events that remove and add these edits."""
    kinds = ((REMOVED, removed), (ADDED, added))
    return [{"event": kind, **who, "edit": _as_logged(edit)} for kind, edits in kinds for edit in edits]


def _as_logged(edit: Correction) -> dict[str, object]:
    """Return an edit as the history has it, so that it can be restored whole."""
    return {**edit.as_row(), **({"own_columns": edit.own_columns} if edit.own_columns else {})}


def _differences(before: Sequence[Correction], after: Sequence[Correction], who: Event) -> list[Event]:
    """Return the events that lead from one list of edits to another."""
    old, new = set(before), set(after)
    return _events([edit for edit in after if edit not in old], [edit for edit in before if edit not in new], who)


def _with_times(corrections: Sequence[Correction], now: datetime) -> list[Correction]:
    """Return the corrections with a time for each typed span of a recording that has timed edits too.

    It is just before that of the next row, or `now`. Sorting the file then cannot change which overrides which.
    """
    next_times = {row.id: now for row in corrections if row.made_at}
    rows = []
    for row in reversed(corrections):
        if row.action.needs_end and not row.edited_at and row.id in next_times:
            row = replace(row, edited_at=(next_times[row.id] - _TICK).isoformat())
        if made_at := row.made_at:
            next_times[row.id] = made_at
        rows.append(row)
    return rows[::-1]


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
    return "k" + short_hash(*facts)[:11]


def _as_csv(corrections: Sequence[Correction]) -> str:
    """Return the text of a corrections file, with the user's own columns after ours."""
    own = list(dict.fromkeys(name for edit in corrections for name in edit.own_columns if name not in COLUMNS))
    rows = [[*edit.as_row().values(), *(edit.own_columns.get(name, "") for name in own)] for edit in corrections]
    return "".join(map(csv_row, [[*COLUMNS, *own], *rows]))
