"""Many recordings into one output folder, with every file accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ggir_sleepclass.batch.shards import Shard, receipt_file, write_receipt
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.folder import Origin, OutputFolder
from ggir_sleepclass.pipeline import classify_recording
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
) -> Tally:
    """Classify what `out` does not yet hold with these settings, and gather the tables unless this is a shard."""
    settings = method.settings
    folder = OutputFolder(out, method.record(), report)
    found = find_sources(inputs, leave_out=[folder.path, *filter(None, [settings.diary])])
    number, count = shard or Shard(1, 1)
    mine = range(number - 1, len(found.sources), count)
    # Every shard names all the recordings, so that they agree on the names.
    origins = [_origin(s) if place in mine else Origin(s.id, str(s.path)) for place, s in enumerate(found.sources)]
    names = folder.names_for(origins)
    work = [Job(found.sources[place], names[place], origins[place], settings, folder) for place in mine]
    to_do = [job for job in work if not folder.is_done(job.name, job.origin)]
    for receipt in [receipt_file(folder.path, shard)] if shard else folder.path.glob("shards/*.json"):
        receipt.unlink(missing_ok=True)
    failures = [reason for reason in run_jobs(_work, to_do, _crashed, jobs, scheduler) if reason]

    facts = {"ignored_files": [str(path) for path in found.ignored]}
    if method.diary:
        facts |= method.diary.mismatches([source.id for source in found.sources])
    if shard:
        write_receipt(folder, shard, [job.name for job in work], facts)
    else:
        folder.forget_failures(but=names)
        facts = folder.gather(facts)
    return Tally(len(to_do) - len(failures), len(work) - len(to_do), failures, facts)
