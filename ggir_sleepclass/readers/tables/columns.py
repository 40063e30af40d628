"""Find the signal's columns in a csv file, a Parquet file or a DataFrame, and hand them out in blocks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.read_ahead import two_at_a_time
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.readers.parsing.text import column_key, find_delimiter, match_columns, split_lines, text_blocks
from ggir_sleepclass.readers.tables.exports import Layout, headerless_layout, is_data, refuse_known_exports, trimmed

Block = dict[str, pa.Array]

_AXIS_NAMES = ("{}", "acc{}", "accel{}", "acceleration{}", "accelerometer{}", "{}axis", "{}acc", "a{}", "{}g", "{}mg")
SYNONYMS = {
    "time": (
        "timestamp",
        "datetime",
        "time",
        "headertimestamp",
        "unixtime",
        "timeutc",
        "timestamputc",
        "t",
        "ts",
        "unixtimestamp",
    ),
    "date": ("date",),
    **{axis: tuple(name.format(axis) for name in _AXIS_NAMES) for axis in "xyz"},
    "anglez": ("anglez", "zangle", "angle"),
    "enmo": ("enmo", "enmomg", "enmog"),
    "zcy": ("zcy",),
    "temperature": ("temperature", "temp", "temperaturemean"),
    "light": ("light", "lux", "lightlux", "lightmean", "lightlevel", "whitelight", "illuminance"),
    "marker": ("marker", "eventmarker", "button", "buttonstate"),
    "series": ("seriesid", "id", "subject", "subjectid", "participant", "participantid"),
}
FIRST_ROW = "first row"  # a role in tables that were joined: whether a file begins here
_HEAD_LINES, _HEAD_BYTES = 300, 1 << 17
_BLOCK_ROWS, _BLOCK_BYTES = 1 << 18, 1 << 21
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[\d.]+(?P<offset>Z|[+-][\d:]+)?")
_SHIMMER = re.compile(r"^\w+_(?:(Timestamp)(?:Sync)?_Unix|Accel_LN_([XYZ]))_CAL$")  # its low-noise accelerometer
_PANDAS_INDEX = "__index_level_0__"


@dataclass
class Columns:
    """A table's known columns. `names` maps each role to its header, and `blocks` yields the roles asked for."""

    names: dict[str, str]
    blocks: Callable[[Sequence[str]], Iterator[Block]]
    preamble: list[str] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    is_axivity_export: bool = False  # see Layout
    steady_clock: tuple[float, float] | None = None  # see Layout

    @property
    def has_times(self) -> bool:
        """Return whether the table has a column of times or of dates."""
        return "time" in self.names or "date" in self.names


def _has_signal(found: dict[str, int]) -> bool:
    return "anglez" in found or {"x", "y", "z"} <= found.keys()


def _no_signal(header: Sequence[str]) -> SleepclassError:
    if "zcy" in match_columns(header, SYNONYMS):
        return SleepclassError(
            "holds the counts ZCY but no anglez, from which nonwear and the nights are found with every model. "
            "Give the raw file, or run GGIR part 1 with do.anglez = TRUE and do.zcy = TRUE."
        )
    return SleepclassError(
        f"has neither the columns time, x, y, z nor timestamp, anglez, ENMO (it starts with {', '.join(header)[:80]!r})"
        ". Rename the columns; if anglez is missing, run GGIR part 1 with do.anglez = TRUE."
    )


def _named(header: Sequence[str]) -> dict[str, str]:
    found = match_columns(header, SYNONYMS)
    if not _has_signal(found):
        raise _no_signal(header)
    return {role: header[place] for role, place in found.items()}


def frame_columns(frame: pd.DataFrame) -> Columns:
    """Find the signal's columns in a DataFrame. Its index may hold the times."""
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
    """Find the signal's columns in a Parquet file."""
    from pyarrow import parquet

    damaged = SleepclassError("the Parquet file is cut short or damaged. Copy or export it again.")
    try:
        stored = {name: name for name in parquet.read_schema(path).names}
    except pa.ArrowException:
        raise damaged from None
    if _PANDAS_INDEX in stored and not match_columns(list(stored), SYNONYMS).keys() & {"time", "date"}:
        stored["time"] = _PANDAS_INDEX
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
    """Find the signal's columns in a text table, by their headers or by a device's known layout."""
    lines = next(text_blocks(path, _HEAD_BYTES), "").split("\n", _HEAD_LINES)[:-1]
    if not any(line.strip() for line in lines):
        raise SleepclassError("is empty. Export the recording again.")
    delimiter = find_delimiter(lines)
    rows = [split_lines([line], delimiter)[0] for line in lines]
    if len(trimmed(rows[0])) < 3:
        refuse_known_exports(lines[:1])  # before its other lines are taken for headers
    header = next((i for i, row in enumerate(rows) if not is_data(row) and _names_signal(row)), None)
    layout = headerless_layout(rows, lines) if header is None else Layout(header + 1, _places(rows[header]))
    if layout is None:
        raise _no_signal(next(row for row in rows if row))
    skip, places = layout.skip, layout.places
    if header is None:
        names = {role: f"{role} ({layout.unit})" if layout.unit else role for role in places}
    else:
        names = _with_units(rows[header], rows[header + 1 : header + 2], places)
    body = [row for row in rows[skip:] if is_data(row)]
    if not body:
        raise SleepclassError("has a header but no rows of data. Export the recording again.")
    skip = rows.index(body[0], skip)  # a row of units may follow the header
    width = len(body[0])
    if header is not None and len(trimmed(body[0])) == len(rows[header]) + 1 and body[0][0] == "1":
        places = {role: place + 1 for role, place in places.items()}  # R's write.table gives row names no header
    elif header is not None and (len(trimmed(body[0])) > len(rows[header]) or width <= max(places.values())):
        raise SleepclassError(
            f"line {skip + 1} has {width} values under {len(rows[header])} headers. "
            "Save the table again with one delimiter, and with decimal points if that is a comma."
        )
    notes: list[Message] = []

    def blocks(roles: Sequence[str]) -> Iterator[Block]:
        as_text = {str(places[role]): pa.string() for role in roles}
        quickest = _quickest_kinds(body[0], places) if "x" in roles else {}
        kinds = as_text | {str(places[role]): quickest[role] for role in roles if role in quickest}

        def parsed(text: str) -> Block:
            nonlocal kinds
            try:
                table = _parse(text, delimiter, width, kinds, notes)
            except SleepclassError:  # decimal commas, say
                kinds = as_text
                table = _parse(text, delimiter, width, as_text, notes)
            return {role: _flat(table[str(places[role])]) for role in roles}

        texts = (
            text if number else text.split("\n", skip)[-1]
            for number, text in enumerate(text_blocks(path, _BLOCK_BYTES))
        )
        return two_at_a_time(parsed, (text for text in texts if text and not text.isspace()))

    return Columns(names, blocks, lines[:skip], notes, layout.is_axivity_export, layout.steady_clock)


def _quickest_kinds(row: list[str], places: dict[str, int]) -> dict[str, pa.DataType]:
    """Return the Arrow type of each column that can be parsed directly, judging by one row of raw samples."""
    # Numbers and ISO times are read far faster that way than through text.
    kinds = dict.fromkeys("xyz", pa.float64())
    if "time" in places and "date" not in places and (iso := _ISO_TIME.fullmatch(row[places["time"]])):
        kinds["time"] = pa.timestamp("ns", "UTC" if iso["offset"] else None)
    return kinds


def _places(header: list[str]) -> dict[str, int]:
    return match_columns([_SHIMMER.sub(r"\1\2", name) for name in header], SYNONYMS)


def _with_units(header: list[str], below: list[list[str]], places: dict[str, int]) -> dict[str, str]:
    """Return each role's header, with the unit that a row of units gives it."""
    units = below[0] if below and not is_data(below[0]) and len(below[0]) == len(header) else [""] * len(header)
    units = [unit.strip("()[]") if len(unit) < 12 else "" for unit in units]
    is_new = [bool(unit) and column_key(unit) != column_key(name) for name, unit in zip(header, units, strict=True)]
    return {role: f"{header[at]} ({units[at]})" if is_new[at] else header[at] for role, at in places.items()}


def _names_signal(row: list[str]) -> bool:
    return _has_signal(_places(row))


def _parse(text: str, delimiter: str, width: int, kinds: dict[str, pa.DataType], notes: list[Message]) -> pa.Table:
    """Parse whole lines into the columns in `kinds`. Comments and an incomplete last row are left out."""
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$| +(?= )", "", text)
    last_line = text[text.rfind("\n", 0, -1) + 1 : -1]
    content, refused = text.encode(), []

    def on_ragged(row: arrow_csv.InvalidRow) -> str:
        if not row.text.strip(delimiter + ' \t"') or row.text.startswith("#"):
            return "skip"
        if row.text == last_line and row.actual_columns < width:
            add_note(notes, Note.LAST_ROW_INCOMPLETE, row=row.text[:40])
            return "skip"
        refused.append(row.text)
        return "error"

    try:
        return arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(
                column_names=[str(place) for place in range(width)], use_threads=False, block_size=len(content)
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, invalid_row_handler=on_ragged),
            arrow_csv.ConvertOptions(include_columns=list(kinds), column_types=kinds),
        )
    except pa.ArrowInvalid as error:
        cause = f"the row {refused[0][:80]!r} does not have {width} values like the others" if refused else error
        raise SleepclassError(f"{cause}. Mend or remove that row.") from None
