"""The preamble of ActiLife's csv export, which holds the date format, the start time and the sample rate."""

import re

import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.options import DATE_ORDERS
from ggir_sleepclass.readers.parsing.times import parse_times


def is_actigraph(lines: list[str]) -> bool:
    """Return whether a file with these first lines is an ActiGraph export."""
    return bool(lines) and "actigraph" in lines[0].lower()


def refuse_counts(preamble: list[str]) -> None:
    """Refuse an export whose preamble gives an epoch length, as it holds counts."""
    epoch = re.search(r"Epoch Period.*?(\d\d:\d\d:\d\d)", "\n".join(preamble))
    if epoch and epoch[1] != "00:00:00":
        raise SleepclassError(
            "holds ActiGraph counts, not raw acceleration. Export raw data from ActiLife or give the gt3x file; "
            'GGIR reads counts with dataFormat = "actigraph_csv".'
        )


def declared_date_order(preamble: list[str]) -> str | None:
    """Return the order of day, month and year that the preamble declares, or None."""
    declared = re.search(r"date format (.+?)(?: at \d| Filter|\s*--|$)", preamble[0])
    if declared is None:
        return None
    order = "".join(dict.fromkeys(re.findall("[dmy]", declared[1].lower())))
    if order not in DATE_ORDERS:
        raise SleepclassError(f"its date format, {declared[1]}, is not read here. Export it with yyyy-MM-dd.")
    return order


def actigraph_clock(preamble: list[str], date_order: str | None) -> tuple[float, float]:
    """Return the start as the device's clock showed it, in seconds since 1970, and the rate in Hz."""
    text = "\n".join(preamble)
    rate = re.search(r"at (\d+) Hz", text)
    date = re.search(r"Start Date\s+(\w+)\W+(\w+)\W+(\w+)", text)
    time = re.search(r"Start Time\s+([\d.:]+(?: ?[AP]M)?)", text)
    if not (rate and date and time):
        raise SleepclassError("its ActiGraph header lacks the rate, start date or start time. Export it again.")
    fields = date.groups()
    if date_order == "ymd" and not fields[1].isdigit():
        fields = fields[::-1]  # a month in words is read with the day first
    return float(parse_times(pa.array([f"{'-'.join(fields)} {time[1]}"]), date_order).seconds[0]), float(rate[1])
