"""Autocalibration to gravity (van Hees et al. 2014): at rest, the signal must lie on the unit sphere."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.read_ahead import read_ahead
from ggir_sleepclass.core.recording import Floats, Raw, Samples, check_span
from ggir_sleepclass.core.wording import Note

WINDOW_S = 10
STILL_SD_G = 0.013
SPHERE_REACH_G = 0.3  # each axis must be seen this far on both sides of zero
ENOUGH_HOURS = 72
FEW_POSTURES_HOURS = 12
GOOD_ERROR_G = 0.01
_MAX_CORRECTION = 0.25  # a fit that wants more has run away
_MIN_SPREAD = 0.01


class _Calibration(NamedTuple):
    outcome: str  # in words, for summary.csv
    error_before: float
    error_after: float
    offset: Floats = np.zeros(3)
    gain: Floats = np.ones(3)
    is_applied: bool = False


def calibrate(raw: Raw) -> Raw:
    """Return `raw` with each device's offset and gain corrected, where the postures settle them.

    The outcome goes into `raw.quality`.
    """
    found = [_calibration(raw, device) for device in range(len(raw.devices) or 1)]
    worst = max(found, key=lambda calibration: np.nan_to_num(calibration.error_after))
    raw.quality.update(
        calibration=worst.outcome,
        cal_error_before_mg=round(worst.error_before * 1000, 2),
        cal_error_after_mg=round(worst.error_after * 1000, 2),
        cal_offset=worst.offset.round(5).tolist(),
        cal_gain=worst.gain.round(5).tolist(),
    )
    if len(found) > 1:
        add_note(raw.notes, Note.DEVICES_CALIBRATED_APART, count=len(found))
    return replace(raw, blocks=lambda: (_corrected(block, found[block.device]) for block in raw.blocks()))


def _calibration(raw: Raw, device: int) -> _Calibration:
    points, hours = _still_points((block for block in raw.blocks() if block.device == device), raw.rate)
    before = _error(points) if len(points) else np.nan
    if not _covers_sphere(points):
        return _Calibration("declined: the postures do not cover the sphere", before, before)
    offset, gain = _fit(points)
    after = _error((points + offset) * gain)
    # A single night shows few postures, and a fit to them may spoil the others: it must earn its place.
    to_beat = before if hours >= FEW_POSTURES_HOURS else before / 2
    if after < to_beat and np.abs([offset, gain - 1]).max() < _MAX_CORRECTION:
        return _Calibration("applied", before, after, offset, gain, is_applied=True)
    return _Calibration("declined: the fit was no clear improvement", before, before)


def _corrected(block: Samples, calibration: _Calibration) -> Samples:
    if not calibration.is_applied:
        return block
    x, y, z = stored = block.xyz.T
    precision = np.result_type(stored, np.float32)
    xyz = np.add(stored, calibration.offset[:, None].astype(precision), order="C")
    xyz *= calibration.gain[:, None].astype(precision)
    if (idle := (x == 0) & (y == 0) & (z == 0)).any():
        xyz[:, idle] = 0
    return replace(block, xyz=xyz.T)


def _still_points(blocks: Iterator[Samples], rate: float) -> tuple[Floats, float]:
    """Return the mean x, y, z of each still window, and the hours read. Like GGIR, stop once they suffice."""
    width = round(WINDOW_S * rate)
    found: list[Floats] = [np.empty((0, 3))]
    rest: Floats = np.empty((3, 0), dtype=np.float32)
    origin = np.nan
    hours, hours_to_check = 0.0, ENOUGH_HOURS
    for block in read_ahead(blocks):
        if len(block.time) == 0:
            continue
        origin = np.fmin(origin, block.time[0])
        check_span(max(block.time.max() - origin, 0))
        axes = np.concatenate([rest, block.xyz.T], axis=1)
        whole = axes.shape[1] // width * width
        windows, rest = axes[:, :whole].reshape(3, -1, width), axes[:, whole:]
        means = windows.mean(axis=2).astype(float)
        variance = np.einsum("ijk,ijk->ij", windows, windows) / width - means**2
        length = np.linalg.norm(means, axis=0)
        found.append(means.T[(variance < STILL_SD_G**2).all(axis=0) & (length > 0.5) & (length < 1.5)])
        hours = (block.time[-1] - origin) / 3600
        if hours > hours_to_check:
            hours_to_check = int(hours) + 12
            points = _without_repeats(np.concatenate(found))
            if _covers_sphere(points):
                offset, gain = _fit(points)
                if _error((points + offset) * gain) < GOOD_ERROR_G:
                    break
    return _without_repeats(np.concatenate(found)), hours


def _without_repeats(points: Floats) -> Floats:
    """Drop each point that equals the one before, as idle sleep mode repeats one observation for hours."""
    return points[(np.diff(points, axis=0, prepend=np.nan) != 0).any(axis=1)]


def _covers_sphere(points: Floats) -> bool:
    """Return whether the postures are varied enough to settle an offset and a gain for each axis."""
    if len(points) < 6 or (points.min(axis=0) > -SPHERE_REACH_G).any() or (points.max(axis=0) < SPHERE_REACH_G).any():
        return False
    # Two opposite postures pass that test, yet cannot settle six unknowns.
    postures = np.unique((points / np.linalg.norm(points, axis=1, keepdims=True)).round(1), axis=0)
    spread = np.linalg.svd(np.hstack([postures, postures**2]), compute_uv=False)
    return len(spread) == 6 and bool(spread[-1] > _MIN_SPREAD * spread[0])


def _fit(points: Floats) -> tuple[Floats, Floats]:
    """Fit offset and gain by least squares, with GGIR's weights: the inverse distance to the sphere, up to 100."""
    offset, gain, weights = np.zeros(3), np.ones(3), np.ones(len(points))
    for _ in range(100):
        moved = (points + offset) * gain
        length = np.linalg.norm(moved, axis=1)
        direction = moved / length[:, None]
        slopes = np.hstack([direction * gain, direction * (points + offset)])
        weighted = slopes.T * weights
        change = np.linalg.lstsq(weighted @ slopes, weighted @ (1 - length), rcond=None)[0]
        offset, gain = offset + change[:3], gain + change[3:]
        weights = 1 / np.maximum(np.abs(length - 1), 0.01)
        if np.abs(change).max() < 1e-7:
            break
    return offset, gain


def _error(points: Floats) -> float:
    """Return the points' mean distance from the unit sphere, in g."""
    return float(np.abs(np.linalg.norm(points, axis=1) - 1).mean())
