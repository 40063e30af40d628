"""Reference labels, from whichever form a lab exports, laid on a recording's steps."""

import warnings
from pathlib import Path

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, naming
from ggir_sleepclass.core.labels import Label, is_scored
from ggir_sleepclass.core.recording import STEP_S, Epochs, Floats, Ints
from ggir_sleepclass.readers.hypnograms import events
from ggir_sleepclass.readers.hypnograms.annotations import annotated_hypnogram
from ggir_sleepclass.readers.hypnograms.names import stages_in
from ggir_sleepclass.readers.hypnograms.tables import has_stages, hypnogram_in
from ggir_sleepclass.readers.hypnograms.timing import durations_of, no_overlap, period, starts_of
from ggir_sleepclass.readers.parsing.sheet import read_sheet

_UNSEEN_MIN = 15  # less scored time than this may lie outside the signal unremarked


def read_labels(path: Path, epochs: Epochs, date_order: str | None = None) -> tuple[Ints, Ints | None]:
    """Read the label in force at the middle of each of the recording's steps, and the events if it lists those."""
    with naming(path):
        hypnogram = annotated_hypnogram(path)
        if hypnogram is None:
            sheet = read_sheet(path, has_stages)
            if sheet.header(events.SYNONYMS, events.REQUIRED) is not None:
                nights = events.read_events(sheet, epochs, date_order)
                return events.labels_from_events(nights, epochs), nights
            hypnogram = hypnogram_in(sheet)
        stages = stages_in(hypnogram.rows["stage"], path)
        starts = starts_of(hypnogram, epochs, date_order, path)
        durations = durations_of(hypnogram, starts)
        clashes = np.flatnonzero((np.diff(starts) == 0) & (np.diff(stages) != 0))
        if len(clashes):
            raise SleepclassError(
                f"row {hypnogram.rows.index[clashes[0] + 1]} gives a second stage to one time. Mend it."
            )
        labels = _lay_out(starts, durations, stages, epochs)
    if (minutes := _scored_outside_min(starts, durations, stages, epochs)) >= _UNSEEN_MIN:
        warnings.warn(
            f"{path}: {minutes:.0f} min of its sleep and wake lie outside the signal of {epochs.id}, and are not used. "
            "Night measures then describe the part with a signal; take the row out to compare whole nights alone.",
            SleepclassWarning,
            2,
        )
    return labels, None


def _scored_outside_min(starts: Floats, durations: Floats, stages: Ints, epochs: Epochs) -> float:
    spans = np.column_stack([starts, starts + durations])[is_scored(stages)]
    inside = spans.clip(epochs.start, epochs.start + epochs.steps * STEP_S)
    return float((np.diff(spans) - np.diff(inside)).sum()) / 60


def _lay_out(starts: Floats, durations: Floats, stages: Ints, epochs: Epochs) -> Ints:
    middles = epochs.step_times + STEP_S / 2
    row = np.maximum(np.searchsorted(starts, middles + 0.001) - 1, 0)
    covered = (middles + 0.001 > starts[row]) & (middles < starts[row] + durations[row])
    if not covered.any():
        raise SleepclassError(no_overlap(period(starts.min(), starts.max(), epochs), epochs))
    return np.where(covered, stages[row], Label.UNSCORED)
