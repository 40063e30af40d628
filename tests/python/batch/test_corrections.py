"""Every table follows from the corrections file, and the files for a paper tell of the run."""

import datetime
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, SleepclassWarning, classify

HEADER = "id,action,start,end,note\n"
ROWS = (
    "a,window,2024-05-07 01:00,2024-05-07 05:00,\n"
    "a,sleep,2024-05-07 01:00,2024-05-07 05:00,\n"
    "a,wake,2024-05-07T04:00+02:00,2024-05-07T04:30+02:00,up with the baby\n"
    "a,exclude,2024-05-08 03:00,,ill\n"
    "a,nonwear,2024-05-06 13:00,2024-05-06 14:00,\n"
)


@pytest.fixture
def run(cli, three_days, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        three_days.assign(device=name).to_parquet(tmp_path / f"in/{name}.parquet")

    def classified(rows=None, *more):
        (tmp_path / "fix.csv").write_text(HEADER + (rows or ""), encoding="utf-8")
        words = () if rows is None else ("--corrections", tmp_path / "fix.csv")
        return cli("classify", tmp_path / "in", "--out", tmp_path / "out", "--no-report", *words, *more)

    return classified


def table(tmp_path, name):
    return pd.read_csv(tmp_path / "out" / f"{name}.csv")


def test_the_tables_follow_and_come_back(cli, run, tmp_path):
    run()
    before = {name: table(tmp_path, name) for name in ("nights", "days", "summary", "events", "epochs/a")}
    untouched = (tmp_path / "out/epochs/b.csv").stat().st_mtime_ns
    assert "0 classified, 2 already done" in run(ROWS).output
    nights = table(tmp_path, "nights").query("id == 'a'")
    assert nights.loc[0, ["guider", "spt_min", "tst_min", "waso_min"]].tolist() == ["correction", 240, 210, 30]
    assert nights["corrected"].tolist() == [True, True, False]
    assert nights["valid"].tolist() == [True, False, True]
    assert table(tmp_path, "summary")["mean_tst_min"][0] == (210 + nights["tst_min"][2]) / 2
    assert table(tmp_path, "days")["nonwear_min"][0] == before["days"]["nonwear_min"][0] + 60
    assert table(tmp_path, "epochs/a")["p_sleep"].equals(before["epochs/a"]["p_sleep"])
    assert (tmp_path / "out/epochs/b.csv").stat().st_mtime_ns == untouched
    methods = (tmp_path / "out/methods.md").read_text(encoding="utf-8")
    assert "Of 6 nights in 2 recordings, 5 were kept for analysis, none was invalid, and 1 was excluded" in methods

    in_python = classify(tmp_path / "in", corrections=tmp_path / "fix.csv")
    assert in_python.nights["tst_min"].tolist() == table(tmp_path, "nights")["tst_min"].tolist()
    (tmp_path / "fix.csv").rename(tmp_path / "gone.csv")
    cli("classify", "--out", tmp_path / "out", "--no-report")
    assert table(tmp_path, "nights")["corrected"].sum() == 2
    run(None, "--forget", "corrections")
    for name, expected in before.items():
        pd.testing.assert_frame_equal(table(tmp_path, name), expected)


def test_rows_that_fit_no_recording_are_reported_each_time(run, tmp_path):
    rows = "c,exclude,2024-05-07,,\na,wake,2023-05-07 01:00,2023-05-07 02:00,\n"
    for _ in range(2):
        assert "fit no recording: row 2 (c, exclude, 2024-05-07), row 3 (a, wake" in run(rows).output
    with pytest.warns(SleepclassWarning, match="fit no recording: row 2"):
        classify(tmp_path / "in", corrections=tmp_path / "fix.csv")


def test_a_workbook_whose_date_names_the_evening(three_days, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "Action", "Start"])
    book.active.append(["recording", "Exclude ", datetime.date(2024, 5, 7)])
    book.save(tmp_path / "fix.xlsx")
    assert classify(three_days, corrections=tmp_path / "fix.xlsx").nights["valid"].tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,delete,2024-05-07 01:00,,", "'delete' is no action"),
        ("a,window,2024-05-06 23:00,2024-05-06 07:00,", "before it starts"),
        ("a,wake,2024-05-06 23:00,,", "lacks"),
        ("a,wake,23:00,23:30,", "has no date"),
    ],
)
def test_a_bad_row_stops_the_run(three_days, tmp_path, row, cause):
    (tmp_path / "fix.csv").write_text(HEADER + row, encoding="utf-8")
    with pytest.raises(SleepclassError, match=f"fix.csv: row 2: .*{cause}"):
        classify(three_days, corrections=tmp_path / "fix.csv")


def test_a_folder_of_the_first_release_is_corrected_without_its_signal(cli, tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "stored/output", tmp_path / "out")
    (out / "corrections.csv").write_text(HEADER + "night,window,2024-05-06 22:30,2024-05-07 00:30,", encoding="utf-8")
    assert cli("review", out, "--update").exit_code == 0
    assert table(tmp_path, "nights")[["spt_min", "tst_min", "version"]].to_numpy().tolist() == [[120, 91, "0.1.0"]]
    (out / "corrections.csv").write_text(HEADER, encoding="utf-8")
    cli("review", out, "--update")
    assert table(tmp_path, "nights").empty and table(tmp_path, "naps")["duration_min"].tolist() == [50, 41]


def test_the_dictionary_has_every_column(run, tmp_path):
    run()
    described = (
        table(tmp_path, "dictionary")
        .query("column not in ['stage', 'light', 'temperature', 'marker']")
        .groupby("file")["column"]
        .agg(list)
        .to_dict()
    )
    del described["diary_entries.csv"]  # this run has no diary
    assert {"cut_off", "short_sleep"} <= set(described.pop("codes"))
    files = [path.name for path in (tmp_path / "out").glob("*.csv") if path.name != "dictionary.csv"]
    written = {file: list(table(tmp_path, file[:-4].replace("<id>", "a"))) for file in [*files, "epochs/<id>.csv"]}
    assert described == written


def test_an_edited_methods_file_is_not_replaced(run, tmp_path):
    run()
    path = tmp_path / "out/methods.md"
    path.write_text(path.read_text(encoding="utf-8").replace("Sleep, wake", "In our study, sleep"), encoding="utf-8")
    assert run().exit_code == 2 and "In our study" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("gap_min", "naps"), [(0, []), (2, [22])])
def test_the_gap_in_a_nap_holds_when_a_stored_recording_is_corrected(cli, three_days, tmp_path, gap_min, naps):
    three_days[:17280].to_parquet(source := tmp_path / "p.parquet")
    cli("classify", source, "--out", out := tmp_path / "out", "--no-report", "--nap-gap-min", gap_min)
    rows = ["id,action,start,end", "p,sleep,2024-05-06 14:00,14:10", "p,sleep,2024-05-06 14:12,14:22"]
    (out / "corrections.csv").write_text("\n".join(rows), encoding="utf-8")
    cli("review", out, "--update")
    assert pd.read_csv(out / "naps.csv")["duration_min"].tolist() == naps
