"""The files of an output folder that tell of all its recordings, made from their records."""

import io
import json
import platform
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone

import numpy as np
import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.corrections import Correction, by_recording, reviewers_of
from ggir_sleepclass.core.errors import NothingDoneError, listed
from ggir_sleepclass.core.files import csv_row, csv_text, plain
from ggir_sleepclass.core.names import file_stems
from ggir_sleepclass.outputs import diary_entries
from ggir_sleepclass.outputs.described import Row
from ggir_sleepclass.outputs.dictionary import copied_columns, dictionary
from ggir_sleepclass.outputs.flow import flow_table
from ggir_sleepclass.outputs.history import night_key, with_reviews
from ggir_sleepclass.outputs.methods_text import FOR_THE_METHODS, Run, methods_text
from ggir_sleepclass.outputs.migration import FORMAT
from ggir_sleepclass.outputs.remarks import doubted_corrections, likely_doubles, likely_pieces, remarks
from ggir_sleepclass.outputs.store import Store, nights_of
from ggir_sleepclass.outputs.study import Member, Record, Study
from ggir_sleepclass.sleep.tables import TABLES


def failure_table(members: Sequence[Member]) -> pd.DataFrame:
    """Return a row for each recording that could not be classified."""
    rows = [(member.id, member.label, str(member.failure)) for member in members if member.failure]
    return pd.DataFrame(rows, columns=["id", "source", "reason"])


def failed_ids(members: Sequence[Member]) -> set[str]:
    """Return the ids by which a diary may know the recordings that failed."""
    return {name for member in members if member.failure for name in (member.id, member.columns.get("person", ""))} - {
        ""
    }


def study_views(
    store: Store, study: Study, corrections: Sequence[Correction], reviewed: Mapping[str, Sequence[Row]]
) -> tuple[dict[str, str], Record]:
    """Return the text of each file that tells of the whole study, and what run.json holds.

    `reviewed` describes the nights that a reviewer has done anything to.
    """
    members = study.classified
    records = {member.id: record for member in members if (record := store.record(member))}
    if damaged := [member.id for member in members if member.id not in records]:
        raise NothingDoneError(f"the stored rows of {listed(damaged)} cannot be read. Classify again.", store.path)
    copied = copied_columns(member.columns for member in members)
    texts = {f"{table}.csv": _table(table, members, records, copied if table == "summary" else {}) for table in TABLES}
    failures = failure_table(study.members)
    summaries = [record["summary"] | {fact: record[fact] for fact in FOR_THE_METHODS} for record in records.values()]
    unfitting = _unfitting(corrections, records)
    nights, reviewers = with_reviews(
        _nights(texts["nights.csv"], records), store.path, reviewers_of(set(corrections) - set(unfitting))
    )
    of_a_manifest = {member.id for member in members if member.source.visit}
    run = {
        "format": FORMAT,
        "finished": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "versions": _versions(),
        "model": study.settings["models"]["sleep"],
        "settings": study.settings,
        "recordings": len(members),
        "failed": len(failures),
        "pieces": likely_pieces(row for row in summaries if row["id"] not in of_a_manifest),
        "doubles": likely_doubles(summaries, {member.id: member.source.id for member in members}),
        "from_other_versions": [name for name, record in records.items() if record["version"] != __version__],
        "corrections": "corrections.csv" if corrections else None,
        "corrections_without_recording": list(map(str, unfitting)),
        "reviewers": reviewers,
        **doubted_corrections(nights),
        **study.facts,
    }
    if study.diary_rows:
        accounts = [record["diary"] for record in records.values() if "diary" in record]
        entries = diary_entries.entry_table(study.diary_rows, accounts, failed_ids(study.members))
        texts[diary_entries.FILE_NAME] = csv_text(entries)
        run |= diary_entries.entry_counts(entries) | diary_entries.diary_warnings(study.diary_rows, accounts)
    flow = flow_table(nights, len(members), len(failures))
    if study.has_pages:
        from ggir_sleepclass.outputs.pages import cohort_page  # slow to import

        page_of = file_stems(records.keys())
        texts["index.html"] = cohort_page(
            summaries, nights, reviewed, flow, page_of, failures, remarks(run, 200), study.settings
        )
    return texts | {
        "failures.csv": csv_text(failures),
        "flow.csv": csv_text(flow),
        "methods.md": methods_text(Run(study.settings, summaries, len(failures), nights, reviewers)),
        "dictionary.csv": csv_text(dictionary(copied.values())),
        "run.json": json.dumps(plain(run), indent=1) + "\n",
    }, run


def _table(table: str, members: Sequence[Member], records: Mapping[str, Record], copied: Mapping[str, str]) -> str:
    """Return one table's text. The manifest's `copied` columns go at the end of each row."""
    lines = [csv_row([*TABLES[table], *copied.values()])]
    for member in members:
        rows = records[member.id]["rows"][table]
        if copied:
            rows = rows.removesuffix("\n") + csv_row(["", *(member.columns.get(name, "") for name in copied)])
        lines.append(rows)
    return "".join(lines)


def _nights(text: str, records: Mapping[str, Record]) -> pd.DataFrame:
    """Return the nights with their keys, and with the columns that the methods and the cohort's page need."""
    texts = ("calendar_date", "reason_code", "check_codes", "guider", "onset", "wakeup")
    kinds = dict.fromkeys(texts, str) | {"valid": bool, "corrected": bool, "tst_min": float}
    nights = pd.read_csv(io.StringIO(text), usecols=list(kinds), dtype=kinds, keep_default_na=False, na_values=[""])
    keys = [(name, night_key(name, night)) for name, record in records.items() for night in nights_of(record)]
    return nights.join(pd.DataFrame(keys, columns=["id", "key"]))


def _unfitting(corrections: Sequence[Correction], records: Mapping[str, Record]) -> list[Correction]:
    """Return the corrections that name no recording, or lie outside theirs."""
    grouped = by_recording(corrections, dict.fromkeys(records, ()))
    unfitting = [row for row in grouped.pop("", []) if row.action.has_effect]
    unfitting += [row for name, rows in grouped.items() for row in rows if row.effect in records[name]["unfitting"]]
    return sorted(unfitting, key=lambda correction: correction.row)


def _versions() -> dict[str, str]:
    """Return the versions of the software that made the tables."""
    libraries = {"numpy": np.__version__, "pandas": pd.__version__}
    return {"ggir_sleepclass": __version__, "python": platform.python_version(), **libraries}
