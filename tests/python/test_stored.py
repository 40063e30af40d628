"""What users stored with a release must open in every later one. Never write the files in `stored` again.

They are of format 1, and were made from simulated recordings.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import classify
from simulated_studies import short_night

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
    assert (out / "nights.csv").read_text() == (STORED / "output/nights.csv").read_text()
