"""Rendering PDF, by asking the process that ``pdf_worker`` runs in."""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from itertools import count
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from cvdtorch.io.picture import MAX_PIXELS, TooLarge
from cvdtorch.io.vector.pdf_limits import RAISE, check_limits, opened

_SECONDS, _MEMORY = 60.0, 4_000_000_000  # of a core's time for one page, and in bytes
_keys = count()


class _Worker:
    """It starts when it is first needed, and serves every document until a page ends it."""

    def __init__(self) -> None:
        self.process: Any = None
        self.lock = Lock()
        #: Told with the next request, as the garbage collector may close a document in the middle of one.
        self.closed: list[int] = []

    def ask(self, request: tuple[Any, ...], max_pixels: int, pixels: np.ndarray | None = None) -> Any:
        seconds, memory = (limit * max(1, max_pixels / MAX_PIXELS) for limit in (_SECONDS, _MEMORY))
        with self.lock:
            if self.process is None:
                self._start()
            closed, self.closed = self.closed, []
            try:
                pickle.dump((seconds, int(memory), closed, *request), self.process.stdin)
                self.process.stdin.flush()
                error, answer = pickle.load(self.process.stdout)
                if pixels is not None and not error and self.process.stdout.readinto(pixels.data) < pixels.nbytes:
                    raise EOFError
            except (EOFError, OSError, pickle.UnpicklingError):
                self.stop()
                raise TooLarge(
                    f"the renderer stopped on it: a page is damaged, or needs more than the limit of {seconds:,.0f} s "
                    f"or of {memory / 1e9:,.0f} GB: {RAISE}"
                ) from None
            except BaseException:  # an interruption leaves half an answer in the pipe
                self.stop()
                raise
        if error:
            raise ValueError(error)
        return answer

    def _start(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("pdf_worker.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        )

    def stop(self) -> None:
        if process := self.process:
            self.process = None
            process.kill()
            with suppress(OSError), process:  # which closes its pipes, and waits for it
                pass

    def forget(self) -> None:
        """A fork must not speak through its parent's pipes."""
        self.process, self.lock = None, Lock()


_worker = _Worker()
atexit.register(_worker.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_worker.forget)


class Canvas:
    """The pages of a file that is known to be within the limits."""

    def __init__(self, data: bytes, max_pixels: int) -> None:
        self.key, self.max_pixels = next(_keys), max_pixels
        self.points = _worker.ask(("open", self.key, data), max_pixels)
        self.count = len(self.points)

    def render(self, index: int, width: int, height: int, alpha: bool = False) -> np.ndarray:
        pixels = np.empty((height, width, 3 + alpha), np.uint8)
        _worker.ask(("render", self.key, index, width, height, alpha), self.max_pixels, pixels)
        return pixels

    def close(self) -> None:
        _worker.closed.append(self.key)


class Renderer(Canvas):
    def __init__(self, data: bytes, max_pixels: int, notes: list[str]) -> None:
        with opened(data, max_pixels) as pdf:
            if not len(pdf.pages):
                raise ValueError("it has no pages")
            check_limits(pdf, max_pixels)
            self.units = [_user_unit(page.obj) for page in pdf.pages]
        super().__init__(data, max_pixels)
        if self.count != len(self.units):
            self.close()
            raise ValueError(f"its list of pages is damaged: it counts {self.count:,} and holds {len(self.units):,}")

    def inches(self, index: int) -> tuple[float, float]:
        width, height = self.points[index]
        return width * self.units[index] / 72, height * self.units[index] / 72


def _user_unit(page: Any) -> float:
    """The points in one unit of a page, which PDFium does not read."""
    unit = page.get("/UserUnit")
    return float(unit) if isinstance(unit, int | Decimal) and unit > 0 else 1.0
