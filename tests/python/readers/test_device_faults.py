"""Gaps and wrong clocks in simulated files of all three devices."""

import struct
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.device_files import write_cwa, write_geneactiv, write_gt3x
from ggir_sleepclass import SleepclassError, classify, read
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.simulate import START, simulate

WRITERS = {"cwa": write_cwa, "bin": write_geneactiv, "gt3x": write_gt3x}


def written(path, shift_s, from_min):
    """An hour of samples, whose clock jumps at that minute."""
    raw = simulate(1 / 24).raw(100)

    def blocks():
        for block in raw.blocks():
            yield Samples(block.time + shift_s * (block.time >= START + 60 * from_min), block.xyz)

    WRITERS[path.suffix[1:]](replace(raw, blocks=blocks), path)
    return path


@pytest.mark.parametrize("ending", WRITERS)
@pytest.mark.parametrize(
    ("shift_s", "from_min", "minutes", "note"),
    [
        (-120, 30, 58, "The device's clock stepped back by 1[12]\\d s"),
        (-20 * 365 * 86400, 59, 59, "The device's clock was reset, so 1.0 min"),
        (1200, 30, 80, "20 min without data count as nonwear"),
    ],
)
def test_a_jump_of_the_clock_keeps_the_file_and_is_noted(tmp_path, ending, shift_s, from_min, minutes, note):
    result = classify(written(tmp_path / f"p.{ending}", shift_s, from_min), tz="UTC")
    assert len(result.epochs) / 2 == pytest.approx(minutes, abs=0.5)
    assert result.summary["notes"].str.contains(note).all()


def record(kind, second, content):
    body = struct.pack("<BBIH", 0x1E, kind, round(START + second), len(content)) + content
    return body + bytes([0xFF ^ np.bitwise_xor.reduce(np.frombuffer(body, "u1"))])


def gt3x_with(path, *records, info="Serial Number: MOS0\r\nAcceleration Scale: 256.0"):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("info.txt", f"Sample Rate: 30\r\n{info}\r\n")
        archive.writestr("log.bin", b"".join(records))
    return path


def lying(first, last):
    return [record(0x1A, second, struct.pack("<3h", 0, 0, 256) * 30) for second in range(first, last)]


@pytest.mark.parametrize(
    ("features", "between", "is_no_data"), [(4, [], False), (0, [], True), (4, [record(0, 60, b"\0")], True)]
)
def test_a_gt3x_gap_is_idle_sleep_if_that_mode_is_on_and_no_cable_was_plugged_in(
    tmp_path, features, between, is_no_data
):
    settings = record(0x15, 0, struct.pack("<HHi", 1, 2, features))
    path = gt3x_with(tmp_path / "p.gt3x", settings, *lying(0, 60), *between, *lying(180, 240))
    assert (classify(path, tz="UTC").epochs["nonwear_cause"] == "no data").sum() == 4 * is_no_data


@pytest.mark.parametrize(("serial", "per_g"), [("MRA1", 341), ("NEO1", 341), ("MOS1", 256)])
def test_a_gt3x_without_a_scale_has_that_of_its_model(tmp_path, serial, per_g):
    path = gt3x_with(tmp_path / "p.gt3x", *lying(0, 2), info=f"Serial Number: {serial}")
    assert read(path).to_frame()["z"][0] == pytest.approx(256 / per_g)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("acc.bin", b"\1\2" * 99, "Movisens"),
        ("p.agdc", b"PK", "CentrePoint"),
        ("p.csv", b"timestamp,ZCY\n2024-05-06 12:00:00,3\n", "ZCY but no anglez"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SleepclassError, match=f"{name}: .*{cause}"):
        read(tmp_path / name)
