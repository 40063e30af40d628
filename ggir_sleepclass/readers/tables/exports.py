"""Devices' own text exports: where their columns stand without a header, and which ones cannot be used."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.not_read import refusal_of
from ggir_sleepclass.readers.parsing.numbers import numbers
from ggir_sleepclass.readers.parsing.times import NUMBER, parse_times
from ggir_sleepclass.readers.tables.actigraph import is_actigraph, refuse_counts

_ACTIGRAPH_PREAMBLE_LINES = 10
_GENEACTIV_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d:\d{3}")
_AXIVITY_ROW = re.compile(r"\d{9,10}\.\d{4}( -?\d+\.\d{6}){3}\b")  # its seconds have four decimals, and its g six
_GENEACTIV_COLUMNS, _GENEACTIV_COMPRESSED_COLUMNS = 7, 12


@dataclass(frozen=True)
class Layout:
    """Where a text table's data stand: after `skip` lines, with each role at its place.

    `steady_clock` is the unix start and the rate in Hz, where rows have no times. The unix times of an
    Axivity export show the device's clock, and not UTC.
    """

    skip: int
    places: dict[str, int]
    unit: str = ""
    steady_clock: tuple[float, float] | None = None
    is_axivity_export: bool = False


def trimmed(row: list[str]) -> list[str]:
    """Return the row without the empty cells at its end."""
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def is_data(row: list[str]) -> bool:
    """Return whether a row has several cells, with a number or a date among them."""
    return len(row) > 1 and any(NUMBER.fullmatch(cell) or re.match(r"\d+\W\d+\W\d+", cell) for cell in row)


def refuse_known_exports(lines: list[str]) -> None:
    """Refuse an export that holds no acceleration, and say which device or program it is from."""
    if refusal := refusal_of("\n".join(lines[:150])):
        raise refusal


def headerless_layout(rows: list[list[str]], lines: list[str]) -> Layout | None:
    """Return the layout of a table whose columns have no names, or None if it fits no known one."""
    rows = list(map(trimmed, rows))
    if is_actigraph(lines):
        return _actigraph(rows, lines)
    refuse_known_exports(lines)
    return _empatica(rows) or _geneactiv(rows) or _by_position(rows)


def _actigraph(rows: list[list[str]], lines: list[str]) -> Layout | None:
    """Return the layout of ActiLife's raw export: a preamble, then x, y and z after any date and time."""
    refuse_counts(lines[:_ACTIGRAPH_PREAMBLE_LINES])
    if len(rows) <= _ACTIGRAPH_PREAMBLE_LINES:
        return None
    first = next((row for row in rows[_ACTIGRAPH_PREAMBLE_LINES:] if is_data(row)), [])
    stamps = sum(not NUMBER.fullmatch(cell) for cell in first[:2])
    roles = [*("date", "time")[2 - stamps :], "x", "y", "z"]
    if 0 < len(first) < len(roles):
        raise SleepclassError("is an ActiGraph export with fewer than three axes. Export all of x, y and z.")
    return Layout(_ACTIGRAPH_PREAMBLE_LINES, {role: place for place, role in enumerate(roles)})


def _empatica(rows: list[list[str]]) -> Layout | None:
    """Return the layout of Empatica's ACC.csv, which gives each axis its start in UTC, and then its rate."""
    if len(rows) < 3 or not all(len(row) == 3 and len(set(row)) == 1 for row in rows[:2]):
        return None
    start, rate = rows[0][0], rows[1][0]
    if not (re.match(r"\d{10}|\d{4}-", start) and NUMBER.fullmatch(rate)):
        return None
    clock = float(parse_times(pa.array([start]), None).seconds[0]), float(rate.replace(",", "."))
    return Layout(2, {"x": 0, "y": 1, "z": 2}, "1/64 g", clock)


def _geneactiv(rows: list[list[str]]) -> Layout | None:
    """Return the layout of GENEActiv's export: time, x, y, z, light, button and temperature."""
    is_named = any("geneactiv" in cell.lower() for row in rows[:3] for cell in row)
    begins = r"\d+\W\d+\W\d+ \d" if is_named else _GENEACTIV_TIME
    skip = next((number for number, row in enumerate(rows) if len(row) > 3 and re.match(begins, row[0])), None)
    if skip is None or (skip and not is_named):
        return None
    width = len(rows[skip])
    if width >= _GENEACTIV_COMPRESSED_COLUMNS:
        raise SleepclassError("is an epoch-compressed GENEActiv export, without the raw samples. Give the .bin file.")
    if width > _GENEACTIV_COLUMNS:
        raise SleepclassError("is a GENEActiv export with commas both in and between its numbers. Give the .bin file.")
    others = {"light": 4, "marker": 5, "temperature": 6} if width == _GENEACTIV_COLUMNS else {}
    return Layout(skip, {"time": 0, "x": 1, "y": 2, "z": 3} | others)


def _by_position(rows: list[list[str]]) -> Layout | None:
    """Return the layout of a table with the time first, and then x, y and z, or anglez and ENMO."""
    for number, row in enumerate(rows):
        if len(row) >= 3 and is_data([row[0], ""]) and all(NUMBER.fullmatch(cell) for cell in row[1:]):
            if number and len(rows[number - 1]) >= len(row):
                return None  # there is a header, and it names other things
            if len(row) > 3:
                is_axivity = all(_AXIVITY_ROW.match(" ".join(cells)) for cells in rows[number:] if cells)
                return Layout(number, {"time": 0, "x": 1, "y": 2, "z": 3}, is_axivity_export=is_axivity)
            # GGIR writes anglez and ENMO in either order; only the angle goes below zero or past 8.
            values = [numbers(pa.array([r[i] for r in rows[number:] if len(r) > 2]), "signal") for i in (1, 2)]
            is_angle = [bool(np.nanmin(v) < 0 or np.nanmax(v) > 8) for v in values]
            if sum(is_angle) != 1:
                return None
            return Layout(number, {"time": 0, "anglez": 1 + is_angle.index(True), "enmo": 1 + is_angle.index(False)})
    return None
