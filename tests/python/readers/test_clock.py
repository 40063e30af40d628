"""From what a file says of its clock to moments. The device files are real ones with changed headers, or simulated."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, classify, read
from wearers import epoch_table, without_offsets, write_lines

ON_THE_CLOCK = ["mean_onset_h", "mean_wakeup_h", "mean_midpoint_h", "mean_tst_weekday_min", "mean_tst_weekend_min"]


def first_time(path, **options):
    return read(path, **options).to_frame().iloc[0, 0]


def geneactiv(data, folder, *changes):
    """Its first page shows 10:12:54.5 on 30 May 2013, and its header GMT +01:00."""
    content = (data / "devices/GENEActiv_testfile.bin").read_bytes()
    for old, new in changes:
        content = content.replace(old, new, 1)
    (folder / "p.bin").write_bytes(content)
    return folder / "p.bin"


def gt3x(data, folder, *changes):
    with (
        zipfile.ZipFile(data / "devices/actigraph_testfile.gt3x") as real,
        zipfile.ZipFile(folder / "p.gt3x", "w") as copy,
    ):
        info = real.read("info.txt")
        for old, new in changes:
            info = info.replace(old, new)
        copy.writestr("log.bin", real.read("log.bin"))
        copy.writestr("info.txt", info)
    return folder / "p.gt3x"


@pytest.mark.parametrize(
    ("header", "zones", "shown"),
    [
        (b"+01:00", {"tz": "Europe/London"}, "10:12+0100"),
        (b"+00:00", {"tz": "Europe/London"}, "11:12+0100"),  # set in winter
        (b"+01:00", {}, "10:12+0100"),
        (b"-03:30", {}, "10:12-0330"),
        (b"+01:00", {"tz": "UTC"}, "09:12+0000"),
        (b"+01:00", {"tz": "Asia/Tokyo", "device_tz": "Europe/Berlin"}, "18:12+0900"),
        (b"+01:00", {"tz": "Asia/Tokyo", "device_tz": "Asia/Tokyo"}, "10:12+0900"),  # the header is wrong
    ],
)
def test_the_offset_in_a_header_is_obeyed(data, tmp_path, header, zones, shown):
    assert f"{first_time(geneactiv(data, tmp_path, (b'+01:00', header)), **zones):%H:%M%z}" == shown


@pytest.mark.parametrize("file", [geneactiv, gt3x])
def test_an_offset_that_the_zone_never_has_is_refused(data, tmp_path, file):
    with pytest.raises(SleepclassError, match=r"set to UTC\+0[12]:00.*--device-tz"):
        read(file(data, tmp_path), tz="America/New_York")


def test_a_gt3x_west_of_greenwich(data, tmp_path):
    path = gt3x(data, tmp_path, (b"TimeZone: 02", b"TimeZone: -05"))
    assert f"{first_time(path, tz='America/New_York'):%H:%M%z}" == "11:09-0400"


def test_the_header_of_a_geneactiv_export_counts_too(tmp_path):
    rows = [f"2024-04-02 10:00:{row // 10:02}:{row % 10}00,0,0,1,0,0,30" for row in range(100)]
    path = write_lines(tmp_path / "p.csv", "Device Type,GENEActiv", "Time Zone,GMT +00", *rows)
    assert f"{first_time(path, tz='Europe/London'):%H:%M}" == "11:00"


def test_the_pages_of_a_geneactiv_file_settle_its_rate(data, tmp_path):
    assert read(geneactiv(data, tmp_path, (b"Frequency:85.7", b"Frequency:30"))).rate == 85.7


def test_firmware_1_6_0_has_its_axes_turned_back(data, tmp_path):
    stored = read(gt3x(data, tmp_path)).to_frame()
    turned = read(gt3x(data, tmp_path, (b"1.9.2", b"1.6.0"))).to_frame()
    np.testing.assert_array_equal(turned[["x", "y", "z"]], np.column_stack([stored["y"], -stored["x"], stored["z"]]))


def test_a_gt3x_does_not_last_until_its_planned_stop(data, tmp_path):
    planned = b"637346351120000000"  # a week later
    changes = (b"Time: 637340351120000000", b"Time: " + planned), (b"Stop Date: 0", b"Stop Date: " + planned)
    assert len(classify(gt3x(data, tmp_path, *changes)).epochs) == 58  # up to its last record


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("GMT+1", "21:15"),
        ("UTC-5", "03:15"),
        ("GMT+05:30", "16:45"),
        ("GMT+5:30", "16:45"),
        ("GMT+10", "12:15"),
        ("GMT+0100", "21:15"),
        ("-0400 [America/New_York]", "02:15"),
    ],
)
def test_an_offset_after_the_time_has_its_usual_sign(tmp_path, written, shown):
    rows = [f"2024-05-06 22:15:{second:02} {written},{second},0.01" for second in range(0, 60, 5)]
    assert f"{first_time(write_lines(tmp_path / 'p.csv', 'time,anglez,ENMO', *rows), tz='UTC'):%H:%M}" == shown


def test_an_offset_after_a_date_in_words_is_refused(tmp_path):
    rows = [f"6 May 2024 22:15:{second:02} GMT+1,{second},0.01" for second in range(0, 60, 5)]
    with pytest.raises(SleepclassError, match="cannot be read"):
        read(write_lines(tmp_path / "p.csv", "time,anglez,ENMO", *rows))


@pytest.mark.parametrize(("row", "hour"), [("{:.2f},0.25,0.5,0.75", 22), ("{:.4f},0.250000,0.500000,0.750000", 2)])
def test_unix_times_without_a_header_are_utc_but_in_axivitys_export(tmp_path, row, hour):
    path = write_lines(tmp_path / "p.csv", *(row.format(1715047200 + sample / 25) for sample in range(100)))
    assert first_time(path, tz="America/New_York").hour == hour


def in_unix_seconds(table):
    return table.assign(timestamp=(table["timestamp"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds())


@pytest.mark.parametrize(("start", "respelt"), [("2024-06-07 12:00", in_unix_seconds), ("2000-01-01", without_offsets)])
def test_without_the_local_hour_there_are_durations_alone(start, respelt):
    plan = "w11 s8 w16 s7 w17 s8 w5"
    unknown, known = classify(respelt(epoch_table(plan, start))), classify(epoch_table(plan))
    assert unknown.nights.query("valid")["tst_min"].tolist() == known.nights["tst_min"].tolist()
    assert unknown.nights[["onset", "wakeup", "midpoint", "weekend"]].isna().all(axis=None)
    assert unknown.summary[[*ON_THE_CLOCK, "social_jetlag_min"]].isna().all(axis=None)


def test_unix_times_need_a_zone_beside_a_diary(tmp_path):
    diary = write_lines(tmp_path / "diary.csv", "id,date,bed,wake", "p,2024-06-03,23:00,07:00")
    table = in_unix_seconds(epoch_table("w11 s8 w5")).assign(series_id="p")
    assert classify(table, diary=diary, tz="Europe/London").nights["guider"].tolist() == ["diary"]
    with pytest.raises(SleepclassError, match="Give --tz"):
        classify(table, diary=diary)
