"""An edit to a night makes no nap. The night runs from 23:00 to 07:00, and its sleep goes on until 07:30."""

import pytest

from constructed import Action, Correction, Days, time_at


def naps(*edits):
    rows = [Correction("p", Action(action), *(time_at(at).isoformat() for at in span)) for action, *span in edits]
    tables = Days().tables([(23, 31)], sleep=[(14, 15), (23, 28), (28.1, 31.5)], corrections=rows)
    return tables.naps["duration_min"].tolist(), len(tables.unfitting)


@pytest.mark.parametrize(
    ("edits", "minutes"),
    [
        ([("window", 23, 27)], [60]),
        ([("wake", 30.9, 31.1)], [60]),
        ([("sleep", 20, 21), ("window", 20, 31), ("window", 23, 31)], [60]),
        ([("window", 13.5, 31), ("window", 23, 31)], [60]),
        ([("window", 23, 27), ("nap", 29, 30)], [60, 60]),
        ([("nap", 17, 17.1)], [60, 6]),
        ([("nap", 17, 17.1), ("sleep", 17, 17.1)], [60]),
        ([("wake", 14, 15)], []),
    ],
)
def test_naps_after_edits(edits, minutes):
    assert naps(*edits) == (minutes, 0)


def test_a_nap_inside_a_night_is_reported():
    assert naps(("nap", 25, 26)) == ([60], 1)


def test_a_day_sleepers_night_keeps_its_date_and_its_exclusion_when_its_window_moves():
    rows = [Correction("p", Action.EXCLUDE, time_at(39.5).isoformat())]
    rows.append(Correction("p", Action.WINDOW, time_at(40).isoformat(), time_at(43.5).isoformat()))
    nights = Days(12, 70).tables([(35.5, 43.5), (59.5, 67.5)], corrections=rows).nights
    assert nights[["calendar_date", "valid"]].to_numpy().tolist() == [["2024-06-03", False], ["2024-06-04", True]]
