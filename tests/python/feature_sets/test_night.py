"""The default model's features, each against a plain statement of what it is."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from feature_sets.measuring import angles_with, assert_same_columns, steps_after
from ggir_sleepclass import features
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets.night import IN_THE_DAY, IN_THE_NIGHT, NIGHT, in_long_waking
from ggir_sleepclass.sleep.findings import Findings
from wearers import epoch_table

STEPS = 1100
NIGHTS = [(10, 500), (610, 1095)]
UNWORN = np.isin(np.arange(STEPS), np.r_[200:230, 590:620])


def computed(angles, seconds=5, rests=(), unworn=False):
    """The rests and the nonwear are given, so that no rule of another room has a say."""
    findings = Findings(Epochs("r", 0.0, angles, seconds=seconds))
    findings.settled_rests = np.array(rests, dtype=int).reshape(-1, 2)
    findings.nonwear_score = np.zeros(findings.epochs.steps) + unworn
    return NIGHT.compute(findings)


def restless_changes():
    """Six to a step: spells of calm and of activity, with changes on each limit and just past it."""
    rng = np.random.default_rng(0)
    busy = np.repeat(rng.choice([0.03, 0.2, 0.6, 0.95], STEPS // 10), 10)[:, None]
    small = rng.choice([0.5, 1, 1.25, 2, 2.25, 3, 3.25, 5, 5.25, 6], (STEPS, 6))
    changes = np.where(rng.random((STEPS, 6)) < busy, small, rng.choice([0, 0.25], (STEPS, 6)))
    # Large ones come three at a time: halves add up exactly, so a share of just a quarter is not left to rounding.
    halves = changes.reshape(-1, 3)
    large = rng.random(len(halves)) < np.repeat(busy, 2) / 3
    halves[large] = rng.choice([6.25, 7, 20, 21, 40], (large.sum(), 3))
    changes[0] = changes[300:380] = changes[800:830] = 0
    return changes


def around(values, width):
    """An even window has one step more before than after."""
    return pd.Series(values, dtype=float).rolling(width, center=True, min_periods=1).mean().clip(lower=0).to_numpy()


def before(values, steps):
    weights = np.exp(-np.arange(len(values)) / steps) * (1 - np.exp(-1 / steps))  # of an endless past, they sum to 1
    return np.convolve(values, weights)[: len(values)]


def after(values, steps):
    return before(values[::-1], steps)[::-1]


def nearby(size, largest):
    found = {f"size_at{shift:+d}": pd.Series(size).shift(-shift).ffill().bfill() ** 0.5 for shift in range(-3, 3)}
    for width in (3, 7):
        found[f"size_over{width}"] = around(size, width) ** 0.5
        found[f"turns_over{width}"] = around(largest > 3, width) ** 0.5
    for degrees in (1, 5):
        found[f"since{degrees}deg"] = np.log(1 + steps_after(largest > degrees, 60))
        found[f"until{degrees}deg"] = np.log(1 + steps_after(largest[::-1] > degrees, 60))[::-1]
    return found


def activity(name, changes, degrees, share, steps):
    windows = (changes[max(step - steps // 2, 0) : step + steps // 2] for step in range(len(changes)))
    active = np.array([(window > degrees).sum() / window.size > share for window in windows], dtype=float)
    found = {f"{name}_over{width}": around(active, width) ** 0.5 for width in (1, 5, 11, 21, 41, 81)}
    found |= {f"{name}_before{steps}": before(active, steps) ** 0.5 for steps in (4, 16, 60)}
    return found | {f"{name}_after{steps}": after(active, steps) ** 0.5 for steps in (4, 16, 60)}


def in_each_night(summary, values):
    found = np.full(STEPS, np.nan)
    for start, stop in NIGHTS:
        worn = [step for step in range(start, stop) if not UNWORN[step]]
        found[worn] = summary(values[worn].round(4))
    return found


def against_the_night(size, stirs):
    movement = {f"size{width}": around(size, width) for width in (3, 7, 15, 31, 61)}
    movement |= {f"stirs{width}": around(stirs, width) for width in (7, 21, 61)}
    movement |= {"before3": before(size, 3), "before10": before(size, 10), "after5": after(size, 5)}
    found = {f"rank_{name}": in_each_night(lambda x: rankdata(x) / len(x), own) for name, own in movement.items()}
    level = in_each_night(np.mean, movement["size3"])
    found["night_level"] = np.log(level + 0.02)
    return found | {f"relative{w}": np.log(around(size, w) + 0.05) - np.log(level + 0.05) for w in (3, 7, 15, 61)}


def defined(changes, sustained, vigorous):
    size = np.log(1 + np.minimum(np.maximum(changes - 0.3, 0), 20)).mean(axis=1)
    stirs, largest = (changes > 1).mean(axis=1), changes.max(axis=1)
    number, since_start, until_end = np.zeros((3, STEPS))
    for place, (start, stop) in enumerate(NIGHTS):
        number[start:stop] = place + 1
        since_start[start:stop], until_end[start:stop] = range(1, stop - start + 1), range(stop - start, 0, -1)
    for_naps = {"size": size, "stirs": stirs, "turns": largest > 3}
    return {
        "rest_number": number,
        **nearby(size, largest),
        **activity("sustained", changes, *sustained),
        **activity("vigorous", changes, *vigorous),
        **against_the_night(size, stirs),
        **{f"near_start{steps}": np.exp(-since_start / steps) for steps in (10, 40, 120)},
        **{f"near_end{steps}": np.exp(-until_end / steps) for steps in (10, 40, 120)},
        **{f"nap_{name}{w}": around(values, w) ** 0.5 for name, values in for_naps.items() for w in (15, 31, 61)},
    }


def test_every_feature_of_5_s_epochs_equals_its_definition():
    changes = restless_changes()
    table = computed(angles_with(changes), 5, sorted([*NIGHTS]), UNWORN)
    assert_same_columns(table, defined(changes, sustained=(2, 0.4, 4), vigorous=(6, 0.25, 4)), atol=1e-6)
    assert tuple(table) == NIGHT.names


def test_every_feature_of_30_s_epochs_equals_its_definition():
    into = restless_changes()[:, 0]
    table = computed(angles_with(into), 30, sorted([*NIGHTS]), UNWORN)
    into_and_out_of = np.column_stack([into, np.r_[into[1:], into[-1]]])
    assert_same_columns(table, defined(into_and_out_of, sustained=(2, 0.8, 6), vigorous=(6, 0.6, 6)), atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "degrees", "count", "is_active"),
    [
        ("sustained", 2.25, 10, True),  # 10 of 24 is over 40%
        ("sustained", 2.25, 9, False),
        ("sustained", 2, 24, False),
        ("vigorous", 6.25, 7, True),
        ("vigorous", 6.25, 6, False),  # just a quarter
        ("vigorous", 6, 24, False),
    ],
)
def test_activity_needs_enough_large_changes_in_two_minutes(kind, degrees, count, is_active):
    changes = np.zeros(60)
    changes[18 : 18 + count] = degrees
    assert features(Epochs("r", 0.0, angles_with(changes)), "night")[f"{kind}_over1"][5] == is_active


def test_the_rests_are_numbered_and_only_the_features_against_the_night_are_blank_outside_them():
    table = features(epoch_table("w11 s8 w16 s8 w5"), "night").set_index("time")
    assert table["rest_number"].iloc[[120 * hour for hour in (5, 15, 27, 39, 46)]].tolist() == [0, 1, 0, 2, 0]
    against_the_night = table.filter(regex="^rank_|^relative|^night_level")
    assert against_the_night.isna().eq(table["rest_number"] == 0, axis=0).all(axis=None)
    assert table.drop(columns=list(against_the_night)).notna().all(axis=None)


def test_a_long_waking_is_sustained_activity_in_most_of_20_min():
    table = pd.DataFrame({"sustained_over41": np.sqrt([0, 20 / 41, 21 / 41, 1])})
    assert in_long_waking(table).tolist() == [False, False, True, True]


def test_naps_are_judged_without_the_night_and_nights_without_absolute_movement():
    assert [name for name in NIGHT.names if name not in IN_THE_NIGHT] == ["rest_number", *NIGHT.names[-9:]]
    kinds = {name.split("_")[0] for name in IN_THE_DAY}
    assert kinds == {"nap", "sustained", "vigorous", "since1deg", "until1deg", "since5deg", "until5deg"}
