"""Job arrays: each task adds its share to the store, and `gather` commits the study once all are in."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ggir_sleepclass.batch.cohort import Found, Run, Tally, find, tally_of
from ggir_sleepclass.batch.members import check_diary, named
from ggir_sleepclass.batch.options import Request
from ggir_sleepclass.core.errors import SleepclassError, listed
from ggir_sleepclass.core.files import PathLike, atomic, write_json
from ggir_sleepclass.core.names import short_hash
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.edits import CorrectionFile, Given
from ggir_sleepclass.outputs.store import Shelf, Store
from ggir_sleepclass.outputs.study import Member, Record, Study
from ggir_sleepclass.outputs.updating import update_tables


class Shard(NamedTuple):
    """One task of a job array. `number` counts from 1."""

    number: int
    total: int


def classify_shard(run: Run, inputs: Sequence[PathLike], shard: Shard) -> Tally:
    """Classify one share of the inputs, and leave a receipt for `gather`. The tables stay as they are."""
    inventory, roots, facts = find(inputs, run.options, run.method, run.seen, run.store.path)
    # Every shard names all recordings, so that they agree, but reads only its own. So only `gather` can tell copies.
    everyone, _ = named(list(map(Member, inventory.sources)))
    check_diary(everyone, run.method)
    own = [
        replace(member, contents=run.seen.member(member.source).contents)
        for member in everyone[shard.number - 1 :: shard.total]
    ]
    files = {str(path) for member in own for path in member.paths}
    listing = [(member.id, list(map(_name_and_size, member.paths)), member.source.visit) for member in everyone]
    share = f"{shard.number}-of-{shard.total}"
    with run.store.locked(share):
        run.store.receipt_file(share).unlink(missing_ok=True)
        study, done = run.fill(run.planned(own), {})
        seen = {path: known for path, known in study.seen_files.items() if path in files}
        receipt = {
            "format": migration.FORMAT,
            "shard": shard,
            "settings": study.settings,
            "study": short_hash(listing),
            "share": replace(study, facts=facts, diary_rows=[], seen_files=seen).as_plain(run.store.path),
            "forget": list(run.request.forget),
            "roots": roots,
        }
        write_json(run.store.receipt_file(share), receipt)
    return tally_of(study, done, own, facts)


def _name_and_size(path: Path) -> tuple[str, int]:
    """Return what is the same of a file on every machine, and quick to ask for a whole study."""
    return path.name, path.stat().st_size if path.is_file() else 0


def gather(folders: Sequence[Path], out: Path) -> Record:
    """Commit the study that the shards have classified, in one folder or in several. Return what run.json holds."""
    receipts = _whole_set([Shelf(folder) for folder in folders])
    newest = receipts[-1][1]
    if "share" not in newest:
        return _publish_as_it_is(receipts, out)
    shares = [(shelf, Study.from_plain(receipt["share"], shelf.path)) for shelf, receipt in receipts]
    last = shares[-1][1]
    run = Run(out, Request(last.options, newest["forget"], last.has_pages))
    run.seen.remember({path: known for _, share in shares for path, known in share.seen_files.items()})
    members = [run.seen.refreshed(member) for _, share in shares for member in share.members]
    return run.settle(
        Found(members, list(map(Path, newest["roots"])), last.facts), lambda store: _bring(shares, store)
    ).run


def _whole_set(shelves: Sequence[Shelf]) -> list[tuple[Shelf, Record]]:
    """Return a receipt of each shard of the newest job array, with the newest last. Refuse if one is lacking."""
    files = [(file, shelf) for shelf in shelves for file in shelf.path.glob("shards/*.json")]
    files.sort(key=lambda pair: pair[0].stat().st_mtime_ns)
    receipts = [(shelf, receipt) for file, shelf in files if (receipt := migration.read_stored(file))]
    if not receipts:
        raise SleepclassError("holds no finished shard. Run classify with --shard I/N first.", shelves[0].path)
    newest = receipts[-1][1]
    total = Shard(*newest["shard"]).total
    matching = {
        Shard(*receipt["shard"]).number: (shelf, receipt)
        for shelf, receipt in receipts
        if Shard(*receipt["shard"]).total == total and receipt["settings"] == newest["settings"]
    }
    if missing := [str(number) for number in range(1, total + 1) if number not in matching]:
        raise SleepclassError(
            f"of {total} shards, these are unfinished or have other settings: {', '.join(missing)}. "
            "Run them, and gather again.",
            shelves[0].path,
        )
    if stale := [str(number) for number, (_, own) in matching.items() if own.get("study") != newest.get("study")]:
        raise SleepclassError(
            f"these shards had other recordings or files than the newest shard: {listed(stale)}. "
            "Run them again, and then gather.",
            shelves[0].path,
        )
    return sorted(matching.values(), key=lambda pair: pair[1] is newest)


def _bring(shares: Sequence[tuple[Shelf, Study]], store: Store) -> None:
    """Copy into the store the results that shards wrote into folders of their own."""
    for shelf, share in shares:
        for member in share.classified:
            for file, copy in zip(shelf.files_of(member), store.files_of(member), strict=True):
                if file.is_file() and not copy.exists():
                    with atomic(copy) as scratch:
                        shutil.copyfile(file, scratch)


def _publish_as_it_is(receipts: Sequence[tuple[Shelf, Record]], out: Path) -> Record:
    """Make the tables from shards whose receipts hold no study, as an earlier release's do not."""
    store, shelves = Store(out), {shelf.path: shelf for shelf, _ in receipts}
    shares = [(shelf, migration.earlier_study(shelf.path, receipts[-1][1])) for shelf in shelves.values()]
    members = {
        member.id: member for study in (store.study, *(share for _, share in shares)) for member in study.members
    }
    study = replace(shares[-1][1], members=sorted(members.values(), key=lambda member: member.id))
    if store.study.members and store.study.settings != study.settings and store.path not in shelves:
        raise SleepclassError("was classified with other settings than these shards. Gather into a new folder.", out)
    edits = CorrectionFile(store.path, study.settings["date_order"])
    given = migration.corrections_of_a_receipt(receipts[-1][1])
    with store.locked():
        _bring(shares, store)
        edits.take_in(given and Given(*given))
        return update_tables(store, study, edits, edits.with_given(None))
