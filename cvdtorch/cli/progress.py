"""Progress bars, on a terminal only."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")
_displays: list["Progress"] = []  # a terminal holds one at a time, so a bar for pages goes under that for files


@contextmanager
def progress(total: int, name: str = "") -> Iterator[Callable[[], None]]:
    """Gives the function that counts one step as done."""
    if total < 2 or not (_displays or sys.stderr.isatty()):
        yield lambda: None
        return
    with _display() as bars:
        task = bars.add_task(name, total=total)
        try:
            yield partial(bars.advance, task)
        finally:
            bars.remove_task(task)


def tracked(steps: Sequence[T], name: str) -> Iterator[T]:
    with progress(len(steps), name) as advance:
        for step in steps:
            yield step
            advance()


@contextmanager
def _display() -> Iterator["Progress"]:
    if _displays:
        yield _displays[0]
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # What is printed meanwhile goes above the bars, unless it is meant for a file or a pipe.
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bars:
        _displays.append(bars)
        try:
            yield bars
        finally:
            _displays.clear()
