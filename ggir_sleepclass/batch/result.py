"""What classifying gives: the tables of one or more recordings."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ggir_sleepclass.batch.cohort import Found, Run
from ggir_sleepclass.batch.jobs import Outcome
from ggir_sleepclass.batch.options import Request, as_files
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError, SleepclassWarning, listed
from ggir_sleepclass.core.files import PathLike, write_text
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.outputs.diary_entries import accounts_of, entry_table
from ggir_sleepclass.outputs.dictionary import copied_columns
from ggir_sleepclass.outputs.remarks import remarks
from ggir_sleepclass.outputs.signals import write_epochs
from ggir_sleepclass.outputs.store import Store
from ggir_sleepclass.outputs.study import Record
from ggir_sleepclass.outputs.views import failed_ids, failure_table
from ggir_sleepclass.readers.parsing.sheet import text_of
from ggir_sleepclass.sleep.tabulate import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Result:
    """The tables of one or more recordings, as `classify` returns them.

    `epochs`, `nights`, `naps`, `days`, `summary`, `events`, `failures` and `diary_entries` are DataFrames.
    docs/outputs.md describes every column.

    Times are in the recording's zone, or in UTC where the recordings' zones differ.
    """

    _outcomes: dict[str, Outcome]
    _found: Found
    settings: dict[str, Any]
    _named: Record  # the options that are not at their defaults
    _diary: list[Record]

    @property
    def _recordings(self) -> list[Tables]:
        """Return the tables of each recording."""
        return [outcome.tables for outcome in self._outcomes.values()]

    def _stacked(self, table: str) -> pd.DataFrame:
        """Return one table of all recordings."""
        parts = [getattr(tables, table) for tables in self._recordings]
        if len({str(tables.signal.tz) for tables in self._recordings}) > 1:
            parts = [_in_utc(part) for part in parts]
        if table == "epochs":
            parts = [part.assign(id=name) for part, name in zip(parts, self._outcomes, strict=True)]
        stacked = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        if table == "summary":
            rows = [member.columns for member in self._found.members if not member.failure]
            for name, header in copied_columns(rows).items():
                stacked[header] = [row.get(name, "") for row in rows]
        return stacked

    epochs = cached_property(lambda self: self._stacked("epochs"))
    nights = cached_property(lambda self: self._stacked("nights"))
    naps = cached_property(lambda self: self._stacked("naps"))
    days = cached_property(lambda self: self._stacked("days"))
    summary = cached_property(lambda self: self._stacked("summary"))
    events = cached_property(lambda self: self._stacked("events"))

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Return a row for each recording that could not be classified, with the reason."""
        return failure_table(self._found.members)

    @cached_property
    def diary_entries(self) -> pd.DataFrame:
        """Return a row for each entry of the diary, and for each sheet or row that is none. Empty without a diary."""
        return entry_table(self._diary, accounts_of(self._recordings), failed_ids(self._found.members))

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

        chosen = [tables for tables in self._recordings if id in (None, tables.id)]
        if len(chosen) != 1:
            raise SleepclassError(f"Give one id to plot: {', '.join(self._outcomes)}.")
        return actogram(chosen[0])

    def save(
        self, out: PathLike, report: bool = True, keep_missing: bool = False, forget: Collection[str] = ()
    ) -> None:
        """Write the same files as `ggir-sleepclass classify`. Recordings that `out` already holds stay in it.

        An output folder remembers the options of earlier runs, and goes on using them unless `classify` was given
        others. You get a warning if that makes the saved tables differ from this result's.

        Parameters
        ----------
        out : path
            The output folder. It is made if need be. A file that you added or edited there is never replaced.
        report : bool, default True
            Whether to write the html pages too.
        keep_missing : bool, default False
            Whether to keep, from now on, the recordings whose files have gone from a folder that is classified again.
        forget : list of str, optional
            Options of `classify` that the folder is to forget, such as "diary".

        Examples
        --------
        >>> classify("mystudy").save("results", report=False)  # doctest: +SKIP
        """
        named = self._named | ({"keep_missing": True} if keep_missing else {})
        with as_files(named) as files:
            self._save(Run(out, Request(files, [forget] if isinstance(forget, str) else forget, report)))

    def _save(self, run: Run) -> None:
        """Add the recordings to the run's folder, with a copy of each option that is no file."""
        out, report = run.store.path, run.request.has_pages
        remembered = sorted(run.options.keys() - run.request.named.keys() - {"keep_missing"})
        copies = {
            run.store.copy_file(name, *_mark_and_ending(value)): name
            for name, value in self._named.items()
            if isinstance(value, Model | pd.DataFrame)
        }
        run.options |= {name: path for path, name in copies.items()}
        if any(member.paths for member in self._found.members):
            for name in {"manifest", "id_pattern"}.intersection(remembered):
                raise NothingDoneError(
                    f"takes its ids from the {name}. Give the same one to classify(), or save with forget=[{name!r}].",
                    out,
                )

        def bring(store: Store) -> None:
            for path, name in copies.items():
                value = self._named[name]
                value.save(path) if isinstance(value, Model) else write_text(path, text_of(value))
            for member in self._found.members:
                if not member.failure and not store.signal_file(member).is_file():
                    tables, epochs = self._outcomes[member.id]
                    write_epochs(store.epochs_file(member), epochs)
                    store.add(member, tables, self.settings, [".csv", ".html"] if report else [".csv"], is_new=True)

        tally = run.settle(self._found, bring)
        told = {key: tally.run.get(key) for key in ("with_other_files", "with_other_device_zone")}
        if tally.run["recordings"] > len(self._outcomes):  # then there is more to say than `classify` could know
            told |= {key: tally.run.get(key) for key in ("renamed", "diary_of_any_visit", "diary_used_twice")}
        if run.method.record() != self.settings or "corrections" in remembered:
            warnings.warn(
                f"{out}: the saved tables may differ from this result, as they also follow the {listed(remembered)} "
                "that the folder remembers from earlier runs.",
                SleepclassWarning,
                3,
            )
        for line in remarks(told):
            warnings.warn(line, SleepclassWarning, 3)

    def __repr__(self) -> str:
        shown = [repr(tables) for tables in self._recordings[:3]]
        if len(self._recordings) > 3:
            shown.append(f"... and {len(self._recordings) - 3} more; see .summary")
        if "diary_layout" in self._found.facts:
            shown.append(self._found.facts["diary_layout"])
        return "\n\n".join([*shown, *(f"Failed: {reason}" for reason in self.failures["reason"])])


def _mark_and_ending(value: Model | pd.DataFrame) -> tuple[str, str]:
    """Return what tells a model or a table from others, and the ending of its file."""
    return (value.fingerprint, ".sleepmodel") if isinstance(value, Model) else (text_of(value), ".csv")


def _in_utc(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its times in UTC."""
    return table.assign(**{name: table[name].dt.tz_convert("UTC") for name in table.select_dtypes("datetimetz")})
