"""The tables of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.sleep.correcting import Corrected, correct
from ggir_sleepclass.sleep.events import event_table
from ggir_sleepclass.sleep.naps import find_naps
from ggir_sleepclass.sleep.scored import Scored
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tables import day_table, nap_table, night_table, summary_table
from ggir_sleepclass.sleep.windows import in_windows

DECIMALS = 6


@dataclass(repr=False)
class Classified:
    """`signature` tells its file from others with the same id."""

    epochs: pd.DataFrame
    nights: pd.DataFrame
    naps: pd.DataFrame
    days: pd.DataFrame
    summary: pd.DataFrame
    events: pd.DataFrame
    scored: Scored
    corrections: Sequence[Correction]
    corrected: Corrected
    signature: str = ""

    @property
    def signal(self) -> Epochs:
        return self.scored.epochs

    @property
    def id(self) -> str:
        return self.signal.id

    @property
    def notes(self) -> list[str]:
        return self.scored.notes

    def renamed(self, name: str) -> "Classified":
        scored = replace(self.scored, epochs=replace(self.signal, id=name))
        return replace(tabulate(scored, self.corrections), signature=self.signature)

    def with_corrections(self, corrections: Sequence[Correction]) -> "Classified":
        return replace(tabulate(self.scored, corrections), signature=self.signature)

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


def tabulate(scored: Scored, corrections: Sequence[Correction] = ()) -> Classified:
    epochs, decision, rules = scored.epochs, scored.decision, scored.rules
    corrected = correct(scored, corrections)
    states = States(epochs, corrected.sleep, corrected.nonwear, scored.moving, decision.restless)
    in_window = in_windows(corrected.windows, epochs.steps)
    naps = find_naps(states.sleep, in_window, rules.min_nap_min)
    per_step = pd.DataFrame(
        {
            "time": states.times(np.arange(epochs.steps)),
            "state": replace(decision, sleep=states.sleep, nonwear=states.nonwear).states,
            "p_sleep": decision.p_sleep.round(DECIMALS),
            "p_nonwear": decision.p_nonwear.round(DECIMALS),
            "in_window": in_window,
            "nap": paint(naps, epochs.steps),
            "imputed": False if epochs.imputed is None else epochs.imputed,
        }
    )
    if scored.stages is not None:
        marked_asleep = states.sleep & ~decision.sleep  # its stage is not known
        per_step["stage"] = np.select(
            [states.nonwear, states.wake, marked_asleep], ["Nonwear", "W", "Sleep"], scored.stages
        )
    nights, days = night_table(states, corrected, rules.max_nonwear_pct), day_table(states, naps)
    excluded = in_windows(corrected.excluded_windows, epochs.steps)
    summary = summary_table(states, nights, days, excluded, scored.model, scored.notes)
    return Classified(
        epochs=per_step,
        nights=nights.assign(version=scored.version),
        naps=nap_table(states, naps).assign(version=scored.version),
        days=days.assign(version=scored.version),
        summary=summary.assign(version=scored.version),
        events=event_table(nights, decision.p_sleep, epochs),
        scored=scored,
        corrections=corrections,
        corrected=corrected,
    )
