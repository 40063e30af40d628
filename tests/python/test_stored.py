"""What users stored with a release must open in every later one. Never write the files in `stored` again.

They were made from simulated recordings, by release 0.1.0 unless their name gives another.
"""

import io
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import write_cwa, write_geneactiv
from ggir_sleepclass import classify
from ggir_sleepclass.review.review import Review
from simulated_studies import awkward_days, short_night
from wearers import write_lines

STORED = Path(__file__).parent / "stored"
# Each night's sleep in minutes, with its edit and without.
REVIEWED = {"reviewed-0.2.0": (425.5, 455.5), "reviewed-0.3.0": (425.5, 455.5), "reviewed-0.4.0": (401, 429.5)}
EXPECTED = pd.read_csv(STORED / "p_sleep.csv")


def without_folders(table):
    """The releases wrote each file's whole path."""
    text = re.sub(r'[^\s,"]*simulated/([^\s,"]*/)?', "", table.read_text(encoding="utf-8"))
    return pd.read_csv(io.StringIO(text), dtype=str)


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


@pytest.mark.parametrize("folder", ["output", *REVIEWED])
def test_a_stored_output_folder_gives_the_same_tables_again(cli, tmp_path, folder):
    out = shutil.copytree(STORED / folder, tmp_path / "out")
    (out / "nights.csv").unlink()
    assert (cli("review", out, "--update") if folder in REVIEWED else cli("gather", out)).exit_code == 0
    for name in ("nights", "naps", "days", "summary", "events"):
        stored = without_folders(STORED / folder / f"{name}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv", dtype=str)[list(stored)], stored)


@pytest.mark.parametrize("change", [lambda text: text.replace("425.5", "430"), lambda text: text.replace("\n", ",x\n")])
def test_a_stored_table_that_was_changed_is_not_replaced(cli, tmp_path, change):
    nights = shutil.copytree(STORED / "reviewed-0.3.0", tmp_path / "out") / "nights.csv"
    nights.write_text(mine := change(nights.read_text(encoding="utf-8")), encoding="utf-8")
    assert cli("review", nights.parent, "--update").exit_code == 2 and nights.read_text(encoding="utf-8") == mine


@pytest.mark.parametrize("edits", [[], ["p01,wake,2024-03-31 14:00,2024-03-31 14:10"]], ids=["as stored", "redone"])
def test_the_sentences_of_a_stored_folder_get_their_codes(cli, tmp_path, edits):
    """It has a night that a manifest cuts, a gap at a clock change, a diary and a failure, but no epoch file."""
    out = shutil.copytree(STORED / "checked-0.3.0", tmp_path / "out")
    write_lines(out / "corrections.csv", "id,action,start,end", *edits)
    assert cli("review", out, "--update").exit_code == 0
    for name in ("nights", "summary", "failures", "diary_entries"):
        stored = without_folders(STORED / "checked-0.3.0" / f"{name}.csv")
        if edits and name in ("nights", "summary"):  # rows that are redone get today's words
            stored = stored.drop(columns=["reason", "check", "notes"], errors="ignore")
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv", dtype=str)[list(stored)], stored)
    nights = pd.read_csv(out / "nights.csv", keep_default_na=False)
    assert nights["reason_code"].tolist() == ["cut_off", "mostly_nonwear", ""]
    assert nights["check_codes"].tolist() == [
        "touches_an_end",
        "unusable_in_window;clock_in_doubt",
        "sleep_nearby;clock_in_doubt",
    ]
    assert "outside the study's dates of wear was left out of 1 recording" in (out / "methods.md").read_text("utf-8")


@pytest.mark.parametrize("folder", REVIEWED)
def test_a_stored_review_goes_on_without_the_recording(tmp_path, folder):
    """A reviewer marked 30 min of a night as wake, and accepted it."""
    edited_min, unedited_min = REVIEWED[folder]
    out = shutil.copytree(STORED / folder, tmp_path / "out")
    review = Review(out)
    shown = review.recording("night")
    assert [(night["tst_min"], night["seen"]) for night in shown["nights"]] == [(edited_min, True)]
    assert [(edit["action"], edit["note"]) for edit in shown["edits"]] == [("wake", "read a book")]
    assert [edit["action"] for edit in shown["removed"]] == ([] if folder.endswith("0.2.0") else ["exclude"])

    review.edit("night", "remove", "now", edit_id=shown["edits"][0]["edit_id"])
    review.update_tables()
    assert pd.read_csv(out / "nights.csv")["tst_min"].tolist() == [unedited_min]
    stored, updated = (pd.read_csv(one / "summary.csv") for one in (STORED / folder, out))
    assert set(stored) <= set(updated)
    assert pd.read_csv(out / "nights.csv")["weekend"].equals(pd.read_csv(STORED / folder / "nights.csv")["weekend"])


@pytest.mark.parametrize("name", ["default-0.1", "context", "night"])
def test_a_stored_model_still_sees_nonwear_and_rests_as_it_did(name):
    model = STORED / f"{name}.sleepmodel"
    expected = pd.read_csv(STORED / "p_sleep_with_nonwear.csv")[name]
    np.testing.assert_allclose(classify(awkward_days(), model=model).epochs["p_sleep"][::20], expected, atol=1e-5)
