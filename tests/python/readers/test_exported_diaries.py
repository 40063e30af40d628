"""Diaries as forms and other programs save them, the limits of a typed table, and tables as data frames."""

import gzip
import random
import zipfile

import openpyxl
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, classify
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.readers.diaries.diary import read_diary
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.studies.study import read_study

pytestmark = pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
HEAD = "id,date,bed,wake"
ASKED = "What time did you go to bed?,What time did you get up?"


@pytest.fixture
def typed(tmp_path):
    def write(*lines):
        (path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text(
            "\n".join(lines) + "\n", encoding="utf-8"
        )
        return path

    return write


def nights(path, name="a", columns=None):
    entries = read_diary(path, None, columns).entries_of(name)
    return [(f"{entry.night:%m-%d}", round(entry.bed / 3600, 2), round(entry.wake / 3600, 2)) for entry in entries]


NIGHT = [("05-16", 23.5, 31)]


@pytest.mark.parametrize(
    "lines",
    [
        [f"Timestamp,Participant,Date,{ASKED}", "5/17/2024 9:05:12,a,5/17/2024,11:30:00 PM,7:00:00 AM"],
        [f"Timestamp,Participant,Date,{ASKED}", "2024/05/17 9:05:12 AM EST,a,2024-05-16,23:30,07:00"],
        [f"Timestamp,Participant,{ASKED}", "2024/05/18 12:20:00 AM GMT+1,a,23:30,07:00"],
        [f"ID,Start time,Completion time,Email,Subject,Date,{ASKED}", "1,,2024-05-17 09:05,,a,2024-05-17,23:30,7:00"],
        ["ID,onset,wakeup,date", "meta_a.cwa.RData,23:30,07:00,2024-05-16"],
    ],
)
def test_a_form_is_dated_by_when_it_was_sent(typed, lines):
    assert nights(typed(*lines)) == NIGHT


@pytest.mark.parametrize(
    ("lines", "asked", "setting"),
    [
        ([f"id,Date,{ASKED}", "a,2024-05-17,23:30,07:00"], "date=Date or morning=Date", "morning=Date"),
        (
            ["id,Date,bed,latency,wake,quality", "a,2024-05-17,23:30,5,07:00,3"],
            "date=Date or morning=Date",
            "morning=Date",
        ),
        (["Name,date,bed,wake", "a,2024-05-16,23:30,07:00", "b,2024-05-17,23:30,07:00"], "id=Name", "id=Name"),
        (["id,subject,date,bed,wake", "1,a,2024-05-16,23:30,07:00"], "id=id or id=subject", "id=subject"),
        (
            ["id,date,in bed,to bed,wake", "a,2024-05-16,22:00,23:30,07:00"],
            '"bed=in bed" or "bed=to bed"',
            "bed=to bed",
        ),
    ],
)
def test_two_readings_are_refused_with_the_option_that_settles_them(typed, lines, asked, setting):
    with pytest.raises(SleepclassError, match=f"--diary-columns {asked} "):
        nights(typed(*lines))
    assert nights(typed(*lines), columns=setting) == NIGHT


def test_no_time_is_read_by_another_persons_rows(typed):
    spellings = ["23.50,07.25", "22.75,6.75", "23.50,7.25", "0.96875,0.25", "15,700", "23,7", "11:30,5:00", "23.3,6.3"]

    def outcome(*rows):
        try:
            return nights(typed(HEAD, *rows))
        except SleepclassError as error:
            return "refused" if "row 2" in str(error) else None

    rng = random.Random(1)
    for own in (f"a,2024-05-16,{times}" for times in spellings):
        for other in rng.sample(spellings, 4):
            assert outcome(own, f"b,2024-05-16,{other}") in (outcome(own), None), (own, other)


def test_another_persons_order_of_day_and_month_scatters_nobodys_nights(typed):
    other = "b,05/16/2024,23:30,07:00"
    assert nights(typed(HEAD, "a,16/05/2024,23:30,07:00", other)) == NIGHT
    with pytest.raises(SleepclassError, match=r"row 2: .*--date-order"):
        nights(typed(HEAD, "a,06/05/2024,23:30,07:00", "a,07/05/2024,23:30,07:00", other))


def test_a_diary_without_ids_serves_one_recording_and_marks_time_off_the_wrist(typed, three_days):
    path = typed(
        "type,start,end",
        "NIGHT,2024-05-06 22:30,2024-05-07 07:45",
        "NIGHT,2024-05-07 08:30,2024-05-07 10:00",
        "NOWEAR,2024-05-07 15:00,2024-05-07 16:15",
    )
    result = classify(three_days, diary=path)
    assert result.nights.query("guider == 'diary'")["window_end"].dt.strftime("%d %H:%M").tolist() == ["07 07:45"]
    assert result.diary_entries["used"].tolist() == [True, False, True]
    off = result.epochs["time"][
        (result.epochs["state"] == "Nonwear") & (classify(three_days).epochs["state"] != "Nonwear")
    ]
    assert (len(off), f"{off.iloc[0]:%d %H:%M}") == (150, "07 15:00")
    with pytest.raises(SleepclassError, match="fits only a single recording, but there are 2"):
        classify(pd.concat([three_days.assign(series_id="a"), three_days[9:].assign(series_id="b")]), diary=path)


def test_a_manifest_and_a_diary_may_be_data_frames(three_days, tmp_path, monkeypatch):
    three_days.to_parquet(tmp_path / "x.parquet")
    monkeypatch.chdir(tmp_path)
    manifest = pd.DataFrame({"id": ["a"], "file": ["x.parquet"], "end": [pd.Timestamp("2024-05-07")]})
    diary = pd.DataFrame({"id": ["a.gt3x"], "date": "2024-05-06", "bed": pd.Timedelta("22.5h"), "wake": "07:45"})
    result = classify(manifest=manifest, diary=diary)
    assert result.nights.query("valid")[["id", "guider"]].to_numpy().tolist() == [["a", "diary"]]
    result.save(tmp_path / "out", report=False)
    assert pd.read_csv(tmp_path / "out/summary.csv")["id"].tolist() == ["a"]


@pytest.mark.parametrize("day", ["0001-01-02", "9999-12-30", "31/12/9998", "20249999"])
def test_a_date_far_from_today_is_refused(typed, day):
    with pytest.raises(SleepclassError, match=r"row 2: .*is no .*date"):
        nights(typed(HEAD, f"a,{day},23:00,07:00"))


def ods(path, rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{space}:office:1.0" xmlns:table="{space}:table:1.0"><office:body>'
            f'<office:spreadsheet><table:table table:name="Sheet1">{rows}</table:table></office:spreadsheet>'
            "</office:body></office:document-content>",
        )
    return path


def test_an_ods_file_is_read_and_its_empty_rows_do_not_count(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = [HEAD, "a,2024-05-16,23:30,07:00"]
    text = "".join(f"<table:table-row>{''.join(map(cell.format, row.split(',')))}</table:table-row>" for row in rows)
    text += '<table:table-row table:number-rows-repeated="1048570"><table:table-cell/></table:table-row>'
    assert nights(ods(tmp_path / "diary.ods", text)) == NIGHT


def test_what_passes_a_limit_is_refused_before_its_cells_are_made(tmp_path):
    (tmp_path / "rows.gz").write_bytes(gzip.compress(b"a,1\n" * 500_001))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD400"] = "x"
    book.save(tmp_path / "far.xlsx")
    ods(
        tmp_path / "repeated.ods",
        '<table:table-row table:number-rows-repeated="6000"><table:table-cell table:number-columns-repeated="1000" '
        'office:value-type="float" office:value="1"/></table:table-row>',
    )
    for name, limit in {"rows.gz": "500,000 rows", "far.xlsx": "0 cells", "repeated.ods": "0 cells"}.items():
        with pytest.raises(SleepclassError, match=f"{name}: is too large.*{limit}"):
            read_diary(tmp_path / name, None)


def test_a_study_may_be_a_data_frame_and_a_stage_may_be_n(three_days, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    three_days.to_parquet("a.parquet")
    (tmp_path / "a.csv").write_text(
        "time,stage\n2024-05-06 22:00,Sleep stage W\n2024-05-06 23:30,Sleep stage N\n", encoding="utf-8"
    )
    study = pd.DataFrame({"id": ["a"], "person": "p", "signal": "a.parquet", "labels": "a.csv"})
    (night,) = read_study(study, [], ReadOptions(), True, False)
    assert [(night.labels == label).sum() for label in (Label.W, Label.SLEEP)] == [180, 1]


def test_an_epoch_table_of_years_is_refused_for_its_span(tmp_path):
    times = pd.date_range("2024-01-01", periods=2_400_000, freq="30s")
    pd.DataFrame({"timestamp": times, "anglez": 1.0}).to_parquet(tmp_path / "long.parquet")
    with pytest.raises(SleepclassError, match=r"spans 4\d\d days"):  # long before its end, on day 833
        classify(tmp_path / "long.parquet")
