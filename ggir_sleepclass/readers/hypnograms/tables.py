"""Hypnograms as tables or lists: which rows are stages, and what their columns hold."""

import re
from dataclasses import dataclass, field

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import STEP_S
from ggir_sleepclass.readers.hypnograms.cells import number_in
from ggir_sleepclass.readers.hypnograms.names import is_event, stage_named
from ggir_sleepclass.readers.parsing.sheet import Sheet
from ggir_sleepclass.readers.parsing.text import column_key, declared_unit, match_columns

_TIME_NAMES = ("timestamp", "datetime", "time", "starttime", "start", "onset", "clocktime", "elapsed", "elapsedtime")
_UNIT_ENDINGS = ("s", "sec", "seconds", "ms", "min", "minutes", "h", "hours", "utc")
SYNONYMS = {
    "time": (*_TIME_NAMES, "seconds", "minutes", *(name + unit for name in _TIME_NAMES for unit in _UNIT_ENDINGS)),
    "stage": (
        "sleepstage", "stage", "label", "state", "code", "event", "trialtype", "description", "annotation",
        "hypnogram", "stagehum", "value",
    ),
    "event": ("event", "trialtype"),
    "epoch": ("epoch", "epochnumber", "epochno"),
    "date": ("date",),
    "duration": ("duration", *("duration" + unit for unit in _UNIT_ENDINGS)),
}  # fmt: skip


@dataclass(frozen=True)
class Hypnogram:
    """The stages in a file, still as text.

    `rows` go by their number in the file, and hold `stage`, `time`, and perhaps `date` and `duration`.

    `units` are what the file declares for those. `date` is the recording's. `start` is when it began, as a date and
    time or as a time of day, for times that count from there.
    """

    rows: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    date: str | None = None
    start: str | None = None


def has_stages(sheet: Sheet) -> bool:
    """Return whether the sheet has a header with a stage, and with a time or an epoch."""
    return _header(sheet) is not None


def _header(sheet: Sheet) -> int | None:
    return sheet.header(SYNONYMS, ("time", "stage")) or sheet.header(SYNONYMS, ("epoch", "stage"))


def hypnogram_in(sheet: Sheet) -> Hypnogram:
    """Return the sheet's stages, without a row of units and without other events."""
    header = _header(sheet)
    if header is None:
        return _without_header(sheet)
    places = match_columns(sheet.rows[header], SYNONYMS)
    rows = sheet.table(places, header)
    units = {role: _unit_in(sheet.rows[header][place]) for role, place in places.items()}
    clock = "time" if "time" in rows else "epoch"
    if len(rows) > 1 and _are_units(rows.iloc[0], clock):
        units |= {role: unit for role, cell in rows.iloc[0].items() if (unit := cell.strip("[]()- ").lower())}
        rows = rows.iloc[1:]
    if clock == "epoch":
        rows, units = rows.rename(columns={"epoch": "time"}), units | {"time": "epoch"}
    if places.get("event") == places["stage"]:
        rows = rows.drop(columns="event")
    rows = rows[~_are_events(rows)]
    if rows.empty:
        raise SleepclassError("has a header but no labels. Export it again.")
    return Hypnogram(rows, units, _recording_date(sheet))


def _are_units(row: pd.Series, clock: str) -> bool:
    """Return whether a row gives the columns' units. One without a unit has empty brackets, a dash or nothing."""
    if not row[clock] and row["stage"] and stage_named(row["stage"]) is not None:
        return False
    cells = [row[clock]] if row[clock] else list(row)
    return all(re.fullmatch(r"[\[(]?[a-z#:./ -]*[\])]?", cell.lower()) for cell in cells)


def _unit_in(header: str) -> str:
    key = column_key(header)
    if key in ("seconds", "minutes"):
        return key
    if key.startswith("elapsed") and not declared_unit(header).isalpha():
        return next((unit for unit in _UNIT_ENDINGS if key in (f"elapsed{unit}", f"elapsedtime{unit}")), "elapsed")
    stems = (*_TIME_NAMES, "duration")
    return declared_unit(header) or next((u for u in _UNIT_ENDINGS for stem in stems if key == stem + u), "")


def _are_events(rows: pd.DataFrame) -> pd.Series:
    """Return for each row whether it is an arousal, an apnoea or the like, and no stage."""
    found = rows["stage"].map(is_event).astype(bool)
    if "event" not in rows:
        return found
    is_other = (rows["event"] != "") & rows["event"].map(stage_named).isna()
    if ((rows["event"] != "") & ~is_other).any():
        return found | is_other  # the stages have rows of their own too
    is_short = rows["duration"] != rows["duration"].mode()[0] if "duration" in rows else rows["time"].duplicated()
    return found | (is_other & (is_short | (rows["stage"] == "")))


def _without_header(sheet: Sheet) -> Hypnogram:
    first = next((n for n, row in sheet.rows.items() if len(row) == 2 and re.match(r"-?\d", row[0])), None)
    if first is not None:
        rows = sheet.table({"time": 0, "stage": 1}, first - 1, has_header=False)
        return Hypnogram(rows[~_are_events(rows)], date=_recording_date(sheet))
    lines = {number: " ".join(row) for number, row in sheet.rows.items()}
    if column_key(next(iter(lines.values()))) in SYNONYMS["stage"]:
        del lines[min(lines)]
    if not any(stage_named(line) is not None or number_in(line) is not None for line in lines.values()):
        raise SleepclassError("has no columns named time and stage. Add or rename them.")
    if max(lines) - min(lines) >= len(lines):
        raise SleepclassError(
            "has empty lines between its stages, and no times. Write Unscored on them, or remove them."
        )
    return listed_stages(pd.Series(lines), STEP_S)


def listed_stages(stages: pd.Series, epoch_s: float) -> Hypnogram:
    """Return the hypnogram of a list with one stage for each epoch, from the signal's start."""
    times = [str(number * epoch_s) for number in range(len(stages))]
    return Hypnogram(pd.DataFrame({"stage": stages, "time": times, "duration": str(epoch_s)}), {"time": "s"})


def _recording_date(sheet: Sheet) -> str | None:
    """Return the date in the lines that RemLogic and Domino put above the stages, or None."""
    for row in list(sheet.rows.values())[:50]:
        if found := re.match(
            r"(?:recording date|start time|start date)\W+(\d+\W\w+\W\d{2,4})\b(?!:)", " ".join(row), re.I
        ):
            return None if ":" in found[1] else found[1]
    return None
