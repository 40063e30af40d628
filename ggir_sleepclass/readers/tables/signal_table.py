"""Raw tables and epoch tables, from their columns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.recording import DAY_S, MAX_DAYS, SEAM_S, Epochs, Floats, Raw, Readings, Samples, check_span
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import offset_at
from ggir_sleepclass.readers.clock import (
    ClockSetting,
    WallClock,
    at_offset,
    offset_in_header,
    stated_offset,
    zone_to_show,
)
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.numbers import brightness, is_blank, numbers, presses
from ggir_sleepclass.readers.parsing.text import serials_in, zone_of
from ggir_sleepclass.readers.parsing.times import DAY_AND_MONTH, NUMBER, Times, date_order_of, parse_times
from ggir_sleepclass.readers.tables.actigraph import actigraph_clock, declared_date_order, is_actigraph, refuse_counts
from ggir_sleepclass.readers.tables.columns import FIRST_ROW, Block, Columns
from ggir_sleepclass.readers.tables.epoch_rows import enmo_per_g, epochs_from_rows, without_imputed
from ggir_sleepclass.readers.tables.raw_rows import sample_rate, spread_repeats, units_per_g
from ggir_sleepclass.readers.tables.units import in_our_unit, unit_of

_COLDEST_C, _WARMEST_C = -50, 85
_ROWS_THAT_SHOW_A_SPACING = 10
_ROWS_HELD_UNCHECKED = 2_000_000
# No result rests on these, so nothing in them is refused.
_READINGS = {"light": brightness, "marker": presses}
_OF_A_SAMPLE = ("x", "y", "z", "temperature", *_READINGS)


def series_in(columns: Columns) -> list[str]:
    """Return the ids of the recordings in a table that holds several, or has the Child Mind layout; else none."""
    if "series" not in columns.names:
        return []
    found: dict[str, None] = {}
    for block in columns.blocks(["series"]):
        distinct = series_ids(block).unique()
        if not found and len(distinct) > max(len(block["series"]) / 2, 1):
            return []  # the column numbers the rows
        found |= dict.fromkeys(distinct.to_pylist())
    ids = [name for name in found if name]
    return ids if len(ids) > 1 or columns.names["series"].lower().startswith("series") else []


def _as_temperatures(values: Floats) -> Floats:
    """Return temperatures with NaN for codes such as -999.

    A sensor that is read less often than the rows come holds its value in between.
    """
    is_known = (values > _COLDEST_C) & (values < _WARMEST_C)
    if is_known.all():
        return values
    known = pd.Series(values).where(is_known)
    rows_apart = np.diff(np.flatnonzero(is_known))
    return (known.ffill(limit=int(np.median(rows_apart))) if len(rows_apart) else known).to_numpy()


class Opening(NamedTuple):
    """What a table's first rows show.

    `form` has how its times are written, how far apart they lie, the unit of its samples, its device and its
    stated UTC offset; None if they do not tell.
    """

    time: pa.Array
    form: tuple[object, ...]
    is_newest_first: bool


def start_times(openings: Sequence[Opening], order: str | None) -> Floats:
    """Return each table's first time, in seconds since 1970. Their dates together may settle the date order."""
    order = order or date_order_of(pa.array([str(opening.time[0].as_py()).strip() for opening in openings]))
    return np.array([parse_times(opening.time, order).seconds[0] for opening in openings])


def series_ids(block: Block) -> pa.Array:
    """Return the id of each row's recording."""
    return pc.utf8_trim_whitespace(block["series"].cast(pa.string()))


@dataclass
class SignalTable:
    """One recording in a table."""

    columns: Columns
    id: str
    source: str
    options: ReadOptions
    series: str | None = None
    is_piece: bool = False  # then imputed time is looked for once the pieces are joined

    def read(self) -> Raw | Epochs:
        """Read the recording: as raw samples if the table has x, y and z, and else as epochs."""
        is_raw = {"x", "y", "z"} <= self.columns.names.keys()
        if is_actigraph(self.columns.preamble):
            refuse_counts(self.columns.preamble)
            order = declared_date_order(self.columns.preamble) or self.options.date_order
            self.options = replace(self.options, date_order=order)
            if is_raw and not self.columns.has_times:
                shown_start, rate = actigraph_clock(self.columns.preamble, order)
                return self._steady(Times(np.array([shown_start]), absolute=False), rate)
        if self.columns.steady_clock:
            start, rate = self.columns.steady_clock
            return self._steady(Times(np.array([start]), absolute=True), rate)
        if not self.columns.has_times:
            raise SleepclassError("has no time column. Add one named time or timestamp.")
        self._settle_date_order()
        return self._raw() if is_raw else self._epochs()

    def has_zoned_times(self) -> bool:
        """Return whether the table's times are in UTC or carry an offset, so that they need no zone."""
        if self.columns.steady_clock or not self.columns.has_times:
            return bool(self.columns.steady_clock)
        with suppress(SleepclassError):  # the order of day and month may show only later
            return self._times(self._first_block()).absolute
        return False

    def opening(self) -> Opening:
        """Return what the first rows show, to judge whether several files can be read as one table."""
        block = self._first_block("x", "y", "z", "anglez", "enmo")
        first = str(block["time"][0].as_py()).strip()
        spelling = [block["time"].type, bool(NUMBER.fullmatch(first)), bool(re.match(DAY_AND_MONTH, first))]
        is_absolute, spacing, apart = None, None, 0.0
        with suppress(SleepclassError):  # the order of day and month may show only in another file
            times = self._times(block)
            is_absolute = times.absolute
            if len(times.seconds) > _ROWS_THAT_SHOW_A_SPACING:
                apart = float(np.median(np.diff(times.seconds)))
                spacing = apart == 0 if "x" in block else round(apart)
        form = (
            *spelling,
            is_absolute,
            spacing,
            self._unit_in(block),
            self._devices or None,
            self._clock_setting.offset,
        )
        return Opening(block["time"].take([0]), form, is_newest_first=apart < 0)

    @property
    def _devices(self) -> tuple[str, ...]:
        return serials_in("\n".join(self.columns.preamble))

    def _unit_in(self, block: Block) -> float | None:
        """Return how many of the block's units make 1 g, or None if it does not show."""
        # Only rows with movement tell: an axis stuck at 8 g would pass for m/s2.
        if "x" in block:
            samples = self._samples(block, np.zeros(len(block["x"])))
            is_live = (np.diff(samples.xyz, axis=0, prepend=samples.xyz[:1]) != 0).all(axis=1)
            return units_per_g([samples[is_live]], []) if is_live.any() else None
        return enmo_per_g(self._values(block, "anglez"), self._values(block, "enmo")) if "enmo" in block else None

    def _blocks(self, *wanted: str) -> Iterator[Block]:
        """Yield this recording's rows that have a time, with date and time as one column."""
        names = self.columns.names
        roles = [role for role in (*wanted, "time", "date") if role in names]
        begins_file = False
        for block in self.columns.blocks([*roles, "series"] if self.series else roles):
            if "date" in block:
                block["time"] = _joined(block.pop("date"), block.get("time"))
            keep = pc.invert(is_blank(block["time"]))
            if self.series:
                keep = pc.and_(keep, pc.equal(series_ids(block), self.series).fill_null(False))
            begins_file |= FIRST_ROW in block and block[FIRST_ROW].true_count > 0
            if keep.true_count:
                own = block if keep.false_count == 0 else {role: rows.filter(keep) for role, rows in block.items()}
                if begins_file:  # its very first row may be somebody else's
                    own[FIRST_ROW], begins_file = pa.array(np.arange(keep.true_count) == 0), False
                yield own

    def _first_block(self, *wanted: str) -> Block:
        block = next(self._blocks(*wanted), None)
        if block is None:
            raise SleepclassError("has no rows with a time. Export the recording again.")
        return block

    def _settle_date_order(self) -> None:
        """Read on until a date tells the day from the month, and put that order in the options."""
        if self.options.date_order is None:
            dates: set[str] = set()
            for block in self._blocks():
                if not re.match(DAY_AND_MONTH, str(block["time"][0].as_py()).strip()):
                    return
                dates.update(
                    pc.utf8_slice_codeunits(pc.utf8_trim_whitespace(block["time"]), 0, 10).unique().to_pylist()
                )
                if order := date_order_of(pa.array(sorted(dates))):
                    self.options = replace(self.options, date_order=order)
                    return

    def _times(self, block: Block) -> Times:
        times = parse_times(block["time"], self.options.date_order)
        if self.columns.is_axivity_export:
            add_note(self.columns.notes, Note.AXIVITY_CLOCK)
            return Times(times.seconds, absolute=False)
        if times.absolute:
            return times
        if (declared := zone_of(self.columns.names.get("time", ""))) is not None:
            return at_offset(times, offset_at(0, declared))
        stated = stated_offset(self._clock_setting, times.seconds[0], self.options)
        return times if stated is None else at_offset(times, stated)

    @property
    def _clock_setting(self) -> ClockSetting:
        return ClockSetting(offset_in_header("\n".join(self.columns.preamble)))

    def _values(self, block: Block, role: str) -> Floats:
        if role in _READINGS:
            return _READINGS[role](block[role])
        values = in_our_unit(numbers(block[role], role), role, self.columns.names[role])
        return _as_temperatures(values) if role == "temperature" else values

    def _samples(self, block: Block, time: Floats) -> Samples:
        temperature = self._values(block, "temperature") if "temperature" in block else None
        light = (time, self._values(block, "light")) if "light" in block else (time[:0], time[:0])
        pressed = time[self._values(block, "marker") > 0] if "marker" in block else None
        xyz = np.stack([self._values(block, axis) for axis in "xyz"]).T
        return Samples(time, xyz, temperature, readings=(Readings(*light, pressed),))

    def _zone(self, times: Times) -> tzinfo:
        """Return the zone in which to show the recording."""
        if times.absolute and self.options.has_two_zones and self._clock_setting.offset is None:
            add_note(self.columns.notes, Note.DEVICE_ZONE_UNUSED)
        return zone_to_show(times, self.options, self.columns.notes)

    def _check_extent(self) -> None:
        """Go through the times alone, and refuse a table past the limits before it fills the memory."""
        ends: list[float] = []
        rows = 0
        for block in self._blocks():
            ends += self._times({"time": block["time"].take([0, len(block["time"]) - 1])}).seconds.tolist()
            check_span(max(ends) - min(ends))
            if (rows := rows + len(block["time"])) > MAX_DAYS * DAY_S:
                raise SleepclassError(f"has more rows than the limit of {MAX_DAYS} days has seconds. Check its times.")

    def _epochs(self) -> Epochs:
        blocks, held = [], 0
        for block in self._blocks("anglez", "enmo", "zcy", "temperature", *_READINGS):
            blocks.append(block)
            if held <= _ROWS_HELD_UNCHECKED < (held := held + len(block["time"])):
                self._check_extent()
        blocks = blocks or [self._first_block()]
        whole = {role: pa.concat_arrays([block[role] for block in blocks]) for role in blocks[0]}
        times = self._times(whole)
        seconds = times.seconds
        if len(seconds) > 1 and np.median(np.diff(seconds)) < 0:
            whole = {role: rows[::-1] for role, rows in whole.items()}
            times = self._times(whole)
            seconds = times.seconds
        if not times.absolute:
            clock = WallClock(self.options.device_zone, self.columns.notes)
            seconds = clock.to_unix(seconds, whole.get("anglez"), whole.get(FIRST_ROW))
        values = {role: self._values(whole, role) for role in whole if role not in ("time", "series", FIRST_ROW)}
        in_g = bool(unit_of(self.columns.names.get("enmo", "")))
        epochs = epochs_from_rows(self.id, self.source, seconds, values, self._zone(times), self.columns.notes, in_g)
        return epochs if self.is_piece else without_imputed(epochs)

    def _raw(self) -> Raw:
        seams: set[float] = set()

        def stamped() -> Iterator[Samples]:
            clock, last = WallClock(self.options.device_zone, self.columns.notes), np.nan
            for block in self._blocks(*_OF_A_SAMPLE):
                times = self._times(block)
                unix = times.seconds
                if not times.absolute:
                    unix = clock.to_unix(unix, block["x"], block.get(FIRST_ROW))
                if FIRST_ROW in block:
                    follows_a_gap = np.diff(unix, prepend=last) > SEAM_S
                    seams.update(unix[np.asarray(block[FIRST_ROW]) & follows_a_gap].tolist())
                    last = unix[-1]
                yield self._samples(block, unix)

        first = next(stamped(), None)
        if first is None or len(first.time) < 2:
            raise SleepclassError("holds fewer than two samples. Export the recording again.")
        check_span(np.ptp(first.time))
        repeated = bool(np.median(np.diff(first.time)) == 0)
        rate = sample_rate(first.time, repeated)
        per_g = 1.0 if unit_of(self.columns.names["x"]) else units_per_g(stamped(), self.columns.notes)

        def blocks() -> Iterator[Samples]:
            for block in spread_repeats(stamped(), rate) if repeated else stamped():
                yield block if per_g == 1 else replace(block, xyz=block.xyz / per_g)

        zone = self._raw_zone()
        return Raw(self.id, self.source, rate, zone, blocks, self.columns.notes, stops=seams, devices=self._devices)

    def _raw_zone(self) -> tzinfo:
        times = self._times(self._first_block())
        if self.options.study_zone is None and times.offsets is not None:
            # The clocks may change anywhere in the file; the rows around each change settle the zone.
            seconds, offsets = [], []
            for part in map(self._times, self._blocks()):
                if part.offsets is None:
                    raise SleepclassError("gives a UTC offset with only some of its times. Write all times alike.")
                changes = np.flatnonzero(np.diff(part.offsets))
                places = np.sort([0, *changes, *(changes + 1), len(part.offsets) - 1])
                seconds.append(part.seconds[places])
                offsets.append(part.offsets[places])
            times = Times(np.concatenate(seconds), True, np.concatenate(offsets))
        return self._zone(times)

    def _steady(self, first: Times, rate: float) -> Raw:
        """Return the recording of rows that have no times, but follow the `first` time at a steady `rate`."""

        def blocks() -> Iterator[Samples]:
            done = 0
            for block in self.columns.blocks([role for role in _OF_A_SAMPLE if role in names]):
                rows = len(block["x"])
                yield self._samples(block, start + (done + np.arange(rows)) / rate)
                done += rows

        names = self.columns.names
        (start,) = first.seconds if first.absolute else WallClock(self.options.device_zone).to_unix(first.seconds)
        zone = self._zone(first)
        return Raw(self.id, self.source, rate, zone, blocks, self.columns.notes, devices=self._devices)


def _joined(date: pa.Array, time: pa.Array | None) -> pa.Array:
    """Return a date column and a time column as one, unless the times hold their dates already."""
    if time is None:
        return date
    filled = time.filter(pc.invert(is_blank(time)))
    if len(filled) == 0 or not re.match(r"\s*\d{1,2}:", str(filled[0].as_py())):
        return time
    parts = (pc.utf8_trim_whitespace(column.cast(pa.string())) for column in (date, time))
    return pc.binary_join_element_wise(*parts, " ")
