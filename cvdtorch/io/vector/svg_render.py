"""Rendering SVG with resvg, which gets a flat copy: one without CSS, HTML or links."""

from functools import cache, lru_cache
from typing import NamedTuple

import imagecodecs
import numpy as np
from lxml import etree

from cvdtorch.io.vector import SIDE
from cvdtorch.io.vector.svg_flat import Flattener
from cvdtorch.io.vector.svg_limits import Load, check_load
from cvdtorch.io.vector.svg_process import png_apart, png_here
from cvdtorch.io.vector.svg_size import size_of, view_box
from cvdtorch.io.vector.svg_tree import parse

_FAMILIES = {
    "sans_serif_family": ("Arial", "Liberation Sans", "DejaVu Sans", "Noto Sans"),
    "serif_family": ("Times New Roman", "Liberation Serif", "DejaVu Serif", "Noto Serif"),
    "monospace_family": ("Courier New", "Liberation Mono", "DejaVu Sans Mono", "Noto Sans Mono"),
}
# A drawing within these, without dashes, patterns, masks and filters, needs little stack, memory and time. Any other
# is rendered in a process of its own.
_SHALLOW, _SHORT_CHAIN, _FEW_ELEMENTS, _FEW_BYTES = 16, 2, 500, 100_000
# What that process may take: so much in any case, and more for each element, surface and pixel.
_MEMORY, _MEMORY_AN_ELEMENT, _MEMORY_A_PIXEL = 2_000_000_000, 4000, 128
_SECONDS, _SECONDS_AN_ELEMENT, _SECONDS_A_SURFACE, _SECONDS_A_PIXEL = 20, 2e-4, 0.02, 2e-6


class _Drawing(NamedTuple):
    """A flat copy, whose root states no size."""

    svg: bytes
    notes: list[str]
    fonts: dict[str, str]
    load: Load
    image_pixels: int
    is_plain: bool


class Renderer:
    count = 1

    def __init__(self, data: bytes, max_pixels: int, notes: list[str]) -> None:
        self.data, self.max_pixels, self.notes, self.size = data, max_pixels, notes, size_of(parse(data))

    def inches(self, index: int) -> tuple[float, float]:
        width, height = self.size or (SIDE, SIDE)
        return width / 96, height / 96

    def render(self, index: int, width: int, height: int) -> np.ndarray:
        svg, notes, fonts, load, image_pixels, is_plain = _drawing(self.data, self.max_pixels)
        self.notes += notes
        if self.size:  # or else resvg takes the bounds of what is drawn, and fits them into this box
            svg = b'<svg width="%d" height="%d"' % (width, height) + svg.removeprefix(b"<svg")
        options = {"dpi": 96, "width": width, "height": height, "skip_system_fonts": not fonts, **fonts}
        if is_plain:
            return imagecodecs.png_decode(png_here(svg, options))
        pixels = width * height + image_pixels
        memory = _MEMORY + _MEMORY_AN_ELEMENT * load.elements + _MEMORY_A_PIXEL * pixels
        seconds = _SECONDS + _SECONDS_AN_ELEMENT * load.elements + _SECONDS_A_SURFACE * load.surfaces
        return imagecodecs.png_decode(png_apart(svg, options, memory, round(seconds + _SECONDS_A_PIXEL * pixels)))

    def close(self) -> None:
        self.data = b""


@lru_cache(2)  # a command renders its input and its output several times each
def _drawing(data: bytes, max_pixels: int) -> _Drawing:
    root, file, fonts = parse(data), Flattener(max_pixels), {}
    flat = file.flat(root)
    if file.has_text and not (fonts := _fonts()):
        file.notes.append("no common font is installed, so its text may not be rendered")
    if (size := size_of(root)) and not view_box(root):
        flat.set("viewBox", f"0 0 {size[0]} {size[1]}")
    for name in ("width", "height") if size else ():
        flat.attrib.pop(name, None)
    load = check_load(flat, cut_circles=True)
    nests = file.nests or load.chain > _SHORT_CHAIN or flat.xpath("/*" * (_SHALLOW + 1))
    svg = etree.tostring(flat, encoding="utf-8")
    costly = load.surfaces or load.elements > _FEW_ELEMENTS or len(svg) > _FEW_BYTES or b"dasharray" in svg
    return _Drawing(svg, list(dict.fromkeys(file.notes)), fonts, load, file.image_pixels, not (nests or costly))


@cache
def _fonts() -> dict[str, str]:
    """An installed font for each generic family. Without one, resvg leaves text out."""
    letter = (
        b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><text y="9" font-family="serif">H</text></svg>'
    )

    def is_installed(name: str) -> bool:
        return bool(imagecodecs.png_decode(png_here(letter, {"serif_family": name})).any())

    found = {option: next(filter(is_installed, names), "") for option, names in _FAMILIES.items()}
    fallback = next(filter(None, found.values()), None)
    return {option: name or fallback for option, name in found.items()} if fallback else {}
