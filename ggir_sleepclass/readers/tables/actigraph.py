"""The preamble of ActiLife's csv export, which holds the start time and the sample rate."""

import re

import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.times import parse_times


def actigraph_clock(preamble: list[str], date_order: str | None) -> tuple[float, float]:
    """The start as the device's clock showed it, in seconds since 1970, and the rate in Hz."""
    text = "\n".join(preamble)
    epoch = re.search(r"Epoch Period.*?(\d\d:\d\d:\d\d)", text)
    if epoch and epoch[1] != "00:00:00":
        raise SleepclassError(
            "holds ActiGraph counts, not raw acceleration. Export raw data from ActiLife or give the gt3x file; "
            'GGIR reads counts with dataFormat = "actigraph_csv".'
        )
    rate = re.search(r"at (\d+) Hz", text)
    date, time = (re.search(rf"Start {part}\s+([\d./:-]+)", text) for part in ("Date", "Time"))
    if not (rate and date and time):
        raise SleepclassError("its ActiGraph header lacks the rate, start date or start time. Export it again.")
    if declared := re.search(r"date format ([dM])", text):
        date_order = "dmy" if declared[1] == "d" else "mdy"
    return float(parse_times(pa.array([f"{date[1]} {time[1]}"]), date_order).seconds[0]), float(rate[1])
