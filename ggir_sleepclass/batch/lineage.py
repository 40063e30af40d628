"""What became of a folder's recordings in a new run. None may leave the tables, or lose its edits, in silence."""

import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ggir_sleepclass.batch.contents import unpacked
from ggir_sleepclass.batch.members import identity_of
from ggir_sleepclass.core.corrections import Correction, effect_of
from ggir_sleepclass.core.errors import NothingDoneError, listed
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.outputs.store import Store
from ggir_sleepclass.outputs.study import Member, Record
from ggir_sleepclass.outputs.updating import corrections_by_id

_ERASE = "erase them with: ggir-sleepclass remove OUT ID"
_MOST_NAMED = 50


class Pair(NamedTuple):
    """One recording, as the folder has it and as it is now."""

    old: Member
    new: Member


def lineage(earlier: Sequence[Member], found: Sequence[Member]) -> tuple[list[Pair], list[Member]]:
    """Match a folder's recordings with those found. Return the pairs, and the recordings that are missing."""
    present = [member for member in found if member.contents or any(map(os.path.isfile, member.paths))]
    same = {identity_of(member): member for member in sorted(present, key=lambda member: not member.failure)}
    matches = [(member, same.get(identity_of(member))) for member in earlier]
    if not all(new for _, new in matches):
        taken = {new.id for _, new in matches if new}
        akin = {mark: member for member in present if member.id not in taken for mark in (*_marks(member), member.id)}
        matches = [(old, new or next(filter(None, map(akin.get, _marks(old))), None)) for old, new in matches]
    return [Pair(old, new) for old, new in matches if new], [old for old, new in matches if not new]


def _marks(member: Member) -> list[Hashable]:
    """Return what a recording may keep when its files are joined, cut, edited or added to. The surest come first."""
    series = None if member.is_in_memory else member.source.series
    marks: list[Hashable] = [(mark, series) for mark in (*map(unpacked, member.contents), *member.paths)]
    return marks + ([member.id] if member.source.visit or not member.contents else [])


def _places_of(members: Iterable[Member]) -> set[Path]:
    """Return the recordings' files, and all folders above them."""
    return {place for member in members for path in member.paths for place in (path, *path.parents)}


def _has_lost_a_piece(old: Member, new: Member) -> bool:
    """Return whether one of the files that were joined for a recording has gone."""
    pieces = zip(old.paths, old.contents, strict=False) if len(old.paths) > 1 else ()
    return any(unpacked(content) not in map(unpacked, new.contents) and not path.exists() for path, content in pieces)


def kept_as_they_are(
    earlier: Sequence[Member],
    members: Sequence[Member],
    given: Sequence[Member],
    roots: Collection[Path],
    options: Record,
) -> list[Member]:
    """Return the folder's recordings that the `members` lack, wholly or in part. Refuse if one may have withdrawn.

    That is so if the folder or the manifest that held it is classified again, or if a new file takes its id.
    """
    pairs, missing = lineage(earlier, members)
    cut = [pair for pair in pairs if _has_lost_a_piece(*pair)]
    if options.get("keep_missing"):
        doubted = [old for old, new in cut if not set(new.contents) <= set(old.contents)]  # they cannot be joined
    else:
        doubted = [*_expected(missing, pairs, members, given, roots, options.get("manifest")), *(old for old, _ in cut)]
    if doubted:
        raise NothingDoneError(
            f"{listed([member.id for member in doubted], _MOST_NAMED)} had a file, or a row in the manifest, that has "
            f"gone. If these participants withdrew, {_ERASE}. To keep their results, add --keep-missing. "
            "Nothing was changed."
        )
    # A file that now holds something else is of no more use to its earlier recording, which goes on without one.
    files = {path for member in members for path in member.paths} if missing else set()
    detached = [
        replace(old, is_in_memory=True) if files & set(old.paths) and old.has_its_files else old for old in missing
    ]
    return [*detached, *(old for old, _ in cut)]


def _expected(
    missing: Sequence[Member],
    pairs: Sequence[Pair],
    members: Sequence[Member],
    given: Sequence[Member],
    roots: Collection[Path],
    manifest: Path | None,
) -> list[Member]:
    """Return the missing recordings that this run should have met."""
    if not missing:
        return []
    files, known = {path for member in given for path in member.paths}, {new.id for _, new in pairs}
    met = [old for old, new in pairs if files.intersection(new.paths)]
    folders = {*roots, *(old.source.path.parent for old in met)}
    manifests = {str(manifest), *(old.manifest for old in met)} if manifest else set()
    new_ids = {normal_id(member.source.id) for member in members if member.id not in known}

    def was_expected(member: Member) -> bool:
        if member.manifest in manifests or normal_id(member.source.id) in new_ids:
            return True
        if member.has_its_files:
            return not manifest  # its file was read, and no longer holds it
        return bool(folders & _places_of([member]))

    return [member for member in missing if not member.is_in_memory and was_expected(member)]


def beside(found: Sequence[Member], kept: Sequence[Member]) -> list[Member]:
    """Return the `kept` recordings, and those `found` but for what is left of them: a row, a piece or a mere path."""
    visits = {member.source.id: member.source.visit for member in found if member.source.visit and not member.paths}
    ids, places = {member.id for member in kept}, _places_of(kept)
    pieces = {(content, member.source.series) for member in kept if member.source.others for content in member.contents}

    def is_a_remnant(member: Member) -> bool:
        if member.contents:
            return all((content, member.source.series) in pieces for content in member.contents)
        return member.source.path in places if member.paths else member.source.id in ids

    def with_its_row(member: Member) -> Member:
        return replace(
            member, source=replace(member.source, visit=visits.get(member.id, member.source.visit)), failure=None
        )

    return [*(member for member in found if not is_a_remnant(member)), *map(with_its_row, kept)]


def stand_ins(pairs: Sequence[Pair], store: Store, arriving: Collection[str]) -> dict[str, Member]:
    """Return for each stale recording without a file the result whose stored epochs stand for it, or refuse.

    `arriving` are the results that are about to be put into the store.
    """
    found, lost = {}, []
    for old, new in {pair.new.id: pair for pair in pairs}.values():
        if new.failure or new.signal in arriving or store.signal_file(new).is_file() or new.has_its_files:
            continue
        if (old.signal in arriving or store.epochs_file(old).is_file()) and _is_read_alike(old.reading, new.reading):
            found[new.id] = old
        else:
            lost.append(new)
    refuse_stale(lost)
    return found


def refuse_stale(members: Sequence[Member]) -> None:
    """Refuse if there are recordings that must be classified again, and cannot be."""
    if members:
        raise NothingDoneError(
            f"{listed([member.id for member in members], _MOST_NAMED)} must be classified again, as the settings or "
            "the version have changed. That needs the original input, since the signal stored in this folder is not "
            f"enough. Give the input again, or use another folder, or {_ERASE}. Nothing was changed."
        )


def _is_read_alike(earlier: Record, now: Record) -> bool:
    """Return whether epochs that were read in the `earlier` way are what reading now would give."""
    # Dates that needed no order are read alike with any.
    return bool(earlier) and earlier | {"date_order": earlier["date_order"] or now["date_order"]} == now


def refuse_to_orphan(corrections: Sequence[Correction], pairs: Sequence[Pair], store: Store) -> None:
    """Refuse if a recording's id has changed, and its corrections still have the old one."""
    renamed = [pair for pair in pairs if normal_id(pair.old.id) != pair.new.id]
    own, ids = corrections_by_id([old for old, _ in renamed], corrections), {new.id for _, new in pairs}
    orphaned = []
    for old, new in renamed:
        effects = effect_of(own[old.id])
        # If ids were swapped, the old one may by now name another recording's corrections.
        if effects and (old.id not in ids or effects == (store.record(old) or {}).get("corrections")):
            orphaned.append(f"{old.id} is now {new.id}")
    if orphaned:
        raise NothingDoneError(
            f"{listed(orphaned, _MOST_NAMED)}, but the corrections have the old id. "
            "Change the id in the corrections, and run again. Nothing was changed."
        )


def refuse_takeovers(pairs: Sequence[Pair], members: Sequence[Member]) -> None:
    """Refuse if a new copy under another id would take the place of a recording whose own file is still there."""
    failed = {(member.id, identity_of(member)) for member in members if member.failure}
    if taken := [
        f"{new.label} is a copy of {old.label}"
        for old, new in pairs
        if new.id != old.id and (old.id, identity_of(old)) in failed
    ]:
        raise NothingDoneError(
            f"{listed(taken)}. Move away the one with the wrong name, and run again. Nothing was changed."
        )


def refuse_to_lose(pairs: Sequence[Pair], failures: Mapping[str, object]) -> None:
    """Refuse if a recording that had a result now fails."""
    if lost := [f"\n{old.id}: {failures[new.id]}" for old, new in pairs if new.id in failures]:
        raise NothingDoneError(
            "These recordings had a result before, but now fail, so the tables stay as they were. "
            f"Mend their files, or {_ERASE}{''.join(lost[:_MOST_NAMED])}"
        )


def changes_under_edits(corrections: Sequence[Correction], pairs: Sequence[Pair]) -> dict[str, list[str]]:
    """Return the corrected recordings whose signal may have moved, under the codes of their remarks."""
    corrected = {correction.id for correction in corrections if correction.action.has_effect}
    edited = [(old, new) for old, new in pairs if new.id in corrected and old.reading]
    return {
        "with_other_files": [new.id for old, new in edited if old.contents != new.contents],
        "with_other_device_zone": [
            new.id for old, new in edited if old.reading["device_zone"] != new.reading["device_zone"]
        ],
    }
