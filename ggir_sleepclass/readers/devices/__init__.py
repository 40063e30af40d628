"""Axivity cwa, GENEActiv bin and ActiGraph gt3x files, streamed a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, add_note
from ggir_sleepclass.core.recording import Gaps, Raw, Samples
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.core.zones import offset_of_wall_time
from ggir_sleepclass.readers.clock import ClockSetting, at_offset, offset_in_header, stated_offset, zone_to_show
from ggir_sleepclass.readers.devices import axivity, geneactiv, gt3x
from ggir_sleepclass.readers.devices.pieces import Damage, Header
from ggir_sleepclass.readers.not_read import refusal_of
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.text import first_bytes, serials_in
from ggir_sleepclass.readers.parsing.times import Times


def is_device_file(path: Path) -> bool:
    """Return whether the name is that of a cwa, bin or gt3x file, gzipped or not."""
    return path.name.lower().removesuffix(".gz").endswith((".cwa", ".bin", ".gt3x"))


def read_device(path: Path, name: str, options: ReadOptions) -> Raw:
    """Read a device file's header, and return a recording that decodes the samples as they are asked for."""
    (rate, gaps, setting, serials), pieces = _recognise(path)
    first = next(pieces(path, rate, Damage()), None)
    if first is None:
        raise SleepclassError("holds no readable samples. Download it from the device again.")
    start = Times(first.time[:1], absolute=False)
    stated = stated_offset(setting, first.time[0], options)
    offset = offset_of_wall_time(first.time[0], options.device_zone) if stated is None else stated
    notes: list[Message] = []
    quality: dict[str, Any] = {}
    stops: set[float] = set()

    def blocks() -> Iterator[Samples]:
        damage = Damage()
        for block in pieces(path, rate, damage):
            yield block.later_by(-offset)  # a device's clock keeps the UTC offset that it was set to
        stops.update(moment - offset for moment in damage.stops)
        quality["damaged_blocks"] = damage.blocks
        if damage.blocks:
            add_note(notes, Note.DAMAGED_BLOCKS, count=damage.blocks)
        if damage.cut_short:
            add_note(notes, Note.FILE_CUT_SHORT)

    tz = zone_to_show(start if stated is None else at_offset(start, stated), options, notes)
    raw = Raw(name, str(path), rate, tz, blocks, notes, quality, gaps, stops, is_device_file=True, devices=serials)
    return replace(raw, has_stated_offset=stated is not None)


def _recognise(path: Path) -> tuple[Header, Callable[[Path, float, Damage], Iterator[Samples]]]:
    """Return the file's header and its decoder, judging by its content."""
    head = first_bytes(path, 1 << 16)
    if rate := axivity.rate_in(head):
        return Header(
            rate, Gaps.NO_DATA, ClockSetting(set_at=axivity.set_at(head)), (axivity.serial(head),)
        ), axivity.pieces
    if rate := geneactiv.rate_in(head):
        text = head.decode("latin-1")
        setting = ClockSetting(offset_in_header(text), geneactiv.set_at(head))
        return Header(rate, Gaps.NO_DATA, setting, serials_in(text)), geneactiv.pieces
    if head.startswith(b"PK"):
        return gt3x.header_of(path), gt3x.pieces
    if refusal := refusal_of(head[:1024].decode("latin-1")):
        raise refusal
    if path.name.lower() == "acc.bin" or path.with_name("unisens.xml").exists():
        raise SleepclassError(
            "is a Movisens file, which is not read here. GGIR reads it: use sleepclass_ggir(), or give its output."
        )
    raise SleepclassError("is empty, damaged, or not an Axivity, GENEActiv or ActiGraph file. Download it again.")
