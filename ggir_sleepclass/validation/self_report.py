"""Weekly nap time against what people say, as in Sundararajan et al. (2021)."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.files import PathLike, write_csv, write_json, write_text
from ggir_sleepclass.core.ownership import has_columns, head_of, is_our_page, refuse_foreign
from ggir_sleepclass.readers.parsing.numbers import numbers
from ggir_sleepclass.readers.parsing.sheet import read_sheet

SYNONYMS = {"id": ("id", "participant", "subject"), "nap_min_per_week": ("napminperweek", "weeklynapmin")}


def compare_naps(classified: PathLike, reported: PathLike, out: PathLike) -> dict[str, Any]:
    """Compare classified with self-reported weekly nap time, write the report to `out`, and return its figures.

    `classified` is an output folder or its summary.csv. `reported` has the columns id and nap_min_per_week.
    """
    from scipy import stats

    from ggir_sleepclass.validation.pages import naps_page

    summary = Path(classified) / "summary.csv" if Path(classified).is_dir() else Path(classified)
    both = pd.concat({"measured": _minutes(summary), "reported": _minutes(Path(reported))}, axis=1)
    pairs = both.dropna()
    if len(pairs) < 3 or pairs.nunique().min() < 2:
        raise SleepclassError(
            f"{len(pairs)} of its ids have a weekly nap time here and in {summary}; "
            "a comparison needs three or more, with times that vary. Check the ids.",
            reported,
        )
    _warn_of_repeated_people(summary, pairs.index)
    correlation = stats.pearsonr(pairs["measured"], pairs["reported"])
    paired = stats.ttest_rel(pairs["measured"], pairs["reported"])
    found = {
        "people": len(pairs),
        "pearson_r": float(correlation.statistic),
        "pearson_p": float(correlation.pvalue),
        "mean_difference_min": float((pairs["measured"] - pairs["reported"]).mean()),
        "t": float(paired.statistic),
        "t_p": float(paired.pvalue),
        "left_out": both.index.difference(pairs.index).tolist(),
    }
    refuse_foreign(Path(out) / "nap_comparison.csv", has_columns(("id", "measured", "reported")))
    refuse_foreign(Path(out) / "nap_comparison.json", lambda path: '"pearson_r"' in head_of(path))
    refuse_foreign(Path(out) / "nap_comparison.html", is_our_page)
    write_csv(Path(out) / "nap_comparison.csv", pairs.rename_axis("id").reset_index())
    write_json(Path(out) / "nap_comparison.json", found)
    write_text(Path(out) / "nap_comparison.html", naps_page(pairs, found))
    return found


def _warn_of_repeated_people(summary: Path, ids: pd.Index) -> None:
    table = read_sheet(summary).named_table(SYNONYMS | {"person": ("person",)}, SYNONYMS)
    people = table["person"][table["id"].isin(ids) & (table["person"] != "")] if "person" in table else pd.Series()
    if repeated := sorted(set(people[people.duplicated()])):
        warnings.warn(
            f"{summary}: {listed(repeated)} came more than once, but each visit counts as a person here. "
            "So the p-values are too small. Give one visit of each person.",
            SleepclassWarning,
            3,
        )


def _minutes(path: Path) -> pd.Series:
    with naming(path):
        table = read_sheet(path).named_table(SYNONYMS, SYNONYMS)
        if len(repeated := table[table["id"].duplicated()]):
            raise SleepclassError(f"row {repeated.index[0]} repeats the id {repeated['id'].iloc[0]}. Keep one row.")
        if len(unclear := table[table["nap_min_per_week"].str.fullmatch(r"[1-9][.,]\d{3}")]):
            raise SleepclassError(f"row {unclear.index[0]} may have a thousands separator. Write the minutes without.")
        return pd.Series(numbers(pa.array(table["nap_min_per_week"].tolist()), "nap_min_per_week"), table["id"])
