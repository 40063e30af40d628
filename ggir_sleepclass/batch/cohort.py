"""A run into an output folder: which recordings the study now has, what the store lacks of them, and the commit."""

import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ggir_sleepclass._version import __version__
from ggir_sleepclass.batch import jobs
from ggir_sleepclass.batch.contents import SeenFiles
from ggir_sleepclass.batch.members import (
    check_study,
    has_lost_a_piece,
    lies_in,
    lineage,
    named,
    people_of,
    refuse_shared_entries,
)
from ggir_sleepclass.batch.options import Request, options_for, settings_in
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.corrections import by_recording, effect_of
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError, SleepclassWarning, listed
from ggir_sleepclass.core.files import PathLike, plain
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs import migration
from ggir_sleepclass.outputs.diary_entries import as_read, diary_warnings
from ggir_sleepclass.outputs.edits import CorrectionFile, Given
from ggir_sleepclass.outputs.store import Shelf, Store
from ggir_sleepclass.outputs.study import Member, Record, Study
from ggir_sleepclass.outputs.updating import corrections_by_id, publish, with_record
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.readers.inventory import Inventory, find_study, named_by
from ggir_sleepclass.readers.sources import Source


@dataclass(frozen=True)
class Found:
    """The recordings that a run was given, the files and folders that it looked in, and what run.json says of those."""

    members: list[Member]
    roots: list[Path] = field(default_factory=list)
    facts: Record = field(default_factory=dict)


@dataclass(frozen=True)
class Tally:
    """What a run did. `failures` are of the recordings that it was given, and `run` is what run.json holds."""

    classified: int
    skipped: int
    corrected: int
    failures: list[Message]
    run: Record


def find(
    inputs: Sequence[PathLike], options: Record, method: Method, seen: SeenFiles, out: Path | None = None
) -> tuple[Inventory, list[Path], Record]:
    """Return the recordings in the inputs, the inputs as absolute paths, and what to say of the other files."""
    manifest = options.get("manifest")
    leave_out = [path for path in (out, options.get("diary"), options.get("corrections")) if path]
    read_options = method.settings.read_options()
    inventory = find_study(inputs, leave_out, manifest, options.get("id_pattern"), read_options, seen.series_in)
    check_study(inventory.sources, method)
    roots = [Path(os.path.abspath(Path(path).expanduser())) for path in inputs]
    return inventory, roots, inventory.facts([*roots, *([manifest.parent] if manifest else [])])


class Run:
    """One run into a folder. Nothing is written before `settle` or `fill`."""

    def __init__(self, out: PathLike, request: Request) -> None:
        self.request, self.store = request, Store(out)
        earlier = self.store.study
        self.options = options_for(request, earlier, self.store.path)
        self.seen = SeenFiles(earlier.seen_files if earlier.settings.get("version") == __version__ else {})
        try:
            self.method = Method.load(settings_in(self.options))
            self._edits = CorrectionFile(self.store.path, self.method.settings.date_order)
            self._given = self._given_corrections()
            self._corrections = self._edits.with_given(self._given)
        except SleepclassError as error:
            raise NothingDoneError(error.cause, *error.places) from None

    def _given_corrections(self) -> Given | None:
        """Return the corrections from outside the folder, or None if its own file is to stay as it is."""
        path = self.options.get("corrections")
        if path and path.resolve() == self._edits.path.resolve():
            self.options = {name: value for name, value in self.options.items() if name != "corrections"}
            return None
        if path and ("corrections" in self.request.named or path.exists()):
            return Given(path.name, read_corrections(path, self.method.settings.date_order))
        return Given("", []) if "corrections" in self.request.forget else None

    def classify(self, inputs: Sequence[PathLike]) -> Tally:
        """Add the inputs to the study, and bring all of it up to date."""
        if inputs or "manifest" in self.options or not self.store.study.members:
            inventory, roots, facts = find(inputs, self.options, self.method, self.seen, self.store.path)
            tally = self.settle(Found(list(map(self.seen.member, inventory.sources)), roots, facts))
        else:
            tally = self.settle(Found([]))
        self.store.drop_receipts()
        return tally

    def settle(self, found: Found, bring: Callable[[Store], None] | None = None) -> Tally:
        """Make the study of these recordings and the folder's others, and commit it.

        `bring` adds to the store the results that were made elsewhere.
        """
        present = self._with_the_folders_files(found.members)
        earlier = [member for member in self.store.study.members if member.signal]
        earlier = migration.with_todays_contents(earlier, present)
        members, copies = named(present)
        kept = self._kept_without_files(earlier, members, found)
        if kept:
            members, copies = named(_beside(present, kept))
        study = self.planned(members)
        pairs = lineage(earlier, study.members).pairs
        self._refuse_to_orphan_corrections(pairs)
        facts = {"copies": copies} | found.facts | self._facts(study, pairs)
        if self.options.get("keep_missing"):
            facts["kept_without_file"] = [member.id for member in kept if not member.is_in_memory]
        self.store.check(study)
        stand_ins = self._stand_ins(study, pairs, found.members if bring else [])
        with self.store.locked():
            if bring:
                bring(self.store)
            study, done = self.fill(replace(study, facts=facts), stand_ins)
            self._refuse_to_lose(study, pairs)
            if self.method.diary:
                records = filter(None, map(self.store.record, study.classified))
                accounts = [record["diary"] for record in records if "diary" in record]
                refuse_shared_entries(study.members, diary_warnings([], accounts)["diary_used_twice"])
            self._warn_of_corrections_taken_back()
            run = publish(self.store, study, self._edits, self._corrections, self._given)
        return tally_of(study, done, found.members, run)

    def _with_the_folders_files(self, found: Sequence[Member]) -> list[Member]:
        """Return these recordings, and those in the folder's earlier files. A manifest lists them all itself."""
        if "manifest" in self.options:
            return list(found)
        given = {path for member in found for path in member.paths}
        earlier = (path for member in self.store.study.members for path in member.paths)
        files = [path for path in dict.fromkeys(earlier) if path not in given and os.path.isfile(path)]
        sources = [member.source for member in found if not member.is_in_memory]
        sources += [Source(path, series) for path in files for series in self.seen.series_in(path)]
        if "id_pattern" in self.options:
            sources = named_by(re.compile(self.options["id_pattern"]), sources)
        known = {member.source: member for member in found}
        in_memory = [member for member in found if member.is_in_memory]
        return [*in_memory, *(known.get(source) or self.seen.member(source) for source in sources)]

    def _kept_without_files(self, earlier: Sequence[Member], members: Sequence[Member], found: Found) -> list[Member]:
        """Return the folder's recordings that were not found again. Refuse if one of them may have withdrawn."""
        pairs, missing = lineage(earlier, members)
        given = {path for member in found.members for path in member.paths}
        looked_in = {*found.roots, *(old.source.path.parent for old, new in pairs if given.intersection(new.paths))}
        doubted = [
            member
            for member in missing
            if not member.is_in_memory
            and ("manifest" in self.options or member.has_its_files or lies_in(member, looked_in))
        ]
        cut = [(old, new) for old, new in pairs if has_lost_a_piece(old, new)]
        if self.options.get("keep_missing"):
            # Pieces that have gone cannot be joined with new ones.
            doubted = [old for old, new in cut if not set(new.contents) <= set(old.contents)]
        else:
            doubted += [old for old, _ in cut]
        if doubted:
            raise NothingDoneError(
                f"{listed([member.id for member in doubted], 50)} had a file, or a row in the manifest, that has gone. "
                f"If they withdrew, erase them with: ggir-sleepclass remove {self.store.path} ID. "
                "To keep their results, add --keep-missing. Nothing was changed.",
                self.store.path,
            )
        return missing + [old for old, _ in cut]

    def planned(self, members: Sequence[Member]) -> Study:
        """Return the study of these members, with the names of the results that this run's options give."""
        members = jobs.with_signals(sorted(members, key=lambda member: member.id), self.method)
        own = corrections_by_id(members, self._corrections)
        return Study(
            options=self.options,
            settings=plain(self.method.record()),
            members=[
                jobs.failed(member, problem)
                if (problem := member.failure or member.source.problem)
                else with_record(member, own[member.id])
                for member in members
            ],
            has_pages=self.request.has_pages,
            diary_rows=plain(as_read(self.method.diary)),
            seen_files=self.seen.seen,
        )

    def _refuse_to_orphan_corrections(self, pairs: Sequence[tuple[Member, Member]]) -> None:
        """Refuse if a recording's id has changed, and its corrections still have the old one."""
        own = by_recording(self._corrections, {old.id: () for old, _ in pairs})
        orphaned = []
        for old, new in pairs:
            if normal_id(old.id) != new.id and (effects := effect_of(own.get(old.id, []))):
                made_with = (self.store.record(old) or {}).get("corrections", [])
                is_anothers_now = any(other.id == old.id for _, other in pairs) and effects != made_with
                orphaned += [] if is_anothers_now else [f"{old.id} is now {new.id}"]
        if orphaned:
            raise NothingDoneError(
                f"{listed(orphaned, 50)}, but the corrections have the old id. "
                "Change it there, and run again. Nothing was changed.",
                self.store.path,
            )

    def _facts(self, study: Study, pairs: Sequence[tuple[Member, Member]]) -> Record:
        """Return what run.json says of the manifest, the diary's ids, and signals that changed under edits."""
        corrected = {correction.id for correction in self._corrections if correction.action.has_effect}
        edited = [(old, new) for old, new in pairs if new.id in corrected and old.reading]
        facts = {
            "manifest": self.options["manifest"].name if "manifest" in self.options else None,
            "with_other_files": [new.id for old, new in edited if old.contents != new.contents],
            "with_other_device_zone": [
                new.id for old, new in edited if old.reading["zones"][1] != new.reading["zones"][1]
            ],
        }
        if diary := self.method.diary:
            facts |= diary.mismatches(people_of(study.members)) | {"diary_layout": diary.layout}
        return facts

    def _stand_ins(
        self, study: Study, pairs: Sequence[tuple[Member, Member]], brought: Sequence[Member]
    ) -> dict[str, Member]:
        """Return for each stale recording without a file the result whose stored epochs stand for it, or refuse."""
        arriving = {member.signal for member in brought}
        origins = {new.id: old for old, new in [*pairs, *lineage(brought, study.members).pairs]}
        stand_ins, lost = {}, []
        for member in study.classified:
            old = origins.get(member.id)
            if (
                old is None
                or member.has_its_files
                or member.signal in arriving
                or self.store.signal_file(member).is_file()
            ):
                continue
            is_stored = old.signal in arriving or self.store.epochs_file(old).is_file()
            if is_stored and jobs.is_read_alike(old.reading, member.reading):
                stand_ins[member.id] = old
            else:
                lost.append(member.id)
        if lost:
            raise NothingDoneError(
                f"{listed(lost, 50)} must be classified again, for these settings or this version, and the stored "
                "signal cannot stand for the input, which has gone. Give it again, or use another folder, or erase "
                f"them with: ggir-sleepclass remove {self.store.path} ID. Nothing was changed.",
                self.store.path,
            )
        return stand_ins

    def fill(self, study: Study, stand_ins: Mapping[str, Member]) -> tuple[Study, list[jobs.Job]]:
        """Add to the store what it lacks of a study. Return the study with its failures, and the work that was done."""
        store, shelf = self.store, Shelf(self.store.path)
        views, own = store.views_to_make(study), corrections_by_id(study.members, self._corrections)
        to_do = []
        for member in study.classified:
            is_classified = store.signal_file(member).is_file()
            if not is_classified or member.id in views or not store.record(member):
                needs = own[member.id], views.get(member.id, []), is_classified, stand_ins.get(member.id)
                to_do.append(jobs.Job(member, self.method.settings, shelf, *needs))
        outcomes = run_jobs(jobs.work, to_do, jobs.crashed, self.request.jobs, self.request.scheduler)
        failures = {job.member.id: failure for job, failure in zip(to_do, outcomes, strict=True) if failure}
        members = [
            jobs.failed(member, failures[member.id]) if member.id in failures else member for member in study.members
        ]
        return replace(study, members=members), [job for job in to_do if job.member.id not in failures]

    def _refuse_to_lose(self, study: Study, pairs: Sequence[tuple[Member, Member]]) -> None:
        """Refuse if a recording that had a result now fails. What was done meanwhile stays in the store."""
        failures = {member.id: member.failure for member in study.members if member.failure}
        if lost := [f"\n{old.id}: {failures[new.id]}" for old, new in pairs if new.id in failures]:
            raise NothingDoneError(
                "these recordings had a result, and now fail, so the tables stay as they were. Mend them, or erase "
                f"them with: ggir-sleepclass remove {self.store.path} ID{''.join(lost[:50])}",
                self.store.path,
            )

    def _warn_of_corrections_taken_back(self) -> None:
        """Warn if rows leave the folder's file because another corrections file takes the place of theirs."""
        if (
            self._given
            and self._given.rows
            and self.options["corrections"] != self.store.study.options.get("corrections")
        ):
            dropped = set(self._edits.with_given(None)) - set(self._corrections)
            if ids := sorted({correction.id for correction in dropped}):
                message = f"{self._given.file} replaces the corrections that were given before, of {listed(ids)}."
                warnings.warn(message, SleepclassWarning, 2)


def _beside(found: Sequence[Member], kept: Sequence[Member]) -> list[Member]:
    """Return the `kept` recordings, and those `found` but for what is left of them: a row, a piece or a mere path."""
    rows = {member.source.id: member.source for member in found if member.source.visit and not member.paths}
    ids = {member.id for member in kept}
    contents = {
        (content, member.source.series) for member in kept if len(member.paths) > 1 for content in member.contents
    }
    places = {place for member in kept for path in member.paths for place in (path, *path.parents)}

    def is_a_remnant(member: Member) -> bool:
        if member.contents:
            return all((content, member.source.series) in contents for content in member.contents)
        return member.source.path in places if member.paths else member.source.id in ids

    def revived(member: Member) -> Member:
        row = rows.get(member.id)
        source = replace(member.source, visit=row.visit if row else member.source.visit)
        return replace(member, source=source, failure=None)

    return [*(member for member in found if not is_a_remnant(member)), *map(revived, kept)]


def tally_of(study: Study, done: Sequence[jobs.Job], given: Sequence[Member], run: Record) -> Tally:
    """Count what a run did. Recordings that it was not `given` count only if they were done again."""
    paths = {member.source.path for member in given}
    classified = {job.member.id for job in done if not job.is_classified}
    own = [member for member in study.members if member.source.path in paths or not given]
    return Tally(
        classified=len(classified),
        skipped=sum(not member.failure and member.id not in classified for member in own),
        corrected=sum(job.is_classified or bool(job.corrections) for job in done),
        failures=[member.failure for member in own if member.failure],
        run=run,
    )
