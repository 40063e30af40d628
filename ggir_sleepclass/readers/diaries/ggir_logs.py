"""GGIR's basic and advanced sleep logs, which have a row for each person."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import naming
from ggir_sleepclass.readers.diaries.cells import BLANK_CELLS, date_in, entry_from
from ggir_sleepclass.readers.diaries.plain import SYNONYMS
from ggir_sleepclass.readers.parsing.sheet import Sheet

# The words by which GGIR knows the columns of an advanced log. Time in bed overrides time asleep.
_BED_WORDS = ("lightsout|inbed|tobed|bedstart", "onset")


_WAKE_WORDS = ("lightson|outbed|bedend", "wakeup")


def log_entries(sheet: Sheet, order: str | None) -> Iterator[tuple[int, str, Entry]]:
    """GGIR's logs have a row a person, with the id first."""
    rows = {number: row for number, row in sheet.rows.items() if any(row[1:])}
    first = next((number for number, row in rows.items() if any(re.search(r"\d:\d\d", cell) for cell in row[1:])), 0)
    above = [number for number in rows if number < first and sum(map(bool, rows[number])) >= 3]
    header = [name.lower() for name in rows[above[0]]] if above else []
    width = max(map(len, sheet.rows.values()))
    body = {n: row + [""] * (width - len(row)) for n, row in sheet.rows.items() if n > (above or [first - 1])[0]}
    id_at = next((place for place, name in enumerate(header) if name in SYNONYMS["id"]), 0)
    dates = [place for place, name in enumerate(header) if "date" in name]
    times = [place for place in range(width) if place != id_at and _holds_times(row[place] for row in body.values())]
    if header and not dates:
        times = _in_order_of_header(times, header)
    for number, row in body.items():
        with naming(f"row {number}"):
            if dates:
                entries = list(_advanced(header, row, dates, order))
            else:
                cells = [row[place] for place in times]
                pairs = zip(cells[::2], [*cells[1::2], ""], strict=False)
                entries = [entry_from(night, bed, wake, order) for night, (bed, wake) in enumerate(pairs, 1)]
        yield from ((number, row[id_at], entry) for entry in entries or [Entry(1, None, None)])


def _holds_times(cells: Iterable[str]) -> bool:
    """An empty column is a night that nobody filled in."""
    filled = [cell for cell in cells if cell.lower() not in BLANK_CELLS]
    return not filled or any(re.search(r"\d[:h]\d\d|^0[.,]\d{3}", cell) for cell in filled)


def _in_order_of_header(places: list[int], header: list[str]) -> list[int]:
    """Headers such as onset_N1 and wakeup_N1 go before the order of the columns."""
    names = {place: header[place] for place in places if place < len(header) and re.search(r"\d", header[place])}
    order = {p: (int(re.findall(r"\d+", n)[0]), bool(re.search("wake|" + _WAKE_WORDS[0], n))) for p, n in names.items()}
    is_named = len(set(order.values())) == len(order) > 1 and any(is_wake for _, is_wake in order.values())
    return sorted(order, key=order.__getitem__) if is_named else places


def _advanced(header: list[str], row: list[str], dates: list[int], order: str | None) -> Iterator[Entry]:
    """Each date has the morning's waking and the evening's bedtime, so a night spans two dates."""

    def cell(places: Sequence[int], words: tuple[str, ...]) -> str:
        filled = (row[p] for word in words for p in places if re.search(word, header[p]))
        return next((text for text in filled if text.lower() not in BLANK_CELLS), "")

    beds, wakes = {}, {}
    for start, stop in zip(dates, [*dates[1:], len(header)], strict=True):
        # The columns of a day share its prefix, such as D1_, or else follow its date.
        prefix = header[start].partition("date")[0]
        own = [place for place, name in enumerate(header) if name.startswith(prefix) and re.search(r"\d\D$", prefix)]
        bed, wake = (cell(own or range(start + 1, stop), words) for words in (_BED_WORDS, _WAKE_WORDS))
        if bed or wake:
            day = date_in(row[start], order)
            beds[day], wakes[day - timedelta(days=1)] = bed, wake
    for night in sorted(beds.keys() | wakes.keys()):
        yield entry_from(night, beds.get(night, ""), wakes.get(night, ""), order)
