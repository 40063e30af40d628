"""A stream of samples, cut into spans of whole steps and put on a regular grid."""

from datetime import timezone

import numpy as np
import pytest

from ggir_sleepclass import Raw, SleepclassError
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.signal import grid

START = 1000  # not zero, so that a time and a length cannot be mistaken for each other
DAY = 86400


def stream(seconds, xyz=None, rate=10, cuts=(), idle_until=None):
    time = START + np.array(seconds, dtype=float)
    xyz = np.tile([0, 0, 1.0], (len(time), 1)) if xyz is None else xyz
    blocks = [Samples(*piece) for piece in zip(np.split(time, cuts), np.split(xyz, cuts), strict=True)]
    if idle_until is not None:
        blocks.append(Samples(time[:0], xyz[:0], idle_until=START + idle_until))
    return grid.spans(Raw("r", "r", rate, timezone.utc, lambda: iter(blocks)))


def layout(spans):
    return [(span.start - START, span.steps) for span in spans]


def noise(size, dtype=float):
    return np.random.default_rng(0).normal(size=(size, 3)).astype(dtype)


@pytest.mark.parametrize(("first", "start"), [(-0.9, 0), (0, 0), (0.04, 0), (0.06, 1)])
def test_a_recording_starts_on_the_first_whole_second_within_half_a_sample(first, start):
    assert layout(stream(first + np.arange(400) / 10)) == [(start, 1)]


@pytest.mark.parametrize(("last", "steps"), [(59.84, 1), (59.86, 2), (89.8, 2)])
def test_the_last_step_counts_if_its_last_sample_is_there_within_half_a_sample(last, steps):
    assert layout(stream([0, last])) == [(0, steps)]


@pytest.mark.parametrize(("rate", "steps"), [(10, 120), (111, 120), (112, 119), (200, 66), (3200, 4)])
def test_a_span_is_an_hour_or_the_whole_steps_in_400_000_samples(rate, steps):
    expected = [(0, steps), (30 * steps, steps), (60 * steps, 1)]
    assert layout(stream([0, 60 * steps + 45], rate=rate)) == expected


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-6)])
@pytest.mark.parametrize("cuts", [(), range(0, 2000, 7)])
def test_uneven_samples_are_joined_by_straight_lines_also_across_spans(monkeypatch, dtype, tolerance, cuts):
    monkeypatch.setattr(grid, "SPAN_S", 60)
    seconds = (np.arange(2000) + np.random.default_rng(1).uniform(0.1, 0.4, 2000)) / 10
    xyz = noise(2000, dtype)
    spans = list(stream(seconds, xyz, cuts=list(cuts)))
    assert layout(spans) == [(0, 2), (60, 2), (120, 2)]
    for span in spans:
        wanted = span.start - START + np.arange(-40, 640) / 10  # with the 4 s that a centred filter may look outside
        expected = np.array([np.interp(wanted, seconds, axis) for axis in xyz.T])
        stored = span.regular_as_stored(10, margin=40)
        assert (stored.dtype, span.regular(10).dtype) == (dtype, np.float64)
        np.testing.assert_allclose(stored, expected, rtol=0, atol=tolerance)
        np.testing.assert_array_equal(span.regular_as_stored(10), stored[:, 40:-40])
        np.testing.assert_allclose(span.regular(10), expected[:, 40:-40], rtol=0, atol=1e-9)


@pytest.mark.parametrize("rate", [5, 10, 30])
def test_even_samples_can_be_had_at_any_rate(monkeypatch, rate):
    monkeypatch.setattr(grid, "SPAN_S", 30)
    seconds, xyz = np.arange(1200) / 10, noise(1200)
    found = np.hstack([span.regular(rate) for span in stream(seconds, xyz)])
    expected = [np.interp(np.arange(120 * rate) / rate, seconds, axis) for axis in xyz.T]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("place", [100, 450, 800])  # in the first span, in the middle one and in the last
@pytest.mark.parametrize(("off", "is_on_grid"), [(0.049, True), (-0.049, True), (0.051, False), (-0.051, False)])
def test_a_sample_within_a_twentieth_of_its_place_is_not_blurred(monkeypatch, place, off, is_on_grid):
    monkeypatch.setattr(grid, "SPAN_S", 30)
    places, xyz = np.arange(900.0), noise(900)
    places[place] += off
    expected = xyz.T if is_on_grid else [np.interp(np.arange(900), places, axis) for axis in xyz.T]
    np.testing.assert_allclose(np.hstack([span.regular(10) for span in stream(places / 10, xyz)]), expected, atol=1e-9)


def test_a_span_is_given_as_soon_as_its_margin_of_4_s_has_been_read():
    read = []

    def blocks():
        for second in (0, 3603.9, 3604, 3605, 7203.9, 7204, 7205, 7300):
            read.append(second)
            yield Samples(np.array([START + second], dtype=float), np.ones((1, 3)))

    assert [read[-1] for _ in grid.spans(Raw("r", "r", 10, timezone.utc, blocks))] == [3604, 7204, 7300]


def test_each_second_is_its_last_sample_up_to_the_middle():
    (span,) = stream(np.arange(600) / 10, np.arange(1800.0).reshape(3, -1).T)
    assert span.each_second(span.xyz[0]).tolist() == [list(range(5, 300, 10)), list(range(305, 600, 10))]
    assert span.step_means(span.xyz[0]).tolist() == [150, 450]


@pytest.mark.parametrize(("zeros", "held"), [(10, 0), (11, 1), (200, 20)])
def test_zeros_for_over_a_second_at_the_start_hold_the_first_posture_at_1_g(zeros, held):
    xyz = np.tile([1.0, 0, 0], (600, 1))
    xyz[:zeros], xyz[zeros] = 0, [0, 3, 4]
    (span,) = stream(np.arange(600) / 10, xyz, cuts=[5])
    assert span.each_second(span.held).ravel().tolist() == [True] * held + [False] * (60 - held)
    before = [0, 0.6, 0.8] if held else [0, 3, 4]
    assert span.each_second(span.xyz)[:, 0, 0] == pytest.approx(before)
    np.testing.assert_allclose(span.regular(10).T, [before] * zeros + xyz[zeros:].tolist())


@pytest.mark.parametrize("is_idle", [True, False])
def test_zeros_or_idle_time_at_the_end_hold_the_last_posture_at_1_g(is_idle):
    seconds, xyz = np.arange(900) / 10, np.tile([1.0, 0, 0], (900, 1))
    xyz[399], xyz[400:] = [0, 3, 4], 0
    (span,) = stream(seconds[:400], xyz[:400], idle_until=90) if is_idle else stream(seconds, xyz, cuts=[500])
    assert span.step_means(span.held) == pytest.approx([0, 20 / 30, 1])
    np.testing.assert_array_equal(span.regular(10).T[:400], xyz[:400])
    np.testing.assert_allclose(span.regular(10).T[402:], [[0, 0.6, 0.8]] * 498)


@pytest.mark.parametrize(("last", "is_held"), [(29, False), (28.9, True)])
def test_idle_time_at_the_end_is_a_gap_if_it_is_over_a_second(last, is_held):
    (span,) = stream(np.linspace(0, last, 290), idle_until=30)
    assert span.each_second(span.held).ravel().tolist() == [False] * 29 + [is_held]


def test_only_a_span_without_any_sample_in_reach_is_one_gap():
    spans = stream([0, 3 * 3600 + 100, 6 * 3600 + 2, 6 * 3600 + 30])
    assert [span.is_one_gap for span in spans] == [False, True, True, False, True, False, False]


def test_a_file_of_zeros_is_refused():
    with pytest.raises(SleepclassError, match="no samples other than blanks and zeros"):
        list(stream(np.arange(600) / 10, np.zeros((600, 3))))


def test_over_30_days_may_not_be_missing_beside_little_data():
    minute = np.arange(600) / 10
    assert layout(stream(np.r_[minute, 30 * DAY + 59 + minute], cuts=[600]))[-1] == (30 * DAY, 3)
    with pytest.raises(SleepclassError, match=r"has 30 days without data beside 0\.0 days"):
        list(stream(np.r_[minute, 30 * DAY + 61 + minute], cuts=[600]))
    with pytest.raises(SleepclassError, match="spans 401 days"):
        list(stream([0, 401 * DAY]))
