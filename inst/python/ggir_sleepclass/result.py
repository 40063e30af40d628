"""What classifying gives: the tables of one recording, and of several."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .errors import SleepclassError
from .files import PathLike
from .recording import Epochs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAILURE_COLUMNS = ("id", "source", "reason")


@dataclass(repr=False)
class Classified:
    """One recording's tables. `signature` tells its file from others with the same id."""

    id: str
    epochs: pd.DataFrame
    nights: pd.DataFrame
    naps: pd.DataFrame
    days: pd.DataFrame
    summary: pd.DataFrame
    events: pd.DataFrame
    notes: list[str]
    signal: Epochs
    signature: str = ""

    def renamed(self, name: str) -> "Classified":
        tables = {key: getattr(self, key).assign(id=name) for key in ("nights", "naps", "days", "summary")}
        return replace(self, id=name, events=self.events.assign(series_id=name), **tables)

    def __repr__(self) -> str:
        row = self.summary.iloc[0]
        lines = [
            f"{self.id}: {row['recorded_days']:.1f} days, {row['valid_nights']} of {row['nights']} nights valid, "
            f"naps: {row['nap_count']}, nonwear: {row['nonwear_min'] / 60:.1f} h (model {row['model']})"
        ]
        if len(self.nights):
            shown = self.nights[["calendar_date", "onset", "wakeup", "tst_min", "waso_min", "se_pct", "valid"]]
            clock = {name: shown[name].dt.strftime("%H:%M") for name in ("onset", "wakeup")}
            lines.append(shown.assign(**clock).to_string(index=False, na_rep=""))
        return "\n".join([*lines, *self.notes])


@dataclass(repr=False)
class Result:
    """The tables of one or more recordings, as DataFrames; docs/outputs.md describes every column.

    Times are in the recording's zone, or in UTC where the recordings' zones differ.
    """

    _recordings: list[Classified]
    failures: pd.DataFrame
    settings: dict[str, Any]
    _facts: dict[str, Any] = field(default_factory=dict)

    def _stacked(self, table: str) -> pd.DataFrame:
        parts = [getattr(one, table) for one in self._recordings]
        if len({str(one.signal.tz) for one in self._recordings}) > 1:
            parts = [p.assign(**{c: p[c].dt.tz_convert("UTC") for c in p.select_dtypes("datetimetz")}) for p in parts]
        if table == "epochs":
            parts = [part.assign(id=one.id) for part, one in zip(parts, self._recordings, strict=True)]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    epochs = cached_property(lambda self: self._stacked("epochs"))
    nights = cached_property(lambda self: self._stacked("nights"))
    naps = cached_property(lambda self: self._stacked("naps"))
    days = cached_property(lambda self: self._stacked("days"))
    summary = cached_property(lambda self: self._stacked("summary"))
    events = cached_property(lambda self: self._stacked("events"))

    def plot(self, id: str | None = None) -> "Figure":
        """The actogram of one recording, as a matplotlib figure."""
        from .report.actogram import actogram

        chosen = [one for one in self._recordings if id in (None, one.id)]
        if len(chosen) != 1:
            raise SleepclassError(f"Give one id to plot: {', '.join(one.id for one in self._recordings)}.")
        return actogram(chosen[0])

    def save(self, out: PathLike, report: bool = True) -> None:
        """Write the files that the command line writes, beside the recordings that `out` already holds."""
        from .output import Origin, OutputFolder

        folder = OutputFolder(out, self.settings, report)
        origins = [Origin(one.id, one.signal.source, one.signature) for one in self._recordings]
        origins += [Origin(name, source) for name, source, _ in self.failures.itertuples(index=False)]
        outcomes: list[Classified | str] = [*self._recordings, *self.failures["reason"]]
        for name, origin, outcome in zip(folder.names_for(origins), origins, outcomes, strict=True):
            folder.store(name, origin, outcome)
        folder.gather(self._facts)

    def __repr__(self) -> str:
        shown = [repr(one) for one in self._recordings[:3]]
        if len(self._recordings) > 3:
            shown.append(f"... and {len(self._recordings) - 3} more; see .summary")
        return "\n\n".join([*shown, *(f"Failed: {reason}" for reason in self.failures["reason"])])
