"""What an evaluation says of its own figures."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.validation.cautions import night_cautions, normality_cautions, small_sample_cautions
from outcomes import outcome


def cautions(people, in_group, with_latency):
    groups = pd.DataFrame({"by": "group", "group": ["poor sleeper"] * 2, "people": in_group})
    agreement = pd.DataFrame({"model": "m", "metric": ["tst_min", "lps_min"], "people": [people, with_latency]})
    return small_sample_cautions(pd.DataFrame({"people": [people]}), groups, agreement)


@pytest.mark.parametrize(
    ("counts", "ending"),
    [
        ((7, 7, 7), "cannot be trusted. This study has 7."),
        ((8, 7, 8), "cannot be trusted. That concerns the group poor sleeper."),
        ((8, 8, 7), "cannot be trusted. That concerns lps_min of m."),
    ],
)
def test_under_eight_people_get_a_caution_in_the_study_a_group_or_a_measure(counts, ending):
    (caution,) = cautions(*counts)
    assert caution.endswith(ending)


def test_eight_people_get_none():
    assert cautions(8, 8, 8) == []


def test_measures_whose_differences_are_not_normal_are_named():
    agreement = pd.DataFrame({"model": "m", "metric": ["tst_min", "lps_min"], "non_normal": [False, True]})
    assert "not normal for lps_min of m. For these, report lower_percentile" in normality_cautions(agreement)[0]
    assert normality_cautions(agreement[:1]) == []


@pytest.mark.parametrize(
    ("unscored", "unworn", "p_sleep", "words"),
    [
        (29, 59, 1, None),
        (30, 0, 1, "15 min or more unscored"),
        (0, 60, 1, "night nonwear"),
        (0, 0, 0, "finds no sleep"),
    ],
)
def test_nights_whose_measures_mean_something_else_are_named(unscored, unworn, p_sleep, words):
    labels = np.repeat([Label.N2, Label.UNSCORED, Label.N2], [100, unscored, 200 - unscored])
    found = night_cautions("m", [outcome(labels, np.full(300, p_sleep), [[0, 300]], np.arange(300) < unworn)])
    assert [words in note and note.endswith("That concerns r.") for note in found] == ([True] if words else [])
