"""Workers that all call one function: threads, or forked processes, which do not share Python's lock."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

#: Elsewhere a fork is unsafe or missing, and a fresh process would spend seconds on importing torch.
CAN_FORK = sys.platform == "linux"
_AHEAD = 8  # tasks in the queue for each worker, so that one slow task holds up no others
_inherited: list[Callable[[Any], Any]] = []  # in a forked worker, its function


def cores() -> int:
    """Those that this process may use, shared out if torchrun has started several here."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ranks = os.environ.get("LOCAL_WORLD_SIZE", "")
    return max(1, count // max(1, int(ranks) if ranks.isdecimal() else 1))


def results_of(work: Callable[[T], R], tasks: Iterable[T], count: int, forked: bool) -> Generator[R, None, None]:
    """In order. For ``forked`` workers, the tasks and their results must pickle."""
    pool: Executor = ThreadPoolExecutor(count)
    if forked:
        pool, work = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start, (work,)), _call
    waiting = deque[Future[R]]()
    try:
        for task in tasks:
            waiting.append(pool.submit(work, task))
            if len(waiting) > _AHEAD * count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor:
        raise OSError("a worker was killed, perhaps for want of memory: run the command again to resume") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start(work: Callable[[Any], Any]) -> None:
    _inherited[:] = [work]
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent lets the files in hand finish
    sys.stderr = sys.__stderr__  # and not the parent's progress bar
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(task: Any) -> Any:
    return _inherited[0](task)
