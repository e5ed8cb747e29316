"""Finding the files below a command's inputs. No bad path stops the search."""

import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cvdtorch.cli.pipes import PIPE
from cvdtorch.io.images import IMAGE_SUFFIXES
from cvdtorch.io.vector import VECTOR_SUFFIXES
from cvdtorch.io.video import VIDEO_SUFFIXES

_MOST_NAMED = 5


class Job(NamedTuple):
    source: Path
    target: Path


class Found(NamedTuple):
    files: list[Job]  #: each target is relative: the path below its input folder, or the bare name
    ignored: list[Path]  #: files in the folders that are of no kind that we read
    unreadable: list[OSError]  #: folders that could not be listed, broken links and the like


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def is_vector(path: Path) -> bool:
    return path.suffix.lower() in VECTOR_SUFFIXES


def is_known(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES or is_video(path) or is_vector(path)


def is_folder(path: Path) -> bool:
    return path != PIPE and os.path.isdir(path)


def real(path: Path) -> Path:
    """``path.resolve()``, which before Python 3.13 raises an error for a loop of links."""
    return Path(os.path.realpath(path))


def name_some(paths: list[Path]) -> str:
    """The first few paths, and how many more there are."""
    more = len(paths) - _MOST_NAMED
    return ", ".join(map(str, paths[:_MOST_NAMED])) + (f" and {more} more" if more > 0 else "")


def find_files(inputs: list[Path], leave_out: Path | None = None) -> Found:
    """The named files, and those below the named folders that we read, in a fixed order. None at all is an error."""
    found = Found([], [], [])
    for given in dict.fromkeys(inputs):
        if is_folder(given):
            paths = _walk(given, (real(leave_out),) if leave_out else (), found)
            found.files.extend(Job(path, path.relative_to(given)) for path in paths)
        else:
            found.files.append(Job(given, Path(given.name)))
    if not found.files:
        others = f", only {name_some(found.ignored)}" if found.ignored else ""
        if found.unreadable:
            raise found.unreadable[0]
        raise ValueError(f"no images or videos in {name_some(inputs)}{others}")
    return found


def _walk(top: Path, avoid: tuple[Path, ...], found: Found) -> Iterator[Path]:
    """Follows links, but not back into a folder that it is already in."""
    waiting: list[tuple[Path, tuple[Path, ...]]] = [(top, ())]
    while waiting:
        path, above = waiting.pop()
        try:
            if os.path.isdir(path):
                if path is top or real(path) not in (*avoid, *above):
                    inside = (*above, real(path))
                    waiting += [(entry, inside) for entry in sorted(path.iterdir(), reverse=True)]
            elif not is_known(path) or path.name.startswith("._"):  # macOS leaves "._name" beside a file
                found.ignored.append(path)
            elif stat.S_ISREG(path.stat().st_mode):
                yield path
            else:  # opening a named pipe would wait for ever
                raise OSError(errno.EINVAL, "not a regular file", str(path))
        except OSError as error:
            found.unreadable.append(error)
