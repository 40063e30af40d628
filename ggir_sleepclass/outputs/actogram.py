"""The day-by-day picture of one recording."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ggir_sleepclass.core.recording import STEP_S, Bools, Floats
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.outputs.style import BLUE, GREEN, ORANGE, VERMILION
from ggir_sleepclass.sleep.states import UNUSABLE
from ggir_sleepclass.sleep.tabulate import Tables
from ggir_sleepclass.sleep.windows import in_windows


class _Band(NamedTuple):
    bottom: float
    height: float
    style: dict[str, Any]


# Bands differ in height and pattern as well as in colour.
_BANDS = {
    "Sleep": _Band(0.74, 0.11, {"facecolor": BLUE}),
    "Nap": _Band(0.74, 0.11, {"facecolor": ORANGE, "hatch": "xxxx", "edgecolor": "black"}),
    "Nonwear": _Band(0.02, 0.83, {"facecolor": "#e4e4e4", "hatch": "////", "edgecolor": "#999999"}),
    "No data": _Band(0.02, 0.83, {"facecolor": "#fbf3d5", "hatch": "....", "edgecolor": "#b39b4d"}),
    "Broken sensor": _Band(0.02, 0.83, {"facecolor": "#f6dcea", "hatch": "xxx", "edgecolor": "#cc79a7"}),
    "Rest window": _Band(0.87, 0.04, {"facecolor": "black"}),
    "Invalid or excluded night": _Band(0.87, 0.05, {"facecolor": "white", "hatch": "xxxxxx", "edgecolor": "#b0003a"}),
    "Diary": _Band(0.93, 0.05, {"facecolor": GREEN, "hatch": "||||", "edgecolor": "white"}),
}
_LINES: dict[str, Any] = {
    "light": {"color": "#c9a400", "linewidth": 0.7, "label": "Light"},
    "temperature": {"color": "#7b3294", "linewidth": 0.7, "linestyle": "--", "label": "Temperature"},
}
_MARKER: dict[str, Any] = {"color": "black", "marker": "^", "markersize": 5, "linestyle": "", "label": "Event marker"}
_MOVEMENT_CAP_G = 0.3


def actogram(result: Tables) -> Figure:
    """Draw a recording, with a row for each day, from noon to noon by the local clock."""
    table, signal = result.epochs, result.signal
    shifted = table["time"].dt.tz_localize(None) - pd.Timedelta(hours=12)
    dates = shifted.dt.normalize()
    hours = 12 + (shifted - dates).dt.total_seconds().to_numpy() / 3600
    row = (dates - dates.min()).dt.days.to_numpy()
    rows = row.max() + 1

    diary = result.uncorrected.diary_windows
    causes = result.states.nonwear_cause
    is_left_out = in_windows(
        [night.window for night in result.settled_nights if night.window and night.reason], len(table)
    )
    masks = {
        "Nonwear": result.states.nonwear & ~np.isin(causes, UNUSABLE),
        **{cause.capitalize(): causes == cause for cause in UNUSABLE if cause in causes},
        "Sleep": ((table["state"] == "Sleep") & ~table["nap"]).to_numpy(),
        "Nap": table["nap"].to_numpy(),
        "Rest window": table["in_window"].to_numpy() & ~is_left_out,
        **({"Invalid or excluded night": is_left_out} if is_left_out.any() else {}),
        **({"Diary": in_windows(diary, len(table))} if diary else {}),
    }
    angle = signal.by_step(signal.anglez).mean(axis=1)
    movement = np.nan_to_num(table["enmo"].to_numpy())
    lines = {name: _as_shares(name, table[name].to_numpy()) for name in _LINES if name in table}

    figure = Figure(figsize=(11, 1.3 + 0.8 * rows), layout="constrained")
    axes = figure.add_subplot()
    # A line is broken where the day turns, and where the clocks change.
    for part in np.split(np.arange(len(table)), 1 + np.flatnonzero(np.abs(np.diff(hours)) > 0.1)):
        floor = -1.0 - row[part[0]]
        for label, mask in masks.items():
            _band(axes, hours[part], mask[part], floor, label)
        axes.plot(hours[part], floor + 0.47 + angle[part] / 90 * 0.25, color="#333333", linewidth=0.4)
        height = np.sqrt(np.clip(movement[part] / _MOVEMENT_CAP_G, 0, 1)) * 0.22
        axes.fill_between(hours[part], floor, floor + height, color=VERMILION, linewidth=0)
        for name, shares in lines.items():
            axes.plot(hours[part], floor + 0.02 + 0.3 * shares[part], **_LINES[name])
    if "marker" in table:
        axes.plot(hours[table["marker"]], -0.3 - row[table["marker"]], **_MARKER)

    days = pd.date_range(dates.min(), periods=rows)
    axes.set_yticks(-0.5 - np.arange(rows), days.strftime("%a %d %b\n%Y"), fontsize=8)
    axes.set_xticks(range(12, 37, 3), [f"{hour % 24:02d}:00" for hour in range(12, 37, 3)])
    axes.hlines(-np.arange(rows), 12, 36, color="#bbbbbb", linewidth=0.5)
    axes.set(xlim=(12, 36), ylim=(-rows, 0), xlabel=f"Time of day ({signal.tz})")
    axes.tick_params(axis="y", length=0)
    axes.set_title(result.id, parse_math=False)
    keys = [Patch(label=label, linewidth=0, **_BANDS[label].style) for label in masks]
    styles = [{"color": "#333333", "label": "Arm angle"}, *(_LINES[name] for name in lines)]
    if "marker" in table:
        styles.append(_MARKER)
    traces = [Patch(color=VERMILION, label="Movement (ENMO)"), *(Line2D([], [], **style) for style in styles)]
    figure.legend(handles=keys + traces, loc="outside lower center", ncols=6, frameon=False)
    return figure


def _as_shares(name: str, values: Floats) -> Floats:
    """Return the values from 0 at their lowest to 1 at their highest. Light is on a log scale."""
    shown = pd.Series(np.log1p(values.clip(0)) if name == "light" else values)
    return np.asarray((shown - shown.min()) / (shown.max() - shown.min() or 1))


def _band(axes: Axes, hours: Floats, mask: Bools, floor: float, label: str) -> None:
    """Draw the runs of a mask as bars in one day's row."""
    bottom, height, style = _BANDS[label]
    if bars := [(hours[start], (stop - start) * STEP_S / 3600) for start, stop in runs(mask)]:
        axes.broken_barh(bars, (floor + bottom, height), linewidth=0, **style)
