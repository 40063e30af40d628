"""Which rests are the nights: rules 5 and 6 of "Where is the night?". Times are hours from Monday 00:00."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest

from constructed import MIN, STEP, Days, Window, find_windows, in_windows, minutes_of, spans_touching

DAYS = Days(12, 84)


def nights(rests, nonwear=(), days=DAYS):
    return find_windows(days.epochs, days.spans(rests), days.mask(nonwear))


def windows(spans, days=DAYS, **more):
    return [days.window(*span, **more) for span in spans]


@pytest.mark.parametrize(
    ("rests", "kept"),
    [
        pytest.param([(23, 25)], [0], id="2 h"),
        pytest.param([(23, 25 - STEP)], [], id="under 2 h"),
        pytest.param([(17, 22), (25, 33)], [1], id="the longer of one date"),
        pytest.param([(17, 25), (28, 33)], [0], id="the longer comes first"),
        pytest.param([(23, 31), (41, 43)], [0, 1], id="middles 15 h apart"),
        pytest.param([(23, 31), (41 - STEP, 43)], [0], id="middles under 15 h apart"),
        pytest.param([(35, 39), (46, 54)], [0, 1], id="4 h each on different dates"),
        pytest.param([(35, 39 - STEP), (46, 54)], [1], id="under 4 h on a different date"),
        pytest.param([(23, 31), (41, 43), (47, 55)], [0, 2], id="apart from one night but not the other"),
    ],
)
def test_the_longest_rests_are_the_nights(rests, kept):
    assert nights(rests) == windows(rests[place] for place in kept)


@pytest.mark.parametrize(("off_until", "night"), [(20 - STEP, (17, 23)), (20 + STEP, (26, 31))])
def test_nonwear_does_not_count_towards_the_length_of_a_rest(off_until, night):
    assert nights([(17, 23), (26, 31)], [(19, off_until)]) == windows([night])


@pytest.mark.parametrize(
    ("rest", "nonwear", "is_night"),
    [
        ((12, 13), [], True),
        ((12 + STEP, 13), [], False),
        ((83, 84), [], True),
        ((83, 84 - STEP), [], False),
        ((23, 24), [(24.5, 26.5)], True),
        ((23, 24), [(24.5, 26.5 - STEP)], False),
        ((23, 24), [(24.5 + STEP, 27)], False),
        ((23, 24), [(20.5, 22.5)], True),
        ((23, 24), [(20, 22.5 - STEP)], False),
    ],
)
def test_a_brief_rest_may_be_part_of_a_night_at_the_recordings_end_or_30_min_from_2_h_off(rest, nonwear, is_night):
    assert nights([rest], nonwear) == windows([rest] * is_night)


@pytest.mark.parametrize(
    ("rest", "nonwear", "is_night"),
    [
        ((40, 43), (24, 28), True),
        ((40, 43), (24 + STEP, 28 + STEP), False),
        ((40, 43), (55, 59), True),
        ((40, 43), (55 - STEP, 59 - STEP), False),
        ((40, 43), (30, 34 - STEP), True),
        ((40, 44), (30, 34), True),
        ((40, 44 - STEP), (30, 34), False),
    ],
)
def test_a_rest_under_4_h_is_a_nap_if_4_h_of_nonwear_within_12_h_may_hide_the_night(rest, nonwear, is_night):
    assert nights([rest], [nonwear]) == windows([rest] * is_night)


@pytest.mark.parametrize(
    ("rest", "pieces"),
    [
        ((18, 38 + STEP), [(18, 38 + STEP)]),
        ((18, 66), [(18, 40), (40, 64), (64, 66)]),
        ((18, 66 - STEP), [(18, 40), (40, 64)]),  # a piece needs 2 h
        ((38, 64), [(38, 40), (40, 64)]),
    ],
)
def test_rest_of_over_20_h_is_cut_at_16_each_day(rest, pieces):
    assert nights([rest]) == windows(pieces, is_unbroken=True)


def five_rests(minutes):
    """From 15:00 to 16:00 on the next day, with breaks of 75 min if the first rest lasts 240 min."""
    return [(15, 15 + minutes * MIN), *((15 + k * 315 * MIN, 19 + k * 315 * MIN) for k in (1, 2, 3, 4))]


@pytest.mark.parametrize(
    ("rests", "is_unbroken"),
    [
        pytest.param([(18, 38)], False, id="one rest of 20 h"),
        pytest.param([(16, 28), (29, 40)], False, id="24 h"),
        pytest.param([(16, 28), (29, 40 + STEP)], True, id="over 24 h"),
        pytest.param([(16, 28), (30 - STEP, 42)], True, id="a break of under 2 h"),
        pytest.param([(16, 28), (30, 42)], False, id="a break of 2 h"),
        pytest.param(five_rests(240), True, id="80% at rest"),
        pytest.param(five_rests(239.5), False, id="under 80% at rest"),
    ],
)
def test_rests_that_fill_80_pct_of_over_a_day_are_one_unbroken_rest(rests, is_unbroken):
    assert {window.is_unbroken for window in nights(rests)} == {is_unbroken}


def test_a_piece_lasts_24_h_at_most_when_the_clocks_go_back():
    saturday = 145 * 24  # 26 October. In London 16:00 is 15:00 UTC on that day, and 16:00 UTC on the next.
    days = Days(saturday, saturday + 48, tz=ZoneInfo("Europe/London"))
    found = nights([(saturday + 10, saturday + 45)], days=days)
    assert [(window.start / 120, window.stop / 120) for window in found] == [(10, 15), (15, 39), (40, 45)]


@pytest.mark.parametrize(("span", "is_beside"), [((100, 200), False), ((99, 150), True), ((150, 201), True)])
def test_a_span_is_beside_a_window_only_if_it_carries_on_outside_it(span, is_beside):
    assert len(spans_touching(Window(100, 200, "sleepclass"), np.array([span]))) == is_beside


def test_what_lies_outside_the_recording_is_in_no_window():
    overhanging = [Window(-4, 4, "diary"), Window(16, 30, "diary")]
    assert minutes_of(in_windows(overhanging, 20)) == [[0, 2], [8, 10]]
    assert [window.inside(20) for window in overhanging] == [slice(0, 4), slice(16, 20)]


def test_a_rest_through_the_days_leaves_an_ordinary_night_before_it_as_it_is():
    days = Days(12, 132)
    assert nights([(23, 31), (60, 120)], days=days)[0] == days.window(23, 31)
