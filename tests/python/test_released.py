"""A program written against a release keeps working. Never write a file in `released` again."""

import json

import pytest

from public_surface import RELEASED, public_surface


@pytest.fixture(scope="module")
def today():
    return public_surface()


@pytest.fixture(params=sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def has_got_a_default(argument, today):
    return argument.endswith("no default") and any(one.startswith(argument[:-10] + "default") for one in today)


def test_every_released_name_argument_flag_and_column_is_still_there(released, today):
    assert released.keys() - today.keys() == set()
    offered = {where: names for where, names in released.items() if not where.endswith(" requires")}
    gone = [(where, name) for where, names in offered.items() for name in names if name not in today[where]]
    assert [(where, name) for where, name in gone if not has_got_a_default(name, today[where])] == []


def test_nothing_new_is_required(released, today):
    added = [(where, name) for where, names in released.items() for name in today[where] if name not in names]
    assert [(where, name) for where, name in added if where.endswith(" requires") or "no default" in name] == []
