"""Run one function over many jobs, on one core, on several, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from functools import partial
from typing import TypeVar

from ggir_sleepclass.core.allocator import reuse_large_blocks
from ggir_sleepclass.core.errors import SleepclassError, import_extra
from ggir_sleepclass.core.progress import progress

CONNECT_TIMEOUT_S = 15

Job = TypeVar("Job")
Done = TypeVar("Done")


def run_jobs(
    work: Callable[[Job], Done],
    jobs: Sequence[Job],
    crashed: Callable[[Job], Done],
    processes: int = 1,
    scheduler: str | None = None,
) -> list[Done]:
    """Return the outcomes in the order of the jobs. `crashed` stands in for a job that takes its process down."""
    outcomes: Iterator[Done]
    if scheduler:
        outcomes = _on_dask(work, jobs, crashed, scheduler)
    elif processes == 1 or len(jobs) < 2:
        outcomes = map(work, jobs)
    else:
        outcomes = _in_processes(work, jobs, crashed, processes)
    return list(progress(outcomes, "recordings", len(jobs), show=len(jobs) > 1))


def _in_processes(
    work: Callable[[Job], Done], jobs: Sequence[Job], crashed: Callable[[Job], Done], processes: int
) -> Iterator[Done]:
    """Yield the outcomes from several processes."""
    from joblib import Parallel, delayed

    tied = partial(Parallel, initializer=_start_worker, initargs=(os.getpid(),))
    done = 0
    while done < len(jobs):
        try:
            for outcome in tied(processes, return_as="generator", batch_size=1)(map(delayed(work), jobs[done:])):
                done += 1
                yield outcome
        except BrokenExecutor:
            # Any running job may be the cause. The oldest gets a try alone, and the rest go on.
            try:
                yield tied(2)([delayed(work)(jobs[done])])[0]
            except BrokenExecutor:
                yield crashed(jobs[done])
            done += 1


def _start_worker(parent_pid: int) -> None:
    """Make a worker end with its parent, so that it does not go on writing after a kill."""
    import psutil

    reuse_large_blocks()

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_dask(
    work: Callable[[Job], Done], jobs: Sequence[Job], crashed: Callable[[Job], Done], address: str
) -> Iterator[Done]:
    """Yield the outcomes from a Dask cluster, which hands the jobs of a lost worker to another."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SleepclassError(f"no Dask scheduler answers ({error}). Check the address.", address) from None
    with client:
        for job, future in zip(jobs, client.map(work, jobs, pure=False), strict=True):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield crashed(job)
            except CancelledError:
                raise SleepclassError("the scheduler was lost. Run again; what is done is kept.", address) from None
