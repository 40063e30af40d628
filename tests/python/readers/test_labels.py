"""Label files as labs save them."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.readers.hypnograms.stages import read_labels

LONDON = ZoneInfo("Europe/London")


def recording(start, hours=14):
    return Epochs("r", pd.Timestamp(start, tz=LONDON).timestamp(), np.zeros(hours * 720), tz=LONDON)


def labels_from(tmp_path, text, start="2024-06-01 23:59:00", hours=1):
    (tmp_path / "psg.txt").write_text(text)
    return read_labels(tmp_path / "psg.txt", recording(start, hours))[0][:5].tolist()


@pytest.mark.parametrize(
    ("name", "evening", "first_step"),
    [("02", "2013-06-10", 445), ("10", "2013-10-24", 175), ("14", "2013-11-18", 198), ("17", "2013-11-28", 404)],
)
def test_remlogic_exports(data, name, evening, first_step):
    path = data / f"hypnograms/mecsleep{name}_psg.txt"
    stages = re.findall(r"^(\w+)\t.*\t30$", path.read_text(), re.MULTILINE)
    labels, _ = read_labels(path, recording(f"{evening} 20:00"))
    assert labels[first_step : first_step + len(stages)].tolist() == [Label[stage.upper()] for stage in stages]
    assert (labels[:first_step] == Label.UNSCORED).all()
    with pytest.raises(SleepclassError, match="do not overlap"):
        read_labels(path, recording("2013-01-01 20:00"))


def test_seconds_and_code(data):
    path = data / "hypnograms/michigan_1360686_labeled_sleep.txt"
    codes = np.loadtxt(path, dtype=int)[:, 1]
    expected = [Label[{-1: "UNSCORED", 0: "W", 4: "N3", 5: "R"}.get(code, f"N{code}")] for code in codes]
    assert read_labels(path, recording("2020-01-01"))[0][: len(codes)].tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "time,stage\n2024-06-01 23:59:30,W\n2024-06-02 00:00:00,N2\n2024-06-02 00:00:30,R\n",
        "time,stage\n2024-06-01T22:59:30Z,Wake\n2024-06-01T23:00:00Z,S2\n2024-06-01T23:00:30Z,REM\n",
        "Night one\n\nSTAGE ; Time\nw;23:59:30\nn2;0:00:00\nr;0:00:30\n",
        "date\ttime\tstage\n2024-06-01\t23:59:30\tW\n2024-06-02\t00:00:00\tN2\n2024-06-02\t00:00:30\tR\n",
        "1717282770,W\n1717282800,N2\n1717282830,R\n",
        "30 0\n60 2\n90 5\n",
    ],
)
def test_forms_of_one_hypnogram(tmp_path, text):
    assert labels_from(tmp_path, text) == [Label.UNSCORED, Label.W, Label.N2, Label.R, Label.UNSCORED]


@pytest.mark.parametrize(
    ("text", "hours", "message"),
    [
        ("time,stage\n0,W\n30,Dozing\n", 1, "row 3 has 'Dozing', an unknown stage"),
        ("time,stage\n01/06/2024 23:59:30,W\n", 1, "day-first or month-first"),
        ("time,stage\n2023-06-01 23:59:30,W\n", 1, r"labels \(2023-06-01 23:59.*do not overlap the signal \(2024"),
        ("time,stage\n00:10:00,W\n", 50, "more than one night"),
    ],
)
def test_what_is_refused(tmp_path, text, hours, message):
    with pytest.raises(SleepclassError, match=f"psg.txt: .*{message}"):
        labels_from(tmp_path, text, hours=hours)


def test_code_4_is_not_guessed(tmp_path):
    with pytest.warns(SleepclassWarning, match="N4 or REM"):
        assert labels_from(tmp_path, "0 0\n30 4\n")[:2] == [Label.W, Label.SLEEP]
