"""Finding the files that another run named: from another folder, in another checkout, or on another system."""

import os
import posixpath
import unicodedata
from itertools import takewhile
from pathlib import Path, PurePosixPath, PureWindowsPath


def identity(path: Path) -> str:
    """What all spellings of one file's path have in common. macOS writes an accent apart from its letter."""
    return unicodedata.normalize("NFC", os.path.normcase(os.path.realpath(path)).replace("\\", "/"))


def locate(written: list[str], near: list[Path]) -> dict[str, Path]:
    """Where each written path leads now, given some files ``near`` them.

    The paths of one run share a root, so they are moved together, to the folder in which most of them exist. A file is
    thus never taken for another just because their names agree.
    """
    folders = [Path.cwd(), *(folder for path in (Path("-"), *near) for folder in Path(os.path.abspath(path)).parents)]
    places: dict[str, Path] = {}
    for absolute in (False, True):
        paths = [path for path in written if bool(PureWindowsPath(path).anchor) == absolute]
        parts = [PurePosixPath(posixpath.normpath(path.replace("\\", "/"))).parts for path in paths]
        places.update(zip(paths, _rooted(parts, list(dict.fromkeys(folders))), strict=True))
    return places


def _rooted(paths: list[tuple[str, ...]], folders: list[Path]) -> list[Path]:
    """Of equally good roots the first wins: the one that drops least from the paths, and then the current folder."""
    levels = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    best, most = [Path(*parts) for parts in paths], 0
    for dropped in range(shared + 1):
        for folder in folders:
            places = [folder.joinpath(*parts[dropped:]) for parts in paths]
            if (count := sum(map(os.path.exists, places))) > most:
                best, most = places, count
            if most == len(paths):
                return best
    return best
