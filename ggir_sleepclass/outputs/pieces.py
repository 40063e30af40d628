"""Recordings that look like one: its hourly or daily files, or the same time twice."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

_LONGEST_DAYS = 2
_SEAM_MIN = range(-1, 6)
_TELLING_NUMBERS = ("start", "end", "sleep_min", "nonwear_min", "nap_min", "mean_tst_min", "mean_waso_min")


def likely_pieces(summaries: Iterable[Mapping[str, Any]]) -> list[str]:
    """Short ones whose ids differ only in digits, where one starts as another ends."""
    short = [row for row in summaries if row["source"] and row["recorded_days"] <= _LONGEST_DAYS]

    def place(row: Mapping[str, Any], edge: str, later_min: int = 0) -> tuple[str, int]:
        return re.sub(r"[\d_]+", "", row["id"]), round(datetime.fromisoformat(row[edge]).timestamp() / 60) + later_min

    def seams(row: Mapping[str, Any]) -> set[tuple[str, int]]:
        return {place(row, "end", later) for later in _SEAM_MIN} - {place(row, "start")}

    starts, ends = {place(row, "start") for row in short}, {seam for row in short for seam in seams(row)}
    return sorted(row["id"] for row in short if place(row, "start") in ends or seams(row) & starts)


def likely_doubles(summaries: Iterable[Mapping[str, Any]], asked_for: Mapping[str, str]) -> list[str]:
    """A renamed file gives the same numbers again. One that moved and grew has its id, and starts or ends alike."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for row in summaries:
        marks: list[tuple[object, ...]] = [(asked_for[row["id"]], edge, row[edge]) for edge in ("start", "end")]
        if row["sleep_min"]:
            marks.append(tuple(row[name] for name in _TELLING_NUMBERS))
        for mark in marks:
            alike.setdefault(mark, []).append(row["id"])
    return sorted({name for names in alike.values() if len(names) > 1 for name in names})
