"""What one person's own cells show of how they write dates and bare numbers."""

from collections.abc import Collection, Iterable

from ggir_sleepclass.readers.parsing.cells import BARE_NUMBER, Habits, date_and_clock, dates_of, is_time

_TWELFTHS = {round(100 * twelfth / 12) for twelfth in range(12)}  # five minutes each, in hundredths of an hour
_TOO_MANY_FOR_CHANCE = 12
_A_RUN_OF_DAYS, _MONTHS_APART = 11, 28


def _days_spanned(texts: Iterable[str]) -> dict[str, int]:
    """Return the orders of day, month and year that all these dates fit, with the days that they then span."""
    days = {date_and_clock(text)[0] for text in texts} - {""}
    # A date that no order can read is refused where it stands, and one such as 2024-05-31 shows no order.
    readings = [dates for dates in map(dates_of, days) if 0 < len(dates) < 3 or len(set(dates.values())) > 1]
    fitting = {
        order: [dates[order] for dates in readings]
        for order in ("dmy", "mdy", "ymd")
        if readings and all(order in dates for dates in readings)
    }
    years = {order: len({day.year for day in dates}) for order, dates in fitting.items()}
    # The year cannot be the part that changes most often.
    return {order: (max(own) - min(own)).days for order, own in fitting.items() if years[order] == min(years.values())}


def order_of(texts: Iterable[str]) -> str | None:
    """Return the order of day, month and year that the dates among these texts fit, or None unless just one."""
    orders = list(_days_spanned(set(texts)))
    return orders[0] if len(orders) == 1 else None


def habits_of(texts: Collection[str], given: Habits, order_of_file: str | None) -> Habits:
    """Return what the user has `given`, and for the rest what a person's cells show.

    Dates that fit several orders take the file's, unless another would make a run of days out of scattered months.
    """
    order = given.order
    if order is None and (spans := _days_spanned(texts)):
        is_scattered = min(spans.values()) <= _A_RUN_OF_DAYS and spans.get(order_of_file or "", 0) >= _MONTHS_APART
        order = min(spans) if len(spans) == 1 else None if is_scattered else order_of_file
    clocks = {date_and_clock(text)[1] for text in texts if is_time(text)}
    numbers = set(filter(BARE_NUMBER.fullmatch, clocks))
    if not numbers:
        return Habits(order, given.numbers)
    writes_hhmm = any(text.isdigit() and len(text) > 2 for text in numbers)
    notation = given.numbers or _notation(
        {text for text in numbers if float(text) < 100}, writes_hhmm or numbers != clocks
    )
    return Habits(order, notation, writes_hhmm and all(map(str.isdigit, clocks)))


def _notation(numbers: Collection[str], has_other_spellings: bool) -> str | None:
    """Return whether one person's numbers are on the "clock", in "hours" or in "days"; None if they do not show."""
    dotted = [(hours, decimals) for hours, point, decimals in (text.partition(".") for text in numbers) if point]
    parts = [round(100 * float(f".{decimals}")) for _, decimals in dotted]
    of_hours = sum(part >= 60 or len(decimals) > 2 for part, (_, decimals) in zip(parts, dotted, strict=True))
    # People give round minutes: 23.30 and 6.45 are not 23:18 and 6:27. Only 23.50 and 6.25 are round both ways.
    of_clock = any(
        len(decimals) == 2
        and ((len(hours) == 2 and hours[0] == "0") or (part < 60 and part % 5 == 0 and part not in _TWELFTHS))
        for part, (hours, decimals) in zip(parts, dotted, strict=True)
    )
    is_small = all(float(text) < 2 for text in numbers)
    if is_small and not of_clock and (of_hours or (len(numbers) > 1 and not has_other_spellings)):
        return "days"
    if of_hours:
        return "hours" if not of_clock or of_hours >= max(_TOO_MANY_FOR_CHANCE, len(parts)) / 4 else None
    is_among_clocks = has_other_spellings and not is_small and all(len(decimals) == 2 for _, decimals in dotted)
    is_beyond_chance = len(parts) >= _TOO_MANY_FOR_CHANCE and not _TWELFTHS.issuperset(parts)
    return "clock" if of_clock or is_among_clocks or is_beyond_chance or set(parts) == {30} else None
