"""The command line and the files that it writes."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import ggir_sleepclass

PROMISED = {
    "epochs/p1.csv": "time state p_sleep p_nonwear in_window nap",
    "nights.csv": "id night calendar_date window_start window_end onset wakeup guider spt_min tst_min waso_min se_pct "
    "lps_min awakenings nonwear_pct valid",
    "naps.csv": "id start end duration_min",
    "days.csv": "id sleep_min nonwear_min nap_count nap_min",
    "summary.csv": "id sleep_min nonwear_min nap_count nap_min nap_min_per_week",
    "failures.csv": "id source reason",
}


@pytest.fixture
def table(tmp_path, three_days):
    three_days.to_csv(tmp_path / "p1.csv.gz", index=False)
    return tmp_path / "p1.csv.gz"


def test_classify_writes_what_is_promised_and_what_python_saves(cli, table, tmp_path):
    assert cli("classify", table, "--out", tmp_path / "cli", "--tz", "Europe/Berlin").exit_code == 0
    ggir_sleepclass.classify(table, tz="Europe/Berlin").save(tmp_path / "api", report=False)
    for name, columns in PROMISED.items():
        assert set(columns.split()) <= set(pd.read_csv(tmp_path / "cli" / name)), name
        assert (tmp_path / "cli" / name).read_bytes() == (tmp_path / "api" / name).read_bytes()
    assert pd.read_csv(tmp_path / "cli/epochs/p1.csv")["time"][1] == "2024-05-06T14:00:30+02:00"
    assert json.loads((tmp_path / "cli/run.json").read_text(encoding="utf-8"))["model"]["name"] == "default"
    page = (tmp_path / "cli/reports/p1.html").read_text(encoding="utf-8")
    assert "data:image/png" in page and "http" not in page


def test_the_demo_says_that_it_is_simulated(cli, tmp_path):
    run = cli("demo", "--out", tmp_path)
    assert "is simulated" in run.output and "7 of 7 nights valid, naps: 1, nonwear: 3.0 h" in run.output
    assert "is simulated" in (tmp_path / "reports/simulated_week.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "option", [("--tz", "Mars/Base"), ("--model", "nonesuch"), ("--threshold", "7"), ("--jobs", 0)]
)
def test_a_wrong_call_exits_with_2_and_writes_nothing(cli, table, tmp_path, option):
    assert cli("classify", table, "--out", tmp_path / "out", *option).exit_code == 2
    assert not (tmp_path / "out").exists()


def test_features(cli, table, tmp_path):
    assert cli("features", table, "--set", "context", "--out", tmp_path / "f.csv").exit_code == 0
    features = pd.read_csv(tmp_path / "f.csv")
    assert len(features) == 3 * 2880 and features.notna().all(axis=None)


def test_classifying_imports_no_training_library(table):
    code = f"import sys, ggir_sleepclass as g; g.classify({str(table)!r}); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"sklearn", "imblearn", "torch", "xgboost", "scipy", "matplotlib"} & set(loaded)
