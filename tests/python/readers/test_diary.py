"""Diaries guide the window."""

import datetime
import json

import openpyxl
import pytest

from ggir_sleepclass import SleepclassError, SleepclassWarning, classify

WINDOWS = [("06 22:30", "07 07:45"), ("08 00:15", "08 07:00"), ("08 23:00", "09 06:30")]
FORMS = {
    "plain": "id,date,bed,wake\n{0},2024-05-06,22:30,07:45\n{0},2024-05-08,23:00,06:30\n{0},2024-05-07,00:15,07:00",
    "typed": "Diary\n\nID;Date;Bedtime;Wake time\n{0};13.05.2024;23:00;7:00\n{0};06.05.2024;10:30 PM;7:45 AM\n"
    "{0};07.05.2024;0:15:00;7:00\n{0};08.05.2024;23:00;6:30",
    "with dates": "id,date,bed,wake\n{0},2024-05-06,2024-05-06 22:30,2024-05-07 07:45\n"
    "{0},2024-05-08,2024-05-08 00:15,2024-05-08 07:00\n{0},2024-05-08,2024-05-08 23:00,2024-05-09 06:30",
    "basic": "ID,sex,onset_N1,wakeup_N1,onset_N2,wakeup_N2,onset_N3,wakeup_N3\n"
    "{0},f,22:30:00,07:45:00,00:15:00,07:00:00,23:00:00,06:30:00",
    "advanced": "ID,D1_date,D1_wakeup,D1_inbed,D1_nap_start,D1_nap_end,D2_date,D2_wakeup,D2_inbed,D3_date,D3_wakeup,"
    "D3_inbed,D4_date,D4_wakeup\n{0},2024-05-06,08:00:00,22:30:00,14:00:00,15:00:00,2024-05-07,07:45:00,00:15:00,"
    "2024-05-08,07:00:00,23:00:00,2024-05-09,06:30:00",
}


@pytest.fixture
def guided(tmp_path, three_days):
    def run(diary, name="007", file="diary.csv"):
        three_days.to_parquet(tmp_path / f"{name}.parquet")
        if diary:
            (tmp_path / file).write_text(diary.format(name), encoding="utf-8")
        return classify(tmp_path / f"{name}.parquet", diary=tmp_path / file)

    return run


def windows(result):
    return [(f"{a:%d %H:%M}", f"{b:%d %H:%M}") for a, b in result.nights[["window_start", "window_end"]].to_numpy()]


@pytest.mark.parametrize(
    ("form", "name"), list(zip(FORMS, ["007", "123.00", "67067_0000000131", "a b", "1e3"], strict=True))
)
def test_each_form_gives_the_same_windows(guided, form, name):
    result = guided(FORMS[form], name)
    assert windows(result) == WINDOWS
    assert result.nights["guider"].tolist() == ["diary"] * 3
    assert result.nights["spt_min"].tolist() == [555, 405, 450]


def test_a_workbook_with_real_dates_times_and_a_padded_number(guided, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "date", "bed", "wake"])
    for day, edges in enumerate(WINDOWS, 6):
        book.active.append([7, datetime.date(2024, 5, day), *(datetime.time.fromisoformat(t[3:]) for t in edges)])
        book.active.cell(book.active.max_row, 1).number_format = "000"
    book.save(tmp_path / "diary.xlsx")
    result = guided("", file="diary.xlsx")
    assert windows(result) == WINDOWS
    assert "Diary" in [label.get_text() for label in result.plot().legends[0].get_texts()]


@pytest.mark.parametrize(
    ("form", "slip", "why"),
    [("plain", "", "incomplete"), ("basic", "", "incomplete"), ("plain", "12:15", "implausible")],
)
def test_half_an_entry_falls_back_to_detection(guided, three_days, form, slip, why):
    result = guided(FORMS[form].replace("00:15:00", slip).replace("00:15", slip))
    assert result.nights["guider"].tolist() == ["diary", f"sleepclass (diary entry {why})", "diary"]
    assert windows(result)[1] == windows(classify(three_days))[1]


def test_7_is_not_007(guided):
    with pytest.raises(SleepclassError, match=r"its ids \(7\) match no recording \(007\)"):
        guided(FORMS["plain"].format("7"))


def test_unmatched_and_duplicate_ids_are_listed(cli, tmp_path, three_days):
    for name in "ab":
        three_days.assign(device=name).to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "diary.csv").write_text(
        FORMS["plain"].format("a") + "\na,2024-05-06,21:00,06:00\nc,2024-05-06,,", encoding="utf-8"
    )
    run = cli("classify", tmp_path, "--diary", tmp_path / "diary.csv", "--out", tmp_path / "out", "--no-report")
    assert run.exit_code == 0 and "Duplicate diary ids: a" in run.output
    facts = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert (facts["diary_ids_without_recording"], facts["recordings_without_diary"]) == (["c"], ["b"])
    assert "(diary entry duplicated)" in (tmp_path / "out/nights.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("diary", "message"),
    [
        ("id,date,bed,wake\n{0},06/05/2024,22:30,07:45", "row 2: .*day-first or month-first"),
        ("id,date,bed,wake\n{0},2024-05-06,late,07:45", "row 2: 'late' is no time"),
        ("id,date,bed,wake\n,2024-05-06,22:30,07:45", "row 2 has no id"),
        ("name,age\nx,3", "holds no times"),
    ],
)
def test_what_is_refused(guided, diary, message):
    with pytest.raises(SleepclassError, match=f"diary.csv: {message}"):
        guided(diary)


@pytest.mark.parametrize("form", ["basic", "advanced"])
def test_named_columns_may_stand_in_any_order_beside_others(guided, form):
    rows = [
        [*reversed(line.split(",")), remark]
        for line, remark in zip(FORMS[form].split("\n"), ["remark", "ok"], strict=True)
    ]
    assert windows(guided("\n".join(map(",".join, rows)))) == WINDOWS


def test_a_windows_code_page_is_read_with_a_warning(guided, tmp_path):
    (tmp_path / "diary.csv").write_text(FORMS["plain"].format("Zoë\N{NO-BREAK SPACE}b"), encoding="cp1252")
    with pytest.warns(SleepclassWarning, match="Windows-1252"):
        assert windows(guided("", "Zoë b")) == WINDOWS
