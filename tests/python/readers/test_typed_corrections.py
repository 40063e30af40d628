"""Corrections as people type them."""

from datetime import datetime, timedelta

import openpyxl
import pytest

from constructed import Days
from ggir_sleepclass import SleepclassError, SleepclassWarning
from ggir_sleepclass.readers.corrections import read_corrections

HEAD = "id,action,start,end\n"
WINDOW = ["window", "2024-05-16T23:10:00", "2024-05-17T06:45:00"]


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content):
        if isinstance(content, str):
            (tmp_path / "fix").write_text(content, encoding="utf-8")
        else:
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(tmp_path / "fix")
        return read_corrections(tmp_path / "fix")

    return saved_and_read


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "a,window,16.05.2024 23.10,17.05.2024 6.45",
        HEAD + "a,Window,5/16/2024 11:10pm,5/17/2024 0645,from the marker",
        HEAD + "a,window,16 May 2024 23h10,6:45",
        HEAD + "a,window,45428.965277778,45429.28125",
        HEAD + HEAD + "a,window,2024-05-16 23:10,2024-05-17 06:45\n" + HEAD,
        "id,action,date,start,end\na,window,2024-05-16,2310,0645",
        "id,action,start date,start time,end date,end time\na,window,2024-05-16,23:10,2024-05-17,6:45",
    ],
)
def test_spellings_of_a_window(read, text):
    assert [(edit.id, edit.effect) for edit in read(text)] == [("a", WINDOW)]


def test_a_note_may_say_anything(read):
    assert read("id,action,start,note\na,note,2024-05-16,note\na,note,2024-05-16,NA")[1].note == "NA"


def test_each_sheet_is_read_or_named(read):
    rows = [["action", "start", "end"], ["window", datetime(2024, 5, 16, 23, 10), datetime(2024, 5, 17, 6, 45)]]
    with pytest.warns(SleepclassWarning, match=r"sheet 'Key' \(no header\), sheet 'b', row 3 \(no action and no time"):
        found = read({"Key": [["Ask AB"]], "a": rows, "b": [*rows, ["Checked by AB"]]})
    assert [(edit.id, edit.sheet, edit.effect) for edit in found] == [("a", "a", WINDOW), ("b", "b", WINDOW)]


def test_a_date_that_a_spreadsheet_gave_a_midnight(read):
    rows = [HEAD.strip().split(","), ["a", "exclude", datetime(2024, 5, 16), datetime(2024, 5, 18)]]
    assert read({"s": rows})[0].effect == ["exclude", "2024-05-16", "2024-05-18"]
    evening, midnight = datetime(2024, 5, 16, 22), datetime(2024, 5, 17)
    assert read({"s": [rows[0], ["a", "wake", evening, midnight]]})[0].end == "2024-05-17T00:00:00"
    with pytest.raises(SleepclassError, match=r"row 2: .*that midnight or that whole day \(cell D2\)"):
        read({"s": [rows[0], ["a", "nonwear", evening, midnight]]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "a,exclude,2024-05-16,2024-05-15", "before it starts"),
        (HEAD + "a,exclude,16/05/2024 00:00,", "that evening, or"),
        (HEAD + "a,window,2024-05-16 11:30,2024-05-17 5:00", "Add AM or PM"),
        (HEAD + "a,,2024-05-16,", "is no action"),
        (HEAD + "a,window,2024-05-16 23:10,999", "lacks"),
        ("id,action,date,start,end\na,window,2024-05-16,00:30,06:45", "on that date, or in the night after"),
    ],
)
def test_what_is_refused(read, text, cause):
    with pytest.raises(SleepclassError, match=f"row 2: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("span", "excluded"),
    [
        ("2024-06-04,NA", [4]),
        ("2024-06-04,2024-06-04", [4]),
        ("2024-06-04,2024-06-05", [4, 5]),
        ("2024-05-01,2024-06-03", [3]),
        ("2024-06-04 07:00,2024-06-05 23:00", [4]),
        ("2024-06-04 06:59,2024-06-05 23:01", [3, 4, 5]),
        ("2024-06-05 03:00,2024-06-05", [4, 5]),
        ("2024-06-04 12:00,2024-06-04 13:00", []),
    ],
)
def test_an_exclusion_with_an_end_takes_every_night_in_its_range(read, span, excluded):
    windows = [(23 + 24 * day, 31 + 24 * day) for day in range(4)]  # from Monday 3 June
    tables = Days(12, 108).tables(windows, corrections=read(f"{HEAD}p,exclude,{span}"))
    assert [night.date.day for night in tables.settled_nights if night.reason] == excluded
    assert len(tables.unfitting) == (not excluded)


@pytest.mark.parametrize("typed", ["24:00", timedelta(days=1)])
def test_24_00_ends_the_date_beside_it(read, typed):
    rows = [["id", "action", "start date", "start time", "end date", "end time"]]
    (found,) = read({"Sheet1": [*rows, ["a", "nonwear", "2024-05-16", typed, "2024-05-18", typed]]})
    assert found.effect == ["nonwear", "2024-05-17T00:00:00", "2024-05-19T00:00:00"]
    (found,) = read("id,action,date,start,end\na,window,2024-05-16,24:15,06:45")
    assert found.effect == ["window", "2024-05-17T00:15:00", "2024-05-17T06:45:00"]


def test_am_and_pm_may_have_columns_of_their_own_and_are_not_taken_from_a_reviewer(read):
    (found,) = read("id,action,date,start,ampm,end,\na,nonwear,2024-05-16,2:00,PM,4:00,PM")
    assert found.effect == ["nonwear", "2024-05-16T14:00:00", "2024-05-16T16:00:00"]
    (found,) = read("id,action,start,end,reviewer\na,nonwear,2024-05-16 2:00,2024-05-16 4:00,PM")
    assert (found.end, found.reviewer) == ("2024-05-16T04:00:00", "PM")
