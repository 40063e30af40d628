"""GGIR's 5 s anglez and ENMO from raw samples, with whatever else is asked for in the same pass."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.read_ahead import read_ahead
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, Bools, Epochs, Fault, Floats, Raw
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.signal.faults import broken_steps, gap_faults
from ggir_sleepclass.signal.grid import Span, spans
from ggir_sleepclass.signal.median import moving_median
from ggir_sleepclass.signal.readings import StepReadings

# A meter is fed the spans of one recording in order, and returns a row for each step.
Meter = Callable[[Span], Floats]
MeterFactory = Callable[[float], Meter]


def to_epochs(raw: Raw, meters: Mapping[str, MeterFactory] | None = None, meters_only: bool = False) -> Epochs:
    """Return the epochs of `raw`, with each meter's measures, from one pass through its samples.

    `meters_only` is for features that read neither anglez nor ENMO, and leaves those two at zero.
    """
    rate = round(raw.rate, 1)  # a whole number of samples in each step
    extra = {name: make(rate) for name, make in (meters or {}).items()}
    parts: list[dict[str, NDArray[Any]]] = []
    start, gaps_in_a_row, last = np.nan, 0, None
    readings = StepReadings(raw)
    for span in read_ahead(spans(readings.raw)):
        start = np.fmin(start, span.start)
        readings.take_in(start)
        gaps_in_a_row = gaps_in_a_row + 1 if span.is_one_gap else 0
        if (gaps_in_a_row - 2) * span.steps * STEP_S >= 3600 and span.steps == len(parts[-1]["held"]):
            parts.append(parts[-1])  # after an hour of one posture no filter changes any more
            continue
        xyz = span.each_second(span.xyz)
        part = _signs_of_faults(xyz, span.each_second(span.held), xyz[:, 0, 0] if last is None else last)
        last = xyz[:, -1, -1]
        blank = np.zeros(span.steps * STEP_S // GGIR_EPOCH_S)
        part |= {"anglez": blank, "enmo": blank} if meters_only else _ggir_metrics(span, rate)
        if span.temperature is not None:
            part["temperature"] = span.step_means(span.temperature)
        parts.append(part | {name: meter(span) for name, meter in extra.items()})
    if not parts:
        raise SleepclassError(f"holds less than {STEP_S} s of data. Give a longer recording.")
    whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    imputed = whole["held"].mean(axis=1) > 0.5
    _check_gravity(whole["gravity"][~imputed])
    faults = gap_faults(raw, start, whole["held"].ravel(), whole["change"])
    faults[broken_steps(whole["axis_values"], whole["gravity"], whole["most_gravity"])] = Fault.BROKEN_SENSOR
    flagged = (np.reshape(raw.broken, (-1, 2)) - start) / STEP_S
    faults[paint(np.rint(flagged).clip(0, len(faults)).astype(int), len(faults))] = Fault.BROKEN_SENSOR
    return Epochs(
        id=raw.id,
        source=raw.source,
        start=float(start),
        tz=raw.tz,
        anglez=whole["anglez"].round(4),
        enmo=whole["enmo"].round(4),
        imputed=imputed,
        faults=faults,
        temperature=whole.get("temperature"),
        light=readings.light(len(faults)),
        marker=readings.marker(len(faults)),
        measures={name: whole[name] for name in extra},
        notes=raw.notes,
        has_true_dates=raw.has_true_dates,
        quality=raw.quality | {"sample_rate_hz": rate},
    )


def _signs_of_faults(xyz: Floats, held: Bools, before: Floats) -> dict[str, NDArray[Any]]:
    """Return what gaps and broken sensors are judged by.

    `xyz` has a sample of each second, by axis and step. `before` is that of the second before these.
    """
    length = magnitude(xyz)
    is_constant = (np.ptp(xyz, axis=2) == 0) & ~held.any(axis=1)
    return {
        "held": held,
        "change": np.abs(np.diff(xyz.reshape(3, -1), prepend=before[:, None])).max(axis=0).astype(np.float16),
        "axis_values": np.where(is_constant, xyz[:, :, 0], np.nan).T,
        "gravity": np.median(length, axis=1),
        "most_gravity": length.max(axis=1),
    }


def _ggir_metrics(span: Span, rate: float) -> dict[str, Floats]:
    """Return anglez and ENMO for each 5 s of the span."""
    edges = np.rint(np.arange(span.steps * STEP_S // GGIR_EPOCH_S + 1) * GGIR_EPOCH_S * rate).astype(int)
    grid = span.regular_as_stored(rate)
    above_gravity = np.einsum("ij,ij->j", grid, grid)
    np.sqrt(above_gravity, out=above_gravity)
    above_gravity -= 1
    enmo = np.add.reduceat(np.maximum(above_gravity, 0, out=above_gravity), edges[:-1]) / np.diff(edges)

    stride = max(int(rate // 10), 1)
    half = 25 if stride > 1 else round(rate * 5) // 2
    thinned = span.regular_as_stored(rate, margin=half * stride)[:, ::stride]
    x, y, z = moving_median(thinned, 2 * half + 1).astype(float)
    total = np.concatenate([[0.0], np.cumsum(angle(z, x, y))])
    anglez = np.diff(np.interp(edges / stride, np.arange(len(total)), total)) / np.diff(edges) * stride
    return {"anglez": anglez, "enmo": enmo}


def _check_gravity(measured: Floats) -> None:
    if len(measured) and (np.median(measured) < 0.6 or measured.min() > 1.6):
        raise SleepclassError(
            f"the signal is typically {np.median(measured):.2f} g long, where gravity alone gives 1 g. "
            "Give raw acceleration with gravity left in, not filtered values or counts."
        )


def magnitude(xyz: Floats) -> Floats:
    """Return the length of each sample, from rows of x, y and z."""
    x, y, z = xyz
    return np.sqrt(x * x + y * y + z * z)


def angle(axis: Floats, other: Floats, third: Floats) -> Floats:
    """Return the degrees between `axis` and the horizontal plane."""
    return np.arctan2(axis, np.sqrt(other * other + third * third)) * (180 / np.pi)
