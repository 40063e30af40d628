"""From a model's events or states to one window a night. Plain numbers are steps of 30 s."""

import numpy as np
import pytest

from constructed import STEP, Days, between_events, merged_events, one_window_a_night, runs, sleep_periods


@pytest.mark.parametrize(
    ("steps", "events"), [([], []), ([100, 160], [100, 160]), ([100, 159, 161, 300, 310], [140, 305])]
)
def test_detections_under_30_min_apart_are_one_event_at_their_mean(steps, events):
    assert merged_events(np.array(steps, dtype=int)).tolist() == events


@pytest.mark.parametrize(
    ("onsets", "wakeups", "periods"),
    [
        ([10, 20], [30, 40], [[10, 40]]),
        ([10, 50, 60], [30, 70], [[10, 30], [50, 70]]),
        ([10, 50], [5, 30], [[10, 30]]),  # a wake-up needs an onset before it, and an onset a wake-up after it
    ],
)
def test_a_period_runs_from_the_first_onset_to_the_last_wakeup(onsets, wakeups, periods):
    assert runs(between_events(np.array(onsets), np.array(wakeups), 100)).tolist() == periods


@pytest.mark.parametrize(
    ("sleep", "periods"),
    [
        ([(23, 23.5)], [(23, 23.5)]),
        ([(23, 23.5 - STEP)], []),
        ([(23, 24), (24.5 - STEP, 26)], [(23, 26)]),
        ([(23, 24), (24.5, 26)], [(23, 24), (24.5, 26)]),
    ],
)
def test_a_period_lasts_30_min_and_bridges_less_than_that(sleep, periods):
    days = Days()
    assert sleep_periods(days.mask(sleep)).tolist() == days.spans(periods).tolist()


# The third begins before 15:00 but is centred after it, so it competes with the second night.
@pytest.mark.parametrize(("has_clock", "kept"), [(True, [1, 2]), (False, [0, 1, 2, 3])])
def test_each_night_keeps_its_longest_period_if_there_is_a_clock(has_clock, kept):
    days, sleep = Days(12, 60, has_clock=has_clock), [(20, 21), (23, 27), (37, 43), (47, 52)]
    assert one_window_a_night(days.mask(sleep), days.epochs).tolist() == days.spans(sleep)[kept].tolist()
