"""Reading and writing one file of a command, which may be ``-``: standard input or standard output."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, TextIO

from cvdtorch.io.files import open_seekable, write_bytes

PIPE = Path("-")


@lru_cache(1)
def _all_of(stream: TextIO) -> bytes:
    """Kept, since a joint fit reads its inputs twice."""
    if stream.isatty():
        raise ValueError("- reads an image from standard input, which is a terminal: pipe one in, or name a file")
    return stream.buffer.read()


def open_input(path: Path) -> AbstractContextManager[BinaryIO]:
    return BytesIO(_all_of(sys.stdin)) if path == PIPE else open_seekable(path)


def write_output(data: bytes, path: Path) -> None:
    if path == PIPE:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_bytes(data, path)
