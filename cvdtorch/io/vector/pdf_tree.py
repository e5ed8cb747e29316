"""What the pages of a PDF draw, and what that draws in turn, found without interpreting any of it."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

#: The table of resources in which each operator looks up its name.
TABLES = {"Do": "/XObject", "sh": "/Shading", "Tf": "/Font", "gs": "/ExtGState", "scn": "/Pattern", "SCN": "/Pattern"}
_USE = re.compile(rb"(/[^\s\0/\[\]()<>{}%]*+)(?:[\s\0]|%[^\r\n]*+)++(?:[-+.\d]++\s*+)?(Do|sh|Tf|gs|scn|SCN)\b")


class Use(NamedTuple):
    table: str
    name: pikepdf.Object
    times: int


def entry(holder: Any, *keys: Any) -> Any:
    """``holder[first][second]...``, or ``None`` where a damaged file has something else on the way."""
    for key in keys:
        holder = holder.get(key) if isinstance(holder, Dictionary | Stream) and isinstance(key, str | Name) else None
    return holder


def items(array: Any) -> list[Any]:
    return list(array) if isinstance(array, Array) else []


def streams(table: Any) -> list[tuple[Any, str]]:
    """The holder and the key of each stream in a dictionary."""
    return [(table, key) for key, value in table.items() if isinstance(value, Stream)] if _is_table(table) else []


def _is_table(value: Any) -> bool:
    return isinstance(value, Dictionary)


def annotations(page: Any) -> list[Any]:
    return [annotation for annotation in items(entry(page, "/Annots")) if _is_table(annotation)]


def appearances(annotation: Any) -> list[tuple[Any, str]]:
    """The holder and the key of each form of an annotation. It may have one for each state, and a button has icons."""
    looks = entry(annotation, "/AP")
    tables = (looks, *(entry(looks, key) for key in ("/N", "/R", "/D")), entry(annotation, "/MK"))
    return [place for table in tables for place in streams(table)]


def contents(page: Any) -> list[Any]:
    found = entry(page, "/Contents")
    return [stream for stream in items(found) or [found] if isinstance(stream, Stream)]


def content_of(stream: Any) -> bytes:
    """Empty, if it cannot be unpacked."""
    with suppress(pikepdf.PdfError, RuntimeError):
        return bytes(stream.read_bytes())
    return b""


def uses(content: bytes) -> Iterator[Use]:
    """The resources that some instructions name. Text that reads like an instruction counts as one."""
    for (name, operator), times in Counter(_USE.findall(content)).items():
        with suppress(pikepdf.PdfError):
            yield Use(TABLES[operator.decode()], pikepdf.Object.parse(name), times)
