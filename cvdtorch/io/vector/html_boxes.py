"""The HTML in a ``foreignObject`` as boxes and words, with the widths that they ask for."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.css.cascade import Cascade, Style
from cvdtorch.io.vector.css.html import XHTML
from cvdtorch.io.vector.css.properties import SIDES
from cvdtorch.io.vector.svg_attributes import generic_family
from cvdtorch.io.vector.svg_tree import SVG, name_of

_DEEPEST = 48
# Widths in ems, about those of Helvetica. Any other letter has the last, and a capital the one before.
_WIDTHS = dict.fromkeys(" \xa0ijlftI.,:;!|'/\\[]", 0.26) | dict.fromkeys('r()-"*', 0.34) | dict.fromkeys("mwMW@%", 0.83)
_CAPITAL, _LETTER, _MONOSPACE, _SERIF, _BOLD = 0.68, 0.54, 0.6, 0.9, 1.07
_UNDRAWN = ("svg", "math", "canvas", "video", "iframe", "object", "embed", "input", "select", "textarea")
_BORDERS = {"thin": 1.0, "medium": 3.0, "thick": 5.0}


@dataclass
class Word:
    """Also a space, or ``"\\n"``. ``ground`` is the style of the inline element whose background it has."""

    text: str
    style: Style
    ground: Style | None

    @cached_property
    def width(self) -> float:
        family, weight = generic_family(self.style.get("font-family")), self.style.get("font-weight")
        if family == "monospace":
            return _MONOSPACE * len(self.text) * self.style.font_size
        ems = sum(_WIDTHS.get(letter) or _width_of(letter) for letter in self.text.strip("\n"))
        ems *= _SERIF if family == "serif" else 1
        return ems * self.style.font_size * (_BOLD if re.match("bold|[6-9]", weight) else 1)


def _width_of(letter: str) -> float:
    return 1 if unicodedata.east_asian_width(letter) in "WF" else _CAPITAL if letter.isupper() else _LETTER


@dataclass(eq=False)
class Box:
    element: Any
    style: Style
    children: list["Box | Word"] = field(default_factory=list)

    @cached_property
    def display(self) -> str:
        display = self.style.get("display", "inline")
        if display == "inline" and any(isinstance(child, Box) and not child.in_line for child in self.children):
            return "block"
        return "inline-block" if display == "block" and self.style.get("float", "none") != "none" else display

    @property
    def in_line(self) -> bool:
        return self.display.startswith("inline")

    @property
    def is_row(self) -> bool:
        across = self.display.endswith("flex") and "column" not in self.style.get("flex-direction")
        return across or self.display == "table-row"

    @property
    def wraps(self) -> bool:
        return self.style.get("white-space") not in ("nowrap", "pre")

    @property
    def is_absolute(self) -> bool:
        return self.style.get("position") in ("absolute", "fixed")

    def sides(self, name: str, whole: float = 0) -> list[float]:
        """The margin or the padding, clockwise from the top."""
        return [self.style.length(f"{name}-{side}", whole) or 0 for side in SIDES]

    @cached_property
    def border(self) -> list[float]:
        def width(name: str) -> float:
            if self.style.get(f"{name}-style", "none") in ("none", "hidden"):
                return 0
            return _BORDERS.get(self.style.get(f"{name}-width", "medium")) or self.style.length(f"{name}-width") or 0

        return [width(f"border-{side}") for side in SIDES]

    def edges(self, whole: float = 0) -> list[float]:
        """Border and padding."""
        return [border + padding for border, padding in zip(self.border, self.sides("padding", whole), strict=True)]

    def stated(self, name: str, whole: float | None) -> float | None:
        """A width or a height, with the edges."""
        size = self.style.length(name, whole)
        if size is None or self.style.get("box-sizing") == "border-box" or self.display.endswith("table"):
            return size
        return size + sum(self.edges(whole or 0)[name.endswith("width") :: 2])

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Its width, with its margins, if it is wrapped as much and as little as it can be."""
        margins = sum(self.sides("margin")[1::2])
        if (width := self.stated("width", None)) is not None:
            return width + margins, width + margins
        least = most = line = 0.0
        for child in self.children:
            if isinstance(child, Box) and child.is_absolute:
                continue
            low, high = child.extent if isinstance(child, Box) else (child.width, child.width)
            breaks = not (self.is_row or child.in_line) if isinstance(child, Box) else child.text == "\n"
            line = 0 if breaks else line + high
            least = least + low if self.is_row else max(least, low if self.wraps else max(low, line))
            most = max(most, line, high)
        around = margins + sum(self.edges()[1::2])
        return least + around, most + around


def box_of(element: Any, style: Style, cascade: Cascade, notes: list[str], depth: int = 0) -> Box:
    if depth > _DEEPEST:
        raise TooLarge(f"its HTML is nested more than {_DEEPEST} deep")
    box = Box(element, style, _words(element.text, style))
    if "grid" in style.get("display") or style.get("background-image", "none") != "none":
        notes.append("the grids and background images of its HTML are not part of the rendering")
    for child in element:
        # A browser draws nothing for HTML's names in the namespace of SVG.
        if isinstance(child.tag, str) and (child.tag.startswith(XHTML) or child.tag == f"{SVG}svg"):
            own = cascade.style(child, style)
            if own.get("display") != "none":
                box.children += _parts(
                    box_of(child, own, cascade, notes, depth + 1), "flex" in style.get("display"), notes
                )
        box.children += _words(child.tail, style)
    return box


def _parts(box: Box, is_item: bool, notes: list[str]) -> list[Box | Word]:
    """What a box adds to its parent. Plain inline text joins the parent's lines, and rows leave their group."""
    tag, style = name_of(box.element), box.style
    if tag in _UNDRAWN or (tag == "img" and not (style.length("width", 1) and style.length("height", 1))):
        notes.append(f"an <{tag}> in its HTML is not part of the rendering")
        return []
    if tag == "br":
        return [Word("\n", style, None)]
    if box.display.endswith(("group", "contents")):
        return box.children
    if is_item or box.display != "inline" or any(box.edges()) or box.is_absolute or "opacity" in style.own:
        return [box]
    for child in box.children:
        if isinstance(child, Word) and "background-color" in style.own:
            child.ground = child.ground or style
    return box.children


def _words(text: str | None, style: Style) -> list[Box | Word]:
    if not style.get("white-space").startswith("pre"):
        text = re.sub(r"[ \t\r\n]+", " ", text or "")
    return [Word(word, style, None) for word in re.findall(r"[ \n]|[^ \n]+", text or "")]
