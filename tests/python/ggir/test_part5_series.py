"""What parts 5 and 6 are told of each night. `merging.py` explains the times."""

import pytest
from merging import NIGHT, STEP, hours_of, periods, report

TWO = [NIGHT, (47, 55)]


def spans(tables):
    return [hours_of(tables, column) for column in ("in_period", "unknown", "partial")]


def test_they_get_part_4s_sleep_periods_and_all_our_sleep():
    tables = report([(14, 15), (23.5, 31), (47, 54)], TWO)
    assert spans(tables) == [[[23.5, 31], [47, 54]], [], []]
    assert hours_of(tables, "sleep") == [[14, 15], [23.5, 31], [47, 54]]


@pytest.mark.parametrize(
    "given",
    [
        {"ours": [NIGHT, (47, 55, "unworn")]},
        {"corrections": [("exclude", 48)]},
        {"from_ggir": {"cleaning": [{"night_part4": 2}]}},
        {"parameters": {"excludelast.part4": True}},
        {"sleep": [NIGHT], "ours": [NIGHT]},
    ],
)
def test_a_night_that_is_unworn_left_out_or_not_found_is_unknown(given):
    assert spans(report(**{"sleep": TWO, "ours": TWO} | given)) == [[[23, 31], [47, 55]], [[47, 55]], []]


def test_a_night_that_only_lacks_a_diary_entry_is_left_to_part_5s_own_rules():
    assert spans(report(TWO, TWO, diary={1: NIGHT}, parameters={"loglocation": "log.csv"}))[1:] == [[], []]


def test_of_a_masked_night_the_rest_is_right_but_partial():
    assert spans(report(TWO, TWO, masked=[(52, 60)])) == [[[23, 31], [47, 52]], [[52, 55]], [[47, 52]]]


@pytest.mark.parametrize(("apart", "partial"), [(0, [[32, 44]]), (STEP, [[32, 44]]), (2 * STEP, [])])
def test_nights_that_part_5_would_take_for_one_are_partial(apart, partial):
    parameters = {"nonwear": False, "relyonguider": True}
    tables = report([(32, 38), (38 + apart, 44)], [], guider={1: (32, 38), 2: (14 + apart, 20)}, parameters=parameters)
    assert len(periods(tables)) == 2 and spans(tables)[1:] == [[], partial]


def test_the_stand_in_for_a_missing_night_is_the_guiders_window_and_touches_no_other():
    tables = report([(30, 38)], [(30, 38)], guider={1: (30, 38), 2: (13, 20)})
    assert spans(tables) == [[[30, 38], [38 + STEP, 44]], [[38 + STEP, 44]], []]


def test_the_masked_part_of_our_night_is_unknown_also_beyond_the_guiders_window():
    tables = report(TWO, TWO, guider={1: NIGHT, 2: (23, 29)}, masked=[(52, 60)])
    assert spans(tables)[1:] == [[[52, 55]], [[47, 52]]]


def test_a_night_that_is_left_out_for_another_reason_than_its_cut_is_unknown_as_a_whole():
    tables = report(TWO, [NIGHT, (47, 55, "unworn")], masked=[(52, 60)])
    assert spans(tables)[1:] == [[[47, 52]], []]
