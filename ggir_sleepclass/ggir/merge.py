"""The Python end of a merge, for one recording: its labels, and then its nights for GGIR's parts 4 to 6."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ggir_sleepclass.core.calendar import ggir_dates, night_number
from ggir_sleepclass.core.corrections import Action, Correction
from ggir_sleepclass.core.files import plain, with_iso_times
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.ggir.part1 import Part1, wear_by_long_epoch
from ggir_sleepclass.ggir.part4 import bout_table, nap_table, part4_table
from ggir_sleepclass.ggir.part5 import part5_series
from ggir_sleepclass.ggir.settings import FromGgir, part3_columns, protocol_of
from ggir_sleepclass.ggir.study import FOR_THE_PAPER
from ggir_sleepclass.ggir.values import Arrays, for_r, method_from, path_from
from ggir_sleepclass.models.heuristics import van_hees
from ggir_sleepclass.outputs.dictionary import MERGED_SUMMARY_COLUMNS
from ggir_sleepclass.outputs.history import night_key
from ggir_sleepclass.outputs.methods_text import account_of
from ggir_sleepclass.outputs.signals import read_signal, write_signal
from ggir_sleepclass.pipeline import classify_recording
from ggir_sleepclass.readers.part1 import at_steps
from ggir_sleepclass.sleep.corrections import correct
from ggir_sleepclass.sleep.tabulate import tabulate

Rows = list[dict[str, Any]]


def classify_part1(arrays: Arrays, part1: dict[str, Any], settings: dict[str, Any], signal_file: str) -> dict[str, Any]:
    """Write the signal file. Return the zone, and the steps in which GGIR's own rule finds sleep."""
    epochs = Part1(**part1).epochs(arrays)
    path_from(signal_file).parent.mkdir(parents=True, exist_ok=True)
    write_signal(path_from(signal_file), classify_recording(epochs, method_from(settings)))
    still = epochs.by_step(van_hees(epochs.held_angle(), epochs.seconds)).any(axis=1)
    return {
        "tz": str(epochs.tz),
        "still": (still if epochs.ggir_nonwear is None else still & ~epochs.ggir_nonwear).tolist(),
    }


def _corrections(rows: Rows) -> list[Correction]:
    return [Correction("", Action(row["action"]), row["start"], row["end"], row=at) for at, row in enumerate(rows, 1)]


def states_for_ggir(_: Arrays, signal_file: str, corrections: Rows, long_seconds: float) -> dict[str, Any]:
    """Return the corrected state of each step, and the wear of GGIR's long epochs."""
    states = correct(read_signal(path_from(signal_file)), _corrections(corrections))[0].with_night_threshold()
    return {"states": states.labels()["state"].tolist(), **wear_by_long_epoch(states, long_seconds)}


def settle(
    arrays: Arrays, signal_file: str, corrections: Rows, long_seconds: float, from_ggir: dict[str, Any]
) -> dict[str, Any]:
    """Store the protocol with the signal, and give every table that shows this recording's nights."""
    found, ggir, wanted = read_signal(path_from(signal_file)), FromGgir(**from_ggir), _corrections(corrections)
    epochs = found.epochs
    masked, invalid, cleared = (
        at_steps(arrays[name], long_seconds, epochs.steps) == 1 for name in ("masked", "invalid", "cleared")
    )
    corrected = correct(found, wanted)[0]
    protocol = protocol_of(corrected, ggir, masked, invalid, arrays["still"] > 0)
    protocol = replace(protocol, cleared=runs(cleared).tolist())
    tables = tabulate(replace(found, protocol=protocol), wanted)
    write_signal(path_from(signal_file), tables)

    summary = tables.summary[list(MERGED_SUMMARY_COLUMNS)]
    shown: dict[str, pd.DataFrame] = {
        "part4": part4_table(tables, corrected.nonwear, ggir.parameters, part3_columns(epochs, ggir, protocol)),
        "part5": part5_series(tables),
        "nights": tables.nights[list(FOR_THE_PAPER[1:])].assign(
            key=[night_key(epochs.id, n) for n in plain(tables.nights)]
        ),
        "epochs": tables.epochs.assign(masked=masked),
        "naps": nap_table(tables),
        "bouts": bout_table(tables),
        "summary": summary,
    }
    recorded = {night_number(epochs, day) for day in ggir_dates(epochs)}
    named = {
        "sleep log": [int(entry["night"]) for entry in ggir.log],
        "data cleaning file": [*protocol.left_out, *protocol.relying],
    }
    days = {row["day_part5"] for row in ggir.cleaning if row.get("day_part5") is not None}
    unused_days = sorted(days - set(range(1, len(recorded) + 2)))  # a day on each side of each night
    return {
        "tables": {name: for_r(with_iso_times(table)) for name, table in shown.items()},
        "account": account_of(tables) | plain(summary)[0],
        "unfitting": [correction.row for correction in tables.unfitting],
        "unused": [
            f"night {number} of {ggir.id} in the {source}"
            for source, numbers in named.items()
            for number in sorted(set(numbers) - recorded)
        ]
        + [f"day {number} of {ggir.id} in the data cleaning file" for number in unused_days],
    }
