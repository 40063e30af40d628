"""What an output folder remembers: the study's options, and the recordings that belong to it."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import stored_message
from ggir_sleepclass.readers.sources import Source

Record = dict[str, Any]
FILE_OPTIONS = ("model", "window_model", "diary", "corrections", "manifest")


@dataclass(frozen=True)
class Member:
    """One recording of a study.

    Attributes
    ----------
    source
        Its files, and what a manifest says of it. Its id is the one that the recording asks for.
    contents
        What each of its files holds, by which it is known under any name. It is empty if none could be read.
    is_in_memory
        Whether it has no file: it was given as a table, or its file has come to hold something else.
    manifest
        The manifest that last had its row, if any.
    id, label
        Its name in the tables, and that of its file.
    reading
        The zones and dates with which it was read. With others, its stored epochs do not stand for its file.
    signal, record
        The names under which the store has its states, and its corrected rows. They follow from all that decides them.
    failure
        Why it has no rows.
    """

    source: Source
    contents: tuple[str, ...] = ()
    is_in_memory: bool = False
    manifest: str = ""
    id: str = ""
    label: str = ""
    reading: Record = field(default_factory=dict)
    signal: str = ""
    record: str = ""
    failure: Message | None = None

    @property
    def paths(self) -> tuple[Path, ...]:
        """Return its files. A manifest's row that fits no file has none."""
        is_row_alone = self.source.visit and self.source.problem
        return () if self.is_in_memory or is_row_alone else self.source.paths

    @property
    def has_its_files(self) -> bool:
        """Return whether it can be read again."""
        return bool(self.paths) and all(map(os.path.lexists, self.paths))

    @property
    def columns(self) -> dict[str, str]:
        """Return the cells that its row in the manifest adds to summary.csv."""
        return dict(self.source.visit.columns) if self.source.visit else {}

    def as_plain(self) -> Record:
        """Return the member as it is stored."""
        source = self.source
        return vars(self) | {
            "source": {
                "paths": [str(path) for path in (source.path, *source.others)],
                "series": source.series,
                "name": source.name,
                "visit": source.visit and vars(source.visit) | _limits(source.visit),
                "problem": source.problem and source.problem.as_plain(),
                "has_other_visits": source.has_other_visits,
            },
            "failure": self.failure and self.failure.as_plain(),
        }

    @classmethod
    def from_plain(cls, stored: Record, locate: Callable[[str], Path]) -> "Member":
        """Return the member that `as_plain` gave. `locate` says where a stored path lies today."""
        source = dict(stored["source"])
        path, *others = map(locate, source.pop("paths"))
        source["visit"] = source["visit"] and _visit(source["visit"])
        source["problem"] = source["problem"] and stored_message(source["problem"])
        failure = stored["failure"] and stored_message(stored["failure"])
        restored: Record = {"source": Source(path, others=tuple(others), **source), "failure": failure}
        restored["contents"] = tuple(stored["contents"])
        return cls(**stored | restored)


def _limits(visit: Visit) -> Record:
    """Return a visit's start and end in ISO 8601."""
    return {"start": visit.start and visit.start.isoformat(), "end": visit.end and visit.end.isoformat()}


def _visit(stored: Record) -> Visit:
    """Return a stored visit."""
    start, end = (stored[edge] and datetime.fromisoformat(stored[edge]) for edge in ("start", "end"))
    free_days = None if stored["free_days"] is None else tuple(stored["free_days"])
    columns = tuple((name, cell) for name, cell in stored["columns"])
    return Visit(stored["tz"], stored["device_tz"], start, end, free_days, columns)


@dataclass(frozen=True)
class Study:
    """All that an output folder's tables are made from, but for the corrections.

    Attributes
    ----------
    options
        What the user named, in this run or an earlier one. A file is a `Path`.
    unrecorded
        The options that the folder was made with, but whose values it lacks.
    settings
        The `Method.record` that the options gave.
    diary_rows, facts
        The diary as it was read, and what run.json says of the input.
    seen_files
        What each input file was found to hold, so that it need not be read again while it is unchanged.
    review
        The `review_digest` of the edits and accepted nights that the tables and pages show.
    """

    options: Record = field(default_factory=dict)
    unrecorded: list[str] = field(default_factory=list)
    settings: Record = field(default_factory=dict)
    members: list[Member] = field(default_factory=list)
    has_pages: bool = False
    diary_rows: list[Record] = field(default_factory=list)
    facts: Record = field(default_factory=dict)
    seen_files: dict[str, Record] = field(default_factory=dict)
    review: str = ""

    @property
    def classified(self) -> list[Member]:
        """Return the members that have rows in the tables."""
        return [member for member in self.members if not member.failure]

    @property
    def option_files(self) -> set[Path]:
        """Return the files that its options name, such as the diary."""
        return {path for path in self.options.values() if isinstance(path, Path)}

    def as_plain(self, folder: Path) -> Record:
        """Return the study as it is stored in `folder`."""
        files = {name: str(value) for name, value in self.options.items() if isinstance(value, Path)}
        options = {name: value for name, value in self.options.items() if name not in files}
        members = [member.as_plain() for member in self.members]
        return vars(self) | {"options": options, "files": files, "members": members, "folder": str(folder)}

    @classmethod
    def from_plain(cls, stored: Record, folder: Path) -> "Study":
        """Return the study that `as_plain` gave, in a `folder` that may have moved since."""
        stored = dict(stored)
        locate = _locator(stored.pop("folder"), folder)
        stored["options"] = stored["options"] | {name: locate(path) for name, path in stored.pop("files").items()}
        stored["members"] = [Member.from_plain(member, locate) for member in stored["members"]]
        return cls(**stored)


def _locator(earlier: str, folder: Path) -> Callable[[str], Path]:
    """Return a function that finds an input: where it was, unless it has moved along with the output folder."""

    @cache
    def locate_folder(parent: Path) -> Path:
        if earlier == str(folder) or parent.anchor != Path(earlier).anchor:
            return parent
        moved = Path(os.path.normpath(folder / os.path.relpath(parent, earlier)))
        return moved if moved.is_dir() else parent

    def locate(stored: str) -> Path:
        path = Path(stored)
        if (parent := locate_folder(path.parent)) == path.parent:
            return path
        return path if path.exists() and not (parent / path.name).exists() else parent / path.name

    return locate
