"""The pages that compare models with a reference."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import precision_recall_curve, roc_curve

from ggir_sleepclass.outputs.dictionary import headings
from ggir_sleepclass.outputs.style import BLUE, COLOURS, VERMILION, render
from ggir_sleepclass.validation.agreement import lines_at
from ggir_sleepclass.validation.scores import ScoredSteps

HEADLINE = ("kappa", "macro_f1", "average_precision", "auc", "sensitivity", "specificity")
_LIMITS = ("proportional_bias_p", "bias_intercept", "bias_slope", "unequal_spread_p", "width_intercept", "width_slope")
_PERCENTILES = ("non_normal_p", "lower_percentile", "upper_percentile", "percentiles_hold_pct")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv"


def evaluation_page(tables: Mapping[str, pd.DataFrame], steps: Mapping[str, ScoredSteps], notes: list[str]) -> str:
    """Return the html of evaluation.html, from an evaluation's tables and each model's scored steps."""
    scores, groups, agreement = tables["scores"], tables["groups"], tables["agreement"]
    with_bounds = ("mae", "bias", "lower_limit", "upper_limit", "pearson_r")
    return render(
        "evaluation.html",
        tables=tables,
        notes=notes,
        scores=_with_intervals(scores, ["model", "people", "epochs"], HEADLINE, 3).join(
            scores[["brier", "tst_bias_min", "tst_mae_min"]]
        ),
        groups=_with_intervals(groups, ["model", "group", "people"], HEADLINE, 3) if len(groups) else groups,
        agreement=_with_intervals(agreement, ["model", "metric", "nights"], with_bounds, 2) if len(agreement) else None,
        limits=agreement[["model", "metric", *_LIMITS]] if len(agreement) else None,
        percentiles=agreement[["model", "metric", *_PERCENTILES]] if len(agreement) else None,
        differences=_with_intervals(
            tables["differences"], ["model", "other", "metric", "nights"], ("mae_difference",), 1
        ),
        matrices={
            key: own.pivot_table("epochs", "reference", "called", "sum", sort=False)
            .rename_axis(columns=None)
            .reset_index()
            for key, own in tables["classes"].groupby(["model", "classes"], sort=False)
        },
        people=tables["people"][["model", "person", "group", "epochs", *HEADLINE, "tst_bias_min"]],
        curves=_curves(steps),
        confusion=_confusion(tables["confusion"]),
        by_sleep=_f1_by_time_asleep(tables["people"]),
        bland_altman=_bland_altman(tables["nights"], agreement) if len(agreement) else None,
    )


def _with_intervals(table: pd.DataFrame, keys: list[str], measures: tuple[str, ...], digits: int) -> pd.DataFrame:
    def cell(value: float, low: float, high: float) -> str:
        interval = "" if np.isnan([low, high]).any() else f" ({low:.{digits}f} to {high:.{digits}f})"
        return "" if np.isnan(value) else f"{value:.{digits}f}{interval}"

    cells = {name: list(map(cell, table[name], table[f"{name}_low"], table[f"{name}_high"])) for name in measures}
    return table[keys].assign(**cells)


def _panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _curves(steps: Mapping[str, ScoredSteps]) -> Figure:
    figure, ((roc, precision_recall),) = _panels(1, 2, 5, 4.2)
    for (name, (truth, _, p)), colour, dashes in zip(steps.items(), cycle(COLOURS), cycle(_DASHES)):
        if truth.any() and not truth.all():
            roc.plot(*roc_curve(truth, p)[:2], dashes, color=colour, label=_literal(name))
            precision, recall, _ = precision_recall_curve(truth, p)
            precision_recall.plot(recall, precision, dashes, color=colour, drawstyle="steps-post")
    roc.set(xlabel="1 - specificity", ylabel="Sensitivity", title="ROC")
    precision_recall.set(xlabel="Recall of sleep", ylabel="Precision", title="Precision and recall", ylim=(0, 1.02))
    if roc.lines:
        roc.legend()
    return figure


def _confusion(table: pd.DataFrame) -> Figure:
    figure, axes = _panels(1, table["model"].nunique(), 3, 2.8)
    for panel, (name, own) in zip(axes[0], table.groupby("model", sort=False), strict=True):
        counts = own[["called_wake", "called_sleep"]].to_numpy()
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        panel.imshow(shares, cmap="Blues", vmin=0, vmax=1.6)
        for (row, column), share in np.ndenumerate(shares):
            panel.text(column, row, f"{share:.0%}\n{counts[row, column]}", ha="center", va="center")
        panel.set_xticks([0, 1], ["Wake", "Sleep"])
        panel.set_yticks([0, 1], ["Wake", "Sleep"])
        panel.set(title=_literal(name), xlabel="Called", ylabel="Reference")
    return figure


def _f1_by_time_asleep(people: pd.DataFrame) -> Figure:
    figure, axes = _panels(people["model"].nunique(), 2, 5, 2.8)
    for panels, (name, own) in zip(axes, people.groupby("model", sort=False), strict=True):
        for panel, state, f1 in zip(panels, ("sleep", "wake"), ("f1", "f1_negative"), strict=True):
            for (group, rows), colour, marker in zip(own.groupby("group"), cycle(COLOURS), cycle(_MARKERS)):
                panel.scatter(rows["sleep_pct"], rows[f1], c=colour, marker=marker, label=_literal(group) or "all")
            panel.set(title=_literal(name), xlabel="Reference sleep (%)", ylabel=f"F1 of {state}", ylim=(-0.03, 1.03))
        panels[0].legend()
    return figure


def _bland_altman(pairs: pd.DataFrame, agreement: pd.DataFrame) -> Figure:
    models, metrics = list(agreement["model"].unique()), list(agreement["metric"].unique())
    figure, axes = _panels(len(models), len(metrics), 2.3, 2.5)
    for row in agreement.itertuples():
        panel = axes[models.index(row.model), metrics.index(row.metric)]
        own = pairs[(pairs["model"] == row.model) & (pairs["metric"] == row.metric)]
        panel.scatter(own["reference"], own["estimate"] - own["reference"], s=12, c=BLUE)
        sizes = np.linspace(own["reference"].min(), own["reference"].max())
        for line, dashes in zip(lines_at(sizes, row._asdict()), ("-", "--", "--"), strict=True):
            panel.plot(sizes, line, dashes, color=VERMILION, linewidth=1)
        if row.non_normal:
            panel.hlines([row.lower_percentile, row.upper_percentile], sizes[0], sizes[-1], "black", ":", linewidth=1)
        panel.set_title(headings("nights.csv")[row.metric], fontsize=9)
        panel.set_xlabel("Reference")
    for panel, name in zip(axes[:, 0], models, strict=True):
        panel.set_ylabel(f"{_literal(name)} - reference")
    return figure


def naps_page(pairs: pd.DataFrame, found: Mapping[str, Any]) -> str:
    """Return the html of the page that compares classified with self-reported naps."""
    figure, ((panel,),) = _panels(1, 1, 5.5, 5)
    panel.scatter(pairs["reported"], pairs["measured"], c=BLUE)
    panel.axline((0, 0), slope=1, color="grey", linestyle="--")
    panel.set(xlabel="Self-reported naps (min a week)", ylabel="Classified naps (min a week)")
    return render("naps.html", figure=figure, found=found)
