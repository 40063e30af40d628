"""Diaries are read by their headers. Each one here says 23:15 to 07:00, and then 00:30 to 06:45."""

from datetime import date
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.readers.diaries.diary import read_diary

HOURS = [(23.25, 31), (24.5, 30.75)]
EVENINGS = [date(2024, 5, 20), date(2024, 5, 21)]
DATED = {
    "utc": "id,date,bed,wake\na,2024-05-20,2024-05-21T03:15Z,2024-05-21T11:00Z\n"
    "a,2024-05-21,2024-05-22T06:30+02:00,2024-05-22T12:45+02:00",
    "zone column": "id,date,bed,wake,timezone\na,2024-05-20,22:15,06:00,America/Chicago\na,2024-05-21,04:30,10:45,UTC",
    "am and pm": "id,date,bed,wake,bed_ampm,wake_ampm\na,2024-05-20,11:15,7:00,PM,AM\na,2024-05-21,12:30,6:45,am,a.m.",
    "redcap": "record_id,redcap_event_name,sd_date,sd_nap_start,sd_time_to_bed,sd_sleep_latency,sd_time_out_of_bed\n"
    "a,baseline,,,,,\na,d1,2024-05-20,14:00,23:15,00:20,07:00\na,d2,2024-05-21,,00:30,00:05,06:45",
    "consensus": "ID,Today's date,What time did you get into bed?,What time did you try to go to sleep?,"
    "How long did it take you to fall asleep?,What time was your final awakening?,"
    "What time did you get out of bed for the day?\n"
    "a,5/21/2024,11:15 PM,11:30 PM,20,6:35 AM,7 AM\na,5/22/2024,12:30 AM,1:00 AM,5,6:30 AM,6:45 AM",
    "qualtrics": "StartDate,Q1,Q2,Q3,Q4\n"
    "Start Date,Your ID,Date of the evening,When did you go to bed?,When did you get up?\n"
    + ",".join(['"{""ImportId"":""QID1""}"'] * 5)
    + "\n2024-05-21 08:00:00,a,05/20/2024,23:15,07:00\n2024-05-22 08:00:00,a,05/21/2024,00:30,06:45",
    "naps in ggir's log": "ID,D1_date,D1_nap_onset,D1_wakeup,D1_onset,D2_date,D2_wakeup,D2_onset,D3_date,D3_wakeup\n"
    "a,2024-05-20,15:00,,23:15,2024-05-21,07:00,00:30,2024-05-22,06:45",
    "wide with dates": "id,date_1,bed_1,wake_1,date_2,bed_2,wake_2\na,2024-05-20,23:15,07:00,2024-05-21,00:30,06:45",
}
COUNTED = {
    "repeated names": "ID,onset,wakeup,onset,wakeup\na,23:15,07:00,00:30,06:45",
    "empty notes": "ID,notes,Fri bed,Sat wake,Sat bed,Sun wake\na,,23:15,07:00,00:30,06:45",
    "empty notes, by position": "ID,notes,V1,V2,V3,V4\na,,23:15,07:00,00:30,06:45",
    "four times a night": "ID,inbed_1,onset_1,wakeup_1,outbed_1,inbed_2,onset_2,wakeup_2,outbed_2\n"
    "a,23:15,23:40,06:50,07:00,00:30,00:45,06:30,06:45",
    "numbered by day": "ID,D1 bed,D2 wake,D2 bed,D3 wake\na,23:15,07:00,00:30,06:45",
    "no header": "a,23:15,07:00,00:30,06:45",
}


def nights_in(path, columns=None):
    entries = read_diary(path, None, columns).entries["a"]
    local = [entry.on_clock_of(ZoneInfo("America/New_York")) for entry in entries]
    return [entry.night for entry in local], [(entry.bed / 3600, entry.wake / 3600) for entry in local]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "diary.csv").write_text(text, encoding="utf-8")
        return tmp_path / "diary.csv"

    return save


@pytest.mark.parametrize("layout", DATED | COUNTED)
def test_each_layout_gives_the_same_nights(saved, layout):
    assert nights_in(saved((DATED | COUNTED)[layout])) == (EVENINGS if layout in DATED else [1, 2], HOURS)


def test_the_sheet_with_the_times_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Fill in the next sheet", "each", "morning"])
    sheet = book.create_sheet()
    for line in COUNTED["repeated names"].splitlines():
        sheet.append(line.split(","))
    book.save(tmp_path / "diary.xlsx")
    assert nights_in(tmp_path / "diary.xlsx") == ([1, 2], HOURS)


def test_other_headers_are_refused_until_they_are_named(saved, cli, three_days, tmp_path):
    path = saved("Nr,Tag,Auf,Ins Bett\na,21.05.2024,07:00,23:15\na,22.05.2024,06:45,00:30")
    with pytest.raises(SleepclassError, match=r"diary\.csv: .*--diary-columns"):
        nights_in(path)
    columns = "id=Nr,morning=Tag,bed=Ins Bett,wake=Auf"
    assert nights_in(path, columns) == (EVENINGS, HOURS)
    three_days.to_parquet(tmp_path / "a.parquet")
    words = ("--out", tmp_path / "out", "--no-report", "--diary", path, "--diary-columns", columns)
    assert (
        "the date of waking from 'Tag', bed from 'Ins Bett'" in cli("classify", tmp_path / "a.parquet", *words).output
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,date,bed,bed_ampm,wake\na,2024-05-20,11:15,2,07:00", "'bed_ampm' is for AM and PM"),
        ("id,date,bed,wake\na,20/05/24,23:15,07:00", "ambiguous"),
        ("id,wake,bed,wake,bed\na,07:00,23:15,06:45,00:30", "not understood"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(saved, text, cause):
    with pytest.raises(SleepclassError, match=cause):
        nights_in(saved(text))
