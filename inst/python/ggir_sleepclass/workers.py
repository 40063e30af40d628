"""Run one function over many jobs, on one core or several."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def progress(items: Iterable[Job], label: str, total: int | None = None, show: bool = True) -> Iterable[Job]:
    """A progress bar, if stderr is a terminal."""
    if not show:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, leave=False, disable=None)


def run_jobs(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], crashed: Callable[[Job], Outcome], processes: int = 1
) -> list[Outcome]:
    """The outcomes in the order of the jobs. `crashed` stands in for a job that takes its process down."""
    serial = processes == 1 or len(jobs) < 2
    outcomes = map(work, jobs) if serial else _in_processes(work, jobs, crashed, processes)
    return list(progress(outcomes, "recordings", len(jobs), show=len(jobs) > 1))


def _in_processes(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], crashed: Callable[[Job], Outcome], processes: int
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed

    done = 0
    while done < len(jobs):
        try:
            for outcome in Parallel(processes, return_as="generator", batch_size=1)(map(delayed(work), jobs[done:])):
                done += 1
                yield outcome
        except BrokenExecutor:
            # Any running job may be the cause. The oldest gets a try alone, and the rest go on.
            try:
                yield Parallel(2)([delayed(work)(jobs[done])])[0]
            except BrokenExecutor:
                yield crashed(jobs[done])
            done += 1
