"""Taking image files from decoding to writing on one thread each, so that their pixels stay in one core's cache."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from threading import Lock

import numpy as np

from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.finding import Job
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import load, save
from cvdtorch.cli.unchanged import pass_on
from cvdtorch.core.threads import one_thread
from cvdtorch.figure.fitting import collected
from cvdtorch.io.files import reason
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector import Vector

# Each worker holds one image and its result, or a batch of about so many pixels. They bound the memory.
_MOST_WORKERS, _BATCH_PIXELS = 8, 1 << 23
_ON_CPU = 2  # files in a task. Workers that fit in pairs wait for the interpreter half as often
_AHEAD = 8  # tasks in the queue for each worker, so that one slow file holds up no others


@dataclass
class Outcome:
    """What became of one file. A document is not written here, as its libraries take one thread at a time."""

    job: Job
    notes: list[str] = field(default_factory=list)
    unchanged: bool = False
    error: Exception | None = None
    document: Vector | None = None


def first_of(left: list[str]) -> list[str]:
    """Of what a file's maps leave confused. A video has a map for each shot."""
    notes = list(dict.fromkeys(filter(None, left)))
    return notes[:1] + [f"so are {len(notes) - 1} more of its pages or shots"] * (len(notes) > 1)


def date(job: Job, batch: Batch) -> list[str]:
    """Give a written output its input's date, if that is wanted. Returns warnings."""
    try:
        if batch.keep_dates:
            stated = job.source.stat()
            os.utime(job.target, ns=(stated.st_atime_ns, stated.st_mtime_ns))
    except OSError as error:
        return [f"its date could not be given to {job.target}: {error.strerror}"]
    return []


def _cores() -> int:
    """Those that this process may use, shared out if torchrun has started several here."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ranks = os.environ.get("LOCAL_WORLD_SIZE", "")
    return max(1, cores // max(1, int(ranks) if ranks.isdecimal() else 1))


class Workers:
    def __init__(self, pipeline: Pipeline, batch: Batch) -> None:
        self.pipeline, self.batch, self.on_cpu = pipeline, batch, pipeline.device.type == "cpu"
        self.turn = nullcontext() if self.on_cpu else Lock()
        self.count = min(_cores(), _MOST_WORKERS)

    def outcomes(self, jobs: list[Job]) -> Iterator[Outcome]:
        """In the order of the jobs, but that files which ran out of memory beside others are tried alone, last."""
        size = max(1, min(_ON_CPU if self.on_cpu else len(jobs), self.batch.batch_size, len(jobs) // self.count))
        tasks = [jobs[start : start + size] for start in range(0, len(jobs), size)]
        if len(tasks) > 1:
            again = []
            for outcome in self._together(tasks):
                if outcome.error and "out of memory" in reason(outcome.error) and outcome.job.source.is_file():
                    again.append(outcome.job)
                else:
                    yield outcome
            tasks = [[job] for job in again]
        for task in tasks:
            yield from self._work(task)

    def _together(self, tasks: list[list[Job]]) -> Iterator[Outcome]:
        def alone(task: list[Job]) -> list[Outcome]:
            with one_thread():
                return self._work(task)

        pool, waiting = ThreadPoolExecutor(self.count), deque[Future[list[Outcome]]]()
        try:
            for task in tasks:
                waiting.append(pool.submit(alone, task))
                if len(waiting) > _AHEAD * self.count:
                    yield from waiting.popleft().result()
            while waiting:
                yield from waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _work(self, jobs: list[Job]) -> list[Outcome]:
        outcomes = [Outcome(job) for job in jobs]
        for group in self._groups(outcomes):
            self._map(group)
        return outcomes

    def _groups(self, outcomes: list[Outcome]) -> Iterator[list[tuple[Outcome, Picture]]]:
        """Single images together, off the CPU by shape and depth; a picture of several frames, alone."""
        groups: dict[object, list[tuple[Outcome, Picture]]] = {}
        pixels = 0
        for outcome in outcomes:
            try:
                picture = load(outcome.job.source, self.batch.max_pixels)
            except Exception as error:  # one bad file must not stop the rest
                outcome.error = error.with_traceback(None)
                continue
            if isinstance(picture, Vector):
                outcome.document = picture
            elif len(picture.frames) > 1:
                yield [(outcome, picture)]
            else:
                frame = picture.frames[0]
                groups.setdefault(None if self.on_cpu else (frame.shape, frame.dtype), []).append((outcome, picture))
                pixels += frame.shape[0] * frame.shape[1]
            if pixels >= _BATCH_PIXELS:
                yield from groups.values()
                groups, pixels = {}, 0
        yield from groups.values()

    def _map(self, group: list[tuple[Outcome, Picture]]) -> None:
        try:
            with self.turn, collected() as left:
                results = self.pipeline.pictures([picture for _, picture in group])
        except Exception as error:  # such as running out of memory, which one image at a time may not
            if len(group) == 1:
                group[0][0].error = error.with_traceback(None)  # which would hold the pixels
            else:
                for item in group:
                    self._map([item])
            return
        for index, ((outcome, picture), result) in enumerate(zip(group, results, strict=True)):
            own = left[index :: len(group)]
            outcome.notes = first_of(own) if len(picture.frames) > 1 else list(filter(None, own))
            outcome.notes += self.pipeline.notes_on_motion if picture.durations else []
            outcome.unchanged = all(map(_are_equal, picture.frames, result.frames))
            source, target = outcome.job
            try:
                if outcome.unchanged and self.pipeline.recolors:
                    outcome.notes += pass_on(source, result, target, self.batch.suffix)
                else:
                    outcome.notes += save(result, target, self.batch.suffix)
                outcome.notes += date(outcome.job, self.batch)
            except Exception as error:
                outcome.error = error.with_traceback(None)


def _are_equal(before: np.ndarray, after: np.ndarray) -> bool:
    """A few rows settle it for most pictures."""
    return np.array_equal(before[::64], after[::64]) and np.array_equal(before, after)
