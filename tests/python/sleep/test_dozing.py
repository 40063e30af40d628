"""Sleep by day. Times are hours from the midnight that begins Monday, and the rest in question is on Tuesday."""

import pytest

from constructed import STEP, Days, Dozing, find_windows

NIGHTS = [(23, 31), (47, 55)]


def is_doze(rest, others, start=12, end=60, **more):
    days = Days(start, end, **more)
    return Dozing(days.epochs, days.mask([rest, *others])).is_doze(*days.spans([rest])[0])


@pytest.mark.parametrize(("middle", "expected"), [(33 - STEP, False), (33, True), (45 - STEP, True), (45, False)])
def test_a_doze_is_centred_from_9_to_21_o_clock(middle, expected):
    assert is_doze((middle - 1, middle + 1), NIGHTS) == expected


@pytest.mark.parametrize(
    ("nights", "expected"),
    [
        ([(22, 24.5), (53.5, 56)], True),
        ([(22 - STEP, 24.5 - STEP), (47, 55)], False),
        ([(23, 31), (53.5 + STEP, 56 + STEP)], False),
    ],
)
def test_it_needs_two_and_a_half_hours_of_sleep_in_each_night_from_22_to_8(nights, expected):
    assert is_doze((37, 40), nights) == expected


@pytest.mark.parametrize(("end", "expected"), [(51, True), (51 + STEP, False)])
def test_a_night_of_which_half_was_not_recorded_has_no_say(end, expected):
    assert is_doze((37, 40), NIGHTS[:1], end=end) == expected


def test_without_any_night_or_without_a_clock_nothing_is_a_doze():
    assert not is_doze((37, 40), [], start=32, end=44)
    assert not is_doze((37, 40), NIGHTS, has_clock=False)


@pytest.mark.parametrize(
    ("rest", "unworn", "end", "expected"),
    [
        ((38, 42.5), [(47, 52 + STEP)], 60, True),
        ((38, 42.5), [(47, 52)], 60, False),
        ((38, 42.5), [], 50, True),
        ((38, 44), [(47, 55)], 60, False),
        ((46, 50.5), [(51, 57)], 60, False),
    ],
)
def test_a_short_sleep_by_day_gets_a_check_if_over_half_of_its_night_was_not_seen(rest, unworn, end, expected):
    nights = Days(12, end).tables([rest], sleep=[rest], nonwear=unworn).nights
    assert nights["check"].str.contains("this sleep may be a nap").any() == expected


def nights_among(rests, end=84):
    days = Days(12, end)
    windows = find_windows(days.epochs, days.spans(rests), days.mask([]))
    return [(12 + window.start / 120, 12 + window.stop / 120) for window in windows]


def test_a_long_doze_does_not_take_the_place_of_a_broken_night():
    assert nights_among([(23, 27), (38, 43), (48, 52)], end=60) == [(23, 27), (48, 52)]


@pytest.mark.parametrize(("end", "is_a_night"), [(45 - STEP, False), (45, True)])
def test_after_one_night_alone_a_sleep_by_day_is_a_doze_if_it_is_under_four_hours(end, is_a_night):
    assert len(nights_among([(23, 27), (41, end)], end=48)) == 1 + is_a_night


def test_a_shift_workers_day_sleep_is_a_night():
    rests = [(23, 31), (57, 63), (70, 78)]
    assert nights_among(rests) == rests
