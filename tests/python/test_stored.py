"""What users stored with a release must open in every later one. Never write the files in `stored` again.

They are of format 1, and were made from simulated recordings.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import write_cwa, write_geneactiv
from ggir_sleepclass import classify
from simulated_studies import awkward_days, short_night

STORED = Path(__file__).parent / "stored"
EXPECTED = pd.read_csv(STORED / "p_sleep.csv")


@pytest.mark.parametrize("name", EXPECTED.columns)
def test_a_stored_model_gives_what_it_gave(name):
    p_sleep = classify(short_night(99).raw(10), model=STORED / f"{name}.sleepmodel").epochs["p_sleep"]
    np.testing.assert_allclose(p_sleep[::10], EXPECTED[name], atol=2e-3)


@pytest.mark.parametrize(("ending", "write", "rate"), [("cwa", write_cwa, 98.9), ("bin", write_geneactiv, 85.7)])
def test_a_stored_model_gives_what_it_gave_for_a_device_with_its_own_rate(tmp_path, ending, write, rate):
    write(short_night(99).raw(rate), tmp_path / f"night.{ending}")
    p_sleep = classify(tmp_path / f"night.{ending}", model=STORED / "stages.sleepmodel").epochs["p_sleep"]
    # A sample's time is known to a quarter of a microsecond, and that rounding can turn one tree's vote.
    moved = np.abs(p_sleep[::5].to_numpy() - pd.read_csv(STORED / "p_sleep_from_devices.csv")[ending])
    assert moved.max() < 5e-3 and moved.mean() < 3e-4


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
