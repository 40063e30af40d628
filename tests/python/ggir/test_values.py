"""Tables on their way to R."""

from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from merging import as_r_reads

from ggir_sleepclass.ggir.values import for_r


@pytest.mark.parametrize(
    ("given", "kind", "values"),
    [
        ([True, False], "logical", [True, False]),
        ([1, -2], "integer", [1, -2]),
        ([0.5, np.nan], "double", [0.5, None]),
        (["a", None], "character", ["a", None]),
    ],
)
def test_a_column_goes_with_its_r_type_and_blanks_as_na(given, kind, values):
    column = for_r(pd.DataFrame({"x": given}))["x"]
    assert (column["type"], as_r_reads(column)) == (kind, values)


@pytest.mark.parametrize(
    ("tz", "name"),
    [
        (ZoneInfo("Europe/London"), "Europe/London"),
        (ZoneInfo("Etc/GMT-14"), "Etc/GMT-14"),
        (timezone.utc, "UTC"),
        (timezone(timedelta(hours=2)), "Etc/GMT-2"),  # POSIX counts westwards
        (timezone(timedelta(hours=-11)), "Etc/GMT+11"),
        (timezone(timedelta(hours=5, minutes=45)), "<+0545>-5:45"),
        (timezone(-timedelta(hours=3, minutes=30)), "<-0330>+3:30"),
    ],
)
def test_a_time_goes_as_unix_seconds_with_a_zone_that_r_knows(tz, name):
    times = pd.to_datetime(["1970-01-02T00:00:01.5Z", None], utc=True).tz_convert(tz)
    column = for_r(pd.DataFrame({"t": times}))["t"]
    assert (column["tz"], as_r_reads(column)) == (name, [86401.5, None])
