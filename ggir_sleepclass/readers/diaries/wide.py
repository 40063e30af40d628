"""Diaries with a row for each person, such as GGIR's basic and advanced sleep logs."""

import re
from collections.abc import Mapping
from itertools import zip_longest

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.diaries.cells import looks_like_date
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, NAMES, NOT_A_NIGHTS_EDGE, best_places, kind, rank
from ggir_sleepclass.readers.diaries.layout import (
    Dating,
    Layout,
    Slot,
    date_columns,
    dating_by_words,
    edge_columns,
    not_understood,
    stem,
)
from ggir_sleepclass.readers.diaries.plain import named_places
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key

_GGIR_WAKE_WORDS = re.compile("lightson|outbed|bedend|wakeup")
_GGIR_BED_WORDS = re.compile("lightsout|inbed|tobed|bedstart|onset")
_ABOUT_THE_PERSON = ("sex", "gender", "age", "group", "site", "name", "device")


def wide_layout(table: Table, named: Mapping[str, str]) -> Layout:
    """Return the layout with a row for each person. Refuse a table that does not fit it."""
    header = table.header
    named_ids = named_places(header, named["id"]) if "id" in named else best_places(header, "id")
    id_at = named_ids[0] if named_ids else 0
    if not named_ids and any(rank(header[id_at], role) is not None for role in NAMES):
        raise SleepclassError(f"has no column named id. {ASK_FOR_COLUMNS}, or add one.")
    if any(table.filled(place) not in ([], table.filled(id_at)) for place in named_ids):
        raise SleepclassError(f"has several columns named {header[id_at]!r}. Put its tables one under the other.")
    keys = {place: column_key(name) for place, name in enumerate(header) if place not in named_ids and place != id_at}
    dates = [place for place in date_columns(table) if place in keys]
    beds, wakes = (_by_kind(table, role) for role in ("bed", "wake"))
    if dates:
        return Layout(table, id_at, *_dated_slots(table, dates, beds, wakes), is_wide=True)
    dated = [key for place, key in keys.items() if any(map(looks_like_date, table.filled(place)))]
    if beds and wakes:
        layout = Layout(table, id_at, _named_slots(table, beds, wakes), is_wide=True)
    else:
        times = [place for place in keys if table.has_clock_times(place) or not table.filled(place)]
        if beds or wakes or dated or any("nap" in keys[place] for place in times):
            raise not_understood(table)
        layout = Layout(table, id_at, _slots_by_position(table, list(keys)), is_wide=True)
    ids = table.filled(id_at)
    is_a_row_a_night = len(set(ids)) < len(ids) or any(not re.search("birth|dob", key) for key in dated)
    if len(layout.slots) == 1 and is_a_row_a_night:  # but of which night?
        raise not_understood(table)
    return layout


def _by_kind(table: Table, role: str) -> list[int]:
    """Return the columns for bed or wake, with those for time in bed before those for time asleep."""
    kinds = {at: found for at in edge_columns(table, role) if (found := kind(table.header[at], role)) is not None}
    if role == "bed":
        kinds = {place: found for place, found in kinds.items() if kind(table.header[place], "wake") is None}
    return sorted(kinds, key=kinds.__getitem__)


def _number(name: str) -> int | None:
    digits = re.search(r"\d+", name)
    return int(digits[0]) if digits else None


def _dated_slots(table: Table, dates: list[int], beds: list[int], wakes: list[int]) -> tuple[list[Slot], Dating]:
    """Return each day's columns, and their dating. They share its number, as in D1_date, or follow its date."""
    header = table.header
    wake_dates = [place for place in dates if kind(header[place], "morning") == 0]
    wake_dates = wake_dates if 2 * len(wake_dates) == len(dates) else []
    dates = [place for place in dates if place not in wake_dates]
    numbers = [_number(header[place]) for place in dates]
    is_numbered = None not in numbers and len(set(numbers)) == len(dates)
    are_alike = len({stem(header[place]) for place in dates}) == 1
    if not (beds and wakes and are_alike and (is_numbered or len(dates) > 1)):
        raise not_understood(table)
    slots = []
    for start, stop in zip(dates, [*dates[1:], len(header)], strict=True):
        own = [at for at in beds + wakes + wake_dates if is_numbered and _number(header[at]) == _number(header[start])]
        own = own or list(range(start + 1, stop))
        wake_date = next((at for at in wake_dates if at in own), None)
        slots.append(Slot([at for at in beds if at in own], [at for at in wakes if at in own], start, wake_date))
    return slots, _dating(table, slots, beds, wakes)


def _dating(table: Table, slots: list[Slot], beds: list[int], wakes: list[int]) -> Dating:
    if slots[0].wake_date is not None:
        return Dating.BED
    by_words = dating_by_words(table, slots[0].date or 0, beds[0], wakes[0])
    if by_words and (min(beds) < min(wakes) or "last" in table.header[beds[0]].lower()):
        return by_words
    # In GGIR's advanced log, each date has that morning's waking and that evening's bedtime.
    ends_with_a_waking = not any(map(table.filled, slots[-1].beds)) and any(map(table.filled, slots[-1].wakes))
    has_ggirs_bed = _GGIR_BED_WORDS.search(table.header[beds[0]].lower()) or ends_with_a_waking
    is_ggirs = has_ggirs_bed and _GGIR_WAKE_WORDS.search(table.header[wakes[0]].lower())
    return Dating.DAY if is_ggirs or min(wakes) < min(beds) else Dating.USUALLY_EVENING


def _named_slots(table: Table, beds: list[int], wakes: list[int]) -> list[Slot]:
    beds, wakes = (_one_a_night(table, places, role) for places, role in ((beds, "bed"), (wakes, "wake")))
    bed_at, wake_at = ({_number(table.header[place]): place for place in places} for places in (beds, wakes))
    if None not in bed_at | wake_at and len(bed_at) == len(beds) and len(wake_at) == len(wakes):
        bed_of, wake_of = ({n: place for n, place in at.items() if n is not None} for at in (bed_at, wake_at))
        shift = int({number + 1 for number in bed_of} == wake_of.keys())  # the waking has the next day's number
        return [
            Slot([place], [wake_of[n + shift]] if n + shift in wake_of else [], number=n)
            for n, place in sorted(bed_of.items())
        ]
    in_turn = [place for pair in zip_longest(beds, wakes) for place in pair if place is not None]
    is_in_order = len(beds) == 1 or in_turn == sorted(in_turn) or (len(beds) == len(wakes) and beds[-1] < wakes[0])
    if len(wakes) > len(beds) or not is_in_order:
        raise not_understood(table)
    return _paired(beds, wakes)


def _one_a_night(table: Table, places: list[int], role: str) -> list[int]:
    """Return one column for each night: of several, that of the best kind that anyone filled in."""
    header = table.header
    best = next((place for place in places if table.filled(place)), places[0])
    same_kind = [place for place in places if kind(header[place], role) == kind(header[best], role)]
    if all(_number(header[place]) is not None for place in same_kind):
        return [place for place in same_kind if stem(header[place]) == stem(header[best])]
    return same_kind


def _slots_by_position(table: Table, places: list[int]) -> list[Slot]:
    """Pair the columns in turn, as in GGIR's basic log. An empty one counts if named like those with times."""
    header = table.header
    timed = [place for place in places if table.has_clock_times(place)]
    stems = {stem(header[place]) for place in timed}
    times = [place for place in places if stem(header[place]) in stems]
    for place in (place for place in places if place not in times and place < max(timed, default=0)):
        is_known = stem(header[place]) in (*_ABOUT_THE_PERSON, "") or NOT_A_NIGHTS_EDGE.search(stem(header[place]))
        if not is_known and not table.filled(place):
            raise SleepclassError(
                f"its column {header[place]!r} has no times, and may or may not be a night's. Remove it, or name the "
                "columns like bed_1, wake_1, bed_2."
            )
    return _paired(times[::2], times[1::2])


def _paired(beds: list[int], wakes: list[int]) -> list[Slot]:
    pairs = enumerate(zip_longest(beds, wakes), 1)
    return [Slot([bed], [] if wake is None else [wake], number=count) for count, (bed, wake) in pairs]
