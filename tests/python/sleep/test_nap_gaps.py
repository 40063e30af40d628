"""Naps that go on across a waking, in the tables."""

from dataclasses import replace

import pytest

from constructed import MIN, Days, tabulate

BREAK = (14 + 10 * MIN, 14 + 12 * MIN)


@pytest.mark.parametrize(("gap_min", "nonwear", "naps"), [(0, [], []), (1.5, [], []), (2, [], [22]), (2, [BREAK], [])])
def test_two_short_sleeps_are_one_nap_only_across_a_short_waking(gap_min, nonwear, naps):
    sleep = [(14, BREAK[0]), (BREAK[1], 14 + 22 * MIN), (23, 31)]
    states = Days().tables([(23, 31)], sleep=sleep, nonwear=nonwear).uncorrected
    tables = tabulate(replace(states, provenance=replace(states.provenance, nap_gap_min=gap_min)))
    assert tables.naps["duration_min"].tolist() == naps
    assert tables.summary[["nap_min", "sleep_min"]].iloc[0].tolist() == [sum(naps), 500]
