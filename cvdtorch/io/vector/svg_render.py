"""Rendering SVG with resvg, which gets a copy that links to nothing outside itself."""

import re
from contextlib import suppress
from functools import cache
from io import BytesIO
from typing import Any

import imagecodecs
import numpy as np
import resvg_py
from lxml import etree

from cvdtorch.io.formats.common import open_image
from cvdtorch.io.images import format_of
from cvdtorch.io.vector import SIDE, vector_kind
from cvdtorch.io.vector.css import COLOR_ATTRIBUTES, Cascade, declarations, plain_colors
from cvdtorch.io.vector.svg_tree import IMAGES, embed, embedded, links, name_of, parse, sheet_of

_PER_INCH = {"": 96, "px": 96, "pt": 72, "pc": 6, "mm": 25.4, "cm": 2.54, "in": 1, "em": 6, "ex": 12}
_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
_FAMILIES = {
    "sans_serif_family": ("Arial", "Liberation Sans", "DejaVu Sans", "Noto Sans"),
    "serif_family": ("Times New Roman", "Liberation Serif", "DejaVu Serif", "Noto Serif"),
    "monospace_family": ("Courier New", "Liberation Mono", "DejaVu Sans Mono", "Noto Sans Mono"),
}
_UNDRAWN = {"foreignObject": "HTML", "script": "script", "animate": "animation", "set": "animation"}


class Renderer:
    count = 1

    def __init__(self, data: bytes, max_pixels: int, notes: list[str]) -> None:
        self.root, self.fonts = _sealed(data, max_pixels, notes), {}
        if self.root.find(".//{*}text") is not None:
            self.fonts = _fonts()
            notes += ["no common font is installed, so its text may not be rendered"] * (not self.fonts)
        self.size = _size(self.root)

    def inches(self, index: int) -> tuple[float, float]:
        return self.size or (SIDE / 96, SIDE / 96)

    def render(self, index: int, width: int, height: int) -> np.ndarray:
        if self.size is None:  # resvg takes the bounds of what is drawn, and fits them into this box
            return _render(etree.tostring(self.root, encoding="unicode"), self.fonts, width=width, height=height)
        if not _view_box(self.root):
            self.root.set("viewBox", f"0 0 {96 * self.size[0]} {96 * self.size[1]}")
        self.root.attrib.update({"width": str(width), "height": str(height)})
        return _render(etree.tostring(self.root, encoding="unicode"), self.fonts, width=width, height=height)

    def close(self) -> None:
        self.root = None


def _render(text: str, fonts: dict[str, Any], **size: Any) -> np.ndarray:
    try:
        png = resvg_py.svg_to_bytes(text, dpi=96, skip_system_fonts=not fonts, **fonts, **size)
    except BaseException as error:  # a panic in Rust is no Exception
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError(f"the renderer failed: {error}") from None
    return imagecodecs.png_decode(bytes(png))


@cache
def _fonts() -> dict[str, str]:
    """An installed font for each generic family. Without one, resvg leaves text out."""
    letter = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><text y="9" font-family="serif">H</text></svg>'
    )
    found = {
        option: next((name for name in names if _render(letter, {"serif_family": name}).any()), "")
        for option, names in _FAMILIES.items()
    }
    fallback = next(filter(None, found.values()), None)
    return {option: name or fallback for option, name in found.items()} if fallback else {}


def _view_box(root: Any) -> list[float] | None:
    with suppress(ValueError):
        box = [float(number) for number in root.get("viewBox", "").replace(",", " ").split()]
        return box[2:] if len(box) == 4 and min(box[2:]) > 0 else None
    return None


def _size(root: Any) -> tuple[float, float] | None:
    """In inches."""
    lengths = (
        re.fullmatch(r"\s*([\d.]+(?:[eE][-+]?\d+)?)\s*([a-z]*)\s*", root.get(name, "")) for name in ("width", "height")
    )
    width, height = (float(m[1]) / _PER_INCH[m[2]] if m and m[2] in _PER_INCH else None for m in lengths)
    if box := _view_box(root):
        width = width or (height * box[0] / box[1] if height else box[0] / 96)
        height = height or width * box[1] / box[0]
    if width and height and not np.isfinite(width * height):
        raise ValueError("its size is not finite")
    return (width, height) if width and height else None


def outside_styles(root: Any) -> bool:
    sheets = (sheet_of(style) for style in root.iter("{*}style"))
    # Imported web fonts have no colours.
    imports = (rule for sheet in sheets for rule in re.findall(r"@import[^;]*", sheet) if "font" not in rule)
    return bool(any(imports) or root.xpath("/processing-instruction('xml-stylesheet')"))


def _sealed(data: bytes, max_pixels: int, notes: list[str], nesting: int = 0) -> Any:
    """The tree without links to other files, and without the CSS variables and colour functions that resvg lacks."""
    root = parse(data, nesting)
    notes += ["its style sheet is another file, which is not read"] * outside_styles(root)
    variables = Cascade([sheet_of(style) for style in root.iter("{*}style")]).variables
    for element in root.iter(etree.Element):
        name = name_of(element)
        if name in _UNDRAWN:
            notes.append(f"its {_UNDRAWN[name]} is not part of the rendering")
        for link in links(element):
            url = element.attrib.pop(link)
            # For an image, resvg would take even "#name" for the name of a file.
            if url.startswith("#") and name not in IMAGES:
                element.set(link, url)
            elif name in IMAGES and (content := embedded(url)) is not None:
                element.set(link, _sealed_image(content, max_pixels, notes, nesting))
            elif name != "a":
                notes.append(f"what it links to is not read, and so not rendered: {url:.80}")
        if "--" in element.get("style", ""):
            variables |= {key: value for key, value in declarations(element.get("style")).items() if key[:2] == "--"}
        for key, value in element.items():
            if "var(" in value:
                element.set(key, value := _filled_in(value, variables))
            if "(" in value and key in (*COLOR_ATTRIBUTES, "style"):
                element.set(key, plain_colors(value, notes).strip())
        if name == "style":
            element.text, element[:] = plain_colors(_filled_in(sheet_of(element), variables), notes), []
    return root


def _filled_in(text: str, variables: dict[str, str]) -> str:
    for _ in range(3):  # one may be defined by another
        text = _VARIABLE.sub(lambda match: variables.get(match[1], match[2] or "")[:200].strip(), text)
        if len(text) > 1 << 22:
            break
    return text


def _sealed_image(content: bytes, max_pixels: int, notes: list[str], nesting: int) -> str:
    kind = format_of(BytesIO(content))
    if kind and kind.name in ("PNG", "JPEG", "GIF", "WebP"):
        open_image(BytesIO(content), kind.name.upper(), max_pixels)
        return embed(content, kind.name.lower())
    if vector_kind(content) == "SVG":
        return embed(etree.tostring(_sealed(content, max_pixels, notes, nesting + 1)), "svg+xml")
    notes.append("an image in it is not PNG, JPEG, GIF, WebP or SVG, and is not rendered")
    return "data:,"
