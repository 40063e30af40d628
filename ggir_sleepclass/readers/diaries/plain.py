"""Diaries with a row for each night."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.readers.diaries.cells import is_missing, looks_like_date, night_number_in, option
from ggir_sleepclass.readers.diaries.clock import is_time
from ggir_sleepclass.readers.diaries.headers import ASK_FOR_COLUMNS, NAMES, best_places, rank
from ggir_sleepclass.readers.diaries.layout import Dating, Layout, Slot, date_columns, dating_by_words, edge_columns
from ggir_sleepclass.readers.diaries.table import Table
from ggir_sleepclass.readers.parsing.text import column_key

_DATE_ROLES = ("date", "bed_date", "morning")


def plain_layout(table: Table, named: Mapping[str, str]) -> Layout | None:
    """Return the layout with a row for each night, or None without one column for each of date, bed and wake."""
    if "day" in named:
        layout = plain_layout(table, {"date" if role == "day" else role: name for role, name in named.items()})
        return layout and replace(layout, dating=Dating.DAY)
    if not any(table.header) and not named:
        fits = len(table.header) == 4 and any(map(looks_like_date, table.filled(1)))
        return Layout(table, 0, [Slot([2], [3], 1)], Dating.USUALLY_EVENING) if fits else None
    found = {role: _candidates(table, role, named) for role in NAMES}
    if named.keys() & _DATE_ROLES:
        found |= {role: [] for role in _DATE_ROLES if role not in named}
    column_of = {role: places[0] for role, places in found.items() if len(places) == 1}
    if {"bed", "wake"} <= column_of.keys() and not column_of.keys() & _DATE_ROLES:
        column_of |= _dates_by_their_company(table, column_of["bed"], column_of["wake"])
    lacking = [role for role in ("bed", "wake") if role not in column_of]
    if not column_of.keys() & _DATE_ROLES and not any(
        _has_dates(table, column_of[r]) for r in ("bed", "wake") if r in column_of
    ):
        lacking.append("date")
    if "id" not in column_of and (found["id"] or not any(table.ids.values())):
        lacking.append("id")
    if not lacking:
        return _layout(table, column_of, named)
    if named.keys() - {"id"}:
        raise SleepclassError(f"has no one column for {listed(lacking)}. {ASK_FOR_COLUMNS}.")
    if lacking == ["id"] and not found["id"]:
        raise SleepclassError(f"has no column named id. {ASK_FOR_COLUMNS}, or add one.")
    return None


def _layout(table: Table, column_of: dict[str, int], named: Mapping[str, str]) -> Layout:
    date, bed_date, morning = (column_of.get(role) for role in _DATE_ROLES)
    if date is not None and (bed_date, morning) != (None, None) and _is_numbered(table, date):
        date = None
    # Today's date beside another is only that of filling in.
    is_of_waking = morning is not None and ("morning" in named or "today" not in table.header[morning].lower())
    wake_date = morning if is_of_waking else column_of.get("wake_date")
    if bed_date is not None and (date is None or not re.search("evening|night", table.header[date].lower())):
        date, dating = bed_date, Dating.BED if "bed_date" in named or wake_date is not None else Dating.USUALLY_BED
    elif date is None:
        date, wake_date = morning, None
        is_of_the_day = (
            date is not None and dating_by_words(table, date, column_of["bed"], column_of["wake"]) is Dating.DAY
        )
        dating = Dating.DAY if is_of_the_day and "morning" not in named else Dating.MORNING
    elif "date" in named:
        dating = Dating.EVENING
    else:
        dating = dating_by_words(table, date, column_of["bed"], column_of["wake"]) or _dating_by_cells(
            table, date, column_of
        )
        if dating is Dating.MORNING and _is_numbered(table, date):
            name = table.header[date]
            raise SleepclassError(
                f"its column {name!r} could number the nights, or the days on whose morning they end. Say which with "
                f"{option(f'date={name} or morning={name}')}."
            )
    if date is not None and _is_numbered(table, date):
        _refuse_other_counts(table, date)
    for edge in (column_of["bed"], column_of["wake"]):
        _refuse_two_columns(table, edge)
    return Layout(table, column_of.get("id"), [Slot([column_of["bed"]], [column_of["wake"]], date, wake_date)], dating)


def _dating_by_cells(table: Table, date: int, column_of: dict[str, int]) -> Dating:
    """Return what a column named only "date" stands for: the evening, unless the cells show otherwise."""
    bed, wake, name = column_of["bed"], column_of["wake"], table.header[date]
    rows = [row for row in table.rows.values() if is_time(row[bed]) or is_time(row[wake])]
    if wake < bed and rows:
        has_halves = "morning" in table.header[wake].lower() and "evening" in table.header[bed].lower()
        if has_halves or (is_missing(rows[0][wake]) and len(rows) > 1):
            return Dating.DAY
    is_of_filling_in = [bool(re.search(r"[ T](0?[4-9]|1[01]):\d\d(?!.*[Pp][Mm])", row[date])) for row in rows]
    if 2 * sum(is_of_filling_in) > len(rows):
        raise SleepclassError(
            f"its column {name!r} has times of the morning, so it may be the date of waking. "
            f"Say which it is with {option(f'date={name} or morning={name}')}."
        )
    return Dating.USUALLY_EVENING


def _refuse_two_columns(table: Table, edge: int) -> None:
    """Refuse a header that spans two columns, such as hours and minutes, or a planned and a real time."""
    if edge + 1 == len(table.header) or not any(map(is_time, table.filled(edge + 1))):
        return
    beside = column_key(table.header[edge + 1])
    is_nameless = beside in ("", column_key(table.header[edge]))
    is_hours = all(re.fullmatch(r"\d\d?", text) for text in filter(is_time, table.filled(edge)))
    is_minutes = is_hours and (is_nameless or re.fullmatch(r"mm?|mins?|minutes?", beside))
    if is_minutes or (is_nameless and table.captions and table.has_clock_times(edge + 1)):
        raise SleepclassError(f"its {table.name_of(edge)!r} runs over two columns. Write each time in one, like 23:30.")


def _dates_by_their_company(table: Table, bed: int, wake: int) -> dict[str, int]:
    """Give roles to columns named only "date": one beside each time, or one beside a question about last night."""
    dates = [at for at in date_columns(table) if any(map(looks_like_date, table.filled(at)))]
    if len(dates) == 2 and all(abs(date - edge) == 1 for date, edge in zip(dates, sorted([bed, wake]), strict=True)):
        return dict(zip(("bed_date", "wake_date"), sorted(dates, reverse=wake < bed), strict=True))
    is_of_a_morning = len(dates) == 1 and not re.search(r"\d|start", table.header[dates[0]].lower())
    return {"date": dates[0]} if is_of_a_morning and dating_by_words(table, dates[0], bed, wake) else {}


def _refuse_other_counts(table: Table, date: int) -> None:
    """Refuse night numbers that may count from a week's start or a date, not from the recording's first night."""
    for at, name in enumerate(table.header):
        if re.search("start|first|begin", name.lower()) and any(map(looks_like_date, table.filled(at))):
            raise SleepclassError(
                f"its column {table.header[date]!r} may count from {name!r} or from the recording's first night. "
                f"Give each night's date, or remove {name!r} if the two are the same."
            )
    weeks = [set(table.filled(at)) for at, name in enumerate(table.header) if column_key(name) in ("week", "wk")]
    if any(len(week) > 1 for week in weeks) and all((night_number_in(t) or 0) <= 7 for t in table.filled(date)):
        raise SleepclassError(
            f"its column {table.header[date]!r} begins again each week. Number the nights on, or give dates."
        )


def _is_numbered(table: Table, place: int) -> bool:
    numbers = [night_number_in(text) is not None for text in table.filled(place)]
    return 2 * sum(numbers) > len(numbers)


def _has_dates(table: Table, place: int) -> bool:
    return any(re.match(r"(?!1899|190|1970)\d+[-/.]\w+[-/.]\d+,?[ T]|\d{5}\.", text) for text in table.filled(place))


def named_places(header: list[str], wanted: str) -> list[int]:
    """Return the places of the header that the user named, in any case if none fits exactly. Refuse if none."""
    places = [at for at, name in enumerate(header) if name == wanted]
    places = places or [at for at, name in enumerate(header) if name.casefold() == wanted.casefold()]
    if not places:
        raise SleepclassError(f"has no column {wanted!r}. Its columns are {listed([n for n in header if n], 30)}.")
    return places


def _candidates(table: Table, role: str, named: Mapping[str, str]) -> list[int]:
    header = table.header
    if role in named:
        return named_places(header, named[role])
    if role == "id":
        return best_places(header, role)
    if role in ("bed", "wake"):
        edges = edge_columns(table, role)
        return best_places(header, role, [at for at in edges if table.filled(at)]) or best_places(header, role, edges)
    fitting = [at for at in range(len(header)) if rank(header[at], role) is not None]
    with_digits = [at for at in fitting if any(re.search(r"\d", text) for text in table.filled(at))]
    with_dates = [at for at in with_digits if not _is_numbered(table, at)]
    if role == "date" and table.across and not with_dates:  # a form may have its dates on top, without a label
        dated = [at for at in range(len(header)) if any(map(looks_like_date, table.filled(at)))]
        if dated and all(rank(header[dated[0]], other) is None for other in _DATE_ROLES):
            return dated
    return best_places(header, role, with_dates or with_digits)
