"""Where each result goes."""

import os
import sys
from collections import Counter, defaultdict
from pathlib import Path

from cvdtorch.cli.finding import Found, Job, find_files, is_folder, is_known, is_vector, is_video, real
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pipes import PIPE
from cvdtorch.io.files import PART_PREFIX, part_prefix
from cvdtorch.io.images import format_for
from cvdtorch.io.video import VIDEO_SUFFIXES

_TWINS = (".avif", ".heic", ".heif", ".hif")


def writes_one_file(inputs: list[Path], output: str, many: bool) -> bool:
    """Whether ``output`` names a file. ``many`` says that the inputs can give several results."""
    path = Path(output)
    if output != "-" and (path.is_dir() or output.endswith(("/", os.sep)) or not (path.suffix or path.exists())):
        return False
    if many and (path == PIPE or path.exists() or is_known(path)):
        raise ValueError(f"{output} names a file, but {', '.join(map(str, inputs))} can give several: name a folder")
    return not many


def plan(batch: Batch) -> Found:
    """The jobs of a command, with their full targets. Nothing is written unless all of them are safe."""
    output, (first, *others) = Path(batch.output), batch.inputs
    if output == PIPE and batch.output != "-":  # such as ./-
        output = output.absolute()
    if batch.suffix and not (output == PIPE and is_vector(Path(f"image{batch.suffix}"))):
        format_for(f"image{batch.suffix}")
    if writes_one_file(batch.inputs, batch.output, bool(others) or is_folder(first)):
        if first != PIPE:
            first.stat()
        if output == PIPE or first == PIPE:
            if is_video(first) or is_video(output):
                raise ValueError("- is for one image, and not for video: name a file")
        elif is_video(output) and not is_video(first):
            raise ValueError(f"{first}: video is written only from {', '.join(VIDEO_SUFFIXES)}")
        elif not is_video(first) and not is_vector(output):
            format_for(output)
        if batch.suffix and output != PIPE:
            raise ValueError(f"--format is for an output folder, or for -: give {output} the suffix that you want")
        check_output(output, batch.inputs, batch.overwrite)
        return Found([Job(first, output)], [], [])
    if PIPE in batch.inputs:
        raise ValueError("- reads one image, which has no name in a folder: make it the only input, and -o a file or -")

    found = find_files(batch.inputs, output)
    names = [_name(job.target, batch.suffix) for job in found.files]
    uses, jobs = Counter(names), []
    for (source, given), name in zip(found.files, names, strict=True):
        # A figure is often saved in several formats side by side, and a phone's photograph in two.
        if uses[name] > 1 and name != given and (is_vector(given) or given.suffix.lower() in _TWINS):
            name = given.with_name(given.name + name.suffix)
        jobs.append(Job(source, output / name))
    check_jobs(jobs)
    return found._replace(files=jobs)


def _name(name: Path, suffix: str | None) -> Path:
    return name if is_video(name) or (is_known(name) and not suffix) else name.with_suffix(suffix or ".png")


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
    if output == PIPE:
        if sys.stdout.isatty():
            raise ValueError(
                "-o - writes an image to standard output, which is a terminal: redirect it, or name a file"
            )
        return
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
