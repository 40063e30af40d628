"""Label files as labs save them."""

import datetime
import re
from zoneinfo import ZoneInfo

import edfio
import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import Epochs, SleepclassError, SleepclassWarning
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.readers.hypnograms.stages import read_labels

LONDON = ZoneInfo("Europe/London")


def recording(start, hours=14):
    return Epochs("r", pd.Timestamp(start, tz=LONDON).timestamp(), np.zeros(hours * 720), tz=LONDON)


def labels_from(tmp_path, text, start="2024-06-01 23:59:00", hours=1):
    (tmp_path / "psg.txt").write_text(text, encoding="utf-8")
    return read_labels(tmp_path / "psg.txt", recording(start, hours))[0][:5].tolist()


@pytest.mark.parametrize(
    ("name", "evening", "first_step"),
    [("02", "2013-06-10", 445), ("10", "2013-10-24", 175), ("14", "2013-11-18", 198), ("17", "2013-11-28", 404)],
)
def test_remlogic_exports(data, name, evening, first_step):
    path = data / f"hypnograms/mecsleep{name}_psg.txt"
    stages = re.findall(r"^(\w+)\t.*\t30$", path.read_text(encoding="utf-8"), re.MULTILINE)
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
        ("time,stage\n01/07/2024 23:59:30,W\n", 1, "day-first or month-first"),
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


W_N1_N2_N2_R = [Label.W, Label.N1, Label.N2, Label.N2, Label.R]
NSRR_EVENT = (
    "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept>"
    "<Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
)
NSRR_EVENTS = [
    ("Stages|Stages", "Wake|0", 0, 30),
    ("Arousals|Arousals", "Arousal|Arousal ()", 40, 8),
    ("Stages|Stages", "Stage 1 sleep|1", 30, 30),
    ("Stages|Stages", "Stage 2 sleep|2", 60, 60),
    ("Stages|Stages", "REM sleep|5", 120, 30),
]
EXPORTS = {
    "events between": "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
    "W\t23:59:00\tSLEEP-S0\t30\nS1\t23:59:30\tSLEEP-S1\t30\n"
    "S1\t23:59:33\tMCAP-A1\t4\nS2\t00:00:00\tSLEEP-S2\t60\nR\t00:01:00\tSLEEP-REM\t30\n",
    "row of units": "Time,Stage\nmin,\n0,W\n0.5,N1\n1,N2\n1.5,N2\n2,R\n",
    "units in brackets": "Start Time,Event,Duration\n[],[],[s]\n23:59:00,W,30\n23:59:30,N1,30\n00:00:00,N2,60\n"
    "00:01:00,R,30\n",
    "a unit for the duration alone": "Time,Stage,Duration\n,,min\n23:59:00,W,0.5\n23:59:30,N1,0.5\n00:00:00,N2,1\n"
    "00:01:00,R,0.5\n",
    "domino": "Start Time: 01.06.2024 23:59:00\nRate: 30 s\n\n23:59:00,000; Wake\n23:59:30,000; N1\n00:00:00,000; N2\n"
    "00:00:30,000; N2\n00:01:00,000; Rem\n00:01:30,000; A\n",
    "bids": "onset\tduration\ttrial_type\n0\t0\tSleep stage W\n30\tn/a\tSleep stage 1\n35\t3\tarousal\n"
    "60\t0\tSleep stage 2\n"
    "120\t0\tSleep stage R\n",
    "one a line": "stage\nW\nN1\nN2\nN2\nREM\n",
    "numbered epochs": "Epoch,Stage\n1,0\n2,1\n3,2\n4,2\n5,5\n",
    "elapsed": "Elapsed,Stage\n00:00:00,W\n00:00:30,N1\n00:01:00,N2\n00:01:30,N2\n00:02:00,R\n",
    "utc": "time (UTC),stage\n22:59:00,W\n22:59:30,N1\n23:00:00,N2\n23:00:30,N2\n23:01:00,R\n",
    "nsrr": "<PSGAnnotation>" + "".join(NSRR_EVENT.format(*event) for event in NSRR_EVENTS) + "</PSGAnnotation>",
    "compumedics": "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + "".join(f"<SleepStage>{code}</SleepStage>" for code in "01225")
    + "</SleepStages></CMPStudyConfig>",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_hypnograms_as_labs_export_them(tmp_path, export):
    assert labels_from(tmp_path, EXPORTS[export]) == W_N1_N2_N2_R


@pytest.mark.parametrize("encoding", ["utf-16", "gbk"])
def test_xml_in_another_encoding(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><!-- 睡眠 -->{EXPORTS["nsrr"]}'
    (tmp_path / "psg.xml").write_text(text, encoding)
    assert read_labels(tmp_path / "psg.xml", recording("2024-06-01 23:59:00", 1))[0][:5].tolist() == W_N1_N2_N2_R


def test_xml_on_one_long_line(tmp_path):
    assert labels_from(tmp_path, f"<!--{' ' * 1_100_000}-->{EXPORTS['nsrr']}") == W_N1_N2_N2_R


def test_edf_annotations_count_from_the_files_own_start(tmp_path):
    notes = [(0, 30, "Sleep stage W"), (10, None, "Lights off"), (30, 30, "Sleep stage 1"), (60, 60, "Sleep stage N2"),
             (120, 30, "Sleep stage R")]  # fmt: skip
    began = {"starttime": datetime.time(0, 0), "recording": edfio.Recording(startdate=datetime.date(2024, 6, 2))}
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*note) for note in notes], **began).write(tmp_path / "psg.edf")
    labels, _ = read_labels(tmp_path / "psg.edf", recording("2024-06-01 23:59:00"))
    assert labels[:8].tolist() == [Label.UNSCORED] * 2 + W_N1_N2_N2_R + [Label.UNSCORED]


def test_times_from_zero_count_from_the_start_with_a_warning(tmp_path):
    with pytest.warns(SleepclassWarning, match="counted from the signal's start"):
        assert labels_from(tmp_path, EXPORTS["elapsed"].replace("Elapsed", "Time")) == W_N1_N2_N2_R


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,stage\n0,W\n30,бодр\n", "row 3 has 'бодр', an unknown stage"),
        ("time,stage\n0,1\n30,2\n60,3\n", "no code 0"),
        ("time,stage\n0,W\n60,N1\n30,N2\n", "runs backwards at row 4"),
        ("time (samples),stage\n0,W\n3000,N1\n", "'samples', a unit that is not known"),
    ],
)
def test_doubtful_hypnograms_are_refused(tmp_path, text, cause):
    with pytest.raises(SleepclassError, match=cause):
        labels_from(tmp_path, text)
