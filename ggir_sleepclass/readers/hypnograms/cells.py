"""Cells of a hypnogram, parsed so that a bad one is named by its row."""

from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.times import NUMBER

Parsed = TypeVar("Parsed")


def each(column: pd.Series, parse: Callable[[str], Parsed | None], problem: str) -> list[Parsed]:
    """Parse each cell of a column. Refuse the first that `parse` gives None for, with its row and `problem`."""
    known = {text: parse(text) for text in column.unique()}
    for row, text in column.items():
        if known[text] is None:
            raise SleepclassError(f"row {row} has {text!r}, {problem}")
    return [value for value in map(known.get, column) if value is not None]


def number_in(text: str) -> float | None:
    """Return the number that a cell holds, with a decimal point or comma, or None."""
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None
