"""Mapping the colours of a PDF: its content streams, and all that they draw.

Soft masks are never entered, since their colours stand for opacity.
"""

from dataclasses import dataclass, replace
from io import BytesIO
from typing import Any

import numpy as np
import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Name, Operator

from cvdtorch.io.vector.paint import BLACK, Paint, Rgb
from cvdtorch.io.vector.pdf_images import repaint_image
from cvdtorch.io.vector.pdf_probe import Probe, family
from cvdtorch.io.vector.pdf_shadings import repaint_shading

_DEVICE_OPERATORS = {"g": Name.DeviceGray, "rg": Name.DeviceRGB, "k": Name.DeviceCMYK}
_DEVICE_SPACES = {1: Name.DeviceGray, 3: Name.DeviceRGB, 4: Name.DeviceCMYK}
_FILLS = (*_DEVICE_OPERATORS, "cs", "sc", "scn")
_STROKES = tuple(name.upper() for name in _FILLS)
_RGB_PATTERN = Name("/MappedPattern")


def repaint(data: bytes, paint: Paint) -> bytes:
    with pikepdf.open(BytesIO(data)) as pdf:
        painter, buffer = _Painter(pdf, paint), BytesIO()
        for page in pdf.pages:
            painter.page(page)
        if int(pdf.Root.get(Name.AcroForm, Dictionary()).get(Name.SigFlags, 0)) & 1:
            paint.notes.append("its digital signatures no longer hold")
        pdf.save(
            buffer,
            object_stream_mode=pikepdf.ObjectStreamMode.generate,
            fix_metadata_version=False,
            encryption=pdf.is_encrypted,
            deterministic_id=not pdf.is_encrypted,
        )
    return buffer.getvalue()


@dataclass(frozen=True)
class _Ink:
    """The graphics state of filling, or of stroking."""

    space: Any = Name.DeviceGray
    rgb: Rgb | None = BLACK  #: as the input has it. ``None`` for a pattern, or for a colour that a form inherits
    shown: Rgb | None = BLACK  #: as the output has it so far
    alpha: float = 1.0
    group: float = 1.0  #: the opacity of the groups that this lies in

    @property
    def opacity(self) -> float:
        return self.alpha * self.group


def _instruction(name: str, stroke: bool, *operands: Any) -> Any:
    operands = tuple(round(operand, 4) if isinstance(operand, float) else operand for operand in operands)
    return ContentStreamInstruction(operands, Operator(name.upper() if stroke else name))


def _lookup(resources: Any, kind: str, name: Any) -> Any:
    table = resources.get(kind)
    return table.get(name) if isinstance(table, Dictionary) else None


class _Painter:
    def __init__(self, pdf: pikepdf.Pdf, paint: Paint) -> None:
        self.pdf, self.paint, self.probe = pdf, paint, Probe(pdf, paint.max_pixels)
        self.seen: set[tuple[int, int]] = set()
        self.colors: dict[tuple[bytes, Rgb], Rgb] = {}

    def _first_visit(self, holder: Any, key: Any) -> bool:
        """Whether ``holder[key]`` exists and has not been met. What is shared must be mapped only once."""
        if not isinstance(holder, Dictionary) or not isinstance(holder.get(key), Dictionary | pikepdf.Stream):
            return False
        if not holder[key].is_indirect:
            holder[key] = self.pdf.make_indirect(holder[key])
        known = holder[key].objgen in self.seen
        self.seen.add(holder[key].objgen)
        return not known

    def page(self, page: pikepdf.Page) -> None:
        page.externalize_inline_images(0)
        resources = page.obj.get(Name.Resources, Dictionary())
        if Name.Contents in page.obj and (content := self._content(page, resources, [_Ink(), _Ink()])):
            page.obj.Contents = self.pdf.make_stream(content)
        if Name.Thumb in page.obj:
            del page.obj.Thumb
        annotations = page.obj.get(Name.Annots, ())
        for annotation in (entry for entry in annotations if isinstance(entry, Dictionary)):
            if not annotation.is_indirect or annotation.objgen not in self.seen:
                self.seen.add(annotation.objgen)
                self._annotation(annotation, resources)

    def _annotation(self, annotation: Any, resources: Any) -> None:
        for key in ("/C", "/IC"):
            if len(values := annotation.get(key, ())) in _DEVICE_SPACES:
                rgb = self._rgb(_DEVICE_SPACES[len(values)], values)
                annotation[key] = [round(part, 4) for part in self.paint.color(rgb)]
        # An appearance is a form, or a table of them with one for each state.
        appearances = annotation.get(Name.AP, Dictionary())
        for table in (appearances, *(entry for _, entry in appearances.items() if isinstance(entry, Dictionary))):
            for key, form in table.items():
                if isinstance(form, pikepdf.Stream) and self._first_visit(table, key):
                    self._stream(form, resources, [_Ink(), _Ink()])

    def _stream(self, stream: Any, resources: Any, inks: list[_Ink]) -> None:
        if content := self._content(stream, stream.get(Name.Resources, resources), inks):
            stream.write(content)

    def _content(self, source: Any, resources: Any, inks: list[_Ink]) -> bytes | None:
        """The instructions with their colours mapped, or ``None`` if they stay. ``inks`` are for fill and stroke."""
        saved, output = [], self._update(inks)
        changed = bool(output)
        for instruction in pikepdf.parse_content_stream(source):
            name, kept, added = str(instruction.operator), True, []
            if name == "q":
                saved.append(list(inks))
            elif name == "Q" and saved:
                inks = saved.pop()
            elif name in _FILLS or name in _STROKES:
                added = self._set_color(name, list(instruction.operands), resources, inks)
                kept = not added
            elif name in ("gs", "Do", "sh", "Tf") and len(instruction.operands):
                added = self._use(name, instruction.operands[0], resources, inks)
            elif name == "INLINE IMAGE" and not {"/IM", "/ImageMask"} & set(instruction.operands[0].obj.keys()):
                self.paint.notes.append("an inline image in a pattern, a glyph or an annotation is left unmapped")
            output += [instruction] * kept + added
            changed |= bool(added)
        return pikepdf.unparse_content_stream(output) if changed else None

    def _update(self, inks: list[_Ink]) -> list[Any]:
        """Instructions that bring the output's colours up to date, as after a change of opacity."""
        added = []
        for stroke, ink in enumerate(inks):
            if ink.rgb and (wanted := self.paint.color(ink.rgb, ink.opacity)) != ink.shown:
                inks[stroke] = replace(ink, shown=wanted)
                added.append(_instruction("rg", bool(stroke), *wanted))
        return added

    def _rgb(self, space: Any, operands: Any) -> Rgb:
        key = space.unparse(), tuple(map(float, operands))
        if key not in self.colors:
            self.colors[key] = tuple(self.probe.colors(space, np.array([key[1]]))[0].tolist())
        return self.colors[key]

    def _set_color(self, name: str, operands: list[Any], resources: Any, inks: list[_Ink]) -> list[Any]:
        """What replaces an instruction that sets a colour or its space. Nothing, if it may stay."""
        stroke, name = name.isupper(), name.lower()
        space = _DEVICE_OPERATORS.get(name, inks[stroke].space)
        if name == "cs" and operands:
            space, operands = _lookup(resources, "/ColorSpace", operands[0]) or operands[0], []
        inks[stroke] = ink = replace(inks[stroke], space=space, rgb=None, shown=None)
        if family(space) == "/Pattern":
            return self._set_pattern(operands, stroke, resources, ink) if operands else []
        if family(space) == "/Separation" and space[1] == Name("/None"):  # an ink that leaves no mark
            return []
        if name == "cs" and family(space) in ("/Separation", "/DeviceN"):  # inks start at full strength
            operands = [1] * (len(space[1]) if family(space) == "/DeviceN" else 1)
        rgb = self._rgb(space, operands)
        # An unchanged colour keeps its instruction, so black text stays on the black plate.
        inks[stroke] = replace(ink, rgb=rgb, shown=rgb if name in _DEVICE_OPERATORS else None)
        return self._update(inks)

    def _set_pattern(self, operands: list[Any], stroke: bool, resources: Any, ink: _Ink) -> list[Any]:
        *values, name = operands
        if values:  # a pattern without colours of its own
            resources.ColorSpace = resources.get(Name.ColorSpace, Dictionary())
            resources.ColorSpace[_RGB_PATTERN] = [Name.Pattern, Name.DeviceRGB]
            rgb = self.paint.color(self._rgb(ink.space[1], values), ink.opacity)
            return [_instruction("cs", stroke, _RGB_PATTERN), _instruction("scn", stroke, *rgb, name)]
        if self._first_visit(resources.get(Name.Pattern), name):
            pattern = resources.Pattern[name]
            if isinstance(pattern, pikepdf.Stream):
                self._stream(pattern, resources, [_Ink(group=ink.opacity)] * 2)
            elif self._first_visit(pattern, Name.Shading):
                self._shading(pattern.Shading, resources, ink)
        return []

    def _shading(self, shading: Any, resources: Any, ink: _Ink) -> None:
        _resolve_space(shading, resources)
        repaint_shading(shading, ink.opacity, self.paint, self.probe)

    def _use(self, operator: str, name: Any, resources: Any, inks: list[_Ink]) -> list[Any]:
        """Map the resource that an instruction names. Returns what must follow the instruction."""
        if operator == "gs":
            state = _lookup(resources, "/ExtGState", name) or {}
            for stroke, key in enumerate(("/ca", "/CA")):
                inks[stroke] = replace(inks[stroke], alpha=float(state.get(key, inks[stroke].alpha)))
            return self._update(inks)
        table = resources.get({"Do": "/XObject", "sh": "/Shading", "Tf": "/Font"}[operator])
        if not self._first_visit(table, name):
            return []
        target, inherited = table[name], [replace(ink, rgb=None, shown=None) for ink in inks]
        if operator == "sh":
            self._shading(target, resources, inks[0])
        elif operator == "Tf":
            for key, glyph in target.get(Name.CharProcs, {}).items():
                if self._first_visit(target.CharProcs, key):
                    self._stream(glyph, target.get(Name.Resources, resources), list(inherited))
        elif target.get(Name.Subtype) == Name.Image:
            _resolve_space(target, resources)
            repaint_image(target, inks[0].opacity, self.paint, self.probe)
        elif target.get(Name.Subtype) == Name.Form:
            if Name.Group in target:
                inherited = [replace(ink, alpha=1.0, group=inks[0].opacity) for ink in inherited]
            self._stream(target, resources, inherited)
        return []


def _resolve_space(target: Any, resources: Any) -> None:
    """An image that was inline may name its colour space among the resources."""
    if isinstance(space := target.get(Name.ColorSpace), Name):
        target.ColorSpace = _lookup(resources, "/ColorSpace", space) or space
