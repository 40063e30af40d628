"""No sleep without a signal. The lives here are simulated, and their times are hours from the first noon."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from constructed import (
    MIN,
    START,
    STEP,
    UNWORN,
    Action,
    Correction,
    Days,
    Fault,
    Findings,
    Samples,
    active,
    find_faults,
    minutes_of,
    simulate,
    still,
    tabulate,
    time_at,
    wrist,
)
from ggir_sleepclass import classify
from wearers import epoch_table


def with_enmo(enmo, minutes, part):
    angle = (active(10), part(minutes), active(10))
    return wrist(*angle, enmo=np.repeat([0, enmo, 0], list(map(len, angle))))


@pytest.mark.parametrize(
    ("enmo", "minutes", "part", "is_broken"),
    [
        (0.31, 5, still, True),
        (0.3, 5, still, False),
        (0.31, 4.5, still, False),
        (1.5, 60, active, False),
        (1.51, 5, active, True),
    ],
)
def test_high_enmo_is_a_broken_sensor_if_the_arm_lies_still_or_no_runner_could_give_it(enmo, minutes, part, is_broken):
    found = find_faults(with_enmo(enmo, minutes, part)) == Fault.BROKEN_SENSOR
    assert minutes_of(found) == [[10, 10 + minutes]] * is_broken


@pytest.mark.parametrize(("missing", "fault"), [(3, Fault.NONE), (4, Fault.NO_DATA)])
def test_a_step_has_no_data_if_over_half_of_its_epochs_are_missing(missing, fault):
    assert find_faults(wrist(np.full(missing, np.nan), still(1)))[0] == fault


@pytest.mark.parametrize(("minutes", "unworn"), [(4.5, []), (5, [[30, 35]])])
def test_a_short_dropout_does_not_break_up_a_rest(minutes, unworn):
    assert minutes_of(Findings(wrist(active(30), still(minutes) * np.nan, active(30))).nonwear) == unworn


def faulty(fault, spans, windows=((23, 31),), **more):
    days = Days()
    found = days.tables(windows, nonwear=spans if fault >= Fault.NO_DATA else (), **more).uncorrected
    return tabulate(replace(found, faults=days.mask(spans) * fault))


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (Fault.NO_DATA, "10 min of the rest window have no usable signal (no data)"),
        (Fault.BROKEN_SENSOR, "10 min of the rest window have no usable signal (broken sensor)"),
        (Fault.PERHAPS_IDLE, "10 min without samples count as sleep"),
    ],
)
def test_ten_minutes_in_the_night_get_a_check(fault, check):
    assert check in faulty(fault, [(26, 26 + 10 * MIN)]).nights["check"][0]
    assert check[-15:] not in faulty(fault, [(26, 26 + 10 * MIN - STEP)]).nights["check"][0]


@pytest.mark.parametrize(
    ("gap_min", "up_min", "is_told"), [(45, 14.5, True), (45, 15, False), (44.5, 3, False), (10, 2.5, True)]
)
def test_no_data_beside_the_night_gets_a_check_unless_the_person_was_seen_up(gap_min, up_min, is_told):
    night = faulty(Fault.NO_DATA, [(31.3, 31.3 + gap_min * MIN)], moving=[(31, 31 + up_min * MIN)]).nights.iloc[0]
    assert ("next to the rest window (no data)" in night["check"]) == is_told


@pytest.mark.parametrize(("gap", "naps"), [((15, 15.5), 0), ((13.5, 14), 0), ((15, 15.5 - STEP), 1), ((15.01, 16), 1)])
def test_stillness_that_runs_into_half_an_hour_without_data_is_no_nap(gap, naps):
    assert len(faulty(Fault.NO_DATA, [gap], sleep=[(14, 15), (23, 31)]).naps) == naps


def test_the_cause_stands_in_the_epochs_and_the_reason():
    tables = faulty(Fault.BROKEN_SENSOR, [(24, 28)])
    assert tables.epochs["nonwear_cause"].value_counts().to_dict() == {"": 2400, "broken sensor": 480}
    assert tables.nights["reason"][0] == "nonwear takes up 50% of the rest window (broken sensor)"
    assert tables.nights["reason_code"][0] == "mostly_nonwear"


@pytest.mark.parametrize(
    ("plan", "note"),
    [("w12 b4 w8", "4.0 h with a broken sensor"), ("w2 g0.5 w8", "30 min without data count as nonwear.")],
)
def test_the_notes_say_how_long_the_signal_was_unusable(plan, note):
    assert note in classify(epoch_table(plan)).summary["notes"][0]


@pytest.mark.parametrize(
    ("start", "is_noted"),
    [
        ("1970-01-01 00:00", True),
        ("2000-12-31 09:00", True),
        ("2001-01-01 00:00", False),
        ("2010-01-01 00:30", True),
        ("2010-01-01 01:00", False),
        ("2010-01-02 00:30", False),
        ("2010-02-01 00:30", False),
    ],
)
def test_a_clock_that_was_never_set_gets_a_note(start, is_noted):
    epochs = replace(wrist(active(60)), start=pd.Timestamp(start).timestamp())
    assert ("was never set" in classify(epochs).summary["notes"][0]) == is_noted


def test_rest_round_the_clock_gives_no_weekly_nap_time():
    days = Days(0, 48)
    assert days.tables([(0, 28)], is_unbroken=True).summary["nap_min_per_week"][0] == 0
    assert np.isnan(days.tables([(0, 28 + STEP)], is_unbroken=True).summary["nap_min_per_week"][0])


def spoilt(life, kind, begins, ends, rng):
    if kind == "off the wrist":
        hours = np.arange(len(life.truth)) / 720
        off = (hours >= begins) & (hours < ends)
        lying = {"truth": UNWORN, "tilt": rng.uniform(-90, 90), "heading": 0, "movement": 0}
        return replace(life, **{name: np.where(off, to, getattr(life, name)) for name, to in lying.items()}).raw(10)
    raw, axis, value = life.raw(10), rng.integers(3), rng.choice([-8, 2.5, 7.9])

    def blocks():
        for block in raw.blocks():
            inside = (block.time >= START + 3600 * begins) & (block.time < START + 3600 * ends)
            if kind == "stuck":
                block.xyz[inside, axis] = value
            elif kind == "faint":
                block.xyz[inside] *= 0.3
            elif kind == "zeros":
                block.xyz[inside] = 0
            yield Samples(block.time[~inside], block.xyz[~inside]) if kind == "gap" else block

    return replace(raw, blocks=blocks)


@pytest.mark.parametrize("seed", range(20))
def test_spoilt_time_anywhere_holds_no_sleep_or_its_night_has_a_check(seed):
    rng = np.random.default_rng(seed)
    kind, hours = ("gap", "zeros", "stuck", "faint", "off the wrist")[seed % 5], rng.uniform(1, 3)
    begins = rng.choice([rng.uniform(0.5, 20), rng.normal(11, 0.4) - hours, rng.normal(19, 0.4)])
    result = classify(spoilt(simulate(1, seed), kind, begins, begins + hours, rng), calibrate=False)
    inside = result.epochs.iloc[round(120 * begins) + 1 : round(120 * (begins + hours)) - 1]
    assert not inside["nap"].any()
    is_told = not result.nights["valid"][0] or result.nights["check"][0]
    assert is_told or not (inside["state"] == "Sleep").any()


def test_a_correction_cannot_put_sleep_where_there_is_no_signal():
    rows = [Correction("p", Action.SLEEP, *(time_at(at).isoformat() for at in span)) for span in ((23, 26), (27, 28))]
    tables = tabulate(faulty(Fault.NO_DATA, [(24, 28)]).uncorrected, rows)
    assert (tables.nights["tst_min"][0], tables.nights["valid"][0], tables.unfitting) == (240, False, rows[1:])
