"""Bring a folder's tables in line with its study and its corrections. No input file and no model is needed."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ggir_sleepclass.core.corrections import Correction, by_recording, effect_of
from ggir_sleepclass.core.errors import NothingDoneError, listed
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.described import Row, Seen, describe, is_reviewed, nights_with_marks, review_digest
from ggir_sleepclass.outputs.edits import CorrectionFile, Given
from ggir_sleepclass.outputs.history import History, Nights
from ggir_sleepclass.outputs.store import Store, nights_of, stored_name
from ggir_sleepclass.outputs.study import Member, Record, Study
from ggir_sleepclass.outputs.style import render
from ggir_sleepclass.outputs.views import study_views
from ggir_sleepclass.sleep.tabulate import tabulate


def corrections_by_id(members: Sequence[Member], corrections: Sequence[Correction]) -> dict[str, list[Correction]]:
    """Return the corrections of each recording."""
    ids = [member.id for member in members]
    return {name: [] for name in ids} | by_recording(corrections, dict.fromkeys(ids, ()))


def with_record(member: Member, corrections: Sequence[Correction]) -> Member:
    """Return the member with the name of the rows that these corrections give."""
    return replace(member, record=stored_name(member.id, member.signal, effect_of(corrections)))


def take_over_review_marks(store: Store) -> None:
    """Add the nights that were accepted with an earlier release to the history, while they still have their numbers."""
    members = {member.id: member for member in store.study.classified}

    def nights(name: str) -> list[dict[str, str]]:
        record = store.record(members[name]) if name in members else None
        return nights_of(record) if record else []

    migration.take_over_review_marks(History(store.path), nights)


def publish(
    store: Store, study: Study, edits: CorrectionFile, corrections: Sequence[Correction], given: Given | None
) -> Record:
    """Commit a study whose results are all stored, and return what run.json holds."""
    store.check(study)
    take_over_review_marks(store)
    seen = edits.history.read().seen
    study = replace(study, review=review_digest(corrections, seen))
    reviewed = _reviewed_nights(store, study, corrections, seen)
    store.show_reviews(study, {name: render("reviewed.html", nights=nights) for name, nights in reviewed.items()})
    texts, run = study_views(store, study, corrections, reviewed)
    edits.take_in(given)
    store.commit(study, texts)
    return run


def _reviewed_nights(store: Store, study: Study, corrections: Sequence[Correction], seen: Seen) -> dict[str, list[Row]]:
    """Describe the nights that a reviewer has done anything to, for each recording that has any."""
    own, reviewed = corrections_by_id(study.members, corrections), {}
    for member in study.classified:
        if any(not edit.action.has_effect for edit in own[member.id]):
            nights: Nights = nights_with_marks(tabulate(store.states(member), own[member.id]))
        else:
            nights = nights_of(record) if (seen or own[member.id]) and (record := store.record(member)) else []
        if described := list(filter(is_reviewed, describe(member.id, nights, seen))):
            reviewed[member.id] = described
    return reviewed


def update_tables(
    store: Store, study: Study, edits: CorrectionFile, corrections: Sequence[Correction], keep_waiting: bool = True
) -> Record:
    """Apply the corrections to the stored states, and publish. Return run.json, with the changed ids as `redone`."""
    own = corrections_by_id(study.members, corrections)
    redone = {
        member.id
        for member in study.classified
        if (store.record(member) or {}).get("corrections") != effect_of(own[member.id])
    }
    members = [with_record(member, own[member.id]) if member.id in redone else member for member in study.members]
    study = replace(study, members=members)
    store.check(study)
    views = store.views_to_make(study)
    for member in study.classified:
        if member.id in redone or member.id in views:
            tables = tabulate(store.states(member), own[member.id])
            store.add(member, tables, study.settings, views.get(member.id, []), is_new=False)
    run = publish(store, study, edits, corrections, None)
    store.clear_away(study, keep_waiting)
    return run | {"redone": sorted(redone)}


def remove(folder: Path, ids: Collection[str]) -> list[Member]:
    """Take recordings out of a folder, with their results, edits and history. Return what they were."""
    store, wanted = Store(folder), set(map(normal_id, ids))
    study = store.study
    removed = [member for member in study.members if normal_id(member.id) in wanted]
    edits = CorrectionFile(store.path, study.settings.get("date_order"))
    # The history may still know a recording by an id that it no longer has.
    known = {normal_id(member.id) for member in removed} | (edits.history.ids() if study.settings else set())
    if unknown := sorted(wanted - known):
        raise NothingDoneError(f"holds no recording {listed(unknown)}. Give ids as summary.csv has them.", folder)
    with store.locked():
        corrections = [row for row in edits.with_given(None) if row.id not in wanted]
        study = _without(study, removed)
        store.check(study)
        take_over_review_marks(store)
        edits.check_closed()
        update_tables(store, study, edits, corrections, keep_waiting=False)
        edits.erase(wanted)
        migration.erase_review_marks(store.path)
        store.drop_receipts()
        store.drop_copied_tables()
    return removed


def _without(study: Study, removed: Sequence[Member]) -> Study:
    """Return the study with no word of these recordings. A person's diary rows stay while they have another visit."""

    def names_of(members: Sequence[Member]) -> set[str]:
        return {name for member in members for name in (member.id, member.source.id, member.columns.get("person", ""))}

    def without_mention(fact: object) -> object:
        if isinstance(fact, dict):
            return {name: file for name, file in fact.items() if name not in gone}
        return [entry for entry in fact if not mention.search(entry)] if isinstance(fact, list) else fact

    members = [member for member in study.members if member not in removed]
    gone = names_of(removed) - names_of(members) - {""}
    mention = re.compile("|".join(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])" for name in gone) or "(?!)")
    files = {str(path) for member in members for path in member.paths}
    return replace(
        study,
        members=members,
        diary_rows=[row for row in study.diary_rows if row["id"] not in gone],
        facts={key: without_mention(fact) for key, fact in study.facts.items()},
        seen_files={
            path: seen
            for path, seen in study.seen_files.items()
            if path in files and not gone & set(seen.get("series", ()))
        },
    )
