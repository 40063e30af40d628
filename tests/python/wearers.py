"""Simulated input files, made without the package, for tests that go through its public interface.

A plan gives the hours of each kind of time, in order: "w11 s8 w5" is 11 h awake, 8 h asleep and 5 h awake.
"""

import numpy as np
import pandas as pd

AWAKE, ASLEEP, RESTLESS, OFF_THE_WRIST, NO_DATA, BROKEN_SENSOR = "wsrogb"
MONDAY_NOON = "2024-06-03 12:00"
EPOCHS_PER_HOUR = 720
_MOVES_PER_EPOCH = {AWAKE: 0.7, ASLEEP: 0.006, RESTLESS: 0.08}


def epoch_table(plan, start=MONDAY_NOON, tz="Europe/London", seed=0):
    """Return 5 s epochs with the columns timestamp, anglez and ENMO. Time without data has no rows."""
    words = plan.split()
    kinds = np.repeat([word[0] for word in words], [round(EPOCHS_PER_HOUR * float(word[1:])) for word in words])
    rng = np.random.default_rng(seed)
    moves = rng.random(len(kinds)) < pd.Series(kinds).map(_MOVES_PER_EPOCH).fillna(0).to_numpy()
    moves[1:] |= kinds[1:] != kinds[:-1]
    posture = rng.uniform(-65, 55, len(kinds) + 1)[np.cumsum(moves)]
    sag = 0.8 * np.sin(np.arange(len(kinds)) / 90) + rng.normal(0, 0.03, len(kinds))
    enmo = np.where(moves, rng.uniform(0.01, 0.08, len(kinds)), 0.001)
    table = pd.DataFrame(
        {
            "timestamp": pd.date_range(pd.Timestamp(start, tz=tz), periods=len(kinds), freq="5s"),
            "anglez": np.where(kinds == OFF_THE_WRIST, posture, posture + sag).round(4),
            "ENMO": np.where(kinds == BROKEN_SENSOR, 6.0, enmo).round(4),
        }
    )
    return table[kinds != NO_DATA].reset_index(drop=True)


def raw_table(plan, start=MONDAY_NOON, tz="Europe/London", seed=0, rate=10):
    """Return samples in g, with the columns time, x, y and z, of the wrist that `epoch_table` describes."""
    epochs = epoch_table(plan, start, tz, seed)
    rng = np.random.default_rng(seed)
    per_epoch = 5 * rate
    turns = np.cumsum(np.abs(np.diff(epochs["anglez"], prepend=0)) > 2)
    tilt = np.radians(epochs["anglez"].to_numpy()).repeat(per_epoch)
    heading = rng.uniform(0, 2 * np.pi, len(epochs) + 1)[turns].repeat(per_epoch)
    gravity = np.column_stack([np.cos(tilt) * np.cos(heading), np.cos(tilt) * np.sin(heading), np.sin(tilt)])
    noise = rng.standard_normal(gravity.shape) * 2.5 * epochs["ENMO"].to_numpy().repeat(per_epoch)[:, None]
    table = pd.DataFrame((1.01 * gravity + 0.02 + noise).round(3), columns=["x", "y", "z"])
    within_epoch = pd.to_timedelta(np.tile(np.arange(per_epoch) * (1000 // rate), len(epochs)), unit="ms")
    table.insert(0, "time", pd.DatetimeIndex(epochs["timestamp"]).repeat(per_epoch) + within_epoch)
    return table


def without_offsets(table):
    """Return the table with its times as the local clock showed them."""
    return table.assign(**{table.columns[0]: table.iloc[:, 0].dt.tz_localize(None)})


def write_lines(path, *lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path
