"""Words are for people. No number, validity or code may follow from them."""

import re

import pandas as pd
import pytest

from ggir_sleepclass import classify
from ggir_sleepclass.core.messages import Code
from ggir_sleepclass.core.wording import CODES
from pinned_studies import STUDIES

WORDED = ["reason", "check", "notes"]


def without_words(out):
    """Return every table of the folder without its worded columns, and the methods paragraph."""
    tables = {path.relative_to(out): pd.read_csv(path, dtype=str) for path in out.rglob("*.csv")}
    texts = {name: table.drop(columns=WORDED, errors="ignore").to_csv() for name, table in tables.items()}
    return texts | {"methods": (out / "methods.md").read_text(encoding="utf-8")}


@pytest.mark.parametrize("study", STUDIES)
def test_rewording_every_message_changes_nothing_else(study, tmp_path, cli, monkeypatch):
    arguments = [*study(tmp_path), "--no-report"]
    cli("classify", *arguments, "--out", tmp_path / "before")
    for code in CODES.values():
        monkeypatch.setattr(code, "wording", "reworded")
    cli("classify", *arguments, "--out", tmp_path / "after")
    assert without_words(tmp_path / "after") == without_words(tmp_path / "before")
    words = pd.read_csv(tmp_path / "after" / "nights.csv")[["reason", "check"]].stack().dropna()
    assert len(words) and words.str.fullmatch("reworded(; reworded)*").all()


def test_no_two_kinds_of_message_share_a_code():
    assert len(CODES) == sum(len(kind) for kind in Code.__subclasses__())


def test_the_dictionary_explains_each_code_of_the_nights(tmp_path):
    folder, *_ = STUDIES[0](tmp_path)
    with pytest.warns(UserWarning, match="1 of 10 recordings failed"):
        classify(folder, tz="Europe/London").save(tmp_path / "out", report=False)
    nights, dictionary = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("nights", "dictionary"))
    assert nights["reason_code"].isna().equals(nights["valid"])
    assert nights["check_codes"].isna().equals(nights["check"].isna())
    used = {code for cell in nights[["reason_code", "check_codes"]].stack().dropna() for code in cell.split(";")}
    explained = dictionary[dictionary["file"] == "codes"].set_index("column")["description"]
    assert len(used) > 15 and all(re.fullmatch(r"[A-Z].{15,}\.", explained[code]) for code in used)
