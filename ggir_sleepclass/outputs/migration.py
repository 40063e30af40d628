"""Bring what an earlier release stored into today's form, as it is opened. No other module knows an older format.

This happens in memory, so a folder that is only looked at stays as it was.
"""

import csv
import hashlib
import io
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.ownership import head_of, header_of, is_our_page
from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Failure, Note, Unused, stored_message
from ggir_sleepclass.core.zones import zone, zone_from_offsets
from ggir_sleepclass.models.loading import model_names
from ggir_sleepclass.outputs.history import SEEN, History, Nights, night_key
from ggir_sleepclass.outputs.methods_text import is_unedited
from ggir_sleepclass.outputs.stored_sentences import messages_in, stored_sentence
from ggir_sleepclass.outputs.study import Member, Study
from ggir_sleepclass.readers.corrections import FILE_NAME as CORRECTIONS_FILE
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.readers.parsing.text import find_delimiter
from ggir_sleepclass.readers.parsing.times import parse_times
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.corrections import step_of
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tables import TABLES
from ggir_sleepclass.sleep.windows import OUR_GUIDER, Window

FORMAT = 2  # of records and signal files. Releases 0.1.0 to 0.3.0 wrote format 1
Stored = dict[str, Any]

# Format 1 only ever added columns at the end, so each release had the first so many of these.
_FORMAT_1_HEADERS = {
    "nights": "id,night,calendar_date,window_start,window_end,onset,wakeup,guider,spt_min,tst_min,waso_min,se_pct,"
    "lps_min,awakenings,nonwear_pct,valid,reason,check,corrected,midpoint,sleep_period_min,weekend,version",
    "naps": "id,start,end,duration_min,version",
    "days": "id,date,recorded_min,sleep_min,wake_min,nonwear_min,nap_count,nap_min,version",
    "summary": "id,start,end,recorded_days,nights,valid_nights,mean_spt_min,mean_tst_min,mean_waso_min,mean_se_pct,"
    "mean_lps_min,mean_awakenings,sleep_min,nonwear_min,nonwear_pct,imputed_min,nap_count,nap_min,nap_min_per_week,"
    "model,calibration,cal_error_before_mg,cal_error_after_mg,damaged_blocks,notes,source,mean_onset_h,mean_wakeup_h,"
    "mean_midpoint_h,sd_midpoint_min,sd_tst_min,mean_tst_weekday_min,mean_tst_weekend_min,social_jetlag_min,sri,version",
    "events": "series_id,night,event,step,timestamp,score",
}
_OTHER_HEADERS = {
    "failures.csv": "id,source,reason",
    "dictionary.csv": "file,column,unit,description",
    "diary_entries.csv": "sheet,row,cell,id,calendar_date,bed,wake,used,reason,recording",
}
_EPOCH_COLUMNS = "time,state,p_sleep,p_nonwear,in_window,nap,imputed,stage,nonwear_cause,enmo,light,temperature,marker"
_SETTINGS_THAT_ARE_OPTIONS = (
    "tz", "device_tz", "date_order", "threshold", "min_nap_min", "nap_gap_min", "max_nonwear_pct", "calibrate",
    "stages", "wear_site",
)  # fmt: skip
_FACTS_OF_THE_INPUT = ("diary_layout", "diary_ids_without_recording", "recordings_without_diary", "diary_duplicate_ids")
_GIVEN_CORRECTIONS = "corrections_given.json"  # of 0.3.0
_LATER_MODEL_FACTS = {"kind": None, "classes": None, "wear_site": "", "finds_windows": False}
_REVIEW_MARKS = "reviewed.json"  # of 0.2.0


def _as_stored(path: Path) -> Stored | None:
    """Return one of a folder's JSON files in its own format, or None if it is missing, damaged or not ours."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return stored if isinstance(stored, dict) and isinstance(stored.get("format"), int) else None


def read_stored(path: Path) -> Stored | None:
    """Return one of a folder's JSON files in today's form, or None if it is missing, damaged or not ours."""
    if (stored := _as_stored(path)) is None or _is_up_to_date(stored, path):
        return stored
    if "settings" in stored:
        stored["settings"] = _settings(stored["settings"])
    if "origin" in stored:
        return _recording(stored)
    if path.parent.name == "diaries":
        return stored | {"rows": [_diary_entry(row) if "reason" in row else row for row in stored["rows"]]}
    return stored


def _is_up_to_date(stored: Stored, path: Path) -> bool:
    """Return whether a file has today's format. Refuse a newer one."""
    if stored.get("format", 1) > FORMAT:
        raise SleepclassError("was written by a newer version. Update ggir_sleepclass, or use another folder.", path)
    return stored.get("format") == FORMAT


def _settings(settings: Stored) -> Stored:
    """Return a run's settings with those that came later."""
    models = {role: _LATER_MODEL_FACTS | model for role, model in settings["models"].items()}
    return {"nap_gap_min": 0.0, "wear_site": None} | settings | {"models": models}


def _recording(record: Stored) -> Stored:
    """Return a recording's record in today's form."""
    for key in {"reason", "later_failure"} & record.keys():
        file, _, cause = record[key].partition(": ")
        record[key] = Message(Failure.UNUSABLE_INPUT, file=_name_of(file), cause=cause).as_plain()
    if "rows" not in record:
        return record
    settings, notes = record["settings"], messages_in(record["summary"]["notes"] or "")
    record["rows"] = {table: _rows(table, rows, settings["version"]) for table, rows in record["rows"].items()}
    if diary := record.get("diary"):
        record["diary"] = diary | {"entries": list(map(_diary_entry, diary["entries"]))}
    source = {"source": _name_of(record["summary"]["source"] or "")}
    not_noted = {
        "has_signal": "corrections" in record,
        "corrections": [],
        "unfitting": [],
        "is_cut": any(note.code is Note.CUT_TO_VISIT for note in notes),
        **{name: settings[name] for name in ("version", "threshold", "tz")},
        **dict.fromkeys(("threshold_by_day", "model_origin", "free_days")),
        **dict.fromkeys(("spans_set", "naps_set"), 0),
    }
    return not_noted | record | {"summary": dict.fromkeys(TABLES["summary"]) | record["summary"] | source}


def _name_of(path: str) -> str:
    """Return the last part of a path that any system wrote. The tables used to hold whole paths."""
    return re.split(r"[/\\]", path)[-1]


def _cells(rows: str) -> list[list[str]]:
    """Return the cells of some lines of csv."""
    return list(csv.reader(io.StringIO(rows, newline="")))


def _rows(table: str, rows: str, version: str) -> str:
    """Return a record's rows of one table with today's columns."""
    text = io.StringIO()
    writer = csv.DictWriter(text, TABLES[table], extrasaction="ignore", lineterminator="\n")
    for cells in _cells(rows):
        row = {"version": version, "corrected": "False"}
        row |= dict(zip(_FORMAT_1_HEADERS[table].split(","), cells, strict=False))
        row["source"] = re.sub(r"^(?=[=+\-@])", "'", _name_of(row.get("source", "")))
        writer.writerow(_with_codes(row) if table == "nights" else row)
    return text.getvalue()


def _with_codes(night: Stored) -> Stored:
    """Return a night with the codes of its reason and its checks."""
    reasons, checks = (
        dict.fromkeys(message.code.key for message in messages_in(night.get(column) or ""))
        for column in ("reason", "check")
    )
    return night | {"reason_code": "".join(reasons), "check_codes": ";".join(checks)}


def _diary_entry(entry: Stored) -> Stored:
    """Return a diary's entry with its reason as a message."""
    if not entry["reason"]:
        return entry | {"reason": None}
    reason = stored_sentence(entry["reason"]) or Message(Unused.NOT_READ, cause=entry["reason"])
    return entry | {"reason": reason.as_plain()}


def earlier_study(folder: Path, receipt: Stored | None = None) -> Study:
    """Return the study in a folder that has no index, as no release up to 0.3.0 wrote one. It is empty if new.

    Its settings are those of a shard's `receipt` if one is given, and else those of the last run.
    """
    runs = [receipt, read_stored(folder / "run.json")]
    run = next((run for run in runs if run and run["format"] < FORMAT and "settings" in run), None)
    records = {path.stem: read_stored(path) for path in sorted(folder.glob("recordings/*.json"))}
    records = {stem: record for stem, record in records.items() if not record or record["format"] < FORMAT}
    run = run or next((record for record in records.values() if record and "origin" in record), None)
    if run is None:
        return Study()
    settings, facts = run["settings"], run.get("facts", run)
    members = [
        _member(stem, record, settings)
        for stem, record in records.items()
        if (record and "origin" in record) or (folder / "epochs" / f"{stem}.csv").is_file()
    ]
    diary = read_stored(folder / "recordings" / "diaries" / f"{settings['diary']}.json")
    return Study(
        *_options(settings, facts, members),
        settings=settings,
        members=members,
        has_pages=run.get("report", (folder / "index.html").is_file()),
        diary_rows=diary["rows"] if diary else [],
        facts={key: facts[key] for key in _FACTS_OF_THE_INPUT if key in facts},
    )


def _options(settings: Stored, facts: Stored, members: Sequence[Member]) -> tuple[Stored, list[str]]:
    """Return the options that an earlier run had, and the names of those whose values it did not record."""
    options = {name: settings[name] for name in _SETTINGS_THAT_ARE_OPTIONS if settings[name] != getattr(Settings, name)}
    options |= {name: Path(facts[name]) for name in ("manifest", "corrections") if facts.get(name)}
    if "corrections" in options and (_is_a_review(options["corrections"]) or not options["corrections"].is_file()):
        del options["corrections"]
    models = settings["models"]
    if models["sleep"]["name"] in model_names():
        options["model"] = models["sleep"]["name"]
    sources = [member.source for member in members if member.contents and not member.is_in_memory]
    had = {
        "model": True,
        "window_model": "windows" in models,
        "diary": settings["diary"],
        "manifest": any(source.visit for source in sources),
        "id_pattern": any(
            not source.visit and source.id != Source(source.path).id and source.id in source.path.name
            for source in sources
        ),
    }
    return options, [name for name, was_given in had.items() if was_given and name not in options]


def _member(stem: str, record: Stored | None, settings: Stored) -> Member:
    """Return the member that an earlier release's record stands for. A damaged record leaves only its name."""
    if record is None or "origin" not in record:
        damage = Message(Failure.UNUSABLE_INPUT, file=stem, cause="its stored record is damaged. Classify it again.")
        return Member(Source(Path(), name=stem), is_in_memory=True, id=stem, signal=stem, record=stem, failure=damage)
    origin, failure = record["origin"], stored_message(record["reason"]) if "reason" in record else None
    label = _name_of(origin["source"])
    if not failure and (record.get("unfinished") or _deciding(record["settings"]) != _deciding(settings)):
        cause = "was last classified with other settings, or only in part. Classify it again."
        failure = Message(Failure.UNUSABLE_INPUT, file=label, cause=cause)
    visit = Visit(columns=tuple(record["columns"].items())) if "columns" in record else None
    return Member(
        Source(Path(origin["source"]), name=origin["id"], visit=visit),
        contents=(origin["signature"],) if origin.get("signature") else (),
        is_in_memory=not origin["source"],
        id=record["name"],
        label=label,
        signal=stem if "rows" in record else "",
        record=stem,
        failure=failure,
    )


def _deciding(settings: Stored) -> Stored:
    """Return the settings that decided whether a record was in the tables."""
    return settings | {
        "version": None,
        "models": {role: model["fingerprint"] for role, model in settings["models"].items()},
    }


def with_todays_contents(earlier: Sequence[Member], found: Sequence[Member]) -> list[Member]:
    """Return the earlier members, each with the content and series of the one `found` that it is, if any.

    Up to 0.3.0 a file was known by a short hash of its two ends, and a series by its id.
    """
    if all(member.reading for member in earlier):
        return list(earlier)
    alike: dict[object, list[Member]] = {}
    for member in found:
        marks = member.contents if member.is_in_memory else [member.source.signature(), member.source.path]
        for mark in marks:
            alike.setdefault(mark, []).append(member)
    upgraded = []
    for member in earlier:
        matches = alike.get("".join(member.contents)) or alike.get(member.source.path) or []
        matches = [match for match in matches if match.source.series in (None, member.source.id, member.id)]
        if matches and not member.reading:
            match = min(
                matches,
                key=lambda match: (match.source.id != member.source.id, match.source.path != member.source.path),
            )
            member = replace(member, contents=match.contents, source=replace(member.source, series=match.source.series))
        upgraded.append(member)
    return upgraded


def earlier_views(folder: Path, study: Study) -> dict[str, str | None]:
    """Return the files that are as an earlier release wrote them, each with the record that it shows.

    It kept no hashes. So a table must hold just the records' rows, and any other file must have our header or mark.
    """
    if not study.settings:
        return {}
    records = [_as_stored(folder / "recordings" / f"{member.record}.json") or {} for member in study.members]
    copied = len({name for member in study.members for name in member.columns})
    is_whole = len(study.classified) == sum(bool(member.signal) for member in study.members)
    tests: dict[str, Callable[[Path], bool]] = {
        **{f"{table}.csv": lambda path: _holds_just(records, path, copied, is_whole) for table in _FORMAT_1_HEADERS},
        **dict.fromkeys(_OTHER_HEADERS, lambda path: header_of(path) == _OTHER_HEADERS[path.name].split(",")),
        "methods.md": is_unedited,
        "index.html": is_our_page,
        "run.json": lambda path: "versions" in (_as_stored(path) or {}),
    }
    shown: dict[str, str] = {}
    for member in study.members:
        epochs, page = f"epochs/{member.record}.csv", f"reports/{member.record}.html"
        tests |= {epochs: lambda path: set(header_of(path)) <= set(_EPOCH_COLUMNS.split(",")), page: is_our_page}
        shown |= {epochs: member.record, page: member.record}
    return {
        name: shown.get(name) for name, is_ours in tests.items() if (folder / name).is_file() and is_ours(folder / name)
    }


def _holds_just(records: Sequence[Stored], path: Path, copied: int, is_whole: bool) -> bool:
    """Return whether a table has our header, and the records' rows if those are all as the last run left them."""
    header, *rows = _cells(path.read_text(encoding="utf-8", errors="replace")) or [[]]
    ours = _FORMAT_1_HEADERS[path.stem].split(",")
    if header[: len(ours)] != ours[: len(header)] or len(header) > len(ours) + copied * (path.stem == "summary"):
        return False
    stored = [cells for record in records for cells in _cells(record.get("rows", {}).get(path.stem, ""))]
    is_alike = len(rows) == len(stored) and all(row[: len(own)] == own for row, own in zip(rows, stored, strict=True))
    return bool(header) and (is_alike or not is_whole)


def leftovers(folder: Path, study: Study) -> list[Path]:
    """Return the files that an earlier release stored of this study. Those that it no longer uses can go."""
    stems = {member.signal or member.record for member in study.members if not member.reading} - {""}
    records = [folder / "recordings" / f"{stem}.json" for stem in stems]
    diaries = folder.glob("recordings/diaries/" + "[0-9a-f]" * 16 + ".json")
    return [*records, *(folder / "signals" / f"{stem}.npz" for stem in stems), *diaries]


def corrections_left_outside(folder: Path, date_order: str | None) -> tuple[str, list[Correction]] | None:
    """Return the name and the rows of a corrections file that an earlier release applied, and the folder's own lacks.

    0.3.0 kept the rows apart until the review was opened. 0.2.0 noted only the file's path.
    """
    if given := read_stored(folder / _GIVEN_CORRECTIONS):
        return _name_of(given["file"]), list(map(Correction.from_row, given["rows"]))
    if (folder / CORRECTIONS_FILE).exists() or History(folder).path.exists():
        return None
    for run_file in filter(Path.is_file, _run_files(folder)):
        with suppress(ValueError):
            run = json.loads(run_file.read_text(encoding="utf-8"))
            path = Path(run.get("corrections") or "")
            if "reviewers" not in run and path.is_file() and not _is_a_review(path):
                return path.name, read_corrections(path, date_order)
    return None


def corrections_of_a_receipt(receipt: Stored) -> tuple[str, list[Correction]] | None:
    """Return the name and the rows of the corrections file that an earlier release's shard was given."""
    facts = receipt["facts"]
    if not facts.get("corrections") or _is_a_review(path := Path(facts["corrections"])):
        return None
    rows = facts.get("correction_rows")
    return path.name, read_corrections(path) if rows is None else list(map(Correction.from_row, rows))


def forget_corrections_left_outside(folder: Path) -> None:
    """Delete the rows that 0.3.0 kept apart, once the folder's own file has them."""
    if _as_stored(folder / _GIVEN_CORRECTIONS):
        (folder / _GIVEN_CORRECTIONS).unlink()


def _run_files(folder: Path) -> tuple[Path, Path]:
    """Return the paths of the run's record in a folder of ours, and in a merged folder of GGIR's."""
    return folder / "run.json", folder / "results" / "sleepclass_run.json"


def _is_a_review(corrections: Path) -> bool:
    """Return whether a corrections file is an output folder's own, which a copy of that folder must not follow."""
    return corrections.name == CORRECTIONS_FILE and any(map(Path.exists, _run_files(corrections.parent)))


def upgraded_signal_facts(facts: Stored, path: Path) -> Stored:
    """Return the facts of a signal file in today's form."""
    if _is_up_to_date(facts, path):
        return facts
    provenance = facts["scored"] | facts.get("rules", {})  # 0.2.0 kept these apart
    notes = [stored_sentence(text) or Message(Note.AS_STORED, text=text) for text in provenance["notes"]]
    is_corrected = any(night["corrected"] for night in facts["nights"])
    diary, protocol = facts.get("diary"), facts.get("protocol")
    return facts | {
        "epochs": facts["epochs"] | {"source": _name_of(facts["epochs"]["source"])},
        "scored": provenance | {"notes": [note.as_plain() for note in notes]},
        "windows": list(map(_window, facts["windows"])),
        "nights": list(map(_with_codes, facts["nights"])),
        "corrections": facts.get("corrections", None if is_corrected else []),
        "diary": diary and diary | {"entries": list(map(_diary_entry, diary["entries"]))},
        "protocol": protocol and _protocol(protocol),
    }


def _window(window: Stored) -> Stored:
    """Return a window with its verdict as a message."""
    window = dict(window)
    verdict = window.pop("verdict", None)
    reason = stored_sentence(verdict or "")
    return window | {"is_judged": verdict is not None, "reason": reason and reason.as_plain()}


def _protocol(protocol: Stored) -> Stored:
    """Return a merge's protocol with its sentences as messages."""
    worded = {
        name: {night: messages_in(text)[0].as_plain() for night, text in protocol[name].items()}
        for name in ("remarks", "left_out")
    }
    return protocol | worded | {"guiders": {night: _window(window) for night, window in protocol["guiders"].items()}}


def states_without_signal(folder: Path, stem: str) -> States | None:
    """Return the states of a recording that 0.1.0 classified, and None for any other.

    It kept no signal, so the epoch file stands in, and the nights keep their windows and their validity.
    """
    if (folder / "signals" / f"{stem}.npz").is_file():
        return None
    if (record := read_stored(folder / "recordings" / f"{stem}.json")) is None or record.get("has_signal", True):
        return None
    epoch_file = folder / "epochs" / f"{stem}.csv"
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
    return {"ids": {}, "is_outdated": "ids" not in run} | run


def states_of_first_merge(run: Stored, name: str, signal_file: Path, epoch_file: Path) -> States | None:
    """Return the states of a recording that 0.1.0 merged, and None for any other."""
    return _states_in_epoch_file(epoch_file, name, run) if run["is_outdated"] and not signal_file.is_file() else None


def _states_in_epoch_file(path: Path, name: str, settings: Stored) -> States:
    """Return the states in an epoch file. Each run of `in_window` is a window."""
    # A merge may have written other separators and decimal marks.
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


def erase_review_marks(folder: Path) -> None:
    """Delete the marks of 0.2.0, if the history has taken them over."""
    if _REVIEW_MARKS in History(folder).read().sources:
        (folder / _REVIEW_MARKS).unlink(missing_ok=True)


def first_release_mark(scored_times: Floats) -> str:
    """Return the hash by which a model of 0.1.0 knows a recording that it was trained on."""
    fact = f"scored {scored_times[0] // 600:.0f} {scored_times[-1] // 600:.0f}"
    return hashlib.sha256(fact.encode()).hexdigest()[:12]
