"""What every recipe must do: train, save, load, and classify someone new, also through GGIR's hook."""

import subprocess
import sys

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError, classify, load_model, train
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.ggir import hook
from ggir_sleepclass.method import Method
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.simulate import ASLEEP
from ggir_sleepclass.training.recipes import RECIPES
from simulated_studies import short_night


@pytest.fixture(scope="module", params=list(RECIPES))
def trained(request, study, tmp_path_factory):
    if extra := RECIPES[request.param].extra:
        pytest.importorskip({"deep": "torch", "boost": "xgboost"}[extra])
    path = tmp_path_factory.mktemp("model") / request.param
    return train(study, request.param, path, quick=True, validation="holdout"), path


def test_it_learns_and_survives_saving(trained):
    model, path = trained
    night = short_night(99)
    fresh, loaded = (classify(night.raw(10), model=one).epochs for one in (model, path))
    assert fresh.equals(loaded)
    # The change-point network marks the sleep period, and so misses the waking within it.
    least_accuracy, least_kappa = (0.9, 0.7) if model.kind == "change_points" else (0.97, 0.92)
    assert np.mean((loaded["state"] == "Sleep") == (night.truth[3::6] == ASLEEP)) > least_accuracy
    assert load_model(path).card["scores"]["a held-out test set of people"]["kappa"] > least_kappa


def test_it_runs_in_the_hook_or_says_why_not(trained):
    model, _ = trained
    features = feature_set(model.feature_set)
    raw = short_night(99).raw(features.hook_rate)
    block = raw.to_frame()[["x", "y", "z"]].to_numpy()
    if features.needs_clock:
        with pytest.raises(SleepclassError, match="sleepclass_ggir"):
            labels_in_the_hook(block, model)
    else:
        whole = classify(raw, model=model, calibrate=False).epochs["state"]
        assert labels_in_the_hook(block, model) == whole.tolist()


def test_it_classifies_without_any_training_library(trained, study):
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['sklearn', 'imblearn', 'xgboost']))\n"
        "import ggir_sleepclass as g\n"
        f"print(len(g.classify({str(study.parent / 'n0.parquet')!r}, model={str(trained[1])!r}).epochs), "
        "'torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8").stdout == "360 False\n"


def labels_in_the_hook(block, model):
    sets = [features.name for features in Method.load(Settings(model)).feature_sets]
    return hook.block_columns({"xyz": block.T.ravel()}, {"model": model}, "labels", sets)
