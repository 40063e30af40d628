"""The rules that must always hold, on generated merges, without GGIR. tests/testthat/test-generated.R has GGIR too."""

import numpy as np
import pandas as pd
import pytest
from merging import hours_of, report

from pinning import as_text, assert_pinned

PLACES = [("UTC", "2024-05-06"), ("Europe/London", "2024-10-25"), ("America/Santiago", "2024-09-06")]
SWITCHES = ("nonwear", "relyonguider", "ignorenonwear", "excludefirstlast", "loglocation")


def draw(seed):
    rng = np.random.default_rng(seed)

    def span(middle, spread, hours):
        start = round(4 * (middle + rng.uniform(-spread, spread))) / 4
        return start, start + round(4 * rng.uniform(*hours)) / 4

    def some(spans):
        return [one for one in spans if rng.random() < 0.7]

    recorded, bedtime = span(12, 11, (60, 72)), rng.choice([23, 23, 33])
    inside = [
        one for day in range(3) if recorded[0] < (one := span(bedtime + 24 * day, 4, (4, 10)))[0] < recorded[1] - 1
    ]
    ours = [(start, min(stop, recorded[1])) for start, stop in some(inside)]
    tz, day = PLACES[rng.integers(len(PLACES))]
    return {
        "sleep": [*ours, *(span(50, 35, (0.25, 3)) for _ in range(4))],
        "ours": [(*window, rng.choice(["", "", "unworn"])) for window in ours],
        "guider": dict(some((night, span(bedtime, 3, (2, 12))) for night in (1, 2, 3))),
        "diary": dict(some(some((night, span(bedtime, 3, (4, 12))) for night in (1, 2, 3)))),
        "corrections": some(some((action, *span(45, 20, (1, 8))) for action in ("window", "sleep", "nonwear"))),
        "parameters": {name: bool(rng.random() < (0.8 if name == "nonwear" else 0.3)) for name in SWITCHES},
        "recorded": recorded,
        "tz": tz,
        "day": day,
    } | {name: some([span(50, 35, (1, 8))]) for name in ("nonwear", "masked", "invalid")}


def column(rows, name):
    return np.array([row[name] for row in rows])


@pytest.mark.parametrize("seed", range(40))
def test_every_table_shows_the_same_nights(seed):
    study = draw(seed)
    tables = report(**study)
    kept = [row for row in tables["part4"] if row["cleaningcode"] <= (0 if study["parameters"]["loglocation"] else 1)]
    minutes = [60 * row["SleepDurationInSpt"] for row in kept]
    assert [night["tst_min"] for night in tables["on_the_page"] if night["valid"]] == pytest.approx(minutes)
    assert tables["summary"][0]["valid_nights"] == len(kept) == len({row["night"] for row in kept})
    assert not kept or tables["summary"][0]["mean_tst_min"] == pytest.approx(np.mean(minutes), abs=0.01)
    assert all(row["sleepclass_check"] for row in tables["part4"] if row not in kept)

    asleep, naps = column(tables["epochs"], "state") == "Sleep", column(tables["epochs"], "nap")
    in_period, unknown = (column(tables["part5"], name) for name in ("in_period", "unknown"))
    assert (column(tables["part5"], "sleep") == asleep).all() and not (
        asleep & column(tables["epochs"], "masked")
    ).any()
    assert not (naps & in_period & ~unknown).any() and asleep[naps].all()
    in_part4 = 120 * sum(row["SleepDurationInSpt"] or 0 for row in tables["part4"])
    assert 2 * sum(minutes) - 0.01 <= (asleep & in_period & ~unknown).sum() <= in_part4 + 0.01


def with_rules(study, seed):
    """Return the study with the rest of GGIR's rules drawn too."""
    rng = np.random.default_rng([seed, 1])
    rules = {
        "guider": rng.choice(["ggir", "sleepclass"]).item(),
        "sleepwindowType": rng.choice(["SPT", "SPT", "TimeInBed"]).item(),
        "includenightcrit": rng.choice([0, 16, 20]).item(),
        "def.noc.sleep": [22, 8] if rng.random() < 0.15 else 1,
        "excludelast.part4": bool(rng.random() < 0.2),
    }
    cleaning = [{column: int(rng.integers(1, 6))} for column in ("night_part4", "relyonguider_part4", "day_part5")]
    return study | {
        "parameters": study["parameters"] | rules,
        "corrections": study["corrections"] + [("exclude", 51)] * (rng.random() < 0.3),
        "from_ggir": {"cleaning": [row for row in cleaning if rng.random() < 0.3]},
    }


def test_generated_merges_give_their_pinned_tables():
    nights, series = [], []
    for seed in range(80):
        study = with_rules(draw(seed), seed)
        tables = report(**study)
        nights += [{"seed": seed} | row for row in tables["part4"]]
        flags = ("in_period", "unknown", "partial", "invented", "nap")
        spans = {flag: np.round(hours_of(tables, flag, study["recorded"][0]), 2).tolist() for flag in flags}
        series.append({"seed": seed, **spans, "unused": tables["unused"]})
    part4 = pd.DataFrame(nights)
    in_other_words = [name for name in part4 if name.endswith(("_ts", "_check", "_onset", "_wakeup", "_midpoint"))]
    texts = {"part4.csv": as_text(part4.drop(columns=in_other_words)), "part5.csv": as_text(pd.DataFrame(series))}
    assert_pinned("generated_merges", texts)
