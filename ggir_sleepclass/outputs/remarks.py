"""What to know about a whole run: the lists of names that run.json holds, and their words."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from ggir_sleepclass.core.errors import listed
from ggir_sleepclass.core.wording import Check, Remark

_LONGEST_PIECE_DAYS = 2
_SEAM_MIN = range(-1, 6)
_TELLING_NUMBERS = ("start", "end", "sleep_min", "nonwear_min", "nap_min", "mean_tst_min", "mean_waso_min")
_CORRECTION_CHECKS = {
    Remark.CORRECTIONS_OVERRIDDEN: Check.TWO_WINDOWS,
    Remark.CORRECTIONS_IN_ANOTHER_ZONE: Check.EDIT_IN_ANOTHER_ZONE,
}


def remarks(run: Mapping[str, Any], most: int = 10) -> list[str]:
    """Return a line for each list in run.json that is not empty."""
    return [f"{code.wording}: {listed(list(run[code.key]), most)}" for code in Remark if run.get(code.key)]


def doubted_corrections(nights: pd.DataFrame) -> dict[str, list[str]]:
    """Return the nights whose corrections may not do what was meant, under the codes of their remarks."""
    names = nights["id"].astype(str) + " on " + nights["calendar_date"].astype(str)
    codes = [cell.split(";") for cell in nights["check_codes"].fillna("")]
    return {
        remark.key: [name for name, own in zip(names, codes, strict=True) if check.key in own]
        for remark, check in _CORRECTION_CHECKS.items()
    }


def likely_pieces(summaries: Iterable[Mapping[str, Any]]) -> list[str]:
    """Return the short recordings whose ids differ only in digits or folders, where one starts as another ends."""
    short = [row for row in summaries if row["source"] and row["recorded_days"] <= _LONGEST_PIECE_DAYS]

    def place(row: Mapping[str, Any], edge: str) -> tuple[str, int]:
        return re.sub(r".*/|[\d_]+", "", row["id"]), round(datetime.fromisoformat(row[edge]).timestamp() / 60)

    starts = {row["id"]: place(row, "start") for row in short}
    seams = {}
    for row in short:
        letters, minute = place(row, "end")
        seams[row["id"]] = {(letters, minute + later) for later in _SEAM_MIN} - {starts[row["id"]]}
    all_starts, all_seams = set(starts.values()), set().union(*seams.values())
    return sorted(name for name in starts if starts[name] in all_seams or seams[name] & all_starts)


def likely_doubles(summaries: Iterable[Mapping[str, Any]], own_ids: Mapping[str, str]) -> list[str]:
    """Return the recordings with the numbers of another, as in a second format, or with its name and its start."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for row in summaries:
        alike.setdefault((own_ids[row["id"]], row["start"]), []).append(row["id"])
        if row["sleep_min"]:
            alike.setdefault(tuple(row[name] for name in _TELLING_NUMBERS), []).append(row["id"])
    return sorted({name for names in alike.values() if len(names) > 1 for name in names})
