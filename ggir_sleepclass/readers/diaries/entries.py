"""From one person's rows of a table to their entries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise

from ggir_sleepclass.core.diary import Entry, Place, Skipped
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import DAY_S
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.core.zones import declared_zone, zone
from ggir_sleepclass.readers.diaries.columns import Columns, Slot
from ggir_sleepclass.readers.diaries.rows import Row, could_be_time
from ggir_sleepclass.readers.parsing.cells import (
    HOUR_S,
    Habits,
    Moment,
    date_and_clock,
    dates_of,
    is_missing,
    night_number_in,
    option,
    remembered,
    runs_round_the_clock,
)
from ggir_sleepclass.readers.parsing.habits import habits_of
from ggir_sleepclass.readers.tables.units import zone_of

Day = date | int
NOON_S = 12 * HOUR_S
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_LONGEST_BREAK_DAYS = 7


@dataclass(slots=True)
class Typed:
    """One night's cells, each understood by itself. `at` is the column of its first time."""

    row: Row
    slot: Slot
    at: int
    day: Day | None
    wake_day: Day | None
    bed: Moment | None
    wake: Moment | None


@dataclass
class Person:
    """The reader of one id's rows in one table. It sees no other rows. `settings` are the user's."""

    columns: Columns
    id: str
    rows: list[Row]
    settings: Mapping[str, str]
    order_of_file: str | None

    def __post_init__(self) -> None:
        self.table = self.columns.table
        cells = [self.table.rows[row.number] for row in self.rows]

        def best(places: list[int]) -> list[int]:
            return next(([at] for at in places if not all(is_missing(row[at]) for row in cells)), [])

        self.slots = [
            Slot(best(slot.beds), best(slot.wakes), slot.date, slot.wake_date, slot.number)
            for slot in self.columns.slots
        ]
        texts = {row[at] for slot in self.slots for at in slot.beds + slot.wakes for row in cells}
        dates = {
            row[at] for slot in self.slots for at in (slot.date, slot.wake_date) if at is not None for row in cells
        }
        texts.update(date_and_clock(text)[0] for text in dates)
        self.habits = habits_of(
            texts, Habits(self.settings.get("order"), self.settings.get("numbers")), self.order_of_file
        )

    def entries(self) -> list[Entry | Skipped]:
        """Return the person's entries, and their nights that have no date."""
        read = list(self._read())
        typed = [night for night in read if isinstance(night, Typed) and not night.row.is_off_wrist]
        if self.settings.get("clock") == "12":
            typed = [replace(night, bed=_within(night.bed, 18), wake=_within(night.wake, 3)) for night in typed]
        elif "clock" not in self.settings:
            self._refuse_twelve_hours(typed)
        dating = self._dating(typed)
        typed = _paired_over_midnight(typed) if dating == "day" else typed
        entries = [self._with_zone(self._entry(night, dating), night) for night in typed]
        for night, (before, entry) in zip(typed[1:], pairwise(entries), strict=True):
            # An id may be written once for a run of nights.
            if night.row.inherits_id and not any(
                _after(before.night, days + 1) == entry.night for days in range(_LONGEST_BREAK_DAYS)
            ):
                raise SleepclassError(f"{Place(self.table.sheet, night.row.number)} has no id. Fill it in.")
        off_wrist = [self._off_wrist(span) for span in read if isinstance(span, Typed) and span.row.is_off_wrist]
        return [*entries, *off_wrist, *(row for row in read if isinstance(row, Skipped))]

    def _read(self) -> Iterator[Typed | Skipped]:
        for row in self.rows:
            cells = self.table.rows[row.number]
            for slot in self.slots:
                edges = [at for at in slot.beds + slot.wakes if could_be_time(cells[at])]
                if not edges:
                    continue
                bed, wake = self._time(row.number, slot.beds), self._time(row.number, slot.wakes)
                day = self._day(row.number, slot.date) if slot.number is None else slot.number
                night = Typed(row, slot, edges[0], day, self._day(row.number, slot.wake_date), bed, wake)
                if slot.date is None and self.columns.dating == "as sent":
                    night.day = self._sent(night)
                if night.day is None and night.wake_day is None and not (bed and bed.day) and not (wake and wake.day):
                    yield Skipped(self.table.place(row.number, night.at), Message(Unused.NO_DATE), has_times=True)
                else:
                    yield night

    def _time(self, number: int, places: list[int]) -> Moment | None:
        moment = self.table.read(number, places[0], self.habits) if places else None
        if moment is None or moment.day is None:
            return moment
        # R gives a bare time the first day of 1970, and a workbook gives a midnight as its date.
        return (
            Moment(None, moment.seconds or 0, None, moment.says_half)
            if moment.day == date(1970, 1, 1)
            else moment._replace(seconds=moment.seconds or 0)
        )

    def _day(self, number: int, at: int | None) -> Day | None:
        """Read a date, or the number of a day or night. Return None for a cell without one."""
        text = "" if at is None else self.table.rows[number][at]
        if (
            at is None
            or not _has_digits(text)
            or (is_missing(text) and not (len(text) == 2 and "65" in self.table.filled[at]))
        ):
            return None
        if (counted := night_number_in(text)) is not None:
            return counted
        moment = self.table.read(number, at, self.habits)
        if moment is None or moment.day is None:
            raise self.table.refused(number, at, "is no date", "Write it like 2024-05-31")
        return moment.day

    def _sent(self, night: Typed) -> date | None:
        """Return the date of the last morning before a form was sent, in the order that lies nearest the row's date."""
        at = self.columns.roles["sent"][0]
        day, clock = date_and_clock(self.table.rows[night.row.number][at])
        if not day:
            return None
        if isinstance(typed := night.day, date) and dates_of(day):
            sent = min(dates_of(day).values(), key=lambda reading: abs(reading - typed))
        else:
            sent = (
                self.table.read(
                    night.row.number, at, self.habits._replace(order=self.habits.order or self.order_of_file)
                )
                or Moment()
            ).day or date.max
        return sent - timedelta(days=bool(re.match(r"(0?[0-2]:(?!.*pm)|12:.*am)", clock)))  # sent before going to bed

    def _refuse_twelve_hours(self, typed: list[Typed]) -> None:
        """Refuse times such as 11:30 to 5:00, which may be a night or a day, unless others show a 24 h clock."""
        if any(
            not edge.says_half and not edge.could_be_other_half
            for night in typed
            for edge in (night.bed, night.wake)
            if edge
        ):
            return
        for night in (night for night in typed if night.bed and night.wake and night.bed.could_be_other_half):
            begins, ends = _seconds(night.bed), _seconds(night.wake)
            if begins >= 6 * HOUR_S and ends - begins < 3 * HOUR_S:
                way_out = f"Add them, or say which clock it is with {option('clock=12 or clock=24')}"
                raise self.table.refused(
                    night.row.number, night.at, "has no AM or PM, and the diary may be on a 12 h clock", way_out
                )

    def _dating(self, typed: list[Typed]) -> str:
        """Return what the person's dates stand for, where the headers leave that open."""
        dating, slot = self.columns.dating, self.columns.slots[0]
        if not typed or slot.date is None or " " not in dating:
            return "morning" if dating == "as sent" else dating.removeprefix("usually ")
        name = self.table.name_of(slot.date)

        def refused(night: Typed, problem: str, *settings: str) -> SleepclassError:
            choice = option(" or ".join(f"{setting}={name}" for setting in settings))
            way_out = "Add columns with the date of waking" if self.columns.is_wide else f"Say which with {choice}"
            return self.table.refused(night.row.number, night.at, problem, way_out)

        if dating == "as sent":
            # No one can tell of a night that has yet to come.
            early = [
                night for night in typed if isinstance(night.day, date) and night.day >= (self._sent(night) or date.max)
            ]
            if 2 * len(early) > len(typed):
                return "morning"
            if early or not any(map(self._sent, typed)):
                raise refused(
                    (early or typed)[0],
                    f"may have the date of the morning or of the evening in {name!r}",
                    "date",
                    "morning",
                )
        if slot.wakes < slot.beds and len(typed) > 1 and typed[0].wake is None:
            return "day"
        is_bed_date = dating == "usually bed_date"
        # People write either date for a bedtime after midnight. The reading in which no night comes twice is taken.
        late = [
            night
            for night in typed
            if night.bed and not (night.bed.day or night.bed.is_past_its_date) and _seconds(night.bed) < NOON_S
        ]
        if not late or (
            not is_bed_date and (isinstance(late[0].day, int) or len({night.day for night in typed}) == len(typed))
        ):
            return "date"
        (evening_clashes, evening_gaps), (bed_clashes, bed_gaps) = (
            _breaks([self._entry(night, reading) for night in typed]) for reading in ("date", "bed_date")
        )
        if (bed_clashes and not evening_clashes) or (not is_bed_date and (bed_clashes or not evening_clashes)):
            return "date"
        if is_bed_date and not bed_clashes and (evening_clashes or bed_gaps < evening_gaps):
            return "bed_date"
        raise refused(
            late[0], f"is after midnight, so {name!r} could be the evening's date or the new one", "date", "bed_date"
        )

    def _entry(self, typed: Typed, dating: str) -> Entry:
        """Return one night's entry. A bedtime before noon lies after the evening's midnight, as in GGIR."""
        bed, wake, doubt = typed.bed, typed.wake, None
        begins = bed and (_seconds(bed) - NOON_S) % DAY_S + NOON_S
        ends = wake and (DAY_S + _seconds(wake) if begins is None else begins + (_seconds(wake) - begins) % DAY_S)
        bed_days, wake_days = int((begins or 0) // DAY_S), 1 if ends is None else int(ends // DAY_S)
        wake_day = (wake and wake.day) or typed.wake_day
        if bed and bed.day:
            night = _after(bed.day, -bed_days)
            doubt = None if wake_day in (None, bed.day, _after(night, wake_days)) else Unused.DATES_MISFIT
        elif wake_day is not None:
            night = _after(wake_day, -wake_days)
            fitting = [night, _after(night, bed_days), *([] if dating == "bed_date" else [wake_day])]
            doubt = (
                Unused.DATES_MISFIT if bed and type(typed.day) is type(wake_day) and typed.day not in fitting else None
            )
        else:
            assert typed.day is not None
            is_new_date = dating == "bed_date" and not (bed and bed.is_past_its_date)
            night = _after(typed.day, -(wake_days if dating == "morning" else bed_days * is_new_date))
        if (
            bed
            and wake
            and runs_round_the_clock(_seconds(bed), _seconds(wake))
            and bed.offset is None
            and "clock" not in self.settings
        ):
            doubt = Unused.TWELVE_HOUR_CLOCK
        place = self.table.place(typed.row.number, typed.at)
        return Entry(
            night, begins, ends, None, None, doubt and Message(doubt), self.id, place, self._weekday(typed, night)
        )

    def _weekday(self, typed: Typed, night: Day) -> int | None:
        """Return a numbered night's weekday if the diary names it. Refuse a plain date that is not on its weekday."""
        roles = self.columns.roles
        if self.columns.is_wide:
            texts = [self.table.header[at] for at in typed.slot.beds]
        else:
            texts = [
                self.table.rows[typed.row.number][at]
                for at in roles.get("weekday", []) + roles.get("date", [])
                if at != typed.slot.date
            ]
        named = _weekday_in(" ".join(texts)) if texts else None
        if (
            named is not None
            and isinstance(typed.day, date)
            and self.columns.dating == "usually date"
            and named != typed.day.weekday()
        ):
            way_out = f"Mend it, or say whose date that is with {option('date=... or morning=...')}"
            raise self.table.refused(
                typed.row.number, typed.slot.date or 0, "is not the weekday that its row names", way_out
            )
        return (
            (named + night - typed.day) % 7
            if named is not None and isinstance(night, int) and isinstance(typed.day, int)
            else None
        )

    def _off_wrist(self, typed: Typed) -> Entry | Skipped:
        """Return the entry for a span off the wrist. Its date is that on which it began."""
        place, off, on = self.table.place(typed.row.number, typed.at), typed.bed, typed.wake
        day = (off and off.day) or typed.day
        if off is None or on is None or not isinstance(day, date):
            return Skipped(place, Message(Unused.TIMES_NOT_UNDERSTOOD), self.id, has_times=True)
        begins, last_day = _seconds(off) + DAY_S * off.is_past_its_date, on.day or typed.wake_day
        ends = begins + (_seconds(on) - begins) % DAY_S
        if isinstance(last_day, date):
            ends = _seconds(on) + DAY_S * ((last_day - day).days + on.is_past_its_date)
        if ends <= begins or (last_day is None and ends - begins > NOON_S and ends > DAY_S and off.could_be_other_half):
            return Skipped(place, Message(Unused.DATES_MISFIT), self.id, has_times=True)
        return self._with_zone(Entry(day, begins, ends, id=self.id, place=place, is_off_wrist=True), typed)

    def _with_zone(self, entry: Entry, typed: Typed) -> Entry:
        """Return the entry with unix times, if its cells, a header or another column give their zone."""
        if typed.bed is None or typed.wake is None or entry.bed is None or entry.wake is None:
            return entry
        number, zone_at = typed.row.number, self.columns.first("zone")
        declared: tzinfo | None = _zone_in_header(self.table.header[typed.at])
        if zone_at is not None and not is_missing(name := self.table.rows[number][zone_at]):
            with naming(Place(self.table.sheet, number)):
                declared = declared_zone(name) or zone(name)
        if declared is None and typed.bed.offset is None and typed.wake.offset is None:
            return entry
        if (typed.bed.offset is None) != (typed.wake.offset is None):
            raise self.table.refused(
                number, typed.at, "and its waking do not both have a UTC offset", "Write both alike"
            )
        if not isinstance(entry.night, date):
            raise self.table.refused(
                number, typed.at, "has a time zone but no date", "Give dates, or the times on the local clock"
            )
        zones = (
            declared if edge.offset is None else timezone(timedelta(seconds=edge.offset))
            for edge in (typed.bed, typed.wake)
        )
        bed, wake = (
            (datetime.combine(entry.night, time(), own) + timedelta(seconds=edge)).timestamp()
            for own, edge in zip(zones, (entry.bed, entry.wake), strict=True)
        )
        return replace(entry, bed_unix=bed, wake_unix=wake)


_zone_in_header = remembered(zone_of)


@remembered
def _has_digits(text: str) -> bool:
    return any(map(str.isdigit, text))


@remembered
def _weekday_in(text: str) -> int | None:
    named = re.search(rf"(?<![a-z])({'|'.join(_WEEKDAYS)})(?!th)", text.lower())
    return _WEEKDAYS.index(named[1]) if named else None


def _seconds(edge: Moment | None) -> float:
    return (edge and edge.seconds) or 0


def _after(day: Day, days: int) -> Day:
    return day if not days else day + timedelta(days) if isinstance(day, date) else day + days


def _within(typed: Moment | None, from_hour: int) -> Moment | None:
    """Return a time on a 12 h clock as the one in the twelve hours from `from_hour`."""
    if typed is None or not typed.could_be_other_half:
        return typed
    start = from_hour * HOUR_S
    return typed._replace(seconds=(start + (_seconds(typed) - start) % NOON_S) % DAY_S, says_half=True)


def _paired_over_midnight(days: list[Typed]) -> list[Typed]:
    """Pair each day's bedtime with the next day's waking."""
    nights = [replace(day, wake=None) for day in days if day.bed]
    waiting = {night.day: night for night in reversed(nights)}
    for day in (day for day in days if day.wake):
        evening = None if day.day is None else _after(day.day, -1)
        if night := waiting.pop(evening, None):
            night.wake = day.wake
        else:
            nights.append(
                replace(day, row=day.row._replace(inherits_id=False), at=day.slot.wakes[0], day=evening, bed=None)
            )
    return nights


def _breaks(entries: list[Entry]) -> tuple[int, int]:
    """Count the nights that come twice with times that overlap, and those that have no night after them."""
    nights = {entry.night for entry in entries}
    in_order = sorted(entries, key=lambda entry: (str(entry.night), entry.bed or 0))
    return sum(entry.clashes_with(later) for entry, later in pairwise(in_order)), sum(
        _after(night, 1) not in nights for night in nights
    )
