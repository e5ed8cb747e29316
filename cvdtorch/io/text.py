"""Text files as editors save them."""

import codecs
import io
from typing import TextIO

from cvdtorch.io.files import AnyPath


def open_text(path: AnyPath) -> TextIO:
    """UTF-8, UTF-16 or UTF-32 text, with or without a byte-order mark, with its line ends as ``\\n``."""
    file = open(path, "rb")  # noqa: SIM115
    start = file.peek(4)[:4]
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        encoding = "utf-32"
    elif start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    elif 0 in start[:2]:
        encoding = f"utf-{32 if start.count(0) == 3 else 16}-{'be' if start[0] == 0 else 'le'}"
    else:
        encoding = "utf-8-sig"
    # Keys and numbers are ASCII, so the bytes of a legacy code page can only be in a comment or a title.
    return io.TextIOWrapper(file, encoding, "replace")


def read_text(path: AnyPath, limit: int) -> str:
    """A text of at most ``limit`` characters. No more is read of a longer one."""
    with open_text(path) as file:
        text = file.read(limit + 1)
    if len(text) > limit:
        raise ValueError(f"it is past the limit of {limit:,} characters: is this the right file?")
    return text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
