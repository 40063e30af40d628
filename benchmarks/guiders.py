"""What a GGIR user gets in part 4, with each guider. Usage: python -m benchmarks.guiders, after `make models`

It needs GGIR and this R package. The ICHI14 nights are classified by models that have not seen them.
"""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timezone
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, STEPS_PER_MIN, Epochs
from ggir_sleepclass.core.zones import offset_at
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.labelled_night import LabelledNight
from weights import datasets
from weights.default import held_out, training_sets

from .printing import show

QUARTER_S = 900


def write_for_part1(epochs: Epochs, path: Path) -> None:
    table = replace(epochs, tz=timezone.utc).to_frame().fillna(0)
    table = table[int(-epochs.start % QUARTER_S) // GGIR_EPOCH_S :]  # GGIR starts on a quarter
    table.assign(timestamp=table["timestamp"].dt.strftime("%Y-%m-%dT%H:%M:%S%z")).to_csv(path, index=False)


def part4_rows(nights: Sequence[LabelledNight], model: Model) -> pd.DataFrame:
    """Return part 4's rows of every approach, with onset and wake-up in unix seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for night in nights:
            write_for_part1(night.epochs, folder / f"{night.id}.epochs")
        model.save(folder / "model")
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder, folder / "model"], check=True)
        files = sorted(folder.glob("approach_*.csv"))
        rows = pd.concat(pd.read_csv(file).assign(approach=file.stem.removeprefix("approach_")) for file in files)
    midnight = (pd.to_datetime(rows["calendar_date"]) - pd.Timestamp(0)).dt.total_seconds()
    return rows.assign(
        id=rows["filename"].str.removesuffix(".cwa"),
        onset=midnight + 3600 * rows["sleeponset"],
        wake=midnight + 3600 * rows["wakeup"],
    )


def compared(rows: pd.DataFrame, night: LabelledNight, onset: int, wakeup: int) -> Iterator[dict[str, Any]]:
    """Compare the reference's sleep period with each approach's row that overlaps it most. No row means no sleep."""
    began, ended = (night.epochs.start + STEP_S * step for step in (onset, wakeup))
    asleep_min = night.sleep[onset:wakeup].sum() / STEPS_PER_MIN
    for approach, own in rows.groupby("approach"):
        own = own[own["id"] == night.id]
        overlap = (own["wake"].clip(upper=ended) - own["onset"].clip(lower=began)).fillna(0).to_numpy()
        is_found = overlap.max(initial=0) > 0
        row = own.iloc[overlap.argmax()] if is_found else pd.Series(index=own.columns, dtype=float)
        yield {
            "approach": approach,
            "found": is_found,
            "tst": 60 * np.nan_to_num(row["SleepDurationInSpt"]) - asleep_min,
            "waso": 60 * np.nan_to_num(row["WASO"]) - ((wakeup - onset) / STEPS_PER_MIN - asleep_min),
            "edges within 30 min": np.mean(np.abs([row["onset"] - began, row["wake"] - ended]) <= 1800),
        }


def summary(errors: Iterable[dict[str, Any]]) -> pd.DataFrame:
    def error(values: pd.Series) -> str:
        return f"{values.abs().mean():.0f} ({values.mean():+.0f})"

    measures = {"found": "sum", "tst": error, "waso": error, "edges within 30 min": "mean"}
    return pd.DataFrame(errors).groupby("approach").agg(measures).reset_index()


def main() -> None:
    errors: list[dict[str, Any]] = []
    for part in held_out(*training_sets())["ichi14"]:
        rows = part4_rows(part.nights, part.model)
        for night in part.nights:
            asleep = np.flatnonzero(night.sleep)
            errors += compared(rows, night, asleep[0], asleep[-1] + 1)
    show("ICHI14: mean absolute error (bias), in minutes", summary(errors))

    child = datasets.child_mind()
    events = child.events
    assert events is not None
    offset = offset_at(child.epochs.start, child.epochs.tz)
    child = replace(child, epochs=replace(child.epochs, start=child.epochs.start + offset), id="child")
    rows = part4_rows([child], load_model())
    marked = [error for onset, wakeup in events for error in compared(rows, child, onset, wakeup)]
    show("The child: sleep less the raters' whole night", summary(marked).drop(columns="waso"))


if __name__ == "__main__":
    main()
