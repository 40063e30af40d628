"""What a file declares is obeyed, and an export that cannot be used is named."""

import pandas as pd
import pytest

from ggir_sleepclass import SleepclassError, read

ACTILIFE = (
    "--- Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 date format {} at 10 Hz  Filter Normal ---\n"
    "Serial Number: X\nStart Time 21:00:00\nStart Date {}\nEpoch Period (hh:mm:ss) 00:00:00\n" + "x\n" * 4 + "---\n"
)
AXES = "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
GENEACTIV = "Device Type,GENEActiv\nSubject Notes,\0\0\0\0\nx gain,25344\n\n"


def stamped(form, cells, rows=40, step="100ms"):
    times = pd.date_range("2023-11-05 23:10", periods=rows, freq=step)
    return "".join(f"{time:{form}}"[: -3 if form.endswith("f") else None] + f",{cells}\n" for time in times)


@pytest.fixture
def reading(tmp_path):
    def run(text, **options):
        (tmp_path / "file.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "file.csv", **{"tz": "Europe/Berlin"} | options)

    return run


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (ACTILIFE.format("yy-MM-dd", "23-11-05") + AXES + "0,0,1\n" * 40, "21:00"),
        (ACTILIFE.format("dd-MMM-yy", "05-Nov-23") + "0,0,1\n" * 40, "21:00"),
        (
            ACTILIFE.format("d/M/yyyy", "5/11/2023") + "Timestamp," + AXES + stamped("%d/%m/%Y %H:%M:%S.%f", "0,0,1"),
            "23:10",
        ),
        (ACTILIFE.format("M/d/yyyy", "11/5/2023") + stamped("%m/%d/%Y %H:%M:%S.%f", "0,0,1"), "23:10"),
        ("1699222200.0, 1699222200.0, 1699222200.0\n32.0, 32.0, 32.0\n" + "0,0,64\n" * 40, "23:10"),
        ("time (UTC-1),x (mg),y (mg),z (mg)\n" + stamped("%Y-%m-%d 21:%M:%S.%f", "0,0,1000"), "23:10"),
        ("time,x,y,z\n,m/s2,m/s2,m/s2\n" + stamped("%Y-%m-%d %H:%M:%S.%f", "0,0,9.80665"), "23:10"),
        (GENEACTIV + stamped("%Y-%m-%d %H:%M:%S:%f", "0,0,1,12,0,29.5"), "23:10"),
    ],
)
def test_raw_exports(reading, text, start):
    frame = reading(text).to_frame()
    assert len(frame) == 40
    assert frame["time"][0] == pd.Timestamp(f"2023-11-05 {start}", tz="Europe/Berlin")
    assert frame.iloc[0, 1:].tolist() == pytest.approx([0, 0, 1])


def test_geneactiv_keeps_its_temperature(reading):
    raw = reading(GENEACTIV + stamped("%Y-%m-%d %H:%M:%S:%f", "0,0,1,12,0,29.5"))
    assert set(next(raw.blocks()).temperature) == {29.5}


def test_units_of_epochs_and_an_id_that_numbers_the_rows(reading):
    rows = stamped("%Y-%m-%d %H:%M:%S", "0.5,1.5,86", step="5s").splitlines()
    epochs = reading("id,time,anglez [rad],ENMO_mg,temp (°F)\n" + "".join(f"{n},{row}\n" for n, row in enumerate(rows)))
    assert (epochs.anglez[0], epochs.enmo[0], epochs.temperature[0]) == pytest.approx((28.648, 0.0015, 30), rel=1e-4)


def test_a_two_digit_year_needs_its_order_unless_the_days_settle_it(reading):
    one_day = "time,anglez\n" + stamped("%y-%m-%d %H:%M:%S", "1", step="5s")
    with pytest.raises(SleepclassError, match="year-first"):
        reading(one_day)
    two_days = "time,anglez\n" + stamped("%y-%m-%d %H:%M:%S", "1", rows=900, step="5s")
    for epochs in (reading(one_day, date_order="ymd"), reading(two_days)):
        assert f"{epochs.to_frame()['timestamp'][0]:%Y-%m-%d}" == "2023-11-05"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GENEACTIV + stamped("%Y-%m-%d %H:%M:%S:%f", "0,0,1,0,0,30,5,0,0,0,1", step="60s"), "epoch-compressed"),
        ('"Actiware Export File (Version 05.00)"\n"Line","Date","Activity"\n1,2/3/2020,5\n', "an Actiwatch export"),
        ('"Fichier d\'exportation Actiware";;;\n"Ligne";"Date";"Heure"\n1;2/3/2020;22:00\n', "Actiware.*in English"),
        (
            "+---+ Condor Instruments Report +---+\nDATE/TIME;PIM\n06/05/2024 22:00:00;5\n",
            "ActTrust.*its maker's program.$",
        ),
        ("1699222200.000000\n4.000000\n31.2\n31.3\n", "Empatica E4 file of another sensor"),
        ("time,x (counts),y,z\n" + stamped("%Y-%m-%d %H:%M:%S.%f", "0,0,1"), r"'x \(counts\)' has a unit"),
        (
            "time,anglez\n" + stamped("%Y-%m-%d %H:%M:%S", "1", step="5s") + "2024-10-01 00:00:00,1\n",
            "clock was probably reset",
        ),
        (
            "time,anglez\n" + stamped("%Y-%m-%d %H:%M:%S", "1", step="5s") + "9999-12-31 23:59:55,1\n",
            "clock|cannot be read",
        ),
        (ACTILIFE.format("yy-MM-dd", "23-11-05") + "0,1\n" * 40, "fewer than three axes"),
    ],
)
def test_what_cannot_be_used_is_named(reading, text, cause):
    with pytest.raises(SleepclassError, match=f"file.csv: .*{cause}"):
        reading(text)
