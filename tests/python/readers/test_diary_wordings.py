"""Headers and cells that a diary could be misread by. Each diary here says 23:10 to 07:20 on the night of 6 May."""

import numpy as np
import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, classify
from ggir_sleepclass.simulate import simulate

NIGHT = simulate(1).epochs("p01")


def window_by(diary, tmp_path, **options):
    if isinstance(diary, list):
        (tmp_path / "diary.csv").write_text("\n".join(diary), encoding="utf-8")
        diary = tmp_path / "diary.csv"
    night = classify(NIGHT, diary=diary, tz="Europe/London", **options).nights.iloc[0]
    return night["guider"], f"{night['window_start']:%d %H:%M}", f"{night['window_end']:%d %H:%M}"


@pytest.mark.parametrize(
    "lines",
    [
        ["id,Yesterday's date,Bedtime last night,Wake time this morning", "p01,2024-05-06,23:10,07:20"],
        ["id,diary_date,bedtime_prev_night,waketime", "p01,2024-05-07,23:10,07:20"],
        ["id,bed..UTC.,wake..UTC.", "p01,2024-05-06 22:10,2024-05-07 06:20"],
        ["id,date,type,bed,wake", "p01,2024-05-06,off,23:10,07:20"],
        ["id,date,bed,wake", "p0160sec.agd,2024-05-06,23:10,07:20"],
    ],
)
def test_it_is_read_as_it_was_meant(lines, tmp_path):
    assert window_by(lines, tmp_path) == ("diary", "06 23:10", "07 07:20")


def test_single_precision_in_a_data_frame_adds_no_digits(tmp_path):
    frame = pd.DataFrame({"id": "p01", "date": "2024-05-06", "bed": np.float32([23.1]), "wake": np.float32([7.2])})
    assert window_by(frame, tmp_path, diary_columns="numbers=clock") == ("diary", "06 23:10", "07 07:20")


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (["id,date,bed_h,bed_m,wake_h,wake_m", "p01,2024-05-06,23,10,7,20"], "bed=bed_h,wake=wake_h", "two columns"),
        (["id,Date completed,bed,wake", "p01,2024-05-07,23:10,07:20"], None, '"morning=Date completed"'),
        (
            [
                "id,date,bed,wake",
                *(
                    f"{name},2024-05-0{day},23:10,07:20"
                    for name, day in zip(["p01", "p02", "p01", ""], "6678", strict=True)
                ),
            ],
            None,
            "row 5 has no id",
        ),
    ],
)
def test_or_it_is_refused_for_the_true_cause(lines, options, cause, tmp_path):
    with pytest.raises(SleepclassError, match=cause):
        window_by(lines, tmp_path, diary_columns=options)
