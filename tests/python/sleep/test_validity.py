"""When a night is invalid, and when it gets a check. Times are hours from Monday 00:00."""

import pytest

from constructed import MIN, STEP, Days, Message, Reason

DAY = Days(12, 40)
CUT_OFF = "cut_off"
RUNS_INTO_NONWEAR = "runs_into_nonwear"
AT_AN_END = "touches_an_end"


def night(window, days=DAY, **states):
    (row,) = days.tables([window], **states).nights.itertuples()
    assert row.valid == (row.reason == "") == (row.reason_code == "")
    return row


@pytest.mark.parametrize(
    ("off", "limit", "reason"),
    [
        (25 * MIN, 30, ""),
        (26 * MIN, 30, "the rest window holds 26 min of nonwear, so only part of the night was seen"),
        (3, 31, ""),
        (3 + STEP, 30, "nonwear takes up 30% of the rest window"),
        # The share is judged as the table shows it: 0.0833 as 0.08, and 0.3333 as 0.33.
        (STEP, 0.08, ""),
        (4 * STEP, 0.3, "nonwear takes up 0% of the rest window"),
    ],
)
def test_a_night_with_more_nonwear_than_the_limit_is_invalid(off, limit, reason):
    assert night((23, 33), nonwear=[(25, 25 + off)], max_nonwear_pct=limit).reason == reason


@pytest.mark.parametrize(("sleep", "reason"), [([(25, 25 + STEP)], ""), ([(22, 23)], "no_sleep")])
def test_a_night_needs_some_sleep(sleep, reason):
    assert night((23, 31), sleep=sleep).reason_code == reason


@pytest.mark.parametrize(
    ("end", "reason"), [(37, ""), (37 + STEP, "the rest window is over 20 h long, which is too long for one night")]
)
def test_a_window_may_last_20_h(end, reason):
    assert night((17, end), guider="correction").reason == reason


def test_a_piece_of_an_unbroken_rest_is_invalid():
    reason = night((23, 31), is_unbroken=True).reason
    assert reason == "the person was at rest for over 20 h on end, so the night cannot be told from the day"


@pytest.mark.parametrize(
    ("stored", "sleep", "code"), [(None, [], ""), (Message(Reason.NO_SLEEP), [(23, 31)], "no_sleep")]
)
def test_a_stored_verdict_stands_whatever_the_states(stored, sleep, code):
    assert night((23, 31), sleep=sleep, is_judged=True, reason=stored).reason_code == code


@pytest.mark.parametrize(
    ("start", "end", "reason", "check"),
    [
        (23, 40, CUT_OFF, AT_AN_END),
        (23 - STEP, 40, "", ""),
        (12, 31, CUT_OFF, AT_AN_END),
        (12, 31 + STEP, "", ""),
        # A lab night has 2.5 h besides the night at most.
        (23, 33.5, "", AT_AN_END),
        (23, 33.5 + STEP, CUT_OFF, AT_AN_END),
    ],
)
def test_a_night_that_the_recording_begins_or_ends_in_is_invalid_unless_it_is_a_lab_night(start, end, reason, check):
    row = night((23, 31), Days(start, end))
    assert (row.reason_code, row.check_codes) == (reason, check)


def stir(at):
    return [(at, at + STEP)]


@pytest.mark.parametrize(
    ("recorded", "window", "moving", "is_valid"),
    [
        ((23, 29), (23, 29), [], True),
        ((23, 29 - STEP), (23, 29 - STEP), [], False),
        ((23, 28 + STEP), (23, 28), stir(23 + 4.5 * MIN), True),
        ((23, 28 + STEP), (23, 28), stir(23 + 5 * MIN), False),
        ((23 - STEP, 28), (23, 28), stir(28 - 5 * MIN), True),
        ((23 - STEP, 28), (23, 28), stir(28 - 5.5 * MIN), False),
        ((23, 28), (23, 27), stir(23), True),
        ((23, 28), (23, 27 - STEP), stir(23), False),
    ],
)
def test_a_lab_night_under_6_h_needs_4_h_and_movement_within_5_min_of_each_cut(recorded, window, moving, is_valid):
    assert night(window, Days(*recorded), moving=moving).reason_code == ("" if is_valid else CUT_OFF)


@pytest.mark.parametrize(
    ("guider", "start", "end", "reason"),
    [
        ("diary", 23.25, 40, ""),
        ("diary", 23.25 + STEP, 40, CUT_OFF),
        ("correction", 12, 30.75, ""),
        ("correction", 12, 30.75 - STEP, CUT_OFF),
        ("diary", 23 + 10 * MIN, 31 - 5.5 * MIN, CUT_OFF),
    ],
)
def test_a_window_that_a_person_set_may_reach_15_min_outside_the_recording_in_all(guider, start, end, reason):
    row = night((23, 31), Days(start, end), guider=guider)
    assert (row.reason_code, row.check_codes) == (reason, AT_AN_END)


@pytest.mark.parametrize("recorded", [(23, 40), (12, 31)])
def test_one_that_only_reaches_an_end_needs_no_check(recorded):
    row = night((23, 31), Days(*recorded), guider="diary")
    assert (row.reason_code, row.check_codes) == ("", "")


@pytest.mark.parametrize(
    ("nonwear", "moving", "is_valid"),
    [
        ((28.5, 30.5), [], False),
        ((28.5, 30.5 - STEP), [], True),
        ((28.5, 30.5), [(28, 28 + 5 * MIN)], True),
        ((28.5, 30.5), [(28, 28 + 4.5 * MIN)], False),
        # Or in the nonwear's first 20 min.
        ((28.5, 30.5), [(28.5 + 15 * MIN, 29)], True),
        ((28.5, 30.5), [(28.5 + 15.5 * MIN, 29)], False),
        ((20.5, 22.5), [(22, 22.5 - 15 * MIN)], True),
        ((20.5, 22.5), [(22, 22.5 - 15.5 * MIN)], False),
        # Getting up may show in the window's outermost 10 min.
        ((28.5, 30.5), [(28 - 10 * MIN, 28 - 5 * MIN)], True),
        ((28.5, 30.5), [(28 - 10.5 * MIN, 28 - 5.5 * MIN)], False),
        ((20.5, 22.5), [(23 + 5 * MIN, 23 + 10 * MIN)], True),
        ((20.5, 22.5), [(23 + 5.5 * MIN, 23 + 10.5 * MIN)], False),
    ],
)
def test_a_short_rest_beside_2_h_of_nonwear_needs_5_min_of_movement_between_them(nonwear, moving, is_valid):
    assert night((23, 28), nonwear=[nonwear], moving=moving).reason_code == ("" if is_valid else RUNS_INTO_NONWEAR)


@pytest.mark.parametrize(("minutes", "reason"), [(3, ""), (2.5, RUNS_INTO_NONWEAR)])
def test_a_device_that_is_worn_only_at_night_needs_3_min_on_each_side(minutes, reason):
    moving = [(22.9, 23), (28, 28 + minutes * MIN)]
    assert night((23, 28), nonwear=[(12, 22.9), (28.1, 36)], moving=moving).reason_code == reason


@pytest.mark.parametrize(
    ("start", "guider", "reason", "check"),
    [
        (23, "sleepclass", "", "nonwear_nearby"),
        (23 + STEP, "sleepclass", RUNS_INTO_NONWEAR, "nonwear_nearby"),
        (23 + STEP, "diary", "", ""),
    ],
)
def test_a_rest_of_6_h_that_runs_into_nonwear_only_gets_a_check(start, guider, reason, check):
    row = night((start, 29), nonwear=[(29, 32)], guider=guider)
    assert (row.reason_code, row.check_codes) == (reason, check)


@pytest.mark.parametrize(
    ("sleep", "moving", "minutes"),
    [
        ([(23, 26), (26.5, 31)], (26, 26.25), 30),
        ([(23, 26), (26.5, 31)], (26, 26.25 - STEP), 0),
        ([(23, 26), (26.5 - STEP, 31)], (23, 31), 29.5),
        ([(23, 25), (25.75, 27), (28, 31)], (23, 31), 60),  # the longest is named
        ([(24, 30)], (23, 31), 0),  # lying awake before or after the sleep is no waking
        ([(23, 23 + STEP), (24 + STEP, 31)], (23, 31), 60),
    ],
)
def test_the_longest_waking_spent_half_moving_has_a_column_and_no_check(sleep, moving, minutes):
    row = night((23, 31), sleep=sleep, moving=[moving])
    assert (row.longest_waking_min, row.check) == (minutes, "")


@pytest.mark.parametrize(
    ("start", "nearby", "is_checked"),
    [
        (12, (20, 21.5), True),
        (12, (20, 21.5 - STEP), False),
        (12, (32.5, 34), True),
        (12, (32.5 + STEP, 34), False),
        (22, (22, 22.5), True),
    ],
)
def test_30_min_of_sleep_within_2_h_of_the_window_get_a_check(start, nearby, is_checked):
    check = night((23, 31), Days(start, 40), sleep=[(23, 31), nearby]).check
    assert check == ("30 min of sleep lie next to the rest window, which may be too short" if is_checked else "")


def test_sleep_in_another_nights_window_is_not_next_to_this_one():
    assert Days(12, 60).tables([(33, 39), (40, 48)]).nights["check"].tolist() == ["", ""]


@pytest.mark.parametrize(
    ("window", "states", "check"),
    [
        ((23, 31), {"restless": [(12, 27)]}, ""),
        ((23, 31), {"restless": [(12, 27 + STEP)]}, "the night is far more restless than the model's training data"),
        ((23, 31), {"sleep": [(23, 27)]}, ""),
        ((23, 31), {"sleep": [(23, 27 - STEP)]}, "the night is very short, with under 4 h of sleep"),
        ((21, 33), {}, ""),
        ((21, 33 + STEP), {}, "the night is very long, with a rest window of over 12 h"),
        ((23, 31), {"nonwear": [(25, 25.5 - STEP)], "max_nonwear_pct": 50}, ""),
        ((23, 31), {"nonwear": [(25, 25.5)], "max_nonwear_pct": 50}, "the rest window holds 30 min of nonwear"),
    ],
)
def test_a_restless_short_long_or_partly_unworn_night_gets_a_check_and_stays_valid(window, states, check):
    row = night(window, **states)
    assert (row.check, row.valid) == (check, True)


@pytest.mark.parametrize(
    ("recorded", "window", "is_checked"),
    [
        ((22, 40), (23, 28), False),
        ((22 + STEP, 40), (23, 28), True),
        ((12, 29), (23, 28), False),
        ((12, 29 - STEP), (23, 28), True),
        ((22.5, 40), (23, 29), False),
    ],
)
def test_a_night_under_6_h_within_an_hour_of_the_recordings_end_gets_a_check(recorded, window, is_checked):
    check = night(window, Days(*recorded)).check_codes
    assert check == ("short_near_an_end" if is_checked else "")
