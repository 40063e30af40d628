"""Many recordings into one output folder, with every file accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ggir_sleepclass.batch.identities import (
    check_study,
    files_of,
    names_in,
    origin_of,
    people_of,
    take_up_namesakes,
    with_namesakes_marked,
)
from ggir_sleepclass.batch.shards import Shard, receipt_file, write_receipt
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.core.wording import (
    Failure,
)
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.correcting import apply_corrections, correction_facts, warn_of_dropped_corrections
from ggir_sleepclass.outputs.diary_entries import as_read, keep
from ggir_sleepclass.outputs.folder import OutputFolder
from ggir_sleepclass.outputs.gathering import gather
from ggir_sleepclass.outputs.history import History
from ggir_sleepclass.outputs.migration import take_over_review_marks
from ggir_sleepclass.pipeline import classify_recording
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections
from ggir_sleepclass.readers.inventory import find_study
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.tabulate import Tables


@dataclass(frozen=True)
class Job:
    source: Source
    name: str
    origin: Origin
    settings: Settings
    folder: OutputFolder


@dataclass(frozen=True)
class Tally:
    """`failures` are this run's; `run` is what run.json holds."""

    classified: int
    skipped: int
    corrected: int
    failures: list[Message]
    run: dict[str, Any]


def attempt(source: Source, settings: Settings) -> Tables | Message:
    """The recording's tables, or the reason why there are none."""
    if source.problem:
        return source.problem
    try:
        with naming(source.path):
            result = classify_recording(source.read(settings.read_options()), Method.load(settings), source)
        return replace(result, origin=origin_of(source, settings))
    except SleepclassError as error:
        file, *within = error.places
        return Message(Failure.UNUSABLE_INPUT, file=file, cause=": ".join([*within, error.cause]))
    except MemoryError:
        return Message(Failure.OUT_OF_MEMORY, file=str(source.path))
    except Exception as error:  # one file must not end a cohort
        return Message(Failure.UNEXPECTED, file=str(source.path), kind=type(error).__name__, cause=str(error))


def process_died(source: Source) -> Message:
    """Return the failure of a recording that took its process down."""
    return Message(Failure.PROCESS_DIED, file=str(source.path))


def _work(job: Job) -> Message | None:
    """Classify and store a recording. Return why it failed, if it did."""
    outcome = attempt(job.source, job.settings)
    job.folder.store(job.name, job.origin, outcome)
    return outcome if isinstance(outcome, Message) else None


def _crashed(job: Job) -> Message | None:
    reason = process_died(job.source)
    job.folder.store(job.name, job.origin, reason)
    return reason


def classify_cohort(
    inputs: Sequence[PathLike],
    out: PathLike,
    method: Method,
    jobs: int = 1,
    report: bool = True,
    scheduler: str | None = None,
    shard: Shard | None = None,
    corrections_file: Path | None = None,
    manifest: Path | None = None,
    id_pattern: str | None = None,
) -> Tally:
    """Classify what `out` does not yet hold with these settings, and gather the tables unless this is a shard."""
    folder = OutputFolder(out, method.record(), report)
    if corrections_file is None and (folder.path / FILE_NAME).is_file():
        corrections_file = folder.path / FILE_NAME  # as the review page left it
    corrections = read_corrections(corrections_file, method.settings.date_order) if corrections_file else []
    leave_out = [folder.path, *filter(None, [method.settings.diary, corrections_file])]
    found = find_study(inputs, leave_out, manifest, id_pattern, method.settings.read_options())
    check_study(found.sources, method)
    folder.check_writable([])  # before the lock, which would be a new file there
    with locked(folder.path, shard and f"{shard.number}-of-{shard.total}"):
        take_over_review_marks(History(folder.path), folder.nights_of)
        corrected_ids = {one.id for one in corrections}
        earlier = [] if shard else take_up_namesakes(folder, found.sources, corrected_ids, id_pattern)
        sources = [*found.sources, *earlier]
        work, everyone, of_the_folder = _plan(sources, shard or Shard(1, 1), method.settings, folder)
        names = {job.name for job in work}
        if corrections_file is None:
            warn_of_dropped_corrections(folder, names)
        to_do = [job for job in work if not folder.is_done(job.name, job.origin)]
        for receipt in [receipt_file(folder.path, shard)] if shard else folder.path.glob("shards/*-of-*.json"):
            receipt.unlink(missing_ok=True)
        reasons = run_jobs(_work, to_do, _crashed, jobs, scheduler)
        failures = {job.name: reason for job, reason in zip(to_do, reasons, strict=True) if reason}
        for job in work:
            folder.describe(job.name, dict(job.source.visit.columns) if job.source.visit else None)
        corrected, unfitting = apply_corrections(folder, corrections, None if corrections_file and not shard else names)
        if shard:
            unfitting += [correction for correction in corrections if correction.id not in everyone]

        facts = correction_facts(corrections_file, corrections, unfitting)
        facts |= found.facts() | of_the_folder
        if method.diary:
            facts |= method.diary.mismatches(people_of(sources))
            facts["diary_layout"] = method.diary.layout
            keep(as_read(method.diary), folder.path, folder.settings)
        if shard:
            write_receipt(folder, shard, {job.name: job.source for job in work}, failures, sources, facts)
        else:
            folder.forget_failures(failures, found.manifest)
            facts = gather(folder, facts)
    return Tally(len(to_do) - len(failures), len(work) - len(to_do), len(corrected), list(failures.values()), facts)


def _plan(
    sources: Sequence[Source], shard: Shard, settings: Settings, folder: OutputFolder
) -> tuple[list[Job], set[str], dict[str, list[str]]]:
    """This shard's work, the names of all shards' recordings, and what to say of the folder's earlier ones."""
    mine = range(shard.number - 1, len(sources), shard.total)
    names = names_in(folder, sources, mine)  # every shard names them all, so that they agree
    everyone = set(names)
    folder.check_writable([names[at] for at in mine])
    others = folder.make_room(everyone, files_of(sources))
    sources = with_namesakes_marked(sources, list(others.kept.values()))
    work = [Job(sources[at], names[at], origin_of(sources[at], settings), settings, folder) for at in mine]
    facts = others.facts(has_manifest=any(source.visit for source in sources))
    facts |= folder.changes({job.name: job.origin for job in work}, {job.name for job in work if job.source.visit})
    return work, everyone, facts
