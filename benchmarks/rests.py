"""How well and how steadily the nights are found. Usage: python -m benchmarks.rests

The diaries and button presses are scored with weights that have not seen their person.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from ggir_sleepclass import SleepclassWarning, classify
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, STEPS_PER_MIN, Epochs, Floats
from ggir_sleepclass.sleep.movement import coarsened
from weights import counts, datasets, lying

from .lives import Signal, real_signal
from .printing import show
from .random_lives import random_lives

SHIFTS_S = (5, 10, 15, 20, 25, 130, 200, 425)
MOVED_MIN, WRONG_EDGE_MIN = 20, 40
LIVES, SEED = 450, 1


def valid_windows(epochs: Epochs) -> Floats:
    """Return the steps (start, stop) of each valid night."""
    edges = classify(epochs).nights.query("valid")[["window_start", "window_end"]]
    return (edges.map(pd.Timestamp.timestamp).to_numpy(float) - epochs.start) / STEP_S


def edge_errors(found: Floats, marked: Floats) -> list[float]:
    """Return the minutes by which each bedtime and waking is missed. Without a valid night they are infinite."""
    errors = []
    for bed, wake in marked:
        met = [(start - bed, stop - wake) for start, stop in found if start < wake and stop > bed]
        errors += list(np.abs(met[0]) / STEPS_PER_MIN) if met else [np.inf, np.inf]
    return errors


def edge_row(name: str, errors: Iterable[float]) -> dict[str, Any]:
    minutes = np.array(list(errors))
    shares = {"% within 30 min": 100 * np.mean(minutes <= 30), "% over 60": 100 * np.mean(minutes > 60)}
    return {"data": name, "edges": len(minutes), **shares}


def left_out_rows() -> list[dict[str, Any]]:
    taught = lying.examples()
    marked = {"tuebingen": list(counts.tuebingen()), "insomnia": list(counts.insomnia())}
    errors: dict[str, list[float]] = {name: [] for name in marked}
    for fold in range(lying.FOLDS):
        weights = lying.fit([example for example in taught if example.fold != fold], [GGIR_EPOCH_S])
        with mock.patch("ggir_sleepclass.sleep.lying.shipped_weights", return_value=weights):
            for name, people in marked.items():
                for epochs, nights in people[fold :: lying.FOLDS]:
                    errors[name] += edge_errors(valid_windows(epochs), nights)
    return [edge_row(name, own) for name, own in errors.items()]


def sleep_by_date(epochs: Epochs) -> pd.Series:
    return classify(epochs).nights.query("valid").set_index("calendar_date")["tst_min"]


def begun_later(epochs: Epochs, seconds: int) -> Epochs:
    skipped = seconds // epochs.seconds
    return Epochs(epochs.id, epochs.start + seconds, epochs.anglez[skipped:], tz=epochs.tz)


def steadiness_row(name: str, epochs: Epochs) -> dict[str, Any]:
    nights, sleep = classify(epochs).nights.query("valid"), sleep_by_date(epochs)
    changed = [begun_later(epochs, seconds) for seconds in SHIFTS_S]
    changed += [replace(epochs, start=epochs.start + seconds) for seconds in SHIFTS_S[:5]]
    moves = pd.concat(map(sleep_by_date, changed), axis=1).sub(sleep, axis=0).abs().max(axis=1, skipna=False)
    row = {
        "recording": name,
        "valid nights": len(nights),
        "with a check": int((nights["check_codes"] != "").sum()),
        "moved by over 20 min": int((~(moves <= MOVED_MIN)).sum()),
        "largest move, min": moves.max(),
    }
    for seconds in (30, 60):
        coarse = sleep_by_date(coarsened(epochs, seconds))
        row[f"valid at {seconds} s"] = len(coarse)
        row[f"largest change at {seconds} s, min"] = (coarse - sleep).abs().max()
    return row


def childs_signal(epochs: Epochs, nights: Floats) -> Signal:
    """Return the sleep and the busy waking of the restless child."""
    angle = epochs.by_step(epochs.held_angle())
    asleep = [angle[int(bed) + 40 : int(wake) - 40] for bed, wake in nights]
    quarters = np.concatenate([angle[int(wake) + 240 : int(wake) + 960] for _, wake in nights[:-1]]).reshape(-1, 180)
    busy = quarters[np.mean(np.abs(np.diff(quarters)) > 1, axis=1) > 0.4]
    return {"asleep": np.concatenate(asleep).ravel(), "awake": busy.ravel()}


def wrong_lives(signals: list[Signal]) -> pd.DataFrame:
    rows = []
    for kind, epochs, nights in random_lives(signals, LIVES, SEED):
        found = valid_windows(epochs)
        is_wrong = len(found) != len(nights) or max(edge_errors(found, nights)) > WRONG_EDGE_MIN
        rows += [{"kind": name, "% wrong": 100 * is_wrong} for name in (kind, "all")]
    return pd.DataFrame(rows).groupby("kind")["% wrong"].agg(["size", "mean"]).reset_index()


def main() -> None:
    warnings.simplefilter("ignore", SleepclassWarning)
    child = datasets.child_mind()
    assert child.events is not None
    marked = child.events.astype(float)
    show(
        "Bedtimes and wakings", [*left_out_rows(), edge_row("child", edge_errors(valid_windows(child.epochs), marked))]
    )
    real = {
        "eight days": datasets.read_epochs("free_living", "eight_days_5s.csv.gz"),
        "nine days": datasets.read_epochs("free_living", "nine_days_imputed_5s.csv.gz"),
        "child": child.epochs,
    }
    show("Real nights", [steadiness_row(name, epochs) for name, epochs in real.items()])
    signals = [*real_signal(datasets.DATA).values(), childs_signal(child.epochs, marked)]
    show("Spliced lives: % with a wrong night", wrong_lives(signals))


if __name__ == "__main__":
    main()
