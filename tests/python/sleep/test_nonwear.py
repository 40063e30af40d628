"""How the postures of the whole day, and the temperature, overrule stillness. Times are minutes."""

import numpy as np
import pytest

from constructed import Findings, active, minutes_of, nonwear_score, still, trembling, wrist

BUSY = active(60)


def unworn(*parts, **more):
    return minutes_of(nonwear_score(wrist(*parts, **more)) >= 0.5)


def is_unworn_at(minute, *parts):
    """The answer is the same if the parts come in the opposite order."""
    step = round(2 * minute)
    forwards, backwards = nonwear_score(wrist(*parts))[step], nonwear_score(wrist(*parts[::-1]))[-step]
    assert (forwards >= 0.5) == (backwards >= 0.5)
    return forwards >= 0.5


def postures(*held, turn=1):
    """Rigid postures (minutes, degrees), with a turn between each and the next."""
    return [part for minutes, at in held for part in (active(turn), still(minutes, at))][1:]


@pytest.mark.parametrize(("celsius", "found"), [(28.9, [[60, 70]]), (29.1, [])])
def test_a_still_device_is_off_if_it_is_4_degrees_colder_than_when_it_moves(celsius, found):
    temperature = np.repeat([33, celsius, 33], [120, 20, 120])
    assert unworn(BUSY, still(10), BUSY, temperature=temperature) == found


@pytest.mark.parametrize(
    ("minutes", "degrees", "is_off"),
    [(120, 2.9, True), (119.5, 2.9, False), (120, 3, False), (240, 9.9, True), (239.5, 9.9, False), (240, 10, False)],
)
def test_2_h_within_3_degrees_or_4_h_within_10_are_nonwear_however_the_device_trembles(minutes, degrees, is_off):
    swaying = np.resize(np.append(trembling(10, 20), trembling(10, 20 + degrees)), round(12 * minutes))
    assert unworn(BUSY, swaying, BUSY) == ([[60, 60 + minutes]] if is_off else [])


# The first posture is rigid for over 90 min, so it is nonwear unless the others show a wearer.
@pytest.mark.parametrize(
    ("held", "is_off"),
    [
        pytest.param([(100, 0), (9, 15.1), (9, 30.2)], False, id="three postures over 2 h"),
        pytest.param([(100, 0), (9, 15.1), (8.5, 30.2)], True, id="under 2 h"),
        pytest.param([(100, 0), (9, 15.1), (9, 30)], True, id="under 15 degrees apart"),
        pytest.param([(100, 0), (9, 30), (9, 0)], True, id="back to the first posture"),
        pytest.param([(100, 10), (9, 40), (9, -20)], False, id="in any order"),
        pytest.param([(180, 0), (9, 15.1), (9, 30.2)], False, id="3 h in one posture"),
        pytest.param([(180.5, 0), (9, 15.1), (9, 30.2)], True, id="over 3 h in one posture"),
        pytest.param([(100, 0), (9, 75.5), (9, -75.5)], True, id="face up and face down are one posture"),
        pytest.param([(100, 0), (9, 75), (9, -75)], False, id="75 degrees is not level"),
        pytest.param([(99.5, 80), (49.5, 0), (49, 30)], False, id="level under half of the time"),
        pytest.param([(100.5, -75.5), (49, 0), (49, 30)], True, id="mostly level"),
        pytest.param([(100.5, 75), (49, 0), (49, 30)], False, id="mostly at 75 degrees"),
    ],
)
def test_three_postures_15_degrees_apart_over_2_h_show_a_wearer(held, is_off):
    assert is_unworn_at(100, BUSY, *postures(*held), BUSY) == is_off


def test_exactly_15_degrees_make_a_new_posture():
    # Without activity all angles are whole numbers, so no rounding blurs the limit.
    assert unworn(still(100, 0), still(10, 15), still(10, 30)) == []
    assert unworn(still(100, 0), still(10, 15), still(10, 29)) == [[0, 100]]


@pytest.mark.parametrize(("turn", "is_off"), [(9.5, False), (10, True)])
def test_postures_follow_each_other_if_the_turn_takes_under_10_min(turn, is_off):
    assert (
        is_unworn_at(100, BUSY, still(100, 0, sag=0.8), active(turn), *postures((9, 15.6), (9, 30.8), turn=turn), BUSY)
        == is_off
    )


def test_postures_at_other_times_of_the_day_do_not_count():
    others = postures((9, -30), (9, 60))
    assert is_unworn_at(200, BUSY, *others, BUSY, *postures((100, 0), (30, 30)), BUSY, *others, BUSY)


@pytest.mark.parametrize(("gap", "last", "is_off"), [(9.5, 98, False), (9.5, 97.5, True), (10, 97.5, False)])
def test_within_10_min_of_a_posture_of_over_3_h_it_takes_5_h_to_show_a_wearer(gap, last, is_off):
    night = postures((100, 0), (100, 20), (last, 40))
    assert is_unworn_at(400, BUSY, still(181, -40), active(gap), *night, BUSY) == is_off


def test_a_cold_device_has_no_wearer_whatever_its_postures():
    temperature = np.repeat([33, 25, 33], [120, 200, 160])
    assert unworn(BUSY, *postures((100, 0), (9, 15.1), (9, 30.2)), BUSY, temperature=temperature) == [[60, 160]]


@pytest.mark.parametrize(
    ("before", "second", "is_off"),
    [
        pytest.param(60, still(10, 15.1), False, id="a new posture"),
        pytest.param(60, still(10, 14.9), True, id="the same posture"),
        pytest.param(60, still(89.5, 30, sag=2), False, id="two postures in under 2 h"),
        pytest.param(60, still(90, 30, sag=2), True, id="only two postures in 2 h"),
        pytest.param(10, still(10, 15.1), False, id="10 min from the recording's end"),
        pytest.param(9.5, still(10, 15.1), True, id="closer to the recording's end"),
    ],
)
def test_25_rigid_min_between_activity_are_a_nap_if_the_wrist_turns_to_a_new_posture(before, second, is_off):
    assert is_unworn_at(before + 10, active(before), still(25, 0), active(5), second, BUSY) == is_off


@pytest.mark.parametrize(("minutes", "nonwear"), [(90, [[60, 150]]), (89.5, [])])
def test_a_score_of_one_half_is_nonwear(minutes, nonwear):
    findings = Findings(wrist(trembling(59, at=60), trembling(1), still(minutes), trembling(60, at=60)))
    assert minutes_of(findings.nonwear) == nonwear


@pytest.mark.parametrize(("stops", "is_off"), [(3, False), (4, True)])
def test_a_device_in_the_post_is_no_sleeper_who_turns(stops, is_off):
    parts = [part for stop in range(stops) for part in (still(40, 20 * stop, sag=0.8), active(6))]
    assert is_unworn_at(125, BUSY, *parts, BUSY) == is_off


@pytest.mark.parametrize("skipped", range(1, 6))
def test_a_stretch_at_the_limit_is_nonwear_whenever_the_recording_starts(skipped):
    assert len(unworn(BUSY[skipped:], still(20), BUSY)) == 1
    assert unworn(BUSY[skipped:], still(19.9), BUSY) == []
