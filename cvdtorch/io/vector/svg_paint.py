"""Mapping the colours of an SVG file in place: attributes, CSS, gradients, animations and embedded images."""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any

from lxml import etree

from cvdtorch.io.images import format_of
from cvdtorch.io.vector import vector_kind
from cvdtorch.io.vector.css.html import HTML_COLORS, XHTML, html_color
from cvdtorch.io.vector.css.numbers import share
from cvdtorch.io.vector.css.repaint import OPACITIES, Repainter, alphas_of
from cvdtorch.io.vector.paint import BLACK, Paint
from cvdtorch.io.vector.svg_gradients import stops_between
from cvdtorch.io.vector.svg_images import repainted_image
from cvdtorch.io.vector.svg_pins import pin_colors
from cvdtorch.io.vector.svg_size import cascade_of
from cvdtorch.io.vector.svg_tree import (
    DEFINITIONS,
    IMAGES,
    embed,
    embedded,
    ids_of,
    links,
    name_of,
    outside_styles,
    parse,
    referred,
    serialise,
    sheet_of,
)

_COLOR_ATTRIBUTES = ("fill", "stroke", "color", "stop-color", "flood-color", "lighting-color", "solid-color", "filter")
Opacity = dict[str, float]  # of fill, stroke and stop, and of all the groups round an element


def repaint(data: bytes, paint: Paint, nesting: int = 0) -> bytes:
    root = parse(data, nesting)
    _Painter(root, paint, nesting).run()
    return serialise(root)


class _Painter:
    def __init__(self, root: Any, paint: Paint, nesting: int) -> None:
        self.root, self.paint, self.nesting, self.cascade = root, paint, nesting, cascade_of(root, [])
        self.styles = self.cascade.styles()
        self.css, self.masks = Repainter(paint, self.cascade.font_variables), self._parts_of_masks()

    def run(self) -> None:
        root, paint = self.root, self.paint
        paint.notes += ["its style sheet is another file, and is left unmapped"] * outside_styles(root)
        gradients = [g for g in root.iter("{*}linearGradient", "{*}radialGradient") if g not in self.masks]
        stops = ([(stop, self.styles[stop]) for stop in gradient.iterchildren("{*}stop")] for gradient in gradients)
        new_stops = [pair for own in stops for pair in stops_between(own, paint.colors)]
        uses: dict[str, Opacity] = {}
        for element, opacity in self._opacities({}):
            for key, own in OPACITIES.items():
                for name in referred(self.styles[element].own.get(key, "")):
                    uses.setdefault(name, {"opacity": opacity[own] * opacity["opacity"]})
            for link in links(element):
                uses.setdefault(element.get(link)[1:], opacity)
        alphas = {}
        for element, opacity in self._opacities(uses):
            alphas[element] = alphas_of(opacity)
            self._element(element, alphas[element], opacity["opacity"])
        supplied = paint.color(BLACK) != BLACK or root.find(f".//{XHTML}*") is not None  # colours that nothing names
        if supplied or self.masks or self.css.met_derived or self.css.met_attributes:
            pin_colors(self.cascade, cascade_of(root, []), self.css, alphas, self.masks)
        for stop, attributes in new_stops:
            stop.addprevious(stop.makeelement(stop.tag, attributes))
        if self.css.changed and (editor := _editor_with_a_copy(root)):
            paint.notes.append(f"{editor}'s own copy of the drawing, which it opens for editing, keeps the old colours")

    def _opacities(self, uses: dict[str, Opacity]) -> Iterator[tuple[Any, Opacity]]:
        """Each element and its opacity. A definition has that of the first of its ``uses``."""
        known: dict[Any, Opacity] = {}
        for element, style in self.styles.items():
            inherited = known.get(parent := element.getparent(), {})
            if parent is not None and (name_of(element) == "pattern" or name_of(parent) == "defs"):
                inherited = uses.get(element.get("id"), inherited) if "Gradient" not in element.tag else {}
            known[element] = {key: share(style.own.get(key), inherited.get(key, 1.0)) for key in OPACITIES.values()}
            known[element]["opacity"] = inherited.get("opacity", 1.0) * share(style.own.get("opacity"))
            yield element, known[element]

    def _element(self, element: Any, alphas: dict[str, float], opacity: float) -> None:
        name, is_html = name_of(element), element.tag.startswith(XHTML)
        if name == "style":
            element.text, element[:] = self.css.block(sheet_of(element)), []
        elif name == "script":
            self.paint.notes.append("any colours that its script sets are left unmapped")
        elif element not in self.masks:
            for key, value in element.items():
                if is_html and key in HTML_COLORS:
                    element.set(key, self.css.value(html_color(value)))
                elif key in _COLOR_ATTRIBUTES:
                    element.set(key, self.css.value(value, alphas.get(key, 1.0)))
                elif key in ("from", "to", "values") and element.get("attributeName") in _COLOR_ATTRIBUTES:
                    element.set(key, self.css.value(value))
                elif key == "style":
                    element.set(key, self.css.block(value, alphas))
            for link in links(element) if name in (*IMAGES, "use") else ["src"] * (is_html and name == "img"):
                if not element.get(link, "#").startswith("#"):
                    element.set(link, self._image(element.get(link), opacity))

    def _image(self, url: str, alpha: float) -> str:
        if (content := embedded(url)) is None:
            self.paint.notes.append(f"what it links to is left unmapped: {url:.80}")
        elif (kind := format_of(BytesIO(content))) and kind.name != "TIFF":
            return repainted_image(content, self.paint, alpha) or url
        elif not kind and vector_kind(content) == "SVG":
            return embed(repaint(content, self.paint, self.nesting + 1), "svg+xml")
        else:
            self.paint.notes.append("an image in it is of a kind that browsers do not show, and is left unmapped")
        return url

    def _parts_of_masks(self) -> set[Any]:
        """Masks and what only they refer to. Their colours stand for opacity, and so must stay."""
        masks = list(self.root.iter("{*}mask"))
        by_id = ids_of(self.root) if masks else {}

        def reached(waiting: list[Any], found: set[Any], passed: tuple[str, ...]) -> set[Any]:
            while waiting:
                if (element := waiting.pop()) not in found:
                    found.add(element)
                    names = [element.get(link)[1:] for link in links(element)]
                    names += referred(" ".join(self.styles[element].own.values()))
                    waiting += [by_id[name] for name in names if name in by_id and name_of(by_id[name]) != "mask"]
                    waiting += [child for child in element.iterchildren(etree.Element) if name_of(child) not in passed]
            return found

        drawn = reached([self.root], set(), DEFINITIONS) if masks else set()
        return reached(masks, set(), ()) - drawn


def _editor_with_a_copy(root: Any) -> str | None:
    if re.match(r"\s*(<|%3C)mx", root.get("content", "")):
        return "draw.io"
    return "Illustrator" if next(root.iter("{*}pgf", "{*}aipgf"), None) is not None else None
