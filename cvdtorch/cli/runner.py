"""Turning files into files: threads decode ahead and encode behind, while the main thread computes."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np
import typer
from torch import nn

from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.documents import write_document
from cvdtorch.cli.finding import Job, is_video, name_some
from cvdtorch.cli.messages import FAILED, describe, say, warn
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import load, save
from cvdtorch.cli.pipes import PIPE
from cvdtorch.cli.plan import plan, remove_unfinished
from cvdtorch.cli.progress import progress
from cvdtorch.cli.ranks import pick_device, rank_and_size, summed_over_ranks
from cvdtorch.cli.unchanged import pass_on
from cvdtorch.figure.fitting import collected
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector import Vector
from cvdtorch.io.video import map_video

# How many files wait on each side of the computing, and the pixels in a batch. They bound the memory.
_WAITING, _BATCH_PIXELS = 3, 1 << 23
_WRITTEN, _SKIPPED, _FAILED, _LEFT_OUT, _UNCHANGED = range(5)


def run_batch(module: nn.Module, batch: Batch) -> None:
    """Apply ``module`` to a command's inputs, report, and exit with an error if any of them failed."""
    started, pipeline, found = time.monotonic(), Pipeline(module, pick_device(batch.device)), plan(batch)
    rank, ranks = rank_and_size()
    share = found.files[rank::ranks]
    jobs = [job for job in share if batch.overwrite or job.target == PIPE or not os.path.isfile(job.target)]
    remove_unfinished(share)
    counts = [0, len(share) - len(jobs), 0, 0, 0]
    for error in found.unreadable if rank == 0 else ():
        say(f"error: {describe(error)}")
        counts[_FAILED] += 1

    shown = 0 if rank else len(jobs)
    with summed_over_ranks(counts), progress(shown) as advance, ThreadPoolExecutor(2 * _WAITING) as pool:
        _Run(pipeline, batch, pool, counts, advance).process(jobs)

    if rank == 0 and batch.output != "-" and not (len(found.files) + len(found.unreadable) == 1 and counts[_FAILED]):
        parts = [f"{counts[_WRITTEN]} written to {batch.output}"]
        parts += [f"{counts[_UNCHANGED]} with no colour changed"] * bool(counts[_UNCHANGED])
        parts += [f"{counts[_SKIPPED]} skipped as already there (see --overwrite)"] * bool(counts[_SKIPPED])
        parts += [f"{counts[_FAILED]} failed"] * bool(counts[_FAILED])
        parts += [f"{counts[_LEFT_OUT]} left out for want of an extra"] * bool(counts[_LEFT_OUT])
        if found.ignored:
            parts.append(f"{len(found.ignored)} ignored as of no known kind ({name_some(found.ignored)})")
        say(f"{', '.join(parts)}, in {time.monotonic() - started:.1f} s", error=False)
    if counts[_FAILED] or counts[_LEFT_OUT] == len(found.files):
        raise typer.Exit(FAILED)


def _first(left: list[str]) -> list[str]:
    """Of what a file's maps leave confused. A video has a map for each shot."""
    notes = list(dict.fromkeys(filter(None, left)))
    return notes[:1] + [f"so are {len(notes) - 1} more of its pages or shots"] * (len(notes) > 1)


class _Run:
    def __init__(
        self, pipeline: Pipeline, batch: Batch, pool: ThreadPoolExecutor, counts: list[int], advance: Callable[[], None]
    ) -> None:
        self.pipeline, self.batch, self.pool, self.counts, self.advance = pipeline, batch, pool, counts, advance
        self.writing: deque[tuple[Job, Future[list[str]]]] = deque()

    def process(self, jobs: list[Job]) -> None:
        for group in self._groups(self._decoded([job for job in jobs if not is_video(job.source)])):
            self._compute(group)
        self._collect(0)
        for job in jobs:
            if is_video(job.source):
                function = self.pipeline.stream()
                self._finish(job, partial(map_video, *job, function, self.batch.max_pixels, crf=self.batch.crf))

    def _decoded(self, jobs: list[Job]) -> Iterator[tuple[Job, Picture]]:
        reading: deque[Future[Picture | Vector]] = deque()
        for index, job in enumerate(jobs):
            for ahead in jobs[index + len(reading) : index + _WAITING]:
                reading.append(self.pool.submit(load, ahead.source, self.batch.max_pixels))
            try:
                picture = reading.popleft().result()
            except Exception as error:  # one bad file must not stop the rest
                self._fail(job, error)
                continue
            if isinstance(picture, Vector):
                self._finish(job, partial(write_document, picture, job.target, self.pipeline, self.batch))
            else:
                yield job, picture

    def _groups(self, decoded: Iterator[tuple[Job, Picture]]) -> Iterator[list[tuple[Job, Picture]]]:
        """Single images of one shape and depth, together; a picture of several frames, alone."""
        groups: dict[object, list[tuple[Job, Picture]]] = {}
        held = pixels = 0
        for job, picture in decoded:
            frame = picture.frames[0]
            if len(picture.frames) > 1:
                yield [(job, picture)]
                continue
            groups.setdefault((frame.shape, frame.dtype), []).append((job, picture))
            held, pixels = held + 1, pixels + frame.shape[0] * frame.shape[1]
            if held >= self.batch.batch_size or pixels >= _BATCH_PIXELS:
                yield from groups.values()
                groups, held, pixels = {}, 0, 0
        yield from groups.values()

    def _compute(self, group: list[tuple[Job, Picture]]) -> None:
        try:
            with collected() as left:
                results = self.pipeline.pictures([picture for _, picture in group])
        except Exception as error:  # such as running out of memory, which one image at a time may not
            if len(group) == 1:
                self._fail(group[0][0], error)
            else:
                for item in group:
                    self._compute([item])
            return
        for index, ((job, picture), result) in enumerate(zip(group, results, strict=True)):
            same = all(map(np.array_equal, picture.frames, result.frames))
            self.counts[_UNCHANGED] += same
            write = partial(pass_on, job.source) if same and self.pipeline.recolors else save
            warn(job.source, _first(left[index :: len(group)]))
            self.writing.append((job, self.pool.submit(write, result, job.target, self.batch.suffix)))
        self._collect(max(_WAITING, len(group)))

    def _collect(self, leave: int) -> None:
        while len(self.writing) > leave:
            job, future = self.writing.popleft()
            self._finish(job, future.result)

    def _finish(self, job: Job, write: Callable[[], list[str]]) -> None:
        try:
            with collected() as left:
                notes = write()
        except Exception as error:  # one bad file must not stop the rest
            self._fail(job, error)
            return
        warn(job.source, _first(left) + notes)
        self.counts[_WRITTEN] += 1
        self.advance()

    def _fail(self, job: Job, error: Exception) -> None:
        # A stray PDF or HEIC in a folder of images should not fail the run of someone who has no use for that extra.
        optional = isinstance(error, ImportError) and not is_video(job.source) and job.source not in self.batch.inputs
        say(f"{'warning' if optional else 'error'}: {describe(error, job.source)}")
        self.counts[_LEFT_OUT if optional else _FAILED] += 1
        self.advance()
