"""How long a still stretch must last to be nonwear: the table in "Was the device worn?". Times are minutes."""

from dataclasses import replace

import numpy as np
import pytest

from constructed import Evidence, active, cold_steps, minutes_of, still, stillness_score, trembling, turning, wrist

CALM, BUSY = trembling(60), active(60)


def during(epochs, start=0, stop=0):
    minute = np.arange(epochs.steps) / 2
    return (start <= minute) & (minute < stop)


def score(epochs, **spans):
    masks = {name: during(epochs, *spans.get(name, ())) for name in ("cold", "turned", "worn", "unworn")}
    return stillness_score(epochs, Evidence(**masks))


def unworn(epochs, **spans):
    return minutes_of(score(epochs, **spans) >= 0.5)


def unworn_min_both_ways(*parts):
    """The minutes of nonwear, which are the same if the parts come in the opposite order."""
    forwards, backwards = ((score(wrist(*order)) >= 0.5).sum() / 2 for order in (parts, parts[::-1]))
    assert forwards == backwards
    return forwards


@pytest.mark.parametrize(
    ("minutes", "sag", "found"), [(150, 5, [[60, 210]]), (149.5, 5, []), (90, 0, [[60, 150]]), (89.5, 0, [])]
)
def test_stillness_is_nonwear_after_150_min_or_90_min_if_rigid(minutes, sag, found):
    assert unworn(wrist(CALM, still(minutes, sag=sag), CALM)) == found


@pytest.mark.parametrize(
    ("minutes", "sag", "is_off"), [(225, 5, True), (224.5, 5, False), (135, 0, True), (134.5, 0, False)]
)
def test_epochs_over_5_s_need_half_as_long_again(minutes, sag, is_off):
    # A long epoch is still only if both its neighbours are alike, so each end takes one more.
    calm, stretch = np.resize([21.5, 20], 120), np.linspace(20, 20 + sag, round(2 * minutes) + 1)
    found = unworn(wrist(calm, stretch, calm, seconds=30))
    assert found == ([[60, 60 + minutes]] if is_off else [])


@pytest.mark.parametrize(
    ("minutes", "expected"), [(4.5, 0), (5, 1 / (1 + 18**6)), (45, 1 / 65), (90, 0.5), (180, 64 / 65)]
)
def test_the_score_grows_with_the_sixth_power_of_the_time_against_the_time_needed(minutes, expected):
    epochs = wrist(CALM, still(minutes), CALM)
    np.testing.assert_allclose(score(epochs), expected * during(epochs, 60, 60 + minutes))


@pytest.mark.parametrize(
    ("at", "by", "is_still"),
    [
        (20, 0.49, True),
        (20, 0.5, False),
        (80, 0.99, True),
        (80, 1, False),
        (-80, 0.99, True),
        (75, 0.75, False),  # level is beyond 75 degrees
        (75.1, 0.75, True),
    ],
)
def test_still_is_under_half_a_degree_an_epoch_and_twice_that_if_level(at, by, is_still):
    assert unworn(wrist(trembling(60, at), trembling(90, at, by), CALM)) == ([[60, 150]] if is_still else [])


@pytest.mark.parametrize(
    ("at", "sag", "is_rigid"), [(20, 0.95, True), (20, 1.05, False), (80, 1.95, True), (80, 2.05, False)]
)
def test_rigid_is_within_1_degree_in_all_and_twice_that_if_level(at, sag, is_rigid):
    assert unworn(wrist(trembling(60, at), still(90, at, sag), CALM)) == ([[60, 150]] if is_rigid else [])


@pytest.mark.parametrize(("first", "last", "is_rigid"), [(0.5, 0.5, True), (1, 0.5, False), (0.5, 1, False)])
def test_a_rigid_stretch_may_settle_in_its_first_and_last_30_s(first, last, is_rigid):
    # Each 30 s of settling covers 2.4 degrees, in changes of 0.4.
    into, out_of = (20 + 0.4 * np.arange(1, 12 * minutes + 1) for minutes in (first, last))
    epochs = wrist(trembling(60, into[-1]), into[::-1], still(90), out_of, CALM)
    assert bool(unworn(epochs)) == is_rigid


@pytest.mark.parametrize(
    ("minutes", "sag", "flagged", "is_off"),
    [(45, 0, 22.5, True), (45, 0, 22, False), (44.5, 0, 45, False), (45, 2, 45, False)],
)
def test_45_rigid_min_are_nonwear_if_ggir_flags_half_of_them(minutes, sag, flagged, is_off):
    epochs = wrist(CALM, still(minutes, sag=sag), CALM)
    assert unworn(replace(epochs, ggir_nonwear=during(epochs, 60, 60 + flagged))) == ([[60, 105]] if is_off else [])


@pytest.mark.parametrize(("minutes", "cold", "is_off"), [(5, 2.5, True), (5, 2, False), (4.5, 5, False)])
def test_5_still_min_are_nonwear_if_half_of_them_are_cold(minutes, cold, is_off):
    epochs = wrist(CALM, still(minutes, sag=2), CALM)
    assert unworn(epochs, cold=(60, 60 + cold)) == ([[60, 65]] if is_off else [])


@pytest.mark.parametrize(("worn", "found"), [(100, []), (99.5, [[60, 260]])])
def test_no_stillness_is_nonwear_if_half_of_it_is_known_to_be_worn(worn, found):
    assert unworn(wrist(CALM, still(200), CALM), worn=(60, 60 + worn)) == found


@pytest.mark.parametrize(("minutes", "sag", "off"), [(20, 0, 20), (19.5, 0, 0), (20, 2, 0)])
def test_20_rigid_min_between_activity_are_nonwear(minutes, sag, off):
    assert unworn_min_both_ways(BUSY, still(minutes, sag=sag), BUSY) == off


def test_a_stretch_with_a_turn_to_another_posture_does_not_stand_alone():
    assert unworn(wrist(BUSY, still(20), BUSY), turned=(60, 60.5)) == []


@pytest.mark.parametrize(("pause", "moving", "off"), [(6, 4, 20), (6.5, 4, 0), (24, 16, 20), (24.5, 16, 0)])
@pytest.mark.parametrize("other_side", [[BUSY], []], ids=["activity", "the recording's end"])
def test_activity_is_movement_in_40_pct_of_the_next_10_or_40_min(other_side, pause, moving, off):
    assert unworn_min_both_ways(*other_side, still(20), trembling(pause), active(moving), CALM) == off


@pytest.mark.parametrize(("moving", "found"), [(6.5, 1), (5.5, 0)])
def test_in_longer_epochs_activity_is_movement_in_over_60_pct(moving, found):
    side = [1.5] * 120 + [40] * round(2 * moving - 1)  # each change shows in two steps
    assert len(unworn(turning(side + [0] * 41 + side[::-1], seconds=30))) == found


@pytest.mark.parametrize(("to_the_end", "off"), [(9.5, 20), (10, 0)])
@pytest.mark.parametrize("other_side", [[BUSY], []], ids=["activity", "the recording's end"])
def test_the_recordings_end_counts_as_activity_within_10_min(other_side, to_the_end, off):
    assert unworn_min_both_ways(trembling(to_the_end), still(20), *other_side) == off


@pytest.mark.parametrize(
    ("nudge", "second", "sag", "off"), [(2, 30, 0, 62), (2.5, 30, 0, 0), (2, 29.5, 0, 0), (2, 30, 2, 0)]
)
def test_two_rigid_half_hours_with_a_nudge_of_2_min_between_them_stand_alone_together(nudge, second, sag, off):
    elsewhere = [CALM, still(10), BUSY]
    assert unworn_min_both_ways(*elsewhere, still(30), trembling(nudge), still(second, sag=sag), BUSY) == off


@pytest.mark.parametrize(
    ("gap", "minutes", "sag", "off"), [(9, 5, 0, 185), (9.5, 5, 0, 171), (9, 4.5, 0, 171), (9, 5, 2, 171)]
)
def test_5_rigid_min_are_nonwear_if_95_pct_of_the_3_h_on_one_side_are(gap, minutes, sag, off):
    assert unworn_min_both_ways(CALM, still(171), trembling(gap), still(minutes, sag=sag), CALM) == off


@pytest.mark.parametrize(("gap", "off"), [(108, 185), (108.5, 180)])
def test_5_still_min_are_nonwear_if_40_pct_of_the_3_h_on_each_side_are(gap, off):
    # A gap of 108 min leaves 72 of the 180 min.
    assert unworn_min_both_ways(still(90), trembling(108), still(5, sag=2), trembling(gap), still(90)) == off


def test_nonwear_spreads_from_stretch_to_stretch_up_to_one_that_is_worn():
    epochs = wrist(trembling(180), *[trembling(1), still(29)] * 3, CALM)
    assert unworn(epochs, unworn=(0, 180)) == [[0, 270]]
    assert unworn(epochs, unworn=(0, 180), worn=(240, 270)) == [[0, 240]]


@pytest.mark.parametrize(("handled", "expected"), [(9.5, 0.5), (10, 0)])
def test_under_10_min_between_two_spells_of_nonwear_are_just_nonwear_too(handled, expected):
    epochs = wrist(CALM, still(180), active(handled), still(180), CALM)
    scores = score(epochs)
    assert set(scores[during(epochs, 240, 240 + handled)]) == {expected}
    assert scores[during(epochs, 60, 240)].min() > 0.9


@pytest.mark.parametrize(
    ("measured", "below", "found"), [(60, np.inf, [[100, 120]]), (60, 28, [[110, 120]]), (59.5, np.inf, [])]
)
def test_cold_is_judged_against_the_median_of_an_hour_or_more_of_movement(measured, below, found):
    # The median is 33 and the mean 35, so at 3 degrees colder the limit is 30.
    warm = np.resize([33, 33, 39], round(2 * measured))
    temperature = np.concatenate([warm, np.full(180 - len(warm), np.nan), np.repeat([30, 29.9, 27.9], 20)])
    epochs = wrist(active(90), still(30), temperature=temperature)
    assert minutes_of(cold_steps(epochs, 3, below)) == found


def test_nothing_is_cold_without_a_thermometer():
    assert cold_steps(wrist(BUSY), 4).tolist() == [False] * 120
