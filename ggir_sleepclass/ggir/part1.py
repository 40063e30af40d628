"""A part-1 file's epochs as R sends them, and our labels in the form that GGIR takes."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import STEP_S, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.wording import Reason
from ggir_sleepclass.core.zones import named_zone, offset_at, offset_of_wall_time, zone
from ggir_sleepclass.ggir.values import Arrays
from ggir_sleepclass.readers.parsing.times import Times, parse_times
from ggir_sleepclass.readers.part1 import epochs_from_part1
from ggir_sleepclass.sleep.nights import find_nights
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import in_windows


@dataclass(frozen=True)
class Part1:
    """What R says of a part-1 file. `times` are the first timestamp of each long epoch."""

    id: str
    times: list[str]
    tz: str
    seconds: float
    long_seconds: float

    def epochs(self, arrays: Arrays) -> Epochs:
        """Return the recording. The `arrays` are named short.<column> and long.<column>."""
        short, long = (_without_prefix(arrays, prefix) for prefix in ("short.", "long."))
        stamps = parse_times(pa.array(self.times), None)
        tz = _zone_of(stamps, self.tz)
        start = stamps.seconds[0] - (offset_of_wall_time(stamps.seconds[0], tz) if stamps.offsets is None else 0)
        time = start + self.seconds * np.arange(max(map(len, short.values()), default=0))
        return epochs_from_part1(self.id, "", time, short, long, self.long_seconds, tz)


def _without_prefix(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _zone_of(stamps: Times, named: str) -> tzinfo:
    """Return the zone of the timestamps. They hold their UTC offsets, so any zone that has those will do."""
    if stamps.offsets is None:
        if not named:
            raise SleepclassError(
                'its time zone is not known. Give the zone of the study, as desiredtz = "Europe/London".'
            )
        return zone(named)
    if not named:
        return named_zone(stamps.seconds, stamps.offsets)
    for moment, offset in zip(stamps.seconds, stamps.offsets, strict=True):
        if offset_at(moment, zone(named)) != offset:
            raise SleepclassError(
                f"part 1 wrote its times {offset / 3600:+g} h from UTC, which is not the time in {named}. "
                f'To keep its clock times, merge with desiredtz = "". Else run part 1 again with desiredtz = "{named}".'
            )
    return zone(named)


def long_epoch_of(steps: Ints, long_seconds: float) -> Ints:
    """Return the long epoch that holds each step, counting from 1 as R does."""
    return (steps * STEP_S // long_seconds).astype(int) + 1


def wear_by_long_epoch(states: States, long_seconds: float) -> dict[str, Any]:
    """List the long epochs that GGIR must take as `unworn`, and those that we know were `worn`."""
    places = long_epoch_of(np.arange(states.epochs.steps), long_seconds) - 1

    def share(flags: Bools) -> Floats:
        return np.bincount(places, flags) / np.bincount(places)

    # GGIR erases sleep in its nonwear, so an epoch that holds any is worn.
    has_sleep, is_mostly_off = share(states.sleep) > 0, share(states.nonwear) >= 0.5
    has_wearer = has_sleep | ((share(states.in_window) > 0) & ~is_mostly_off)
    # Where our own rules suspect a device off the wrist, GGIR's opinion stands.
    doubted = [night.window for night in find_nights(states) if night.reason_code is Reason.LIKELY_OFF_WRIST]
    has_wearer &= share(in_windows(list(filter(None, doubted)), states.epochs.steps)) == 0
    lists = {"unworn": is_mostly_off & ~has_sleep, "worn": has_wearer}
    return {name: (1 + np.flatnonzero(flags)).tolist() for name, flags in lists.items()}
