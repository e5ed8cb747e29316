"""Mapping annotations and form fields: how they look now, and the colours from which a viewer draws them afresh."""

import re
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

from cvdtorch.io.vector.pdf_brush import DEVICE_SPACES, Brush
from cvdtorch.io.vector.pdf_content import Painter
from cvdtorch.io.vector.pdf_inks import Ink, numbers
from cvdtorch.io.vector.pdf_tree import annotations, appearances, entry, items

_CSS_COLOR = re.compile(r"(color\s*:\s*#)([0-9a-fA-F]{6})\b")
_MOST_ANCESTORS = 32  # of a field, whose parents may run in a circle


def repaint_annotations(page: Any, painter: Painter) -> None:
    for annotation in annotations(page):
        if not _is_new(annotation, painter):
            continue
        _repaint_arrays(annotation, ("/C", "/IC"), painter.brush)
        if isinstance(look := annotation.get(Name.MK), Dictionary):
            annotation.MK = copy(look)  # it may be shared
            _repaint_arrays(annotation.MK, ("/BC", "/BG"), painter.brush)
        _repaint_text(annotation, painter)
        for holder, key in appearances(annotation):
            if painter.first_visit(holder, key):
                painter.stream(holder[key], page.get(Name.Resources), [Ink(), Ink()])


def repaint_defaults(pdf: pikepdf.Pdf, painter: Painter) -> None:
    """What fields inherit, from their parents and from the form."""
    if isinstance(form := pdf.Root.get(Name.AcroForm), Dictionary):
        for holder in (form, *fields(pdf)):
            if _is_new(holder, painter):
                _repaint_text(holder, painter)


def hand_down_defaults(pdf: pikepdf.Pdf, page: Any) -> None:
    """Give a page's fields the text colours that they inherit, so that those can have the page's map."""
    for widget in (annotation for annotation in annotations(page) if annotation.get(Name.Subtype) == Name.Widget):
        parents = (entry(widget, *["/Parent"] * count, "/DA") for count in range(_MOST_ANCESTORS))
        for text in (*parents, entry(pdf.Root, "/AcroForm", "/DA")):
            if text is not None:
                widget.DA = text
                break


def fields(pdf: pikepdf.Pdf) -> Iterator[Any]:
    waiting, seen = items(entry(pdf.Root, "/AcroForm", "/Fields")), set()
    while waiting:
        if isinstance(field := waiting.pop(), Dictionary) and not (field.is_indirect and field.objgen in seen):
            seen.add(field.objgen)
            waiting += items(field.get(Name.Kids))
            yield field


def _is_new(holder: Any, painter: Painter) -> bool:
    new = not holder.is_indirect or holder.objgen not in painter.seen
    painter.seen.add(holder.objgen)
    return new


def _repaint_arrays(holder: Any, keys: tuple[str, ...], brush: Brush) -> None:
    for key in keys:
        values = numbers(items(holder.get(key))) or ()
        if len(values) in DEVICE_SPACES and (color := brush.color(DEVICE_SPACES[len(values)], values)):
            holder[key] = list(color)


def _repaint_text(holder: Any, painter: Painter) -> None:
    """Its default appearance is a few instructions, and rich text has CSS."""

    def mapped(match: re.Match[str]) -> str:
        color = painter.brush.paint.color(tuple(level / 255 for level in bytes.fromhex(match[2])))
        return match[1] + np.rint(255 * np.array(color)).astype(np.uint8).tobytes().hex()

    if isinstance(text := holder.get(Name.DA), pikepdf.String):
        content = painter.content(painter.pdf.make_stream(bytes(text)), None, [Ink(), Ink()])
        holder.DA = pikepdf.String(content.replace(b"\n", b" ")) if content else text
    for key in ("/DS", "/RC", "/RV"):
        if isinstance(text := holder.get(key), pikepdf.String) and _CSS_COLOR.search(str(text)):
            holder[key] = _CSS_COLOR.sub(mapped, str(text))
