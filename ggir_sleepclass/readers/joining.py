"""Files that are pieces of one recording, joined in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timezone

import numpy as np
import pyarrow as pa

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import SEAM_S, STEP_S, Epochs, Floats, Gaps, Raw, Samples, is_unusable
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.readers.clock import DeviceClock
from ggir_sleepclass.readers.tables.columns import FIRST_ROW, Block, Columns
from ggir_sleepclass.readers.tables.epoch_rows import epochs_from_rows
from ggir_sleepclass.signal.rows import GAP_S, JITTER_S

_KEPT_EVERY = 499  # samples, to compare an overlap with
_SAME_TIME_S, _SAME_G = 0.003, 0.002
_APART = "Give each device or visit an id of its own"


def joined_columns(pieces: Sequence[Columns]) -> Columns:
    """Join tables that have the same columns, and are given in the order of time, into one table."""

    def blocks(roles: Sequence[str]) -> Iterator[Block]:
        for piece in pieces:
            for number, block in enumerate(piece.blocks(roles)):
                rows = max(map(len, block.values()))
                yield block | {FIRST_ROW: pa.array(np.arange(rows) < (number == 0))}
            for note in piece.notes:
                add_note(notes, note.code, **note.facts)

    notes: list[Message] = []
    return replace(pieces[0], blocks=blocks, notes=notes)


def joined_recordings(pieces: Sequence[Raw | Epochs], clock: DeviceClock) -> Raw | Epochs:
    """Join pieces that each have a clock of their own, such as device files, into one recording."""
    raw = [piece for piece in pieces if isinstance(piece, Raw)]
    epochs = [piece for piece in pieces if isinstance(piece, Epochs)]
    if raw and epochs:
        raise SleepclassError("some of its files hold samples, and some epochs. Give only one kind.")
    if np.ptp(np.log([piece.rate for piece in raw] or [piece.seconds for piece in epochs])) > 0.05:
        raise SleepclassError(f"its files differ in their sample rate or the length of their epochs. {_APART}.")
    if len({piece.tz for piece in pieces}) > 1:
        raise SleepclassError("its files differ in their UTC offsets, or only some have one. Give the zone, as --tz.")
    if raw and all(piece.has_stated_offset for piece in raw):
        clock = DeviceClock(timezone.utc)  # each file's times are moments already
    return _joined_raw(raw, clock) if raw else _joined_epochs(epochs, clock)


def _joined_raw(pieces: Sequence[Raw], clock: DeviceClock) -> Raw:
    first_blocks = (next(piece.blocks()) for piece in pieces)
    firsts = [(block.time[0], block.temperature is not None) for block in first_blocks]
    ordered = sorted(zip((start for start, _ in firsts), pieces, strict=True), key=lambda pair: pair[0])
    has_temperature = any(has for _, has in firsts)
    devices = tuple(dict.fromkeys(serial for _, piece in ordered for serial in piece.devices))

    def blocks() -> Iterator[Samples]:
        shift, last, starts, device = 0.0, np.nan, [], 0
        for start, piece in ordered:
            starts.append(start)
            before, device = device, devices.index(piece.devices[0]) if piece.devices else device
            shift = clock.shift_of(starts, last, shift, whole.notes, is_swapped=device != before)
            if start + shift - last > SEAM_S:
                whole.stops.add(start + shift)
            for block in piece.blocks():
                if piece.gaps is Gaps.NO_DATA and whole.gaps is not Gaps.NO_DATA:  # its gaps keep their meaning
                    times = block.time + shift
                    whole.stops.update(times[np.diff(times, prepend=last) > SEAM_S].tolist())
                if block.idle_until or len(block.time):
                    last = (block.idle_until or block.time[-1]) + shift
                if has_temperature and block.temperature is None:
                    block = replace(block, temperature=np.full(len(block.time), np.nan))
                yield replace(block.later_by(shift), device=device)
            whole.stops.update(stop + shift for stop in piece.stops)
            whole.broken += [span for span in piece.broken if span not in whole.broken]
            for note in piece.notes:
                add_note(whole.notes, note.code, **note.facts)
        if damaged := [piece.quality["damaged_blocks"] for piece in pieces if "damaged_blocks" in piece.quality]:
            whole.quality["damaged_blocks"] = sum(damaged)

    gaps = pieces[0].gaps if len({piece.gaps for piece in pieces}) == 1 else Gaps.UNEXPLAINED
    whole = replace(
        ordered[0][1], blocks=blocks, gaps=gaps, notes=[], quality={}, stops=set(), broken=[], devices=devices
    )
    return whole


def _joined_epochs(pieces: Sequence[Epochs], clock: DeviceClock) -> Epochs:
    ordered = sorted(pieces, key=lambda piece: piece.start)
    notes = list(dict.fromkeys(note for piece in pieces for note in piece.notes))
    shift, last, starts, parts = 0.0, np.nan, [], []
    for piece in ordered:
        starts.append(piece.start)
        shift = clock.shift_of(starts, last, shift, notes)
        last = piece.start + shift + len(piece.anglez) * piece.seconds
        parts.append(_rows_of(replace(piece, start=piece.start + shift)))
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0] if all(name in p for p in parts)}
    if unshared := sorted({name for part in parts for name in part} - rows.keys()):
        add_note(notes, Note.COLUMNS_IN_SOME_FILES, columns=unshared)
    first = ordered[0]
    return epochs_from_rows(first.id, first.source, rows.pop("time"), rows, first.tz, notes)


def _rows_of(piece: Epochs) -> dict[str, Floats]:
    """Return a piece's columns with a value for each epoch, as `epochs_from_rows` takes them."""
    seconds = piece.seconds * np.arange(len(piece.anglez))
    step = np.minimum(seconds // STEP_S, piece.steps - 1)
    is_lost = False if piece.faults is None else is_unusable(piece.faults[step])
    rows = {name: values[step].astype(float) for name, values in piece.channels().items() if name != "enmo"}
    rows |= {} if piece.enmo is None else {"enmo": piece.enmo}
    rows |= {} if piece.ggir_nonwear is None else {"ggir_nonwear": piece.ggir_nonwear[step].astype(float)}
    return rows | {"time": piece.start + seconds, "anglez": np.where(is_lost, np.nan, piece.anglez)}


def without_overlaps(raw: Raw) -> Raw:
    """Return the recording with samples that two files both hold taken once. Refuse files that disagree on them."""

    def blocks() -> Iterator[Samples]:
        kept: list[Floats] = []  # rows of time, x, y and z
        gaps = np.empty((0, 2))
        recent, latest = Samples(np.empty(0), np.empty((0, 3))), -np.inf
        for block in raw.blocks():
            if len(block.time):
                behind = np.maximum.accumulate(np.append(latest, block.time[:-1])) - block.time
                latest = max(latest, block.time.max())
                if len(after_gaps := np.flatnonzero((behind < -SEAM_S) & np.isfinite(behind))):
                    ends = block.time[after_gaps]
                    gaps = np.vstack([gaps, np.column_stack([ends + behind[after_gaps], ends])])
                if (is_old := behind >= 0).any():
                    if behind.max() > JITTER_S:
                        _check_none_fills_a_gap(block[is_old], gaps)
                        _check_agreement(_rows(block[is_old]), [*kept, _rows(recent), _rows(block[~is_old])])
                    block = block[~is_old]
                kept.append(_rows(block[::_KEPT_EVERY]))
                recent = block if len(block.time) else recent
            yield block

    return replace(raw, blocks=blocks)


def _rows(block: Samples) -> Floats:
    return np.column_stack([block.time, block.xyz])


def _check_none_fills_a_gap(repeated: Samples, gaps: Floats) -> None:
    """Refuse overlapping samples that lie in an earlier file's gap."""
    # The gap has been passed on by now, so they would be lost.
    edges = (gaps + np.array([GAP_S, -GAP_S])).ravel()
    if (np.searchsorted(edges, repeated.time[repeated.xyz.any(axis=1)]) % 2).any():
        raise SleepclassError(
            "one of its files has samples that another lacks in its midst. Give the whole export alone, "
            "or cut the other file in two at its gap."
        )


def _check_agreement(repeated: Floats, earlier: list[Floats]) -> None:
    """Refuse overlapping samples that differ from the earlier ones at the same times."""
    known = np.vstack(earlier)
    known = known[(known[:, 0] >= repeated[:, 0].min()) & (known[:, 0] <= repeated[:, 0].max())]
    repeated = repeated[np.argsort(repeated[:, 0], kind="stable")]
    twins = repeated[np.searchsorted(repeated[:, 0], known[:, 0] - _SAME_TIME_S).clip(max=len(repeated) - 1)]
    if (np.abs(twins - known)[twins[:, 0] - known[:, 0] < GAP_S, 1:] > _SAME_G).any():
        raise SleepclassError(f"its files overlap in time, and have different values there. {_APART}.")
