"""Nights, naps and nonwear in lives that are not one quiet night a day. Times are hours from the first noon."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.lives import NOON, live, real_signal
from ggir_sleepclass import classify

KINDS = {"w": "awake", "s": "asleep", "o": "off", "t": "trembling", "v": "vibrating", "r": "rigid"}


@pytest.fixture(scope="module", params=["eight days", "nine days"])
def lived(request, data):
    signal = real_signal(data)[request.param]

    def run(plan, start=NOON, **options):
        return classify(live([(KINDS[word[0]], float(word[1:])) for word in plan.split()], signal, start), **options)

    return run


def hours(table, *columns):
    return np.reshape(
        [[(time - NOON) / pd.Timedelta(hours=1) for time in row] for row in table[list(columns)].values], (-1, 2)
    )


@pytest.mark.parametrize(
    ("plan", "nights", "naps"),
    [
        ("w11 s8 w16 s7 w8", [(11, 19), (35, 42)], []),
        ("w10 s3.5 w3 s3 w9", [(10, 19.5)], []),
        ("w11 s6.5 w0.75 s1.25 w9", [(11, 19.5)], []),
        ("w11 s2 w1.25 s2 w1.5 s1.5 w9", [(11, 19.25)], []),
        ("w6.5 s1.25 w3.25 s8 w8", [(11, 19)], [(6.5, 7.75)]),
        ("w2 s1.5 w8.5 s6 w6", [(12, 18)], [(2, 3.5)]),
        ("w1 s1.25 w3.25 s1.75 w3.75 s11 w6", [(11, 22)], [(1, 2.25), (5.5, 7.25)]),
        ("w21.5 s5.5 w7 s8 w8", [(21.5, 27), (34, 42)], []),
        ("o12 w0.3 s4.5 w0.3 o18 w0.3 s5 w0.3 o5", [(12.3, 16.8), (35.4, 40.4)], []),
        ("w11 t9 w15 s8 w5", [(35, 43)], []),
        ("w11 s8 w4 o6 v10 o8", [(11, 19)], []),
        ("w11 r8 w8", [(11, 19)], []),
    ],
)
def test_valid_nights_and_naps(lived, plan, nights, naps):
    result = lived(plan)
    np.testing.assert_allclose(hours(result.nights.query("valid"), "window_start", "window_end"), nights, atol=0.4)
    found = hours(result.naps, "start", "end")
    meets = np.array([[start < b and end > a for a, b in naps] for start, end in found]).reshape(len(found), len(naps))
    assert meets.any(axis=0).all() and meets.any(axis=1).all()


def test_a_long_waking_is_waso_and_has_its_column(lived):
    plain, broken = lived("w11 s8 w16 s3 w2.5 s3 w8").nights.itertuples()
    assert plain.check == broken.check == "" and plain.longest_waking_min < 15
    assert 150 <= broken.waso_min < 150 + 30
    assert 100 <= broken.longest_waking_min <= broken.waso_min


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        ("w10 s5", "covers only part"),
        ("w3 s6.5", "covers only part"),
        ("s6.5 w4", "covers only part"),
        ("w11 s3.5 o9 w6", "nonwear"),
    ],
)
def test_a_night_that_was_not_seen_whole_is_invalid_and_not_padded(lived, plan, reason):
    result = lived(plan)
    (night,) = result.nights.itertuples()
    assert not night.valid and reason in night.reason
    assert not (result.epochs["in_window"] & (result.epochs["state"] == "Nonwear")).any()
    assert result.naps.empty


@pytest.mark.parametrize("plan", ["s7.5", "w1.5 s7", "s7 w1"])
def test_a_lab_night_is_valid_and_says_that_it_is_cut(lived, plan):
    (night,) = lived(plan).nights.itertuples()
    assert night.valid and "begins or ends inside the rest window" in night.check


@pytest.mark.parametrize("plan", ["w3 s96 w3", "w3" + " s7 w1" * 12])
def test_each_date_of_a_bed_bound_person_has_a_row_with_the_reason(lived, plan):
    nights = lived(plan, pd.Timestamp("2024-10-25 12:00", tz="Europe/London"), tz="Europe/London").nights
    assert nights["calendar_date"].tolist() == ["2024-10-25", "2024-10-26", "2024-10-27", "2024-10-28"]
    assert nights["reason"].str.contains("at rest for over 20 h").all()
    assert nights["spt_min"].max() <= 1440


@pytest.mark.parametrize(
    ("plan", "check"),
    [("w11 s3 w10", "very short"), ("w8 s13 w6", "very long"), ("w7.7 s1 w1.3 s9 w5", "of sleep lie next to")],
)
def test_what_asks_for_a_look(lived, plan, check):
    (night,) = lived(plan).nights.itertuples()
    assert night.valid and check in night.check


def test_someone_who_dozes_all_day_has_the_night_at_night(lived):
    day = " s1 w1.5 s1.5 w1 s1 w1.5 s2 w2 s1.5 w2.5 s2.5 w1.5 s1 w1.5 s1 w1"
    nights = lived(f"w1{day}{day} w5").nights.query("valid")
    assert len(nights) and not nights["midpoint"].dt.hour.between(9, 20).any()


def test_a_newborn_has_neither_nights_nor_naps_and_the_notes_say_why(lived):
    result = lived("w1" + " s3 w1" * 18)
    assert not result.nights["valid"].any() and result.naps.empty
    assert "newborn" in result.summary["notes"][0]
