"""The tables of some simulated studies stay as they are."""

import os

import pandas as pd
import pytest

from pinned_studies import STUDIES
from pinning import assert_pinned

TABLES = ("nights", "naps", "days", "summary", "events", "failures", "diary_entries")
LABELS = ["state", "in_window", "nap", "imputed", "nonwear_cause"]


def changing_epochs(out):
    """Return the rows of all epoch files at which a label changes."""
    tables = {path.stem: pd.read_csv(path, dtype=str, keep_default_na=False) for path in (out / "epochs").iterdir()}
    changes = {name: table[(table[LABELS] != table[LABELS].shift()).any(axis=1)] for name, table in tables.items()}
    return pd.concat(changes, names=["id"]).reset_index("id").sort_values("id", kind="stable")


def tables_of(study, folder, cli):
    """Classify the study, and return each table as csv text, without versions and paths."""
    out = folder / "out"
    cli("classify", *study(folder), "--out", out, "--no-report")
    paths = [out / f"{name}.csv" for name in TABLES]
    tables = {path.name: pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths if path.exists()}
    tables["epochs.csv"] = changing_epochs(out)
    texts = {name: table.drop(columns="version", errors="ignore").to_csv(index=False) for name, table in tables.items()}
    return {name: text.replace(f"{folder}{os.sep}", "").replace(os.sep, "/") for name, text in texts.items()}


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_gives_its_pinned_tables(study, tmp_path, cli):
    assert_pinned(study.__name__, tables_of(study, tmp_path, cli))
