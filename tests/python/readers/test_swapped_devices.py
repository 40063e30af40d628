"""Files that each name their start and their device, around a clock change. The recordings are simulated."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.device_files import write_cwa, write_geneactiv, write_gt3x
from ggir_sleepclass import Raw, SleepclassError, classify, read
from ggir_sleepclass.core.clock_doubt import clock_doubted_from
from ggir_sleepclass.core.recording import Samples
from ggir_sleepclass.core.zones import offset_at, offset_of_wall_time, zone
from ggir_sleepclass.readers.joining import DeviceClock, joined_recordings, without_overlaps
from ggir_sleepclass.simulate import START, simulate, write_actigraph_csv

LONDON = zone("Europe/London")
SPRING, AUTUMN = (pd.Timestamp(f"2024-{day} 01:00Z").timestamp() for day in ("03-31", "10-27"))
HOUR = 3600


def piece(start, seconds, clock_offset, serial="1"):
    """As a file is read by its own date. Its x is the true time, in hours from the change."""
    true = start + np.arange(0, seconds, 1.0)
    shown = true + clock_offset
    hours = (true - min(SPRING, AUTUMN, key=lambda change: abs(change - start))) / HOUR
    block = Samples(shown - offset_of_wall_time(shown[0], LONDON), np.column_stack([hours] * 3))
    return Raw("p", "", 10, LONDON, lambda: iter([block]), devices=(serial,))


def errors_and_doubt(pieces, change):
    """Each sample's time, by how many seconds it is off, and from when the clock is doubted."""
    whole = without_overlaps(joined_recordings(pieces, DeviceClock(LONDON)))
    time, x = np.hstack([(block.time, block.xyz[:, 0]) for block in whole.blocks()])
    return time, np.rint(time - change - x * HOUR), clock_doubted_from(whole.notes)


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("lost", [None, *range(-4, 7), 30])
def test_one_lost_hourly_file_moves_no_time_without_a_check(change, lost):
    offset = offset_at(change - 1, LONDON)
    pieces = [piece(change + hour * HOUR, HOUR, offset) for hour in range(-6, 36) if hour != lost]
    time, errors, doubted_from = errors_and_doubt(pieces, change)
    assert len(time) == len(pieces) * HOUR and not errors[time < doubted_from].any()
    if lost is None or lost < -1:
        assert doubted_from == np.inf
    if lost is not None and lost > 1:
        assert not errors.any()


@pytest.mark.parametrize("seed", range(100))
def test_pieces_of_any_length_with_gaps_and_swaps_are_right_or_in_doubt_or_refused(seed):
    rng = random.Random(seed)
    change, seconds = rng.choice([SPRING, AUTUMN]), rng.choice([HOUR // 2, HOUR, 2 * HOUR, 6 * HOUR])
    start, serial, offset, pieces = change - 3 * seconds - rng.choice([0, 900]), 1, offset_at(change - 1, LONDON), []
    for _ in range(10):
        pieces.append(piece(start, seconds, offset, str(serial)))
        start += seconds + rng.choice([0] * 7 + [600, HOUR, HOUR])
        if rng.random() < 0.1:
            serial, offset = serial + 1, offset_at(start, LONDON)
    try:
        time, errors, doubted_from = errors_and_doubt(pieces, change)
    except SleepclassError as refusal:
        assert "Give each device" in str(refusal) or "samples that another lacks" in str(refusal)
    else:
        assert not errors[time < doubted_from].any()


def test_a_second_device_that_starts_as_the_first_stops_has_its_own_clock():
    first = piece(AUTUMN - 6 * HOUR, 16 * HOUR, HOUR)
    _, errors, doubted_from = errors_and_doubt([first, piece(AUTUMN + 11 * HOUR, HOUR, 0, "2")], AUTUMN)
    assert not errors.any() and doubted_from == AUTUMN + 11 * HOUR


@pytest.mark.parametrize(
    ("write", "name", "serial"),
    [(write_cwa, "p.cwa", "1"), (write_geneactiv, "p.bin", "1"), (write_gt3x, "p.gt3x", "MOS0")],
)
def test_the_serial_number_is_read(tmp_path, write, name, serial):
    write(simulate(1 / 144).raw(100), tmp_path / name)
    assert read(tmp_path / name).devices == (serial,)


def test_each_device_gets_its_own_calibration(tmp_path):
    for number, (offset, gain) in enumerate([((0.02, -0.02, 0.03), 1.01), ((-0.02, 0.02, -0.03), 1.03)]):
        raw = simulate(1, number + 1, START + number * 86400).raw(10)
        blocks = [Samples(block.time, block.xyz * gain + offset) for block in raw.blocks()]
        write_actigraph_csv(replace(raw, blocks=blocks.__iter__), path := tmp_path / f"p{number}.csv")
        path.write_bytes(path.read_bytes().replace(b"Serial Number: ", b"Serial Number: X%d" % number, 1))
    together = classify(tmp_path, id_pattern="^p")
    apart = [classify(tmp_path / f"p{number}.csv") for number in range(2)]
    assert [result.summary["calibration"][0] for result in apart] == ["applied"] * 2
    np.testing.assert_allclose(
        together.epochs["enmo"], np.hstack([result.epochs["enmo"] for result in apart]), atol=2e-4
    )
    assert together.summary["cal_error_after_mg"][0] == max(result.summary["cal_error_after_mg"][0] for result in apart)
    assert "2 devices, which were calibrated separately" in together.summary["notes"][0]
