"""The labels and the zone that a merge finds in a part-1 file."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError, classify
from ggir_sleepclass.ggir.merge import classify_part1, states_for_ggir
from ggir_sleepclass.outputs.signals import read_signal
from ggir_sleepclass.simulate import START, simulate

EPOCHS = simulate(1.5).epochs()  # from noon on 6 May 2024


@pytest.fixture
def labelled(tmp_path):
    """A correction is (action, start, end)."""

    def run(offset="+0000", tz="", corrections=(), real_hours=36, seconds=5, clipping=0.0, **settings):
        times = [(datetime(2024, 5, 6, 12) + timedelta(minutes=15 * n)).isoformat() + offset for n in range(144)]
        arrays = {
            "short.anglez": EPOCHS.anglez[:: seconds // 5].copy(),
            "short.ENMO": EPOCHS.enmo[:: seconds // 5].copy(),
            "long.nonwearscore": np.where(np.arange(144) < 4 * real_hours, 0.0, -1.0),
            "long.clippingscore": np.where(np.arange(144) // 4 == 2, clipping, 0),
        }
        rows = [dict(zip(("action", "start", "end"), row, strict=True)) for row in corrections]
        signal = tmp_path / "signal.npz"
        part1 = {"id": "p01", "times": times, "tz": tz, "seconds": seconds, "long_seconds": 900}
        reply = classify_part1(arrays, part1, settings, str(signal))
        return reply | states_for_ggir({}, str(signal), rows, 900) | {"start": read_signal(signal).epochs.start}

    return run


def test_the_labels_are_those_that_classify_gives_with_the_same_settings(labelled):
    assert labelled(threshold=0.9)["states"] == classify(EPOCHS.to_frame(), threshold=0.9).epochs["state"].tolist()


@pytest.mark.parametrize("seconds", [5, 30])
def test_the_tail_that_ggir_invents_gets_no_labels(labelled, seconds):
    assert len(labelled(real_hours=30, seconds=seconds)["states"]) == 30 * 120


@pytest.mark.parametrize(
    ("offset", "tz", "hours_east"), [("+0530", "", 5.5), ("+0100", "Europe/London", 1), ("", "America/New_York", -4)]
)
def test_the_start_comes_from_the_stamps_offset_or_else_from_the_zone(labelled, offset, tz, hours_east):
    reply = labelled(offset=offset, tz=tz, real_hours=1)
    assert reply["start"] == START - 3600 * hours_east
    assert ZoneInfo(reply["tz"]).utcoffset(datetime(2024, 5, 6)) == timedelta(hours=hours_east)


@pytest.mark.parametrize(
    ("offset", "tz", "words"),
    [("", "", "zone is not known"), ("+0200", "Europe/London", r"\+2 h from UTC, which is not")],
)
def test_a_zone_that_is_unknown_or_does_not_fit_the_stamps_is_refused(labelled, offset, tz, words):
    with pytest.raises(SleepclassError, match=words):
        labelled(offset=offset, tz=tz)


@pytest.mark.parametrize(("clipping", "unworn"), [(0.3, []), (0.31, [9, 10, 11, 12])])
def test_what_ggir_flags_as_clipping_is_no_signal(labelled, clipping, unworn):
    assert labelled(clipping=clipping)["unworn"] == unworn


@pytest.mark.parametrize(("end", "unworn"), [("13:07:00", []), ("13:07:30", [5])])
def test_a_long_epoch_that_is_half_unworn_is_unworn_for_ggir(labelled, end, unworn):
    reply = labelled(corrections=[("nonwear", "2024-05-06T13:00", f"2024-05-06T{end}")])
    assert reply["unworn"] == unworn and reply["states"][119:121] == ["Wake", "Nonwear"]


def test_a_wearer_is_known_in_bed_and_not_by_day(labelled):
    worn = set(labelled()["worn"])
    assert set(range(49, 73)) <= worn and not worn & set(range(1, 40))


def test_ggirs_own_rule_finds_the_night_still_and_the_afternoon_not(labelled):
    still = np.array(labelled()["still"])
    assert still[12 * 120 : 18 * 120].mean() > 0.8 and not still[: 4 * 120].any()
