"""Numbers as tables hold them: with blanks, decimal commas and typographic signs."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Floats

_BLANKS = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", ".")


def numbers(column: pa.Array, name: str) -> Floats:
    """Return a column as floats, with NaN for blanks. `name` is for the error if it holds other text."""
    try:
        return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = pc.utf8_trim_whitespace(column.cast(pa.string()))
    _refuse_thousands(text, name)
    text = pc.replace_substring(pc.replace_substring(text, ",", "."), "\N{MINUS SIGN}", "-")
    try:
        return numbers(pc.if_else(is_blank(text), None, text).cast(pa.float64()), name)
    except pa.ArrowInvalid as error:
        value = re.search(r"'(.*)'", str(error))
        raise SleepclassError(
            f"the column {name} holds {value[0] if value else 'text'}, which is not a number. Mend or remove that row."
        ) from None


def brightness(column: pa.Array) -> Floats:
    """Return a column of light as floats, with NaN for words and for codes such as -999."""
    try:
        values = numbers(column, "")
    except SleepclassError:
        text = pc.replace_substring(pc.utf8_trim_whitespace(column.cast(pa.string())), ",", ".")
        values = numbers(pc.if_else(pc.match_substring_regex(text, r"^-?\d+(\.\d*)?$"), text, None), "")
    return np.where(values < 0, np.nan, values)


def presses(column: pa.Array) -> Floats:
    """Return 1 where a marker column holds anything but a blank, a zero or a no, and else 0."""
    text = column.cast(pa.string())
    distinct = text.unique().drop_null()
    is_unpressed = pc.match_substring_regex(distinct, r"^\s*(0([.,]0*)?|f|false|no?|off)?\s*$", ignore_case=True)
    pressed = distinct.filter(pc.invert(pc.or_(is_unpressed, is_blank(distinct))))
    return np.asarray(pc.is_in(text, pressed).to_numpy(zero_copy_only=False), dtype=float)


def _refuse_thousands(text: pa.Array, name: str) -> None:
    """Refuse a column whose commas may mark thousands, as in 1,012 beside 987 or 0.5."""
    with_comma = text.filter(pc.match_substring(text, ","))
    could_be = pc.all(pc.match_substring_regex(with_comma, r"^-?[1-9]\d{0,2},\d{3}$")).as_py()
    if could_be and pc.any(pc.match_substring_regex(text, r"\.\d|^-?\d{2,3}$")).as_py():
        raise SleepclassError(
            f"the column {name} holds {with_comma[0].as_py()!r}, where the comma may mark thousands. "
            "Save the numbers without thousands separators."
        )


def is_blank(column: pa.Array) -> pa.Array:
    """Return for each cell whether it is empty, or holds a code for that such as NA."""
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return pc.or_(column.is_null(), pc.is_in(pc.utf8_trim_whitespace(column), pa.array(_BLANKS, column.type)))
    return column.is_null(nan_is_null=True)
