"""Many recordings into one output folder, with every file accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ggir_sleepclass.batch.shards import Shard, receipt_file, write_receipt
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.ownership import locked
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.correcting import apply_corrections, correction_facts, warn_of_dropped_corrections
from ggir_sleepclass.outputs.folder import OutputFolder
from ggir_sleepclass.outputs.gathering import gather
from ggir_sleepclass.outputs.records import Origin
from ggir_sleepclass.pipeline import classify_recording
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections
from ggir_sleepclass.readers.sources import Source, find_sources
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.classified import Classified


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
    failures: list[str]
    run: dict[str, Any]


def attempt(source: Source, settings: Settings) -> Classified | str:
    """The recording's tables, or the reason why there are none."""
    try:
        with naming(source.path):
            result = classify_recording(source.read(settings.read_options()), Method.load(settings))
        return replace(result, signature=source.signature())
    except SleepclassError as error:
        return str(error)
    except MemoryError:
        return f"{source.path}: there was not enough memory. Use fewer --jobs."
    except Exception as error:  # one file must not end a cohort
        return f"{source.path}: failed unexpectedly ({type(error).__name__}: {error}). Please report this."


def _work(job: Job) -> str:
    """The reason for failing, or nothing."""
    outcome = attempt(job.source, job.settings)
    job.folder.store(job.name, job.origin, outcome)
    return outcome if isinstance(outcome, str) else ""


def _crashed(job: Job) -> str:
    reason = f"{job.source.path}: the process working on it died, perhaps for lack of memory. Use fewer --jobs."
    job.folder.store(job.name, job.origin, reason)
    return reason


def _origin(source: Source) -> Origin:
    modified = source.path.stat().st_mtime_ns if source.path.is_file() else 0
    return Origin(source.id, str(source.path), source.signature(), modified)


def classify_cohort(
    inputs: Sequence[PathLike],
    out: PathLike,
    method: Method,
    jobs: int = 1,
    report: bool = True,
    scheduler: str | None = None,
    shard: Shard | None = None,
    corrections_file: Path | None = None,
) -> Tally:
    """Classify what `out` does not yet hold with these settings, and gather the tables unless this is a shard."""
    folder = OutputFolder(out, method.record(), report)
    if corrections_file is None and (folder.path / FILE_NAME).is_file():
        corrections_file = folder.path / FILE_NAME  # as the review page left it
    corrections = read_corrections(corrections_file, method.settings.date_order) if corrections_file else []
    found = find_sources(inputs, leave_out=[folder.path, *filter(None, [method.settings.diary, corrections_file])])
    folder.check_writable([])  # before the lock, which would be a new file there
    with locked(folder.path, shard and f"{shard.number}-of-{shard.total}"):
        work = _plan(found.sources, shard or Shard(1, 1), method.settings, folder)
        names = {job.name for job in work}
        if corrections_file is None:
            warn_of_dropped_corrections(folder, names)
        to_do = [job for job in work if not folder.is_done(job.name, job.origin)]
        for receipt in [receipt_file(folder.path, shard)] if shard else folder.path.glob("shards/*-of-*.json"):
            receipt.unlink(missing_ok=True)
        reasons = run_jobs(_work, to_do, _crashed, jobs, scheduler)
        failures = {job.name: reason for job, reason in zip(to_do, reasons, strict=True) if reason}
        corrected, unfitting = apply_corrections(folder, corrections, None if corrections_file and not shard else names)
        if shard:
            known = set(folder.names_for([Origin(source.id, str(source.path)) for source in found.sources]))
            unfitting += [correction for correction in corrections if correction.id not in known]

        facts = {"ignored_files": [str(path) for path in found.ignored]} | correction_facts(corrections_file, unfitting)
        if method.diary:
            facts |= method.diary.mismatches([source.id for source in found.sources])
            facts["diary_layout"] = method.diary.layout
        if shard:
            write_receipt(folder, shard, [job.name for job in work], facts)
        else:
            folder.forget_failures(but=failures)
            facts = gather(folder, facts)
    return Tally(len(to_do) - len(failures), len(work) - len(to_do), len(corrected), list(failures.values()), facts)


def _plan(sources: Sequence[Source], shard: Shard, settings: Settings, folder: OutputFolder) -> list[Job]:
    mine = range(shard.number - 1, len(sources), shard.total)
    # Every shard names all the recordings, so that they agree on the names.
    origins = [_origin(s) if place in mine else Origin(s.id, str(s.path)) for place, s in enumerate(sources)]
    names = folder.names_for(origins)
    folder.check_writable([names[place] for place in mine])
    folder.warn_of_dropped_rows(redone=set(names))
    return [Job(sources[place], names[place], origins[place], settings, folder) for place in mine]
