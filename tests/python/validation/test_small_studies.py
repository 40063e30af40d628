"""The 95% intervals hold in small simulated studies. benchmarks/intervals.py tries more designs, and more often."""

import pytest

from benchmarks.intervals import TRUTH, Design, night_coverage, score_coverage


@pytest.mark.parametrize(
    "design", [Design(8), Design(12, nights=(1, 1, 1, 1, 2)), Design(8, nights=(1, 3, 7), alike=0.9)], ids=str
)
def test_intervals_of_night_measures_hold_and_slopes_are_seldom_false(design):
    found = night_coverage(design, studies=500)
    assert found[list(TRUTH)].between(92, 98).all(), found
    assert found[["false slope", "false unequal spread"]].max() <= 7, found


def test_intervals_of_epoch_scores_hold():
    found = score_coverage(people=8, studies=400)
    assert found.between(92, 98).all(), found
