"""A study in one command. The recordings are simulated: three days from Monday noon, UTC."""

import shutil
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from constructed import START, Review, simulate
from ggir_sleepclass import SleepclassError, SleepclassWarning, classify


@pytest.fixture
def study(three_days, tmp_path):
    later = simulate(3, 2, START + 70 * 86400).epochs().to_frame()
    for name, frame in (("visit1/p01", three_days), ("visit2/p01", later), ("visit1/p02", three_days)):
        (tmp_path / "study" / name).parent.mkdir(parents=True, exist_ok=True)
        frame.assign(device=name).to_parquet(tmp_path / "study" / f"{name}.parquet")
    return tmp_path / "study"


def manifest(study, *lines):
    (study / "manifest.csv").write_text("\n".join(lines), encoding="utf-8")
    return study / "manifest.csv"


@pytest.fixture
def run(cli, tmp_path):
    return lambda *words, out="out": cli("classify", "--out", tmp_path / out, "--no-report", *words)


def table(tmp_path, name, out="out"):
    return pd.read_csv(tmp_path / out / f"{name}.csv", keep_default_na=False)


TWO_VISITS = (
    "id,file,person,visit,tz,start,end,free_days,site,notes",
    "a1,visit1/p01.parquet,a,1,Europe/Lisbon,,2024-05-08,Tue,north,=x",
    "a2,visit2\\p01.*,a,2,America/Halifax,2024-07-16 09:00,,,south,",
)


def test_each_row_has_its_own_zone_dates_free_days_and_columns(run, study, tmp_path):
    said = run("--manifest", manifest(study, *TWO_VISITS))
    assert said.exit_code == 0 and "no row for them" in said.output and "p02.parquet" in said.output
    summary = table(tmp_path, "summary")
    assert summary[["id", "start", "end"]].to_numpy().tolist() == [
        ["a1", "2024-05-06T13:00:00+01:00", "2024-05-09T00:00:00+01:00"],
        ["a2", "2024-07-16T09:00:00-03:00", "2024-07-18T09:00:00-03:00"],
    ]
    assert summary.iloc[:, -4:].to_dict("list") == {
        "person": ["a", "a"], "visit": [1, 2], "site": ["north", "south"], "manifest_notes": ["'=x", ""],
    }  # fmt: skip
    assert table(tmp_path, "nights").query("id == 'a1'")["weekend"].tolist()[:2] == [True, False]
    methods = (tmp_path / "out/methods.md").read_text(encoding="utf-8")
    assert "Clock times are local to America/Halifax or Europe/Lisbon." in methods
    assert "dates of wear was left out of 2 recordings." in methods
    with pytest.warns(SleepclassWarning, match="no row for them"):
        result = classify(manifest=study / "manifest.csv")
    result.save(tmp_path / "saved", report=False)
    assert result.summary["site"].tolist() == ["north", "south"]
    pd.testing.assert_frame_equal(table(tmp_path, "summary", "saved"), summary)


def test_social_jetlag_follows_the_free_days(study):
    path = manifest(study, "id,file,free_days", "p,visit1/p01.parquet,2024-05-08")
    result = classify(study / "visit1/p01.parquet", manifest=path)
    hours = (result.nights["midpoint"] - result.nights["midpoint"].dt.normalize()).dt.total_seconds() / 60
    assert result.summary["social_jetlag_min"][0] == pytest.approx(hours[1] - (hours[0] + hours[2]) / 2, abs=0.1)


def test_resuming_shards_corrections_and_the_review(cli, run, study, tmp_path):
    given = ("--manifest", manifest(study, *TWO_VISITS))
    for shard in ("1/2", "2/2"):
        run(*given, "--shard", shard)
    cli("gather", tmp_path / "out")
    review = Review(tmp_path / "out")
    review.edit("a1", "exclude", "one", nights=["2024-05-07"])
    review.update_tables()
    assert table(tmp_path, "summary")["site"].tolist() == ["north", "south"]
    assert table(tmp_path, "nights")[["weekend", "corrected"]][:2].to_numpy().tolist() == [[True, False], [False, True]]
    manifest(study, *(line.replace("north", "east").replace("Halifax", "Toronto") for line in TWO_VISITS))
    assert "1 classified, 1 already done" in run(*given).output
    assert table(tmp_path, "summary")["site"].tolist() == ["east", "south"]


def test_a_row_without_a_file_is_a_failure_and_the_others_go_on(run, study, tmp_path):
    said = run("--manifest", manifest(study, "id,file", "a,visit1/p01.parquet", "b,visit1/p03*", "c,"))
    assert said.exit_code == 1
    failures = table(tmp_path, "failures")
    assert failures["id"].tolist() == ["b", "c"] and "row 3: no recording fits" in failures["reason"][0]
    shutil.copy(study / "visit1/p02.parquet", study / "visit1/p03.parquet")
    assert run("--manifest", manifest(study, "id,file", "a,visit1/p01.parquet", "b,visit1/p03*")).exit_code == 0
    assert table(tmp_path, "summary")["id"].tolist() == ["a", "b"] and table(tmp_path, "failures").empty


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",visit1/p02.parquet,,,,,", "has no id"),
        ("b,visit1/p02.parquet,,Europe/Paree,,,", "not a time zone"),
        ("b,visit1/p02.parquet,,,2024-05-08,2024-05-06,", "ends before it starts"),
        ("b,visit1/p02.parquet,,,06/05/2024,,", "ambiguous"),
        ("b,visit1/p02.parquet,,,,,6 7", "no list of free days"),
        ("b,visit1/p02.parquet,,,,,2024-05-07/2024-05-09", "single days or a range"),
        ("a,visit2/p01.parquet,2,,,,", "another visit"),
        ("A,visit2/p01.parquet,,,,,", "differ in a letter or a digit"),
        ("b,visit1/*,,,,,", "also a file of row 2"),
    ],
)
def test_a_wrong_row_is_named_before_any_work(run, study, tmp_path, row, cause):
    said = run("--manifest", manifest(study, "id,file,visit,tz,start,end,free_days", "a,visit1/p01.parquet,1,,,,", row))
    assert said.exit_code == 2 and "manifest.csv: row 3" in said.output and cause in said.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("end", "start", "zones", "tz", "is_refused"),
    [
        ("12:00", "13:00Z", ("", ""), "America/Halifax", True),  # 12:00 there is 15:00 UTC
        ("12:00", "15:00Z", ("", ""), "America/Halifax", False),
        ("12:00", "15:00Z", ("", ""), None, True),
        ("12:00Z", "13:00+02:00", ("", ""), None, True),
        ("12:00", "12:00", ("America/Halifax", "Europe/Lisbon"), None, True),
        ("12:00", "16:00", ("America/Halifax", "Europe/Lisbon"), None, False),
        ("12:00", "12:00", ("", ""), None, False),
    ],
)
def test_rows_that_share_a_file_do_not_overlap_in_any_zone(run, study, end, start, zones, tz, is_refused):
    rows = (f"a,visit1/p01*,{zones[0]},,2024-05-07 {end}", f"b,visit1/p01*,{zones[1]},2024-05-07 {start},")
    said = run("--manifest", manifest(study, "id,file,tz,start,end", *rows), *(["--tz", tz] if tz else []))
    assert (said.exit_code, "also a file of row 2" in said.output) == ((2, True) if is_refused else (0, False))


def test_a_piece_that_is_a_dead_link_fails_its_recording(run, study, tmp_path):
    link = study / "visit1/p01_b.parquet"
    with suppress(OSError):
        link.symlink_to(study / "gone.parquet")
    if not link.is_symlink():
        pytest.skip("Windows makes links only for some users, and Wine for none")
    said = run("--manifest", manifest(study, "id,file", "a,visit1/p01*", "b,visit1/p02*"))
    assert said.exit_code == 1 and "p01_b.parquet: cannot be opened" in said.output
    assert table(tmp_path, "summary")["id"].tolist() == ["b"]


@pytest.mark.parametrize(("own", "given"), [("UTC", ()), ("", ("--device-tz", "UTC"))])
def test_a_blank_tz_is_warned_of_also_beside_a_device_tz(run, study, own, given):
    path = manifest(study, "id,file,tz,device_tz", f"a,visit1/p01*,Europe/Berlin,{own}", f"b,visit1/p02*,,{own}")
    assert "no tz for b," in run("--manifest", path, *given).output
    assert "no tz" not in run("--manifest", path, *given, "--tz", "Europe/Paris", out="other").output


@pytest.mark.filterwarnings("ignore:.*other files")
def test_save_keeps_a_patterns_id_when_an_earlier_piece_comes_late(three_days, tmp_path):
    (pieces := tmp_path / "pieces").mkdir()
    for day in (1, 0):
        three_days[17280 * day :][:17280].to_parquet(pieces / f"p01_{day}.parquet")
        classify(pieces, id_pattern="^([^_]+)_").save(tmp_path / "out", report=False)
    assert table(tmp_path, "summary")[["id", "valid_nights"]].to_numpy().tolist() == [["p01", 2]]


def test_a_zone_in_the_header_holds_for_its_times(study):
    rows = ("id,file,tz,start (UTC),end (UTC)", "a,visit1/p01*,America/New_York,2024-05-07 15:00,2024-05-09 04:00")
    assert spans(manifest(study, *rows)) == [["07 11:00"], ["09 00:00"]]


def test_a_night_that_is_cut_stays_invalid_after_a_small_edit(study, tmp_path):
    (edits := tmp_path / "edits.csv").write_text(
        "id,action,start,end\na,wake,2024-05-07 02:00,2024-05-07 02:02", encoding="utf-8"
    )
    path = manifest(study, "id,file,start,end", "a,visit1/p01*,2024-05-06 22:00,2024-05-07 05:30")
    nights = classify(study / "visit1/p01.parquet", manifest=path, corrections=edits).nights
    assert nights[["corrected", "valid"]].to_numpy().tolist() == [[True, False]]


@pytest.mark.parametrize(("start", "checked"), [("2024-05-08", [True, False]), ("2024-05-08 00:01", [False, False])])
def test_a_late_night_of_the_evening_before_a_start_date_gets_a_check(three_days, tmp_path, start, checked):
    three_days.assign(timestamp=three_days["timestamp"] + pd.Timedelta(hours=3)).to_parquet(tmp_path / "p.parquet")
    nights = classify(manifest=manifest(tmp_path, "id,file,start", f"p,p.parquet,{start}")).nights
    assert nights["valid"].all() and nights["check"].str.contains("on the manifest's start date").tolist() == checked


def test_a_row_without_a_file_stays_a_failure_until_its_own_manifest_drops_it(run, study, tmp_path):
    (other := study / "other.csv").write_text("id,file\nc,visit2/p01*", encoding="utf-8")
    run("--manifest", manifest(study, "id,file", "a,visit1/p01*", "b,gone.csv"))
    run("--manifest", other)
    assert table(tmp_path, "failures")["id"].tolist() == ["b"]
    run("--manifest", manifest(study, "id,file", "a,visit1/p01*"))
    assert table(tmp_path, "failures").empty


def test_gather_stops_until_a_file_that_has_gone_is_back(cli, run, study, tmp_path):
    def gathered():
        run("--manifest", path, "--shard", "1/1")
        return cli("gather", tmp_path / "out").exit_code

    path, file = manifest(study, "id,file", "a,visit1/p01*", "b,visit1/p02*"), study / "visit1/p02.parquet"
    assert gathered() == 0
    away = file.rename(tmp_path / "away")
    assert gathered() == 2
    away.rename(file)
    assert gathered() == 0 and table(tmp_path, "failures").empty


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
def test_save_forgets_the_failure_of_a_file_that_is_gone(study, tmp_path):
    (bad := study / "visit2/bad.csv").write_text("timestamp,anglez,ENMO\n", encoding="utf-8")
    for failed in (["bad"], []):
        classify(study / "visit2").save(tmp_path / "out", report=False)
        assert table(tmp_path, "failures")["id"].tolist() == failed
        bad.unlink(missing_ok=True)


def test_a_pattern_takes_the_id_from_the_name_and_names_the_files_that_do_not_fit(run, study, tmp_path):
    (study / "visit1/p01.parquet").rename(study / "visit1/p01_left wrist_048331_2024-05-06.parquet")
    run(*study.glob("visit1/p01*"))
    said = run(study / "visit1", "--id-pattern", "^([^_]+)_")
    assert table(tmp_path, "summary")["id"].tolist() == ["p01"] and "p02.parquet: its name does not fit" in said.output
    with pytest.raises(SleepclassError, match="no regular expression"):
        classify(study, id_pattern="(")


@pytest.mark.parametrize(
    "runs", [[["visit1", "visit2"]], [["visit2", "visit1"]], [["visit1"], ["visit2"]], [["visit2"], ["visit1"]]]
)
def test_the_order_of_runs_decides_neither_the_ids_nor_the_use_of_an_undated_diary(run, study, tmp_path, runs):
    (diary := tmp_path / "diary.csv").write_text(
        "id,night,bed,wake\np01,1,00:00,06:30\np02,1,00:00,06:30", encoding="utf-8"
    )
    for folders in runs:
        said = run(*(study / folder for folder in folders), "--diary", diary)
    assert "could be another visit's. Add dates for: visit1/p01, visit2/p01" in said.output
    summary, nights = table(tmp_path, "summary"), table(tmp_path, "nights")
    assert dict(zip(summary["id"], summary["start"].str[:7], strict=True)) == {
        "visit1/p01": "2024-05", "visit2/p01": "2024-07", "p02": "2024-05",
    }  # fmt: skip
    assert nights.query("guider == 'diary'")["id"].tolist() == ["p02"]


def test_the_order_of_runs_does_not_decide_the_ids_of_visits_in_pieces(run, study, tmp_path):
    for visit in ("visit2", "visit1"):
        (pieces := tmp_path / "pieces" / visit).mkdir(parents=True)
        whole = pd.read_parquet(study / visit / "p01.parquet")
        for day, rows in whole.groupby(np.arange(len(whole)) // 17280):
            rows.to_parquet(pieces / f"p01_{day}.parquet")
        run(pieces, "--id-pattern", "^([^_]+)_")
    summary = table(tmp_path, "summary").set_index("id")
    assert summary["start"].str[:7].to_dict() == {"visit1/p01": "2024-05", "visit2/p01": "2024-07"}
    assert summary["recorded_days"].tolist() == [3, 3]


def test_a_manifest_may_give_the_ids_that_came_from_the_paths(run, study, tmp_path):
    assert "counts twice" not in run(study / "visit1/p01.parquet", study / "visit2").output
    (tmp_path / "out/corrections.csv").write_text("id,action,start\nvisit2/p01,exclude,2024-07-15", encoding="utf-8")
    run("--manifest", manifest(study, "id,file", "p01,visit1/p01*", "visit2/p01,visit2/p01*"))
    assert table(tmp_path, "summary")[["id", "valid_nights"]].to_numpy().tolist() == [["p01", 3], ["visit2/p01", 2]]


def test_a_file_that_has_moved_and_grown_is_not_counted_twice_in_silence(run, three_days, tmp_path):
    (tmp_path / "old").mkdir()
    three_days[:34560].to_parquet(tmp_path / "old/p.parquet")
    run(tmp_path / "old")
    three_days.to_parquet((tmp_path / "old").rename(tmp_path / "new") / "p.parquet")
    assert "p had a file, or a row in the manifest, that has gone" in run(tmp_path / "new").output


def test_saving_one_visit_after_another_tells_of_their_ids_and_an_undated_diary(study, tmp_path):
    (diary := tmp_path / "diary.csv").write_text("id,night,bed,wake\np01,1,00:00,06:30", encoding="utf-8")
    classify(study / "visit1/p01.parquet", diary=diary).save(tmp_path / "out", report=False)
    with pytest.warns(SleepclassWarning) as told:
        classify(study / "visit2/p01.parquet", diary=diary).save(tmp_path / "out", report=False)
    assert [str(warning.message)[:20] for warning in told] == ["These recordings wer", "The diary's numbered"]
    assert table(tmp_path, "summary")["id"].tolist() == ["visit1/p01", "visit2/p01"]


def test_corrections_must_follow_an_id_that_changes(run, study, tmp_path):
    run(study / "visit2")
    Review(tmp_path / "out").edit("p01", "exclude", "one", nights=["2024-07-15"])
    assert "p01 is now visit2/p01, but the corrections" in run(study / "visit1").output
    edits = tmp_path / "out/corrections.csv"
    edits.write_text(edits.read_text(encoding="utf-8").replace("p01", "visit2/p01"), encoding="utf-8")
    run(study / "visit1")
    corrected = table(tmp_path, "nights").query("corrected")
    assert corrected[["id", "calendar_date"]].to_numpy().tolist() == [["visit2/p01", "2024-07-15"]]


def test_a_dated_diary_may_name_the_person(study, tmp_path):
    (diary := tmp_path / "diary.csv").write_text(
        "id,date,bed,wake\na,2024-05-06,00:30,08:00\na,2024-07-16,20:00,04:00", encoding="utf-8"
    )
    nights = classify(study / "visit2", manifest=manifest(study, *TWO_VISITS), diary=diary).nights
    assert nights.query("guider == 'diary'")["id"].tolist() == ["a1", "a2"]


def test_a_diary_may_name_the_person_in_some_rows_and_the_visit_in_others(study, tmp_path):
    rows = "a,2024-05-06,00:30,08:00\na,2024-07-16,20:00,04:00\na2,2024-07-17,20:00,04:00"
    (diary := tmp_path / "diary.csv").write_text(f"id,date,bed,wake\n{rows}", encoding="utf-8")
    result = classify(study / "visit2", manifest=manifest(study, *TWO_VISITS), diary=diary)
    assert result.diary_entries[["recording", "used"]].to_numpy().tolist() == [["a1", True], ["a2", True], ["a2", True]]


def test_a_diary_id_that_could_be_either_of_two_people_is_refused(run, study, tmp_path):
    path = manifest(study, "id,file,person", "1,visit1/p01*,1", "2,visit2/p01*,1", "3,visit1/p02*,2")
    (diary := tmp_path / "diary.csv").write_text(
        "id,date,bed,wake\n1,2024-05-06,23:00,07:00\n2,2024-07-16,23:30,06:30", encoding="utf-8"
    )
    said = run("--manifest", path, "--diary", diary)
    assert said.exit_code == 2 and "ids 2 are both a person and somebody else's recording" in said.output
    with pytest.raises(SleepclassError, match="both a person"):
        classify(manifest=path, diary=diary)


def spans(path):
    summary = classify(path.parent / "visit1/p01.parquet", manifest=path).summary
    return [summary[edge].dt.strftime("%d %H:%M").tolist() for edge in ("start", "end")]


def test_dates_and_times_may_have_columns_of_their_own(study):
    header = "id,file,start_date,start_time,end_date,end_time"
    path = manifest(study, header, "a,visit1/p01*,2024-05-06,3:30 PM,2024-05-08,03:00")
    assert spans(path) == [["06 15:30"], ["08 03:00"]]
    with pytest.raises(SleepclassError, match="has no date"):
        spans(manifest(study, header, "a,visit1/p01*,,15:30,,"))


@pytest.mark.parametrize("end", ["9999-12-31", "31/12/9999", "9999-12-31 23:59:59"])
def test_the_last_date_of_the_calendar_is_no_end(study, end):
    assert spans(manifest(study, "id,file,end", f"a,visit1/p01*,{end}"))[1] == ["09 12:00"]


def test_a_diarys_window_that_is_cut_by_a_few_minutes_gets_a_check(study, tmp_path):
    (diary := tmp_path / "diary.csv").write_text("id,date,bed,wake\na,2024-05-06,23:00,07:00", encoding="utf-8")
    for start, has_check in (("23:00", False), ("23:10", True)):
        path = manifest(study, "id,file,start", f"a,visit1/p01*,2024-05-06 {start}")
        night = classify(study / "visit1/p01.parquet", manifest=path, diary=diary).nights.iloc[0]
        assert night["valid"] and ("begins or ends inside the rest window" in night["check"]) == has_check


def test_times_with_a_point_are_refused_if_they_could_be_decimal_hours(study):
    header = "id,file,start,start_time,end,end_time"
    assert spans(manifest(study, header, "a,visit1/p01*,2024-05-06,14.30,2024-05-08,9.15"))[1] == ["08 09:15"]
    with pytest.raises(SleepclassError, match=r"row 2.*decimal hours"):
        spans(manifest(study, header, "a,visit1/p01*,2024-05-06,14.5,2024-05-08,9.25"))


@pytest.mark.parametrize("typed", ["24:00", "2400", "24.00", "24"])
def test_24_00_ends_the_date_beside_it(study, typed):
    header = "id,file,start_date,start_time,end_date,end_time"
    path = manifest(study, header, f"a,visit1/p01*,2024-05-07,00:00,2024-05-07,{typed}")
    assert spans(path) == [["07 00:00"], ["08 00:00"]]
    with pytest.raises(SleepclassError, match=r"row 2.*could begin that date or end it"):
        spans(manifest(study, header, "a,visit1/p01*,,,2024-05-07,midnight"))


@pytest.mark.parametrize(("other", "ends"), [("09:30", ["07 00:00", "08 09:30"]), ("00:00", ["08 00:00", "09 00:00"])])
def test_midnight_in_a_workbook_is_a_date_only_if_all_ends_are(study, other, ends):
    rows = {"id": ["a", "b"], "file": "visit1/p01*", "start": [None, "2024-05-08 00:00"]}
    table = pd.DataFrame(rows).assign(end=pd.to_datetime(["2024-05-07 00:00", f"2024-05-08 {other}"]))
    table.to_excel(study / "manifest.xlsx", index=False)
    assert spans(study / "manifest.xlsx")[1] == ends


def test_free_days_outside_the_recording_are_named(study):
    path = manifest(study, "id,file,free_days", "p,visit1/p01.parquet,2023-05-08 2024-05-07")
    notes = classify(study / "visit1/p01.parquet", manifest=path).summary["notes"][0]
    assert "outside the recording: 2023-05-08." in notes


def test_series_are_taken_from_each_file_of_a_row_and_those_without_a_row_are_named(three_days, tmp_path):
    for day in range(2):
        rows = three_days[17280 * day :][:17280]
        both = pd.concat([rows.assign(series_id="a"), rows.assign(series_id="b", anglez=0.0)])
        both.to_parquet(tmp_path / f"day{day}.parquet")
    with pytest.warns(SleepclassWarning, match=r"no row for them: b in day0.parquet, b in"):
        nights = classify(manifest=manifest(tmp_path, "id,file", "a,day*")).nights
    assert nights["tst_min"].tolist() == classify(three_days[: 2 * 17280]).nights["tst_min"].tolist()


def test_shards_in_folders_of_their_own_follow_a_changed_manifest(cli, run, study, tmp_path):
    def gathered(*shards):
        for shard in shards:
            run("--manifest", study / "manifest.csv", "--shard", f"{shard}/2", out=f"shard{shard}")
        return cli("gather", tmp_path / "shard1", tmp_path / "shard2", "--out", tmp_path / "out")

    manifest(study, "id,file", "b,visit1/p01*", "c,visit1/p02*")
    gathered(1, 2)
    manifest(study, "id,file", "a,visit2/p01*", "b,visit1/p01*", "d,visit1/p02*")
    assert "than the newest shard: 2" in gathered(1).output
    gathered(2)
    assert table(tmp_path, "summary")["id"].tolist() == ["a", "b", "d"]


def test_a_recording_whose_row_or_file_has_gone_stops_the_run_or_is_kept(run, study, tmp_path):
    run("--manifest", manifest(study, "id,file", "a,visit1/p01*", "b,visit2/p01*", "c,visit1/p02*"))
    manifest(study, "id,file,group", "b,visit1/p01*,x", "a,visit2/p01*,y")
    assert "c had a file, or a row" in run().output
    assert ": c\n" in run("--keep-missing").output
    starts = table(tmp_path, "summary").set_index("id")["start"].str[:7].to_dict()
    assert starts == {"a": "2024-07", "b": "2024-05", "c": "2024-05"}
    shutil.rmtree(study / "visit2")
    manifest(study, "id,file,group", "b,visit1/p01*,x", "a,visit2/p01*,z")
    assert run("--threshold", 0.7).exit_code == 0
    assert table(tmp_path, "summary")[["id", "group"]].to_numpy().tolist() == [["a", "z"], ["b", "x"], ["c", ""]]


def test_a_recording_does_not_shrink_when_a_piece_is_gone(run, three_days, tmp_path):
    (pieces := tmp_path / "pieces").mkdir()
    for day in range(3):
        three_days[17280 * day :][:17280].to_parquet(pieces / f"p_{day}.parquet")
    run(pieces, "--id-pattern", "^p")
    (pieces / "p_0.parquet").unlink()
    assert run(pieces).exit_code == 2
    run(pieces, "--keep-missing", "--min-nap-min", 20)
    assert table(tmp_path, "summary")[["id", "valid_nights"]].to_numpy().tolist() == [["p", 3]]


@pytest.mark.parametrize("is_raw", [False, True])
def test_an_end_soon_after_the_device_came_off_makes_no_sleep_of_that_time(tmp_path, is_raw):
    life = simulate(0.5)
    table = life.raw(10).to_frame() if is_raw else life.epochs().to_frame()
    times = table.iloc[:, 0]
    is_off = times >= pd.Timestamp("2024-05-06 15:00Z")
    tremble = np.random.default_rng(0).normal(0, 1, is_off.sum())
    still = {"x": 0.6, "y": 0, "z": 0.8 + 0.002 * tremble} if is_raw else {"anglez": 30 + 0.3 * tremble, "ENMO": 0}
    for name, values in still.items():
        table.loc[is_off, name] = np.asarray(values, table[name].dtype)
    table.to_parquet(tmp_path / "p.parquet")
    epochs = classify(manifest=manifest(tmp_path, "id,file,end", "p,p.parquet,2024-05-06 16:00")).epochs
    assert len(epochs) == 4 * 120 and set(epochs["state"][-110:]) == {"Nonwear"}


@pytest.mark.parametrize(("edge", "hour"), [("start", 1), ("end", 5)])
def test_a_night_that_is_cut_in_a_waking_is_invalid_and_the_others_stay(three_days, tmp_path, edge, hour):
    cut = pd.Timestamp(2024, 5, 8, hour)
    is_up = ((three_days["timestamp"] - cut.tz_localize("UTC")).abs() < pd.Timedelta(minutes=20)).to_numpy()
    life = three_days.copy()
    life.loc[is_up, "anglez"] = np.random.default_rng(0).uniform(-60, 60, is_up.sum())
    life.to_parquet(tmp_path / "p.parquet")
    whole = classify(tmp_path / "p.parquet").nights.set_index("calendar_date")
    part = classify(manifest=manifest(tmp_path, f"id,file,{edge}", f"p,p.parquet,{cut}")).nights
    part = part.set_index("calendar_date")
    assert whole["valid"].all()
    assert part["reason"]["2024-05-07"] == "the recording covers only part of the night"
    other = "2024-05-08" if edge == "start" else "2024-05-06"
    assert part["valid"][other] and part["tst_min"][other] == whole["tst_min"][other]


@pytest.mark.parametrize("is_one_file", [False, True])
def test_a_visit_after_a_clock_change_has_its_own_clock_or_else_a_check(tmp_path, is_one_file):
    visits = []
    for seed, noon in enumerate(["2024-03-25 12:00", "2024-04-05 12:00"]):
        table = simulate(1, seed, pd.Timestamp(noon, tz="Europe/London").timestamp()).epochs().to_frame()
        visits.append(table.assign(timestamp=table["timestamp"].dt.tz_convert("Europe/London").dt.tz_localize(None)))
    for number, table in enumerate([pd.concat(visits)] if is_one_file else visits):
        table.to_parquet(tmp_path / f"p{number}.parquet")
    path = manifest(tmp_path, "id,file,start,end", "a,p*,2024-03-25,2024-03-26", "b,p*,2024-04-05,2024-04-06")
    result = classify(manifest=path, tz="Europe/London")
    assert result.nights["check"].str.contains("1 h off").tolist() == [False, is_one_file]
    assert result.summary["start"].dt.hour.tolist() == [12, 12 + is_one_file]
    assert ("start and end: p0.parquet" in result.summary["notes"][1]) != is_one_file


@pytest.mark.parametrize("seed", range(4))
def test_daily_files_with_dates_give_what_one_file_gives(tmp_path, seed):
    """The device stays on winter time, a day is lost, and an earlier tool filled a night with a later one."""
    random = np.random.default_rng(seed)
    life = simulate(10, seed, pd.Timestamp("2024-03-28 12:00Z").timestamp()).epochs().to_frame()
    life["timestamp"] = life["timestamp"].dt.tz_localize(None)
    life.iloc[17280 : 2 * 17280, 1:] = life.iloc[8 * 17280 : 9 * 17280, 1:].to_numpy()
    life = life[life["timestamp"].dt.day != random.integers(1, 3)]
    life.to_parquet(tmp_path / "whole.parquet")
    for day, rows in life.groupby(life["timestamp"].dt.date):
        rows.to_parquet(tmp_path / f"day_{day}.parquet")
    dates = f"2024-04-04 {random.integers(12, 20)}:00," if seed % 2 else f",2024-03-30 {random.integers(12, 20)}:00"
    path = manifest(tmp_path, "id,file,start,end", f"one,whole*,{dates}", f"many,day*,{dates}")
    nights = classify(manifest=path, tz="Europe/London").nights
    one, many = (nights[nights["id"] == name].reset_index(drop=True) for name in ("one", "many"))
    may_differ = ["id", "check", "check_codes"]
    pd.testing.assert_frame_equal(one.drop(columns=may_differ), many.drop(columns=may_differ))
    assert many["valid"].tolist() == ([True, False, True] if seed % 2 else [True, False])


def test_dates_that_only_leave_out_another_visits_file_are_in_the_methods(run, study, tmp_path):
    run("--manifest", manifest(study, "id,file,start", "b,visit*/p01*,2024-07-15"))
    assert table(tmp_path, "summary")["valid_nights"].tolist() == [3]
    assert "dates of wear" in (tmp_path / "out/methods.md").read_text(encoding="utf-8")


def test_a_date_far_from_the_data_is_named(study):
    rows = ("uk,visit2/p01*,14/07/2024,19/07/2024", "us,visit1/p01*,,05/08/2024", "typo,visit1/p02*,07/05/2023,")
    notes = classify(manifest=manifest(study, "id,file,start,end", *rows)).summary.set_index("id")["notes"]
    assert "from the data" not in notes["uk"]
    assert "end is over 14 days from the data" in notes["us"] and "start is over 14 days" in notes["typo"]


def test_a_cut_night_keeps_its_check_when_its_other_edge_is_moved(study, tmp_path):
    (edits := tmp_path / "edits.csv").write_text(
        "id,action,start,end\na,window,2024-05-07 02:00,2024-05-07 07:30", encoding="utf-8"
    )
    path = manifest(study, "id,file,start", "a,visit1/p01*,2024-05-07 02:00")
    night = classify(study / "visit1/p01.parquet", manifest=path, corrections=edits).nights.iloc[0]
    assert night["corrected"] and "begins or ends inside the rest window" in night["check"]


def test_a_diary_id_of_an_earlier_batch_is_not_said_to_lack_a_recording(run, study, tmp_path):
    rows = (f"{person},2024-05-06,23:00,07:00\n" for person in "PQR")
    (diary := tmp_path / "diary.csv").write_text("id,date,bed,wake\n" + "".join(rows), encoding="utf-8")
    run("--manifest", manifest(study, "id,file,person", "a,visit1/p01*,P"), "--diary", diary)
    (second := study / "second.csv").write_text("id,file,person\nb,visit1/p02*,Q", encoding="utf-8")
    said = run("--manifest", second).output
    assert "Diary ids without a recording: R\n" in said


def test_night_1_of_a_diary_is_the_evening_of_a_start_date(study, tmp_path):
    (diary := tmp_path / "diary.csv").write_text("id,night,bed,wake\np,1,23:00,07:00", encoding="utf-8")
    path = manifest(study, "id,file,start", "p,visit1/p01*,2024-05-07")
    nights = classify(study / "visit1/p01.parquet", manifest=path, diary=diary).nights
    assert nights.query("guider == 'diary'")["window_start"].tolist() == [pd.Timestamp("2024-05-07 23:00Z")]


@pytest.mark.parametrize(
    ("zone", "start", "night_1"),
    [
        ("America/Halifax", "2024-05-07 21:00", ["2024-05-07"]),
        ("America/Halifax", "2024-05-08T00:00Z", []),  # that same time, or the date after it
        ("America/Halifax", "2024-05-08 00:00", ["2024-05-08"]),
        ("America/Halifax", "2024-05-08T03:00Z", ["2024-05-08"]),
        ("Asia/Tokyo", "2024-05-08T00:00Z", ["2024-05-08"]),  # as a time and as a date
    ],
)
def test_night_1_of_a_diary_follows_the_local_clock_of_a_start(three_days, tmp_path, zone, start, night_1):
    local = three_days["timestamp"].dt.tz_localize(None).dt.tz_localize(zone)
    three_days.assign(timestamp=local).to_parquet(tmp_path / "p.parquet")
    (diary := tmp_path / "diary.csv").write_text("id,night,bed,wake\np,1,23:00,07:00", encoding="utf-8")
    path = manifest(tmp_path, "id,file,tz,start", f"p,p.parquet,{zone},{start}")
    nights = classify(manifest=path, diary=diary).nights
    assert nights.query("guider == 'diary'")["calendar_date"].astype(str).tolist() == night_1
    assert nights["guider"].str.contains("diary entry implausible").any() == (not night_1)
    assert not nights.query("valid")["check"].str.contains("on the manifest's start date").any()


def test_a_devices_zone_that_cannot_apply_is_named(three_days):
    assert "zone was not used" in classify(three_days, tz="UTC", device_tz="Asia/Tokyo").summary["notes"][0]


def test_naps_are_not_compared_in_silence_as_if_each_visit_were_a_person(cli, tmp_path):
    (tmp_path / "summary.csv").write_text("id,nap_min_per_week,person\n1,0,a\n2,60,b\n3,150,b\n", encoding="utf-8")
    (tmp_path / "reported.csv").write_text("id,nap_min_per_week\n1,10\n2,40\n3,130\n", encoding="utf-8")
    said = cli("compare-naps", tmp_path, tmp_path / "reported.csv", "--out", tmp_path / "out")
    assert "b came more than once" in said.output


def test_times_that_hold_their_dates_need_no_column_for_those(study):
    path = manifest(study, "id,file,start_time,end_time", "a,visit1/p01*,2024-05-06 15:30,2024-05-08 03:00")
    assert spans(path) == [["06 15:30"], ["08 03:00"]]
    with pytest.raises(SleepclassError, match=r"row 2.*has no date"):
        spans(manifest(study, "id,file,date,start_time", "a,visit1/p01*,2024-05-07,15:30"))


def test_am_and_pm_beside_a_time_belong_to_it_and_elsewhere_are_copied(study):
    header = "id,file,start,start_time,ampm,end,ampm,site,nurse"
    path = manifest(study, header, "a,visit1/p01*,2024-05-06,3:30,PM,2024-05-08 4:00,PM,north,AM")
    assert spans(path) == [["06 15:30"], ["08 16:00"]]
    summary = classify(study / "visit1/p01.parquet", manifest=path).summary
    assert summary.iloc[0, -2:].to_dict() == {"site": "north", "nurse": "AM"}


def test_a_formula_without_a_value_is_no_empty_cell(study):
    pd.DataFrame({"id": ["a"], "file": "visit1/p01*", "tz": "=Z1"}).to_excel(study / "manifest.xlsx", index=False)
    with pytest.raises(SleepclassError, match="'=Z1' is not a time zone"):
        classify(manifest=study / "manifest.xlsx")


@pytest.mark.parametrize("given", [(), ("--tz", "Asia/Tokyo")])
def test_a_zone_that_only_some_rows_lack_is_asked_for(study, run, given):
    path = manifest(study, "id,file,tz", "a,visit1/p01*,America/Denver", "b,visit2/p01*,")
    assert ("no tz for b," in run("--manifest", path, *given).output) == (not given)


@pytest.mark.parametrize(
    ("start", "dated"),
    [("2024-05-05", None), ("2024-05-05 15:00", None), ("2024-05-06", 6), ("2024-05-06 09:00", 6), ("2024-05-07", 7)],
)
def test_numbered_nights_are_not_guessed_if_the_data_begin_a_night_after_the_start(study, tmp_path, start, dated):
    path, diary = manifest(study, "id,file,start", f"a,visit1/p01*,{start}"), tmp_path / "diary.csv"
    diary.write_text("id,night,bed,wake\na,1,23:00,07:00", encoding="utf-8")
    result = classify(study / "visit1/p01.parquet", manifest=path, diary=diary)
    guided = result.nights.loc[result.nights["guider"] == "diary", "calendar_date"]
    assert guided.tolist() == ([f"2024-05-0{dated}"] if dated else [])
    assert ("manifest's start" in result.diary_entries["reason"][0]) == (dated is None)


def test_two_namesakes_do_not_take_one_entry(study, run, tmp_path):
    shutil.move(study / "visit1/p02.parquet", study / "visit2/p01.parquet")
    (diary := tmp_path / "diary.csv").write_text("id,date,bed,wake\np01,2024-05-07,23:00,07:00", encoding="utf-8")
    assert "does not tell visit1/p01, visit2/p01 apart" in run(study, "--diary", diary).output
    diary.write_text("id,date,bed,wake\nvisit2/p01,2024-05-07,23:00,07:00", encoding="utf-8")
    assert "Diary entries used: 1 of 1." in run(study, "--diary", diary).output
    assert table(tmp_path, "nights").query("guider == 'diary'")["id"].tolist() == ["visit2/p01"]


def test_the_diary_of_a_person_whose_recording_failed_says_so(study, run, tmp_path):
    path, diary = manifest(study, "id,file,person", "a1,visit1/p01*,a", "b1,lost.csv,b"), tmp_path / "diary.csv"
    diary.write_text("id,date,bed,wake\nb,2024-05-07,23:00,07:00", encoding="utf-8")
    run("--manifest", path, "--diary", diary)
    with pytest.warns(SleepclassWarning):
        in_python = classify(manifest=path, diary=diary).diary_entries
    for entries in (table(tmp_path, "diary_entries"), in_python):
        assert entries["reason"].tolist() == ["its recording failed"]


def test_saving_a_file_under_a_new_id_takes_its_old_rows_out(study, tmp_path):
    def save(*rows):
        classify(study / "visit2", manifest=manifest(study, "id,file", *rows)).save(tmp_path / "out", report=False)

    save("a,visit2/p01*", "b,visit1/p02*")
    save("new,visit2/p01*", "b,visit1/p02*")
    assert table(tmp_path, "summary")["id"].tolist() == ["b", "new"]


def test_gather_applies_the_corrections_as_they_are_now(cli, run, study, tmp_path):
    (fixes := tmp_path / "fixes.csv").write_text("id,action,start\np02,exclude,2024-05-06", encoding="utf-8")
    for shard in ("1/2", "2/2"):
        run(study / "visit1", "--shard", shard, "--corrections", fixes)
    fixes.write_text("id,action,start\np02,exclude,2024-05-07", encoding="utf-8")
    cli("gather", tmp_path / "out")
    assert table(tmp_path, "nights").query("id == 'p02'")["valid"].tolist() == [True, False, True]


def test_saving_tells_of_other_files_under_corrections(run, study, tmp_path):
    (fixes := tmp_path / "fixes.csv").write_text("id,action,start\na,exclude,2024-05-06", encoding="utf-8")
    run("--manifest", manifest(study, "id,file", "a,visit1/p02*"), "--corrections", fixes)
    with pytest.warns(SleepclassWarning) as told:
        classify(manifest=manifest(study, "id,file", "a,visit2/p01*")).save(tmp_path / "out", report=False)
    remembered, replaced = (str(warning.message) for warning in told)
    assert "also follow the corrections" in remembered and "other files than before" in replaced


def test_columns_that_are_nearly_ours_are_named(run, study):
    header = "id,file,end,end_date,stop,desiredtz,start_weight,date_start,to,date_of_birth"
    said = run("--manifest", manifest(study, header, "a,visit2/p01*,,2024-07-17,2024-07-17,Asia/Tokyo,70,,,")).output
    assert "only copied to summary.csv: end_date, stop, desiredtz, date_start, to." in said


@pytest.mark.parametrize(("row", "is_used"), [("p_2,p,2", False), ("p,p,2", True), ("first,p,", True)])
def test_numbered_nights_of_a_person_are_not_taken_for_the_one_visit_in_the_manifest(study, run, row, is_used):
    (diary := study / "diary.csv").write_text("id,night,bed,wake\np,1,23:00,07:00", encoding="utf-8")
    said = run("--manifest", manifest(study, "file,id,person,visit", f"visit2/p01*,{row}"), "--diary", diary).output
    assert ("could be another visit's" not in said) == is_used
    assert table(study.parent, "diary_entries")["used"].tolist() == [is_used]


def test_an_entry_that_is_not_used_is_listed_with_the_visit_that_has_its_night(study):
    (diary := study / "diary.csv").write_text(
        "id,date,bed,wake\na,2024-05-06,23:00,\na,2024-07-16,23:00,", encoding="utf-8"
    )
    path = manifest(study, "id,file,person", "a1,visit1/p01*,a", "a2,visit2/p01*,a")
    entries = classify(study / "visit2", manifest=path, diary=diary).diary_entries
    assert entries["recording"].tolist() == ["a1", "a2"]


def test_a_shard_whose_file_has_grown_since_is_not_gathered(cli, run, study, three_days, tmp_path):
    three_days[:17280].to_parquet(study / "visit1/p02.parquet")
    run(study / "visit1", "--shard", "2/2")
    three_days.to_parquet(study / "visit1/p02.parquet")
    run(study / "visit1", "--shard", "1/2")
    assert "than the newest shard: 2" in cli("gather", tmp_path / "out").output


@pytest.mark.parametrize("is_saved", [False, True])
def test_another_zone_of_the_device_under_corrections_is_said(run, study, tmp_path, is_saved):
    def told(device_tz):
        path = manifest(study, "id,file,tz,device_tz", f"a,visit2/p01*,Europe/London,{device_tz}")
        if not is_saved:
            return run("--manifest", path, "--corrections", fixes).output
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            classify(manifest=path, corrections=fixes).save(tmp_path / "out", report=False)
        return " ".join(str(warning.message) for warning in caught)

    (fixes := tmp_path / "fixes.csv").write_text("id,action,start\na,exclude,2024-07-16", encoding="utf-8")
    said = ["still cover the right times: a" in told(zone) for zone in ("", "Europe/London", "UTC")]
    assert said == [False, False, True]


def test_a_manifest_holds_until_it_is_forgotten(run, three_days, tmp_path):
    for name, rows in (("p", three_days[:17280]), ("p_b", three_days[17280:])):
        rows.to_parquet(tmp_path / f"{name}.parquet")
    run("--manifest", manifest(tmp_path, "id,file", "a,p*.parquet"))
    for words, ids in (([tmp_path / "p.parquet"], ["a"]), (["--forget", "manifest"], ["p", "p_b"])):
        run(*words)
        assert table(tmp_path, "summary")["id"].tolist() == ids


def test_a_start_with_an_offset_needs_the_recordings_zone(three_days, tmp_path):
    three_days.assign(timestamp=three_days["timestamp"].dt.tz_localize(None)).to_parquet(tmp_path / "p.parquet")
    with pytest.raises(SleepclassError, match="time zone is not known"):
        classify(manifest=manifest(tmp_path, "id,file,start", "p,p.parquet,2024-05-07T15:00+01:00"))


def test_a_pattern_in_rs_spelling_is_refused(study):
    with pytest.raises(SleepclassError, match=r"like \[0-9\]"):
        classify(study, id_pattern="p[[:digit:]]+")


@pytest.mark.parametrize("folders", [["out", "out"], ["one", "two"]])
def test_gathering_again_keeps_the_review(cli, run, study, tmp_path, folders):
    def gathered():
        return cli("gather", *(tmp_path / name for name in set(folders)), "--out", tmp_path / "out").output

    for number, out in enumerate(folders, 1):
        run(study / "visit1", "--shard", f"{number}/2", out=out)
    gathered()
    (tmp_path / "out/corrections.csv").write_text("id,action,start\np02,exclude,2024-05-07", encoding="utf-8")
    assert "lack the edits" not in gathered()
    assert table(tmp_path, "nights").query("id == 'p02'")["valid"].tolist() == [True, False, True]
