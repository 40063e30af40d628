"""What scorers look at reaches the epoch files."""

import actfast
import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import write_geneactiv
from ggir_sleepclass import classify
from ggir_sleepclass.simulate import simulate


@pytest.mark.parametrize(
    ("name", "sensor"),
    [
        ("ax3_testfile.cwa", "low_frequency"),
        ("GENEActiv_testfile.bin", "high_frequency"),
        ("actigraph_testfile.gt3x", "light"),
    ],
)
def test_the_light_of_real_files_is_that_of_another_reader(data, name, sensor):
    theirs = actfast.read(str(data / "devices" / name))["timeseries"][sensor]
    epochs = classify(data / "devices" / name, device_tz="UTC").epochs
    steps = (theirs["datetime"] - epochs["time"][0].value) // (30 * 10**9)
    expected = pd.Series(theirs["light"].astype(float)).groupby(steps).mean().reindex(epochs.index)
    np.testing.assert_allclose(epochs["light"], expected, rtol=0.1, atol=0.5)


def test_one_pressed_sample_of_a_geneactiv_marks_its_epoch(tmp_path):
    write_geneactiv(simulate(1 / 288).raw(100), tmp_path / "p.bin")
    lines = (tmp_path / "p.bin").read_bytes().split(b"\r\n")
    page = [at for at, line in enumerate(lines) if len(line) == 3600][25]  # from second 75
    lines[page] = lines[page][:23] + b"2" + lines[page][24:]
    (tmp_path / "p.bin").write_bytes(b"\r\n".join(lines))
    assert np.flatnonzero(classify(tmp_path / "p.bin", tz="Asia/Tokyo").epochs["marker"]).tolist() == [2]


@pytest.mark.parametrize("kind", ["epochs", "raw", "raw with whole seconds"])
@pytest.mark.parametrize(("pressed", "unpressed"), [(1, 0), ("x", ""), (True, False), ("bed", "NA")])
def test_a_tables_columns_are_carried_to_each_30_s(tmp_path, kind, pressed, unpressed):
    life = simulate(1 / 288)
    table = life.epochs().to_frame() if kind == "epochs" else life.raw(10).to_frame()
    step = np.arange(len(table)) * 10 // len(table)
    marks = [pressed if row == len(table) // 4 else unpressed for row in range(len(table))]
    table = table.assign(Lux=np.where(step == 9, "error", 10 * step), Button=marks, temp=30 + step)
    if kind.endswith("seconds"):
        table["time"] = table["time"].dt.floor("s")
    table.to_csv(tmp_path / "p.csv", index=False)
    epochs = classify(tmp_path / "p.csv").epochs
    np.testing.assert_equal(epochs["light"].to_numpy(), [*range(0, 90, 10), np.nan])
    assert epochs["temperature"].tolist() == list(range(30, 40))
    assert np.flatnonzero(epochs["marker"]).tolist() == [2]


def test_enmo_is_the_epochs_mean_and_the_others_are_absent_if_the_input_lacks_them(three_days):
    epochs = classify(three_days).epochs
    assert epochs["enmo"][0] == pytest.approx(three_days["ENMO"][:6].mean(), abs=5e-5)
    assert not {"light", "temperature", "marker"} & set(epochs)


def test_a_sparse_temperature_is_held_and_codes_are_no_readings():
    table = simulate(1 / 288).epochs().to_frame()
    row = np.arange(len(table))
    table = table.assign(temp=np.where(row % 12, np.nan, 30 + row // 12), light=np.where(row == 1, -999, 5))
    table.loc[row == 48, "temp"] = -999
    epochs = classify(table).epochs
    assert epochs["temperature"][:8].tolist() == [30, 30, 31, 31, 32, 32, 33, 33] and np.isnan(epochs["temperature"][9])
    assert set(epochs["light"]) == {5}
