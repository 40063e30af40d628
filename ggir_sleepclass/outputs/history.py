"""All that reviewers did in a folder, as lines of JSON. The file is only ever added to."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.errors import SleepclassError

FILE_NAME = "review_history.jsonl"
ADDED, REMOVED, SEEN = "added", "removed", "seen"
_LOCK_WAIT_S = 10

Event = dict[str, Any]
Nights = Sequence[Mapping[str, Any]]


def night_key(name: str, night: Mapping[str, Any]) -> str:
    """A night with its numbers, from its row as text or as plain values. Once these change, nobody has seen it."""
    times = [night.get(column) or "-" for column in ("calendar_date", "window_start", "window_end", "onset", "wakeup")]
    minutes = [f"{float(night.get(column) or 0):g}" for column in ("tst_min", "waso_min")]
    return " ".join([name, *times, *minutes, str(night["valid"])])


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class History:
    """`events` has those of edits, and `seen` the reviewers of each night key. `read` brings both up to date."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._lock = FileLock(folder / ".review.lock", thread_local=False)
        self._forget()

    def _forget(self) -> None:
        self.events: list[Event] = []
        self.seen: dict[str, set[str]] = {}
        self.sources: set[str | None] = set()  # the files that events were taken from
        self._read_bytes, self._last_line = 0, b""

    def read(self) -> "History":
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            file.seek(self._read_bytes - len(self._last_line))
            if file.read(len(self._last_line)) != self._last_line:  # it is another file now
                self._forget()
                file.seek(0)
            for line in (line for line in file if line.endswith(b"\n")):
                self._read_bytes, self._last_line = self._read_bytes + len(line), line
                with suppress(ValueError):  # a full disk can leave half a line
                    self._take_in(json.loads(line))
            return self
        self._forget()
        return self

    def _take_in(self, event: Event) -> None:
        if event["event"] == SEEN:
            self.seen.setdefault(event["night"], set()).add(event["by"])
        elif "edit" in event:
            self.events.append(event | {"edit": Correction.from_row(event["edit"])})
        self.sources.add(event.get("from"))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Between all reviews of the folder, also on other computers."""
        try:
            self._lock.acquire(_LOCK_WAIT_S)
        except Timeout:
            raise SleepclassError("another review has been saving for long. Try again.", self.path.parent) from None
        except NotImplementedError:
            raise SleepclassError("this disk has no locks. Review on another one.", self.path.parent) from None
        try:
            self.read()
            yield
        finally:
            self._lock.release()

    def add(self, events: Sequence[Event]) -> None:
        """While it is locked."""
        if events:
            lines = "".join(json.dumps({"at": now()} | event, ensure_ascii=False) + "\n" for event in events)
            with self.path.open("ab") as file:
                file.write((b"\n" if file.tell() > self._read_bytes else b"") + lines.encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
            self.read()


def with_reviews(nights: pd.DataFrame, folder: Path, correctors: Iterable[str]) -> tuple[pd.DataFrame, list[str]]:
    """The nights with a column `reviewed`, from their `key` and `corrected`; and everyone who had a part in them."""
    seen = History(folder).read().seen
    reviewers = {*correctors, *(name for key in nights["key"] for name in seen.get(key, ()) if name)}
    return nights.assign(reviewed=nights["key"].isin(list(seen)) | nights["corrected"]), sorted(reviewers)
