"""Generated lives keep their nights, days and outcomes. They are simulated, and meet each rule near its limits."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import classify
from pinning import as_text, assert_pinned
from wearers import MONDAY_NOON, epoch_table

LIVES = 70
NOON = pd.Timestamp(MONDAY_NOON)


def a_night(rng):
    """Return (kind, hours) for each piece of a night that may be broken, or lie beside time that was not seen."""
    pieces = [(rng.choice(list("ssssr")), rng.uniform(2.5, 10))]
    if rng.random() < 0.3:
        pieces = [
            ("s", rng.uniform(1, 5)),
            (rng.choice(list("wwogb")), rng.uniform(0.1, 2.5)),
            ("s", rng.uniform(1, 5)),
        ]
    for _ in range(2):
        if rng.random() < 0.3:
            pieces += [("w", rng.choice([0.02, 0.06, 0.15, 0.5])), (rng.choice(list("ooogs")), rng.uniform(0.3, 3))]
        pieces.reverse()
    return pieces


def a_plan(rng):
    """Return the plan of three days, and the hours after noon at which each night begins and ends."""
    pieces, nights, bedtime = [], [], rng.choice([11, 11, 11, 20])

    def now():
        return sum(hours for _, hours in pieces)

    for day in range(3):
        if rng.random() < 0.5:
            pieces += [("w", max(24 * day + rng.uniform(0, 7) - now(), 0.2))]
            pieces += [(rng.choice(list("ssog")), rng.uniform(0.2, 4))]
        pieces += [("w", max(24 * day + bedtime + rng.uniform(-2, 2) - now(), 0.2))]
        start = now()
        pieces += a_night(rng)
        nights.append((start, now()))
    pieces += [("w", rng.uniform(0, 2)), (rng.choice(list("wws")), rng.uniform(0, 6))]
    return " ".join(f"{kind}{hours:.3f}" for kind, hours in pieces), nights


def near(rng, span, hours):
    return [NOON + pd.Timedelta(minutes=round(60 * (edge + rng.uniform(-hours, hours)))) for edge in span]


def a_life(seed):
    """Return a recording, with the rows of its diary and its corrections."""
    rng, name = np.random.default_rng(seed), f"p{seed:02d}"
    plan, nights = a_plan(rng)
    table = epoch_table(plan, seed=seed).assign(series_id=name)
    table = table[rng.choice([0, 0, rng.integers(8000)]) :]
    diary, edits = [], []
    if rng.random() < 0.4:
        shift, error = rng.choice([0, 0, 0, 12, 24]), rng.choice([0.3, 1.2])
        diary = [(name, *near(rng, np.add(night, shift), error)) for night in nights]
    for action in ("window", "sleep", "wake", "nonwear"):
        if rng.random() < 0.15:
            edits.append((name, action, *sorted(near(rng, nights[rng.integers(3)], 3))))
    return table, diary, edits


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
def test_generated_lives_give_their_pinned_tables():
    tables, diaries, edits = zip(*map(a_life, range(LIVES)), strict=True)
    result = classify(
        pd.concat(tables),
        tz="Europe/London",
        diary=pd.DataFrame([row for rows in diaries for row in rows], columns=["id", "bed", "wake"]),
        corrections=pd.DataFrame([row for rows in edits for row in rows], columns=["id", "action", "start", "end"]),
    )
    shown = {
        "nights.csv": result.nights.drop(columns=["version", "reason", "check", "midpoint"]),
        "days.csv": result.days.drop(columns="version"),
        "summary.csv": result.summary.drop(columns=["version", "source", "start", "end"]),
    }
    # A mean that lies just between two rounded values goes either way, from one system to another.
    assert_pinned("generated_lives", {file: as_text(table) for file, table in shown.items()}, tolerance=0.011)
