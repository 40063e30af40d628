"""A diary against the signal. Times are hours from Monday 00:00."""

import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from constructed import STEP, Days, Entry, Unused, apply_diary, tabulate

WEEK = Days(12, 132)


def with_diary(rests, given, **more):
    entries = []
    for bed, wake in given:
        days = (bed - 12) // 24
        entries.append(Entry(date(2024, 6, 3) + timedelta(days), 3600 * (bed - 24 * days), 3600 * (wake - 24 * days)))
    return apply_diary(WEEK.tables(rests, **more).uncorrected, entries)


def diary_checks(states):
    """Return the code of each of the first night's checks on the diary, with the percentage in its words."""
    night = tabulate(states).nights.iloc[0]
    pairs = zip(night["check_codes"].split(";"), night["check"].split("; "), strict=True)
    return [(code, *re.findall(r"\d+%", words)) for code, words in pairs if code.startswith("diary_")]


def checks(given):
    return diary_checks(with_diary([(23, 31)], [given]))


def test_a_window_that_is_over_half_wake_gets_a_check():
    assert checks((15, 31)) == []
    assert checks((15 - STEP, 31)) == [("diary_mostly_awake", "50%")]


def test_a_window_that_misses_over_half_of_the_rest_gets_a_check():
    assert diary_checks(with_diary([(23, 27)], [(23, 25)])) == []
    assert diary_checks(with_diary([(23, 27)], [(23, 25 - STEP)])) == [("diary_misses_rest", "50%")]


@pytest.mark.parametrize(
    ("given", "moving", "reason"),
    [
        ((23, 28.5), [], None),
        ((23, 28.5 - STEP), [], Unused.MISSES_SLEEP),
        ((25.5 + STEP, 31), [], Unused.MISSES_SLEEP),
        ((20.6, 31), [(12, 23)], None),
        ((20.4, 31), [(12, 23)], Unused.HOLDS_ACTIVITY),
        ((19, 31), [(12, 19)], None),  # lying awake
    ],
)
def test_an_entry_that_is_hours_off_gives_way_to_the_detected_night(given, moving, reason):
    states = with_diary([(23, 31)], [given], moving=moving)
    (entry,), (window,) = states.diary.entries, states.windows
    assert (entry["reason"] and entry["reason"].code) == reason
    assert window == (
        WEEK.window(23, 31, "sleepclass (diary entry implausible)") if reason else WEEK.window(*given, "diary")
    )


def test_a_window_that_a_correction_set_gets_no_such_check():
    states = with_diary([(23, 27)], [(23, 24.75)])
    corrected = replace(states, windows=[replace(states.windows[0], guider="correction")])
    assert diary_checks(corrected) == []


def nights(swing_min, count=5):
    """23:00 to 07:00, and each night so much later than the one before."""
    return [(23 + day * (24 + swing_min / 60), 31 + day * (24 + swing_min / 60)) for day in range(count)]


def moved(spans, hours):
    return [(start + hours, stop + hours) for start, stop in spans]


@pytest.mark.parametrize(
    ("hours", "words"),
    [(0, ""), (24, "a day earlier"), (-24, "a day later"), (12, "12 h earlier"), (-12, "12 h later")],
)
def test_a_diary_that_fits_better_when_shifted_is_named_and_not_used(hours, words):
    given = moved(nights(30), hours)
    states = with_diary(nights(30), given)
    assert states.diary.misfit == words
    assert (WEEK.window(*given[2], "diary") in states.windows) == (hours == 0)


@pytest.mark.parametrize(("swing_min", "is_named"), [(10, True), (9, False)])
def test_a_shift_must_gain_10_min_at_each_edge(swing_min, is_named):
    assert bool(with_diary(nights(swing_min), moved(nights(swing_min), 24)).diary.misfit) == is_named


@pytest.mark.parametrize(("late_min", "is_named"), [(70, True), (71, False)])
def test_a_shift_must_take_three_tenths_off_the_distance(late_min, is_named):
    given = moved(nights(30), 24 - late_min / 60)  # 30 min further off than when it is put back
    assert bool(with_diary(nights(30), given).diary.misfit) == is_named


@pytest.mark.parametrize(("hours", "count", "is_named"), [(24, 3, True), (24, 2, False), (12, 2, True), (12, 1, False)])
def test_a_shift_needs_enough_nights(hours, count, is_named):
    assert bool(with_diary(nights(30), moved(nights(30, count), hours)).diary.misfit) == is_named


def test_nights_off_the_wrist_are_no_evidence():
    assert with_diary(nights(30)[:3], moved(nights(30), 24), nonwear=[(84, 132)]).diary.misfit == ""
