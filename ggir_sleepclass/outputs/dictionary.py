"""Every output column, from columns.csv: for dictionary.csv, the pages' headings, and the manual."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.messages import Code
from ggir_sleepclass.core.wording import (
    Check,
    MergeCheck,
    MergeReason,
    Reason,
)
from ggir_sleepclass.sleep.measures import OUTCOME_COLUMNS
from ggir_sleepclass.sleep.tables import SUMMARY_COLUMNS

DICTIONARY_COLUMNS = ("file", "column", "unit", "description")
_NO_OUTCOMES = ("id", "start", "end", "model", "calibration", "cal_error_before_mg", "cal_error_after_mg",
                "damaged_blocks", "notes", "source", "version")  # fmt: skip
_FIRST_IN_A_MERGE = ("valid_nights", "mean_tst_min", *OUTCOME_COLUMNS)
MERGED_SUMMARY_COLUMNS = (
    *_FIRST_IN_A_MERGE,
    *(name for name in SUMMARY_COLUMNS if name not in (*_FIRST_IN_A_MERGE, *_NO_OUTCOMES)),
)
_MERGED_FILES = ("part 4's night files", "sleepclass_summary.csv")


@cache
def all_columns() -> pd.DataFrame:
    """Return the file, name, heading, unit and description of each column."""
    return pd.read_csv(Path(__file__).with_name("columns.csv"), keep_default_na=False)


def dictionary(copied: Iterable[str] = ()) -> pd.DataFrame:
    """Return the rows of dictionary.csv. `copied` are the columns that a manifest adds to summary.csv."""
    ours = all_columns().loc[~all_columns()["file"].isin(_MERGED_FILES), list(DICTIONARY_COLUMNS)]
    added = [("summary.csv", name, "", "As the manifest has it.") for name in copied]
    return pd.concat([ours, pd.DataFrame(added + _code_rows(Reason, Check), columns=DICTIONARY_COLUMNS)])


def _code_rows(*kinds: type[Code]) -> list[tuple[str, str, str, str]]:
    return [("codes", code.key, "", code.meaning) for kind in kinds for code in kind]


def copied_columns(rows: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Return what summary.csv calls each of a manifest's columns."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: f"manifest_{name}" if name in SUMMARY_COLUMNS else name for name in names}


def merged_dictionary() -> pd.DataFrame:
    """Return the dictionary of the files that a merge adds to GGIR's results."""
    ours = dictionary()
    merged = all_columns().loc[all_columns()["file"].isin(_MERGED_FILES), list(ours)]
    as_without_ggir = set(MERGED_SUMMARY_COLUMNS) - set(merged["column"])
    is_outcome = (ours["file"] == "summary.csv") & ours["column"].isin(as_without_ggir)
    outcomes = ours[is_outcome].assign(file="sleepclass_summary.csv")
    flow = ours[ours["file"] == "flow.csv"].assign(file="sleepclass_flow.csv")
    epochs = ours[ours["file"] == "epochs/<id>.csv"].assign(file="sleepclass_epochs/<file>.csv")
    naps = ours[(ours["file"] == "naps.csv") & ~ours["column"].isin(["id", "version"])].assign(
        file="sleepclass_naps.csv"
    )
    codes = pd.DataFrame(_code_rows(Reason, MergeReason, Check, MergeCheck), columns=DICTIONARY_COLUMNS)
    return pd.concat([merged, outcomes, flow, naps, epochs, codes])


def headings(file: str) -> dict[str, str]:
    """Return plain words with the unit, for each column."""
    rows = all_columns()[all_columns()["file"] == file].itertuples()
    return {row.column: row.heading + ("" if row.unit in ("", "count", "date") else f" ({row.unit})") for row in rows}
