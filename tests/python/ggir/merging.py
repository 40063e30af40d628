"""A merge's Python half on sleep that is written out by hand. This is the one place that knows how R calls it.

Times are real hours from the midnight before the first night, so 31 is 07:00 on the first morning. The windows of a
guider or a diary are as GGIR gives them: by night, in clock hours from the midnight before that night.
"""

import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path
from unittest import mock
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.wording import Reason
from ggir_sleepclass.ggir.merge import settle
from ggir_sleepclass.outputs.signals import facts_in, write_signal
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import tabulate
from ggir_sleepclass.sleep.windows import Window

MINUTE = 1 / 60
STEP = MINUTE / 2
NIGHT = (23, 31)
UNWORN = Message(Reason.MOSTLY_NONWEAR, percent=50, causes=[])
PARAMETERS = {
    "nonwear": True, "guider": "ggir", "def.noc.sleep": 1, "sleepwindowType": "SPT", "relyonguider": False,
    "sib_must_fully_overlap_with_TimeInBed": [True, True], "sleepefficiency.metric": 1, "ignorenonwear": False,
    "includenightcrit": 0, "excludefirstlast": False, "excludefirst.part4": False, "excludelast.part4": False,
}  # fmt: skip


def clock(hours):
    seconds = round(3600 * hours)
    return f"{seconds // 3600 % 24}:{seconds // 60 % 60}:{seconds % 60}"


def report(sleep=(NIGHT,), ours=(NIGHT,), *, guider=None, diary=None, recorded=(12, 60), **given):
    """Each table as a list of rows. `ours` are our own windows, as (start, stop) or (start, stop, "unworn").

    Without a `guider` or a `diary`, GGIR's guider has found 23:00 to 07:00 on the first night.
    """
    tz = ZoneInfo(given.get("tz", "UTC"))
    midnight = datetime.fromisoformat(given.get("day", "2024-05-06")).replace(tzinfo=tz).astimezone(timezone.utc)

    def step(hours):
        return round((hours - recorded[0]) * 120)

    def flags(spans):
        values = np.zeros(step(recorded[1]), dtype=bool)
        for start, stop in spans:
            values[max(step(start), 0) : max(step(stop), 0)] = True
        return values

    asleep, nonwear = flags(sleep), flags(given.get("nonwear", ()))
    epochs = Epochs("p1", midnight.timestamp() + 3600 * recorded[0], np.zeros(len(asleep)), seconds=30, tz=tz)
    windows = [
        Window(step(start), step(stop), "sleepclass", is_judged=True, reason=UNWORN if why else None)
        for start, stop, *why in ours
    ]
    provenance = Provenance("m", min_nap_min=given.get("min_nap_min", 15))
    states = States(
        epochs, 1.0 * asleep, 1.0 * nonwear, asleep & ~nonwear, nonwear, ~asleep, windows, provenance=provenance
    )
    guider = {1: NIGHT} if guider is None and diary is None else guider or {}
    part3 = [guider.get(night, (None, None)) for night in range(1, 9)]
    from_ggir = {
        "id": "p1",
        "parameters": PARAMETERS | given.get("parameters", {}),
        "epoch_seconds": 30,
        "part3": [{"start": start, "end": end, "guider": "HDCZA", "corrected": 0} for start, end in part3],
        "regularity": [],
        "log": [{"id": "p1", "night": n, "start": clock(a), "end": clock(b)} for n, (a, b) in (diary or {}).items()],
        "cleaning": [],
    } | given.get("from_ggir", {})
    corrections = [
        {"action": action, "start": "", "end": ""}
        | {edge: (midnight + timedelta(hours=at)).isoformat() for edge, at in zip(("start", "end"), span, strict=False)}
        for action, *span in given.get("corrections", ())
    ]
    masked = flags(given.get("masked", ()))
    arrays = {
        "masked": masked,
        "invalid": masked | flags(given.get("invalid", ())),
        "cleared": np.zeros(1),
        "still": asleep | nonwear,
    }
    # Our own checks have tests of their own.
    with tempfile.TemporaryDirectory() as folder, mock.patch("ggir_sleepclass.sleep.nights.things_to_check", no_checks):
        signal = Path(folder) / "signal.npz"
        write_signal(signal, tabulate(states))
        reply = settle({name: 1.0 * one for name, one in arrays.items()}, str(signal), corrections, 30, from_ggir)
        reply["on_the_page"] = facts_in(signal)["nights"]
    for name, table in reply.pop("tables").items():
        rows = zip(*map(as_r_reads, table.values()), strict=True)
        reply[name] = [dict(zip(table, row, strict=True)) for row in rows]
    return reply


def as_r_reads(column):
    """A column of `for_r`, with None for NA."""
    if column["type"] == "character":
        return [[None, *column["levels"]][int(number)] for number in column["values"]]
    convert = {"double": float, "integer": int, "logical": bool}[column["type"]]
    return [None if np.isnan(value) else convert(value) for value in column["values"]]


def no_checks(*_):
    return []


def says(row, **expected):
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def periods(tables):
    return [
        (row["night"], row["sleeponset"], row["wakeup"]) for row in tables["part4"] if row["sleeponset"] is not None
    ]


def hours_of(tables, column, recorded_from=12):
    """The spans in which a column of part 5's series is true."""
    flags = np.array([row[column] for row in tables["part5"]], dtype=int)
    return (recorded_from + np.flatnonzero(np.diff(flags, prepend=0, append=0)).reshape(-1, 2) / 120).tolist()
