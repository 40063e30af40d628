"""Axivity cwa, GENEActiv bin and ActiGraph gt3x files, streamed a piece at a time."""

from collections.abc import Callable, Iterator
from datetime import timezone
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.clock_doubt import doubt_a_late_start
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import Gaps, Raw, Samples
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import offset_of_wall_time
from ggir_sleepclass.readers.devices import axivity, geneactiv, gt3x
from ggir_sleepclass.readers.devices.pieces import Damage, Header
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.text import first_bytes, serials_in


def is_device_file(path: Path) -> bool:
    """Return whether the name is that of a cwa, bin or gt3x file, gzipped or not."""
    return path.name.lower().removesuffix(".gz").endswith((".cwa", ".bin", ".gt3x"))


def read_device(path: Path, name: str, options: ReadOptions) -> Raw:
    """Read a device file's header, and return a recording that decodes the samples as they are asked for."""
    (rate, gaps, set_at, serials), pieces = _recognise(path)
    notes = [Message(Note.NO_ZONE)] if options.study_zone is None else []
    quality: dict[str, Any] = {}
    stops: set[float] = set()

    def blocks() -> Iterator[Samples]:
        damage, offset = Damage(), None
        for block in pieces(path, rate, damage):
            if offset is None:  # a device's clock keeps the UTC offset that it started with
                offset = offset_of_wall_time(block.time[0], options.device_zone)
                doubt_a_late_start(notes, set_at - offset, block.time[0] - offset, options.device_zone)
            yield block.later_by(-offset)
        if offset is None:
            raise SleepclassError("holds no readable samples. Download it from the device again.")
        stops.update(moment - offset for moment in damage.stops)
        quality["damaged_blocks"] = damage.blocks
        if damage.blocks:
            add_note(notes, Note.DAMAGED_BLOCKS, count=damage.blocks)
        if damage.cut_short:
            add_note(notes, Note.FILE_CUT_SHORT)

    tz = options.study_zone or timezone.utc
    return Raw(name, str(path), rate, tz, blocks, notes, quality, gaps, stops, is_device_file=True, devices=serials)


def _recognise(path: Path) -> tuple[Header, Callable[[Path, float, Damage], Iterator[Samples]]]:
    """Return the file's header and its decoder, judging by its content."""
    head = first_bytes(path, 1 << 14)
    if rate := axivity.rate_in(head):
        return Header(rate, Gaps.NO_DATA, axivity.set_at(head), (axivity.serial(head),)), axivity.pieces
    if rate := geneactiv.rate_in(head):
        return Header(rate, Gaps.NO_DATA, geneactiv.set_at(head), serials_in(head.decode("latin-1"))), geneactiv.pieces
    if head.startswith(b"PK"):
        return gt3x.header_of(path), gt3x.pieces
    if b"MDTC" in head[:1024]:
        raise SleepclassError(
            "is a Parmay Matrix file, which is not read here. GGIR reads it: use sleepclass_ggir(), or give its output."
        )
    if path.name.lower() == "acc.bin" or path.with_name("unisens.xml").exists():
        raise SleepclassError(
            "is a Movisens file, which is not read here. GGIR reads it: use sleepclass_ggir(), or give its output."
        )
    raise SleepclassError("is empty, damaged, or no Axivity, GENEActiv or ActiGraph file. Download it again.")
