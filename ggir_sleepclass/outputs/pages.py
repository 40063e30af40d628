"""The html page of a recording, and of a cohort."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any
from urllib.parse import quote

import pandas as pd

from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.names import safe_name
from ggir_sleepclass.outputs.style import render
from ggir_sleepclass.sleep.classified import Classified


def doubts(summary: Mapping[str, Any]) -> list[str]:
    """Reasons to look at a recording before using it, from its summary row."""
    invalid, sleep = summary["nights"] - summary["valid_nights"], summary["mean_tst_min"]
    checks = [
        (summary["valid_nights"] == 0, "no valid night"),
        (invalid > 0, f"{invalid} of {summary['nights']} nights invalid"),
        (summary["nonwear_pct"] > 20, f"{summary['nonwear_pct']:.0f}% nonwear"),
        (sleep is not None and not 240 <= sleep <= 720, "under 4 h or over 12 h of sleep a night"),
        ((summary["cal_error_after_mg"] or 0) > 20, "calibration error over 20 mg"),
        (bool(summary["damaged_blocks"]), "damaged blocks in the file"),
    ]
    return [doubt for applies, doubt in checks if applies]


def recording_page(result: Classified, settings: Mapping[str, Any]) -> str:
    from ggir_sleepclass.outputs.actogram import actogram

    summary = plain(result.summary)[0]
    facts = {name: value for name, value in summary.items() if value is not None and name not in ("id", "notes")}
    first = ["night", "calendar_date", "valid", "reason"]
    return render(
        "recording.html",
        result=result,
        nights=result.nights[[*first, *result.nights.columns.drop(first)]],
        figure=actogram(result),
        doubts=doubts(summary),
        facts=pd.DataFrame(facts.items(), columns=["measure", "value"]),
        settings=settings,
    )


def cohort_page(
    summaries: Sequence[Mapping[str, Any]],
    with_page: Collection[str],
    failures: pd.DataFrame,
    remarks: list[str],
    settings: Mapping[str, Any],
) -> str:
    rows = [
        {**row, "doubts": doubts(row), "link": quote(safe_name(row["id"])) if row["id"] in with_page else None}
        for row in summaries
    ]
    rows.sort(key=lambda row: (-len(row["doubts"]), row["valid_nights"] if row["doubts"] else 0))
    return render("cohort.html", rows=rows, failures=failures, remarks=remarks, settings=settings)
