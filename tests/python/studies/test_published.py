"""Study files for the public data sets. The hypnograms are real; the signals are simulated, but for the child's."""

import gzip
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import write_geneactiv
from ggir_sleepclass import SleepclassWarning, evaluate
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.simulate import simulate
from ggir_sleepclass.studies.study import read_study

pytestmark = pytest.mark.filterwarnings("ignore:.*label clock seems offset")


def nights_of(cli, source, folder, out):
    assert cli("study", source, folder, "--out", out).exit_code == 0
    return read_study(out, [], ReadOptions(), calibrate=False, show_progress=False)


@pytest.mark.filterwarnings("ignore:.*(lie outside the signal|counts twice)")
def test_newcastle(cli, data, tmp_path):
    (tmp_path / "set/acc").mkdir(parents=True)
    psg = shutil.copy(data / "hypnograms/mecsleep14_psg.txt", tmp_path / "set")
    left = tmp_path / "set/acc/MECSLEEP14_left wrist_012870_2013-11-19 10-00-00.bin"
    write_geneactiv(simulate(0.1, start=pd.Timestamp("2013-11-18 21:00", tz="UTC").timestamp()).raw(30), left)
    left.with_name(left.name.replace("left", "right") + ".gz").write_bytes(gzip.compress(left.read_bytes(), 1))
    nights = nights_of(cli, "newcastle", tmp_path / "set", tmp_path / "study.csv")
    assert [(night.id, night.person) for night in nights] == [
        (f"mecsleep14_{s}", "mecsleep14") for s in ("left", "right")
    ]
    with open(psg, encoding="utf-8") as file:
        stages = re.findall(r"^(\w+)\t.*\t30$", file.read(), re.MULTILINE)
    assert nights[1].labels[78:278].tolist() == [Label[stage.upper()] for stage in stages[:200]]


@pytest.mark.filterwarnings("ignore:.*lie outside the signal")
def test_michigan_with_an_uneven_rate_and_days_before_the_psg(cli, data, tmp_path):
    for part in ("motion", "labels"):
        (tmp_path / "set" / part).mkdir(parents=True)
    psg = shutil.copy(
        data / "hypnograms/michigan_1360686_labeled_sleep.txt", tmp_path / "set/labels/1360686_labeled_sleep.txt"
    )
    seconds = np.r_[-400_000.0, -399_999, 60 + np.cumsum(np.random.default_rng(0).uniform(0.02, 0.3, 12_000))]
    flat = (seconds < 600).astype(float)
    np.savetxt(tmp_path / "set/motion/1360686_acceleration.txt", np.column_stack([seconds, 1 - flat, 0 * flat, flat]))
    (night,) = nights_of(cli, "michigan", tmp_path / "set", tmp_path / "study.csv")
    turned = np.flatnonzero(night.epochs.anglez < 45)[0] * 5
    assert turned == pytest.approx(600 - 61, abs=5)
    codes = np.loadtxt(psg)[2 : 2 + night.epochs.steps, 1]
    assert (night.labels == Label.W).tolist() == (codes == 0).tolist()


def test_child_mind_gives_each_marked_night(cli, data, tmp_path):
    assert cli("study", "child-mind", data / "child_mind", "--out", tmp_path / "study.csv").exit_code == 0
    with pytest.warns(SleepclassWarning, match="cannot be trusted"):
        found = evaluate(tmp_path / "study.csv")
    assert found.agreement.set_index("metric")["nights"]["tst_min"] == 11
    assert found.scores["tst_bias_min"][0] == pytest.approx(found.agreement.set_index("metric")["bias"]["tst_min"])
    (tmp_path / "study.csv").write_text("mine", encoding="utf-8")
    assert cli("study", "child-mind", data / "child_mind", "--out", tmp_path / "study.csv").exit_code == 2
    assert "holds no signal" in cli("study", "newcastle", tmp_path, "--out", tmp_path / "other.csv").output


def test_a_data_set_on_another_drive_is_named_in_full(cli, tmp_path, monkeypatch):
    def refuse(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    (signal := tmp_path / "MECSLEEP14_left wrist.bin").touch()
    (tmp_path / "mecsleep14_psg.txt").touch()
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", refuse)
        assert cli("study", "newcastle", tmp_path, "--out", tmp_path / "study.csv").exit_code == 0
    assert pd.read_csv(tmp_path / "study.csv")["signal"].tolist() == [signal.as_posix()]
