"""Find the signal's columns in a csv file, a Parquet file or a DataFrame, and hand them out in blocks."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import add_note
from ggir_sleepclass.readers.parsing.numbers import numbers
from ggir_sleepclass.readers.parsing.text import find_delimiter, match_columns, split_lines, text_blocks
from ggir_sleepclass.readers.parsing.times import NUMBER

Block = dict[str, pa.Array]

_AXIS_NAMES = ("{}", "acc{}", "accel{}", "acceleration{}", "accelerometer{}", "{}axis", "{}acc", "a{}", "{}g", "{}mg")
SYNONYMS = {
    "time": ("timestamp", "datetime", "time", "headertimestamp", "unixtime", "timeutc", "timestamputc", "t", "ts"),
    "date": ("date",),
    **{axis: tuple(name.format(axis) for name in _AXIS_NAMES) for axis in "xyz"},
    "anglez": ("anglez", "zangle", "angle"),
    "enmo": ("enmo", "enmomg", "enmog"),
    "zcy": ("zcy",),
    "temperature": ("temperature", "temp", "temperaturemean"),
    "series": ("seriesid", "id", "subject", "subjectid", "participant", "participantid"),
}
_HEAD_LINES, _HEAD_BYTES = 300, 1 << 17
_BLOCK_ROWS = 1 << 18


@dataclass
class Columns:
    """`names` maps each role that was found to its header; `blocks` yields the roles asked for."""

    names: dict[str, str]
    blocks: Callable[[Sequence[str]], Iterator[Block]]
    preamble: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    headerless: bool = False


def _has_signal(found: dict[str, int]) -> bool:
    return "anglez" in found or {"x", "y", "z"} <= found.keys()


def _no_signal(header: Sequence[str]) -> SleepclassError:
    return SleepclassError(
        f"has neither the columns time, x, y, z nor timestamp, anglez, ENMO (it starts with {', '.join(header)[:80]!r})"
        ". Name the columns so; if anglez is missing, run GGIR part 1 with do.anglez = TRUE."
    )


def _named(header: Sequence[str]) -> dict[str, str]:
    found = match_columns(header, SYNONYMS)
    if not _has_signal(found):
        raise _no_signal(header)
    return {role: header[place] for role, place in found.items()}


def frame_columns(frame: pd.DataFrame) -> Columns:
    if isinstance(frame.index, pd.DatetimeIndex) and "time" not in match_columns(list(map(str, frame)), SYNONYMS):
        frame = frame.reset_index(names="time")
    frame = frame.rename(columns=str)
    names = _named(list(frame))

    def blocks(roles: Sequence[str]) -> Iterator[Block]:
        for first in range(0, len(frame), _BLOCK_ROWS):
            part = frame.iloc[first : first + _BLOCK_ROWS]
            yield {role: _as_arrow(part[names[role]]) for role in roles}

    return Columns(names, blocks)


def _as_arrow(column: pd.Series) -> pa.Array:
    try:
        return _flat(pa.array(column))
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return _flat(pa.array(column.astype("string")))


def _flat(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def parquet_columns(path: Path) -> Columns:
    from pyarrow import parquet

    damaged = SleepclassError("the Parquet file is cut short or damaged. Copy or export it again.")
    try:
        stored = {name.replace("__index_level_0__", "time"): name for name in parquet.read_schema(path).names}
    except pa.ArrowException:
        raise damaged from None
    names = _named(list(stored))

    def blocks(roles: Sequence[str]) -> Iterator[Block]:
        wanted = {role: stored[names[role]] for role in roles}
        try:
            with parquet.ParquetFile(path) as file:
                for batch in file.iter_batches(_BLOCK_ROWS, columns=list(wanted.values())):
                    yield {role: _flat(batch[name]) for role, name in wanted.items()}
        except pa.ArrowException:
            raise damaged from None

    return Columns(names, blocks)


def text_columns(path: Path) -> Columns:
    lines = next(text_blocks(path, _HEAD_BYTES), "").split("\n", _HEAD_LINES)[:-1]
    if not any(line.strip() for line in lines):
        raise SleepclassError("is empty. Export the recording again.")
    delimiter = find_delimiter(lines)
    rows = [split_lines([line], delimiter)[0] for line in lines]
    header = next((i for i, row in enumerate(rows) if not _is_data(row) and _names_signal(row)), None)
    if header is None:
        skip, places = _headerless_layout(rows, lines)
        names = {role: role for role in places}
    else:
        skip, places = header + 1, match_columns(rows[header], SYNONYMS)
        names = {role: rows[header][place] for role, place in places.items()}
    body = [row for row in rows[skip:] if _is_data(row)]
    if not body:
        raise SleepclassError("has a header but no rows of data. Export the recording again.")
    skip = rows.index(body[0], skip)  # a row of units may follow the header
    width = len(body[0])
    if header is not None and len(_trimmed(body[0])) == len(rows[header]) + 1 and body[0][0] == "1":
        places = {role: place + 1 for role, place in places.items()}  # R's write.table gives row names no header
    elif header is not None and (len(_trimmed(body[0])) > len(rows[header]) or width <= max(places.values())):
        raise SleepclassError(
            f"line {skip + 1} has {width} values under {len(rows[header])} headers. "
            "Save the table again with one delimiter, and with decimal points if that is a comma."
        )
    notes: list[str] = []

    def blocks(roles: Sequence[str]) -> Iterator[Block]:
        for number, text in enumerate(text_blocks(path)):
            rest = text.split("\n", skip)[-1] if number == 0 else text
            if rest.strip():
                table = _parse(rest, delimiter, width, [places[role] for role in roles], notes)
                yield {role: _flat(table[str(places[role])]) for role in roles}

    return Columns(names, blocks, lines[:skip], notes, headerless=header is None)


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _names_signal(row: list[str]) -> bool:
    return _has_signal(match_columns(row, SYNONYMS))


def _is_data(row: list[str]) -> bool:
    return len(row) > 1 and any(NUMBER.fullmatch(cell) or re.match(r"\d+\W\d+\W\d+", cell) for cell in row)


def _headerless_layout(rows: list[list[str]], lines: list[str]) -> tuple[int, dict[str, int]]:
    """Without a header, go by position: x, y, z under ActiGraph's preamble, else the time and then the signal."""
    if "actigraph" in lines[0].lower():
        return 10, {"x": 0, "y": 1, "z": 2}
    for number, row in enumerate(map(_trimmed, rows)):
        if len(row) >= 3 and _is_data([row[0], ""]) and all(NUMBER.fullmatch(cell) for cell in row[1:]):
            if number and len(_trimmed(rows[number - 1])) >= len(row):
                break  # there is a header, and it names other things
            if len(row) > 3:
                return number, {"time": 0, "x": 1, "y": 2, "z": 3}
            # GGIR writes anglez and ENMO in either order; only the angle goes below zero or past 8.
            values = [numbers(pa.array([r[i] for r in rows[number:] if len(r) > 2]), "signal") for i in (1, 2)]
            is_angle = [bool(np.nanmin(v) < 0 or np.nanmax(v) > 8) for v in values]
            if sum(is_angle) == 1:
                return number, {"time": 0, "anglez": 1 + is_angle.index(True), "enmo": 1 + is_angle.index(False)}
            break
    raise _no_signal(next(row for row in rows if row))


def _parse(text: str, delimiter: str, width: int, wanted: list[int], notes: list[str]) -> pa.Table:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$| +(?= )", "", text)
    last_line = text[text.rfind("\n", 0, -1) + 1 : -1]
    refused = []

    def on_ragged(row: arrow_csv.InvalidRow) -> str:
        if not row.text.strip(delimiter + ' \t"') or row.text.startswith("#"):
            return "skip"
        if row.text == last_line and row.actual_columns < width:
            add_note(notes, f"The last row ({row.text[:40]!r}) is incomplete and was left out.")
            return "skip"
        refused.append(row.text)
        return "error"

    names = [str(place) for place in wanted]
    try:
        return arrow_csv.read_csv(
            io.BytesIO(text.encode()),
            arrow_csv.ReadOptions(column_names=[str(place) for place in range(width)], use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, invalid_row_handler=on_ragged),
            arrow_csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        cause = f"the row {refused[0][:80]!r} does not have {width} values like the others" if refused else error
        raise SleepclassError(f"{cause}. Mend or remove that row.") from None
