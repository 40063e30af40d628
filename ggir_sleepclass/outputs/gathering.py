"""The files of an output folder that tell of all its recordings, made from their records."""

import platform
from contextlib import ExitStack
from datetime import datetime, timezone
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.errors import listed
from ggir_sleepclass.core.files import atomic, csv_text, write_csv, write_json, write_text
from ggir_sleepclass.core.wording import (
    Check,
    Remark,
    stored_message,
)
from ggir_sleepclass.outputs.diary_entries import write_entries
from ggir_sleepclass.outputs.dictionary import copied_columns, dictionary
from ggir_sleepclass.outputs.folder import FAILURE_COLUMNS, OutputFolder
from ggir_sleepclass.outputs.given_corrections import keep_given
from ggir_sleepclass.outputs.history import night_key, with_reviews
from ggir_sleepclass.outputs.methods_text import FOR_THE_METHODS, Run, methods_text
from ggir_sleepclass.outputs.migration import FORMAT
from ggir_sleepclass.outputs.pieces import likely_doubles, likely_pieces
from ggir_sleepclass.outputs.records import Record, are_same_settings, nights_of
from ggir_sleepclass.sleep.tables import TABLES

_CORRECTION_CHECKS = {
    Remark.CORRECTIONS_OVERRIDDEN: Check.TWO_WINDOWS,
    Remark.CORRECTIONS_OUT_OF_ORDER: Check.EDITS_OUT_OF_ORDER,
    Remark.CORRECTIONS_IN_ANOTHER_ZONE: Check.EDIT_IN_ANOTHER_ZONE,
}


def gather(folder: OutputFolder, facts: dict[str, Any] | None = None) -> Record:
    """Write the tables, the cohort page and run.json from the records made with the folder's settings."""
    earlier = folder.last_run()
    if earlier and not any(map(folder.is_current, folder.records())) and earlier["recordings"]:
        # Nothing worked with these settings, so the tables stay as they were.
        folder = OutputFolder(folder.path, earlier["settings"], (folder.path / "index.html").is_file())
    summaries, failures, renamed, diaries, keys = [], [], {}, [], []
    lists: dict[str, list[str]] = {"left_out": [], "kept_after_failure": [], "from_other_versions": []}
    of_a_manifest: set[str] = set()
    asked_for: dict[str, str] = {}
    known_ids: set[str] = set()  # as a diary may have them
    failed_ids: set[str] = set()
    copied = copied_columns(record.get("columns", {}) for record in filter(folder.is_current, folder.records()))
    with ExitStack() as stack:
        files = {}
        for table, columns in TABLES.items():
            scratch = stack.enter_context(atomic(folder.path / f"{table}.csv"))
            files[table] = stack.enter_context(scratch.open("w", encoding="utf-8", errors="replace", newline=""))
            files[table].write(
                csv_text(pd.DataFrame(columns=[*columns, *(copied.values() if table == "summary" else ())]))
            )
        for record in folder.records():
            name = record["name"]
            asked_for[name] = record["origin"]["id"]
            if name != asked_for[name]:
                renamed[name] = record["origin"]["source"]
            known_ids |= (own_ids := {name, record.get("columns", {}).get("person", name)})
            if reason := record.get("reason") or record.get("later_failure"):
                failures.append((name, record["origin"]["source"], str(stored_message(reason))))
                failed_ids |= own_ids
            if "rows" not in record:
                continue
            if not are_same_settings(record["settings"], folder.settings):
                lists["left_out"].append(name)
                continue
            lists["kept_after_failure"] += [name] if reason else []
            lists["from_other_versions"] += [name] if record["settings"]["version"] != __version__ else []
            summaries.append(record["summary"] | {fact: record[fact] for fact in FOR_THE_METHODS})
            of_a_manifest |= {name} if "columns" in record else set()
            diaries += [record["diary"]] if "diary" in record else []
            keys += [night_key(name, night) for night in nights_of(record)]
            for table, file in files.items():
                rows = record["rows"][table]
                if table == "summary" and copied:
                    cells = pd.DataFrame([["", *(record.get("columns", {}).get(name, "") for name in copied)]])
                    rows = rows.removesuffix("\n") + csv_text(cells, header=False)
                file.write(rows)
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
        "pieces": likely_pieces(row for row in summaries if row["id"] not in of_a_manifest),
        "doubles": likely_doubles(summaries, asked_for),
        **lists,
        **write_entries(folder.path, folder.settings, diaries, failed_ids),
    } | (facts or {})
    if unmet := run.get("diary_ids_without_recording"):  # an earlier run may have brought their recordings
        run["diary_ids_without_recording"] = [name for name in unmet if name not in known_ids]
    keep_given(folder.path, run.get("corrections"), run.pop("correction_rows", []))
    nights, run["reviewers"] = with_reviews(_nights_in(folder).assign(key=keys), folder.path, run.get("reviewers", []))
    run |= doubted_corrections(nights)
    made = Run(folder.settings, summaries, len(failures) - len(lists["kept_after_failure"]), nights, run["reviewers"])
    write_text(folder.path / "methods.md", methods_text(made))
    write_text(folder.path / "dictionary.csv", dictionary(copied.values()).to_csv(index=False, lineterminator="\n"))
    _write_cohort_page(folder, summaries, nights, failed, run)
    write_json(folder.path / "run.json", run)
    return run


def doubted_corrections(nights: pd.DataFrame) -> dict[str, list[str]]:
    """Return the nights whose corrections may not do what was meant, under the codes of their remarks."""
    names = nights["id"].astype(str) + " on " + nights["calendar_date"].astype(str)
    codes = [cell.split(";") for cell in nights["check_codes"].fillna("")]
    return {
        remark.key: [name for name, own in zip(names, codes, strict=True) if check.key in own]
        for remark, check in _CORRECTION_CHECKS.items()
    }


def _nights_in(folder: OutputFolder) -> pd.DataFrame:
    texts = ("id", "calendar_date", "reason_code", "check_codes", "guider", "onset", "wakeup")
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
    return [f"{remark.wording}: {listed(list(run[remark.key]), most)}" for remark in Remark if run.get(remark.key)]


def _versions() -> dict[str, str]:
    libraries = {"numpy": np.__version__, "pandas": pd.__version__}
    return {"ggir_sleepclass": __version__, "python": platform.python_version(), **libraries}
