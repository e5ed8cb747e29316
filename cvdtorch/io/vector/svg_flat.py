"""A copy of an SVG for resvg: its CSS worked out as attributes, its HTML as shapes and text, and no link left in it."""

import re
from io import BytesIO
from typing import Any

import imagecodecs
import numpy as np
from lxml import etree

from cvdtorch.io.formats.common import open_image
from cvdtorch.io.images import format_of
from cvdtorch.io.picture import check_size, with_depth
from cvdtorch.io.vector import vector_kind
from cvdtorch.io.vector.css.cascade import Cascade, Style
from cvdtorch.io.vector.css.html import XHTML
from cvdtorch.io.vector.css.properties import ATTRIBUTES
from cvdtorch.io.vector.css.repaint import COLORED
from cvdtorch.io.vector.html_boxes import box_of
from cvdtorch.io.vector.html_draw import draw_html
from cvdtorch.io.vector.svg_attributes import attributes_of, special_paints
from cvdtorch.io.vector.svg_gradients import stops_between
from cvdtorch.io.vector.svg_images import shown_picture
from cvdtorch.io.vector.svg_limits import check_load
from cvdtorch.io.vector.svg_size import cascade_of, size_of, view_box
from cvdtorch.io.vector.svg_tree import IMAGES, SVG, embed, embedded, link_of, name_of, outside_styles, parse

_UNDRAWN = {"script": "script", "animate": "animation", "set": "animation"}
_UNSEEN = ("style", "title", "desc", "metadata", "animateTransform", "animateMotion", *_UNDRAWN)
# Browsers ignore requiredFeatures, which draw.io puts on each label.
_DROPPED = {*ATTRIBUTES, "style", "class", "href", "requiredFeatures"}
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
# resvg ignores what these chunks and segments say of an image's colours and orientation.
_STATED = re.compile(rb"ICC_PROFILE|ICCP|ICCRGB|iCCP|cICP|gAMA|cHRM|Exif\0|eXIf|Adobe")
_MOST_OCTAVES = 9  # as in Chromium: any more add less than a level


class Flattener:
    """For one file, with those that are embedded in it."""

    def __init__(self, max_pixels: int) -> None:
        self.max_pixels, self.notes = max_pixels, list[str]()
        self.image_pixels, self.has_text, self.nests = 0, False, False
        self._images: dict[str, str] = {}

    def flat(self, root: Any, nesting: int = 0) -> Any:
        self.notes += ["its style sheet is another file, which is not read"] * outside_styles(root)
        undrawn = (_UNDRAWN[name_of(element)] for element in root.iter(*(f"{{*}}{name}" for name in _UNDRAWN)))
        self.notes += [f"its {what} is not part of the rendering" for what in dict.fromkeys(undrawn)]
        flat = _Copy(self, cascade_of(root, self.notes), nesting).run()
        self.has_text |= flat.find(f".//{SVG}text") is not None
        return flat

    def image(self, url: str, nesting: int) -> str:
        """A ``data:`` URL that resvg shows as a browser shows ``url``."""
        if url not in self._images:
            self._images[url] = self._image(url, nesting)
        return self._images[url]

    def _image(self, url: str, nesting: int) -> str:
        if (content := embedded(url)) is None:  # for an image, resvg would take even "#name" for the name of a file
            self.notes.append(f"what it links to is not read, and so not rendered: {url:.80}")
        elif (kind := format_of(BytesIO(content))) and kind.name in ("PNG", "JPEG", "GIF", "WebP", "AVIF", "BMP"):
            header = open_image(BytesIO(content), kind.name.upper(), self.max_pixels)
            self.image_pixels += header.width * header.height
            check_size(self.image_pixels, self.max_pixels)
            if kind.name not in ("AVIF", "BMP") and not _STATED.search(content):
                return embed(content, kind.name.lower())
            frame = np.ascontiguousarray(with_depth(shown_picture(content, self.max_pixels).frames[0], np.uint8))
            return embed(bytes(imagecodecs.png_encode(frame[..., 0] if frame.shape[2] == 1 else frame, level=1)), "png")
        elif vector_kind(content) == "SVG":
            flat, self.nests = self.flat(parse(content, nesting + 1), nesting + 1), True
            check_load(flat, cut_circles=True)
            return embed(etree.tostring(flat), "svg+xml")
        else:
            self.notes.append("an image in it is of a kind that browsers do not show, and is not rendered")
        return "data:,"


class _Copy:
    def __init__(self, file: Flattener, cascade: Cascade, nesting: int) -> None:
        self.file, self.cascade, self.nesting, root = file, cascade, nesting, cascade.root
        self.flat, self.used = etree.Element(f"{SVG}svg", nsmap={None: SVG[1:-1]}), etree.Element(f"{SVG}defs")
        self.viewport = view_box(root) or size_of(root) or (100.0, 100.0)
        # Each copy that is yet to be filled in, its original, its parent's style, and the targets of the uses round it.
        self.waiting: list[tuple[Any, Any, Style, tuple[Any, ...]]] = [(self.flat, root, cascade.top, ())]
        self._attributes: dict[tuple[str, Style], dict[str, str]] = {}
        self._names: dict[tuple[Any, ...], str] = {}

    def run(self) -> Any:
        while self.waiting:
            self._fill(*self.waiting.pop())
        self.flat.append(self.used)
        return self.flat

    def _fill(self, copy: Any, element: Any, parent: Style, targets: tuple[Any, ...]) -> None:
        tag, style = name_of(element), self.cascade.style(element, parent, targets[-1] if targets else None)
        own = {
            key: value for key, value in element.items() if key not in _DROPPED and (key[0] != "{" or key == _XML_SPACE)
        }
        own |= self._styled(tag, style)
        if targets:
            own.pop("id", None)
        if XHTML[1:-1] in own.get("requiredExtensions", ""):
            del own["requiredExtensions"]
        if tag == "feTurbulence" and not re.fullmatch(r"\s*\d?\s*", own.get("numOctaves", "")):
            own["numOctaves"] = str(_MOST_OCTAVES)
        if (url := link_of(element)) is not None and tag != "a":
            own["href"] = self._link(tag, url, element, style, targets)
        copy.attrib.update(own)
        if tag == "foreignObject":
            copy.tag = f"{SVG}g"
            return draw_html(copy, box_of(element, style, self.cascade, self.file.notes), self.viewport, self._image)
        copy.text, last, children = element.text, None, []
        for child in element:
            if isinstance(child.tag, str) and child.tag in (name := name_of(child), SVG + name) and name not in _UNSEEN:
                last = etree.SubElement(copy, SVG + name)
                last.tail = child.tail
                children.append((last, child, style, targets))
            elif last is None:
                copy.text = (copy.text or "") + (child.tail or "")
            else:
                last.tail = (last.tail or "") + (child.tail or "")
        self.waiting += reversed(children)
        if tag.endswith("Gradient"):
            stops = {child: new for new, child, _, _ in children if name_of(child) == "stop"}
            for stop, attributes in stops_between([(stop, self.cascade.style(stop, style)) for stop in stops]):
                stops[stop].addprevious(etree.Element(f"{SVG}stop", attributes))

    def _styled(self, tag: str, style: Style) -> dict[str, str]:
        if (tag, style) not in self._attributes:
            self._attributes[tag, style] = attributes_of(tag, style, self.file.notes)
            endless = (each for each in self.cascade.animations(style) if each.last is None)
            if any(COLORED.fullmatch(name) or name.endswith("opacity") for each in endless for name in each.changes):
                self.file.notes.append("its animation is not part of the rendering")
        return self._attributes[tag, style]

    def _image(self, url: str) -> str:
        return self.file.image(url, self.nesting)

    def _link(self, tag: str, url: str, element: Any, style: Style, targets: tuple[Any, ...]) -> str:
        if tag in IMAGES:
            return self._image(url)
        if not url.startswith("#"):
            self.file.notes.append(f"what it links to is not read, and so not rendered: {url:.80}")
            return "#"
        if tag != "use":
            return url
        target = self.cascade.targets.get(element)
        if target is None or target in (*targets, element, *element.iterancestors()):
            return "#"
        # One copy serves every use that gives it the same of what resvg cannot pass on.
        key = (target, style.variables, style.context, style.font_size, *special_paints(style).items())
        if key not in self._names:
            self._names[key] = f"cvdtorch-use-{len(self._names)}"
            copy = etree.SubElement(self.used, SVG + name_of(target), id=self._names[key])
            self.waiting.append((copy, target, style, (*targets, target)))
        return f"#{self._names[key]}"
