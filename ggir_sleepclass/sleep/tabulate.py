"""From a recording's states and a person's corrections to its tables. Every way in comes through here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.recording import Bools, Epochs, Ints
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.sleep.corrections import correct, exclude, with_correction_checks
from ggir_sleepclass.sleep.coverage import Coverage
from ggir_sleepclass.sleep.merged_nights import final_nights
from ggir_sleepclass.sleep.naps import cut_by_corrections, cut_by_diary, naps_marked_at_night, settle_naps
from ggir_sleepclass.sleep.nights import Night, days_of_valid_nights, find_nights, night_steps
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tables import day_table, event_table, nap_table, night_table, summary_table

DECIMALS = 6


@dataclass(repr=False)
class Tables:
    """The tables of one recording, and what they were made from."""

    epochs: pd.DataFrame
    nights: pd.DataFrame
    naps: pd.DataFrame
    days: pd.DataFrame
    summary: pd.DataFrame
    events: pd.DataFrame
    uncorrected: States
    corrections: Sequence[Correction]
    unfitting: list[Correction]
    states: States
    settled_nights: list[Night]

    @property
    def signal(self) -> Epochs:
        """Return the epochs that were classified."""
        return self.states.epochs

    @property
    def id(self) -> str:
        """Return the recording's id."""
        return self.signal.id

    @property
    def notes(self) -> list[str]:
        """Return the notes on the recording, in words."""
        return list(map(str, self.states.provenance.notes))

    def with_corrections(self, corrections: Sequence[Correction]) -> "Tables":
        """Return the tables with these corrections in place of the present ones."""
        return tabulate(self.uncorrected, corrections)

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


def _settled(corrected: States) -> tuple[States, list[Night]]:
    """Return the final states and their nights. In a merge, these follow the study's protocol."""
    states = corrected.with_night_threshold()
    nights = find_nights(states)
    return final_nights(states, nights, states.protocol) if states.protocol else (states, nights)


def _cut_from_nights(uncorrected: States, corrections: Sequence[Correction]) -> Bools:
    """Return the steps whose sleep stays a night's, and becomes no nap, if a diary or a correction cuts it off."""
    cut = cut_by_diary(uncorrected)
    if any(correction.action.needs_end for correction in corrections):
        cut |= cut_by_corrections(uncorrected, night_steps(*_settled(uncorrected)), corrections)
    return cut


def tabulate(uncorrected: States, corrections: Sequence[Correction] = ()) -> Tables:
    """Apply the corrections, settle the nights and naps, and return all of the recording's tables."""
    epochs, provenance = uncorrected.epochs, uncorrected.provenance
    corrected, outside = correct(uncorrected, corrections)
    states, settled = _settled(corrected)
    settled, without_night = exclude(with_correction_checks(settled, corrections, epochs), corrections, epochs)
    in_window = night_steps(states, settled)
    naps = settle_naps(corrected, states, in_window, _cut_from_nights(uncorrected, corrections))
    in_a_night = naps_marked_at_night([row for row in corrections if row not in outside], in_window, epochs)

    coverage = Coverage.of(states, settled)
    nights, days = night_table(states, settled), day_table(states, naps, coverage)
    summary = summary_table(states, nights, naps, coverage, days_of_valid_nights(settled, epochs))
    return Tables(
        epochs=_epoch_table(states, in_window, naps),
        nights=nights.assign(version=provenance.version),
        naps=nap_table(states, naps).assign(version=provenance.version),
        days=days.assign(version=provenance.version),
        summary=summary.assign(version=provenance.version),
        events=event_table(nights, states.p_sleep, epochs),
        uncorrected=uncorrected,
        corrections=corrections,
        unfitting=outside + without_night + in_a_night,
        states=states,
        settled_nights=settled,
    )


def _epoch_table(states: States, in_window: Bools, naps: Ints) -> pd.DataFrame:
    """Return the table with a row for each step."""
    epochs, labels = states.epochs, states.labels()
    per_step = {
        "time": states.times(np.arange(epochs.steps)),
        "state": labels.pop("state"),
        "p_sleep": states.p_sleep.round(DECIMALS),
        "p_nonwear": states.p_nonwear.round(DECIMALS),
        "in_window": in_window,
        "nap": paint(naps, epochs.steps),
        "imputed": False if epochs.imputed is None else epochs.imputed,
    }
    return pd.DataFrame(per_step | labels | {"nonwear_cause": states.nonwear_cause} | epochs.channels())
