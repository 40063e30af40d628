"""What the reviewer did, on disk: the corrections file, and the nights that were seen."""

import itertools
import json
import shutil
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.files import csv_text, write_durably
from ggir_sleepclass.core.ownership import head_of, refuse_foreign
from ggir_sleepclass.readers.corrections import FILE_NAME, SYNONYMS, read_corrections


class Ledger:
    """The file is read again before each change, so that edits made meanwhile in a spreadsheet are kept."""

    def __init__(self, folder: Path, date_order: str | None) -> None:
        self.path = folder / FILE_NAME
        self._seen_path = folder / "reviewed.json"
        self._date_order = date_order
        self._cached: tuple[bytes, list[Correction]] = (b"", [])
        refuse_foreign(self._seen_path, lambda path: head_of(path, 8) == '{"seen":')
        stored = json.loads(self._seen_path.read_text(encoding="utf-8"))["seen"] if self._seen_path.exists() else []
        self.seen: set[tuple[str, str]] = {(name, date) for name, date in stored}

    def take_over(self, other: Path) -> None:
        """Go on from the corrections that the tables were last made with. That file is only read."""
        if other.is_file() and other.resolve() != self.path.resolve():
            own = self.corrections()
            if lacking := [row for row in read_corrections(other, self._date_order) if row not in own]:
                self.save([*lacking, *own])

    def corrections(self) -> list[Correction]:
        content = self.path.read_bytes() if self.path.exists() else b""
        if content != self._cached[0]:
            self._cached = content, read_corrections(self.path, self._date_order) if content else []
        return list(self._cached[1])

    def save(self, corrections: Sequence[Correction]) -> None:
        if self.path.exists() and self.path.read_bytes() != _as_csv(self.corrections()).encode():
            self._keep_copy()
        text = _as_csv(corrections)
        write_durably(self.path, text)
        self._cached = text.encode(), list(corrections)

    def _keep_copy(self) -> None:
        """A file that someone saved from a spreadsheet may hold more than our columns."""
        copies = (self.path.with_name(f"corrections_before_review_{number}.csv") for number in itertools.count(1))
        shutil.copy2(self.path, next(copy for copy in copies if not copy.exists()))

    def mark_seen(self, name: str, date: str) -> None:
        self.seen.add((name, date))
        write_durably(self._seen_path, json.dumps({"seen": sorted(self.seen)}))


def _as_csv(corrections: Sequence[Correction]) -> str:
    rows = [(one.id, *one.effect, one.note) for one in corrections]
    return csv_text(pd.DataFrame(rows, columns=list(SYNONYMS)))
