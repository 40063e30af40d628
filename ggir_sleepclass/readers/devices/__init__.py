"""Axivity cwa, GENEActiv bin and ActiGraph gt3x files, streamed a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timezone
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import Raw, Samples, add_note
from ggir_sleepclass.core.zones import offset_of_wall_time
from ggir_sleepclass.readers.devices import axivity, geneactiv, gt3x
from ggir_sleepclass.readers.devices.pieces import Damage
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.clock import NO_ZONE_NOTE
from ggir_sleepclass.readers.parsing.text import first_bytes


def is_device_file(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".cwa", ".bin", ".gt3x"))


def read_device(path: Path, name: str, options: ReadOptions) -> Raw:
    rate, pieces = _recognise(path)
    notes = [NO_ZONE_NOTE] if options.study_zone is None else []
    quality: dict[str, Any] = {}

    def blocks() -> Iterator[Samples]:
        damage, offset = Damage(), None
        for block in pieces(path, rate, damage):
            # A device's clock keeps the UTC offset that it started with.
            offset = offset_of_wall_time(block.time[0], options.device_zone) if offset is None else offset
            idle_until = None if block.idle_until is None else block.idle_until - offset
            yield replace(block, time=block.time - offset if offset else block.time, idle_until=idle_until)
        if offset is None:
            raise SleepclassError("holds no readable samples. Download it from the device again.")
        quality["damaged_blocks"] = damage.blocks
        if damage.blocks:
            add_note(notes, f"Damaged blocks were skipped: {damage.blocks}.")
        if damage.cut_short:
            add_note(notes, "The file is cut short; what it holds was used.")

    return Raw(name, str(path), rate, options.study_zone or timezone.utc, blocks, notes, quality)


def _recognise(path: Path) -> tuple[float, Callable[[Path, float, Damage], Iterator[Samples]]]:
    """The nominal rate and the decoder, by the file's content."""
    head = first_bytes(path, 1 << 14)
    if rate := axivity.rate_in(head):
        return rate, axivity.pieces
    if rate := geneactiv.rate_in(head):
        return rate, geneactiv.pieces
    if head.startswith(b"PK"):
        return gt3x.rate_of(path), gt3x.pieces
    if b"MDTC" in head[:1024]:
        raise SleepclassError(
            "is a Parmay Matrix file, which is not read here. GGIR reads it: use sleepclass_ggir(), or give its output."
        )
    raise SleepclassError("is empty, damaged, or no Axivity, GENEActiv or ActiGraph file. Download it again.")
