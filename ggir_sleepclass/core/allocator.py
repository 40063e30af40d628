"""Keep freed memory for the next block of samples, where the C library allows it."""

import ctypes
import platform

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # glibc's numbers for these options


def reuse_large_blocks() -> None:
    """Tell glibc to keep freed memory. This holds for the whole process, so call it only in our own."""
    # By default glibc hands each large array back to the system, and asking again takes a third of a run.
    if platform.libc_ver()[0] == "glibc":
        for option, megabytes in ((_TRIM_THRESHOLD, 128), (_TOP_PAD, 16), (_MMAP_THRESHOLD, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)
