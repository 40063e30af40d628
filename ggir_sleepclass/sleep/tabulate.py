"""From a recording's states and a person's corrections to its tables. Every way in comes through here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.recording import Bools, Epochs
from ggir_sleepclass.core.series import paint, runs, span_sums
from ggir_sleepclass.sleep.corrections import correct, exclude, span_of, with_correction_checks
from ggir_sleepclass.sleep.merged_nights import final_nights
from ggir_sleepclass.sleep.naps import beside_a_gap, find_naps, with_their_sleep
from ggir_sleepclass.sleep.nights import Night, days_of_valid_nights, find_nights, time_of_night
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tables import day_table, event_table, nap_table, night_table, summary_table
from ggir_sleepclass.sleep.windows import in_windows

DECIMALS = 6


@dataclass(repr=False)
class Tables:
    """The tables of one recording, and what they were made from. `origin` tells its file from others with its id."""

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
    origin: Origin = field(default_factory=lambda: Origin("", ""))

    @property
    def signal(self) -> Epochs:
        return self.states.epochs

    @property
    def id(self) -> str:
        return self.signal.id

    @property
    def notes(self) -> list[str]:
        return list(map(str, self.states.provenance.notes))

    def renamed(self, name: str) -> "Tables":
        found = replace(self.uncorrected, epochs=replace(self.signal, id=name))
        return replace(tabulate(found, self.corrections), origin=self.origin)

    def with_corrections(self, corrections: Sequence[Correction]) -> "Tables":
        return replace(tabulate(self.uncorrected, corrections), origin=self.origin)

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
    states = corrected.with_night_threshold()
    nights = find_nights(states)
    return final_nights(states, nights, states.protocol) if states.protocol else (states, nights)


def _once_of_a_night(uncorrected: States, corrections: Sequence[Correction]) -> Bools:
    """Sleep that a correction cuts from a night does not become a nap."""
    epochs = uncorrected.epochs
    if not any(one.action.needs_end for one in corrections):
        return np.zeros(epochs.steps, dtype=bool)
    found = with_their_sleep(in_windows(time_of_night(*_settled(uncorrected)), epochs.steps), uncorrected.sleep)
    once_set = in_windows([span_of(one, epochs) for one in corrections if one.action is Action.WINDOW], len(found))
    return found | (once_set & ~uncorrected.sleep)  # a nap that was found comes back when the window leaves it


def _cut_by_a_diary(states: States) -> Bools:
    """Nor does the sleep of a detected night that a diary's window covers only in part."""
    rests = np.array(states.diary.rests if states.diary else [], dtype=int).reshape(-1, 2)
    in_the_diary = in_windows(states.diary_windows, states.epochs.steps)
    return paint(rests[span_sums(in_the_diary, rests) > 0], states.epochs.steps)


def tabulate(uncorrected: States, corrections: Sequence[Correction] = ()) -> Tables:
    epochs, provenance = uncorrected.epochs, uncorrected.provenance
    corrected, outside = correct(uncorrected, corrections)
    states, settled = _settled(corrected)
    settled, without_night = exclude(with_correction_checks(settled, corrections, epochs), corrections, epochs)
    in_window = in_windows(time_of_night(states, settled), epochs.steps)
    # At the model's own threshold, so that the user's cannot part a sleep from the window that it runs into.
    sleep = corrected.sleep & ~states.nonwear
    no_nap = (
        in_window | beside_a_gap(states) | _once_of_a_night(uncorrected, corrections) | _cut_by_a_diary(uncorrected)
    )
    assert corrected.marked_nap is not None
    found = find_naps(sleep, no_nap, provenance.min_nap_min, ~sleep & ~states.nonwear, provenance.nap_gap_min)
    naps = runs(paint(found, epochs.steps) | (corrected.marked_nap & sleep & ~in_window))
    marked_naps = (one for one in corrections if one.action is Action.NAP and one not in outside)
    in_a_night = [one for one in marked_naps if in_window[span_of(one, epochs).inside(epochs.steps)].all()]

    labels = states.labels()
    per_step = {
        "time": states.times(np.arange(epochs.steps)),
        "state": labels.pop("state"),
        "p_sleep": states.p_sleep.round(DECIMALS),
        "p_nonwear": states.p_nonwear.round(DECIMALS),
        "in_window": in_window,
        "nap": paint(naps, epochs.steps),
        "imputed": False if epochs.imputed is None else epochs.imputed,
    }
    nights, days = night_table(states, settled), day_table(states, naps)
    summary = summary_table(states, nights, days, days_of_valid_nights(settled, epochs))
    return Tables(
        epochs=pd.DataFrame(per_step | labels | {"nonwear_cause": states.nonwear_cause} | epochs.channels()),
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
