"""The record that an output folder keeps of each recording: where it came from, its settings, and its rows."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.ownership import head_of
from ggir_sleepclass.sleep.tables import DAY_COLUMNS, EVENT_COLUMNS, NAP_COLUMNS, NIGHT_COLUMNS, SUMMARY_COLUMNS

FORMAT = 1
TABLES = {
    "nights": NIGHT_COLUMNS,
    "naps": NAP_COLUMNS,
    "days": DAY_COLUMNS,
    "summary": SUMMARY_COLUMNS,
    "events": EVENT_COLUMNS,
}
Record = dict[str, Any]


def read_record(path: Path) -> Record | None:
    """None if it is missing or damaged; that recording is simply done again."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        newer = record["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if newer:
        raise SleepclassError(f"{path}: was written by a newer version. Update ggir_sleepclass, or use another folder.")
    return dict(record)


def is_record(path: Path) -> bool:
    """Also one that is cut short."""
    opening = '{"format":'
    head = "".join(head_of(path, 64).split())[: len(opening)]
    return opening.startswith(head)


def are_same_settings(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """The version may differ, and so may the name under which a model was asked for."""

    def deciding(settings: dict[str, Any]) -> dict[str, Any]:
        models = {role: model["fingerprint"] for role, model in settings["models"].items()}
        return {"nap_gap_min": 0} | settings | {"version": None, "models": models}

    return deciding(one) == deciding(other)


def rows_of(record: Record, table: str) -> str:
    """Columns are only ever added at the end, so the rows of an earlier release get empty cells there."""
    rows, columns = record["rows"][table], TABLES[table]
    cells = list(csv.reader(io.StringIO(rows, newline="")))
    if not cells or len(cells[0]) == len(columns):
        return str(rows)
    known = {"version": record["settings"]["version"], "corrected": "False"}
    added = [known.get(name, "") for name in columns[len(cells[0]) :]]
    padded = io.StringIO()
    csv.writer(padded, lineterminator="\n").writerows(row + added for row in cells)
    return padded.getvalue()


def nights_of(record: Record) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(rows_of(record, "nights"), newline=""), NIGHT_COLUMNS))
