"""Opening files, writing them atomically, and saying why that failed."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

AnyPath = str | os.PathLike[str]
PART_PREFIX = ".cvdtorch-"


def part_prefix(path: Path) -> str:
    """How the names of the unfinished files for ``path`` begin."""
    return f"{PART_PREFIX}{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}"


@contextmanager
def atomic(path: AnyPath) -> Iterator[Path]:
    """Yield a scratch path beside ``path``, which takes its name once the block has finished without an error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{part_prefix(path)}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield part
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def write_bytes(data: bytes, path: AnyPath) -> None:
    with atomic(path) as part:
        part.write_bytes(data)


@contextmanager
def open_seekable(path: AnyPath) -> Iterator[BinaryIO]:
    """A file for reading. A pipe, such as a shell's ``<(...)``, is read whole first."""
    with open(path, "rb") as file:
        yield file if file.seekable() else BytesIO(file.read())


def reason(error: BaseException) -> str:
    """An error's text, which is never empty. Each library words a failed allocation in its own way, or not at all."""
    if isinstance(error, MemoryError) or re.search("out of memory|can't allocate memory|bad_alloc", str(error)):
        return "out of memory: use a smaller image, or give the process more memory"
    return re.sub(r"(stream )?<_io\.[^>]*>:? ?", "", str(error)) or type(error).__name__
