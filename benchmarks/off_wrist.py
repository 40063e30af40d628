"""The device off the wrist right beside the night. Usage: python -m benchmarks.off_wrist

The hits come from lives that are spliced from real signal, and the false alarms from untouched nights.
"""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import SleepclassWarning, classify
from ggir_sleepclass.core.recording import Epochs
from weights import counts, datasets
from weights.default import training_sets

from .lives import Signal, live, real_signal
from .printing import show

LIVES = 200
WRONG_BY_MIN = 20
MOVED_DEG = 30
REASON_CODES = ("likely_off_wrist", "partly_unseen", "runs_into_nonwear")
CHECK_CODES = {"perhaps_off_wrist", "unusable_in_window", "unusable_nearby", "idle_as_sleep", "nonwear_nearby"}


def rolled(signal: Signal, rng: np.random.Generator) -> Signal:
    return {kind: np.roll(angle, rng.integers(len(angle))) for kind, angle in signal.items()}


def verdict(signal: Signal, off_min: float, is_moved: bool, rng: np.random.Generator) -> str:
    """Judge a night's result against that of the same life with the device on the wrist."""
    night, handling = ("asleep", rng.uniform(6, 9)), ("awake", rng.uniform(1, 10) / 60)
    order = rng.choice([1, -1])
    signal = signal | {"moved": signal["off"] - MOVED_DEG * np.sign(signal["off"].mean())}
    off = [("off", off_min / 120), ("moved", off_min / 120)] if is_moved else [("off", off_min / 60)]
    got, wanted = (
        classify(live([("awake", 10), *[*beside, handling, night][::order], ("awake", 6)], signal))
        for beside in (off, [("awake", off_min / 60)])
    )
    nights = got.nights.query("valid")
    if len(nights) == 1 and abs(nights["tst_min"].iloc[0] - wanted.nights["tst_min"].max()) <= WRONG_BY_MIN:
        return "right"
    if nights.empty:
        return "invalid"
    return "wrong, with no check" if (nights["check_codes"] == "").any() else "wrong, with a check"


def spliced_lives(signals: list[Signal]) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    for shortest, longest, is_moved in ((20, 45, False), (45, 90, False), (90, 180, False), (45, 180, True)):
        drawn = (rolled(signals[number % len(signals)], rng) for number in range(LIVES))
        verdicts = pd.Series([verdict(signal, rng.uniform(shortest, longest), is_moved, rng) for signal in drawn])
        rows.append({"off for": f"{shortest} to {longest} min", "moved once": is_moved, **verdicts.value_counts()})
    return pd.DataFrame(rows).fillna(0)


def worn_at_night_only(signals: list[Signal]) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    for minutes in (1, 3, 6, 12):
        up, found = ("awake", minutes / 60), []
        for number in range(LIVES // 4):
            plan = [("off", 11), up, ("asleep", rng.uniform(4, 6)), up, ("off", 8)]
            found.append(classify(live(plan, rolled(signals[number % len(signals)], rng))).nights["valid"].any())
        rows.append({"awake on each side, min": minutes, "% valid": 100 * np.mean(found)})
    return pd.DataFrame(rows)


def false_alarms(name: str, recordings: Iterable[Epochs]) -> dict[str, Any]:
    nights = pd.concat([classify(epochs).nights.dropna(subset="window_start") for epochs in recordings])
    is_checked = [bool(CHECK_CODES & set(codes.split(";"))) for codes in nights.query("valid")["check_codes"]]
    counted = {code: int((nights["reason_code"] == code).sum()) for code in REASON_CODES}
    return {"data": name, "nights": len(nights), "valid, with such a check": sum(is_checked), **counted}


def main() -> None:
    warnings.simplefilter("ignore", SleepclassWarning)
    signals = list(real_signal(datasets.DATA).values())
    show(f"Spliced lives, {LIVES} of each", spliced_lives(signals))
    show("Spliced nights of 4 to 6 h, with the device off all day", worn_at_night_only(signals))
    names = ("eight_days_5s.csv.gz", "nine_days_imputed_5s.csv.gz", "output_chadwell")
    untouched = {
        "PSG nights": [night.epochs for nights in training_sets() for night in nights],
        "free living": [*(datasets.read_epochs("free_living", name) for name in names), datasets.child_mind().epochs],
        "Tübingen, constructed angle": [marked.epochs for marked in counts.tuebingen()],
        "insomnia, constructed angle": [marked.epochs for marked in counts.insomnia()],
    }
    show("False alarms", [false_alarms(name, recordings) for name, recordings in untouched.items()])


if __name__ == "__main__":
    main()
