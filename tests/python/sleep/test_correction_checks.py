"""Corrections that may not do what was meant. The nights run from 23:00 to 07:00, on UTC."""

import pytest

from constructed import Action, Correction, Days, time_at

EARLIER, LATER = "2024-07-01T10:00:00+02:00", "2024-07-01T09:00:00+00:00"


def checked(code, *rows):
    nights = Days(12, 60).tables([(23, 31), (47, 55)], corrections=rows).nights
    return [code in codes.split(";") for codes in nights["check_codes"]]


def row(action, start, end, made):
    return Correction("p", Action(action), time_at(start).isoformat(), time_at(end).isoformat(), edited_at=made)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (("window", 22, 31, LATER), ("window", 23.5, 31, EARLIER), True),
        (("window", 22, 31, EARLIER), ("window", 23.5, 31, LATER), False),
        (("window", 22, 31, LATER), ("window", 23.5, 31, LATER), False),
        (("window", 22, 31, LATER), ("window", 23.5, 31, ""), False),
        (("window", 22, 31, LATER), ("wake", 24, 25, EARLIER), False),
        (("sleep", 24, 26, LATER), ("wake", 26 - 1 / 120, 27, EARLIER), True),
        (("sleep", 24, 26, LATER), ("wake", 26, 27, EARLIER), False),
    ],
)
def test_an_older_edit_that_overrides_a_newer_one(first, second, expected):
    assert checked("edits_out_of_order", row(*first), row(*second)) == [expected, False]


@pytest.mark.parametrize(
    ("action", "offset", "made", "expected"),
    [
        ("wake", "+01:00", LATER, True),
        ("wake", "+00:00", LATER, False),
        ("wake", "", LATER, False),
        ("wake", "+01:00", "", False),
        ("note", "+01:00", LATER, False),
    ],
)
def test_an_edit_of_the_page_with_another_offset_than_the_recordings(action, offset, made, expected):
    edit = Correction(
        "p", Action(action), f"2024-06-05T02:00:00{offset}", f"2024-06-05T03:00:00{offset}", edited_at=made
    )
    assert checked("edit_in_another_zone", edit) == [False, expected]
