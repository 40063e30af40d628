"""Our csv text, against that of pandas."""

import numpy as np
import pandas as pd
import pytest

from constructed import csv_text


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rows", [0, 1, 200])
def test_cells_are_written_as_pandas_writes_them(seed, rows):
    rng = np.random.default_rng(seed)
    numbers = np.where(rng.random(rows) < 0.2, np.nan, rng.normal(size=rows) * 10.0 ** rng.integers(-8, 18, rows))
    words = rng.choice(np.array(["", None, "007", "a,b", 'a "b"', "two\nlines", "Brønd", " a"], dtype=object), rows)
    table = pd.DataFrame(
        {
            "double": numbers,
            "single": numbers.astype(np.float32),
            "rounded": np.abs(numbers).round(2),
            "whole": rng.integers(-5, 5, rows),
            "with blanks": pd.array(rng.choice([None, 3, 12], rows), dtype="Int64"),
            "yes, or no": rng.random(rows) < 0.5,
            "words": words,
            "mixed": rng.choice(np.array([None, True, "a", 2.5, 7], dtype=object), rows),
        }
    )
    for header in (True, False):
        assert csv_text(table, header) == table.to_csv(index=False, header=header, lineterminator="\n")


def test_a_number_in_a_column_of_text_keeps_its_sign():
    numbers, formulas = ["-1.2", "+3", "-.5", "-2E-05"], ["-1+2", "-A1", "-", "+1e"]
    written = csv_text(pd.DataFrame({"copied": numbers + formulas}), header=False).splitlines()
    assert written == numbers + ["'" + text for text in formulas]


def test_times_have_their_offset_and_text_is_no_formula():
    times = pd.to_datetime(["2024-03-31 00:59:30Z", None, "2024-03-31 01:00:00Z"]).tz_convert("Europe/London")
    table = pd.DataFrame({"time": times, "note": ["=1,2", " -x", "a=b"], "number": [-1, -2, -3]})
    assert csv_text(table, header=False).splitlines() == [
        '2024-03-31T00:59:30+00:00,"\'=1,2",-1',
        ",' -x,-2",
        "2024-03-31T02:00:00+01:00,a=b,-3",
    ]
