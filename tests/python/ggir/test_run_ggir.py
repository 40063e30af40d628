"""GGIR from Python. R is embedded for good once it starts, so each case has a process of its own."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from ggir_sleepclass import classify
from ggir_sleepclass.cli.ggir import parse_arguments
from ggir_sleepclass.simulate import simulate, write_actigraph_csv

QUIET = ["do.cal=FALSE", "verbose=FALSE", "visualreport=FALSE", "do.part2.png=FALSE"]


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, encoding="locale")


@pytest.fixture
def datadir(rscript, tmp_path):
    pytest.importorskip("rpy2")
    (tmp_path / "study").mkdir()
    write_actigraph_csv(simulate(1.05).raw(10), tmp_path / "study/p07.csv")
    return tmp_path / "study"


def test_run_ggir_returns_part_4(datadir):
    code = (
        "import sys, ggir_sleepclass as g\n"
        "tables = g.run_ggir(sys.argv[1], sys.argv[2], mode=range(1, 5), desiredtz='UTC', do_cal=False, idloc=6,\n"
        "    verbose=False, visualreport=False, guider='sleepclass', loglocation=None, **{'do.part2.png': False})\n"
        "print(tables['nights_cleaned'].iloc[0].to_json())"
    )
    run = python("-c", code, datadir, datadir.parent)
    assert run.returncode == 0, run.stderr
    night = json.loads(run.stdout.splitlines()[-1])
    assert (night["ID"], night["guider"], night["sleepclass_model"]) == ("p07", "sleepclass", "default")
    assert 60 * night["SleepDurationInSpt"] == pytest.approx(classify(datadir).nights["tst_min"][0], abs=1)
    # The part-1 file that GGIR has just written reads without R.
    assert classify(datadir.parent / "output_study").nights["tst_min"][0] == classify(datadir).nights["tst_min"][0]

    folder = datadir.parent / "output_study"
    again = python("-m", "ggir_sleepclass", "merge", folder, "mode=2:4", "guider=ggir", "verbose=FALSE")
    assert again.returncode == 0 and "1 nights in part 4" in again.stdout, again.stderr
    assert pd.read_csv(folder / "results/part4_nightsummary_sleep_cleaned.csv")["guider"].tolist() == ["HDCZA"]
    code = (
        "import sys, pandas, ggir_sleepclass as g\n"
        "edits = pandas.DataFrame({'id': ['p07'], 'action': 'exclude', 'start': '2024-05-06'})\n"
        "print(g.merge_ggir(sys.argv[1], mode=[2, 3, 4], corrections=edits)['flow'].to_csv())"
    )
    assert "without excluded,0,0" in python("-c", code, folder).stdout


def test_the_command_takes_a_model_that_needs_raw_data(datadir):
    words = ["-m", "ggir_sleepclass", "ggir", datadir, "--out", datadir.parent, "--tz", "UTC", "mode=1:4", *QUIET]
    run = python(*words, "model=sundararajan", "stages=TRUE")
    assert run.returncode == 0, run.stderr
    merged = pd.read_csv(datadir.parent / "output_study/results/sleepclass_epochs/p07.csv.csv")
    direct = classify(datadir, model="sundararajan", stages=True, calibrate=False).epochs
    agreement = (merged[["state", "stage"]] == direct[["state", "stage"]][: len(merged)]).mean()
    assert agreement["state"] > 0.98 and agreement["stage"] > 0.9  # GGIR resamples a little differently

    wrong = python(*words, "colour=red")
    assert wrong.returncode == 1 and "GGIR has no argument colour" in wrong.stderr and "Traceback" not in wrong.stderr


def test_arguments_are_parsed_as_r_would():
    words = ("mode=1:3", "--do.cal", "FALSE", "windowsizes=5,900,3600", "qwindow=c(0, 24)", "sep_reports=,", "x=NULL")
    assert parse_arguments(words) == {
        "mode": [1, 2, 3],
        "do.cal": [False],
        "windowsizes": [5, 900, 3600],
        "qwindow": [0, 24],
        "sep_reports": ",",
        "x": None,
    }
