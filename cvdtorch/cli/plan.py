"""Where each result goes."""

import os
from collections import defaultdict
from pathlib import Path

from cvdtorch.cli.finding import Found, Job, find_files, is_known, is_video, real
from cvdtorch.cli.options import Batch
from cvdtorch.io.files import PART_PREFIX, part_prefix
from cvdtorch.io.images import IMAGE_SUFFIXES, format_for


def writes_one_file(inputs: list[Path], output: str, many: bool) -> bool:
    """Whether ``output`` names a file. ``many`` says that the inputs can give several results."""
    path = Path(output)
    if path.is_dir() or output.endswith(("/", os.sep)) or not (path.suffix or path.exists()):
        return False
    if many and (path.exists() or is_known(path)):
        raise ValueError(f"{output} names a file, but {', '.join(map(str, inputs))} can give several: name a folder")
    return not many


def plan(batch: Batch) -> Found:
    """The jobs of a command, with their full targets. Nothing is written unless all of them are safe."""
    output, suffix = Path(batch.output), None if batch.format is None else "." + batch.format.lstrip(".")
    if suffix:
        format_for(f"image{suffix}")
    if writes_one_file(batch.inputs, batch.output, len(batch.inputs) > 1 or batch.inputs[0].is_dir()):
        if suffix:
            raise ValueError(f"--format is for an output folder: give {output} the suffix that you want")
        batch.inputs[0].stat()
        if not is_video(batch.inputs[0]):
            format_for(output)
        check_output(output, batch.inputs, batch.overwrite)
        return Found([Job(batch.inputs[0], output)], [], [])

    found, jobs = find_files(batch.inputs, output), []
    for source, name in found.files:
        if not is_video(name) and (suffix or name.suffix.lower() not in IMAGE_SUFFIXES):
            name = name.with_suffix(suffix or ".png")
        jobs.append(Job(source, output / name))
    check_jobs(jobs)
    return found._replace(files=jobs)


def check_jobs(jobs: list[Job]) -> None:
    """Refuse targets that are inputs, or that two inputs share."""
    sources = {real(job.source) for job in jobs}
    taken: dict[Path, Path] = {}
    for source, target in jobs:
        place = real(target)
        if place in sources or (os.path.exists(target) and os.path.exists(source) and target.samefile(source)):
            raise ValueError(f"{target} is an input, and inputs are never overwritten: choose another output")
        if place in taken:
            raise ValueError(
                f"{taken[place]} and {source} would both be written to {target}: rename one, or run them apart"
            )
        taken[place] = source


def check_output(output: Path, inputs: list[Path], overwrite: bool) -> None:
    """Refuse to replace an input, or any other file without ``--overwrite``."""
    for source in inputs:
        check_jobs([Job(source, output)])
    if output.exists() and not overwrite:
        raise ValueError(f"{output} exists: pass --overwrite to replace it")


def remove_unfinished(jobs: list[Job]) -> None:
    """Delete what a killed run left of these jobs' outputs. Other ranks' files are left alone."""
    prefixes = defaultdict(set)
    for job in jobs:
        prefixes[job.target.parent].add(part_prefix(job.target))
    for folder, ours in prefixes.items():
        for path in folder.glob(f"{PART_PREFIX}*.part"):
            if path.name.rsplit(".", 2)[0] in ours:
                path.unlink(missing_ok=True)
