"""The import of the models that Sundararajan et al. published."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass import classify, load_model
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.models.classifiers import probability
from simulated_studies import short_night

SAV = Path(__file__).parent / "sav"


def test_imported_models_give_the_probabilities_of_scikit_learn_0_22(cli, tmp_path):
    assert cli("models", "import", SAV, "--out", tmp_path / "m").exit_code == 0
    ensembles = load_model(tmp_path / "m").parts["ensembles"]
    expected = np.loadtxt(SAV / "expected.csv", delimiter=",")
    table = pd.DataFrame(expected[:, :36], columns=feature_set("sundararajan").names)
    found = np.column_stack([probability(ensembles[question], table) for question in ("sleep", "nonwear")])
    np.testing.assert_allclose(found, expected[:, 36:], atol=1e-6)
    epochs = classify(short_night(1).raw(30), model=tmp_path / "m").epochs
    assert ((epochs["state"] == "Nonwear") == (epochs["p_nonwear"] >= 0.5)).all()


def test_an_unknown_class_is_refused_by_name_and_not_run(cli, tmp_path):
    class MakesAFile:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "fold1_binary_balanced_RF.sav").write_bytes(pickle.dumps([MakesAFile(), None]))
    run = cli("models", "import", tmp_path, "--out", tmp_path / "m")
    assert run.exit_code == 1 and re.search(r"fold1_binary.*names pathlib.*Path\.touch", run.output)
    assert not (tmp_path / "ran").exists()


def test_a_sav_file_that_is_cut_short_is_refused(cli, tmp_path):
    name = "fold1_binary_balanced_RF.sav"
    (tmp_path / name).write_bytes((SAV / name).read_bytes()[:9000])
    run = cli("models", "import", tmp_path, "--out", tmp_path / "m")
    assert run.exit_code == 1 and "cut short" in run.output
