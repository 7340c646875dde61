"""Tune Python's collector, and make glibc, where it is used, give freed memory back."""

import ctypes
import gc
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Off Linux `libc_ver` reads the interpreter's file, which the Microsoft Store's does not allow.
_HAS_GLIBC = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"
_LIBC = ctypes.CDLL(None) if _HAS_GLIBC else None
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For imports: the collector never visits what they make.

    It would slow the start by a sixth, stall requests, and copy each shared page in each child.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def keep_no_buffers() -> None:
    """For a process that moves large buffers in many threads: each goes back when it is freed."""
    if _LIBC is not None:
        _LIBC.mallopt(_M_ARENA_MAX, 1)
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 2 * 2**20)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 4 * 2**20)


def keep_some_buffers() -> None:
    """For a process that computes: fresh pages would cost a fit of 100,000 pairs a tenth more."""
    if _LIBC is not None:
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 16 * 2**20)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 32 * 2**20)


def trim() -> None:
    if _LIBC is not None:
        _LIBC.malloc_trim(0)
