"""What differs on Windows and macOS, as far as it can be simulated here."""

import ast
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, classify
from ggir_sleepclass.review.review import Review


def takes_the_default_encoding(call):
    name, words = ast.unparse(call.func), {keyword.arg for keyword in call.keywords}
    if name == "open" or name.endswith(".open"):
        mode = call.args[name == "open" :][:1]
        is_text = not mode or ast.unparse(mode[0]) in ("'r'", "'w'", "'a'", "'x'")
    elif name.startswith("subprocess."):
        is_text = "text" in words
    else:  # a further argument is the encoding
        is_text = (name.rpartition(".")[2], len(call.args)) in (("read_text", 0), ("write_text", 1))
    return is_text and "encoding" not in words


def test_no_text_is_read_or_written_in_the_default_encoding():
    """That is cp1252 on Windows. Ruff's rule for this misses a path such as `folder / "a.csv"`."""
    root = Path(__file__).parents[2]
    found = [
        f"{path}:{node.lineno}"
        for folder in ("ggir_sleepclass", "weights", "benchmarks", "tests/python")
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and takes_the_default_encoding(node)
    ]
    assert found == []


def test_a_narrow_default_encoding_and_spawned_workers(three_days, tmp_path):
    """Any file that is opened without an encoding is an error here."""
    three_days[:2000].to_parquet(tmp_path / "a.parquet")
    three_days[:2100].to_parquet(tmp_path / "b.parquet")
    (tmp_path / "study.csv").write_text("id,file,site\n患者1,a.parquet,Łódź\nb,b.parquet,", encoding="utf-8")
    start = "import multiprocessing as m; m.set_start_method('spawn'); from ggir_sleepclass.cli import main; main()"
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning:ggir_sleepclass"]
    words = ["classify", "--manifest", tmp_path / "study.csv", "--out", tmp_path / "結果", "--jobs", "2"]
    done = subprocess.run(
        [sys.executable, *strict, "-c", start, *words],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and b"ggir_sleepclass" not in done.stderr, done.stderr
    assert pd.read_csv(tmp_path / "結果/summary.csv").set_index("id")["site"]["患者1"] == "Łódź"


def test_a_file_that_is_open_elsewhere_is_named_and_stays_as_it_was(three_days, tmp_path, monkeypatch):
    classify(three_days).save(tmp_path, report=False)
    review = Review(tmp_path)
    review.edit("recording", "flag", "one", night="2024-05-06")
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}

    def refuse(*_):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(os, "replace", refuse)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with pytest.raises(SleepclassError, match=r"corrections\.csv: cannot be replaced\. Close it"):
        review.edit("recording", "exclude", "two", nights=["2024-05-06"])
    with pytest.raises(SleepclassError, match=r": cannot be replaced\. Close it"):
        review.update_tables()
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    assert [one["action"] for one in review.recording("recording")["edits"]] == ["flag"]


def test_ids_that_differ_only_in_case_get_files_that_differ_in_more(three_days, tmp_path):
    classify(pd.concat(three_days[:2000].assign(series_id=name) for name in ("P1", "p1"))).save(tmp_path, report=False)
    assert len({path.name.lower() for path in (tmp_path / "epochs").iterdir()}) == 2


def test_a_recording_from_before_1970_has_the_same_nights(three_days):
    """Python dates a time of day in 1900, which Windows's own clock functions refuse."""
    times = pd.date_range("1900-01-01 12:00", periods=len(three_days), freq="5s")
    nights = classify(three_days.assign(timestamp=times), tz="UTC").nights
    assert nights["calendar_date"].tolist() == ["1900-01-01", "1900-01-02", "1900-01-03"]
    assert nights["tst_min"].tolist() == classify(three_days).nights["tst_min"].tolist()
