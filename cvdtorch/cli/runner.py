"""Turning files into files, and saying what became of them."""

import os
import time
from collections.abc import Generator
from contextlib import closing

import typer
from torch import nn

from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.documents import write_document
from cvdtorch.cli.finding import Job, is_vector, is_video, name_some
from cvdtorch.cli.messages import FAILED, describe, say, warn
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pipes import PIPE
from cvdtorch.cli.plan import plan, remove_unfinished
from cvdtorch.cli.progress import progress
from cvdtorch.cli.ranks import pick_device, rank_and_size, summed_over_ranks
from cvdtorch.cli.workers import Outcome, Workers, date, first_of
from cvdtorch.figure.fitting import collected
from cvdtorch.io.video import map_video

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

    with (
        summed_over_ranks(counts),
        progress(0 if rank else len(jobs)) as advance,
        closing(_outcomes(jobs, pipeline, batch)) as outcomes,
    ):
        for outcome in outcomes:
            _report(outcome, batch, counts)
            advance()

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


def _outcomes(jobs: list[Job], pipeline: Pipeline, batch: Batch) -> Generator[Outcome, None, None]:
    """Images first, several at a time. Documents and videos follow one by one, as they use threads of their own."""
    slow = {job: None for job in jobs if is_video(job.source) or is_vector(job.source)}
    workers = Workers(pipeline, batch)
    for outcome in workers.outcomes([job for job in jobs if job not in slow]):
        yield _finished(outcome, pipeline, batch)
    for job in slow:
        for outcome in [Outcome(job)] if is_video(job.source) else workers.outcomes([job]):
            yield _finished(outcome, pipeline, batch)


def _finished(outcome: Outcome, pipeline: Pipeline, batch: Batch) -> Outcome:
    source, target = outcome.job
    if not (outcome.document or is_video(source)):
        return outcome
    try:
        with collected() as left:
            if outcome.document:
                outcome.notes = write_document(outcome.document, target, pipeline, batch)
            else:
                warn(source, pipeline.notes_on_motion)
                outcome.notes = map_video(source, target, pipeline.stream(), batch.max_pixels, crf=batch.crf)
        outcome.notes = [*first_of(left), *outcome.notes, *date(outcome.job, batch)]
    except Exception as error:  # one bad file must not stop the rest
        outcome.error = error
    return outcome


def _report(outcome: Outcome, batch: Batch, counts: list[int]) -> None:
    source, error = outcome.job.source, outcome.error
    if error is None:
        warn(source, outcome.notes)
        counts[_WRITTEN] += 1
        counts[_UNCHANGED] += outcome.unchanged
        return
    # A stray PDF or HEIC in a folder of images should not fail the run of someone who has no use for that extra.
    optional = isinstance(error, ImportError) and not is_video(source) and source not in batch.inputs
    say(f"{'warning' if optional else 'error'}: {describe(error, source)}")
    counts[_LEFT_OUT if optional else _FAILED] += 1
