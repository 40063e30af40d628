"""Slips and habits that once gave another night than the one that was meant."""

from datetime import date

import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.readers.diaries.diary import read_diary

DIARY, CORRECTIONS = "id,date,bed,wake", "id,action,start,end,note"


@pytest.fixture
def typed(tmp_path):
    def write(*lines):
        (tmp_path / "typed.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "typed.csv"

    return write


def nights(diary):
    return [
        (row.night.day, row.bed / 3600, row.wake and row.wake / 3600) for row in diary.rows if isinstance(row, Entry)
    ]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([DIARY + ",note", 'p,2024-05-06,22:00,07:00,"restless', "p,2024-05-07,22:00,07:00,"], "row 2 has a quotation"),
        (["id,date,bed,min,wake,min", "p,2024-05-06,21,55,8,10"], "'bed' runs over two columns"),
        (["id,date,bed,,wake,", ",,planned,real,planned,real", "p,2024-05-06,21:00,22:00,6:00,7:00"], "two columns"),
        (
            ["Participant: p1", "date,bed,wake", "2024-05-06,22:00,7:00", "p2", "2024-05-07,22:00,7:00"],
            "another person",
        ),
        (["id,start_date,night,bed,wake", "p,2024-05-07,1,22:00,06:00"], "may count from 'start_date'"),
        ([DIARY, "p,2024-05-07 08:12:33,22:00,06:00"], "that of the morning"),
        ([DIARY, "p,2024-05-06,22:00,08:00", "p,2024-05-07,01:00-01:30,08:00-08:30"], "no time of day"),
        ([DIARY, "p,6/7 May 2024,22:00,08:00"], "more than one date"),
        ([DIARY, "p,06-07/05/2024,22:00,08:00"], "more than one date"),
    ],
)
def test_a_diary_with_two_readings_is_refused(typed, lines, cause):
    with pytest.raises(SleepclassError, match=cause):
        read_diary(typed(*lines), "dmy")


@pytest.mark.parametrize("header", ["bed_hour,bed_min,wake_hour,wake_min", "bed_h,bed_m,wake_h,wake_m"])
def test_hours_and_minutes_in_columns_of_their_own_are_named_as_the_cause(typed, header):
    with pytest.raises(SleepclassError, match=r"the minutes of a time in two columns, 'bed_h\w*' and 'bed_m\w*'"):
        read_diary(typed(f"id,date,{header}", "p,2024-05-06,23,15,7,10"), None)


def test_a_duration_in_hours_and_minutes_is_no_split_time(typed):
    path = typed(DIARY + ",in_bed_hours,in_bed_minutes", "p,2024-05-06,22:00,07:30,9,30")
    assert nights(read_diary(path, None)) == [(6, 22, 31.5)]


@pytest.mark.parametrize("day", ["9 May", "9-May", "Thu May 9th", "09/05", "09.05.", "05-09"])
def test_a_date_without_a_year_is_named_as_the_cause(typed, day):
    with pytest.raises(SleepclassError, match=r"row 2: .* has no year \(cell B2\)"):
        read_diary(typed(DIARY, f"p,{day},23:00,07:00"), None)
    with pytest.raises(SleepclassError, match=r"row 2: .* has no year"):
        read_diary(typed("id,bed,wake", f"p,{day} 23:00,{day} 23:50"), None)


def test_a_comment_may_run_over_two_lines(typed):
    path = typed(DIARY + ",note", 'p,2024-05-06,22:00,07:00,"up at 3:00,', 'hot, loud, and light"')
    assert nights(read_diary(path, None)) == [(6, 22, 31)]


@pytest.mark.parametrize(
    ("header", "first_waking", "columns"),
    [("wake,bed", "", None), ("wake,bed", "09:00", "day=date"), ("Morning: wake,Evening: bed", "09:00", None)],
)
def test_a_row_for_each_day_pairs_a_bedtime_with_the_next_waking(typed, header, first_waking, columns):
    path = typed(f"id,date,{header}", f"p,2024-05-06,{first_waking},22:00", "p,2024-05-07,08:00,")
    whole = [row for row in read_diary(path, None, columns).rows if row.bed]
    assert [(row.night, row.bed, row.wake) for row in whole] == [(date(2024, 5, 6), 22 * 3600, 32 * 3600)]


@pytest.mark.parametrize("other", [["Naps", "p,2024-05-08,14:00,15:30,"], ["p,2024-05-08,23:00,07:00,EXAMPLE row"]])
def test_naps_under_a_heading_and_examples_are_no_nights_and_get_a_warning(typed, other):
    diary = read_diary(typed(DIARY + ",note", "p,2024-05-06,22:00,08:00,", *other), None)
    assert nights(diary) == [(6, 22, 32)] and diary.rows[-1].has_times


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([CORRECTIONS, 'p,exclude,2024-05-07,,"', 'p,exclude,2024-05-08,,"'], "quotation"),
        ([CORRECTIONS, "p,exclude,2024-05-07/08,,"], "no time of day or date"),
        ([CORRECTIONS, "p,exclude,2024-05-06 - 2024-05-08,,"], "no time of day or date"),
        (["id,action,start,end", "p,exclude,2024-05-06,,2024-05-08"], "more values than the header"),
        ([CORRECTIONS, "p,wake,2024-05-07 03:00,02:30,"], "over 12 h"),
        ([CORRECTIONS, "p,nap,2024-05-07 12:30,1:30,"], "over 12 h"),
        ([CORRECTIONS, "p,nonwear,2024-05-07 12:30,1:30,"], "over 12 h"),
    ],
)
def test_a_correction_with_two_readings_is_refused(typed, lines, cause):
    with pytest.raises(SleepclassError, match=cause):
        read_corrections(typed(*lines))


@pytest.mark.parametrize(
    ("header", "zone", "offset"),
    [("start (UTC),stop (UTC),x", "", "+00:00"), ("from,until,timezone", "Europe/Paris", "+02:00")],
)
def test_corrections_obey_a_zone(typed, header, zone, offset):
    (one,) = read_corrections(typed(f"id,action,{header}", f"p,window,2024-05-07 21:00,2024-05-08 05:00,{zone}"))
    assert (one.start, one.end) == (f"2024-05-07T21:00:00{offset}", f"2024-05-08T05:00:00{offset}")


def test_a_persons_mean_is_no_night_and_times_that_are_not_read_are_named(typed):
    diary = read_diary(
        typed("id,bed_1,wake_1,bed_2,wake_2,mean_bed,mean_wake", "p,22:00,6:00,23:00,7:00,22:30,6:30"), None
    )
    assert [row.night for row in diary.entries["p"]] == [1, 2]
    assert "but not the times in 'mean_bed', 'mean_wake'" in diary.layout


def test_times_in_words_get_a_warning(typed):
    diary = read_diary(typed(DIARY, "p,2024-05-06,22:00,08:00", "p,2024-05-07,half 10,quarter to 8"), None)
    assert diary.rows[-1].has_times and str(diary.rows[-1].reason) == "its times are not understood"


def test_a_bedtime_of_24_15_lies_after_the_date_of_going_to_bed(typed):
    path = typed(DIARY, "p,2024-05-06,24:15,07:00", "p,2024-05-09,00:15,07:00")
    assert nights(read_diary(path, None, "bed_date=date")) == [(6, 24.25, 31), (8, 24.25, 31)]
