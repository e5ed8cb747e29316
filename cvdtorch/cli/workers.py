"""Taking image files from decoding to writing on one thread each, so that their pixels stay in one core's cache."""

import os
from collections.abc import Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from threading import Lock

import numpy as np

from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.finding import Job
from cvdtorch.cli.messages import describe
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import load, save
from cvdtorch.cli.pools import CAN_FORK, cores, results_of
from cvdtorch.cli.unchanged import pass_on
from cvdtorch.core.threads import one_thread
from cvdtorch.figure.fitting import collected
from cvdtorch.io.files import reason
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector import Vector

# Each worker holds one image and its result, or a batch of about so many pixels. They bound the memory.
_MOST_WORKERS, _BATCH_PIXELS = 8, 1 << 23
_ON_CPU = 2  # files in a task. A pair shares the cost of calling each operation of a fit
_WORTH_FORKING = 12  # files. Threads that fit spend a third of their time waiting for Python's lock


@dataclass
class Outcome:
    """What became of one file. A document is not written here, as its libraries take one thread at a time."""

    job: Job
    notes: list[str] = field(default_factory=list)
    unchanged: bool = False
    error: Exception | None = None
    document: Vector | None = None
    given_back: bool = False  #: it ran out of memory beside others, or is a document in another process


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


class Workers:
    def __init__(self, pipeline: Pipeline, batch: Batch) -> None:
        self.pipeline, self.batch, self.on_cpu = pipeline, batch, pipeline.device.type == "cpu"
        self.turn = nullcontext() if self.on_cpu else Lock()

    def outcomes(self, jobs: list[Job]) -> Iterator[Outcome]:
        """In the order of the jobs, but for those that a worker gives back, which are done alone and last."""
        count = min(cores(), _MOST_WORKERS)
        size = max(1, min(_ON_CPU if self.on_cpu else len(jobs), self.batch.batch_size, len(jobs) // count))
        tasks = [jobs[start : start + size] for start in range(0, len(jobs), size)]
        if len(tasks) > 1:
            worth_it = count > 1 and len(jobs) >= _WORTH_FORKING and self.on_cpu and not self.pipeline.is_light
            forked = CAN_FORK and worth_it and all(job.source.is_file() for job in jobs)
            results, tasks = results_of(partial(self._beside_others, forked), tasks, count, forked), []
            with closing(results):
                for outcome in chain.from_iterable(results):
                    if outcome.given_back:
                        tasks.append([outcome.job])
                    else:
                        yield outcome
        for task in tasks:
            yield from self._work(task)

    def _beside_others(self, forked: bool, jobs: list[Job]) -> list[Outcome]:
        with one_thread():
            outcomes = self._work(jobs)
        for outcome in outcomes:
            error, source = outcome.error, outcome.job.source
            if (error and "out of memory" in reason(error) and source.is_file()) or (forked and outcome.document):
                outcome.given_back, outcome.error, outcome.document = True, None, None
            elif error and forked:  # a library's own error may not pickle
                outcome.error = (ImportError if isinstance(error, ImportError) else ValueError)(describe(error, source))
        return outcomes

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
            outcome.unchanged = all(map(_are_equal, picture.frames, result.frames))
            outcome.notes += self.pipeline.notes_on_motion if picture.durations and not outcome.unchanged else []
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
