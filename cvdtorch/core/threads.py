"""Running many small operations on one thread.

A team of threads waits for its slowest member after each operation. When other processes share the cores, that member
is often not running at all, and a fit can take fifty times as long.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import torch


@cache
def _setters() -> list[Callable[[int], object]]:
    """OpenMP's and MKL's, which concern the calling thread alone. torch's own also binds threads that start later."""
    with suppress(OSError):
        library = ctypes.CDLL(torch._C.__file__)
        names = ["omp_set_num_threads"] + ["MKL_Set_Num_Threads_Local"] * torch.backends.mkl.is_available()
        if all(hasattr(library, name) for name in names):
            return [getattr(library, name) for name in names]
    return [torch.set_num_threads]


def _set_threads(count: int) -> None:
    for setter in _setters():
        setter(count)


@contextmanager
def one_thread() -> Iterator[None]:
    """Here, the calling thread does torch's work alone."""
    threads = torch.get_num_threads()
    if threads == 1:
        yield
        return
    _set_threads(1)
    try:
        yield
    finally:
        _set_threads(threads)
