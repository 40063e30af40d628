"""diary_entries.csv accounts for the whole diary, however the folder came about."""

import pandas as pd
import pytest

from ggir_sleepclass import SleepclassWarning, classify

DIARY = """Sleep study
id,date,bed,wake
a,2024-05-06,22:30,07:45
a,2024-05-06,22:30,07:45
a,2024-05-07,23:00,999
a,2024-05-08,0:15,7:00
a,2024-06-01,23:00,07:00
b,2024-05-06,23:00,07:00
b,2024-05-07,23:00,07:00
b,2024-05-07,22:00,07:00
b,2024-05-08,23:00,07:00
c,2024-05-06,23:00,07:00
typed by AB
"""
TWICE = "duplicated: this night is given again with other times"
REASONS = {
    1: "above the header",
    3: "",
    4: "repeats row 3",
    5: "incomplete: it has no wake time",
    6: "",
    7: "outside the recording",
    8: "",
    9: TWICE,
    10: TWICE,
    11: "",
    12: "no recording has this id",
    13: "holds no times",
}
CORRECTIONS = "id,action,start,end\nb,window,2024-05-06 23:30,2024-05-07 06:00\nb,exclude,2024-05-08,\n"
CORRECTED = REASONS | {
    8: "overridden: a correction set this night's window",
    11: "overridden: a correction excludes this night",
}


@pytest.fixture
def run(cli, three_days, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        three_days.assign(device=name).to_parquet(tmp_path / f"in/{name}.parquet")
    (tmp_path / "diary.csv").write_text(DIARY, encoding="utf-8")

    def classified(*words, out="out", source="in"):
        diary = ("--diary", tmp_path / "diary.csv")
        return cli("classify", tmp_path / source, "--out", tmp_path / out, "--no-report", *diary, *words)

    return classified


def entries(folder):
    return pd.read_csv(folder / "diary_entries.csv", keep_default_na=False).set_index("row")


def reasons(folder):
    table = entries(folder)
    assert table["used"].tolist() == (table["reason"] == "").tolist()
    return table["reason"].to_dict()


def test_each_row_is_used_or_has_its_reason(run, tmp_path):
    assert "Diary entries used: 4 of 10." in run().output
    assert reasons(tmp_path / "out") == REASONS
    row = entries(tmp_path / "out").loc[6, ["cell", "id", "calendar_date", "bed", "wake"]]
    assert row.tolist() == ["C6", "a", "2024-05-08", "2024-05-09 00:15:00", "2024-05-09 07:00:00"]
    described = pd.read_csv(tmp_path / "out/dictionary.csv").query("file == 'diary_entries.csv'")["column"]
    assert described.tolist() == list(pd.read_csv(tmp_path / "out/diary_entries.csv"))


def test_it_is_the_same_by_every_way(run, cli, tmp_path):
    run()
    run(out="resumed", source="in/b.parquet")
    assert "1 already done" in run("--jobs", 2, out="resumed").output
    for number in (1, 2):
        run("--shard", f"{number}/2", out=f"shard{number}")
    cli("gather", tmp_path / "shard1", tmp_path / "shard2", "--out", tmp_path / "gathered")
    with pytest.warns(SleepclassWarning):
        result = classify(tmp_path / "in", diary=tmp_path / "diary.csv")
    result.save(tmp_path / "saved", report=False)
    assert result.diary_entries.set_index("row")["reason"].to_dict() == REASONS
    for folder in ("resumed", "gathered", "saved"):
        pd.testing.assert_frame_equal(entries(tmp_path / folder), entries(tmp_path / "out"))


def test_it_follows_the_corrections_without_the_diary(run, cli, tmp_path):
    run()
    (tmp_path / "diary.csv").unlink()
    for text, expected in ((CORRECTIONS, CORRECTED), ("id,action,start,end\n", REASONS)):
        (tmp_path / "out/corrections.csv").write_text(text, encoding="utf-8")
        cli("review", tmp_path / "out", "--update")
        assert reasons(tmp_path / "out") == expected


def test_a_failed_recording_is_named_as_the_reason(run, tmp_path):
    (tmp_path / "in/c.cwa").write_text("damaged", encoding="utf-8")
    assert run().exit_code == 1
    assert reasons(tmp_path / "out")[12] == "its recording failed"


def test_it_goes_with_the_diary_and_replaces_nobodys_file(run, cli, tmp_path):
    run()
    cli("classify", tmp_path / "in", "--out", tmp_path / "out", "--no-report", "--forget", "diary")
    assert not (tmp_path / "out/diary_entries.csv").exists()
    (tmp_path / "out/diary_entries.csv").write_text(DIARY, encoding="utf-8")
    assert run().exit_code == 2 and (tmp_path / "out/diary_entries.csv").read_text(encoding="utf-8") == DIARY


def test_a_misfit_and_an_unread_row_reach_the_user(run, cli, tmp_path):
    rows = "".join(f"{name},2024-05-0{day} 11:00 AM,2024-05-0{day} 7:00 PM\n" for name in "ab" for day in (7, 8))
    (tmp_path / "diary.csv").write_text("id,bed,wake\n" + rows + "a,23:00,07:00", encoding="utf-8")
    for _ in range(2):
        output = run().output
        assert "morning=...: a (12 h" in output and "not read: row 6 (has times but no date)" in output
    (tmp_path / "out/corrections.csv").write_text("id,action,start\na,exclude,2024-05-08", encoding="utf-8")
    cli("review", tmp_path / "out", "--update")
    assert "fits the signal much better 12 h" in pd.read_csv(tmp_path / "out/summary.csv")["notes"][0]
    assert pd.read_csv(tmp_path / "out/diary_entries.csv")["reason"].str.contains("of the night's sleep").sum() == 4
    with pytest.warns(SleepclassWarning) as caught:
        classify(tmp_path / "in", diary=tmp_path / "diary.csv")
    assert ["row 6" in str(caught[0].message), "a (12 h" in str(caught[1].message)] == [True, True]


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
@pytest.mark.parametrize(("one", "two", "is_used"), [("Mon", "Tue", True), ("Tue", "Wed", False)])
@pytest.mark.parametrize(
    "form",
    [
        "id,night,weekday,bed,wake\na,1,{0},23:00,07:00\na,2,{1},00:30,07:00",
        "id,{0}_bed,{0}_wake,{1}_bed,{1}_wake\na,23:00,07:00,00:30,07:00",
    ],
)
def test_a_numbered_night_must_fall_on_the_weekday_that_it_names(three_days, tmp_path, form, one, two, is_used):
    three_days.to_parquet(tmp_path / "a.parquet")  # from Monday noon
    (tmp_path / "diary.csv").write_text(form.format(one, two), encoding="utf-8")
    entries = classify(tmp_path / "a.parquet", diary=tmp_path / "diary.csv").diary_entries
    assert entries["used"].tolist() == [is_used, is_used]
    assert is_used or "a Tuesday evening, but its date or night number falls on a Monday" in entries["reason"][0]


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
def test_an_entry_has_the_date_of_its_night(three_days, tmp_path):
    three_days.assign(timestamp=three_days["timestamp"] + pd.Timedelta(hours=12)).to_parquet(tmp_path / "a.parquet")
    (tmp_path / "diary.csv").write_text("id,bed,wake\na,2024-05-08 12:00,2024-05-08 19:00", encoding="utf-8")
    result = classify(tmp_path / "a.parquet", diary=tmp_path / "diary.csv")
    night = result.nights.query("guider == 'diary'")["calendar_date"].item()
    assert result.diary_entries["calendar_date"].item() == str(night)[:10] == "2024-05-07"


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
def test_a_diary_that_is_shorter_than_the_night_adds_no_naps(three_days, tmp_path):
    three_days.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "diary.csv").write_text(
        "id,date,bed,wake\na,2024-05-06,00:30,06:30\na,2024-05-07,00:30,06:30", encoding="utf-8"
    )
    plain, guided = (classify(tmp_path / "a.parquet", diary=diary) for diary in (None, tmp_path / "diary.csv"))
    assert guided.nights["spt_min"].tolist()[:2] == [360, 360]
    pd.testing.assert_frame_equal(guided.naps, plain.naps)
