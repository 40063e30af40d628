"""People who are in more than one group."""

from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.validation.evaluation import group_tests, per_person
from outcomes import outcome


def test_a_person_has_a_row_for_each_of_their_groups():
    nights = [outcome([Label.W, Label.N2], called, [[0, 2]]) for called in ([0, 1], [1, 1])]
    nights = [replace(one, night=replace(one.night, group=name)) for one, name in zip(nights, "ab", strict=True)]
    assert per_person(nights)[["group", "specificity"]].to_numpy().tolist() == [["a", 1], ["b", 0]]


@pytest.mark.parametrize(
    ("in_b", "words", "difference", "p"),
    [
        ("pqrs", "paired t-test on the 4", 0.125, stats.ttest_rel([5, 6, 7, 9], [4, 4, 6, 8]).pvalue),
        ("pqxy", "Welch's t-test without the 2", 0.1, stats.ttest_ind([7, 9], [6, 8], equal_var=False).pvalue),
    ],
)
def test_no_test_takes_one_person_for_two(in_b, words, difference, p):
    f1 = [0.5, 0.6, 0.7, 0.9, 0.4, 0.4, 0.6, 0.8]
    people = pd.DataFrame({"person": [*"pqrs", *in_b], "group": [*"aaaabbbb"], "f1": f1, "f1_negative": f1})
    found = group_tests(people.assign(sleep_pct=range(8))).query("group == 'a - b'").iloc[0]
    assert words in found["test"] and [found["value"], found["p"]] == pytest.approx([difference, p])
