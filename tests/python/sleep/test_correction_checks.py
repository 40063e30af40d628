"""Corrections that may not do what was meant. The nights run from 23:00 to 07:00, on UTC."""

import pytest

from constructed import Action, Correction, Days

LATER = "2024-07-01T09:00:00+00:00"


def checked(code, *rows):
    nights = Days(12, 60).tables([(23, 31), (47, 55)], corrections=rows).nights
    return [code in codes.split(";") for codes in nights["check_codes"]]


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
        "p",
        Action(action),
        f"2024-06-05T02:00:00{offset}",
        f"2024-06-05T03:00:00{offset}",
        reviewer="A",
        edited_at=made,
    )
    assert checked("edit_in_another_zone", edit) == [False, expected]
