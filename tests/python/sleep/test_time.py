"""Zones, clock changes, and recordings that start or end at awkward times."""

from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constructed import START, simulate
from ggir_sleepclass import classify, read

HOUR = 720
METRICS = ["spt_min", "tst_min", "waso_min", "lps_min", "valid"]
THREE_DAYS = simulate(3).epochs()
USUAL = classify(THREE_DAYS)


def starting(local, tz="UTC"):
    return replace(THREE_DAYS, start=pd.Timestamp(local, tz=tz).timestamp())


@settings(max_examples=15)
@given(st.integers(0, 86400 * 365))
def test_the_same_signal_at_another_time_gives_the_same_sleep(seconds):
    moved = classify(replace(THREE_DAYS, start=START + seconds), tz="America/New_York")
    assert moved.epochs.drop(columns="time").equals(USUAL.epochs.drop(columns="time"))
    assert moved.nights[moved.nights["valid"]][METRICS].reset_index(drop=True).equals(USUAL.nights[METRICS])
    assert moved.days["recorded_min"].sum() == 3 * 1440


@pytest.mark.parametrize(("saturday", "sunday_minutes"), [("2024-03-30", 1380), ("2024-10-26", 1500)])
@pytest.mark.parametrize("saved_as", ["offsets", "local time", "device time"])
def test_both_clock_changes(tmp_path, saturday, sunday_minutes, saved_as):
    table = starting(f"{saturday} 12:00", "Europe/Berlin").to_frame()
    local = table["timestamp"].dt.tz_convert("Europe/Berlin")
    shown = {
        "offsets": local,
        "local time": local.dt.tz_localize(None),
        "device time": local[0].tz_localize(None) + (local - local[0]),
    }
    table.assign(timestamp=shown[saved_as]).to_csv(tmp_path / "t.csv", index=False)
    result = classify(tmp_path / "t.csv", tz=None if saved_as == "offsets" else "Europe/Berlin")
    assert result.epochs["time"].tolist() == local[::6].tolist()
    assert result.nights[METRICS].equals(USUAL.nights[METRICS])
    assert result.nights["calendar_date"][0] == saturday
    assert result.days["recorded_min"][1] == sunday_minutes


def test_the_device_may_have_been_set_elsewhere():
    table = THREE_DAYS.to_frame()[:100]
    naive = table.assign(timestamp=table["timestamp"].dt.tz_localize(None))
    first = read(naive, tz="America/New_York", device_tz="Europe/London").to_frame()["timestamp"][0]
    assert first.isoformat() == "2024-05-06T07:00:00-04:00"


def test_a_day_sleeper_who_wakes_at_14():
    result = classify(starting("2024-05-06 19:00"))
    assert result.nights["calendar_date"].tolist() == ["2024-05-06", "2024-05-07", "2024-05-08"]
    assert result.nights["wakeup"].dt.hour.between(13, 14).all() and result.nights["valid"].all()
    assert len(result.naps) == 1


def test_a_start_at_midnight_cuts_the_first_night():
    result = classify(THREE_DAYS.to_frame()[12 * HOUR :])
    assert result.nights["calendar_date"].tolist() == ["2024-05-06", "2024-05-07", "2024-05-08"]
    assert result.nights["reason"].tolist() == ["the recording covers only part of the night", "", ""]
    assert len(result.naps) == 1


@pytest.mark.parametrize(
    ("hours", "valid"), [((10, 21), [True]), ((11.5, 19), [True]), ((13, 15), [False]), ((1, 3), [])]
)
def test_one_lab_night_or_less(hours, valid):
    result = classify(THREE_DAYS.to_frame()[int(hours[0] * HOUR) : hours[1] * HOUR])
    assert result.nights["valid"].tolist() == valid
    assert result.naps.empty and result.summary["nap_count"].isna()[0]
