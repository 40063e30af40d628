"""All that was found in one recording."""

from dataclasses import dataclass, replace

import pandas as pd

from ggir_sleepclass.core.recording import Epochs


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
