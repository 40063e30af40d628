"""The record that an output folder keeps of each recording: where it came from, its settings, and its rows."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.ownership import head_of
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.sleep.tables import NIGHT_COLUMNS

Record = dict[str, Any]


def read_record(path: Path) -> Record | None:
    """Return one of the folder's JSON files, or None if it is missing or damaged."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    is_ours = isinstance(stored, dict) and isinstance(stored.get("format"), int)
    return migration.upgraded(stored, path) if is_ours else None


def is_record(path: Path) -> bool:
    """Also one that is cut short."""
    opening = '{"format":'
    head = "".join(head_of(path, 64).split())[: len(opening)]
    return opening.startswith(head)


def are_same_settings(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """The version may differ, and so may the name under which a model was asked for."""

    def deciding(settings: dict[str, Any]) -> dict[str, Any]:
        models = {role: model["fingerprint"] for role, model in settings["models"].items()}
        return settings | {"version": None, "models": models}

    return deciding(one) == deciding(other)


def nights_of(record: Record) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(record["rows"]["nights"], newline=""), NIGHT_COLUMNS))
