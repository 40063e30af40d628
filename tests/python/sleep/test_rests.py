"""When the person lay down and got up: rules 1 to 4 of "Where is the night?". Times are minutes."""

from dataclasses import replace

import numpy as np
import pytest

from constructed import find_rests, main_rests, turning


def changes_of(kind, steps, turn):
    """Six changes of angle for each step.

    Someone who is `up` turns in 7 of 12 epochs. Five such steps among eleven are under 30%, and six are over, so the
    smoothing leaves each edge where the plan puts it. On the `sofa` the wrist turns every 3 min, and at both ends: it
    rests, but never settles. It lies still when `asleep`, and when the device is `off`.
    """
    changes = np.zeros((steps, 6))
    if kind == "up":
        changes[:, :3] = changes[1::2, 3] = 20
    elif kind == "sofa":
        changes[::6, 1] = changes[-1, 1] = turn
    return changes


def rests(plan, turn=10, has_clock=True):
    parts = [(kind, round(2 * float(minutes))) for kind, minutes in map(str.split, plan.split(","))]
    changes = np.concatenate([changes_of(kind, steps, turn) for kind, steps in parts])
    nonwear = np.concatenate([np.full(steps, kind == "off") for kind, steps in parts])
    return (find_rests(replace(turning(changes.ravel()), has_clock=has_clock), nonwear) / 2).tolist()


def count_both_ways(plan):
    """The number of rests, which is the same if the plan is lived backwards."""
    forwards, backwards = rests(plan), rests(",".join(reversed(plan.split(","))))
    assert len(forwards) == len(backwards)
    return len(forwards)


@pytest.mark.parametrize(
    ("seconds", "turns", "among", "degrees", "is_rest"),
    [
        (5, 19, 66, 20, True),  # 28.8% of the changes in eleven steps
        (5, 20, 66, 20, False),  # 30.3%
        (5, 1, 1, 1, True),
        (5, 1, 1, 1.01, False),
        # In longer epochs the limits are 50% and 2 degrees.
        (30, 5, 11, 20, True),
        (30, 1, 2, 20, False),
        (30, 1, 1, 2, True),
        (30, 1, 1, 2.01, False),
    ],
)
def test_rest_is_where_under_30_pct_of_the_changes_exceed_1_degree(seconds, turns, among, degrees, is_rest):
    is_turn = np.arange(3600 // seconds) * turns % among < turns
    found = find_rests(turning(degrees * is_turn, seconds), np.zeros(120, bool))
    assert len(found) == is_rest


@pytest.mark.parametrize(
    ("kind", "minutes", "found"), [("asleep", 30, [[60, 90]]), ("asleep", 29.5, []), ("off", 60, [])]
)
def test_a_spell_of_rest_lasts_30_min_with_the_device_on(kind, minutes, found):
    assert rests(f"up 60, {kind} {minutes}, up 60") == found


@pytest.mark.parametrize(("stirring", "found"), [(4.5, [[60, 104.5]]), (5, [])])
def test_under_5_min_of_movement_does_not_end_a_spell(stirring, found):
    assert rests(f"up 60, asleep 20, up {stirring}, asleep 20, up 60") == found


@pytest.mark.parametrize(("waking", "held", "counts"), [(9.5, 15, True), (10, 15, False), (9.5, 14.5, False)])
def test_15_min_of_held_posture_count_within_10_min_of_a_spell(waking, held, counts):
    extra = waking + held
    assert rests(f"up 60, asleep 60, up {waking}, asleep {held}, up 60") == [[60, 120 + extra * counts]]
    assert rests(f"up 60, asleep {held}, up {waking}, asleep 60, up 60") == [[60 + extra * (not counts), 120 + extra]]


@pytest.mark.parametrize(("kept", "turn", "end"), [(5, 10, 147), (4.5, 10, 120), (4.5, 5, 120), (4.5, 4.9, 145)])
def test_a_posture_is_held_if_it_stays_within_5_degrees_for_5_min(kept, turn, end):
    four_postures = f"sofa 0.5, asleep {kept}, " * 4
    assert rests(f"up 60, asleep 60, up 5, {four_postures} up 60", turn) == [[60, end]]


# Spells of 30 min are too short to be joined as two sleeps, so only rule 2 can make them one.
@pytest.mark.parametrize(
    ("between", "count"),
    [
        ("up 29.5", 1),
        ("up 30", 2),
        # Restless is at rest for half of the time, in bits that are no spells.
        ("up 10, sofa 20, up 10", 1),
        ("up 10, sofa 20, up 10.5", 2),
        ("up 15, sofa 25, up 15, sofa 25, up 10, sofa 20, up 9.5", 1),
        ("up 15, sofa 25, up 15, sofa 25, up 10, sofa 20, up 10", 2),
    ],
)
def test_spells_are_one_rest_across_under_30_min_up_or_under_2_h_of_restlessness(between, count):
    assert len(rests(f"up 60, asleep 30, {between}, asleep 30, up 60")) == count


@pytest.mark.parametrize(("off", "up", "count"), [(60, 14.5, 1), (60, 15, 2), (520, 5, 1), (520.5, 5, 2)])
def test_time_off_the_wrist_is_not_time_up_within_a_rest_of_10_h(off, up, count):
    plan = f"up 60, asleep 30, up 15, off {off}, up {up}, asleep 30, up 60"
    assert len(rests(plan)) == count
    assert len(rests(f"up 60, asleep 30, {plan}")) == 1 + count  # the 10 h do not run from an earlier rest


@pytest.mark.parametrize(
    ("settling", "stays"),
    [
        ("asleep 12, sofa 8", True),
        ("asleep 11.5, sofa 8.5", False),
        ("asleep 3, sofa 0.5, " * 4 + "sofa 6", True),
        ("asleep 2.5, sofa 0.5, " * 6 + "sofa 2", False),
    ],
)
def test_a_first_or_last_spell_needs_12_min_in_postures_that_are_kept_for_3_min(settling, stays):
    spell = f"sofa 15, {settling}, sofa 15"  # 50 min
    found = rests(f"up 60, {spell}, up 20, asleep 120, up 20, {spell}, up 60")
    assert found == ([[60, 320]] if stays else [[130, 250]])


def test_a_rest_that_never_settles_is_kept_whole():
    assert rests("up 60, sofa 40, up 20, sofa 40, up 60") == [[60, 160]]


@pytest.mark.parametrize(
    ("plan", "found"),
    [
        ("up 60, sofa 0.5, asleep 60, sofa 0.5, up 60", [60.5, 120.5]),
        ("up 60, sofa 10, asleep 60, sofa 10.5, up 60", [70, 140.5]),
        ("up 60, sofa 10.5, asleep 60, sofa 10, up 60", [60, 130.5]),
        ("asleep 5, up 55, sofa 5, asleep 60, sofa 5, up 55, asleep 5", [65, 125]),  # postures outside do not count
        ("sofa 5, asleep 60, sofa 5", [0, 70]),  # the recording's ends are not blurred
        ("off 0.5, sofa 5, asleep 60, sofa 5, off 0.5", [5.5, 65.5]),
    ],
)
def test_an_edge_moves_in_to_a_settled_posture_within_10_min(plan, found):
    assert rests(plan) == [found]


@pytest.mark.parametrize(
    ("one", "waking", "other", "count"),
    [
        pytest.param(180, 40, 35, 1, id="35 min on each side"),
        pytest.param(180, 40, 34.5, 2, id="under 35 min on one side"),
        pytest.param(180, 90, 60, 1, id="1.5 times the shorter side"),
        pytest.param(180, 90.5, 60, 2, id="over 1.5 times the shorter side"),
        pytest.param(180, 240, 200, 1, id="4 h"),
        pytest.param(180, 240.5, 200, 2, id="over 4 h"),
        pytest.param(360, 90, 120, 1, id="1.5 h beside 6 h"),
        pytest.param(360, 90.5, 120, 2, id="over 1.5 h beside 6 h"),
        pytest.param(359.5, 90.5, 120, 1, id="over 1.5 h beside under 6 h"),
        pytest.param(300, 120, 300, 1, id="12 h in all"),
        pytest.param(300, 120, 300.5, 2, id="over 12 h in all"),
    ],
)
def test_sleep_on_both_sides_of_a_long_waking_is_one_night(one, waking, other, count):
    assert count_both_ways(f"up 60, asleep {one}, up {waking}, asleep {other}, up 60") == count


@pytest.mark.parametrize(
    ("plan", "found"),
    [
        # Once the 60 min are closed the night has 7 h, and takes no waking of 2 h.
        ("asleep 300, up 120, asleep 120, up 60, asleep 300", [[60, 360], [480, 960]]),
        ("asleep 300, up 60, asleep 120, up 120, asleep 300", [[60, 540], [660, 960]]),
        ("asleep 60, up 80, asleep 60, up 70, asleep 560", [[60, 120], [200, 890]]),
        ("asleep 560, up 70, asleep 60, up 80, asleep 60", [[60, 750], [830, 890]]),
    ],
)
def test_without_a_clock_the_shortest_waking_is_closed_first(plan, found):
    assert rests(f"up 60, {plan}, up 60", has_clock=False) == found


def test_a_waking_at_night_is_closed_before_a_shorter_one_by_day():
    """The recording starts at midnight, so the wakings are centred on 05:00 and on 08:30."""
    assert rests("up 60, asleep 180, up 120, asleep 120, up 60, asleep 360, up 60") == [[60, 480], [540, 900]]


@pytest.mark.parametrize(("second", "found"), [(239.5, [[60, 749.5]]), (240, [[60, 480], [630, 750]])])
def test_a_joined_side_counts_its_sleeps_and_not_its_waking_towards_the_6_h(second, found):
    assert rests(f"up 60, asleep 120, up 60, asleep {second}, up 150, asleep 120, up 60") == found


def test_a_doze_inside_a_joined_waking_is_no_rest_of_its_own():
    doze = "up 60, asleep 30, up 60"
    assert rests(f"{doze}, asleep 180, {doze}, asleep 180, {doze}") == [[60, 90], [150, 660], [720, 750]]


@pytest.mark.parametrize(("before", "sleep", "count"), [("", 240, 2), ("", 239.5, 1), ("off 0.5,", 240, 1)])
def test_stillness_at_the_recordings_end_is_not_joined_to_a_sleep_of_4_h(before, sleep, count):
    assert count_both_ways(f"{before} asleep 60, up 60, asleep {sleep}, up 60") == count


@pytest.mark.parametrize(
    ("spans", "kept"),
    [
        ([], []),
        ([(600, 720)], [0]),
        ([(600, 719.5)], []),
        ([(100, 340), (600, 1080)], [0, 1]),
        ([(100, 339.5), (600, 1080)], [1]),
        ([(600, 1080), (1680, 1800)], [0, 1]),  # their middles are 15 h apart
        ([(600, 1080), (1679.5, 1799.5)], [0]),
        ([(0, 120), (600, 1080), (1400, 1880), (1880, 2000)], [0, 1, 2, 3]),  # cut off by the recording
        ([(0.5, 120.5), (600, 1080), (1400, 1870), (1879.5, 1999.5)], [1, 2]),
    ],
)
def test_a_main_rest_lasts_4_h_or_2_h_if_it_is_the_longest_within_15_h_or_cut_off(spans, kept):
    steps = (2 * np.reshape(spans, (-1, 2))).astype(int)
    assert main_rests(steps, 2 * 2000).tolist() == steps[kept].tolist()
