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
from ggir_sleepclass.sleep.classified import Classified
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
    "Rest window": _Band(0.87, 0.04, {"facecolor": "black"}),
    "Diary": _Band(0.93, 0.05, {"facecolor": GREEN, "hatch": "||||", "edgecolor": "white"}),
}
_MOVEMENT_CAP_G = 0.3


def actogram(result: Classified) -> Figure:
    """A row for each day, from noon to noon by the local clock."""
    table, signal = result.epochs, result.signal
    shifted = table["time"].dt.tz_localize(None) - pd.Timedelta(hours=12)
    dates = shifted.dt.normalize()
    hours = 12 + (shifted - dates).dt.total_seconds().to_numpy() / 3600
    row = (dates - dates.min()).dt.days.to_numpy()
    rows = row.max() + 1

    diary = [window for window in result.scored.windows if window.guider == "diary"]
    masks = {
        "Nonwear": (table["state"] == "Nonwear").to_numpy(),
        "Sleep": ((table["state"] == "Sleep") & ~table["nap"]).to_numpy(),
        "Nap": table["nap"].to_numpy(),
        "Rest window": table["in_window"].to_numpy(),
        **({"Diary": in_windows(diary, len(table))} if diary else {}),
    }
    angle = signal.by_step(signal.anglez).mean(axis=1)
    movement = None if signal.enmo is None else signal.by_step(signal.enmo).mean(axis=1)

    figure = Figure(figsize=(11, 1.3 + 0.8 * rows), layout="constrained")
    axes = figure.add_subplot()
    # A line is broken where the day turns, and where the clocks change.
    for part in np.split(np.arange(len(table)), 1 + np.flatnonzero(np.abs(np.diff(hours)) > 0.1)):
        floor = -1.0 - row[part[0]]
        for label, mask in masks.items():
            _band(axes, hours[part], mask[part], floor, label)
        axes.plot(hours[part], floor + 0.47 + angle[part] / 90 * 0.25, color="#333333", linewidth=0.4)
        if movement is not None:
            height = np.sqrt(np.clip(movement[part] / _MOVEMENT_CAP_G, 0, 1)) * 0.22
            axes.fill_between(hours[part], floor, floor + height, color=VERMILION, linewidth=0)

    days = pd.date_range(dates.min(), periods=rows)
    axes.set_yticks(-0.5 - np.arange(rows), days.strftime("%a %d %b\n%Y"), fontsize=8)
    axes.set_xticks(range(12, 37, 3), [f"{hour % 24:02d}:00" for hour in range(12, 37, 3)])
    axes.hlines(-np.arange(rows), 12, 36, color="#bbbbbb", linewidth=0.5)
    axes.set(xlim=(12, 36), ylim=(-rows, 0), xlabel=f"Time of day ({signal.tz})")
    axes.tick_params(axis="y", length=0)
    axes.set_title(result.id, parse_math=False)
    keys = [Patch(label=label, linewidth=0, **_BANDS[label].style) for label in masks]
    lines = [Line2D([], [], color="#333333", label="Arm angle"), Patch(color=VERMILION, label="Movement (ENMO)")]
    figure.legend(handles=keys + lines, loc="outside lower center", ncols=7, frameon=False)
    return figure


def _band(axes: Axes, hours: Floats, mask: Bools, floor: float, label: str) -> None:
    bottom, height, style = _BANDS[label]
    if bars := [(hours[start], (stop - start) * STEP_S / 3600) for start, stop in runs(mask)]:
        axes.broken_barh(bars, (floor + bottom, height), linewidth=0, **style)
