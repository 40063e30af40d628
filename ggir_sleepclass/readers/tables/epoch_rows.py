"""Rows of epochs, from a table or from GGIR, checked and laid on a regular grid."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import Epochs, Fault, Floats, check_gaps, check_span
from ggir_sleepclass.core.series import lengths, long_runs
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.signal.faults import bursts_in, drawn_in, filled_in, with_the_bursts

_WIDEST_RANGE_G = 27  # ENMO with three axes at 16 g
_LONG_SPELL_S = 600
_TURN_DEG, _FEWEST_TURNS = 10, 20


def epochs_from_rows(
    name: str,
    source: str,
    time: Floats,
    values: dict[str, Floats],
    tz: tzinfo,
    notes: list[Message],
    in_g: bool = False,
) -> Epochs:
    """Lay rows out on a regular grid. Rows that are missing become NaN. `in_g` says that ENMO's unit is known."""
    check_span(np.ptp(time))
    stamps = np.unique(np.round(time, 1))
    if len(stamps) < 2:
        raise SleepclassError("holds a single epoch. Give a longer recording.")
    spacing = np.diff(stamps)
    seconds = round(_steady_step(time) or float(np.median(spacing)))
    if seconds == 60 and len(time) > 1.9 * len(stamps):
        raise SleepclassError(
            "has several rows for each minute, but no seconds in its times; a spreadsheet drops them on saving. "
            "Use the original export."
        )
    check_gaps(float(np.ptp(time)) - len(stamps) * seconds, len(stamps) * seconds)
    start = float(np.round(time.min()))
    exact = (time - start) / max(seconds, 1)
    place = np.rint(exact).astype(int)
    is_even = np.mean(np.abs(spacing - seconds) < 0.01) > 0.99  # a restart may leave most epochs off the first grid
    if seconds < 1 or (not is_even and np.mean(np.abs(exact - place) > 0.25) > 0.5):
        raise SleepclassError("its epochs are not evenly spaced, whole seconds apart. Export GGIR's 5 s epochs.")
    values = _without_missing_codes(values)
    angle = values["anglez"]
    if (np.abs(angle) > 90.001).any():
        raise SleepclassError("anglez goes past 90 degrees. Check the decimal mark and the order of the columns.")
    if len(angle) * seconds > 6 * 3600 and not (np.abs(angle) > 1.571).any() and (np.abs(np.diff(angle)) > 0.5).any():
        raise SleepclassError("anglez seems to be in radians. Give it in degrees, as GGIR does.")

    laid = {role: np.full(place.max() + 1, np.nan) for role in values}
    for role, column in values.items():
        laid[role][place] = column
    if not np.array_equal(laid["anglez"][place], angle, equal_nan=True):
        raise SleepclassError(
            "has different values for one time. If the clocks changed, give the time zone; "
            "if it holds several recordings, add a series_id column; if its files overlap, give each an id of its own."
        )
    if missing := int(np.isnan(laid["anglez"]).sum()):
        add_note(notes, Note.EPOCHS_MISSING, missing=missing, total=len(laid["anglez"]))
    enmo = laid.get("enmo")
    if enmo is not None and _is_too_large_for_g(enmo, seconds):
        if in_g:
            raise SleepclassError("its ENMO is far too large for the unit in its header. Check that header.")
        enmo = enmo / 1000
        add_note(notes, Note.ENMO_IN_MG)
    epochs = Epochs(name, start, laid["anglez"], enmo, seconds, tz, source, notes=notes)
    if bursts := bursts_in(np.isnan(epochs.anglez), seconds):
        add_note(notes, Note.BURSTS, **bursts._asdict())
        in_bursts = epochs.by_step(with_the_bursts(np.isnan(epochs.anglez))).any(axis=1)
        epochs.faults = np.where(in_bursts, Fault.NO_DATA, Fault.NONE).astype(np.int8)
    if "temperature" in laid:
        epochs.temperature = epochs.by_step(laid["temperature"]).mean(axis=1)
    if "light" in laid:
        epochs.light = pd.DataFrame(epochs.by_step(laid["light"])).mean(axis=1).to_numpy()
    if "marker" in laid:
        epochs.marker = np.nansum(epochs.by_step(laid["marker"]), axis=1) > 0
    if "ggir_nonwear" in laid:
        epochs.ggir_nonwear = epochs.by_step(laid["ggir_nonwear"])[:, 0] > 0
    if "zcy" in laid:
        counts = np.nan_to_num(epochs.by_step(laid["zcy"])).sum(axis=1, keepdims=True)
        epochs.measures["counts"] = counts / max(seconds / 30, 1)
    return epochs


def _steady_step(time: Floats) -> float | None:
    """Return the seconds from row to row if they are steady in the file's own order, or None."""
    # Once sorted, the epochs of two devices would pass for shorter ones of one.
    low, high = np.quantile(np.round(np.diff(time), 1), [0.1, 0.9])
    return float(low) if 0 < low == high <= 60 else None


def _without_missing_codes(values: dict[str, Floats]) -> dict[str, Floats]:
    """Return the values with NaN where anglez and ENMO both hold one negative code, such as -1 or -99."""
    if "enmo" not in values or not (is_code := (values["enmo"] <= -1) & (values["enmo"] == values["anglez"])).any():
        return values
    return values | {role: np.where(is_code, np.nan, values[role]) for role in ("anglez", "enmo")}


def enmo_per_g(angle: Floats, enmo: Floats) -> float | None:
    """Return 1 if ENMO is in g, 1000 if it is in mg, or None if the arm turns too seldom to tell."""
    # A turn of the arm takes about 0.05 g.
    turning = enmo[1:][(np.abs(np.diff(angle)) > _TURN_DEG) & (enmo[1:] > 0)]
    if len(turning) < _FEWEST_TURNS:
        return None
    return 1000 if np.median(turning) > 2 and turning.max() > _WIDEST_RANGE_G else 1  # a broken sensor gives several g


def _is_too_large_for_g(enmo: Floats, seconds: int) -> bool:
    """Return whether ENMO is too often too large to be in g."""
    # A broken sensor gives several g too, but within its range, in long spells, and for the lesser part.
    large = enmo > 2
    if large.mean() <= 0.05:
        return False
    in_long_spells = lengths(long_runs(large, _LONG_SPELL_S / seconds)).sum() / large.sum()
    return bool(np.nanmax(enmo) > _WIDEST_RANGE_G or large.mean() > 0.5 or in_long_spells < 0.9)


def without_imputed(epochs: Epochs) -> Epochs:
    """Set anglez to NaN, in place, where an earlier tool filled in gaps or nonwear, and return the epochs."""
    filled = filled_in(epochs.anglez, epochs.seconds)
    if filled.any():
        epochs.anglez[filled] = np.nan
        add_note(epochs.notes, Note.IMPUTED_DAYS, hours=int(filled.sum()) * epochs.seconds / 3600)
    if (drawn := drawn_in(epochs.anglez, epochs.enmo, epochs.seconds)).any():
        epochs.anglez[drawn] = np.nan
        add_note(epochs.notes, Note.GAPS_FILLED_IN)
    return epochs
