"""From GGIR's parameters, guiders, sleep log and cleaning file to the protocol of one recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ggir_sleepclass.core.calendar import (
    date_of_night,
    first_night,
    ggir_dates,
    local_time,
    night_number,
    noon_to_noon,
    step_at,
)
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import STEP_S, STEPS_PER_MIN, Bools, Epochs
from ggir_sleepclass.core.series import long_runs, paint
from ggir_sleepclass.core.wording import (
    MergeCheck,
    MergeReason,
)
from ggir_sleepclass.core.zones import datetime_at
from ggir_sleepclass.sleep.merged_nights import LEAST_SLEEP_MIN
from ggir_sleepclass.sleep.protocol import Protocol
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import FIXED_WINDOW, LEAST_ACTIVE, OUR_GUIDER, SLEEP_LOG, Window

Rows = Sequence[Mapping[str, Any]]

LONGEST_ENTRY_HOURS = 18  # a longer one is a slip, such as 10:42 for 22:42, and would take the next night
DOUBTED_ENTRY_HOURS = 12  # so is a longer one that is mostly spent awake, such as 12:30 for 00:30


@dataclass(frozen=True)
class FromGgir:
    """What R has read for one recording, as GGIR has it. `parameters` also holds our `nonwear` and `guider`."""

    id: str
    parameters: Mapping[str, Any]
    epoch_seconds: int
    part3: Rows  # for each of its nights: start, end, guider, corrected and least_active
    regularity: Rows  # part 3's SleepRegularityIndex
    log: Rows  # the entries that GGIR matched to it: id, night, start and end
    cleaning: Rows  # the data cleaning file's rows for it: night_part4 and relyonguider_part4

    def part3_by_date(self, epochs: Epochs) -> dict[date, Mapping[str, Any]]:
        """Return part 3's row for each date."""
        # It counts the midnights that it finds, so it lacks a night where the clocks skip one, and repeats one.
        dates = [day for day in ggir_dates(epochs) for _ in _midnights_after(day, epochs)]
        if dates and first_night(epochs) < local_time(epochs, 0).date() and local_time(epochs, 0).time() != time():
            dates.insert(0, first_night(epochs))
        return dict(reversed(list(zip(dates, self.part3, strict=False))))


def _midnights_after(day: date, epochs: Epochs) -> set[float]:
    moments = {datetime.combine(day + timedelta(days=1), time(fold=fold), epochs.tz).timestamp() for fold in (0, 1)}
    recorded = {moment for moment in moments if 0 <= moment - epochs.start < epochs.steps * STEP_S}
    return {moment for moment in recorded if datetime_at(moment, epochs.tz).time() == time()}


def protocol_of(states: States, ggir: FromGgir, masked: Bools, invalid: Bools, still: Bools) -> Protocol:
    """Return the recording's protocol. `still` are the steps in which GGIR's own rule finds sleep."""
    epochs, parameters = states.epochs, ggir.parameters
    entries, remarks = _log_entries(states, ggir)
    # At the edges of time in bed, GGIR would drop a bout that crosses them.
    cuts = np.resize(parameters["sib_must_fully_overlap_with_TimeInBed"], 2) & (
        parameters["sleepwindowType"] == "TimeInBed"
    )
    cuts_at_start, cuts_at_end = (cuts | parameters["relyonguider"]).tolist()
    has_bout = still & ~masked if parameters["nonwear"] else (still & ~invalid) | (not parameters["ignorenonwear"])
    # GGIR imputes its invalid time before it looks for bouts, so the rim of a time off the wrist is none.
    has_bout = paint(long_runs(has_bout, LEAST_SLEEP_MIN * STEPS_PER_MIN), epochs.steps)
    by_cleaning_file = dict.fromkeys(_listed(ggir, "night_part4"), Message(MergeReason.IN_CLEANING_FILE))
    at_the_ends = dict.fromkeys(_first_and_last(epochs, ggir, has_bout), Message(MergeReason.FIRST_OR_LAST))
    return Protocol(
        masked=masked,
        invalid=invalid,
        guiders=_guiders(epochs, ggir) | entries,
        remarks=remarks,
        left_out=by_cleaning_file | at_the_ends,
        relying=_listed(ggir, "relyonguider_part4"),
        needs_log=bool(parameters.get("loglocation")),
        valid_hours=parameters["includenightcrit"],
        epoch_seconds=ggir.epoch_seconds,
        prefers_our_windows=parameters["guider"] == OUR_GUIDER,
        applies_our_rules=parameters["nonwear"],
        erases_sleep=parameters["ignorenonwear"],
        cuts_at_start=cuts_at_start,
        cuts_at_end=cuts_at_end,
    )


def _listed(ggir: FromGgir, column: str) -> list[int]:
    cells = [row[column] for row in ggir.cleaning if row.get(column) not in (None, "")]
    try:
        return list(map(int, cells))
    except ValueError:
        raise SleepclassError(
            f"the data cleaning file's {column} has {listed(list(map(repr, cells)))}. Give each night's number a row."
        ) from None


def _window(epochs: Epochs, day: date, start: float, hours: float, guider: str) -> Window | None:
    """Return the window of the night of `day`, or None if the recording holds none of it."""
    start = start + 24 if start < 12 else start  # as in GGIR
    window = Window(step_at(epochs, day, start), step_at(epochs, day, start + hours), guider)
    inside = window.inside(epochs.steps)
    return window if inside.stop > inside.start else None


def _guiders(epochs: Epochs, ggir: FromGgir) -> dict[int, Window]:
    fixed = np.atleast_1d(ggir.parameters.get("def.noc.sleep") or []).tolist()
    part3, windows = ggir.part3_by_date(epochs), {}
    for day in ggir_dates(epochs):
        found, window = part3.get(day, {}), None
        if len(fixed) == 2:
            window = _window(epochs, day, fixed[0] % 24, (fixed[1] - fixed[0]) % 24, FIXED_WINDOW)
        elif len(fixed) == 0 and found.get("least_active"):
            window = _window(epochs, day, (found["least_active"] - 6) % 24, 12, LEAST_ACTIVE)
        elif found.get("start") is not None and found.get("end") is not None:
            window = _window(epochs, day, found["start"], found["end"] - found["start"], found["guider"])
        if window:
            windows[night_number(epochs, day)] = window
    return windows


def _log_entries(states: States, ggir: FromGgir) -> tuple[dict[int, Window], dict[int, Message]]:
    """Return the windows of the sleep log's entries that are used, and the remarks on its entries, by night."""
    epochs = states.epochs
    windows, remarks = {}, {}
    for entry in ggir.log:
        number, (start, end) = int(entry["night"]), (_hours(entry[edge]) for edge in ("start", "end"))
        hours = (end - start) % 24
        window = _window(epochs, date_of_night(epochs, number), start % 24, hours, SLEEP_LOG)
        is_mostly_awake = window is not None and states.sleep[window.inside(epochs.steps)].mean() < 0.5
        if hours > (DOUBTED_ENTRY_HOURS if is_mostly_awake else LONGEST_ENTRY_HOURS):
            remarks[number] = Message(MergeCheck.LOG_TOO_LONG, hours=round(hours, 1))
        elif window:
            windows[number] = window
            if _plain_id(entry["id"]) != _plain_id(ggir.id):
                remarks[number] = Message(MergeCheck.LOG_OF_ANOTHER_ID, logged=entry["id"], id=ggir.id)
        else:
            remarks[number] = Message(MergeCheck.LOG_OUTSIDE)
    return windows, remarks


def _hours(clock: str) -> float:
    return sum(float(part) / 60**place for place, part in enumerate(clock.split(":")))


def _plain_id(name: str) -> str:
    """Return the id without spelling that does not matter. GGIR matches more loosely, and can take c01 for p01."""
    return name.replace(" ", "").lower().lstrip("0")


def _first_and_last(epochs: Epochs, ggir: FromGgir, has_bout: Bools) -> list[int]:
    """Return the nights that excludefirstlast and its relatives leave out."""
    # GGIR counts from the first and the last night that has a bout of its own, or an entry in the sleep log.
    every = [night_number(epochs, day) for day in ggir_dates(epochs)]
    counted = [number for number in every if has_bout[noon_to_noon(epochs, date_of_night(epochs, number))].any()]
    counted = counted + [int(entry["night"]) for entry in ggir.log] or every
    first, last = (
        ggir.parameters["excludefirstlast"] or ggir.parameters[f"exclude{end}.part4"] for end in ("first", "last")
    )
    return [number for number in every if (first and number <= min(counted)) or (last and number >= max(counted))]


def part3_columns(epochs: Epochs, ggir: FromGgir, protocol: Protocol) -> dict[date, dict[str, Any]]:
    """Return the columns of part 4 that come straight from part 3."""
    columns: dict[date, dict[str, Any]] = {day: {} for day in ggir_dates(epochs)}
    for day, found in ggir.part3_by_date(epochs).items():
        window = protocol.guiders.get(night_number(epochs, day))
        if window and window.guider == found.get("guider"):
            columns[day]["guider_corrected"] = found.get("corrected")
    for row in ggir.regularity:
        day = datetime.strptime(row["date"], "%d/%m/%Y").date()
        if day in columns and (row["frac_valid"] or 0) > protocol.valid_hours / 24:
            columns[day] |= {
                "SleepRegularityIndex1": row["SleepRegularityIndex"],
                "SriFractionValid": row["frac_valid"],
            }
    return columns
