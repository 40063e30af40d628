"""When the person lay down and got up. The wrists are simulated, and times are hours."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constructed import Findings, best_rests, main_rests
from ggir_sleepclass import Epochs, read
from wearers import epoch_table

EVIDENCE = {"s": 0.9, "q": 0.15, "w": -0.8}  # asleep, quiet, awake


def rests_in(plan):
    """Return the rests for evidence that follows the plan, with a value for each minute."""
    words = plan.split()
    evidence = np.repeat([EVIDENCE[word[0]] for word in words], [round(60 * float(word[1:])) for word in words])
    return (best_rests(evidence, 60) / 60).tolist()


@pytest.mark.parametrize(
    ("plan", "rests"),
    [
        ("w12", []),
        ("w12 s8 w12", [[12, 20]]),
        ("s30", [[0, 30]]),
        pytest.param("w12 s3 w3 s3.5 w12", [[12, 21.5]], id="up for 3 h"),
        pytest.param("w12 s3 w6 s3.5 w12", [[12, 15], [21, 24.5]], id="up for 6 h"),
        pytest.param("w12 s1 w1 s5 w12", [[12, 19]], id="a short night draws a sleep in"),
        pytest.param("w12 s1 w1 s9 w12", [[12, 13], [14, 23]], id="a full night does not"),
        pytest.param("w12 q2 w0.5 s8 w12", [[12, 14], [14.5, 22.5]], id="an evening on the sofa"),
        pytest.param("w12 s6.5 w0.5 s6.5 w12", [[12, 25.5]], id="a long sleeper"),
        pytest.param("w24 s6 w0.75 s2.25 w6", [[24, 33]], id="back to sleep"),
        pytest.param("w24 s6 w0.75 s2.25", [[24, 30], [30.75, 33]], id="left lying at the study's end"),
        pytest.param("s2.25 w0.75 s7 w24", [[0, 2.25], [3, 10]], id="and at its start"),
        pytest.param("w24 s3 w0.75 s2.25", [[24, 30]], id="the recording ends in a broken night"),
        pytest.param("w1 s7 w0.75 s2.25", [[1, 11]], id="a lab night"),
    ],
)
def test_the_rests_with_the_best_scores(plan, rests):
    assert rests_in(plan) == rests


@given(st.lists(st.tuples(st.sampled_from("sqw"), st.integers(1, 24)), min_size=1, max_size=25))
def test_rests_do_not_overlap_and_no_sleep_is_left_out(parts):
    rests = np.reshape(rests_in(" ".join(f"{kind}{quarters / 4}" for kind, quarters in parts)), (-1, 2))
    assert (np.diff(rests.ravel()) > 0).all()
    ends = np.cumsum([quarters / 4 for _, quarters in parts])
    for (kind, quarters), end in zip(parts, ends, strict=True):
        assert kind != "s" or ((rests[:, 0] <= end - quarters / 4) & (rests[:, 1] >= end)).any()


def found_hours(plan):
    return Findings(read(epoch_table(plan))).rests / 120


@pytest.mark.parametrize(
    ("plan", "rests"),
    [
        ("w3 s8 w3", [[3, 11]]),
        ("w3 s0.4 w3", []),
        ("w3 s0.75 w3", [[3, 3.75]]),
        ("w3 s3 g2 s3 w3", [[3, 11]]),
        ("w3 s6 g4 w3", [[3, 9]]),
        ("w0.03 s6 w0.03", [[0, 6.06]]),
    ],
)
def test_a_rest_lasts_half_an_hour_and_has_no_edge_in_unseen_time(plan, rests):
    np.testing.assert_allclose(found_hours(plan), np.reshape(rests, (-1, 2)), atol=0.06)


WEEK = read(epoch_table("w11 s3 w2.5 r3 w14 s1 w1.3 s7 w3 o0.4 w12 r2 w0.5 s6 w1 s1 w5"))


@settings(max_examples=10)
@given(st.integers(1, 100))
def test_the_rests_do_not_depend_on_when_the_recording_starts(skipped):
    later = Findings(Epochs("p", WEEK.start + 5 * skipped, WEEK.anglez[skipped:]))
    np.testing.assert_allclose(later.rests + skipped / 6, Findings(WEEK).rests, atol=1)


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
