"""Why raw samples are missing, and where an axis is stuck. Times are seconds, and a step is 30 of them."""

from datetime import timezone

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import Raw, read
from ggir_sleepclass.core.recording import Fault, Gaps, Samples
from ggir_sleepclass.core.series import paint, runs
from ggir_sleepclass.signal.epochs import to_epochs
from ggir_sleepclass.signal.faults import broken_steps, bursts_in, gap_faults

LETTERS = {Fault.NONE: "-", Fault.PERHAPS_IDLE: "i", Fault.NO_DATA: "n"}


def judged(gaps, jolts=None, seconds=150, meaning=Gaps.UNEXPLAINED, stops=()):
    """A letter for each step. `jolts` are changes in g, by their second."""
    change = np.zeros(seconds)
    change[list(jolts or {})] = list((jolts or {}).values())
    raw = Raw("p", "", 10, timezone.utc, list, gaps=meaning, stops={1000 + stop for stop in stops})
    return "".join(map(LETTERS.get, gap_faults(raw, 1000, paint(np.array(gaps), seconds), change)))


@pytest.mark.parametrize(("gap", "faults"), [((44, 106), "-nnn-"), ((45, 105), "--n--")])
def test_a_step_has_no_data_if_over_half_is_missing(gap, faults):
    assert judged([gap], meaning=Gaps.NO_DATA) == faults


@pytest.mark.parametrize(("stop", "faults"), [(28, "-----"), (29, "-nn--"), (91, "-nn--"), (92, "-----")])
def test_a_gap_in_idle_sleep_mode_is_sound_unless_the_device_stopped_there(stop, faults):
    assert judged([(30, 90)], meaning=Gaps.IDLE, stops=[stop]) == faults


@pytest.mark.parametrize(
    ("jolts", "faults"),
    [
        ({}, "-ii--"),
        ({22: 0.11}, "-ii--"),
        ({23: 0.11}, "-nn--"),
        ({29: 0.11}, "-nn--"),
        ({29: 0.1}, "-ii--"),
        ({90: 0.19}, "-ii--"),
        ({90: 0.2}, "-nn--"),
    ],
)
def test_a_tables_gap_may_be_idle_if_it_begins_at_rest_and_ends_in_that_posture(jolts, faults):
    assert judged([(30, 90)], jolts) == faults


def test_a_gap_at_either_end_is_no_data():
    assert judged([(0, 30), (120, 150)]) == "n---n"


@pytest.mark.parametrize(("at_rest", "others", "first"), [(10, 0, "i"), (9, 0, "n"), (12, 3, "i"), (11, 3, "n")])
def test_many_gaps_that_begin_at_rest_show_idle_sleep_mode_whatever_follows_them(at_rest, others, first):
    gaps = [(300 * k + 30, 300 * k + 60) for k in range(at_rest + others)]
    jolts = {stop: 1 for _, stop in gaps} | {start - 1: 1 for start, _ in gaps[at_rest:]}
    assert judged(gaps, jolts, seconds=6000)[1] == first


def in_bursts(on, offs):
    return np.concatenate([np.repeat([False, True], [on, off]) for off in offs])


@pytest.mark.parametrize(
    ("on", "offs", "is_noted"),
    [
        (10, [50] * 10, True),
        (10, [50] * 9, False),
        (40, [10] * 10, True),
        (41, [10] * 10, False),
        (10, [47, 53] * 5, True),
        (10, [46, 54] * 5, False),
    ],
)
def test_bursts_are_many_regular_and_leave_out_a_fifth(on, offs, is_noted):
    assert bool(bursts_in(in_bursts(on, offs), 1)) == is_noted


def test_the_note_gives_the_lengths_and_bursts_hold_no_usable_step():
    missing = in_bursts(2, [10] * 10)
    angle = np.where(missing, np.nan, np.arange(len(missing)) % 7)
    table = pd.DataFrame({"time": pd.date_range("2024-05-06", periods=len(angle), freq="5s"), "anglez": angle})
    assert "bursts of 10 s, with pauses of 50 s" in " ".join(map(str, read(table).notes))
    assert judged(runs(in_bursts(40, [20] * 10)), seconds=600) == "n" * 20
    assert judged(runs(in_bursts(40, [20] * 10)), seconds=690) == "n" * 20 + "---"


def broken(stuck=(0, 0), swing=0.21, low=(0, 0), most=0.69):
    axes, gravity, most_gravity = np.full((60, 3), np.nan), np.ones(60), np.ones(60)
    axes[slice(*stuck), 1] = 0.5
    gravity[::2] += swing
    most_gravity[slice(*low)] = most
    return runs(broken_steps(axes, gravity, most_gravity)).tolist()


def test_an_axis_is_stuck_if_it_holds_for_five_minutes_while_gravity_seems_to_change():
    assert broken(stuck=(5, 15)) == [[5, 15]]
    assert broken(stuck=(5, 14)) == broken(stuck=(5, 15), swing=0.19) == []


def test_too_little_gravity_for_five_minutes_is_a_fault():
    assert broken(low=(5, 15)) == [[5, 15]]
    assert broken(low=(5, 14)) == broken(low=(5, 15), most=0.7) == []


def test_under_five_minutes_between_two_faults_are_not_trusted():
    assert broken(stuck=(5, 15), low=(24, 34)) == [[5, 34]]
    assert broken(stuck=(5, 15), low=(25, 35)) == [[5, 15], [25, 35]]


def test_a_span_that_the_source_flags_is_a_broken_sensor_in_just_those_steps():
    samples = Samples(1000 + np.arange(1800) / 10, np.random.default_rng(0).normal([0, 0, 1], 0.01, (1800, 3)))
    raw = Raw("p", "", 10, timezone.utc, lambda: iter([samples]), broken=[(900, 1030), (1090, 1150)])
    assert runs(to_epochs(raw).faults == Fault.BROKEN_SENSOR).tolist() == [[0, 1], [3, 5]]
