"""Diaries as people type them. A night is shown as "id, day of the evening or number, bed, wake"."""

import random
import re
import textwrap
import tracemalloc
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.core.diary import Skipped
from ggir_sleepclass.readers.diaries.diary import read_diary

HEAD = "id,date,bed,wake\n"
TWO = ["a 6 23:30 07:00", "a 7 00:15 06:45"]


def clock(seconds):
    return "-" if seconds is None else f"{int(seconds // 3600 % 24):02d}:{int(seconds // 60 % 60):02d}"


def nights(diary):
    entries = [entry for own in diary.entries.values() for entry in own if not entry.is_off_wrist]
    return [
        f"{e.id} {getattr(e.night, 'day', e.night)} {clock(e.bed)} {clock(e.wake)}" + "?" * bool(e.doubt)
        for e in entries
    ]


def skipped(diary):
    return [str(row) for row in diary.rows if isinstance(row, Skipped)]


@pytest.fixture
def read(tmp_path):
    """Text is saved as csv. A dict has each sheet's rows, as text or as cells; (value, format) is a formatted cell."""
    counter = iter(range(10_000))

    def saved_and_read(content, columns=None, merge=None):
        path = tmp_path / f"{next(counter)}.{'csv' if isinstance(content, str) else 'xlsx'}"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
            return read_diary(path, None, columns)
        book = openpyxl.Workbook()
        for name, rows in content.items():
            sheet = book.create_sheet(name)
            for number, row in enumerate(
                [r.split(",") for r in rows.split("\n")] if isinstance(rows, str) else rows, 1
            ):
                for at, value in enumerate(row, 1):
                    value, form = value if isinstance(value, tuple) else (value, None)
                    cell = sheet.cell(number, at, value)
                    cell.number_format = form or cell.number_format
            if merge:
                sheet.merge_cells(merge)
        book.save(path)
        return read_diary(path, None, columns)

    return saved_and_read


def with_times(times):
    cells = times.split("|")
    pairs = enumerate(zip(cells[::2], cells[1::2], strict=True), 6)
    return HEAD + "".join(f'a,2024-05-{day:02d},"{bed}","{wake}"\n' for day, (bed, wake) in pairs)


@pytest.mark.parametrize(
    "times",
    [
        "23.30|07.00|00.15|06.45",
        "23,30|7,00|0,15|6,45",
        "23.3|7|0.15|6.45",
        "2330|0700|0015|0645",
        "2330|700|15|645",
        "2330.0|700.0|15.0|645.0",
        "2330.00|700.00|15.00|645.00",
        "23h30|7h|0h15|6h45",
        "23:30 Uhr|ca. 7 Uhr|24:15|06:45:00",
        "11.30pm|7am|12:15 a.m.|645 AM",
        "11:30p|7 A.M.|00:15 AM|6;45",
        "23:30 PM|7|0015|6.45",
        "23.5|7|0.25|6.75",
        "23.5|31|24.25|30.75",
        "0.979166667|0.291666667|1.010416667|0.28125",
        "1899-12-30 23:30:00|1899-12-30 07:00:00|30.12.1899 00:15|1900-01-01T06:45",
        "2024-05-06 23.30|2024-05-07 7am|8 May 2024 00:15|Wed 2024-05-08 0645",
        "45418.979166667|45419.291666667|45420.010416667|45420.28125",
    ],
)
def test_spellings_of_a_time(read, times):
    assert nights(read(with_times(times))) == TWO


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ("Midnight|noon", "00:00 12:00"),
        ("12 midnight|12 noon", "00:00 12:00"),
        ("2400|600", "00:00 06:00"),
        ("0|0.25", "00:00 06:00"),
        ("0.96875|0.3", "23:15 07:12"),
        ("23.3|6.3", "23:30 06:30"),
        ("23:00|6.50", "23:00 06:50"),
        ("23.33|6.83", "23:20 06:50"),
        ("08:00|15:00", "08:00 15:00"),
        ("8:00|12:30", "08:00 12:30"),
        ("1:00|9:00", "01:00 09:00"),
        ("19:00|7:30", "19:00 07:30"),
        ("12:30 PM|6:15 AM", "12:30 06:15?"),
    ],
)
def test_times_with_one_reading(read, times, expected):
    assert nights(read(with_times(times))) == [f"a 6 {expected}"]


@pytest.mark.parametrize(
    ("times", "cell", "setting", "expected"),
    [
        ("23.5|7", "C2", "numbers=clock", "23:50 07:00"),
        ("23.50|7.25", "C2", "numbers=hours", "23:30 07:15"),
        ("23.30|6.75", "C2", "numbers=hours", "23:18 06:45"),
        ("23:00|0.25", "D2", "numbers=days", "23:00 06:00"),
        ("11:30|5:00", "C2", "clock=12", "23:30 05:00"),
        ("11:30|5:00", "C2", "clock=24", "11:30 05:00"),
        ("12:30|6:15 AM", "C2", "clock=12", "00:30 06:15"),
        ("7:30|8:00", "C2", "clock=12", "19:30 08:00"),
        ("1130|100", "C2", "clock=12", "23:30 13:00"),
    ],
)
def test_times_with_two_readings_are_refused_until_a_setting_settles_them(read, times, cell, setting, expected):
    with pytest.raises(SleepclassError, match=rf"row 2: .*\(cell {cell}\).*--diary-columns.*{setting}"):
        read(with_times(times))
    assert nights(read(with_times(times), setting)) == [f"a 6 {expected}"]


def test_a_slip_into_the_12_h_clock_is_doubted(read):
    assert nights(read(with_times("23:30|7:00|11:30|5:00"))) == [TWO[0], "a 7 11:30 05:00?"]


CODES = ["999", "-99", "-9", ".", "NA", "n/a", "9999", "888", "99:99", "999.0", "?", "--", "missing", "#VALUE!"]


@pytest.mark.parametrize("code", CODES)
def test_a_missing_cell_moves_no_neighbour(read, code):
    expected = ["a 1 23:00 07:00", "a 3 22:00 -", "a 4 21:00 05:00"]
    cells = f"a,23:00,07:00,{code},{code},22:00,{code},21:00,05:00"
    for header in ("id" + ",onset,wake" * 4, "id," + ",".join(f"V{n}" for n in range(8)), ""):
        assert nights(read(f"{header}\n{cells}")) == expected
    assert nights(read(with_times(f"2330|700|{code}|645"))) == [TWO[0], "a 7 - 06:45"]


def test_numbers_in_cells_that_are_formatted_as_times(read):
    typed = [(2330, 700), (999, -99), (1 + 15 / 1440, 0.28125)]
    for form in ("h:mm", "[h]:mm:ss"):
        rows = [
            ["a", date(2024, 5, day), (bed, form), (wake, form)]
            for day, (bed, wake) in zip((6, 8, 7), typed, strict=True)
        ]
        assert nights(read({"s": [HEAD.strip().split(","), *rows]})) == TWO


LAYOUTS = {
    "both dates": "id,Date to bed,Time to bed,Date woke up,Time woke up\n"
    "a,2024-05-06,23:30,2024-05-07,7:00\na,2024-05-08,0:15,2024-05-08,6:45",
    "both dates, the evening's": "id,bed_date,bed_time,getup_date,getup_time\n"
    "a,2024-05-06,23:30,2024-05-07,7:00\na,2024-05-07,0:15,2024-05-08,6:45",
    "one of two dates missing": "id,bed_date,bed,wake_date,wake\na,NA,23:30,2024-05-07,7:00\na,2024-05-08,0:15,,6:45",
    "date twice": "id,date,inbed,date,wakeup\na,2024-05-06,23:30,2024-05-07,7:00\na,2024-05-08,0:15,2024-05-08,6:45",
    "date in brackets": "id,Date (morning),bed,wake\na,2024-05-07,23:30,7:00\na,2024-05-08,0:15,6:45",
    "asleep and awake": "id,date,Asleep time,Awake time\na,2024-05-06,23:30,7:00\na,2024-05-07,0:15,6:45",
    "up in the night": "id,date,Bed,Got up in the night,Final awakening\n"
    "a,2024-05-06,23:30,3:00,7:00\na,2024-05-07,0:15,,6:45\na,2024-05-08,was away,,\nTyped,2024-06-01,by AB",
    "date of filling in": "id,Date completed,Bed yesterday,Wake\na,2024-05-07,23:30,7:00\na,2024-05-08,0:15,6:45",
    "wake date": "id,bed,wake date,wake\na,23:30,2024-05-07,7:00\na,0:15,2024-05-08,6:45",
    "bed date": "id,bed_date,bed,wake\na,2024-05-06,23:30,7:00\na,2024-05-08,0:15,6:45",
    "bed date, the evening's": "id,bed_date,bed,wake\na,2024-05-06,23:30,7:00\na,2024-05-07,0:15,6:45",
    "dates in the cells": "id,bed_datetime,wake_datetime\n"
    "a,2024-05-06 23:30,2024-05-07 7:00\na,2024-05-08 0:15,2024-05-08 6:45",
    "last night": "id,date,Bedtime (last night),Wake time\na,2024-05-07,23:30,7:00\na,2024-05-08,0:15,6:45",
    "this morning": "id,date,Lights out,Got up this morning\na,2024-05-07,23:30,7:00\na,2024-05-08,0:15,6:45",
    "tonight": "id,date,Woke this morning,To bed tonight\n"
    "a,2024-05-06,,23:30\na,2024-05-07,7:00,0:15\na,2024-05-08,6:45,",
    "weekdays": 'id,day,date,sleep time,wake time\na,Mon,"Monday, May 6th, 2024",23:30,7:00\na,Tue,20240507,0:15,6:45',
    "day and date": "id,day,date,bed,wake\na,1,2024-05-06,23:30,7:00\na,2,2024-05-07,0:15,6:45",
    "other times": "id,date,Bed time,Time woke during the night,Awakenings,Time up\n"
    "a,2024-05-06,23:30,3:00,1,7:00\na,2024-05-07,0:15,,0,6:45",
    "id once": HEAD + "a,2024-05-06,23:30,7:00\n,2024-05-07,0:15,6:45",
    "id in the title": "Participant ID:,a\ndate,bed,wake\n2024-05-06,23:30,7:00\n2024-05-07,0:15,6:45",
    "header again": HEAD + "a,2024-05-06,23:30,7:00\n\nWeek 2\nid,wake,date,bed\na,6:45,2024-05-07,0:15",
    "comments": HEAD + "a,2024-05-06,23:30,7:00,was ill\nsaw GP, ill, no bed rest\na,2024-05-07,0:15,6:45\n999,missing",
    "naps": "id,date,type,bed,wake\na,2024-05-06,night,23:30,7:00\na,2024-05-07,Nap,14:00,15:00\n"
    "a,2024-05-07,night,0:15,6:45",
    "turned": "ID: a\nToday's date,2024-05-07,2024-05-08\nInto bed,23:30,0:15\nQuality,good,bad\nOut of bed,7:00,6:45",
    "turned, dates on top": "id,a\n,2024-05-06,2024-05-07\nBed,23:30,0:15\nWake,7:00,6:45",
    "wide, both dates": "id,bed_date1,bed1,wake_date1,wake1,bed_date2,bed2,wake_date2,wake2\n"
    "a,2024-05-06,2330,2024-05-07,700,2024-05-08,0015,2024-05-08,645",
    "wide, wake dates": "id,wakedate_1,bed_1,wake_1,wakedate_2,bed_2,wake_2\n"
    "a,2024-05-07,23:30,7:00,2024-05-08,0:15,6:45",
    "wide, not GGIR's": "id,date_1,bedtime_1,wakeup_1,date_2,bedtime_2,wakeup_2\n"
    "a,2024-05-06,23:30,7:00,2024-05-07,0:15,6:45",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert nights(read(LAYOUTS[layout])) == TWO
    if '"' not in LAYOUTS[layout]:
        assert nights(read({"Sheet1": LAYOUTS[layout]})) == TWO


def test_dates_that_do_not_fit_the_times_are_doubted(read):
    text = "id,bed_date,bed,wake_date,wake\na,2024-05-06,23:30,2024-05-09,7:00"
    assert nights(read(text)) == ["a 8 23:30 07:00?"]


@pytest.mark.parametrize(
    ("text", "settled"),
    [
        ("id,bed_date,bed,wake\na,2024-05-08,0:15,6:45", {"date=bed_date": [8], "bed_date=bed_date": [7]}),
        (HEAD + "a,2024-05-08,0:15,6:45\na,2024-05-08,23:00,7:00", {"date=date": [8, 8], "bed_date=date": [7, 8]}),
        ("id,day,bed last night,wake\na,2,23:00,7:00", {"date=day": [2], "morning=day": [1]}),
        ("id,day,bed,wake\na,Day 0,23:00,7:00\na,Day 1,23:00,7:00", {"first=0": [1, 2], "first=1": [0, 1]}),
        ("id,day,bed,wake\na,14,23:00,7:00", {"first=14": [1], "first=1": [14]}),
    ],
)
def test_dates_with_two_readings_are_refused_until_a_setting_settles_them(read, text, settled):
    with pytest.raises(SleepclassError, match=f"--diary-columns {' or '.join(settled)}"):
        read(text)
    for setting, evenings in settled.items():
        assert [int(night.split()[1]) for night in nights(read(text, setting))] == evenings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEAD + "a,2024-05-06,23:30,7:00\na,2024-05-07,23:30,7:00\n,2024-05-08,23:30,7:00", "row 4 has no id"),
        (HEAD + "a,2024-05-06,23:30,7:00\n,2024-05-06,23:30,7:00", "row 3 has no id"),
        (HEAD + "a,2024-05-06,23,30,7,00", "row 2 has more values"),
        (HEAD + "a,2024-05-06,2375,700", "'2375' is no time of day or date .cell C2"),
        (HEAD + "a,2024-05-06,23,700", "could be 23:00 or 00:23"),
        (HEAD + "a,2024-05-06,2024-05-06 midnight,7:00", "could begin that date or end it"),
        ("id,date,bed,wake,,id,date,bed,wake\na,2024-05-06,23:30,7:00,,b,2024-05-06,22:00,6:00", "several columns"),
        ("id,date,bedtime_hr,bedtime_minutes,waketime_hr\na,2024-05-06,23,30,7", "time in two columns"),
        ("id,date,nap,bed,wake,mood\na,2024-05-06,,23:00,7:00,ok\na,2024-05-07,,14:00,23:00,7:00,ok", "row 3 has more"),
        ("id,week,day,bed,wake\na,1,1,23:30,7:00\na,2,2,23:30,7:00", "second week of a"),
        ("id,visit,night,bed,wake\na,1,1,23:30,7:00\nb,2,1,23:30,7:00\na,2,2,23:30,7:00", "row 4.*second visit of a"),
        ("id,Datum,bed,wake\na,2024-05-06,23:30,7:00", "not understood"),
        ("id,bed,wake\na,23:30,7:00\na,0:15,6:45", "not understood"),
        ("id,p,q,r,s\na,,,23:30,7:00", "not understood"),
        ("id,date,bed,Night waking\na,2024-05-06,23:30,3:00", "not understood"),
        (dict.fromkeys(["one", "two"], "id,day,bed,wake\na,1,23:30,7:00"), "both have night 1 of a"),
        ({"one": HEAD + "a,2024-05-06,23:30,7:00", "two": HEAD + "a,2024-05-07,late,7:00"}, "sheet 'two', row 2"),
    ],
)
def test_what_is_refused(read, content, cause):
    with pytest.raises(SleepclassError, match=cause):
        read(content)


def test_each_sheet_and_row_is_an_entry_or_is_named(read):
    diary = read(
        {
            "Read me": "Fill in a row each morning",
            "a": "Sleep diary\ndate,bed,wake\n2024-05-06,23:30,7:00\n2024-05-07,999,999\nMean,23:30,7:00",
            "b": "date,bed,wake\n2024-05-07,0:15,6:45\n# checked",
            "Naps": "id,date,bed,wake\na,2024-05-06,14:00,15:00",
            "Other": "id,q1,q2\na,14:00,15:00",
        }
    )
    assert nights(diary) == [TWO[0], "b 7 00:15 06:45"]
    assert skipped(diary) == [
        "sheet 'Read me' (holds no times)",
        "sheet 'a', row 1 (above the header)",
        "sheet 'a', row 4 (holds no times)",
        "sheet 'a', row 5 (has times but no date)",
        "sheet 'b', row 3 (begins with #)",
        "sheet 'Naps' (the sheet's name says that it does not hold nights)",
        "sheet 'Other' (has no columns for bed and wake)",
    ]


@pytest.mark.parametrize("first", ["2200,600", "ill,ill"])
def test_a_night_without_colons_keeps_its_place_among_weekdays(read, first):
    assert nights(read(f"id,Mon bed,Tue wake,Tue bed,Wed wake\na,{first},23:30,7:00"))[-1] == "a 2 23:30 07:00"


def test_a_long_diarys_numbers_are_no_codes(read):
    text = "id,night,bed,wake\n" + "".join(f"a,{number},23:00,7:00\n" for number in range(1, 101))
    assert [entry.night for entry in read(text).entries["a"]] == list(range(1, 101))


def test_a_waking_without_its_bedtime_keeps_its_own_cell(read):
    diary = read("ID,D1_date,D1_wakeup,D1_inbed,D2_date,D2_wakeup\na,2024-05-06,8:00,23:30,2024-05-07,7:00")
    assert nights(diary) == ["a 5 - 08:00", TWO[0]]
    assert [entry.place.cell for entry in diary.entries["a"]] == ["C2", "D2"]


def test_a_merged_id_holds_for_its_rows_in_any_order(read):
    assert nights(read({"s": HEAD + "a,2024-05-07,0:15,6:45\n,2024-05-06,23:30,7:00"}, merge="A2:A3")) == TWO[::-1]


def test_a_header_of_two_rows(read):
    rows = "ID,Night 1,,Night 2,\n,Bed,Wake,Bed,Wake\n7,23:30,7:00,0:15,6:45"
    assert nights(read({"s": rows}, merge="A1:A2")) == ["7 1 23:30 07:00", "7 2 00:15 06:45"]


def test_empty_formatted_cells_take_no_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEAD.strip().split(","))
    for number in range(2, 202):
        book.active.append([f"p{number}", "2024-05-06", "23:00", "07:00"])
        book.active.cell(number, 16384).number_format = "0"
    book.active.cell(1_000_000, 1).number_format = "0"
    book.save(tmp_path / "far.xlsx")
    tracemalloc.start()
    diary = read_diary(tmp_path / "far.xlsx", None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(diary.entries) == 200
    assert peak < 200 * 16384 * 8 / 4  # a quarter of one pointer for each empty cell


SPELLINGS = [
    lambda at: f"{at:%H:%M}",
    lambda at: f"{at.hour}.{at:%M}",
    lambda at: f"{at:%H%M}",
    lambda at: f"{at.hour}h{at:%M}",
    lambda at: f"{at:%I:%M} {'PM' if at.hour >= 12 else 'AM'}",
    lambda at: at.time(),
]
NUMBERS = [
    lambda at: 100 * at.hour + at.minute,
    lambda at: at.hour + at.minute / 100,
    lambda at: at.hour + at.minute / 60,
    lambda at: at.hour / 24 + at.minute / 1440,
    lambda at: f"{at:%I:%M}",
]
DATINGS = {
    "date,bed,wake": lambda evening, bed, wake: [evening],
    "date,bed last night,wake this morning": lambda evening, bed, wake: [wake.date()],
    "wake date,bed,wake": lambda evening, bed, wake: [wake.date()],
    "bed date,wake date,bed time,wake time": lambda evening, bed, wake: [bed.date(), wake.date()],
}


def drawn(rng):
    """What a diary says, and the same as someone might type it."""
    spellings = rng.choice([[rng.choice(SPELLINGS)], [rng.choice(NUMBERS)], SPELLINGS])
    header, code = rng.choice(list(DATINGS)), rng.choice(["", "999", -99, ".", "NA"])
    date_form, length = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%a %d %b %Y"]), rng.randint(2, 6)
    said, people = [], {}
    for name in ("p01", "007", "x")[: rng.randint(1, 3)]:
        for evening in (date(2024, 5, 13 + day) for day in range(length)):
            bed = datetime.combine(evening, time(21)) + timedelta(minutes=5 * rng.randrange(66))
            wake = bed + timedelta(minutes=5 * rng.randrange(72, 120))
            has_wake = rng.random() > 0.15
            said.append(f"{name} {evening.day} {bed:%H:%M} {format(wake, '%H:%M') if has_wake else '-'}")
            dates = [format(day, date_form) for day in DATINGS[header](evening, bed, wake)]
            times = [rng.choice(spellings)(bed), rng.choice(spellings)(wake) if has_wake else code]
            people.setdefault(name, []).append(dates + times)
    names = header.split(",")
    rows = [["id", *names], *([name, *night] for name, own in people.items() for night in own)]
    wide = [["id", *(f"{name} {n + 1}" for n in range(length) for name in names)]]
    wide += [[name, *(cell for night in own for cell in night)] for name, own in people.items()]
    sheets = rng.choice(
        [
            {"Sheet1": [["Sleep study"], *rows, [], ["typed by AB"]]},
            {"Sheet1": wide},
            {"Sheet1": [row for name, own in people.items() for row in [[f"Subject: {name}"], names, *own]]},
            {"week 1": rows[:2], "week 2": rows[:1] + rows[2:]},
            {name: [names, *own] for name, own in people.items()},
        ]
    )
    if "Sheet1" in sheets and rng.random() < 0.7:
        delimiter = rng.choice(",;\t")
        return said, "\n".join(delimiter.join(map(str, row)) for row in sheets["Sheet1"])
    return said, sheets


def test_a_drawn_diary_is_read_back_or_refused_with_the_cause(read):
    refused = 0
    for seed in range(150):
        said, typed = drawn(random.Random(seed))
        try:
            assert nights(read(typed)) == said, (seed, typed)
        except SleepclassError as error:
            assert error.args[0].count("(cell ") == 1, (seed, error)
            assert any(cause in str(error) for cause in ("could be", "12 h clock")), (seed, error)
            refused += 1
    assert refused < 150 / 4  # only the bare numbers and the bare 12 h clock can have two readings


def test_each_example_in_the_manual_says_what_the_manual_says(read):
    page = (Path(__file__).parents[3] / "docs/diaries.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?m)(?:^    .+\n)+", page.partition("## Layouts")[2])
    assert len(examples) == 13
    for example in examples:
        diary = read(textwrap.dedent(example))
        assert [night.split(" ", 2)[2] for night in nights(diary)] == ["23:30 07:00", "00:15 06:45"]
        assert [entry.night for entry in diary.entries_of("p01") if not entry.is_off_wrist] in (
            [1, 2],
            [date(2024, 5, 6), date(2024, 5, 7)],
        )
