"""Sleep diaries: a plain id,date,bed,wake, and GGIR's basic and advanced sleep logs."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from ..errors import SleepclassError, naming
from ..recording import DAY_S
from .sheet import Sheet, read_sheet
from .times import NUMBER, date_order_of, parse_times, seconds_of_day

SYNONYMS = {
    "id": ("id", "participant", "participantid", "subject", "subjectid", "pid"),
    "date": ("date", "calendardate", "nightdate", "night"),
    "bed": ("bed", "bedtime", "inbed", "tobed", "lightsout", "lightsoff", "onset", "sleeponset"),
    "wake": ("wake", "waketime", "outbed", "outofbed", "getup", "lightson", "wakeup", "wakeuptime"),
}
# The words by which GGIR knows the columns of an advanced log; time in bed goes before time asleep.
_BED_WORDS = ("lightsout|inbed|tobed|bedstart", "onset")
_WAKE_WORDS = ("lightson|outbed|bedend", "wakeup")
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "-", ".")
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Entry:
    """`night` is the evening's date, or counts from 1. Times are seconds on the clock from that date's midnight."""

    night: date | int
    bed: float | None
    wake: float | None
    conflicting: bool = False


@dataclass
class Diary:
    fingerprint: str
    entries: dict[str, dict[date | int, Entry]] = field(default_factory=dict)
    duplicate_ids: set[str] = field(default_factory=set)

    def add(self, name: str, entry: Entry) -> None:
        nights = self.entries.setdefault(name, {})
        if entry.bed is None and entry.wake is None:
            return
        if entry.night in nights:
            self.duplicate_ids.add(name)
            entry = entry if nights[entry.night] == entry else replace(entry, conflicting=True)
        nights[entry.night] = entry

    def mismatches(self, recordings: Collection[str]) -> dict[str, list[str]]:
        return {
            "diary_ids_without_recording": sorted(self.entries.keys() - set(recordings)),
            "recordings_without_diary": sorted(set(recordings) - self.entries.keys()),
            "diary_duplicate_ids": sorted(self.duplicate_ids),
        }


def read_diary(path: Path, date_order: str | None) -> Diary:
    with naming(path):
        return _read(path, date_order, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=2)
def _read(path: Path, date_order: str | None, *_version_of_file: int) -> Diary:
    sheet = read_sheet(path)
    diary = Diary(hashlib.sha256(path.read_bytes()).hexdigest()[:16])
    # Dates are read together, since one day over 12 settles the order for all.
    order = date_order or date_order_of(pa.array([cell for row in sheet.rows.values() for cell in row]))
    is_plain = sheet.header(SYNONYMS, SYNONYMS) is not None or _is_plain_row(next(iter(sheet.rows.values())))
    ids_by_row: dict[str, int] = {}
    for number, name, entry in (_plain if is_plain else _wide)(sheet, order):
        if not name:
            raise SleepclassError(f"row {number} has no id. Fill it in.")
        if ids_by_row.setdefault(name, number) != number and not is_plain:
            diary.duplicate_ids.add(name)
        diary.add(name, entry)
    if not any(diary.entries.values()):
        raise SleepclassError("holds no times. Give the columns id, date, bed and wake, or one of GGIR's sleep logs.")
    return diary


def _is_plain_row(row: list[str]) -> bool:
    return len(row) == 4 and bool(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+(T00:00:00)?", row[1]))


@lru_cache(maxsize=4096)
def _shown_seconds(text: str, order: str | None) -> float:
    times = parse_times(pa.array([text]), order)
    return float(times.seconds[0] + (0 if times.offsets is None else times.offsets[0]))


def _date(text: str, order: str | None) -> date:
    if text.lower() in _BLANKS:
        raise SleepclassError("has times but no date. Fill it in.")
    return (_EPOCH + timedelta(seconds=_shown_seconds(text, order))).date()


def _time(text: str, order: str | None) -> float | None:
    """Seconds of the day, or seconds since 1970 if the cell has a date as well."""
    if text.lower() in _BLANKS:
        return None
    if re.fullmatch(r"0[.,]\d{3,}", text):  # Excel's fraction of a day
        return round(float(text.replace(",", ".")) * DAY_S)
    if re.match(r"\d+[-/.]\d+[-/.]\d+[ T]", text):
        shown = _shown_seconds(text, order)
        return shown if shown > DAY_S else shown % DAY_S  # Excel dates a bare time to 1899
    seconds = None if NUMBER.fullmatch(text) else seconds_of_day(text)
    if seconds is None:
        raise SleepclassError(f"{text!r} is no time of day. Write it like 23:30.")
    return seconds


def _entry(night: date | int, bed_text: str, wake_text: str, order: str | None) -> Entry:
    """A bedtime before noon lies after the midnight that follows the date, as in GGIR."""
    bed, wake = _time(bed_text, order), _time(wake_text, order)
    if bed is not None and bed > DAY_S:
        night = (_EPOCH + timedelta(seconds=bed - DAY_S / 2)).date()
    if bed is not None:
        bed = (bed - DAY_S / 2) % DAY_S + DAY_S / 2
        wake = None if wake is None else bed + (wake - bed) % DAY_S
    return Entry(night, bed, wake)


def _plain(sheet: Sheet, order: str | None) -> Iterator[tuple[int, str, Entry]]:
    if sheet.header(SYNONYMS, SYNONYMS) is None:
        table = sheet.table({role: place for place, role in enumerate(SYNONYMS)}, 0, has_header=False)
    else:
        table = sheet.named_table(SYNONYMS, SYNONYMS)
    for number, row in table.iterrows():
        with naming(f"row {number}"):
            night = int(row["date"]) if re.fullmatch(r"\d{1,3}", row["date"]) else _date(row["date"], order)
            yield number, row["id"], _entry(night, row["bed"], row["wake"], order)


def _wide(sheet: Sheet, order: str | None) -> Iterator[tuple[int, str, Entry]]:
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
                entries = [_entry(night, bed, wake, order) for night, (bed, wake) in enumerate(pairs, 1)]
        yield from ((number, row[id_at], entry) for entry in entries or [Entry(1, None, None)])


def _holds_times(cells: Iterable[str]) -> bool:
    """An empty column is a night that nobody filled in."""
    filled = [cell for cell in cells if cell.lower() not in _BLANKS]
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
        return next((text for text in filled if text.lower() not in _BLANKS), "")

    beds, wakes = {}, {}
    for start, stop in zip(dates, [*dates[1:], len(header)], strict=True):
        # The columns of a day share its prefix, such as D1_, or else follow its date.
        prefix = header[start].partition("date")[0]
        own = [place for place, name in enumerate(header) if name.startswith(prefix) and re.search(r"\d\D$", prefix)]
        bed, wake = (cell(own or range(start + 1, stop), words) for words in (_BED_WORDS, _WAKE_WORDS))
        if bed or wake:
            day = _date(row[start], order)
            beds[day], wakes[day - timedelta(days=1)] = bed, wake
    for night in sorted(beds.keys() | wakes.keys()):
        yield _entry(night, beds.get(night, ""), wakes.get(night, ""), order)
