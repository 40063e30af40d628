"""What the last release offered is still there, unless it is listed here. Never write a file in `released` again."""

import json

import pytest

from public_surface import RELEASED, public_surface

# NEWS.md gives the upgrade step for each.
WITHDRAWN_OR_CHANGED = set()


@pytest.fixture(scope="module")
def today():
    return public_surface()


@pytest.fixture(scope="module")
def released():
    return json.loads((RELEASED / "0.4.0.json").read_text(encoding="utf-8"))


def has_got_a_default(argument, arguments_today):
    with_default = argument.removesuffix("no default") + "default"
    return argument.endswith("no default") and any(other.startswith(with_default) for other in arguments_today)


def test_every_released_name_argument_flag_and_column_is_still_there(released, today):
    assert released.keys() - today.keys() == set()
    offered = {where: names for where, names in released.items() if not where.endswith(" requires")}
    missing = [(where, name) for where, names in offered.items() for name in names if name not in today[where]]
    gone = {(where, name) for where, name in missing if not has_got_a_default(name, today[where])}
    assert gone - WITHDRAWN_OR_CHANGED == set()


def test_nothing_new_is_required(released, today):
    added = [(where, name) for where, names in released.items() for name in today[where] if name not in names]
    assert [(where, name) for where, name in added if where.endswith(" requires") or "no default" in name] == []
