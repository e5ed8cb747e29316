"""Atomic writes, and text files as editors save them."""

import codecs
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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


def read_text(path: AnyPath) -> str:
    """UTF-8, UTF-16 or UTF-32 text, with or without a byte-order mark, with its line ends as ``\\n``."""
    data = Path(path).read_bytes()
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    # Keys and numbers are ASCII, so the bytes of a legacy code page can only be in a comment or a title.
    return data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
