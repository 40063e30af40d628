"""How a recording is cut into files changes nothing. The recordings are simulated."""

import io
import random
import re
import tarfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import nhanes_members, write_cwa, write_nhanes
from ggir_sleepclass import SleepclassError, SleepclassWarning, classify
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.readers.cropping import cropped
from ggir_sleepclass.readers.joining import DeviceClock, joined_recordings
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.simulate import simulate, write_actigraph_csv

ZONE = "Europe/London"
STARTS = ("2024-05-06 18:00Z", "2024-03-30 18:00Z", "2024-10-26 18:00Z")  # two of them before the clocks change


def short_night(start):
    """From 2 h before bed until 2 h after."""
    day = simulate(1, start=pd.Timestamp(start).timestamp())
    return replace(
        day, **{name: getattr(day, name)[9 * 720 : 21 * 720] for name in ("truth", "tilt", "heading", "movement")}
    )


def joined(folder, **options):
    return classify(folder, id_pattern="^p", tz=ZONE, **options)


def assert_same(got, wanted):
    columns = ["time", "state", "nonwear_cause", "in_window"]
    pd.testing.assert_frame_equal(got.epochs[columns], wanted.epochs[columns])
    pd.testing.assert_frame_equal(got.nights.drop(columns="id"), wanted.nights.drop(columns="id"))
    assert got.nights["valid"].any()


@pytest.mark.parametrize("seed", range(9))
def test_tables_cut_anywhere_and_named_in_any_order_give_the_uncut_nights(tmp_path, seed):
    rng, life = random.Random(seed), short_night(STARTS[seed % 3])
    table = life.raw(10).to_frame().round({"x": 3, "y": 3, "z": 3}) if seed < 3 else life.epochs().to_frame()
    time = table.iloc[:, 0]
    on_the_devices_clock = (time + time[0].tz_convert(ZONE).utcoffset()).dt.tz_localize(None)
    table.isetitem(0, on_the_devices_clock if seed < 6 else time.dt.tz_convert(ZONE).dt.tz_localize(None))
    cuts = sorted(rng.sample(range(100, len(table)), 5))
    (tmp_path / "cut").mkdir()
    table.to_parquet(tmp_path / "p.parquet")
    for name, start, stop in zip(rng.sample(range(99), 6), [0, *cuts], [*cuts, None], strict=True):
        overlap = rng.choice([0, 1, 90]) if start and seed < 6 else 0
        table[start - overlap : stop].to_parquet(tmp_path / "cut" / f"p{name}.parquet", index=False)
    assert_same(joined(tmp_path / "cut"), classify(tmp_path / "p.parquet", tz=ZONE))


OTHER_FORMS = {
    "in mg": lambda rows: rows.assign(**{axis: 1000 * rows[axis] for axis in "xyz"}),
    "times to the second": lambda rows: rows.assign(time=rows["time"].dt.floor("s")),
    "unix times": lambda rows: rows.assign(time=(rows["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()),
    "text": lambda rows: rows.assign(time=rows["time"].astype(str)),
    "with temperature": lambda rows: rows.assign(temperature=33.0),
}


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_a_piece_that_is_written_otherwise_is_read_by_itself(tmp_path, form):
    table = short_night(STARTS[0]).raw(10).to_frame().round({"x": 3, "y": 3, "z": 3})
    table[:200_000].to_parquet(tmp_path / "p1.parquet")
    OTHER_FORMS[form](table[200_000:]).to_parquet(tmp_path / "p2.parquet")
    assert_same(joined(tmp_path), classify(table, tz=ZONE))


def test_pieces_with_epochs_of_other_lengths_are_refused(three_days, tmp_path):
    three_days[:17280].to_parquet(tmp_path / "p1.parquet")
    three_days[17280::6].to_parquet(tmp_path / "p2.parquet")
    with pytest.raises(SleepclassError, match="length of their epochs"):
        joined(tmp_path)


@pytest.mark.parametrize(("seconds", "later"), [(5, 1), (5, 2), (5, 2.5), (10, 5), (30, 15), (30, 10), (60, 30)])
@pytest.mark.parametrize("layout", ["alike", "unlike", "one file"])
def test_epochs_of_two_devices_are_not_taken_for_shorter_ones(tmp_path, seconds, later, layout):
    left, right = (simulate(0.5, seed).epochs().to_frame()[:: seconds // 5] for seed in (1, 2))
    right = right.assign(timestamp=right["timestamp"] + pd.Timedelta(seconds=later))
    tables = {"alike": [left, right], "unlike": [left, right.assign(lux=1)], "one file": [pd.concat([left, right])]}
    for number, table in enumerate(tables[layout]):
        table.to_parquet(tmp_path / f"p{number}.parquet", index=False)
    with pytest.raises(SleepclassError, match="different values for one time"):
        joined(tmp_path)


def test_a_column_that_only_some_epoch_pieces_have_is_named(three_days, tmp_path):
    three_days[:17280].to_parquet(tmp_path / "p1.parquet")
    three_days[17280:].drop(columns="ENMO").to_parquet(tmp_path / "p2.parquet")
    assert "only some of the recording's files have them: enmo." in joined(tmp_path).summary["notes"][0]


def test_ggirs_nonwear_flags_stay_with_their_time_when_part_1_files_are_joined():
    whole = simulate(1).epochs()
    whole.ggir_nonwear = np.arange(whole.steps) % 700 < 90
    pieces = [cropped(whole, slice(1000, whole.steps)), cropped(whole, slice(0, 1000))]
    assert joined_recordings(pieces, DeviceClock(whole.tz)).ggir_nonwear.tolist() == whole.ggir_nonwear.tolist()


def hours_of(raw, first, last):
    def blocks():
        for number, block in enumerate(raw.blocks()):
            if 2 * first <= number < 2 * last:
                yield block

    return replace(raw, blocks=blocks)


@pytest.mark.parametrize("start", STARTS[1:])
def test_exports_that_each_name_their_start_keep_the_devices_clock_when_the_clocks_change(tmp_path, start):
    raw = short_night(start).raw(10)
    (tmp_path / "cut").mkdir()
    write_actigraph_csv(raw, tmp_path / "p.csv")
    for hour in range(12):
        write_actigraph_csv(hours_of(raw, hour, hour + 1), tmp_path / "cut" / f"p{hour:02d}.csv")
    assert_same(joined(tmp_path / "cut"), classify(tmp_path / "p.csv", tz=ZONE))


@pytest.mark.parametrize(
    "write", [write_cwa, lambda raw, path: raw.to_frame().to_parquet(path.with_suffix(".parquet"))]
)
def test_a_gap_between_files_is_no_data_even_if_the_arm_lay_still(tmp_path, write):
    def lying(first_min):
        time = 1.7e9 + 60 * first_min + np.arange(60_000) / 100
        return replace(simulate(1).raw(100), blocks=lambda: iter([Samples(time, np.tile([0, 0, 1.0], (60_000, 1)))]))

    for minute in (0, 30):
        write(lying(minute), tmp_path / f"p{minute}.cwa")
    assert (joined(tmp_path).epochs["nonwear_cause"] == "no data").sum() == 40


@pytest.mark.parametrize("write", [write_actigraph_csv, lambda raw, path: raw.to_frame().to_csv(path, index=False)])
def test_idle_rows_across_a_cut_are_no_gap_between_files(tmp_path, write):
    def lying(first_min, minutes):
        time = 1.7e9 + 60 * first_min + np.arange(600 * minutes) / 10
        is_idle = np.abs(time - 1.7e9 - 1200) < 600
        xyz = np.where(is_idle[:, None], 0, [0, 0.6, 0.8])
        return replace(simulate(1).raw(10), blocks=lambda: iter([Samples(time, xyz)]))

    for minute in (0, 20):
        write(lying(minute, 20), tmp_path / f"p{minute}.csv")
    write(lying(0, 40), tmp_path / "whole.txt")
    got, wanted = joined(list(tmp_path.glob("p*"))), classify(tmp_path / "whole.txt", tz=ZONE)
    pd.testing.assert_frame_equal(got.epochs, wanted.epochs.assign(id="p"), check_categorical=False)
    assert got.epochs["imputed"].sum() >= 39 and not (got.epochs["nonwear_cause"] == "no data").any()


@pytest.mark.parametrize(("lost", "is_local", "doubted"), [(27, True, [28]), (27, False, []), (26, True, [])])
def test_nights_after_a_gap_that_hides_a_clock_change_get_a_check(tmp_path, lost, is_local, doubted):
    table = simulate(4, start=pd.Timestamp("2024-10-25 11:00Z").timestamp()).epochs().to_frame()
    local = table["timestamp"].dt.tz_convert(ZONE)
    table["timestamp"] = local.dt.tz_localize(None) if is_local else local
    for day, rows in table[local.dt.day != lost].groupby(local.dt.day):
        rows.to_parquet(tmp_path / f"p{day}.parquet")
    nights = joined(tmp_path).nights.query("valid")
    dates = nights["calendar_date"][nights["check"].str.contains("1 h off")]
    assert [day.day for day in pd.to_datetime(dates) if day.day != 27] == doubted


def test_so_do_devices_that_were_started_on_either_side_of_it(tmp_path):
    for day in (26, 27):
        write_actigraph_csv(hours_of(short_night(f"2024-10-{day} 18:00Z").raw(10), 0, 1), tmp_path / f"p{day}.csv")
    assert "may be 1 h off" in joined(tmp_path).summary["notes"][0]


def doubted_days(result):
    nights = result.nights.query("valid")
    return [day.day for day in pd.to_datetime(nights["calendar_date"][nights["check"].str.contains("1 h off")])]


@pytest.mark.parametrize(("lost_rows", "more", "doubted"), [(360, {}, [1]), (360, {"light": 1.0}, [1]), (0, {}, [])])
def test_a_gap_between_files_after_the_clock_change_puts_only_the_later_nights_in_doubt(
    tmp_path, lost_rows, more, doubted
):
    table = simulate(3, start=pd.Timestamp("2024-03-30 12:00Z").timestamp()).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    table[:34560].to_parquet(tmp_path / "p1.parquet")
    later = table[34560 + 2 * lost_rows + 720 * bool(more) :]
    later.assign(**more).to_parquet(tmp_path / "p2.parquet")
    assert doubted_days(joined(tmp_path)) == doubted


@pytest.mark.parametrize(("jump", "doubted"), [("60min", [1]), ("40min", [])])
def test_so_does_a_clock_that_is_put_right_within_a_file(tmp_path, jump, doubted):
    table = simulate(3, start=pd.Timestamp("2024-03-30 12:00Z").timestamp()).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    table.loc[34560:, "timestamp"] += pd.Timedelta(jump)
    table.to_parquet(tmp_path / "p.parquet")
    assert doubted_days(joined(tmp_path)) == doubted


def test_everyone_in_files_of_several_people_has_the_same_seams(tmp_path):
    table = simulate(3, start=pd.Timestamp("2024-03-30 12:00Z").timestamp()).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    for number, rows in enumerate([table[:34560], table[34800:]]):
        pd.concat([rows.assign(series_id=name) for name in "ab"]).to_parquet(tmp_path / f"p{number}.parquet")
    (tmp_path / "manifest.csv").write_text("id,file\na,p*\nb,p*", encoding="utf-8")
    assert doubted_days(classify(manifest=tmp_path / "manifest.csv", tz=ZONE)) == [1, 1]


@pytest.mark.parametrize(("hours_lost", "back_at"), [(2, "01:00"), (3.5, "01:30"), (12, "01:45")])
def test_a_gap_that_ends_in_the_hour_that_is_shown_twice_gets_a_check(tmp_path, hours_lost, back_at):
    table = simulate(3, start=pd.Timestamp("2024-10-25 11:00Z").timestamp()).epochs().to_frame()
    times, back = table["timestamp"], pd.Timestamp(f"2024-10-27 {back_at}Z")
    table = table.assign(timestamp=times.dt.tz_convert(ZONE).dt.tz_localize(None))
    table[times < back - pd.Timedelta(hours=hours_lost)].to_parquet(tmp_path / "p1.parquet")
    table[times >= back].to_parquet(tmp_path / "p2.parquet")
    doubted = doubted_days(joined(tmp_path))
    assert 27 in doubted and 25 not in doubted


@pytest.mark.parametrize(
    ("start", "has_offsets", "doubted"),
    [("2024-10-24", False, [28]), ("2024-10-24", True, []), ("2024-10-27", False, []), ("2024-01-01", False, [])],
)
def test_so_do_data_that_begin_after_a_clock_change_if_the_wear_began_before(tmp_path, start, has_offsets, doubted):
    table = simulate(1, start=pd.Timestamp("2024-10-28 12:00Z").timestamp()).epochs().to_frame()
    if not has_offsets:
        table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    table.to_parquet(tmp_path / "p.parquet")
    (tmp_path / "manifest.csv").write_text(f"id,file,start\np,p.parquet,{start}", encoding="utf-8")
    assert doubted_days(classify(manifest=tmp_path / "manifest.csv", tz=ZONE)) == doubted


@pytest.mark.parametrize("start", STARTS[1:])
def test_pieces_with_their_newest_row_first_keep_the_devices_clock(tmp_path, start):
    table = simulate(2, start=pd.Timestamp(start).timestamp()).epochs().to_frame()
    offset = table["timestamp"][0].tz_convert(ZONE).utcoffset()
    shown = table.assign(timestamp=(table["timestamp"] + offset).dt.tz_localize(None))
    for day, rows in shown.groupby(shown.index // 17280):
        rows[::-1].to_parquet(tmp_path / f"p{day}.parquet")
    pd.testing.assert_series_equal(joined(tmp_path).nights["onset"], classify(table, tz=ZONE).nights["onset"])


def test_an_imputed_day_is_found_across_pieces_of_different_forms(tmp_path):
    table = simulate(5).epochs().to_frame()
    table.loc[3 * 17280 : 4 * 17280 - 1, ["anglez", "ENMO"]] = table[["anglez", "ENMO"]][:17280].to_numpy()
    for day, rows in table.groupby(table.index // 17280):
        (rows.assign(light=1.0) if day == 1 else rows).to_parquet(tmp_path / f"p{day}.parquet")
    got = joined(tmp_path)
    assert_same(got, classify(table, tz=ZONE))
    assert got.nights["valid"].tolist() == [False, True, True, False, True]


def test_a_hole_in_a_device_file_stays_no_data_beside_a_table(tmp_path):
    def lying(*first_mins):
        time = np.concatenate([1.7e9 + 60 * minute + np.arange(60_000) / 100 for minute in first_mins])
        blocks = [Samples(time, np.tile([0, 0, 1.0], (len(time), 1)))]
        return replace(simulate(1).raw(100), blocks=blocks.__iter__)

    write_cwa(lying(0, 30), tmp_path / "p1.cwa")
    lying(40).to_frame().to_parquet(tmp_path / "p2.parquet")
    assert (joined(tmp_path).epochs["nonwear_cause"] == "no data").sum() == 40


def test_pieces_with_and_without_offsets_need_the_zone(three_days, tmp_path):
    local = three_days["timestamp"].dt.tz_convert(ZONE)
    three_days.assign(timestamp=local.dt.tz_localize(None))[:17280].to_csv(tmp_path / "p1.csv", index=False)
    three_days.assign(timestamp=local)[17280:].to_csv(tmp_path / "p2.csv", index=False)
    with pytest.raises(SleepclassError, match="only some have one"):
        classify(tmp_path, id_pattern="^p")
    assert_same(joined(tmp_path), classify(three_days, tz=ZONE))


def test_the_doubt_follows_the_devices_zone_and_not_the_studys(tmp_path):
    table = simulate(3, start=pd.Timestamp("2024-03-29 12:00Z").timestamp()).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    pd.concat([table[:17280], table[34560:]]).to_parquet(tmp_path / "p.parquet")
    assert doubted_days(classify(tmp_path, tz="Africa/Lagos", device_tz=ZONE)) == [31]


def through_the_autumn_change(kind):
    """Twelve hours from 19:00 in London, of which the seventh and the eighth both show 01:00."""
    life = short_night("2024-10-26 09:00Z")
    table = life.raw(10).to_frame().round({"x": 3, "y": 3, "z": 3}) if kind == "raw" else life.epochs().to_frame()
    time = table.iloc[:, 0]
    table.isetitem(0, time - time[0] + pd.Timestamp("2024-10-26 18:00Z"))
    return table, len(table) // 12


@pytest.mark.parametrize("kind", ["raw", "epochs"])
def test_an_overlap_in_the_hour_before_the_clocks_go_back_is_not_taken_for_that_change(tmp_path, kind):
    table, hour = through_the_autumn_change(kind)
    shown = table.copy()
    shown.isetitem(0, (table.iloc[:, 0] + pd.Timedelta(hours=1)).dt.tz_localize(None))
    shown[: 7 * hour].to_parquet(tmp_path / "p1.parquet")
    shown[6 * hour :].to_parquet(tmp_path / "p2.parquet")
    assert_same(joined(tmp_path), classify(table, tz=ZONE))


@pytest.mark.parametrize("start", STARTS[1:])
@pytest.mark.parametrize("form", ["local time with a long overlap", "another column", "another column and offsets"])
def test_epoch_pieces_on_both_sides_of_a_clock_change_give_the_uncut_nights(tmp_path, start, form):
    table = simulate(2, start=pd.Timestamp(start).timestamp()).epochs().to_frame()
    local = table["timestamp"].dt.tz_convert(ZONE)
    steady = (table["timestamp"] + local[0].utcoffset()).dt.tz_localize(None)
    times = {"local time with a long overlap": local.dt.tz_localize(None), "another column": steady}
    shown = table.assign(timestamp=times.get(form, local))
    shown[:17280].to_parquet(tmp_path / "p1.parquet")
    (shown[720:] if "overlap" in form else shown[17280:].assign(light=1.0)).to_parquet(tmp_path / "p2.parquet")
    got = joined(tmp_path)
    if form == "another column":
        assert len(doubted_days(got)) == 1
        assert got.nights["check_codes"].tolist() == ["", "clock_in_doubt"]
        got.nights[["check", "check_codes"]] = ""
    assert_same(got, classify(table, tz=ZONE))


@pytest.mark.parametrize("seed", range(60))
def test_overlapping_pieces_around_a_clock_change_are_right_or_in_doubt_or_refused(tmp_path, seed):
    rng, hour = random.Random(seed), 720
    time = pd.date_range(rng.choice(["2024-03-30 21:00Z", "2024-10-26 21:00Z"]), periods=8 * hour, freq="5s")
    local, follows, is_mixed = time.tz_convert(ZONE), seed % 2, seed % 3 == 0
    angle = np.random.default_rng(seed).uniform(-80, 80, len(time))
    shown = (local if follows else time + local[0].utcoffset()).tz_localize(None)
    table = pd.DataFrame({"time": shown, "anglez": angle})
    cuts = sorted(rng.sample(range(hour, len(time), rng.choice([hour, hour // 2, 7])), 3))
    for number, (start, stop) in enumerate(zip([0, *cuts], [*cuts, None], strict=True)):
        rows = table[max(start - rng.choice([0, 0, 1, hour // 2, hour, 3 * hour]), 0) : stop]
        (rows.assign(light=1.0) if is_mixed and number % 2 else rows).to_parquet(tmp_path / f"p{number}.parquet")
    first, *others = sorted(tmp_path.iterdir())
    try:
        got = Source(first, others=tuple(others)).read(ReadOptions(ZONE))
    except SleepclassError as refusal:
        assert (follows or is_mixed) and "different values for one time" in str(refusal)
    else:
        is_right = got.start == time[0].timestamp() and np.array_equal(got.anglez, angle)
        assert is_right or ((follows or is_mixed) and "may be 1 h off" in " ".join(map(str, got.notes)))


def test_an_hours_overlap_that_could_pass_for_the_clock_change_gets_a_check(tmp_path):
    table = simulate(2, start=pd.Timestamp("2024-10-26 11:00Z").timestamp()).epochs().to_frame()
    table["timestamp"] = table["timestamp"].dt.tz_localize(None)
    table[:18000].to_parquet(tmp_path / "p1.parquet")
    table[17280:].assign(light=1.0).to_parquet(tmp_path / "p2.parquet")
    assert doubted_days(joined(tmp_path)) == [27]


@pytest.mark.parametrize("in_mg", [0, 2])
def test_a_piece_with_enmo_in_mg_leaves_the_others_in_g(three_days, tmp_path, in_mg):
    for day, rows in three_days.groupby(three_days.index // 17280):
        rows.assign(ENMO=rows["ENMO"] * (1000 if day == in_mg else 1)).to_parquet(tmp_path / f"p{day}.parquet")
    pd.testing.assert_series_equal(joined(tmp_path).epochs["enmo"], classify(three_days).epochs["enmo"], atol=2e-4)


def test_a_piece_with_several_g_of_enmo_is_a_broken_sensor_and_not_in_mg(three_days, tmp_path):
    table = three_days[:17280].assign(ENMO=lambda rows: rows["ENMO"] + 7 * (rows.index // 720 == 3))
    for hour, rows in table.groupby(table.index // 720):
        rows.to_parquet(tmp_path / f"p{hour}.parquet")
    got = joined(tmp_path)
    assert_same(got, classify(table, tz=ZONE))
    assert (got.epochs["nonwear_cause"] == "broken sensor").any()


def test_an_early_restart_off_the_first_grid_is_read(three_days):
    later = pd.to_timedelta(2 * (three_days.index > 3000), "s")
    assert_same(classify(three_days.assign(timestamp=three_days["timestamp"] + later)), classify(three_days))


def test_the_hint_names_the_pieces_of_all_who_wore_a_device_on_the_same_days(three_days, tmp_path):
    for name in ("p1_d0", "p1_d1", "p2_d0", "p2_d1"):
        three_days[17280 * int(name[-1]) :][:17280].assign(device=name).to_parquet(tmp_path / f"{name}.parquet")
    with pytest.warns(SleepclassWarning, match="p1_d0, p1_d1, p2_d0, p2_d1"):
        classify(tmp_path)


def test_the_two_hours_that_start_alike_are_joined_by_the_numbers_in_their_names(tmp_path):
    table, hour = through_the_autumn_change("epochs")
    shown = table.assign(timestamp=table["timestamp"].dt.tz_convert(ZONE).dt.tz_localize(None))
    for number, rows in shown.groupby(shown.index // hour + 3):
        rows.to_parquet(tmp_path / f"p{number}.parquet")
    got, wanted = joined(tmp_path), classify(table, tz=ZONE)
    pd.testing.assert_series_equal(got.epochs["p_sleep"], wanted.epochs["p_sleep"])


def test_a_piece_with_an_axis_stuck_at_8_g_is_a_broken_sensor_and_not_in_another_unit(tmp_path):
    table = short_night(STARTS[0]).raw(10).to_frame()
    table.loc[table.index // 36000 == 1, "x"] = 8.0
    for number, rows in table.groupby(table.index // 36000):
        rows.to_parquet(tmp_path / f"p{number}.parquet")
    got = joined(tmp_path)
    assert_same(got, classify(table, tz=ZONE))
    assert (got.epochs["nonwear_cause"] == "broken sensor").sum() == pytest.approx(120, abs=2)


def test_samples_in_the_gap_of_an_earlier_file_are_refused_and_a_gap_in_a_later_one_is_filled(tmp_path):
    table = short_night(STARTS[0]).raw(10).to_frame()
    table.drop(range(100_000, 150_000)).to_parquet(tmp_path / "p1.parquet", index=False)
    table[90_000:160_000].to_parquet(tmp_path / "p2.parquet")
    with pytest.raises(SleepclassError, match="samples that another lacks"):
        joined(tmp_path)
    table.to_parquet(tmp_path / "p0.parquet")
    assert_same(joined(tmp_path), classify(table, tz=ZONE))


@pytest.mark.parametrize("kind", ["raw", "epochs"])
def test_an_overlap_that_disagrees_is_refused(tmp_path, kind):
    for seed in (1, 2):
        life = simulate(1 / 24, seed, 1.7e9 + 600 * seed)
        (life.raw(10) if kind == "raw" else life.epochs()).to_frame().to_parquet(tmp_path / f"p{seed}.parquet")
    with pytest.raises(SleepclassError, match="overlap"):
        joined(tmp_path)


def test_pieces_without_a_common_id_get_a_hint_and_visits_are_not_joined_by_a_pattern(three_days, tmp_path):
    for day in range(2):
        three_days[17280 * day :][:17280].to_parquet(tmp_path / f"p_day{day}.parquet")
    with pytest.warns(SleepclassWarning, match="may be pieces of one recording.*p_day0, p_day1"):
        classify(tmp_path)
    three_days.assign(timestamp=three_days["timestamp"] + pd.Timedelta(days=20)).to_parquet(tmp_path / "p_9.parquet")
    with pytest.raises(SleepclassError, match="may be separate visits"):
        joined(tmp_path)


@pytest.fixture(scope="module")
def nhanes():
    return short_night("2000-01-08 21:00Z").raw(10)


def test_an_nhanes_archive_in_any_order_is_one_recording_with_its_log(nhanes, tmp_path):
    members = list(nhanes_members(nhanes))
    random.Random(0).shuffle(members)
    log = "DAY_OF_DATA,START_TIME,END_TIME,DATA_QUALITY_FLAG_CODE,DATA_QUALITY_FLAG_VALUE\n"
    members.insert(3, ("62161_Logs.csv", f"{log},,,,\n2,08:30:10.5,08:31:02,COUNT_SPIKES_X,3\n".encode()))
    write_nhanes(members, tmp_path / "62161.tar.bz2")
    got = classify(tmp_path, tz="America/New_York")
    wanted = classify(nhanes.to_frame().round({"x": 3, "y": 3, "z": 3}))
    columns = ["calendar_date", "tst_min", "valid"]
    pd.testing.assert_frame_equal(got.nights[columns], wanted.nights[columns])
    assert got.nights["weekend"].tolist() == [True] and got.nights["onset"].notna().all()  # a Saturday evening
    assert got.summary["id"][0] == "62161" and got.epochs["time"][0].isoformat() == "2000-01-08T21:00:00+00:00"
    broken = got.epochs.query("nonwear_cause == 'broken sensor'")["time"].dt.strftime("%d %H:%M")
    assert broken.tolist() == ["09 08:30"] * 2 + ["09 08:31"] * 2
    assert "never have been set" not in got.summary["notes"][0]
    (unpacked := tmp_path / "62161").mkdir()
    for name, content in members:
        (unpacked / name).write_bytes(content)
    assert_same(classify(unpacked, id_pattern="NEO"), got)


def test_archives_that_are_cut_short_or_hold_other_things_are_refused(nhanes, tmp_path):
    write_nhanes([next(nhanes_members(nhanes))], path := tmp_path / "1.tar.bz2")
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(SleepclassError, match=r"1\.tar\.bz2: the archive is cut short"):
        classify(path)
    with tarfile.open(path, "w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("notes.txt"), io.BytesIO())
    with pytest.raises(SleepclassError, match="none of NHANES's hourly files"):
        classify(path)


def test_a_rerun_follows_the_log_beside_unpacked_files(cli, nhanes, tmp_path):
    def run():
        printed = cli("classify", unpacked, "--id-pattern", "NEO", "--out", tmp_path / "out", "--no-report").output
        assert "ignored" not in printed
        return (pd.read_csv(tmp_path / "out/epochs/NEO.csv")["nonwear_cause"] == "broken sensor").sum() / 2

    (unpacked := tmp_path / "62161").mkdir()
    for name, content in nhanes_members(nhanes):
        (unpacked / name).write_bytes(content)
    assert run() == 0
    for end, minutes in (("03:00", 60), ("02:10", 10)):
        (unpacked / "62161_Logs.csv").write_text(
            f"DAY_OF_DATA,START_TIME,END_TIME\n2,02:00:00,{end}:00\n", encoding="utf-8"
        )
        assert run() == minutes


def test_what_is_amiss_between_a_log_and_its_files_is_said(nhanes, tmp_path):
    def notes(*entries):
        (tmp_path / "62161_Logs.csv").write_text(
            "\n".join(["DAY_OF_DATA,START_TIME,END_TIME", *entries]), encoding="utf-8"
        )
        return classify(tmp_path, id_pattern="NEO").summary["notes"][0]

    for name, content in nhanes_members(nhanes):
        if ".2000-01-09-" in name:
            (tmp_path / name).write_bytes(content)
    said = notes("1,02:00:00,03:00:00", "2,02:00:00,03:00:00")
    assert "Entries used: 1." in said and "outside the recording: 1." in said and "begin at midnight" in said
    with pytest.raises(SleepclassError, match="row 3 of its quality log lacks"):
        notes("1,02:00:00,03:00:00", "1,04:00:00,")


def test_pieces_that_a_pattern_leaves_apart_in_their_folders_get_a_hint(three_days, tmp_path):
    for name, rows in (("mon/p_a", three_days[:26000]), ("tue/p_b", three_days[26000:])):
        (tmp_path / name).parent.mkdir()
        rows.to_parquet(tmp_path / f"{name}.parquet")
    with pytest.warns(SleepclassWarning) as told:
        joined(tmp_path)
    assert any(re.fullmatch("These may be pieces.*: mon/p, tue/p", str(warning.message)) for warning in told)
