"""Mapping the content streams of a PDF, and all that they draw.

Soft masks are never entered, since their colours stand for opacity.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Dictionary, Matrix, Name, Rectangle, Stream

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.paint import Area
from cvdtorch.io.vector.pdf_brush import Brush
from cvdtorch.io.vector.pdf_images import repaint_image
from cvdtorch.io.vector.pdf_inks import COLOR_OPERATORS, Ink, numbers, set_color, update
from cvdtorch.io.vector.pdf_shadings import repaint_shading
from cvdtorch.io.vector.pdf_tree import TABLES, entry, items, streams

_DAMAGE = (pikepdf.PdfError, AttributeError, IndexError, KeyError, TypeError, ValueError)
_WITHIN = 0.9  # of an image's area: so much of it in a spared area makes it the photograph that was read there


class Painter:
    """``inks`` are those of fill and of stroke. A ``place`` maps user space to shares of the page, from its top left,
    and is ``None`` where it does not matter."""

    def __init__(self, pdf: pikepdf.Pdf, brush: Brush) -> None:
        self.pdf, self.brush, self.notes = pdf, brush, brush.paint.notes
        self.seen: set[tuple[int, int]] = set()
        self.spared: Sequence[Area] = ()

    def first_visit(self, holder: Any, key: Any) -> bool:
        """Whether ``holder[key]`` exists and has not been met. What is shared must be mapped only once."""
        if not isinstance(entry(holder, key), Dictionary | Stream):
            return False
        if not holder[key].is_indirect:
            holder[key] = self.pdf.make_indirect(holder[key])
        known = holder[key].objgen in self.seen
        self.seen.add(holder[key].objgen)
        return not known

    def page(self, page: pikepdf.Page, spared: Sequence[Area]) -> None:
        """Images in the ``spared`` areas stay as they are."""
        self.spared, place = spared, _place_of(page) if spared else None
        if content := self.content(page, page.obj.get(Name.Resources), [Ink(), Ink()], place):
            page.obj.Contents = self.pdf.make_stream(content)
        self._blend_in_gray(page.obj)

    def stream(self, stream: Any, resources: Any, inks: list[Ink], place: Matrix | None = None) -> None:
        if content := self.content(stream, stream.get(Name.Resources, resources), inks, place):
            stream.write(content)
        self._blend_in_gray(stream)

    def content(self, source: Any, resources: Any, inks: list[Ink], place: Matrix | None = None) -> bytes | None:
        """The instructions with their colours mapped, or ``None`` if they stay."""
        resources = resources if isinstance(resources, Dictionary) else Dictionary()
        saved, output = [], update(inks, self.brush)
        changed = bool(output)
        for instruction in self._parsed(source):
            operator, kept, added = str(instruction.operator), True, []
            if operator == "q":
                saved.append((list(inks), place))
            elif operator == "Q" and saved:
                inks, place = saved.pop()
            elif operator == "cm" and place is not None:
                place = _moved(place, instruction.operands)
            elif operator in COLOR_OPERATORS:
                added = set_color(instruction, resources, inks, self.brush)
                kept = not added
            elif operator == "INLINE IMAGE" and not {"/IM", "/ImageMask"} & set(instruction.operands[0].obj.keys()):
                self.notes.append("an inline image in a pattern, a glyph or an annotation is left unmapped")
            if operator in TABLES and len(operands := instruction.operands):
                added += self._use(operator, operands[0 if operator == "Tf" else -1], resources, inks, place)
            output += [instruction] * kept + added
            changed |= bool(added)
        return pikepdf.unparse_content_stream(output) if changed else None

    def _parsed(self, source: Any) -> list[Any]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of operands at the very end, which no viewer uses
            try:
                return pikepdf.parse_content_stream(source)
            except _DAMAGE:
                self.notes.append("some instructions in it are too damaged to be read, and are left unmapped")
                return []

    def _blend_in_gray(self, holder: Any) -> None:
        """A group that blends in RGB would turn its grays into all four inks."""
        if self.brush.channels == 1 and entry(holder, "/Group", "/CS") is not None:
            holder.Group = Dictionary({**holder.Group, "/CS": self.brush.space()})

    def _use(self, operator: str, name: Any, resources: Any, inks: list[Ink], place: Matrix | None) -> list[Any]:
        """Map the resource that an instruction names. Returns what must follow the instruction."""
        table = resources.get(TABLES[operator])
        if not isinstance(name, Name):
            return []
        if operator == "gs":
            for stroke, key in enumerate(("/ca", "/CA")):
                if alpha := numbers([entry(table, name, key)]):
                    inks[stroke] = replace(inks[stroke], alpha=min(max(alpha[0], 0.0), 1.0))
            return update(inks, self.brush)
        if entry(table, name, "/Subtype") == Name.Image and self._is_spared(place):
            return []
        if self.first_visit(table, name):
            try:
                self._resource(operator, table[name], resources, inks, place)
            except TooLarge:
                raise
            except _DAMAGE:
                self.notes.append("a damaged image, shading or form in it is left unmapped")
        return []

    def _resource(self, operator: str, target: Any, resources: Any, inks: list[Ink], place: Matrix | None) -> None:
        opacity, inherited = inks[operator == "SCN"].opacity, [ink.inherited() for ink in inks]
        if operator == "sh":
            repaint_shading(_with_space(target, resources), opacity, self.brush)
        elif operator == "Tf":
            for glyphs, key in streams(target.get(Name.CharProcs)):
                if self.first_visit(glyphs, key):
                    self.stream(glyphs[key], target.get(Name.Resources, resources), list(inherited))
        elif operator != "Do" and isinstance(target, Stream):
            self.stream(target, resources, [Ink(group=opacity)] * 2)
        elif operator != "Do" and self.first_visit(target, Name.Shading):
            repaint_shading(_with_space(target.Shading, resources), opacity, self.brush)
        elif target.get(Name.Subtype) == Name.Image:
            repaint_image(_with_space(target, resources), opacity, self.brush)
        elif target.get(Name.Subtype) == Name.Form:
            if Name.Group in target:
                inherited = [replace(ink, alpha=1.0, group=opacity) for ink in inherited]
            within = None if place is None else _moved(place, items(target.get(Name.Matrix)))
            self.stream(target, resources, inherited, within)

    def _is_spared(self, place: Matrix | None) -> bool:
        if place is None:
            return False
        box = place.transform(Rectangle(0, 0, 1, 1))
        areas = np.array(self.spared)
        sides = np.minimum(areas[:, 2:], box.upper_right) - np.maximum(areas[:, :2], box.lower_left)
        return bool(sides.clip(0).prod(1).max() > _WITHIN * box.width * box.height)


def _moved(place: Matrix, operands: Any) -> Matrix:
    values = numbers(operands)
    return Matrix(*values) @ place if values and len(values) == 6 else place


def _place_of(page: pikepdf.Page) -> Matrix | None:
    try:
        box, turn = Rectangle(page.cropbox) & Rectangle(page.mediabox), int(page.obj.get(Name.Rotate, 0))
        centred = Matrix(1 / box.width, 0, 0, -1 / box.height, -box.llx / box.width - 0.5, box.lly / box.height + 0.5)
    except (*_DAMAGE, ZeroDivisionError):
        return None
    return centred @ Matrix().rotated(turn) @ Matrix().translated(0.5, 0.5)


def _with_space(target: Any, resources: Any) -> Any:
    """An image that was inline may name its colour space among the resources."""
    if isinstance(name := target.get(Name.ColorSpace), Name) and (space := entry(resources, "/ColorSpace", name)):
        target.ColorSpace = space
    return target
