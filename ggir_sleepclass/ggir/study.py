"""The Python end of a merge, for the whole study: the corrections file, the person means and the files for a paper."""

import warnings
from typing import Any

import pandas as pd

from ggir_sleepclass.core.corrections import COLUMNS, Correction, by_recording, names_in_a_merge, reviewers_of
from ggir_sleepclass.core.errors import SleepclassWarning
from ggir_sleepclass.ggir.part4 import AVERAGED_COLUMNS
from ggir_sleepclass.ggir.values import Arrays, for_r, path_from
from ggir_sleepclass.outputs.dictionary import merged_dictionary
from ggir_sleepclass.outputs.edits import given_to_a_merge
from ggir_sleepclass.outputs.flow import flow_table
from ggir_sleepclass.outputs.history import with_reviews
from ggir_sleepclass.outputs.methods_text import Run, methods_text
from ggir_sleepclass.outputs.remarks import doubted_corrections, remarks
from ggir_sleepclass.readers.corrections import read_corrections

Rows = list[dict[str, Any]]
FOR_THE_PAPER = ("key", "id", "calendar_date", "valid", "reason_code", "check_codes", "guider", "corrected")


def correction_rows(_: Arrays, path: str) -> dict[str, Any]:
    rows = [edit.as_row() | {"shown": str(edit)} for edit in read_corrections(path_from(path))]
    return for_r(pd.DataFrame(rows, columns=[*COLUMNS, "shown"]))


def _corrections(rows: Rows) -> list[Correction]:
    return [Correction.from_row({name: row[name] for name in COLUMNS} | {"row": at}) for at, row in enumerate(rows, 1)]


def own_corrections(_: Arrays, rows: Rows, files: list[str], ggir_ids: list[str]) -> dict[str, Any]:
    """Return for each file the numbers of its rows that have an effect, and the numbers of those that name no file."""
    effective = [edit for edit in _corrections(rows) if edit.action.has_effect]
    own = by_recording(effective, names_in_a_merge(dict(zip(files, ggir_ids, strict=True))))
    numbers = {name: [edit.row for edit in corrections] for name, corrections in own.items()}
    return {"strangers": numbers.pop("", []), "own": numbers}


def person_means(_: Arrays, people: list[str], nights: Rows) -> dict[str, Any]:
    """Return our columns for a person file. `nights` are those of its night file, each with its `person`."""
    by_person = pd.DataFrame(nights).astype(dict.fromkeys(AVERAGED_COLUMNS, float)).groupby("person")
    means = by_person[list(AVERAGED_COLUMNS)].mean().round(3).join(by_person["sleepclass_model"].first())
    return for_r(means.reindex(people))


def paper_files(
    _: Arrays,
    folder: str,
    record: dict[str, Any],
    ggir: dict[str, Any],
    recordings: Rows,
    failed: int,
    nights: Rows,
    corrections: dict[str, Any],
) -> dict[str, Any]:
    """Return the files for a paper.

    `corrections` has their `path`, their `rows`, and the numbers of those that are `fitting`.
    """
    given = _corrections(corrections["rows"])
    table = pd.DataFrame(nights, columns=FOR_THE_PAPER).astype({"valid": bool, "corrected": bool})
    correctors = reviewers_of(edit for edit in given if edit.row in corrections["fitting"])
    table, reviewers = with_reviews(table, path_from(folder), correctors)
    for line in remarks(doubted_corrections(table)):
        warnings.warn(line, SleepclassWarning, 1)
    methods = methods_text(Run(record, recordings, failed, table, reviewers, ggir))
    flow = flow_table(table, len(recordings), failed)
    return {
        "given_corrections": given_to_a_merge(path_from(folder), corrections["path"], given),
        "methods": methods,
        "flow": for_r(flow),
        "dictionary": for_r(merged_dictionary()),
        "reviewers": reviewers,
    }
