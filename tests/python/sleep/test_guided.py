"""A diary's say in the windows. Times are hours from Monday 00:00; an entry's are from its own date's midnight."""

from dataclasses import replace
from datetime import date

import pytest

from constructed import STEP, Days, Entry, Message, Unused, apply_diary, time_at

DAYS = Days(12, 60)
FIRST, SECOND = DAYS.window(23, 31), DAYS.window(47, 55)


def entry(night, bed, wake, **more):
    return Entry(night, *(None if hours is None else round(3600 * hours) for hours in (bed, wake)), **more)


def guided(*entries, detected=(FIRST, SECOND)):
    return apply_diary(replace(DAYS.tables([]).states, windows=list(detected)), entries).windows


def diary(start, stop):
    return DAYS.window(start, stop, "diary")


@pytest.mark.parametrize("night", [2, date(2024, 6, 4)])
def test_an_entry_sets_the_window_of_its_night_by_number_or_by_date(night):
    assert guided(entry(night, 22, 30.5)) == [FIRST, diary(46, 54.5)]


@pytest.mark.parametrize(("weekday", "is_used"), [(1, True), (0, False), (2, False)])
def test_the_second_night_is_a_tuesdays(weekday, is_used):
    assert (diary(46, 54.5) in guided(entry(2, 22, 30.5, weekday=weekday))) == is_used


def test_times_with_a_zone_are_put_on_the_recordings_clock():
    zoned = entry(1, 24, 32, bed_unix=time_at(22).timestamp(), wake_unix=time_at(30).timestamp())
    assert guided(zoned) == [diary(22, 30), SECOND]


@pytest.mark.parametrize("hours", [0.5, 18])
def test_an_entry_of_half_an_hour_to_18_h_replaces_the_detected_window_of_its_date(hours):
    assert guided(entry(1, 18, 18 + hours)) == [diary(18, 18 + hours), SECOND]


@pytest.mark.parametrize(
    ("unusable", "why"),
    [
        (entry(1, 18, 18.5 - 1 / 3600), "implausible"),
        (entry(1, 18, 36 + 1 / 3600), "implausible"),
        (entry(1, 22, None), "incomplete"),
        (entry(1, None, 30), "incomplete"),
        (entry(1, 22, 30, doubt=Message(Unused.DATES_MISFIT)), "implausible"),
    ],
)
def test_the_guider_says_why_an_entry_was_not_used(unusable, why):
    assert guided(unusable) == [DAYS.window(23, 31, f"sleepclass (diary entry {why})"), SECOND]


@pytest.mark.parametrize(
    ("bed", "second"), [(16, diary(40, 54)), (16 - STEP, DAYS.window(47, 55, "sleepclass (diary entry implausible)"))]
)
def test_an_entry_may_not_overlap_an_earlier_one(bed, second):
    assert guided(entry(1, 23, 40), entry(2, bed, 30)) == [diary(23, 40), second]


@pytest.mark.parametrize(("detected_until", "stays"), [(38, True), (38 + STEP, False)])
def test_a_detected_window_of_another_date_gives_way_only_if_it_overlaps(detected_until, stays):
    detected = DAYS.window(30, detected_until)
    assert guided(entry(2, 14, 30), detected=[detected]) == [detected] * stays + [diary(38, 54)]


@pytest.mark.parametrize(
    ("bed", "wake", "counts"), [(4, 12, False), (4, 12 + STEP, True), (60, 68, False), (60 - STEP, 68, True)]
)
def test_an_entry_counts_only_if_some_of_it_was_recorded(bed, wake, counts):
    assert guided(entry(1, bed, wake), detected=[]) == [diary(bed, wake)] * counts


def test_a_night_given_twice_counts_only_if_the_times_agree():
    assert guided(entry(1, 22, 30), entry(date(2024, 6, 3), 22, 30)) == [diary(22, 30), SECOND]
    assert guided(entry(1, 22, 30), entry(1, 22, 31)) == [
        DAYS.window(23, 31, "sleepclass (diary entry duplicated)"),
        SECOND,
    ]
