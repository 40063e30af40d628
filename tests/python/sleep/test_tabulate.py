"""The table of epochs, the events, and the result as a whole. Times are hours from Monday 00:00."""

import numpy as np
import pytest

from constructed import Days, note, time_at

DAYS = Days(12, 60)


@pytest.fixture(scope="module")
def tables():
    """The second night is unworn, and so invalid."""
    return DAYS.tables(
        [(23, 31), (47, 55)],
        sleep=[(14, 15), (23.5, 31)],
        nonwear=[(47, 55)],
        p_sleep=np.where(DAYS.mask([(23, 27)]), 1, 1 / 3),
        notes=[note("A note.")],
    )


@pytest.mark.parametrize(
    ("hours", "row"),
    [
        (12, ["Wake", 0.333333, 0, False, False]),
        (14, ["Sleep", 0.333333, 0, False, True]),
        (23, ["Wake", 1, 0, True, False]),
        (47, ["Nonwear", 0.333333, 0.666667, True, False]),
    ],
)
def test_each_epoch_has_a_row(tables, hours, row):
    epochs = tables.epochs.set_index("time")
    assert epochs.loc[time_at(hours), ["state", "p_sleep", "p_nonwear", "in_window", "nap"]].tolist() == row


def test_a_valid_night_has_two_events_in_steps_of_5_s_with_the_mean_probability_of_sleep(tables):
    assert tables.events[:2].to_numpy().tolist() == [
        ["p", 1, "onset", 11 * 720, "2024-06-03T23:00:00+0000", 0.6667],
        ["p", 1, "wakeup", 19 * 720, "2024-06-04T07:00:00+0000", 0.6667],
    ]


def test_an_invalid_night_has_two_empty_events(tables):
    assert tables.events["night"].tolist() == [1, 1, 2, 2]
    assert tables.events[["step", "timestamp", "score"]][2:].isna().all(axis=None)


def test_printing_gives_the_totals_the_nights_and_the_notes(tables):
    totals, _, first, _, last = repr(tables).splitlines()
    assert totals == "p: 2.0 days, 1 of 2 nights valid, naps: 1, nonwear: 8.0 h (model m)"
    assert first.split() == ["2024-06-03", "23:30", "07:00", "450.0", "0.0", "93.75", "True"]
    assert last == "A note."
