"""Which of a table's columns belong to one night, and what its date stands for."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.readers.diaries.layouts import Layout, roles_in, stem, weekday_in
from ggir_sleepclass.readers.parsing.cells import is_date, is_missing, is_time, looks_like_time, option
from ggir_sleepclass.readers.parsing.table import Table, join_halves_of_day

Roles = dict[str, list[int]]  # the columns of each role, the best first

ASK_FOR_COLUMNS = f"Name its columns with {option('id=...,date=...,bed=...,wake=...')}"
# What a date can stand for. The first four are settings too; each person's own rows settle the others.
DATINGS = {
    "date": "the evening's date",
    "bed_date": "the date of going to bed",
    "morning": "the date of waking",
    "day": "the date of that morning's waking and that evening's bedtime",
    "usually date": "the evening's date",
    "usually bed_date": "the date of going to bed",
    "evening as sent": "the evening's date",
    "as sent": "the date, held against the time of filling in,",
}
_MORNING_TOPICS = (r"latency|\bsol\b", "awakenings|waso", "quality", "final")  # of the Consensus Sleep Diary
_DATE_ROLES = ("date", "bed_date", "morning", "day")


@dataclass
class Slot:
    """The columns of one night or day. Of several for one edge, the first that the person has filled in counts."""

    beds: list[int]
    wakes: list[int]
    date: int | None = None
    wake_date: int | None = None
    number: int | None = None  # of the night, where no column dates it


@dataclass(frozen=True)
class Columns:
    """A table with the roles of its columns. It `is_of_periods` if only a row's kind says whether it is a night."""

    table: Table
    layout: Layout
    roles: Roles
    slots: list[Slot]
    dating: str
    is_wide: bool
    is_of_periods: bool = False

    def first(self, role: str) -> int | None:
        """Return the best column for a role, or None."""
        return next(iter(self.roles.get(role, ())), None)

    @cached_property
    def dated(self) -> list[int]:
        """Return the columns of dates."""
        return [at for slot in self.slots for at in (slot.date, slot.wake_date) if at is not None]

    def texts_with_dates(self) -> set[str]:
        """Return the texts that may show the order of day and month."""
        places = self.dated + [at for role in ("bed", "wake", "sent", "start_date") for at in self.roles.get(role, ())]
        return set().union(*(self.table.filled[at] for at in places))

    def weekday(self, number: int, at: int) -> int | None:
        """Return the weekday that a night's row or its bedtime's header names, from 0 for Monday."""
        if self.is_wide:
            return weekday_in(self.table.header[at]) if at in self.roles.get("bed", ()) else None
        return weekday_in(self.table.rows[number][self.roles["weekday"][0]]) if self.roles.get("weekday") else None

    def describe(self) -> str:
        """Word how the table is read, for the user to check."""
        table, slots = self.table, self.slots

        def names(places: Sequence[int | None]) -> str:
            return listed([repr(table.name_of(at)) for at in places if at is not None], 3)

        sources = {
            "id": names([self.first("id")]) or ("the title or the sheet's name" if table.id else ""),
            DATINGS[self.dating]: names([slot.date for slot in slots]),
            "the date of waking" + " too" * (self.dating == "morning"): names([slot.wake_date for slot in slots]),
            "bed": names([at for slot in slots for at in slot.beds[:1]]),
            "wake": names([at for slot in slots for at in slot.wakes[:1]]),
        }
        shape = f"a {'column' if table.across else 'row'} for each {'person' if self.is_wide else 'night'}"
        told = f"{shape}, with " + ", ".join(f"{what} from {where}" for what, where in sources.items() if where)
        read = {
            self.first("id"),
            *(at for slot in slots for at in (*slot.beds[:1], *slot.wakes[:1], slot.date, slot.wake_date)),
        }
        unread = [
            at
            for at, texts in enumerate(table.filled)
            if at not in read and any(":" in text and is_time(text) for text in texts)
        ]
        return (
            f"{self.layout.name}: " * bool(self.layout.name)
            + told
            + f", but not the times in {names(unread)}" * bool(unread)
        )


def header_fit(row: Sequence[str], named: Mapping[str, str]) -> int:
    """Return how well a row would do as the header; 0 if not at all."""
    given = sum(name.casefold() in map(str.casefold, row) for name in named.values())
    roles = {role for role, _ in roles_in(row)[1]}
    has_edges = {"bed", "wake"} <= roles or {"start", "end"} <= roles
    return 10 * given + 1 + ("id" in roles) + bool(roles.intersection(_DATE_ROLES)) if given or has_edges else 0


def columns_of(table: Table, named: Mapping[str, str]) -> Columns:
    """Give the table's columns their roles. `named` are the headers that the user gave. Refuse what fits no layout."""
    layout, found = roles_in(table.header)
    ranks = [rank for _, rank in found]
    roles: Roles = {}
    for at in sorted(range(len(found)), key=ranks.__getitem__):
        roles.setdefault(found[at][0], []).append(at)
    given = {role: _named_places(table.header, name) for role, name in named.items()}
    taken = {at for places in given.values() for at in places}
    replaced = _DATE_ROLES if given.keys() & _DATE_ROLES else ()
    roles = {role: [at for at in own if at not in taken] for role, own in roles.items() if role not in replaced} | given
    roles["weekday"] = [at for at in roles.get("weekday", []) + roles.get("date", []) if _names_weekdays(table, at)]
    roles["id"] = given.get("id", [])[:1] or _id_column(table, roles)
    is_of_periods = "start" in roles and not (roles.get("bed") and roles.get("wake"))
    for edge, other in (("bed", "start"), ("wake", "end")):
        own = roles.get(other if is_of_periods else edge, [])
        # A column of words or of small numbers under a fitting name, such as "Bed partner", holds no times.
        timed = [at for at in own if any(map(looks_like_time, table.filled[at]))]
        stems = {stem(table.header[at]) for at in timed}
        roles[edge] = [at for at in own if not stems or not table.filled[at] or stem(table.header[at]) in stems]
    join_halves_of_day(table, roles["bed"] + roles["wake"], roles["id"])
    repeats = Counter(stem(table.header[at]) for at in roles["bed"])
    is_numbered = all(re.search(r"\d", table.header[at]) for at in roles["bed"][:1] + roles["wake"][:1])
    is_one_night = is_numbered and len(table.header) <= 5 + len(roles.get("", ())) and _has_a_row_each(table, roles)
    is_wide = max(repeats.values(), default=0) > 1 or (is_one_night and not _dated_columns(table, roles, "date"))
    is_wide |= bool(repeats) and sum(bool(re.search(r"\d", table.header[at])) for at in roles.get("date", ())) > 1
    if not (roles["bed"] and roles["wake"]):
        refuse_hours_beside_minutes(table.header)
    if not (roles["bed"] or roles["wake"]):
        return _by_position(table, layout, roles)
    if not (roles["bed"] and roles["wake"]):
        raise _not_understood(table)
    if is_wide and "bed" not in named:
        roles["id"] = roles["id"] or ([0] if found[0][0] in ("", "name") else [])
        return Columns(table, layout, roles, *_wide_slots(table, layout, roles, ranks), is_wide=True)
    for edge in ("bed", "wake"):
        _refuse_two_columns(table, edge, [at for at in roles[edge] if table.filled[at]], ranks)
    slot, dating = _night_slot(table, layout, roles, ranks, named)
    return Columns(table, layout, roles, [slot], dating, False, is_of_periods)


def _not_understood(table: Table) -> SleepclassError:
    headers = listed([name[:60] for name in table.header if name], 12) or "none"
    return SleepclassError(
        f"its layout is not understood (headers: {headers}). {ASK_FOR_COLUMNS}, and give it a row for each night."
    )


def _named_places(header: list[str], wanted: str) -> list[int]:
    """Return the place of the header that the user named, in any case if none fits exactly."""
    places = [at for at, name in enumerate(header) if name == wanted]
    places = places or [at for at, name in enumerate(header) if name.casefold() == wanted.casefold()]
    if not places:
        raise SleepclassError(f"has no column {wanted!r}. Its columns are {listed(list(filter(None, header)), 30)}.")
    return places


def _two_readings(table: Table, role: str, places: Sequence[int]) -> SleepclassError:
    names = list(dict.fromkeys(table.name_of(at) for at in places))
    if len(names) == 1:
        return SleepclassError(f"has several columns named {names[0]!r}. Put its tables one under the other.")
    return SleepclassError(
        f"its columns {' and '.join(map(repr, names))} could each give the {role}. "
        f"Say which with {option(' or '.join(f'{role}={name}' for name in names))}."
    )


def _id_column(table: Table, roles: Roles) -> list[int]:
    """Return the one column with the ids, or none. Refuse the table if another may tell its people apart."""
    ids, files, names = ([at for at in roles.get(role, ()) if table.filled[at]] for role in ("id", "file", "name"))
    rows = [row for row in table.rows.values() if row not in table.captions]
    names = [at for at in names if len({row[at] for row in rows} - {""}) > 1]
    if not (ids or files or table.id) and names:
        name = table.header[names[0]]
        raise SleepclassError(f"has no column named id. If {name!r} has the ids, say so with {option(f'id={name}')}.")
    if ids and [row[ids[0]] for row in rows] == [str(number + 1) for number in range(len(rows))]:  # or a row number
        ids += [at for at in names if len(table.filled[at]) < len(rows)]
    if len(ids) > 1 and any(len({row[at] for at in ids} - {""}) > 1 for row in rows):
        raise _two_readings(table, "id", ids)
    return (ids or files or roles.get("id", []))[:1]


def _names_weekdays(table: Table, at: int) -> bool:
    return any(text.isalpha() and weekday_in(text) is not None for text in table.filled[at])


def _has_a_row_each(table: Table, roles: Roles) -> bool:
    return len(table.filled[(roles["id"] or [0])[0]]) == len(table.rows) - len(table.captions)


def _refuse_two_columns(table: Table, edge: str, filled: list[int], ranks: list[int]) -> None:
    """Refuse two columns that fit an edge equally well, and one that runs on into minutes or a second time."""
    if len(filled) > 1 and ranks[filled[0]] == ranks[filled[1]]:
        refuse_hours_beside_minutes(table.header)
        raise _two_readings(table, edge, filled[:2])
    for at in (at for at in filled[:1] if at + 1 < len(table.header) and any(map(is_time, table.filled[at + 1]))):
        beside, is_hours = stem(table.header[at + 1]), not any(map(looks_like_time, table.filled[at]))
        is_minutes = re.search("^m?m?$|min(ute)?s?$", beside) or re.search("(?i)[_ .]mm?$", table.header[at + 1])
        if (is_hours and is_minutes) or (not beside and table.captions):
            raise SleepclassError(
                f"its {table.name_of(at)!r} runs over two columns. Write each time in one column, like 23:30."
            )


def refuse_hours_beside_minutes(header: Sequence[str]) -> None:
    """Refuse a bedtime or a waking that is split over two columns, such as bed_hour and bed_min."""
    for hours, minutes in pairwise(header):
        split = re.fullmatch(r"(.+?)(?:hour|hr|hh?)s? \1(?:minute|min|mm?)s?", f"{stem(hours)} {stem(minutes)}")
        if split and roles_in([split[1]])[1][0][0] in ("bed", "wake"):
            raise SleepclassError(
                f"has the hours and the minutes of a time in two columns, {hours!r} and {minutes!r}. "
                "Write each time in one column, like 23:30."
            )


def _dated_columns(table: Table, roles: Roles, role: str) -> list[int]:
    """Return a role's columns that hold dates, or else those that hold the numbers of nights."""
    own = roles.get(role, [])
    dated = [at for at in own if any(map(is_date, table.filled[at]))]
    return dated or [at for at in own if any(re.search(r"\d", text) for text in table.filled[at])]


def _night_slot(
    table: Table, layout: Layout, roles: Roles, ranks: list[int], named: Mapping[str, str]
) -> tuple[Slot, str]:
    """Return the columns of a table with a row for each night, and what its date stands for."""
    slot = Slot(roles["bed"], roles["wake"])
    bed, wake = slot.beds[0], slot.wakes[0]
    dates, bed_dates, mornings = (_dated_columns(table, roles, role) for role in ("date", "bed_date", "morning"))
    slot.wake_date = next(iter(mornings), None)
    if table.across and not dates:  # a form may have its dates on top, without a label
        dates = [at for at in roles.get("", ()) if not table.header[at] and any(map(is_date, table.filled[at]))]
    if len(dates) > 1 and ranks[dates[0]] == ranks[dates[1]]:
        if [abs(date - edge) for date, edge in zip(dates, sorted([bed, wake]), strict=False)] != [1, 1]:
            raise _two_readings(table, "date", dates[:2])
        slot.date, slot.wake_date = sorted(dates[:2], reverse=wake < bed)  # one beside each time
        return slot, "bed_date"
    if role := next((role for role in ("date", "bed_date", "day") if role in named), None):
        slot.date = roles[role][0]
        return slot, role
    if bed_dates and not (
        dates and re.search("(?i)evening|night", table.header[dates[0]]) and is_date(min(table.filled[dates[0]]))
    ):
        slot.date = bed_dates[0]
        return slot, "bed_date" if mornings or layout.dating == "bed_date" else "usually bed_date"
    if mornings and not (dates and any(map(is_date, table.filled[dates[0]]))):
        return Slot(slot.beds, slot.wakes, mornings[0]), "morning"
    if not dates:
        if any(map(is_date, table.filled[bed] | table.filled[wake])):
            return slot, "date"
        if not roles.get("sent"):
            raise _not_understood(table)
        return Slot(slot.beds, slot.wakes, roles["sent"][0]), "morning"
    slot.date = dates[0]
    return slot, "date" if mornings else _plain_dating(table, roles, slot)


def _dating_by_words(table: Table, date: int, bed: int, wake: int) -> str | None:
    """Return the dating that the date's header shows, or else a question such as "Bedtime last night?"; or None."""
    of_date, to_bed, to_wake = (_words(table, at) for at in (date, bed, wake))
    if re.search("morning|wak|woke|g[eo]tup", of_date) and not re.search("(evening|night)before", of_date):
        return "morning"
    if re.search("evening|night|yesterday|prev(ious)?day|daybefore", of_date):
        return "date"
    if "bed" in of_date:
        return "usually bed_date"
    if re.search("lastnight|yesterday|prev(ious)?(night|evening)|nightbefore|lastevening", to_bed):
        return "morning"
    if re.search("morning|today", to_wake) and re.search("tonight|evening|today", to_bed):
        return "day"
    return "morning" if re.search("thismorning|today", to_wake) or "today" in of_date else None


def _words(table: Table, at: int) -> str:
    return re.sub("[^a-z]", "", "".join(row[at] for row in [table.header, *table.captions[:2]]).lower())


def _plain_dating(table: Table, roles: Roles, slot: Slot) -> str:
    """Return what a column such as "date" stands for. Refuse it if the table may have been filled in each morning."""
    assert slot.date is not None
    dating = _dating_by_words(table, slot.date, slot.beds[0], slot.wakes[0])
    is_numbered = not any(map(is_date, table.filled[slot.date]))
    if dating in (None, "date") and roles.get("sent") and not is_numbered:
        return "evening as sent" if dating else "as sent"
    name, other = table.name_of(slot.date), "morning"
    is_open = (dating == "morning" and is_numbered) if dating else _is_of_mornings(table, slot, slot.date)
    if dating is None and slot.wakes < slot.beds and len(table.rows) > 1:
        # A row with the waking before the bedtime is of one day, if each person's first waking is blank.
        firsts = {
            tuple(row[at] for at in roles["id"]): row
            for row in reversed(table.rows.values())
            if is_time(row[slot.beds[0]])
        }
        are_blank = [is_missing(row[slot.wakes[0]]) for row in firsts.values()]
        if are_blank and all(are_blank):
            return "day"
        is_open, other = (True, "day") if any(are_blank) else (is_open, other)
    if is_open:
        raise SleepclassError(
            f"its column {name!r} may be the date of the evening, or that of the morning on which it was filled in. "
            f"Say which with {option(f'date={name} or {other}={name}')}."
        )
    return dating or "usually date"


def _is_of_mornings(table: Table, slot: Slot, date: int) -> bool:
    """Return whether a table's questions or its dates show that it is filled in after the night."""
    asked, topics = " ".join(_words(table, at) for at in slot.beds + slot.wakes), " ".join(table.header).lower()
    looks_back = sum(bool(re.search(topic, topics)) for topic in _MORNING_TOPICS) > 1
    has_hours = any(re.search(r"[ T](0?[4-9]|1[01]):\d\d(?!.*[Pp][Mm])", text) for text in table.filled[date])
    is_of_filling_in = has_hours or re.search("complet|fill|enter|entry|record|submi", _words(table, date))
    return bool(looks_back or is_of_filling_in or re.search(r"you|try\w*sleep|sleeptry|sleepattempt", asked))


def _wide_slots(table: Table, layout: Layout, roles: Roles, ranks: list[int]) -> tuple[list[Slot], str]:
    """Return the nights of a row for each person. A night's columns share a number, follow a date, or come in turn."""
    header, beds, wakes = table.header, roles["bed"], roles["wake"]
    dates, wake_dates = (sorted(roles.get(role, ())) for role in ("date", "morning"))
    dates = sorted(roles.get("bed_date", ())) or [at for at in dates if "date" in header[at].lower()]
    dates, wake_dates = (dates, wake_dates) if dates else (wake_dates, [])
    places = [*beds, *wakes, *dates, *wake_dates]
    numbers = {at: int(digits[0]) for at in places if (digits := re.search(r"\d+", header[at]))}
    if (
        (len(dates) == 1 and dates[0] not in numbers)
        or len({stem(header[at]) for at in dates}) > 1
        or roles.get("start_date")
    ):
        raise _not_understood(table)
    if len(numbers) < len(places):
        if not dates and min(wakes) < min(beds):
            raise _not_understood(table)
        alike = {at: [other for other in sorted(places) if ranks[other] == ranks[at]] for at in places}
        numbers = {at: bisect(dates or alike[at], at) for at in places}
    elif not dates and {numbers[at] + 1 for at in beds} == {numbers[at] for at in wakes}:
        numbers |= {at: numbers[at] - 1 for at in wakes}  # the waking has the next day's number
    slots = []
    for number in sorted({numbers[at] for at in dates or beds}):
        own = [[at for at in columns if numbers[at] == number] for columns in (beds, wakes, dates, wake_dates)]
        slots.append(
            Slot(own[0], own[1], min(own[2], default=None), min(own[3], default=None), None if dates else number)
        )
    if not dates or wake_dates:
        return slots, "bed_date" if dates else "date"
    by_words, wakes_first = _dating_by_words(table, dates[0], beds[0], wakes[0]), min(wakes) < min(beds)
    if by_words and (not wakes_first or "last" in header[beds[0]].lower()):
        return slots, by_words
    ends_with_a_waking = not any(table.filled[at] for at in slots[-1].beds) and any(
        table.filled[at] for at in slots[-1].wakes
    )
    return slots, "day" if layout.dating == "day" or wakes_first or ends_with_a_waking else "usually date"


def _by_position(table: Table, layout: Layout, roles: Roles) -> Columns:
    """Read unknown headers as GGIR's basic log: an id, then bed and wake in turn. With none, a date may be second."""
    roles["id"] = roles["id"] or [0]
    places = [at for at in range(len(table.header)) if at not in roles["id"]]
    dated = [
        at for at in places if any(map(is_date, table.filled[at])) and not re.search("(?i)birth|dob", table.header[at])
    ]
    if not any(table.header) and dated == [1] and len(places) == 3:
        return Columns(table, layout, roles, [Slot([2], [3], 1)], "usually date", False)
    timed = [at for at in places if any(looks_like_time(text) and not text.isdigit() for text in table.filled[at])]
    times = [at for at in places if stem(table.header[at]) in {stem(table.header[other]) for other in timed}]
    unclear = [
        at for at in places[: max(timed, default=0)] if at not in times and not table.filled[at]
        if not re.search("sex|gender|age|group|site|name|device|note|comment|remark", stem(table.header[at]))
    ]  # fmt: skip
    is_of_naps = any("nap" in stem(table.header[at]) for at in times)
    if dated or unclear or is_of_naps or len(times) < 2 or (len(times) < 4 and not _has_a_row_each(table, roles)):
        raise _not_understood(table)
    slots = [Slot([bed], times[2 * count + 1 :][:1], number=count + 1) for count, bed in enumerate(times[::2])]
    return Columns(table, layout, roles, slots, "date", True)
