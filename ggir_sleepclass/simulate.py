"""Simulated recordings for the demo and for tests. They show that the software runs, never how accurate it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.ownership import refuse_foreign
from ggir_sleepclass.core.recording import DAY_S, GGIR_EPOCH_S, STEP_S, Epochs, Floats, Ints, Raw, Samples
from ggir_sleepclass.core.zones import datetime_at

AWAKE, ASLEEP, UNWORN = range(3)
START = datetime(2024, 5, 6, 12, tzinfo=timezone.utc).timestamp()
_PER_HOUR = 3600 // GGIR_EPOCH_S


@dataclass(frozen=True)
class Simulation:
    """What the simulated person does in each 5 s, with the wrist's angles and its movement in g."""

    truth: Ints
    tilt: Floats
    heading: Floats
    movement: Floats
    start: float

    def between(self, first_hour: float, last_hour: float) -> "Simulation":
        """Return the part between so many hours after the start."""
        rows = slice(round(first_hour * _PER_HOUR), round(last_hour * _PER_HOUR))
        series = self.truth[rows], self.tilt[rows], self.heading[rows], self.movement[rows]
        return Simulation(*series, self.start + 3600 * first_hour)

    def epochs(self, name: str = "simulated") -> Epochs:
        """Return the simulation as 5 s epochs."""
        return Epochs(name, self.start, self.tilt.round(4), (0.4 * self.movement).round(4))

    def raw(self, rate: float, name: str = "simulated") -> Raw:
        """Return the simulation as raw samples at `rate` Hz."""

        def blocks() -> Iterator[Samples]:
            rng = np.random.default_rng(0)
            total, size = int(len(self.truth) * GGIR_EPOCH_S * rate), int(1800 * rate)
            for first in range(0, total, size):
                seconds = np.arange(first, min(first + size, total)) / rate
                epoch = (seconds // GGIR_EPOCH_S).astype(int)
                tilt, heading = np.radians(self.tilt[epoch]), np.radians(self.heading[epoch])
                gravity = np.column_stack(
                    [np.cos(tilt) * np.cos(heading), np.cos(tilt) * np.sin(heading), np.sin(tilt)]
                )
                noise = rng.standard_normal(gravity.shape, dtype=np.float32) * (0.003 + self.movement[epoch, None])
                yield Samples(self.start + seconds, gravity + noise)

        return Raw(name, "", rate, timezone.utc, blocks)


def simulate(days: float = 7, seed: int = 1, start: float = START) -> Simulation:
    """Simulate a wearer for so many days.

    They are in bed from about 11 to 19 h after the start of each day, nap on day 2, and leave the device off for 3 h on
    day 3.
    """
    rng = np.random.default_rng(seed)
    size = round(days * 24 * _PER_HOUR)
    truth = np.full(size, AWAKE)
    bouts = [(24 * day + 11 + rng.normal(0, 0.4), 8 + rng.normal(0, 0.4), ASLEEP) for day in range(int(days) + 1)]
    for hour, hours, state in [*bouts, (26, 1.0, ASLEEP), (52, 3.0, UNWORN)]:
        truth[int(hour * _PER_HOUR) : int((hour + hours) * _PER_HOUR)] = state

    stirring = np.convolve(rng.random(size) < 3 / _PER_HOUR, np.ones(3), "same") > 0
    moves = np.where(truth == AWAKE, rng.random(size) < 0.7, stirring & (truth == ASLEEP))
    moves[1:] |= truth[1:] != truth[:-1]
    posture = np.cumsum(moves)
    sag = np.sin(np.arange(size) / 90) * 0.8 + rng.normal(0, 0.03, size)
    tilt = np.clip(rng.normal(-10, 30, size + 1)[posture], -85, 85) + np.where(truth == UNWORN, 0, sag)
    movement = np.where(moves, rng.gamma(2, np.where(truth == AWAKE, 0.05, 0.015)), 0)
    return Simulation(truth, tilt, rng.uniform(0, 360, size + 1)[posture], movement, start)


def write_actigraph_csv(raw: Raw, path: PathLike) -> None:
    """Write the samples in the layout of ActiLife's raw export, which GGIR reads with no further arguments."""
    import pyarrow as pa
    from pyarrow import csv

    start = datetime_at(next(raw.blocks()).time[0], raw.tz)
    preamble = (
        "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 Firmware v1.8.0 "
        f"date format M/d/yyyy at {raw.rate:g} Hz  Filter Normal -----------",
        "Serial Number: SIMULATED",
        f"Start Time {start:%H:%M:%S}",
        f"Start Date {start.month}/{start.day}/{start.year}",
        "Epoch Period (hh:mm:ss) 00:00:00",
        "Download Time 00:00:00",
        "Download Date 1/1/2030",
        "Current Memory Address: 0",
        "Current Battery Voltage: 4.00     Mode = 12",
        "-" * 50,
        "Accelerometer X,Accelerometer Y,Accelerometer Z\n",
    )
    with open(path, "wb") as file:
        file.write("\n".join(preamble).encode())
        for block in raw.blocks():
            table = pa.table(list(block.xyz.round(3).T), names=list("xyz"))
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))


def write_example_study(folder: PathLike) -> None:
    """Write two simulated people from Thursday to Monday, as ActiGraph csv files, for the tutorials."""
    paths = [Path(folder) / f"p0{number}.csv" for number in (1, 2)]
    for path in paths:
        refuse_foreign(path, lambda _: False)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for seed, path in enumerate(paths):
        write_actigraph_csv(simulate(4, seed, START + 3 * DAY_S).raw(10), path)


def write_labelled_study(folder: PathLike, people: int = 4) -> Path:
    """Write a simulated night of raw samples for each person, with its labels. Return the path of the study's table."""
    study = Path(folder) / "study.csv"
    refuse_foreign(study, lambda _: False)
    study.parent.mkdir(parents=True, exist_ok=True)
    rows = []
    for seed in range(people):
        person, night = f"p{seed + 1:02d}", simulate(1, seed).between(9, 21)
        write_actigraph_csv(night.raw(10), study.with_name(f"{person}.csv"))
        stages = np.where(night.truth[:: STEP_S // GGIR_EPOCH_S] == ASLEEP, "Sleep", "W")
        study.with_name(f"{person}.txt").write_text("\n".join(stages), encoding="utf-8")
        rows.append(f"{person},{person},{person}.csv,{person}.txt\n")
    study.write_text("id,person,signal,labels\n" + "".join(rows), encoding="utf-8")
    return study
