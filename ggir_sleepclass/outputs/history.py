"""All that reviewers did in a folder, as lines of JSON. It is a log: corrections.csv says what is in force."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.files import write_durably
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.core.ownership import acquired

FILE_NAME = "review_history.jsonl"
ADDED, REMOVED, SEEN, UNSEEN = "added", "removed", "seen", "unseen"
_LOCK_WAIT_S = 10
_KEY_WORDS = 8  # of a night's key, after its id

Event = dict[str, Any]
Nights = Sequence[Mapping[str, Any]]


def night_key(name: str, night: Mapping[str, Any]) -> str:
    """Return a key for a night with its numbers. Once these change, nobody has seen it."""
    times = [night.get(column) or "-" for column in ("calendar_date", "window_start", "window_end", "onset", "wakeup")]
    minutes = [f"{float(night.get(column) or 0):g}" for column in ("tst_min", "waso_min")]
    return " ".join([name, *times, *minutes, str(night["valid"])])


def _id_in(key: str) -> str:
    """Return the recording's id in a night's key."""
    return key.rsplit(" ", _KEY_WORDS)[0]


def now() -> str:
    """Return the local time in ISO 8601."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class History:
    """`events` has those of edits, `sightings` those of accepted nights, and `seen` the reviewers of each night key.

    `read` brings them up to date.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._is_locked = False
        self._forget()

    def _forget(self) -> None:
        """Start again from the file's first line."""
        self.events: list[Event] = []
        self.sightings: list[Event] = []
        self.seen: dict[str, set[str]] = {}
        self.sources: set[str | None] = set()  # the files that events were taken from
        self._read_bytes, self._last_line = 0, b""

    def read(self) -> "History":
        """Take in the lines that were added since the last call."""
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
        """Note one event."""
        if event["event"] in (SEEN, UNSEEN):
            self.sightings.append(event)
            others = self.seen.pop(event["night"], set()) - {event["by"]}
            if reviewers := others | ({event["by"]} if event["event"] == SEEN else set()):
                self.seen[event["night"]] = reviewers
        elif "edit" in event:
            self.events.append(event | {"edit": Correction.from_row(event["edit"])})
        self.sources.add(event.get("from"))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep all other reviews of the folder from writing, also on other computers. It may be nested."""
        with ExitStack() as held:
            if not self._is_locked:
                held.callback(acquired(self.path.with_name(".review.lock"), _LOCK_WAIT_S).release)
                held.callback(setattr, self, "_is_locked", False)
                self._is_locked = True
            self.read()
            yield

    def add(self, events: Sequence[Event]) -> None:
        """Append events to the file. Call it while the history is `locked`."""
        if events:
            lines = "".join(json.dumps({"at": now()} | event, ensure_ascii=False) + "\n" for event in events)
            with self.path.open("ab") as file:
                file.write((b"\n" if file.tell() > self._read_bytes else b"") + lines.encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
            self.read()

    def ids(self) -> set[str]:
        """Return the recordings that the history tells of."""
        self.read()
        return set(
            map(
                normal_id,
                [*(event["edit"].id for event in self.events), *(_id_in(event["night"]) for event in self.sightings)],
            )
        )

    def erase(self, ids: Collection[str]) -> None:
        """Take out every line about these recordings. Call it while the history is `locked`."""

        def is_about_them(line: str) -> bool:
            with suppress(ValueError):
                event = json.loads(line)
                return normal_id(event["edit"]["id"] if "edit" in event else _id_in(event["night"])) in ids
            return False

        if self.path.exists():
            lines = self.path.read_text(encoding="utf-8", errors="replace").split("\n")
            write_durably(self.path, "\n".join(line for line in lines if not is_about_them(line)))
            self.read()


def with_reviews(nights: pd.DataFrame, folder: Path, correctors: Iterable[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the nights with a column `reviewed`, from their `key` and `corrected`, and all who had a part in them."""
    seen = History(folder).read().seen
    reviewers = {*correctors, *(name for key in nights["key"] for name in seen.get(key, ()) if name)}
    return nights.assign(reviewed=nights["key"].isin(list(seen)) | nights["corrected"]), sorted(reviewers)
