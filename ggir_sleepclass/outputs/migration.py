"""Bring what an earlier release stored into today's form, as it is opened. No other module knows an older format.

This happens in memory, so a folder that is only looked at stays as it was.
"""

import csv
import hashlib
import io
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.ownership import head_of
from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.wording import Failure, Note, Unused
from ggir_sleepclass.core.zones import zone, zone_from_offsets
from ggir_sleepclass.outputs.history import SEEN, History, Nights, night_key
from ggir_sleepclass.outputs.stored_sentences import messages_in, stored_sentence
from ggir_sleepclass.readers.parsing.text import find_delimiter
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.sleep.corrections import step_of
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tables import TABLES
from ggir_sleepclass.sleep.windows import OUR_GUIDER, Window

FORMAT = 2  # of records and signal files. Releases 0.1.0 to 0.3.0 wrote format 1
Stored = dict[str, Any]

# Format 1 only ever added columns at the end, so each release had the first so many of these.
_FORMAT_1_COLUMNS = {
    table: [name for name in columns if name not in ("reason_code", "check_codes")] for table, columns in TABLES.items()
}
_FIRST_RELEASE_WIDTHS = {"nights": 17, "naps": 4, "days": 8, "summary": 26, "events": 6}
_LATER_MODEL_FACTS = {"kind": None, "classes": None, "wear_site": "", "finds_windows": False}
_REVIEW_MARKS = "reviewed.json"  # of 0.2.0


def upgraded(stored: Stored, path: Path) -> Stored:
    """Return a JSON file of an output folder in today's form."""
    if _is_up_to_date(stored, path):
        return stored
    stored = stored | {"format": FORMAT}
    if "settings" in stored:
        stored["settings"] = _settings(stored["settings"])
    if "origin" in stored:
        return _recording(stored)
    if "shard" in stored:
        return {"study": None, "has_manifest": False, "files": [], "failed": stored["names"]} | stored
    if "versions" in stored:
        return _with_corrections_left_outside(stored)
    if path.parent.name == "diaries":
        return stored | {"rows": [_diary_entry(row) if "reason" in row else row for row in stored["rows"]]}
    return stored


def _is_up_to_date(stored: Stored, path: Path) -> bool:
    if stored.get("format", 1) > FORMAT:
        raise SleepclassError("was written by a newer version. Update ggir_sleepclass, or use another folder.", path)
    return stored.get("format") == FORMAT


def _settings(settings: Stored) -> Stored:
    models = {role: _LATER_MODEL_FACTS | model for role, model in settings["models"].items()}
    return {"nap_gap_min": 0.0, "wear_site": None} | settings | {"models": models}


def _with_corrections_left_outside(run: Stored) -> Stored:
    """0.2.0 noted only the path of the corrections that it was given, and kept no copy."""
    return run if "reviewers" in run else run | {"corrections_left_outside": run.get("corrections")}


def _recording(record: Stored) -> Stored:
    for key in {"reason", "later_failure"} & record.keys():
        file, _, cause = record[key].partition(": ")
        record[key] = Message(Failure.UNUSABLE_INPUT, file=file, cause=cause).as_plain()
    if "rows" not in record:
        return record
    settings, notes = record["settings"], messages_in(record["summary"]["notes"] or "")
    record["rows"] = {table: _rows(table, rows, settings["version"]) for table, rows in record["rows"].items()}
    if diary := record.get("diary"):
        record["diary"] = diary | {"entries": list(map(_diary_entry, diary["entries"]))}
    not_noted = {
        "has_signal": "corrections" in record,
        "corrections": [],
        "unfitting": [],
        "is_cut": any(note.code is Note.CUT_TO_VISIT for note in notes),
        **{name: settings[name] for name in ("version", "threshold", "tz")},
        **dict.fromkeys(("threshold_by_day", "model_origin", "free_days")),
        **dict.fromkeys(("spans_set", "naps_set"), 0),
    }
    return not_noted | record | {"summary": dict.fromkeys(TABLES["summary"]) | record["summary"]}


def _rows(table: str, rows: str, version: str) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, TABLES[table], extrasaction="ignore", lineterminator="\n")
    for cells in csv.reader(io.StringIO(rows, newline="")):
        row = {"version": version, "corrected": "False"} | dict(zip(_FORMAT_1_COLUMNS[table], cells, strict=False))
        writer.writerow(_with_codes(row) if table == "nights" else row)
    return text.getvalue()


def _with_codes(night: Stored) -> Stored:
    reasons, checks = (
        dict.fromkeys(message.code.key for message in messages_in(night.get(column) or ""))
        for column in ("reason", "check")
    )
    return night | {"reason_code": "".join(reasons), "check_codes": ";".join(checks)}


def _diary_entry(entry: Stored) -> Stored:
    if not entry["reason"]:
        return entry | {"reason": None}
    reason = stored_sentence(entry["reason"]) or Message(Unused.NOT_READ, cause=entry["reason"])
    return entry | {"reason": reason.as_plain()}


def upgraded_header(table: str, header: Sequence[str]) -> list[str]:
    """Return today's header if this is an earlier release's, and else the header as it is."""
    is_earlier = len(header) >= _FIRST_RELEASE_WIDTHS[table] and list(header) == _FORMAT_1_COLUMNS[table][: len(header)]
    return list(TABLES[table] if is_earlier else header)


def upgraded_signal_facts(facts: Stored, path: Path) -> Stored:
    """Return the facts of a signal file in today's form."""
    if _is_up_to_date(facts, path):
        return facts
    provenance = facts["scored"] | facts.get("rules", {})  # 0.2.0 kept these apart
    notes = [stored_sentence(text) or Message(Note.AS_STORED, text=text) for text in provenance["notes"]]
    is_corrected = any(night["corrected"] for night in facts["nights"])
    diary, protocol = facts.get("diary"), facts.get("protocol")
    return facts | {
        "scored": provenance | {"notes": [note.as_plain() for note in notes]},
        "windows": list(map(_window, facts["windows"])),
        "nights": list(map(_with_codes, facts["nights"])),
        "corrections": facts.get("corrections", None if is_corrected else []),
        "diary": diary and diary | {"entries": list(map(_diary_entry, diary["entries"]))},
        "protocol": protocol and _protocol(protocol),
    }


def _window(window: Stored) -> Stored:
    window = dict(window)
    verdict = window.pop("verdict", None)
    reason = stored_sentence(verdict or "")
    return window | {"is_judged": verdict is not None, "reason": reason and reason.as_plain()}


def _protocol(protocol: Stored) -> Stored:
    worded = {
        name: {night: messages_in(text)[0].as_plain() for night, text in protocol[name].items()}
        for name in ("remarks", "left_out")
    }
    return protocol | worded | {"guiders": {night: _window(window) for night, window in protocol["guiders"].items()}}


def states_of_first_release(record: Stored, signal_file: Path, epoch_file: Path) -> States | None:
    """Return the states of a recording that 0.1.0 classified, and None for any other.

    It kept no signal, so the epoch file stands in, and the nights keep their windows and their validity.
    """
    if record["has_signal"] or signal_file.is_file():
        return None
    states, summary = _states_in_epoch_file(epoch_file, record["name"], record["settings"]), record["summary"]
    epochs = states.epochs
    quality = ("calibration", "cal_error_before_mg", "cal_error_after_mg", "damaged_blocks")
    epochs.source, epochs.quality = summary["source"] or "", {name: summary[name] for name in quality}
    windows = []
    for night in csv.DictReader(io.StringIO(record["rows"]["nights"], newline=""), TABLES["nights"]):
        if night["window_start"]:
            start, stop = (step_of(night[edge], epochs) for edge in ("window_start", "window_end"))
            windows.append(
                Window(start, stop, night["guider"], is_judged=True, reason=stored_sentence(night["reason"]))
            )
    notes = [Message(Note.AS_STORED, text=summary["notes"])] if summary["notes"] else []
    return replace(states, windows=windows, provenance=replace(states.provenance, notes=notes))


def upgraded_merge_run(run: Stored) -> Stored:
    """Return a merge's sleepclass_run.json in today's form. Before 0.3.0, its nights were not the reports' own."""
    return _with_corrections_left_outside({"ids": {}, "is_outdated": "ids" not in run} | run)


def states_of_first_merge(run: Stored, name: str, signal_file: Path, epoch_file: Path) -> States | None:
    """Return the states of a recording that 0.1.0 merged, and None for any other."""
    return _states_in_epoch_file(epoch_file, name, run) if run["is_outdated"] and not signal_file.is_file() else None


def _states_in_epoch_file(path: Path, name: str, settings: Stored) -> States:
    """Each run of `in_window` is a window. A merge may have written other separators and decimal marks."""
    with naming(path):
        table = pd.read_csv(path, sep=find_delimiter(head_of(path).splitlines()[:-1]), dtype=str)
    times = parse_times(pa.array(table["time"].tolist()), None)
    assert times.offsets is not None
    named_zone = settings.get("tz") or settings.get("device_tz")
    tz = zone(named_zone) if named_zone else zone_from_offsets(times.seconds, times.offsets)
    in_window, imputed = ((table[column].str.lower() == "true").to_numpy() for column in ("in_window", "imputed"))
    p_sleep, p_nonwear = (table[column].str.replace(",", ".").to_numpy(float) for column in ("p_sleep", "p_nonwear"))
    sleep, nonwear = ((table["state"] == state).to_numpy() for state in ("Sleep", "Nonwear"))
    epochs = Epochs(name, float(times.seconds[0]), np.zeros(len(table)), seconds=STEP_S, tz=tz, imputed=imputed)
    epochs.anglez = np.full(len(table), np.nan)
    kept = {name: settings[name] for name in ("threshold", "min_nap_min", "max_nonwear_pct", "version")}
    return States(
        epochs=epochs,
        p_sleep=p_sleep,
        p_nonwear=p_nonwear,
        sleep=sleep,
        nonwear=nonwear,
        moving=~sleep & ~nonwear,
        windows=[Window(start, stop, OUR_GUIDER) for start, stop in runs(in_window).tolist()],
        stages=table["stage"].to_numpy(str) if "stage" in table else None,
        provenance=Provenance(model=settings["models"]["sleep"]["name"], **kept),
    )


def take_over_review_marks(history: History, nights_of: Callable[[str], Nights]) -> None:
    """Add the nights that were accepted with 0.2.0 to the history, once.

    It kept only their dates, so they are taken to be of the numbers that the nights have now.
    """
    path = history.path.with_name(_REVIEW_MARKS)
    if not path.is_file() or _REVIEW_MARKS in history.read().sources:
        return
    with history.locked(), suppress(ValueError, KeyError, TypeError):  # then it is somebody else's file
        marks = json.loads(path.read_text(encoding="utf-8"))["seen"]
        keys = [
            night_key(name, night) for name, day in marks for night in nights_of(name) if night["calendar_date"] == day
        ]
        history.add([{"event": SEEN, "by": "", "night": key, "from": _REVIEW_MARKS} for key in keys])


def first_release_mark(scored_times: Floats) -> str:
    """Return the hash by which a model of 0.1.0 knows a recording that it was trained on."""
    fact = f"scored {scored_times[0] // 600:.0f} {scored_times[-1] // 600:.0f}"
    return hashlib.sha256(fact.encode()).hexdigest()[:12]
