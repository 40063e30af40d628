"""Device files, and calibration."""

import gzip
import io
import re
import shutil
import struct
import zipfile

import actfast
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.device_files import write_cwa, write_geneactiv, write_gt3x
from ggir_sleepclass import SleepclassError, classify, read
from ggir_sleepclass.readers.devices import axivity, gt3x
from ggir_sleepclass.simulate import simulate

WRITERS = {"cwa": write_cwa, "bin": write_geneactiv, "gt3x": write_gt3x}
AXIVITY = 'GGIRread::readAxivity("{}", start = 0, end = 1000, desiredtz = "Europe/London")$data'
IN_R = {
    "ax3_testfile.cwa": AXIVITY,
    "ax6_testfile.cwa": AXIVITY,
    "GENEActiv_testfile.bin": 'GGIRread::readGENEActiv("{}", 1, 99, desiredtz = "Europe/London")$data.out',
    # read.gt3x labels the device's clock GMT; its header says that it is two hours ahead of that.
    "actigraph_testfile.gt3x": 'with(read.gt3x::read.gt3x("{}", asDataFrame = TRUE), '
    "data.frame(time = as.numeric(time) - 7200, x = X, y = Y, z = Z))",
}


def samples(path, **options):
    frame = read(path, **options).to_frame()
    return (frame["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(), frame[list("xyz")].to_numpy()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("devices"), simulate(1 / 144).raw(100)
    for ending, write in WRITERS.items():
        write(raw, folder / f"ten_minutes.{ending}")
    return {ending: folder / f"ten_minutes.{ending}" for ending in WRITERS}


@pytest.mark.parametrize("name", IN_R)
def test_real_files_read_as_in_r(data, rscript, name):
    path = data / "devices" / name
    table = rscript(f'write.csv(format({IN_R[name].format(path.as_posix())}[c("time", "x", "y", "z")], digits = 15))')
    theirs = pd.read_csv(io.StringIO(table[table.index('""') :]), index_col=0).to_numpy()
    time, xyz = samples(path, tz="Europe/Berlin" if name.endswith("gt3x") else "Europe/London")
    assert time[[0, -1]] == pytest.approx(theirs[[0, -1], 0], abs=0.03)
    assert time[0] == pytest.approx(theirs[0, 0], abs=1e-3)
    if name.endswith("cwa"):  # GGIRread resamples these to the nominal rate, and joins blocks a little differently
        resampled = np.column_stack([np.interp(theirs[:, 0], time, axis) for axis in xyz.T])
        assert np.mean(np.abs(resampled - theirs[:, 1:]) < 0.01) > 0.99
    else:
        np.testing.assert_allclose(xyz, theirs[:, 1:], atol=6e-4)


@pytest.mark.parametrize(
    ("name", "start", "first_row"),
    [
        ("ax3_testfile_unix_timestamps.csv", "2019-02-26 10:55:06", [0.328125, 0.984375, 0.203125]),
        ("ax6_testfile_formatted_timestamps.csv", "2019-12-23 21:04:06.69", [0.007324, 0.071289, 0.008789]),
    ],
)
def test_axivity_csv_shows_the_devices_clock(data, name, start, first_row):
    frame = read(data / "devices" / name, tz="Europe/Berlin").to_frame()
    assert frame.iloc[0].tolist() == [pd.Timestamp(start, tz="Europe/Berlin"), *first_row]


@pytest.mark.parametrize(("name", "cause"), [("mtx_12.5Hz_acc.BIN", "Parmay Matrix"), ("ActiGraph13.csv", "counts")])
def test_what_only_ggir_reads_is_refused_by_name(data, name, cause):
    with pytest.raises(SleepclassError, match=f"{name}: .*{cause}.*GGIR reads"):
        read(data / "devices" / name)


def test_real_damage_is_told(data):
    folder = data / "devices"
    assert "cut short" in classify(folder / "GENEActiv_testfile.bin").summary["notes"][0]
    assert classify(folder / "actigraph_testfile.gt3x").summary["imputed_min"][0] == pytest.approx(
        29.5 - 17640 / 1800, abs=2
    )
    assert len(classify(folder / "ax6_testfile.cwa").epochs) == 3


@pytest.mark.parametrize("ending", WRITERS)
def test_written_samples_come_back_in_pieces_and_gzipped(files, ending, tmp_path, monkeypatch):
    for module in (axivity, gt3x):
        monkeypatch.setattr(module, "_BYTES_AT_ONCE", 1 << 14)
    packed = tmp_path / f"X.{ending.upper()}.gz"
    packed.write_bytes(gzip.compress(files[ending].read_bytes(), 1))
    written = next(simulate(1 / 144).raw(100).blocks())
    time, xyz = samples(packed, device_tz="Etc/GMT-2", tz="Europe/London")
    np.testing.assert_allclose(time, written.time - 7200, atol=2e-3, rtol=0)
    np.testing.assert_allclose(xyz.clip(-2, 2), written.xyz.clip(-2, 2), atol=0.005)


def test_a_clock_that_runs_slow_keeps_true_time(tmp_path):
    write_cwa(simulate(1 / 24).raw(98.9), tmp_path / "slow.cwa")
    time, _ = samples(tmp_path / "slow.cwa")
    assert np.abs(time - time[0] - np.arange(len(time)) / 98.9).max() < 1.5 / 98.9
    assert np.diff(time).min() > 0
    assert not classify(tmp_path / "slow.cwa").epochs["imputed"].any()


@pytest.mark.parametrize(("ending", "lost"), [("cwa", 120), ("bin", 300)])
def test_a_damaged_block_is_skipped_and_counted(files, ending, lost, tmp_path):
    content = bytearray(files[ending].read_bytes())
    content[100_000:100_004] = b"\xff?!\x01"
    (tmp_path / f"hurt.{ending}").write_bytes(content)
    assert len(samples(tmp_path / f"hurt.{ending}")[0]) == 60_000 - lost
    assert classify(tmp_path / f"hurt.{ending}").summary["damaged_blocks"][0] == 1


@given(st.sampled_from(list(WRITERS)), st.floats(0, 1), st.binary(max_size=40), st.booleans())
def test_any_damage_gives_samples_or_a_message(files, ending, where, noise, cut):
    content = files[ending].read_bytes()
    place = int(where**4 * len(content))
    path = files[ending].with_name(f"fuzzed.{ending}")
    path.write_bytes(content[:place] + noise + (b"" if cut else content[place + len(noise) :]))
    try:
        assert 0 < len(samples(path)[0]) <= 60_000
    except SleepclassError as error:
        assert str(error).endswith(".")


def test_a_real_gt3x_equals_actfast_and_survives_damage(data, tmp_path):
    path = data / "devices/actigraph_testfile.gt3x"
    np.testing.assert_array_equal(samples(path)[1], actfast.read(path)["timeseries"]["acceleration"]["acceleration"])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "hurt.gt3x", "w") as hurt:
        hurt.writestr("info.txt", source.read("info.txt"))
        hurt.writestr("log.bin", source.read("log.bin")[:40_000] + b"noise" + source.read("log.bin")[40_000:])
    assert len(samples(tmp_path / "hurt.gt3x")[0]) == 17640 - 30
    assert classify(tmp_path / "hurt.gt3x").summary["damaged_blocks"][0] >= 1


def test_the_16_bit_records_of_newer_actigraphs(tmp_path):
    record = struct.pack("<BBIH", 0x1E, 0x1A, 1_600_000_000, 180) + struct.pack("<3h", 64, -128, 256) * 30
    with zipfile.ZipFile(tmp_path / "link.gt3x", "w") as archive:
        archive.writestr("info.txt", "Serial Number: TAS1\nSample Rate: 30\nAcceleration Scale: 256.0\n")
        archive.writestr("log.bin", record + bytes([~np.bitwise_xor.reduce(list(record)) & 0xFF]))
    assert samples(tmp_path / "link.gt3x")[1].tolist() == [[0.25, -0.5, 1]] * 30


def test_a_runaway_gt3x_is_refused(files, tmp_path):
    shutil.copy(files["gt3x"], tmp_path / "bomb.gt3x")
    with zipfile.ZipFile(tmp_path / "bomb.gt3x", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("more.bin", bytes(200 << 20))
    with pytest.raises(SleepclassError, match="unpacks to more"):
        read(tmp_path / "bomb.gt3x")


def test_a_geneactiv_header_from_a_german_pc(files, tmp_path):
    plain = files["bin"].read_bytes()
    header, mark, pages = plain.partition(b"Recorded Data")
    notes = "Subject Notes:Müller\r\nzweite Zeile\r\n".encode("cp1252")
    lines = header.splitlines(keepends=True)
    commas = re.sub(rb"(Temperature:\d+)\.", rb"\1,", pages)
    assert commas != pages
    (tmp_path / "de.bin").write_bytes(b"".join([*lines[:3], notes, *lines[3:], mark, commas]))
    found, expected = (next(read(path).blocks()) for path in (tmp_path / "de.bin", files["bin"]))
    np.testing.assert_array_equal(found.xyz[:1000], expected.xyz[:1000])
    assert found.temperature[0] == expected.temperature[0] > 0


@pytest.mark.parametrize("ending", WRITERS)
@pytest.mark.parametrize(("day", "device_tz", "hour"), [(24, None, 9), (27, None, 10), (24, "UTC", 10)])
def test_a_device_that_was_set_up_before_a_clock_change_and_started_after(tmp_path, ending, day, device_tz, hour):
    path = tmp_path / f"posted.{ending}"
    WRITERS[ending](simulate(1 / 144, start=pd.Timestamp("2024-10-28 10:00Z").timestamp()).raw(100), path)
    content = path.read_bytes()
    if ending == "cwa":
        path.write_bytes(content[:37] + struct.pack("<I", 24 << 26 | 10 << 22 | day << 17 | 14 << 12) + content[41:])
    elif ending == "bin":
        path.write_bytes(content.replace(b"Configuration Info", b"Config Time:2024-10-%d 14:00:00:000" % day))
    else:
        metadata = gt3x_record(0x06, int(pd.Timestamp(f"2024-10-{day} 14:00Z").timestamp()), b"{}")
        with zipfile.ZipFile(io.BytesIO(content)) as written, zipfile.ZipFile(path, "w") as archive:
            archive.writestr("info.txt", written.read("info.txt"))
            archive.writestr("log.bin", metadata + written.read("log.bin"))
    summary = classify(path, tz="Europe/London", device_tz=device_tz).summary.iloc[0]
    assert summary["start"].hour == hour and "1 h off" not in summary["notes"]


def gt3x_record(kind, time, payload):
    record = struct.pack("<BBIH", 0x1E, kind, time, len(payload)) + payload
    return record + bytes([~np.bitwise_xor.reduce(list(record)) & 0xFF])


def test_a_gt3x_keeps_its_idle_end_and_its_own_scale(tmp_path):
    began = 1_600_000_020
    scale_512 = struct.pack("<HHI", 0, 55, (10 << 24) | (1 << 22))  # a half, times 2 to the 10th
    seconds = [gt3x_record(0x1A, began + n, struct.pack("<3h", 0, 0, 512) * 30) for n in range(60)]
    ticks = (began + 600 + 62_135_596_800) * 10**7
    with zipfile.ZipFile(tmp_path / "idle.gt3x", "w") as archive:
        archive.writestr("info.txt", f"Serial Number: TAS1\nSample Rate: 30\nLast Sample Time: {ticks}\n")
        idle = gt3x_record(0x03, began + 60, b"\x08")
        archive.writestr("log.bin", b"".join([gt3x_record(0x15, began, scale_512), *seconds, idle]))
    assert samples(tmp_path / "idle.gt3x")[1][0].tolist() == [0, 0, 1]
    assert classify(tmp_path / "idle.gt3x", calibrate=False).epochs["imputed"].tolist() == [False] * 2 + [True] * 18
