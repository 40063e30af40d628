"""The rows of a corrections file or a manifest, whose columns go by their names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ggir_sleepclass.core.diary import Place
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.cells import Habits, Moment
from ggir_sleepclass.readers.parsing.habits import habits_of, order_of
from ggir_sleepclass.readers.parsing.table import Table, join_halves_of_day
from ggir_sleepclass.readers.parsing.text import Synonyms, match_columns


@dataclass
class Record:
    """One row. `places` has the column of each role, and `others` the headers and texts of the user's own columns."""

    table: Table
    number: int
    places: dict[str, int]
    others: list[tuple[str, str]]
    habits: Habits = field(default_factory=Habits)

    @property
    def place(self) -> Place:
        """Return where the row stands."""
        return Place(self.table.sheet, self.number)

    @property
    def id(self) -> str:
        """Return the id in its column, or without one that in a title or the sheet's name."""
        return self.text("id") if "id" in self.places else self.table.id

    @property
    def times(self) -> list[str]:
        """Return the texts of its start and its end."""
        return [self.text(role) for role in self.places if role.startswith(("start", "end"))]

    def header(self, role: str) -> str:
        """Return a role's header, or an empty string."""
        return self.table.header[self.places[role]] if role in self.places else ""

    def text(self, role: str) -> str:
        """Return a role's cell, or an empty string."""
        return self.table.rows[self.number][self.places[role]] if role in self.places else ""

    def read(self, role: str) -> Moment | None:
        """Read the date or time in a role's cell, or None if it is missing."""
        is_dated_apart = self.text(f"{role}_date") or (role.endswith("_time") and self.text(role.removesuffix("_time")))
        if is_dated_apart and "midnight" in self.text(role).lower():
            raise self.refused(role, "could begin that date or end it", "Write 00:00 or 24:00")
        return self.table.read(self.number, self.places.get(role), self.habits)

    def refused(self, role: str, problem: str, way_out: str) -> SleepclassError:
        """Return the error that quotes a role's cell."""
        return self.table.refused(self.number, self.places[role], problem, way_out)


def records_in(tables: Sequence[Table], synonyms: Synonyms, date_order: str | None) -> list[Record]:
    """Return the tables' rows, each with the habits that the rows of its id show."""
    records = [record for table in tables for record in _records(table, synonyms)]
    texts: dict[str, set[str]] = {}
    for record in records:
        texts.setdefault(record.id, set()).update(record.times)
    order = order_of(text for own in texts.values() for text in own)
    habits = {name: habits_of(own, Habits(date_order), order) for name, own in texts.items()}
    return [replace(record, habits=habits[record.id]) for record in records]


def _records(table: Table, synonyms: Synonyms) -> Iterator[Record]:
    places = match_columns(table.header, synonyms)
    times = [at for role, at in places.items() if role.startswith(("start", "end"))]
    ours = {*places.values(), *join_halves_of_day(table, times, places.values())}
    others = [(name, at) for at, name in enumerate(table.header) if name and at not in ours]
    for number, row in table.rows.items():
        yield Record(table, number, places, [(name, row[at]) for name, at in others])
