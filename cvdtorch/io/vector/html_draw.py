"""The HTML in a ``foreignObject`` as SVG's own shapes and text, which resvg can draw."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

from lxml import etree

from cvdtorch.io.vector.css.cascade import Style
from cvdtorch.io.vector.css.conditions import Size
from cvdtorch.io.vector.css.numbers import lengths, number_in, share
from cvdtorch.io.vector.css.properties import SIDES
from cvdtorch.io.vector.html_boxes import Box, Word
from cvdtorch.io.vector.html_layout import ASCENT, DESCENT, Laid, lay_out
from cvdtorch.io.vector.svg_attributes import generic_family
from cvdtorch.io.vector.svg_tree import SVG, name_of

# HTML takes none of these from the SVG round it.
_RESET = {"stroke": "none", "fill-opacity": "1", "text-anchor": "start", "dominant-baseline": "auto"}
# Mermaid cuts each frame to its label. One that is estimated to be up to so much wider is squeezed, and not clipped.
_SQUEEZE = 1.2
_FONT = ("font-weight", "font-style", "visibility")


def draw_html(group: Any, box: Box, viewport: Size, image: Callable[[str], str]) -> None:
    """Fill a ``group`` that has the attributes of the foreign object. ``image`` makes a URL fit for resvg."""
    style = box.style
    x, y, width, height = (
        number_in(group.attrib.pop(name, ""), lengths(style.font_size, whole)) or 0.0
        for name, whole in zip(("x", "y", "width", "height"), viewport * 2, strict=True)
    )
    if width > 0 and height > 0:
        own = {name: style.own[name] for name in ("background-color",) if name in style.own}
        frame = Box(box.element, style.bare(own | {"height": str(height)}), box.children)
        if style.get("overflow", "hidden") != "visible":
            group, x, y = _add(group, "svg", x=x, y=y, width=width, height=height, preserveAspectRatio="none"), 0, 0
            width = frame.extent[0] if width < frame.extent[0] < _SQUEEZE * width else width
            group.set("viewBox", f"0 0 {width} {height}")
        _draw(etree.SubElement(group, f"{SVG}g", _RESET), lay_out(frame, width, None), x, y, image)


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    return etree.SubElement(parent, SVG + tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()})


def _draw(parent: Any, laid: Laid, x: float, y: float, image: Callable[[str], str]) -> None:
    style, width, height = laid.box.style, laid.width, laid.height
    if "opacity" in style.own:
        parent = _add(parent, "g", opacity=share(style.own["opacity"]))
    if style.get("visibility") == "visible" and width > 0 and height > 0:
        radius = min(style.length("border-radius", min(width, height)) or 0, width / 2, height / 2)
        _ground(parent, style, x=x, y=y, width=width, height=height, rx=radius)
        top, right, bottom, left = border = laid.box.border
        strips = ((0, 0, width, top), (width - right, 0, right, height), (0, height - bottom, width, bottom))
        for side, thickness, (across, down, w, h) in zip(SIDES, border, (*strips, (0, 0, left, height)), strict=True):
            if thickness > 0:
                fill = style.plain(f"border-{side}-color", "currentcolor")
                _add(parent, "rect", x=x + across, y=y + down, width=w, height=h, fill=fill)
        if name_of(laid.box.element) == "img":
            url = image(laid.box.element.get("src", ""))
            _add(parent, "image", x=x, y=y, width=width, height=height, preserveAspectRatio="none", href=url)
    for _, run in groupby(laid.parts, _run_of):
        (across, down, first), *others = run
        if isinstance(first, Laid):
            _draw(parent, first, x + across, y + down, image)
        else:
            _text(parent, [first, *(word for _, _, word in others if isinstance(word, Word))], x + across, y + down)


def _run_of(placed: tuple[float, float, Laid | Word]) -> object:
    """Words of one line and one style are drawn together."""
    _, y, part = placed
    return (y, part.style, part.ground) if isinstance(part, Word) else id(part)


def _ground(parent: Any, style: Style, **place: float) -> None:
    if "background-color" in style.own:
        _add(parent, "rect", fill=style.plain("background-color"), **place)


def _text(parent: Any, words: list[Word], x: float, y: float) -> None:
    style, width = words[0].style, sum(word.width for word in words)
    size = style.font_size
    if words[0].ground and style.get("visibility") == "visible":
        _ground(parent, words[0].ground, x=x, y=y - ASCENT * size, width=width, height=(ASCENT + DESCENT) * size)
    # The widths are estimates, so the text is fitted to them.
    fitted = {"textLength": width, "lengthAdjust": "spacingAndGlyphs", **{name: style.get(name) for name in _FONT}}
    text = _add(parent, "text", x=x, y=y, fill=style.plain("color"), font_size=size, **fitted)
    text.set("font-family", f"{style.get('font-family')}, {generic_family(style.get('font-family'))}")
    text.text = "".join(word.text for word in words).replace(" ", "\xa0")
