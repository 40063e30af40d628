"""What users stored with a release must open in every later one. Never write the files in `stored` again.

They are of format 1, and were made from simulated recordings.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import classify
from simulated_studies import awkward_days, short_night

STORED = Path(__file__).parent / "stored"
EXPECTED = pd.read_csv(STORED / "p_sleep.csv")


@pytest.mark.parametrize("name", EXPECTED.columns)
def test_a_stored_model_gives_what_it_gave(name):
    p_sleep = classify(short_night(99).raw(10), model=STORED / f"{name}.sleepmodel").epochs["p_sleep"]
    np.testing.assert_allclose(p_sleep[::10], EXPECTED[name], atol=2e-3)


def test_a_stored_output_folder_gathers_to_the_same_tables(cli, tmp_path):
    out = shutil.copytree(STORED / "output", tmp_path / "out")
    (out / "nights.csv").unlink()
    assert cli("gather", out).exit_code == 0
    for name in ("nights", "naps", "days", "summary", "events"):
        stored = pd.read_csv(STORED / "output" / f"{name}.csv", dtype=str)
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv", dtype=str)[list(stored)], stored)


@pytest.mark.parametrize("name", ["default-0.1", "context", "night"])
def test_a_stored_model_still_sees_nonwear_and_rests_as_it_did(name):
    model = name if name == "default-0.1" else STORED / f"{name}.sleepmodel"
    expected = pd.read_csv(STORED / "p_sleep_with_nonwear.csv")[name]
    np.testing.assert_allclose(classify(awkward_days(), model=model).epochs["p_sleep"][::20], expected, atol=1e-5)
