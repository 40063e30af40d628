"""What classifying gives: the tables of one or more recordings."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.outputs.correcting import warn_of_dropped_corrections
from ggir_sleepclass.outputs.diary_entries import accounts_of, entry_table, keep
from ggir_sleepclass.outputs.dictionary import copied_columns
from ggir_sleepclass.outputs.folder import FAILURE_COLUMNS, OutputFolder
from ggir_sleepclass.outputs.gathering import gather, remarks
from ggir_sleepclass.outputs.records import Record
from ggir_sleepclass.sleep.tabulate import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Result:
    """The tables of one or more recordings, as DataFrames; docs/outputs.md describes every column.

    Times are in the recording's zone, or in UTC where the recordings' zones differ.
    """

    _recordings: list[Tables]
    _failed: list[tuple[Origin, Message]]
    settings: dict[str, Any]
    _facts: dict[str, Any] = field(default_factory=dict)
    _diary: list[Record] = field(default_factory=list)
    _copied: dict[str, dict[str, str]] = field(default_factory=dict)  # from the manifest, by id
    _scopes: dict[str, str | None] = field(default_factory=dict)  # of each file that was read; see `names_for`

    def _stacked(self, table: str) -> pd.DataFrame:
        parts = [getattr(one, table) for one in self._recordings]
        if len({str(one.signal.tz) for one in self._recordings}) > 1:
            parts = [p.assign(**{c: p[c].dt.tz_convert("UTC") for c in p.select_dtypes("datetimetz")}) for p in parts]
        if table == "epochs":
            parts = [part.assign(id=one.id) for part, one in zip(parts, self._recordings, strict=True)]
        if table == "summary" and (names := copied_columns(self._copied.values())):
            rows = [self._copied[one.id] for one in self._recordings]
            parts = [
                p.assign(**{names[name]: row.get(name, "") for name in names})
                for p, row in zip(parts, rows, strict=True)
            ]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    epochs = cached_property(lambda self: self._stacked("epochs"))
    nights = cached_property(lambda self: self._stacked("nights"))
    naps = cached_property(lambda self: self._stacked("naps"))
    days = cached_property(lambda self: self._stacked("days"))
    summary = cached_property(lambda self: self._stacked("summary"))
    events = cached_property(lambda self: self._stacked("events"))

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each recording that could not be classified, with the reason."""
        rows = [(origin.id, origin.source, str(failure)) for origin, failure in self._failed]
        return pd.DataFrame(rows, columns=FAILURE_COLUMNS)

    @cached_property
    def diary_entries(self) -> pd.DataFrame:
        """A row for each entry of the diary, and for each sheet or row that is none. Empty without a diary."""
        people = (self._copied.get(name, {}).get("person", name) for name in self.failures["id"])
        return entry_table(self._diary, accounts_of(self._recordings), {*self.failures["id"], *people})

    def plot(self, id: str | None = None) -> "Figure":
        """Draw the actogram of one recording.

        Parameters
        ----------
        id : str, optional
            Which recording, if the result holds several.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each day, from noon to noon.

        Examples
        --------
        >>> classify("mystudy").plot("p01").savefig("p01.png")  # doctest: +SKIP
        """
        from ggir_sleepclass.outputs.actogram import actogram  # slow to import

        chosen = [one for one in self._recordings if id in (None, one.id)]
        if len(chosen) != 1:
            raise SleepclassError(f"Give one id to plot: {', '.join(one.id for one in self._recordings)}.")
        return actogram(chosen[0])

    def save(self, out: PathLike, report: bool = True) -> None:
        """Write the files that the command line writes, beside the recordings that `out` already holds.

        Parameters
        ----------
        out : path
            The output folder. It is made if need be. A file in it that we did not write is never replaced.
        report : bool, default True
            Whether to write the html pages too.

        Examples
        --------
        >>> classify("mystudy").save("results", report=False)  # doctest: +SKIP
        """
        folder = OutputFolder(out, self.settings, report)
        origins = [replace(one.origin, id=one.id, modified_ns=0) for one in self._recordings]
        origins += [origin for origin, _ in self._failed]
        outcomes: list[Tables | Message] = [*self._recordings, *(failure for _, failure in self._failed)]
        scopes = [self._scopes.get(origin.source) for origin in origins]
        folder.check_writable(folder.names_for(origins, scopes))  # before the lock, which would be a new file there
        with locked(folder.path):
            names = folder.names_for(origins, scopes)
            others = folder.make_room(set(names), self._scopes).facts(has_manifest=bool(self._copied))
            others |= folder.changes(dict(zip(names, origins, strict=True)), in_manifest=self._copied)
            if not self._facts.get("corrections"):
                warn_of_dropped_corrections(folder, names)
            for name, origin, outcome in zip(names, origins, outcomes, strict=True):
                folder.store(name, origin, outcome)
                folder.describe(name, self._copied.get(origin.id))
            keep(self._diary, folder.path, folder.settings)
            folder.forget_failures(names[len(self._recordings) :], self._facts.get("manifest"))
            run = gather(folder, self._facts | others)
        if run["recordings"] > len(self._recordings):  # then there is more to say than `classify` could know
            others |= {key: run.get(key, []) for key in ("renamed", "doubles", "diary_used_twice")}
        for line in remarks(others):
            warnings.warn(line, SleepclassWarning, 2)

    def __repr__(self) -> str:
        shown = [repr(one) for one in self._recordings[:3]]
        if len(self._recordings) > 3:
            shown.append(f"... and {len(self._recordings) - 3} more; see .summary")
        if "diary_layout" in self._facts:
            shown.append(self._facts["diary_layout"])
        return "\n\n".join([*shown, *(f"Failed: {reason}" for reason in self.failures["reason"])])
