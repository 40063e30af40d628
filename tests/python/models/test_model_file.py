"""Model files that must be refused, and the one that must always open."""

import copy
import json
import zipfile

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError, load_model
from ggir_sleepclass.models.loading import SHIPPED

RULES = ["vanhees2015", "sadeh1994", "colekripke1992", "sadeh1994-paper", "colekripke1992-paper"]
NAMES = ["default", "stages", "sundararajan", *RULES]
GOOD = SHIPPED / "sundararajan.sleepmodel"


def with_entry(path, name, change):
    with zipfile.ZipFile(GOOD) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for entry in source.namelist():
            target.writestr(entry, change(source.read(entry)) if entry == name else source.read(entry))
    return path


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("model.json", lambda text: json.dumps(json.loads(text) | {"format": 99}), "format 99, newer"),
        ("model.json", lambda text: text.replace(b"enmo_mean", b"heart_rate"), "other features.*heart_rate"),
        ("model.json", lambda text: json.dumps(json.loads(text) | {"feature_set": "x"}), "no feature set 'x'"),
        ("model.json", lambda text: b"{}", "damaged"),
        ("0.npy", lambda array: array + bytes(200 << 20), "larger"),
        ("0.npy", lambda array: array.replace(b"(36,), }         ", b"(36000000000,), }"), "damaged"),
        ("0.npy", lambda array: array.replace(b"'<f4'", b"'|O' "), "damaged"),
    ],
)
def test_a_spoilt_file_is_refused(tmp_path, name, change, message):
    with pytest.raises(SleepclassError, match=f"bad: .*{message}"):
        load_model(with_entry(tmp_path / "bad", name, change))


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "half").write_bytes(GOOD.read_bytes()[:50_000])
    with pytest.raises(SleepclassError, match="half: is cut short"):
        load_model(tmp_path / "half")


def test_a_tree_with_a_loop_is_refused(tmp_path):
    model = copy.deepcopy(load_model(GOOD))
    model.parts["ensembles"]["sleep"][0]["children"][0] = np.zeros(2)
    model.save(tmp_path / "loop")
    with pytest.raises(SleepclassError, match="trees are malformed"):
        load_model(tmp_path / "loop")


@pytest.mark.parametrize("name", ["context", "default-0.1", "vanhees", "vanHees2015"])
def test_an_unknown_name_is_refused_with_the_known_ones(name):
    with pytest.raises(SleepclassError, match=f"{name}: no such model file.* {', '.join(NAMES)}"):
        load_model(name)


def test_a_file_with_a_shipped_models_name_is_the_users_own(tmp_path, monkeypatch):
    load_model("vanhees2015").save(tmp_path / "default")
    monkeypatch.chdir(tmp_path)
    assert load_model("default").name == "vanhees2015"


def test_shipped_models_are_small_listed_and_read_once(cli):
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 10e6
    assert load_model("default") is load_model("default")
    assert [line.split()[0] for line in cli("models").output.splitlines()] == NAMES
    assert all(word in cli("models", "describe", "default").output for word in ("kappa", "limits", "ICHI14", "method"))
