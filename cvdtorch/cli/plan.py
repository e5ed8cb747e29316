"""Which files to read, and where each result goes."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cvdtorch.cli.options import Batch
from cvdtorch.io.files import PART_PREFIX, part_prefix
from cvdtorch.io.images import IMAGE_SUFFIXES, format_for
from cvdtorch.io.video import VIDEO_SUFFIXES


class Job(NamedTuple):
    source: Path
    target: Path


class Found(NamedTuple):
    files: list[Job]  #: each target is relative: the path below its input folder, or the bare name
    ignored: int  #: files in the folders that are neither image nor video
    unreadable: list[OSError]  #: folders that could not be listed


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def find_files(inputs: list[Path], leave_out: Path | None = None) -> Found:
    """The named files, and the images and videos below the named folders, in a fixed order."""
    files, ignored = [], 0
    unreadable: list[OSError] = []
    for given in dict.fromkeys(inputs):
        if not given.is_dir():
            files.append(Job(given, Path(given.name)))
            continue
        for path in _walk(given, (leave_out.resolve(),) if leave_out else (), unreadable):
            # "._name" is the metadata that macOS leaves beside a file.
            if (path.suffix.lower() in IMAGE_SUFFIXES or is_video(path)) and not path.name.startswith("._"):
                files.append(Job(path, path.relative_to(given)))
            else:
                ignored += 1
    if not files:
        raise unreadable[0] if unreadable else ValueError(f"no images or videos in {', '.join(map(str, inputs))}")
    return Found(files, ignored, unreadable)


def _walk(folder: Path, avoid: tuple[Path, ...], unreadable: list[OSError]) -> Iterator[Path]:
    """Follows links, but not back into a folder that it is already in."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        unreadable.append(error)
        return
    avoid = (*avoid, folder.resolve())
    for path in entries:
        if not path.is_dir():
            yield path
        elif path.resolve() not in avoid:
            yield from _walk(path, avoid, unreadable)


def writes_one_file(inputs: list[Path], output: str, many: bool) -> bool:
    """Whether ``output`` names a file. ``many`` says that the inputs can give several results."""
    path = Path(output)
    if path.is_dir() or output.endswith(("/", os.sep)) or not (path.suffix or path.exists()):
        return False
    if many and (path.exists() or path.suffix.lower() in IMAGE_SUFFIXES or is_video(path)):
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
        return Found([Job(batch.inputs[0], output)], 0, [])

    found, jobs = find_files(batch.inputs, output), []
    for source, name in found.files:
        if not is_video(name) and (suffix or name.suffix.lower() not in IMAGE_SUFFIXES):
            name = name.with_suffix(suffix or ".png")
        jobs.append(Job(source, output / name))
    check_jobs(jobs)
    return found._replace(files=jobs)


def check_jobs(jobs: list[Job]) -> None:
    """Refuse targets that are inputs, or that two inputs share."""
    sources = {job.source.resolve() for job in jobs}
    taken: dict[Path, Path] = {}
    for source, target in jobs:
        place = target.resolve()
        if place in sources or (target.exists() and source.exists() and target.samefile(source)):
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
