"""The part of a recording between the start and the end that its manifest gives.

A day more is read on each side, since the rules and the model need to see how a stillness goes on.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timezone, tzinfo
from itertools import pairwise
from typing import Any

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import add_note, has_code
from ggir_sleepclass.core.recording import DAY_S, STEP_S, Bools, Epochs, Floats, Raw, Samples
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Note

_VISITS_APART_S = 7 * DAY_S
_PER_STEP = ("imputed", "ggir_nonwear", "temperature", "faults", "light", "marker")


def _limits(visit: Visit, zone: tzinfo, margin_s: float = 0) -> tuple[float, float]:
    """Return the visit's start and end in unix seconds, widened by `margin_s`. One that is not given is infinite."""
    start, end = (
        otherwise if at is None else at.replace(tzinfo=at.tzinfo or zone).timestamp()
        for at, otherwise in ((visit.start, -np.inf), (visit.end, np.inf))
    )
    return start - margin_s, end + margin_s


def _nothing_left() -> SleepclassError:
    return SleepclassError("has no data between the start and the end that the manifest gives. Check those dates.")


def pieces_of_the_visit(starts: Floats, visit: Visit, read: Callable[[int], Raw | Epochs]) -> list[int]:
    """Return the places of the files to join, in the order of time.

    Only a long gap parts off another visit's files. Other files outside the dates stay, as they set the clock and show
    which days were imputed.
    """
    begins, ends = _limits(visit, timezone.utc, DAY_S)  # whatever the zone of `starts`
    order = [int(at) for at in np.argsort(starts, kind="stable")]
    used = order[:1]
    for before, at in pairwise(order):
        is_later, long_ago = starts[at] > ends, starts[at] - _VISITS_APART_S
        limit = long_ago if is_later else min(begins, long_ago)
        if starts[before] < limit and _end_of(read(before)) < limit:
            if is_later:
                break
            used.clear()
        used.append(at)
    return used


def start_of(recording: Raw | Epochs) -> float:
    """Return the unix time of the recording's first sample or epoch."""
    return recording.start if isinstance(recording, Epochs) else float(next(recording.blocks()).time[0])


def start_of_wear(visit: Visit, zone: tzinfo) -> float:
    """Return the visit's start in unix seconds. A date alone stands for its noon."""
    return _limits(visit, zone)[0] + (DAY_S / 2 if visit.start_date(zone) else 0)


def _end_of(recording: Raw | Epochs) -> float:
    if isinstance(recording, Epochs):
        return recording.start + recording.steps * STEP_S
    return max(float(block.time.max(initial=0)) for block in recording.blocks())


def around_the_visit(recording: Raw | Epochs, visit: Visit) -> Raw | Epochs:
    """Return a raw recording without the samples that lie over a day outside the visit. Epochs stay whole."""
    if has_code(recording.notes, Note.NO_ZONE) and any(at and at.tzinfo for at in (visit.start, visit.end)):
        raise SleepclassError(
            "its start or end in the manifest has a UTC offset, but the recording's time zone is not known. Give tz."
        )
    if has_code(recording.notes, Note.NO_LOCAL_HOUR) and visit.has_limits:
        raise SleepclassError(
            "has unix times, which cannot be cut at the manifest's start or end without the time zone. Give tz."
        )
    if not visit.has_limits or isinstance(recording, Epochs):
        return recording
    start, end = _limits(visit, recording.tz, DAY_S)

    def blocks() -> Iterator[Samples]:
        has_any = False
        for block in recording.blocks():
            inside = (block.time >= start) & (block.time < end)
            has_any |= bool(inside.any())
            if not inside.all():
                add_note(recording.notes, Note.CUT_TO_VISIT)
            idle_until = block.idle_until and min(block.idle_until, end)
            yield replace(block if inside.all() else block[inside], idle_until=idle_until)
        if not has_any:
            raise _nothing_left()

    return replace(recording, blocks=blocks)


def steps_of_the_visit(epochs: Epochs, visit: Visit, has_data: Bools) -> slice:
    """Return the steps between the visit's start and end. A start or an end that lies in a gap moves to the data."""
    start, end = _limits(visit, epochs.tz)
    times = epochs.start + STEP_S * np.arange(epochs.steps)
    inside = np.flatnonzero(has_data & (times >= start) & (times + STEP_S <= end))
    if len(inside) == 0:
        raise _nothing_left()
    unit = max(epochs.seconds // STEP_S, 1)
    first = -(-int(inside[0]) // unit) * unit if visit.start else 0
    return slice(first, (int(inside[-1]) + 1) // unit * unit if visit.end else epochs.steps)


def cropped(epochs: Epochs, steps: slice) -> Epochs:
    """Return these steps of the recording, with a note if any were left out."""
    rows = slice(steps.start * STEP_S // epochs.seconds, steps.stop * STEP_S // epochs.seconds)
    per_step: dict[str, Any] = {
        name: values[steps] for name in _PER_STEP if (values := getattr(epochs, name)) is not None
    }
    notes = list(epochs.notes)
    if steps.stop - steps.start < epochs.steps:
        add_note(notes, Note.CUT_TO_VISIT)
    return replace(
        epochs,
        start=epochs.start + steps.start * STEP_S,
        anglez=epochs.anglez[rows],
        enmo=None if epochs.enmo is None else epochs.enmo[rows],
        measures={name: values[steps] for name, values in epochs.measures.items()},
        notes=notes,
        **per_step,
    )
