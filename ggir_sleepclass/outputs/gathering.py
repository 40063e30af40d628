"""The files of an output folder that tell of all its recordings, made from their records."""

import platform
from contextlib import ExitStack
from datetime import datetime, timezone
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import listed
from ggir_sleepclass.core.files import atomic, write_csv, write_json, write_text
from ggir_sleepclass.outputs.dictionary import dictionary
from ggir_sleepclass.outputs.folder import FAILURE_COLUMNS, OutputFolder
from ggir_sleepclass.outputs.methods import Run, methods_text
from ggir_sleepclass.outputs.records import FORMAT, TABLES, Record, are_same_settings, rows_of

_REMARKS = {
    "ignored_files": "Not recordings, so ignored",
    "renamed": "Renamed, as another recording has the same id",
    "left_out": "Left out of the tables, as they were classified with other settings",
    "kept_after_failure": "Failed this time, so their earlier result is kept",
    "from_other_versions": "Kept as another version made them (see the column version; a new folder redoes them)",
    "corrections_without_recording": "Corrections that fit no recording",
    "diary_ids_without_recording": "Diary ids without a recording",
    "recordings_without_diary": "Recordings without a diary id",
    "diary_duplicate_ids": "Duplicate diary ids",
}


def gather(folder: OutputFolder, facts: dict[str, Any] | None = None) -> Record:
    """Write the tables, the cohort page and run.json from the records made with the folder's settings."""
    earlier = folder.last_run()
    if earlier and not any(map(folder.is_current, folder.records())) and earlier["recordings"]:
        # Nothing worked with these settings, so the tables stay as they were.
        folder = OutputFolder(folder.path, earlier["settings"], (folder.path / "index.html").is_file())
    summaries, failures, renamed = [], [], {}
    versions, thresholds = set(), set()
    lists: dict[str, list[str]] = {"left_out": [], "kept_after_failure": [], "from_other_versions": []}
    with ExitStack() as stack:
        files = {}
        for table, columns in TABLES.items():
            scratch = stack.enter_context(atomic(folder.path / f"{table}.csv"))
            files[table] = stack.enter_context(scratch.open("w", encoding="utf-8", errors="replace", newline=""))
            files[table].write(",".join(columns) + "\n")
        for record in folder.records():
            name = record["name"]
            if name != record["origin"]["id"]:
                renamed[name] = record["origin"]["source"]
            if reason := record.get("reason") or record.get("later_failure"):
                failures.append((name, record["origin"]["source"], reason))
            if "rows" not in record:
                continue
            if not are_same_settings(record["settings"], folder.settings):
                lists["left_out"].append(name)
                continue
            lists["kept_after_failure"] += [name] if reason else []
            lists["from_other_versions"] += [name] if record["settings"]["version"] != __version__ else []
            summaries.append(record["summary"])
            versions.add(record["settings"]["version"])
            thresholds.add(record.get("threshold", folder.settings["threshold"]))
            for table, file in files.items():
                file.write(rows_of(record, table))
    failed = pd.DataFrame(failures, columns=FAILURE_COLUMNS)
    write_csv(folder.path / "failures.csv", failed)
    run = {
        "format": FORMAT,
        "finished": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "versions": _versions(),
        "model": folder.settings["models"]["sleep"],
        "settings": folder.settings,
        "recordings": len(summaries),
        "failed": len(failures),
        "renamed": renamed,
        **lists,
    } | (facts or {})
    nights = _nights_in(folder)
    calibrated = sum(row["calibration"] == "applied" for row in summaries)
    made = Run(folder.settings, versions, thresholds - {None}, len(summaries), len(failures), calibrated, nights)
    write_text(folder.path / "methods.md", methods_text(made))
    write_text(folder.path / "dictionary.csv", dictionary().to_csv(index=False, lineterminator="\n"))
    _write_cohort_page(folder, summaries, nights, failed, run)
    write_json(folder.path / "run.json", run)
    return run


def _nights_in(folder: OutputFolder) -> pd.DataFrame:
    texts = ("id", "reason", "check", "guider", "onset", "wakeup")
    kinds = dict.fromkeys(texts, str) | {"valid": bool, "corrected": bool, "tst_min": float}
    return pd.read_csv(
        folder.path / "nights.csv", usecols=list(kinds), dtype=kinds, keep_default_na=False, na_values=[""]
    )


def _write_cohort_page(
    folder: OutputFolder, summaries: list[Record], nights: pd.DataFrame, failed: pd.DataFrame, run: Record
) -> None:
    path = folder.path / "index.html"
    if not folder.report:
        folder.remove_page(path)
        return
    from ggir_sleepclass.outputs.pages import cohort_page  # slow to import

    with_page = {row["id"] for row in summaries if folder.files_of(row["id"]).report.is_file()}
    write_text(path, cohort_page(summaries, nights, with_page, failed, remarks(run, 200), folder.settings))


def remarks(run: Record, most: int = 10) -> list[str]:
    """A line for each list in run.json that is not empty."""
    return [f"{label}: {listed(list(run[key]), most)}" for key, label in _REMARKS.items() if run.get(key)]


def _versions() -> dict[str, str]:
    libraries = {"numpy": np.__version__, "pandas": pd.__version__}
    return {"ggir_sleepclass": __version__, "python": platform.python_version(), **libraries}
