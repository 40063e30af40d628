"""What run_ggir hands to R and makes of its reply, with a stand-in for rpy2."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.core.errors import SleepclassWarning
from ggir_sleepclass.ggir import run

R = SimpleNamespace(
    NULL="NULL",
    BoolVector=lambda items: ("logical", items),
    FloatVector=lambda items: ("double", items),
    StrVector=lambda items: ("character", items),
    ListVector=lambda items: ("list", items),
)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (None, "NULL"),
        ([], "NULL"),
        (False, ("logical", [False])),
        (np.array([True, False]), ("logical", [True, False])),
        (5, ("double", [5])),
        (range(1, 4), ("double", [1, 2, 3])),
        ((0.5, np.float32(2), True), ("double", [0.5, 2, 1])),
        ("UTC", ("character", ["UTC"])),
        (Path("study"), ("character", ["study"])),
        (["a", 1], ("character", ["a", "1"])),
        ({"a": 1, "b": {"c": None}}, ("list", {"a": ("double", [1]), "b": ("list", {"c": "NULL"})})),
    ],
)
def test_a_python_value_becomes_the_r_value_that_a_user_means(value, expected):
    assert run._to_r(value, R) == expected


def test_a_value_of_rpy2_goes_as_it_is():
    value = type("Function", (), {"__module__": "rpy2.robjects.functions"})()
    assert run._to_r(value, R) is value


def replying(monkeypatch, reply):
    """R will give this reply. The list fills with what it is asked."""
    asked = []

    def caller(_function, arguments):
        asked.append(arguments)
        return [json.dumps(reply)]

    monkeypatch.setattr(run, "_r_side", lambda: (caller, R))
    return asked


def test_arguments_go_to_r_and_its_tables_and_warnings_come_back(monkeypatch):
    asked = replying(monkeypatch, {"tables": {"nights": {"WASO": [0.5, 1]}}, "warnings": ["Mind this."]})
    with pytest.warns(SleepclassWarning, match="Mind this") as caught:
        tables = run.run_ggir("in", "out", do_cal=False)
    assert caught[0].filename == __file__  # it points at the user's line
    assert tables["nights"].to_dict("list") == {"WASO": [0.5, 1]}
    expected = {"datadir": ("character", ["in"]), "outputdir": ("character", ["out"]), "do_cal": ("logical", [False])}
    assert asked == [("list", expected)]


def test_an_error_in_r_is_raised_with_the_folders_name(monkeypatch):
    replying(monkeypatch, {"error": "no files"})
    with pytest.raises(SleepclassError, match=r"^in: no files$"):
        run.run_ggir("in", "out")


@pytest.fixture
def answer(monkeypatch):
    """What R gets when it calls back into Python."""
    as_doubles = SimpleNamespace(from_memoryview=lambda view: np.frombuffer(view).tolist())
    rinterface = SimpleNamespace(
        StrSexpVector=lambda text: json.loads(*text), ListSexpVector=list, ByteSexpVector=as_doubles
    )
    monkeypatch.setitem(sys.modules, "rpy2.rinterface", rinterface)
    return lambda request, payload: run._answer([json.dumps(request)], payload)


def test_r_calls_back_with_its_bytes(answer):
    arguments = {"settings": [], "output": "measures", "sets": ["spread"]}
    payload = np.array([0.5, 0, 1], dtype="<f8").view(np.uint8)
    reply = answer({"action": "hook", "sizes": {"xyz": 3}, "arguments": arguments}, payload)
    assert reply == [{"value": {"$array": 1}, "warnings": []}, [0.5, 0, 1, 0.25, 0, 1]]


def test_an_unexpected_failure_reaches_r_as_an_error_and_not_as_null(answer):
    assert answer({}, []) == [{"error": "Python failed unexpectedly (KeyError: 'sizes')."}]


@pytest.mark.parametrize(
    ("r", "rpy2", "wanted"),
    [("4.2.2", "3.6.9", "rpy2<3.6"), ("4.6.0", "3.5.17", "rpy2>=3.6.7"), ("4.6.1", "3.6.6", "rpy2>=3.6.7")],
)
def test_an_rpy2_that_cannot_load_this_r_is_named(r, rpy2, wanted):
    with pytest.raises(SleepclassError, match=f'rpy2 {rpy2} does not go with R {r}. Run: pip install "{wanted}"'):
        run._check_versions(f'R version {r} (2025-10-31) -- "Name"', rpy2)
