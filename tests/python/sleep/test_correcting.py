"""What a person's corrections do to the tables. Times are hours from Monday 00:00."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest

from constructed import STEP, Action, Correction, Days, Message, Reason, time_at

DAYS = Days(12, 60)
NIGHTS = [(23, 31), (47, 55)]


def edit(action, *when):
    """Each time is in hours, or is given as text."""
    return Correction("p", Action(action), *(at if isinstance(at, str) else time_at(at).isoformat() for at in when))


def corrected(*corrections, windows=NIGHTS, days=DAYS, **states):
    return days.tables(windows, corrections=corrections, **states)


def windows_of(tables):
    return tables.nights[["window_start", "window_end"]].dropna().to_numpy().tolist()


def times(spans):
    return [[time_at(start), time_at(stop)] for start, stop in spans]


@pytest.mark.parametrize(
    ("action", "tst_min", "waso_min", "nonwear_pct"),
    [("sleep", 450, 0, 6.25), ("wake", 360, 90, 6.25), ("nonwear", 360, 0, 25)],
)
def test_a_marked_span_takes_its_state_and_keeps_its_probability(action, tst_min, waso_min, nonwear_pct):
    # Before it is marked, the span has half an hour each of sleep, wake and nonwear.
    states = {"sleep": [(23, 25.5), (27, 31), (47, 55)], "nonwear": [(26, 27)]}
    tables = corrected(edit(action, 25, 26.5), **states)
    assert tables.nights[["tst_min", "waso_min", "nonwear_pct", "corrected"]].to_numpy().tolist() == [
        [tst_min, waso_min, nonwear_pct, True],
        [480, 0, 0, False],
    ]
    assert set(tables.epochs["state"][DAYS.mask([(25, 26.5)])]) == {action.title()}
    assert tables.epochs["p_sleep"].sum() == 120 * (2.5 + 4 + 8)


def test_a_later_row_overrides_an_earlier_one_and_a_note_changes_nothing():
    tables = corrected(edit("wake", 25, 27), edit("sleep", 26, 28), edit("note", 48))
    assert tables.nights[["tst_min", "corrected"]].to_numpy().tolist() == [[420, True], [480, False]]


def test_removing_a_correction_takes_it_back():
    nights = corrected(edit("nonwear", 25, 27), edit("window", 46, 50)).with_corrections([]).nights
    assert nights[["tst_min", "nonwear_pct", "corrected"]].to_numpy().tolist() == [[480, 0, False]] * 2


@pytest.mark.parametrize(("offset", "utc_hours"), [("", 20), ("+01:00", 21)])
def test_a_time_without_an_offset_is_on_the_recordings_clock(offset, utc_hours):
    berlin = Days(12, 36, tz=ZoneInfo("Europe/Berlin"))
    tables = corrected(edit("window", f"2024-06-03T22:00:00{offset}", 30), windows=[], days=berlin)
    assert windows_of(tables) == times([(utc_hours, 30)])


def test_a_window_replaces_its_nights_and_is_its_guider():
    tables = corrected(edit("window", 24, 30))
    assert windows_of(tables) == times([(24, 30), (47, 55)])
    assert tables.nights[["guider", "corrected"]].to_numpy().tolist() == [["correction", True], ["sleepclass", False]]


@pytest.mark.parametrize(
    ("detected", "drawn", "stays"),
    [
        pytest.param((33, 41), (41, 49), True, id="touches the next date's"),
        pytest.param((33, 41), (41 - STEP, 49), False, id="overlaps the next date's"),
        pytest.param((41, 49), (33, 41), True, id="touches the last date's"),
        pytest.param((41, 49), (33, 41 + STEP), False, id="overlaps the last date's"),
        pytest.param((17, 21), (32, 36), True, id="same date, 15 h apart"),
        pytest.param((17, 21), (32 - STEP, 36), False, id="same date, under 15 h apart"),
    ],
)
def test_a_window_replaces_those_that_it_overlaps_or_that_share_its_date_within_15_h(detected, drawn, stays):
    tables = corrected(edit("window", *drawn), windows=[detected])
    assert windows_of(tables) == times(sorted([drawn] + [detected] * stays))


@pytest.mark.parametrize(
    ("start", "excluded"),
    [
        ("2024-06-04", [False, True]),
        (20, [True, False]),  # outside any window, so the night of that evening
        (41 - STEP, [True, False]),  # after 16:00 on Tuesday, but inside Monday's window
        (41, [False, True]),
    ],
)
def test_the_night_that_holds_the_start_is_excluded(start, excluded):
    nights = corrected(edit("exclude", start), windows=[(33, 41), (47, 55)]).nights
    assert nights["reason_code"].tolist() == ["excluded" if is_out else "" for is_out in excluded]
    assert nights["corrected"].tolist() == (~nights["valid"]).tolist() == excluded


def test_a_window_holds_its_own_first_moment():
    # 15:00 on Tuesday would otherwise belong to Monday's night.
    assert corrected(edit("exclude", 39), windows=[(23, 31), (39, 47)]).nights["valid"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("correction", "reason"),
    [(edit("exclude", "2024-06-03"), "excluded"), (edit("nonwear", 25, 26), "no_rest")],
)
def test_a_night_without_a_window_can_be_corrected_too(correction, reason):
    nights = corrected(correction, windows=[]).nights
    assert nights[["reason_code", "corrected"]].to_numpy().tolist() == [[reason, True], ["no_rest", False]]


@pytest.mark.parametrize(
    ("correction", "fits"),
    [
        (edit("wake", 10, 12), False),
        (edit("wake", 10, 12 + STEP), True),
        (edit("window", 61, 68), False),
        (edit("exclude", "2024-06-05"), False),
    ],
)
def test_a_correction_outside_the_recording_is_reported(correction, fits):
    tables = corrected(correction)
    assert tables.unfitting == ([] if fits else [correction])
    assert not tables.nights["corrected"].any()


def test_a_stored_verdict_lapses_when_a_span_in_its_night_is_marked():
    nights = corrected(edit("wake", 25, 26), is_judged=True, reason=Message(Reason.RUNS_INTO_NONWEAR)).nights
    assert nights["reason_code"].tolist() == ["", "runs_into_nonwear"]


def test_a_marked_span_has_no_stage_unless_it_was_sleep_before():
    stages = np.where(DAYS.mask(NIGHTS), "N2", "W")
    tables = corrected(edit("sleep", 22, 24), edit("wake", 25, 26), edit("nonwear", 27, 28), stages=stages)
    stage = tables.epochs.set_index("time")["stage"]
    assert [stage[time_at(hours)] for hours in (21, 22, 23, 25, 27)] == ["W", "Sleep", "N2", "W", "Nonwear"]
