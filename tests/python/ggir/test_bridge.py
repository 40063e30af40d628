"""The one function that R calls, with JSON and bytes as R sends them."""

import json

import numpy as np
import pytest
from merging import as_r_reads

from ggir_sleepclass import classify, features
from ggir_sleepclass.ggir import bridge
from ggir_sleepclass.simulate import START, simulate

EPOCHS = simulate(0.1).epochs()
COLUMNS = {"timestamp": START + 5 * np.arange(1728), "anglez": EPOCHS.anglez, "ENMO": EPOCHS.enmo}


def call(action, arrays=None, **arguments):
    """jsonlite writes an empty list as [], also where a mapping is meant."""
    arrays = arrays or {}
    request = {"action": action, "sizes": {name: len(x) for name, x in arrays.items()} or [], "arguments": arguments}
    payload = b"".join(np.asarray(values, dtype="<f8").tobytes() for values in arrays.values())
    text, *pieces = bridge.call(json.dumps(request), bytearray(payload))

    def decoded(node):
        if list(node) == ["$array"]:
            return np.frombuffer(pieces[node["$array"] - 1]).tolist()
        is_column = "type" in node and "values" in node
        return {key: node[key] for key in node if key != "levels"} | {"values": as_r_reads(node)} if is_column else node

    return json.loads(text, object_hook=decoded)


def hook_of(**arguments):
    return call("describe", **{"settings": [], **arguments})["value"].get("hook")


def test_describe_tells_r_the_hooks_rate_and_columns():
    assert hook_of(output="labels") == {
        "output": "labels",
        "sets": ["night"],
        "rate": 10,
        "columns": ["wake_sleep"],
        "measures": [],
    }
    hook = hook_of(output="labels", settings={"stages": True})
    assert (hook["rate"], hook["columns"]) == (30, ["wake_sleep", "sleep_stage"])
    assert len(hook["measures"]) == 18 and hook["measures"][0].startswith("sleepclass_sundararajan_")


@pytest.mark.parametrize(
    ("arguments", "sets", "columns"),
    [
        ({"output": "features"}, ["night"], 70),
        ({"output": "features", "set": "chao"}, ["chao"], 61),
    ],
)
def test_the_hook_gives_the_columns_of_the_sets_that_are_needed(arguments, sets, columns):
    hook = hook_of(**arguments)
    assert (hook["sets"], len(hook["columns"])) == (sets, columns)


def test_describe_gives_back_the_settings_and_passes_on_our_warnings():
    reply = call("describe", settings={"wear_site": "hip", "min_nap_min": 20}, output="labels")
    assert reply["value"]["settings"] == {"wear_site": "hip", "min_nap_min": 20}
    assert reply["value"]["record"]["min_nap_min"] == 20
    (warning,) = reply["warnings"]
    assert "the device was on the hip" in warning


def test_a_wrong_setting_comes_back_as_an_error():
    reply = call("describe", settings={"threshold": 2}, output="labels")
    assert reply == {"error": "threshold is 2; give a probability between 0 and 1."}


def test_matrices_cross_a_column_at_a_time_as_r_stores_them():
    x, y, z = np.repeat([[0.5, -1], [0.25, 0], [1, 0.5]], 300, axis=1)
    reply = call("hook", {"xyz": np.r_[x, y, z]}, settings=[], output="measures", sets=["spread"])
    assert reply == {"value": [0.5, -1, 0.25, 0, 1, 0.5, 0.25, 1, 0.0625, 0, 1, 0.25], "warnings": []}


def test_the_hooks_labels_are_all_states_and_then_all_stages():
    xyz = np.repeat(np.random.default_rng(0).normal(0, 0.6, (3, 120)), 150, axis=1).ravel()
    reply = call("hook", {"xyz": xyz}, settings={"stages": True}, output="labels", sets=["night", "sundararajan"])
    assert reply["value"] == ["Wake"] * 20 + ["W"] * 20


def test_a_data_frame_is_put_together_again_and_classified():
    value = call("classify", COLUMNS, settings={"threshold": 0.3}, zones={"timestamp": "Etc/GMT-9"})["value"]
    assert list(value["tables"]) == ["epochs", "nights", "naps", "days", "summary", "events", "failures"]
    epochs = value["tables"]["epochs"]
    assert epochs["time"] == {"type": "double", "tz": "Etc/GMT-9", "values": [START + 30 * n for n in range(288)]}
    assert epochs["p_sleep"]["values"] == classify(EPOCHS.to_frame(), threshold=0.3).epochs["p_sleep"].tolist()
    assert value["anglez"] == EPOCHS.anglez.reshape(288, 6).mean(axis=1).tolist()


def test_one_path_gives_the_features_of_that_file(tmp_path):
    path = tmp_path / "p01.csv"
    EPOCHS.to_frame().to_csv(path, index=False)
    value = call("features", settings={"set": "context"}, path=[str(path)])["value"]
    assert value["s5_size_now"]["values"] == features(path, "context")["s5_size_now"].tolist()


def test_several_paths_are_classified_together(tmp_path):
    paths = [str(tmp_path / f"{name}.csv") for name in ("p01", "p02")]
    for path in paths:
        EPOCHS.to_frame().assign(device=path).to_csv(path, index=False)
    value = call("classify", settings={"model": "default"}, path=paths)["value"]
    assert (value["tables"]["summary"]["id"]["values"], len(value["anglez"])) == (["p01", "p02"], 2 * 288)


def test_an_unknown_argument_is_refused_with_the_known_ones():
    reply = call("features", settings={"colour": 1, "tz": "UTC"}, path=["p01.csv"])
    assert reply["error"].startswith("There is no argument colour. The arguments are set, tz,")


def test_a_folder_is_locked_until_it_is_unlocked(tmp_path):
    done = {"value": None, "warnings": []}
    for _ in range(2):
        assert call("lock", folder=str(tmp_path)) == done
        assert "another run is writing" in call("lock", folder=str(tmp_path))["error"]
        assert call("unlock", folder=str(tmp_path)) == done
