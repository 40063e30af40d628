"""Recordings that look like the hourly or daily files of one."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

_LONGEST_DAYS = 2
_SEAM_MIN = range(-1, 6)


def likely_pieces(summaries: Iterable[Mapping[str, Any]]) -> list[str]:
    """Short ones whose ids differ only in digits, where one starts as another ends."""
    short = [row for row in summaries if row["source"] and row["recorded_days"] <= _LONGEST_DAYS]

    def place(row: Mapping[str, Any], edge: str, later_min: int = 0) -> tuple[str, int]:
        return re.sub(r"[\d_]+", "", row["id"]), round(datetime.fromisoformat(row[edge]).timestamp() / 60) + later_min

    starts = {place(row, "start"): row["id"] for row in short}
    pairs = [(row["id"], starts.get(place(row, "end", later))) for row in short for later in _SEAM_MIN]
    return sorted({name for one, other in pairs if other not in (None, one) for name in (one, other)})
