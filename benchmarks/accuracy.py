"""The default model beyond its card. Usage: python -m benchmarks.accuracy, after python -m weights.shipped default

Cases called constructed are real signal spliced into other real signal.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import classify, load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Floats
from ggir_sleepclass.core.series import centred_mean, long_runs
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.sleep.nonwear import nonwear_score
from ggir_sleepclass.studies.night import Night
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.validation.events import event_scores
from ggir_sleepclass.validation.scores import apply, binary_scores, sleep_scores
from weights import datasets
from weights.shipped import fold_model_file

from .printing import show

DAY = 24 * STEPS_PER_HOUR
PER_STEP = 6
CASES_PER_FOLD = 40
SCORES = ("kappa", "macro_f1", "auc", "brier", "sensitivity", "specificity", "tst_bias_min", "tst_mae_min")
Folds = list[tuple[Model, list[Night]]]


def coarser(night: Night, seconds: int) -> Night:
    width = seconds // night.epochs.seconds
    angle = night.epochs.anglez[: len(night.epochs.anglez) // width * width].reshape(-1, width).mean(axis=1)
    epochs = Epochs(night.id, night.epochs.start, angle, seconds=seconds)
    return replace(night, epochs=epochs, labels=night.labels[: epochs.steps])


def psg_table(held_out: dict[str, Folds]) -> list[dict[str, Any]]:
    rows = []
    for name, parts in held_out.items():
        for label in ("default", "vanhees2015"):
            outcomes = [
                o for model, test in parts for o in apply(model if label == "default" else load_model(label), test)
            ]
            scores = sleep_scores(outcomes)
            rows.append({"data": name, "model": label} | {measure: scores[measure] for measure in SCORES})
    return rows


def nonwear_table(psg: dict[str, list[Night]], free: dict[str, Epochs]) -> dict[str, float]:
    found = {}
    for name, nights in psg.items():
        called = np.concatenate([nonwear_score(night.epochs)[night.scored] >= 0.5 for night in nights])
        found[f"{name}: % of scored epochs called nonwear"] = 100 * called.mean()
    each = [(night.labels == Label.NONWEAR, nonwear_score(night.epochs)) for night in psg["stanford"]]
    people = pd.DataFrame([binary_scores(truth, score >= 0.5, score) for truth, score in each])
    found |= {f"stanford: mean {measure} by person": people[measure].mean() for measure in ("f1", "sensitivity")}
    flagged = free["chadwell"].ggir_nonwear
    for evidence, label in ((flagged, "with"), (None, "without")):
        called = nonwear_score(replace(free["chadwell"], ggir_nonwear=evidence)) >= 0.5
        found[f"chadwell: % of GGIR's nonwear found, {label} its score"] = 100 * called[flagged].mean()
    return found


def child_table() -> list[dict[str, Any]]:
    child = datasets.child_mind()
    rows = []
    for name in ("default", "vanhees2015"):
        (outcome,) = apply(load_model(name), [child])
        rows.append(
            {"model": name, "% of the marked night called sleep": 100 * outcome.decision.sleep[child.sleep].mean()}
        )
    lowered = classify(child.epochs, threshold=0.5).epochs["state"][child.sleep] == "Sleep"
    rows.append({"model": "default, threshold 0.5", "% of the marked night called sleep": 100 * lowered.mean()})
    rows[0] |= event_scores(apply(load_model("default"), [child])).to_dict("records")[0]
    return rows


def splices(host: Epochs, pieces: list[Floats], model: Model, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """For each piece, its own epochs after being put at a random waking time, an hour or more from any rest."""
    untouched = classify(host, model=model).epochs
    busy = (untouched["state"] != "Wake") | untouched["in_window"]
    free: Bools = centred_mean(busy.to_numpy(), 2 * STEPS_PER_HOUR) == 0
    for piece in pieces:
        steps = len(piece) // PER_STEP
        first = rng.choice(np.concatenate([np.arange(a, b - steps + 1) for a, b in long_runs(free, steps)]))
        low, angle = max(first - DAY, 0), host.anglez.copy()
        angle[first * PER_STEP : (first + steps) * PER_STEP] = piece
        around = Epochs("constructed", 0.0, angle[low * PER_STEP : (first + DAY) * PER_STEP])
        yield classify(around, model=model).epochs[first - low : first - low + steps]


def _cut(stretches: list[Floats], minutes: int, rng: np.random.Generator) -> Floats:
    size = minutes * STEPS_PER_MIN * PER_STEP
    room = np.array([max(len(stretch) - size + 1, 0) for stretch in stretches])
    chosen = rng.choice(len(room), p=room / room.sum())
    return stretches[chosen][(first := rng.integers(room[chosen])) : first + size]


def constructed_table(parts: Folds, free: dict[str, Epochs]) -> dict[str, float]:
    rng = np.random.default_rng(0)
    flagged = free["chadwell"].ggir_nonwear
    assert flagged is not None
    off_wrist = [free["chadwell"].anglez[a * PER_STEP : b * PER_STEP] for a, b in long_runs(flagged, 60)]
    last_night = free["eight_days"].held_angle()[-15 * STEPS_PER_HOUR * PER_STEP :]
    naps: list[pd.DataFrame] = []
    unworn: list[pd.DataFrame] = []
    for model, test in parts:
        sleep = [n.epochs.anglez[a * PER_STEP : b * PER_STEP] for n in test for a, b in long_runs(n.sleep, 60)]
        for host in (free["eight_days"], free["nine_days"]):
            count = CASES_PER_FOLD // 2
            naps += splices(host, [_cut(sleep, int(rng.integers(30, 91)), rng) for _ in range(count)], model, rng)
            unworn += splices(host, [_cut([[last_night], off_wrist][k % 2], 30, rng) for k in range(count)], model, rng)
    return {
        "cases of each kind": len(naps),
        "30 to 90 min of PSG sleep: % reported as naps": 100 * float(np.mean([case["nap"].any() for case in naps])),
        "30 min off the wrist: % found": 100 * float(np.mean([(c["state"] == "Nonwear").mean() > 0.5 for c in unworn])),
        "30 min off the wrist: % called naps": 100 * float(np.mean([case["nap"].any() for case in unworn])),
    }


def untouched_table(free: dict[str, Epochs]) -> list[dict[str, Any]]:
    """Nobody marked naps in these, so some of them may be real."""
    rows = []
    for name, epochs in free.items():
        summaries = {model: classify(epochs, model=model).summary.iloc[0] for model in ("default", "vanhees2015")}
        rows.append({"recording": name} | {m: s["nap_count"] / s["recorded_days"] for m, s in summaries.items()})
    return rows


def main() -> None:
    psg = {"ichi14": datasets.ichi14(), "michigan": datasets.michigan(), "stanford": datasets.stanford()}
    free = {
        "eight_days": datasets.read_epochs("free_living", "eight_days_5s.csv.gz"),
        "nine_days": datasets.read_epochs("free_living", "nine_days_imputed_5s.csv.gz"),
        "chadwell": datasets.read_epochs("free_living", "output_chadwell"),
        "child_mind": datasets.child_mind().epochs,
    }
    by_fold = [
        (load_model(fold_model_file(f"fold{k}")), test) for k, (_, test) in enumerate(folds(psg["ichi14"], 5, 0))
    ]
    held_out = {"ichi14": by_fold}
    held_out |= {
        f"ichi14, {s} s": [(model, [coarser(n, s) for n in test]) for model, test in by_fold] for s in (30, 60)
    }
    held_out |= {name: [(load_model(fold_model_file(name)), psg[name])] for name in ("michigan", "stanford")}
    show("Sleep and wake, on people not trained on", psg_table(held_out))
    show("The child", child_table())
    show("Nonwear", pd.DataFrame(nonwear_table(psg, free).items(), columns=["measure", "value"]))
    show("Constructed cases", pd.DataFrame(constructed_table(by_fold, free).items(), columns=["measure", "value"]))
    show("Naps a day on untouched recordings", untouched_table(free))


if __name__ == "__main__":
    main()
