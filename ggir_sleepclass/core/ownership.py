"""No file is replaced unless we wrote it, and no two runs write into one folder."""

import errno
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ggir_sleepclass.core.errors import NothingDoneError, SleepclassWarning

PAGE_MARK = "<footer>ggir_sleepclass "
_FOLDER_LOCK = ".lock"
_NO_LOCKS = (errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOLCK)
_SHARD_WAIT_S = 20  # other shards hold the folder's lock only for a moment


def refuse_foreign(path: Path, is_ours: Callable[[Path], bool]) -> None:
    """Raise an error if something exists at `path`, unless it is a file that passes the test `is_ours`."""
    if (path.exists() or path.is_symlink()) and not (path.is_file() and is_ours(path)):
        raise NothingDoneError(
            "was not written by ggir_sleepclass, and would be replaced. "
            "Move it, or give another place for the output. Nothing was changed.",
            path,
        )


def head_of(path: Path, size: int = 1 << 14) -> str:
    """Return the first `size` bytes of a file as text."""
    with path.open("rb") as file:
        return file.read(size).decode(errors="replace")


def header_of(path: Path) -> list[str]:
    """Return the column names in a csv file's first line."""
    return head_of(path).partition("\n")[0].split(",")


def has_columns(columns: Sequence[str]) -> Callable[[Path], bool]:
    """Return a test of whether a file's header begins with these columns."""
    return lambda path: header_of(path)[: len(columns)] == list(columns)


def is_our_page(path: Path) -> bool:
    """Return whether the file ends with the footer of our html pages."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1000, 0))
        return PAGE_MARK.encode() in file.read()


@contextmanager
def locked(folder: Path, share: str | None = None) -> Iterator[None]:
    """Hold the folder, or one `share` of it. The system frees a lock when its process dies."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        whole = acquired(folder / _FOLDER_LOCK, _SHARD_WAIT_S if share else 0)
        held.callback(whole.release)
        if share:
            held.callback(acquired(folder / f"{_FOLDER_LOCK}-{share}").release)
            whole.release()
        else:
            for path in folder.glob(f"{_FOLDER_LOCK}-*"):
                acquired(path).release()
        yield


def acquired(path: Path, wait_s: float = 0) -> BaseFileLock:
    """Acquire and return the lock at `path`, or raise an error if another run holds it. Some disks have none."""
    # A soft lock is a file that a killed run, or a run on another disk, would leave behind for good.
    lock = FileLock(path, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(wait_s)
    except Timeout:
        raise NothingDoneError(
            "another run is writing into this folder. Wait until it ends, or give another folder.", path.parent
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        cause = "this disk has no locks, so two runs could overwrite each other's files"
        warnings.warn(f"{path.parent}: {cause}. Start one run at a time.", SleepclassWarning, 2)
    return lock
