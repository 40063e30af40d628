"""The html page of a recording, and of a cohort."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ggir_sleepclass.core.files import plain
from ggir_sleepclass.outputs.actogram import actogram
from ggir_sleepclass.outputs.described import Row
from ggir_sleepclass.outputs.dictionary import headings
from ggir_sleepclass.outputs.flow import meaning_of
from ggir_sleepclass.outputs.style import BLUE, render
from ggir_sleepclass.sleep.measures import circular_mean
from ggir_sleepclass.sleep.tabulate import Tables


def doubts(summary: Mapping[str, Any], nights_to_check: int) -> list[str]:
    """Return the reasons to look at a recording before using it, from its summary row."""
    invalid, sleep = summary["nights"] - summary["valid_nights"], summary["mean_tst_min"]
    checks = [
        (summary["valid_nights"] == 0, "no valid night"),
        (invalid > 0, f"{invalid} of {summary['nights']} nights invalid"),
        (nights_to_check > 0, f"{nights_to_check} night(s) to check"),
        (summary["nonwear_pct"] > 20, f"{summary['nonwear_pct']:.0f}% nonwear"),
        (sleep is not None and not 240 <= sleep <= 720, "under 4 h or over 12 h of sleep a night"),
        ((summary["cal_error_after_mg"] or 0) > 20, "calibration error over 20 mg"),
        (bool(summary["damaged_blocks"]), "damaged blocks in the file"),
    ]
    return [doubt for applies, doubt in checks if applies]


def _to_check(nights: pd.DataFrame) -> pd.DataFrame:
    """Return the valid nights that have a check."""
    return nights[nights["valid"].astype(bool) & (nights["check_codes"].fillna("") != "")]


def recording_page(result: Tables, settings: Mapping[str, Any]) -> str:
    """Return the html page of one recording."""
    summary = plain(result.summary)[0]
    names = headings("summary.csv")
    for name in ("mean_onset_h", "mean_wakeup_h", "mean_midpoint_h"):
        names[name] = names[name].removesuffix(" (h on the clock)")
        summary[name] = None if summary[name] is None else _as_clock(summary[name])
    facts = [
        (names[name], value) for name, value in summary.items() if value is not None and name not in ("id", "notes")
    ]
    first = ["night", "calendar_date", "valid", "onset", "wakeup", "tst_min", "waso_min", "se_pct", "reason", "check"]
    tables = {
        "nights": result.nights[[*first, *result.nights.columns.drop([*first, "reason_code", "check_codes"])]],
        "naps": result.naps,
        "days": result.days,
    }
    return render(
        "recording.html",
        result=result,
        tables={
            name.title(): table.drop(columns=["id", "version"]).rename(columns=headings(f"{name}.csv"))
            for name, table in tables.items()
        },
        figure=actogram(result),
        doubts=doubts(summary, len(_to_check(result.nights))),
        facts=pd.DataFrame(facts, columns=["Measure", "Value"]),
        settings=settings,
    )


def cohort_page(
    summaries: Sequence[Mapping[str, Any]],
    nights: pd.DataFrame,
    reviewed: Mapping[str, Sequence[Row]],
    flow: pd.DataFrame,
    page_of: Mapping[str, str],
    failures: pd.DataFrame,
    remarks: list[str],
    settings: Mapping[str, Any],
) -> str:
    """Return the html page of a cohort. `page_of` has the stem of each recording's own page."""
    to_check = _to_check(nights[~nights["reviewed"]])["id"].value_counts()
    rows = [
        {
            **row,
            "to_check": to_check.get(row["id"], 0),
            "doubts": doubts(row, to_check.get(row["id"], 0)),
            "reviewed": reviewed.get(row["id"], []),
            "link": quote(page_of.get(row["id"], "")),
        }
        for row in summaries
    ]
    rows.sort(key=_how_doubtful, reverse=True)
    valid = nights[nights["valid"]]
    figure = _distributions(valid) if len(valid) else None
    steps = flow.assign(**{"What it leaves out": flow["step"].map(meaning_of)}).rename(columns=headings("flow.csv"))
    return render(
        "cohort.html", rows=rows, flow=steps, figure=figure, failures=failures, remarks=remarks, settings=settings
    )


def _how_doubtful(row: Mapping[str, Any]) -> tuple[float, ...]:
    """Rank a recording: no valid night counts most, then a reviewer's flag, then its share of doubtful nights."""
    share = (row["nights"] - row["valid_nights"] + row["to_check"] / 2) / max(row["nights"], 1)
    is_flagged = any(night["flagged"] for night in row["reviewed"])
    return row["valid_nights"] == 0, is_flagged, share, len(row["doubts"])


def _as_clock(hours: float) -> str:
    """Return hours on the clock as a time, such as 23:30 for 23.5."""
    hour, minute = divmod(round(hours * 60) % (24 * 60), 60)
    return f"{hour:02d}:{minute:02d}"


def _distributions(nights: pd.DataFrame) -> Figure:
    """Draw histograms of the nights' sleep time, onset and waking."""
    figure = Figure(figsize=(11, 2.6), layout="constrained")
    duration, *timing = figure.subplots(1, 3)
    duration.hist(nights["tst_min"] / 60, np.arange(0, max(nights["tst_min"].max() / 60, 12) + 0.6, 0.5), color=BLUE)
    duration.set(xlabel="Total sleep time (h)", ylabel="Valid nights")
    for panel, column, label in zip(timing, ("onset", "wakeup"), ("Sleep onset", "Wake-up"), strict=True):
        hours = (pd.to_timedelta(nights[column].str[11:19]) / pd.Timedelta(hours=1)).to_numpy()
        begins = 3 * round(np.nan_to_num(circular_mean(hours)) / 3) - 12  # the usual time is in the middle
        panel.hist((hours - begins) % 24, np.arange(0, 24.1, 0.5), color=BLUE)
        panel.set_xticks(range(0, 25, 6), [f"{(begins + hour) % 24:02d}:00" for hour in range(0, 25, 6)])
        panel.set(xlabel=f"{label} (local time)")
    for panel in figure.axes:
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
        panel.spines[["top", "right"]].set_visible(False)
    return figure
