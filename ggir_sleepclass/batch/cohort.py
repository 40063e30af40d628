"""A run into an output folder: which recordings the study now has, what the store lacks of them, and the commit."""

import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ggir_sleepclass._version import __version__
from ggir_sleepclass.batch import jobs, lineage
from ggir_sleepclass.batch.contents import SeenFiles
from ggir_sleepclass.batch.members import check_diary, check_study, named, people_of, refuse_shared_entries, renamed
from ggir_sleepclass.batch.options import Request, options_for, settings_in
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError, SleepclassWarning, listed
from ggir_sleepclass.core.files import PathLike, plain
from ggir_sleepclass.core.messages import Message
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
        study, pairs = self._study_with(found)
        lineage.refuse_to_orphan(self._corrections, pairs, self.store)
        brought = [member for member in found.members if member.signal]
        stand_ins = lineage.stand_ins(
            [*pairs, *lineage.lineage(brought, study.members)[0]], self.store, {member.signal for member in brought}
        )
        self.store.check(study)
        with self.store.locked():
            if bring:
                bring(self.store)
            study, done = self.fill(study, stand_ins)
            lineage.refuse_to_lose(pairs, {member.id: member.failure for member in study.members if member.failure})
            if self.method.diary and renamed(study.members):
                accounts = [record["diary"] for record in map(self.store.record, study.classified) if record]
                refuse_shared_entries(study.members, diary_warnings([], accounts)["diary_used_twice"])
            self._warn_of_corrections_taken_back()
            run = publish(self.store, study, self._edits, self._corrections, self._given)
            self.store.clear_away(study)
        return tally_of(study, done, found.members, run)

    def _study_with(self, found: Found) -> tuple[Study, list[lineage.Pair]]:
        """Return the study once these recordings are in it, and what each of the folder's earlier ones is then."""
        present = self._with_the_folders_files(found.members)
        earlier = [member for member in self.store.study.members if member.signal]
        earlier = migration.with_todays_contents(earlier, present)
        members, copies = named(present)
        if kept := lineage.kept_as_they_are(earlier, members, found.members, found.roots, self.options):
            lineage.refuse_stale([member for member in kept if not member.reading])
            members, copies = named(lineage.beside(present, list(map(self.seen.refreshed, kept))))
        check_diary(members, self.method)
        study = self.planned(members)
        pairs, displaced = lineage.lineage(earlier, study.members)
        lineage.refuse_stale(displaced)
        lineage.refuse_takeovers(pairs, study.members)
        facts = {"copies": copies} | found.facts | lineage.changes_under_edits(self._corrections, pairs)
        facts["renamed"] = renamed(study.members)
        facts["manifest"] = self.options["manifest"].name if "manifest" in self.options else None
        is_kept = self.options.get("keep_missing")
        facts["kept_without_row"] = [member.id for member in kept if is_kept and not member.is_in_memory]
        if diary := self.method.diary:
            facts |= diary.mismatches(people_of(study.members)) | {"diary_layout": diary.layout}
        return replace(study, facts=facts), pairs

    def _with_the_folders_files(self, found: Sequence[Member]) -> list[Member]:
        """Return these recordings, and those in the folder's earlier files. A manifest lists its own itself."""
        earlier = self.store.study.members
        given = {path for member in found for path in member.paths}
        if manifest := str(self.options.get("manifest", "")):
            ids = {member.source.id for member in found}
            failed = [member for member in earlier if not member.signal and member.manifest not in ("", manifest)]
            of_other_manifests = [
                member for member in failed if member.id not in ids and given.isdisjoint(member.paths)
            ]
            return [*(replace(member, manifest=manifest) for member in found), *of_other_manifests]
        given |= {path for path in self.options.values() if isinstance(path, Path)}  # a diary is no recording
        files = dict.fromkeys(path for member in earlier for path in member.paths if path not in given)
        sources = [member.source for member in found if not member.is_in_memory]
        sources += [
            Source(path, series) for path in filter(Path.is_file, files) for series in self.seen.series_in(path)
        ]
        if "id_pattern" in self.options:
            sources = named_by(re.compile(self.options["id_pattern"]), sources)
        known = {member.source: member for member in found}
        in_memory = [member for member in found if member.is_in_memory]
        return [*in_memory, *(known.get(source) or self.seen.member(source) for source in sources)]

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

    def fill(self, study: Study, stand_ins: Mapping[str, Member]) -> tuple[Study, list[jobs.Job]]:
        """Add to the store what it lacks of a study. Return the study with its failures, and the work that was done."""
        store, shelf = self.store, Shelf(self.store.path)
        views, own = store.views_to_make(study), corrections_by_id(study.members, self._corrections)
        to_do = []
        for member in sorted(study.classified, key=lambda member: str(member.source.path)):  # a file's series together
            is_classified = store.signal_file(member).is_file()
            has_rows = is_classified and store.record(member) is not None
            if not has_rows or member.id in views:
                job = jobs.Job(member, self.method.settings, shelf, own[member.id], views.get(member.id, []))
                to_do.append(
                    replace(job, is_classified=is_classified, has_rows=has_rows, earlier=stand_ins.get(member.id))
                )
        outcomes = run_jobs(jobs.work, to_do, jobs.crashed, self.request.jobs, self.request.scheduler)
        failures = {job.member.id: failure for job, failure in zip(to_do, outcomes, strict=True) if failure}
        members = [
            jobs.failed(member, failures[member.id]) if member.id in failures else member for member in study.members
        ]
        return replace(study, members=members), [job for job in to_do if job.member.id not in failures]

    def _warn_of_corrections_taken_back(self) -> None:
        """Warn if rows leave the folder's file because another corrections file takes the place of theirs."""
        earlier_file = self.store.study.options.get("corrections")
        if self._given and self.options.get("corrections") not in (None, earlier_file):
            dropped = set(self._edits.with_given(None)) - set(self._corrections)
            if ids := sorted({correction.id for correction in dropped}):
                message = f"{self._given.file} replaces the corrections that were given before, of {listed(ids)}."
                warnings.warn(message, SleepclassWarning, 2)


def tally_of(study: Study, done: Sequence[jobs.Job], given: Sequence[Member], run: Record) -> Tally:
    """Count what a run did. Recordings that it was not `given` count only if they were done again."""
    paths = {member.source.path for member in given}
    classified = {job.member.id for job in done if not job.is_classified}
    own = [member for member in study.members if member.source.path in paths or not given]
    return Tally(
        classified=len(classified),
        skipped=sum(not member.failure and member.id not in classified for member in own),
        corrected=sum(job.is_corrected for job in done),
        failures=[member.failure for member in own if member.failure],
        run=run,
    )
