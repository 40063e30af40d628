"""Nonwear and naps. Usage: python -m benchmarks.days, after `make models`

Cases called constructed are real signal spliced into other real signal.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import classify
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats
from ggir_sleepclass.core.series import centred_mean, long_runs
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.sleep.nonwear import nonwear_score
from ggir_sleepclass.validation.scores import apply
from weights import counts, datasets
from weights.default import HeldOut, held_out, training_sets

from .printing import show

PER_STEP = STEP_S // GGIR_EPOCH_S
CONTEXT_STEPS = 18 * STEPS_PER_HOUR
CASES_PER_FOLD_AND_HOST = 20
Figures = dict[str, float]


def percent(flags: Any) -> float:
    return 100 * float(np.mean(flags))


def nonwear_figures(psg: dict[str, list[HeldOut]], chadwell: Epochs) -> Figures:
    found = {}
    for name, parts in psg.items():
        called = [night.findings.nonwear[night.scored] for part in parts for night in part.nights]
        found[f"{name}: % of scored epochs called nonwear"] = percent(np.concatenate(called))
    (stanford,) = psg["stanford"]
    for name, model in (("default", stanford.model), ("van Hees", load_model("vanhees2015"))):
        outcomes = apply(model, stanford.nights)
        states = np.concatenate(
            [outcome.states.labels()["state"][outcome.night.labels == Label.NONWEAR] for outcome in outcomes]
        )
        for state in ("Nonwear", "Sleep"):
            found[f"stanford, {name}: % of true nonwear called {state}"] = percent(states == state)
    flagged = chadwell.ggir_nonwear
    for evidence, label in ((flagged, "with"), (None, "without")):
        unworn = nonwear_score(replace(chadwell, ggir_nonwear=evidence)) >= 0.5
        found[f"chadwell: % of GGIR's nonwear found, {label} its score"] = percent(unworn[flagged])
    recordings, logs = zip(*counts.off_wrist(), strict=True)
    logged = np.concatenate(logs)
    for label, own in (("with", recordings), ("without", [replace(epochs, temperature=None) for epochs in recordings])):
        unworn = np.concatenate([nonwear_score(epochs) >= 0.5 for epochs in own])
        found[f"off-wrist logs, {label} temperature: % found"] = percent(unworn[logged])
        found[f"off-wrist logs, {label} temperature: % of worn time called nonwear"] = percent(unworn[~logged])
    return found


def stretches(epochs: Epochs, mask: Bools) -> list[Floats]:
    return [epochs.anglez[start * PER_STEP : stop * PER_STEP] for start, stop in long_runs(mask, 30 * STEPS_PER_MIN)]


def piece_of(sources: list[Floats], minutes: int, rng: np.random.Generator) -> Floats:
    size = min(minutes * STEPS_PER_MIN * PER_STEP, max(map(len, sources)))
    room = np.array([max(len(source) - size + 1, 0) for source in sources])
    chosen = rng.choice(len(room), p=room / room.sum())
    first = rng.integers(room[chosen])
    return sources[chosen][first : first + size]


def waking_time(host: Epochs) -> Bools:
    """Return the time that lies an hour or more from any rest or nonwear."""
    table = classify(host).epochs
    return centred_mean(((table["state"] != "Wake") | table["in_window"]).to_numpy(), 2 * STEPS_PER_HOUR) == 0


def spliced(host: Epochs, free: Bools, piece: Floats, rng: np.random.Generator) -> tuple[Epochs, slice]:
    """Return the day and a half around the spliced piece, and the piece's steps in it."""
    steps = len(piece) // PER_STEP
    first = rng.choice(np.concatenate([np.arange(start, stop - steps + 1) for start, stop in long_runs(free, steps)]))
    low, angle = max(first - CONTEXT_STEPS, 0), host.anglez.copy()
    angle[first * PER_STEP : (first + steps) * PER_STEP] = piece
    around = angle[low * PER_STEP : (first + CONTEXT_STEPS) * PER_STEP]
    return Epochs("constructed", host.start + low * STEP_S, around), slice(first - low, first - low + steps)


def constructed_rows(parts: Sequence[HeldOut], free_living: dict[str, Epochs]) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    chadwell = free_living["chadwell"]
    assert chadwell.ggir_nonwear is not None
    off_wrist = stretches(chadwell, chadwell.ggir_nonwear)
    rows = []
    for host in (free_living["eight_days"], free_living["nine_days"]):
        free = waking_time(host)
        for part in parts:
            kinds = {
                "30 to 90 min of PSG sleep": [
                    piece for night in part.nights for piece in stretches(night.epochs, night.sleep)
                ],
                "30 to 90 min of PSG wake": [
                    piece for night in part.nights for piece in stretches(night.epochs, night.labels == Label.W)
                ],
                "30 min off the wrist": off_wrist,
            }
            models: dict[str, Model | str] = {"default": part.model, "van Hees": "vanhees2015"}
            for (kind, sources), _ in itertools.product(kinds.items(), range(CASES_PER_FOLD_AND_HOST)):
                minutes = 30 if sources is off_wrist else int(rng.integers(30, 91))
                epochs, inside = spliced(host, free, piece_of(sources, minutes, rng), rng)
                for name, model in models.items():
                    table = classify(epochs, model=model).epochs[inside]
                    is_unworn = (table["state"] == "Nonwear").mean() > 0.5
                    rows.append({"piece": kind, "model": name, "% nap": table["nap"].any(), "% nonwear": is_unworn})
    return (100 * pd.DataFrame(rows).groupby(["piece", "model"]).mean()).reset_index()


def naps_a_day(name: str, epochs: Epochs) -> dict[str, Any]:
    """Count the naps found in free-living recordings. Nobody marked naps in these, so some of them may be real."""
    summaries = {model: classify(epochs, model=model).summary.iloc[0] for model in ("default", "vanhees2015")}
    return {"recording": name} | {model: row["nap_count"] / row["recorded_days"] for model, row in summaries.items()}


def main() -> None:
    psg, child = held_out(*training_sets()), datasets.child_mind()
    free_living = {
        "eight_days": datasets.read_epochs("free_living", "eight_days_5s.csv.gz"),
        "nine_days": datasets.read_epochs("free_living", "nine_days_imputed_5s.csv.gz"),
        "chadwell": datasets.read_epochs("free_living", "output_chadwell"),
        "child_mind": child.epochs,
    }
    show("Nonwear", pd.DataFrame(nonwear_figures(psg, free_living["chadwell"]).items(), columns=["measure", "value"]))
    show("Constructed cases, 200 of each", constructed_rows(psg["ichi14"], free_living))
    show("Naps a day on untouched recordings", [naps_a_day(name, epochs) for name, epochs in free_living.items()])


if __name__ == "__main__":
    main()
