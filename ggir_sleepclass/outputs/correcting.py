"""Bring an output folder in line with a corrections file. Only the recordings concerned are redone."""

import warnings
from collections.abc import Collection, Sequence
from pathlib import Path

from ggir_sleepclass.core.corrections import Correction, by_recording, effect_of, reviewers_of
from ggir_sleepclass.core.errors import SleepclassWarning, listed
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.folder import OutputFolder
from ggir_sleepclass.outputs.records import Record
from ggir_sleepclass.outputs.signals import read_signal
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tabulate import tabulate


def states_of(folder: OutputFolder, record: Record) -> States:
    """Return a recording's states as they were classified, without its corrections."""
    files = folder.files_of(record["name"])
    return migration.states_of_first_release(record, files.signal, files.epochs) or read_signal(files.signal)


def apply_corrections(
    folder: OutputFolder, corrections: Sequence[Correction], only: Collection[str] | None = None
) -> tuple[list[str], list[Correction]]:
    """The recordings that were redone, and the corrections that fit no recording."""
    wanted = by_recording(corrections, {one.id: () for one in corrections})
    redone, unfitting = [], []
    for record in filter(folder.is_current, folder.records()):
        name = record["name"]
        own = wanted.pop(name, [])
        if only is not None and name not in only:
            continue
        if effect_of(own) == record["corrections"] and not record.get("unfinished"):
            unfitting += [one for one in own if one.effect in record["unfitting"]]
            continue
        result = tabulate(states_of(folder, record), own)
        as_made = OutputFolder(folder.path, record["settings"], folder.report)
        as_made.store(name, Origin(**record["origin"]), result)
        redone.append(name)
        unfitting += result.unfitting
    strangers = [one for own in wanted.values() for one in own if only is None and one.action.has_effect]
    return redone, sorted(unfitting + strangers, key=lambda correction: correction.row)


def correction_facts(path: Path | None, corrections: Sequence[Correction], unfitting: Collection[Correction]) -> Record:
    """For `gather`."""
    return {
        "corrections": path and str(path.absolute()),
        "corrections_without_recording": list(map(str, unfitting)),
        "correction_rows": [one.as_row() for one in corrections],
        "reviewers": reviewers_of(one for one in corrections if one not in unfitting),
    }


def warn_of_dropped_corrections(folder: OutputFolder, names: Collection[str]) -> None:
    corrected = [record["name"] for record in folder.records() if record.get("corrections") and record["name"] in names]
    if corrected:
        message = f"{folder.path}: no corrections are given this time, so those of {listed(corrected)} are taken back."
        warnings.warn(message, SleepclassWarning, 3)
