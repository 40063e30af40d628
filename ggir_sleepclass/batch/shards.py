"""Job arrays: each task classifies its share, and `gather` makes the tables once all are in."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ggir_sleepclass.batch.identities import files_of
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.core.files import atomic, write_json
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.wording import (
    stored_message,
)
from ggir_sleepclass.outputs import gathering
from ggir_sleepclass.outputs.correcting import apply_corrections, correction_facts
from ggir_sleepclass.outputs.diary_entries import diary_file
from ggir_sleepclass.outputs.folder import CHANGES, OutputFolder
from ggir_sleepclass.outputs.migration import FORMAT
from ggir_sleepclass.outputs.records import Record, read_record
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections
from ggir_sleepclass.readers.sources import Source

_ALIKE_IN_ALL: dict[str, Callable[[Record], object]] = {
    "other recordings or files": lambda receipt: receipt["study"],
    "other corrections": lambda receipt: receipt["facts"].get("correction_rows"),
}


class Shard(NamedTuple):
    number: int  # from 1
    total: int


def receipt_file(folder: Path, shard: Shard) -> Path:
    return folder / "shards" / f"{shard.number}-of-{shard.total}.json"


def write_receipt(
    folder: OutputFolder,
    shard: Shard,
    own: Mapping[str, Source],
    failed: Collection[str],
    study: Sequence[Source],
    facts: dict[str, Any],
) -> None:
    listing = repr([(one.id, list(map(_name_and_size, [*one.paths, *one.logs])), one.visit) for one in study])
    receipt = {
        "format": FORMAT,
        "shard": shard,
        "settings": folder.settings,
        "report": folder.report,
        "study": hashlib.sha256(listing.encode(errors="replace")).hexdigest()[:16],
        "has_manifest": any(one.visit for one in study),
        "names": list(own),
        "failed": list(failed),
        "files": sorted(files_of(own.values())),
        "facts": facts,
    }
    write_json(receipt_file(folder.path, shard), receipt)


def _name_and_size(path: Path) -> tuple[str, int]:
    """What is the same on every machine, and quick to ask for a whole study."""
    return path.name, path.stat().st_size if path.is_file() else 0


def gather(folders: Sequence[Path], out: Path) -> Record:
    """The shards may have written to one folder or to several."""
    files = sorted((f for folder in folders for f in folder.glob("shards/*.json")), key=lambda f: f.stat().st_mtime_ns)
    receipts = [(file.parents[1], receipt) for file in files if (receipt := read_record(file))]
    if not receipts:
        raise SleepclassError("holds no finished shard. Run classify with --shard I/N first.", folders[0])
    newest_folder, newest = receipts[-1]
    count = Shard(*newest["shard"]).total
    matching = {
        Shard(*receipt["shard"]).number: (folder, receipt)
        for folder, receipt in receipts
        if Shard(*receipt["shard"]).total == count and receipt["settings"] == newest["settings"]
    }
    if missing := [str(number) for number in range(1, count + 1) if number not in matching]:
        raise SleepclassError(
            f"of {count} shards, these are unfinished or have other settings: {', '.join(missing)}. "
            "Run them, and gather again.",
            folders[0],
        )
    for what, mark_of in _ALIKE_IN_ALL.items():
        if stale := [str(number) for number, (_, one) in matching.items() if mark_of(one) != mark_of(newest)]:
            raise SleepclassError(f"these shards had {what}: {listed(stale)}. Run them, and gather again.", folders[0])
    target = OutputFolder(out, newest["settings"], newest["report"])
    everyone = Counter(name for _, receipt in matching.values() for name in receipt["names"])
    if twice := [name for name in everyone if everyone[name] > 1]:
        raise SleepclassError(
            f"two shards have a recording named {listed(twice)}. Run the shards into new folders.", folders[0]
        )
    target.check_writable(everyone)
    with locked(target.path):
        facts = newest["facts"] | {
            key: list(dict.fromkeys(row for _, receipt in matching.values() for row in receipt["facts"].get(key, ())))
            for key in ("corrections_without_recording", *CHANGES)
        }
        its_files = {path for _, receipt in matching.values() for path in receipt["files"]}
        facts |= target.make_room(everyone, its_files).facts(newest["has_manifest"])
        for folder, receipt in matching.values():
            if folder.resolve() != out.resolve():
                for name in receipt["names"]:
                    _copy(name, OutputFolder(folder, target.settings, target.report), target)
        if diary := read_record(diary_file(newest_folder, target.settings)):
            write_json(diary_file(target.path, target.settings), diary)
        facts |= _apply_the_review(target, facts.get("corrections"))
        failed = {name for _, receipt in matching.values() for name in receipt["failed"]}
        target.forget_failures(failed, facts.get("manifest"))
        return gathering.gather(target, facts)


def _apply_the_review(folder: OutputFolder, given: str | None) -> Record:
    """The gathered folder's own corrections hold, unless the shards were `given` others."""
    own = folder.path / FILE_NAME
    if not own.is_file() or given not in (None, str(own)):
        return {}
    corrections = read_corrections(own, folder.settings["date_order"])
    return correction_facts(own, corrections, apply_corrections(folder, corrections)[1])


def _copy(name: str, source: OutputFolder, target: OutputFolder) -> None:
    new, old = (read_record(folder.files_of(name).record) for folder in (source, target))
    if new is None:
        raise SleepclassError(f"the record of {name} is missing. Run that shard again.", source.path)
    if old and not any(old["origin"][key] == new["origin"][key] for key in ("source", "signature")):
        raise SleepclassError(f"already holds another recording named {name}. Gather into a new folder.", target.path)
    if "rows" not in new:
        target.store(name, Origin(**new["origin"]), stored_message(new["reason"]))
        return
    for file, copy in reversed(list(zip(source.files_of(name), target.files_of(name), strict=True))):
        if file.is_file():
            with atomic(copy) as scratch:
                shutil.copyfile(file, scratch)
    if not source.files_of(name).report.is_file():
        target.remove_page(target.files_of(name).report)
