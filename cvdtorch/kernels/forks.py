"""Keeping a fork out of work that holds locks. The child would have the locks, and not the thread that frees them."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Condition, get_ident

# In seconds: how long new work gives way to a fork. Not for ever, as the work that the fork waits for may need it.
_COURTESY = 1.0


class _Gate:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.changed, self.forks = Condition(), 0
        self.depths: Counter[int] = Counter()

    def close(self) -> None:
        self.changed.acquire()
        self.forks += 1
        self.changed.wait_for(lambda: set(self.depths) <= {get_ident()})

    def open(self) -> None:
        self.forks -= 1
        self.changed.notify_all()
        self.changed.release()


_gate = _Gate()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_gate.close, after_in_parent=_gate.open, after_in_child=_gate.reset)


@contextmanager
def no_fork() -> Iterator[None]:
    """Other threads wait to fork until this ends. Imports, the compiler and ``cached_property`` all take locks."""
    one = Counter([get_ident()])
    with _gate.changed:
        _gate.changed.wait_for(lambda: not _gate.forks or get_ident() in _gate.depths, _COURTESY)
        _gate.depths += one
    try:
        yield
    finally:
        with _gate.changed:
            _gate.depths -= one
            _gate.changed.notify_all()
