"""Which raw samples are used, and how a gap between them is bridged."""

from datetime import timezone

import numpy as np
import pytest

from ggir_sleepclass import Raw, SleepclassError
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.signal.rows import Backsteps, usable_rows

DROPPED = ["Samples with a repeated or earlier time were dropped."]


def backsteps_of(is_device_file=False):
    return Backsteps(Raw("p", "", 10, timezone.utc, list, is_device_file=is_device_file))


def kept(time, xyz=None, cut=None, is_device_file=False):
    """The time, x, y, z, flag and temperature of each row, and the notes. `cut` makes two blocks of the samples."""
    xyz = np.tile([0, 0, 1.0], (len(time), 1)) if xyz is None else np.array(xyz)
    columns = (np.array(time, dtype=float), xyz, 20.0 + np.arange(len(time)))
    table, backsteps, rows = [], backsteps_of(is_device_file), None
    for part in [slice(None)] if cut is None else [slice(cut), slice(cut, None)]:
        rows = usable_rows(Samples(*(column[part] for column in columns)), rows, backsteps)
        table += zip(rows.time, *rows.xyz, rows.held, rows.temperature, strict=True)
    backsteps.finish(len(time))
    return np.array(table).reshape(-1, 6), list(map(str, backsteps.raw.notes))


@pytest.mark.parametrize("sample", [*np.eye(3), *-np.eye(3), [1, 1, 1]])
def test_a_sample_counts_if_any_axis_is_not_zero(sample):
    table, notes = kept([5], [sample])
    assert (table.tolist(), notes) == ([[5, *sample, False, 20]], [])


@pytest.mark.parametrize("sample", [[0, 0, 0], [np.nan, 0, 1], [0, np.inf, 1], [1, 0, -np.inf]])
def test_zeros_and_blanks_are_left_out(sample):
    table, notes = kept([0, 0.1, 0.2], [[0, 0, 1], sample, [0, 1, 0]])
    assert (table.tolist(), notes) == ([[0, 0, 0, 1, False, 20], [0.2, 0, 1, 0, False, 22]], [])


def test_whole_numbers_become_floats_and_single_precision_stays():
    for given, expected in ((np.int16, np.float64), (np.float32, np.float32)):
        assert usable_rows(Samples(np.zeros(1), np.ones((1, 3), given)), None, backsteps_of()).xyz.dtype == expected


@pytest.mark.parametrize("cut", [None, 1, 2, 3])
def test_a_gap_holds_the_posture_before_it_at_1_g_from_10_ms_after_to_10_ms_before_a_sample(cut):
    table, _ = kept([0, 0.1, 5, 9], [[1, 0, 0], [0, 3, -4], [2, 0, 0], [0, 0, 1]], cut)
    expected = [
        [0, 1, 0, 0, False, 20],
        [0.1, 0, 3, -4, False, 21],
        [0.11, 0, 0.6, -0.8, True, 21],
        [4.99, 0, 0.6, -0.8, True, 21],
        [5, 2, 0, 0, False, 22],
        [5.01, 1, 0, 0, True, 22],
        [8.99, 1, 0, 0, True, 22],
        [9, 0, 0, 1, False, 23],
    ]
    np.testing.assert_allclose(table, expected, atol=1e-12)


@pytest.mark.parametrize("cut", [None, 1])
@pytest.mark.parametrize(("time", "held"), [([1, 1.25], 0), ([1, 1.26], 2), ([1, 1.25, 9], 2)])
def test_a_gap_is_over_a_quarter_of_a_second(time, held, cut):
    assert kept(time, cut=cut)[0][:, 4].sum() == held


def test_zeros_that_were_left_out_make_a_gap():
    table, _ = kept([0, 0.2, 0.4], [[0, 0, 1], [0, 0, 0], [0, 0, 1]])
    assert table[:, 0] == pytest.approx([0, 0.01, 0.39, 0.4])


@pytest.mark.parametrize("cut", [None, 1, 2, 3])
@pytest.mark.parametrize(
    "time", [[100, 100.1, 100.1, 100.2], [100, 100.1, 100.05, 100.2], [100, 100.1, 99, 99.5, 100.2]]
)
def test_a_sample_that_is_not_later_than_all_before_it_is_dropped_with_a_note(time, cut):
    table, notes = kept(time, cut=cut)
    assert (table[:, 0].tolist(), notes) == ([100, 100.1, 100.2], DROPPED)


def test_the_time_may_run_back_by_a_minute_and_no_more():
    assert kept([100, 98])[1] == DROPPED
    assert kept([100, 40])[1] == ["The device's clock stepped back by 60 s. The samples that overlapped were left out."]
    with pytest.raises(SleepclassError, match="runs backwards by 1 min"):
        kept([100, 39.9])
    with pytest.raises(SleepclassError, match="runs backwards by 60 min"):
        kept([4000, 400], cut=1)


def test_a_devices_clock_may_step_back_by_a_quarter_of_an_hour():
    assert "stepped back by 900 s" in kept([1000, 100], is_device_file=True)[1][0]
    with pytest.raises(SleepclassError, match=r"backwards by 15 min\. Its clock was changed"):
        kept([1000, 99], is_device_file=True)


def test_a_reset_clock_loses_the_samples_after_it_unless_those_are_most():
    before = list(1e6 + np.arange(600) / 10)
    table, notes = kept(before + list(np.arange(600) / 10), cut=600, is_device_file=True)
    assert (len(table), notes) == (600, ["The device's clock was reset, so 1.0 min with the wrong date were left out."])
    with pytest.raises(SleepclassError, match="most of its samples"):
        kept(before + list(np.arange(601) / 10), is_device_file=True)
