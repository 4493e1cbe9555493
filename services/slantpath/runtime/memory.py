"""Keeps a process small between bursts of work."""

import ctypes
import platform

M_TRIM_THRESHOLD = -1
M_MMAP_THRESHOLD = -3
LARGE_BYTES = 2**20


def return_large_blocks_when_freed() -> None:
    """Make glibc return freed blocks of 1 MiB or more to the system.

    Left alone, it keeps freed blocks of up to 32 MB, and so a whole burst of frames.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, 4 * LARGE_BYTES)
