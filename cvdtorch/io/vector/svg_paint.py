"""Mapping the colours of an SVG file in place: attributes, CSS, gradients, animations and embedded images."""

import re
from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np
from lxml import etree
from PIL import Image

from cvdtorch.io.formats.common import save, to_pillow
from cvdtorch.io.images import decode_picture, encode_picture, format_of
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector import vector_kind
from cvdtorch.io.vector.css import (
    COLOR_ATTRIBUTES,
    OPACITIES,
    Cascade,
    repaint_css,
    repaint_value,
    rgba_of,
    share,
    text_of,
)
from cvdtorch.io.vector.paint import BLACK, Paint, as_jpeg, corners
from cvdtorch.io.vector.svg_render import outside_styles
from cvdtorch.io.vector.svg_tree import IMAGES, embed, embedded, links, name_of, parse, serialise, sheet_of

_RAMP_STEPS = 64
Opacity = dict[str, float]  # of fill, stroke and stop, and of all the groups round an element


def repaint(data: bytes, paint: Paint, nesting: int = 0) -> bytes:
    root = parse(data, nesting)
    _Painter(root, paint, nesting).run()
    return serialise(root)


class _Painter:
    def __init__(self, root: Any, paint: Paint, nesting: int) -> None:
        self.root, self.paint, self.nesting = root, paint, nesting
        self.cascade = Cascade([sheet_of(style) for style in root.iter("{*}style")])
        self.masks = _parts_of_masks(root, self.cascade)

    def run(self) -> None:
        root, paint = self.root, self.paint
        paint.notes += ["its style sheet is another file, and is left unmapped"] * outside_styles(root)
        if paint.color(BLACK) != BLACK:  # what names no colour is black
            for name in ("fill", "color"):
                root.set(name, root.get(name, "black"))
        gradients = [g for g in root.iter("{*}linearGradient", "{*}radialGradient") if g not in self.masks]
        new_stops = [pair for gradient in gradients for pair in self._stops_between(gradient)]
        uses: dict[str, Opacity] = {}
        for element, declared, opacity in self._opacities(root, {}, {}):
            for key, own in OPACITIES.items():
                for name in _referred(declared.get(key, "")):
                    uses.setdefault(name, {"opacity": opacity[own] * opacity["opacity"]})
            for link in links(element):
                uses.setdefault(element.get(link)[1:], opacity)
        for element, _, opacity in list(self._opacities(root, {}, uses)):
            self._element(element, opacity)
        for following, stop in new_stops:
            following.addprevious(stop)

    def _opacities(
        self, element: Any, inherited: Opacity, uses: dict[str, Opacity]
    ) -> Iterator[tuple[Any, dict[str, str], Opacity]]:
        """Each element, what it declares, and its opacity. A definition has that of the first of its ``uses``."""
        declared = self.cascade.declared(element)
        if element is not self.root and (name_of(element) == "pattern" or name_of(element.getparent()) == "defs"):
            inherited = uses.get(element.get("id"), inherited) if "Gradient" not in element.tag else {}
        opacity = {key: share(declared.get(key), inherited.get(key, 1.0)) for key in OPACITIES.values()}
        opacity["opacity"] = inherited.get("opacity", 1.0) * share(declared.get("opacity"))
        yield element, declared, opacity
        for child in element.iterchildren(etree.Element):
            yield from self._opacities(child, opacity, uses)

    def _element(self, element: Any, opacity: Opacity) -> None:
        name, paint = name_of(element), self.paint
        alphas = {key: opacity[own] * opacity["opacity"] for key, own in OPACITIES.items()}
        if name == "style":
            element.text, element[:] = repaint_css(sheet_of(element), paint), []
        elif name == "script":
            paint.notes.append("any colours that its script sets are left unmapped")
        elif element not in self.masks:
            for key, value in element.items():
                if key in COLOR_ATTRIBUTES:
                    element.set(key, repaint_value(value, paint, alphas.get(key, 1.0)))
                elif key in ("from", "to", "values") and element.get("attributeName") in COLOR_ATTRIBUTES:
                    element.set(key, repaint_value(value, paint))
                elif key == "style":
                    element.set(key, repaint_css(value, paint, alphas))
            for link in links(element) if name in (*IMAGES, "use") else ():
                if not element.get(link).startswith("#"):
                    element.set(link, self._image(element.get(link), opacity["opacity"]))

    def _stops_between(self, gradient: Any) -> list[tuple[Any, Any]]:
        """Stops that make a gradient follow the map between its own, each with the stop that it goes before."""
        stops, offset, added = [], 0.0, []
        for stop in gradient.iterchildren("{*}stop"):
            declared = self.cascade.declared(stop)
            offset, rgba = max(offset, share(stop.get("offset"), 0)), rgba_of(declared.get("stop-color", "black"))
            # A stop with children is animated, and one without a plain colour depends on where it is used.
            known = rgba and not len(stop)
            stops.append((stop, rgba and known and [offset, *rgba[0], rgba[1] * share(declared.get("stop-opacity"))]))
        for (_, start), (stop, end) in pairwise(stops):
            if start and end and start[0] < end[0]:
                steps = np.linspace(start, end, _RAMP_STEPS + 1)
                ramp = self.paint.colors(steps[:, 1:4], steps[:, 4:])
                for place in corners(ramp)[1:-1]:
                    style = f"stop-color:{text_of(tuple(ramp[place]))}"
                    style += f";stop-opacity:{steps[place, 4]:.3g}" * bool(steps[place, 4] < 1)
                    added.append((stop, stop.makeelement(stop.tag, offset=f"{steps[place, 0]:.4g}", style=style)))
        return added

    def _image(self, url: str, alpha: float) -> str:
        paint, content = self.paint, embedded(url)
        if content is None:
            paint.notes.append(f"what it links to is left unmapped: {url:.80}")
            return url
        kind = format_of(BytesIO(content))
        if kind is None and vector_kind(content) == "SVG":
            return embed(repaint(content, paint, self.nesting + 1), "svg+xml")
        if kind is None or kind.name == "TIFF":
            paint.notes.append("an image in it is of a kind that browsers do not show, and is left unmapped")
            return url
        picture = decode_picture(BytesIO(content), "an image in it", paint.max_pixels)
        frames = [paint.image(frame, alpha) for frame in picture.frames]
        if all(new is old for new, old in zip(frames, picture.frames, strict=True)):
            return url
        picture.frames, picture.dpi, picture.exif = frames, None, None
        paint.notes += [f"an image in it: {note}" for note in picture.notes]
        if kind.name == "JPEG":
            return embed(as_jpeg(frames[0], len(content)), "jpeg")
        if kind.name == "WebP" and len(frames) == 1 and b"VP8L" not in content[:4096]:
            return embed(save(frames[0], "WEBP", quality=90), "webp")
        return embed(_small_png(frames[0]) if len(frames) == 1 else encode_picture(picture, ".png")[0], "png")


def _small_png(frame: np.ndarray) -> bytes:
    """With a palette if that loses nothing, as the input may have had one."""
    if frame.dtype == np.uint8 and to_pillow(frame).getcolors(256):
        keys = frame.astype(np.uint32) @ (256 ** np.arange(frame.shape[2], dtype=np.uint32))
        _, first, indices = np.unique(keys, return_index=True, return_inverse=True)
        image, buffer = Image.fromarray(indices.reshape(keys.shape).astype(np.uint8)), BytesIO()
        image.putpalette(frame.reshape(keys.size, -1)[first].tobytes(), "RGBA"[: frame.shape[2]])
        image.save(buffer, "PNG")
        return buffer.getvalue()
    return encode_picture(Picture([frame]), ".png")[0]


def _referred(value: str) -> list[str]:
    return re.findall(r"url\(\W*#([^'\")]+)", value)


def _parts_of_masks(root: Any, cascade: Cascade) -> set[Any]:
    """Masks and what they refer to. Their colours stand for opacity, and so must stay."""
    waiting, found = list(root.iter("{*}mask")), set()
    by_id = {element.get("id"): element for element in root.iter(etree.Element)} if waiting else {}
    while waiting:
        for element in waiting.pop().iter(etree.Element):
            if element not in found:
                found.add(element)
                values = " ".join(cascade.declared(element).values())
                names = [element.get(link)[1:] for link in links(element)] + _referred(values)
                waiting += [by_id[name] for name in names if name in by_id]
    return found
