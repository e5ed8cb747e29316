"""An element's style as the attributes that resvg reads."""

import re

from cvdtorch.io.vector.css.cascade import Style
from cvdtorch.io.vector.css.numbers import DEGREES, lengths, number, share
from cvdtorch.io.vector.css.properties import ATTRIBUTES, MARKERS
from cvdtorch.io.vector.css.repaint import COLORED
from cvdtorch.io.vector.css.syntax import Token, function, words, words_of

_PAINTS = ("fill", "stroke", *MARKERS)
_CONTAINERS = ("svg", "g", "a", "use", "switch", "symbol", "defs", "marker", "pattern", "mask", "clipPath")
_BOX = ("x", "y", "width", "height")
#: The geometry that CSS can set.
_GEOMETRY = {"rect": (*_BOX, "rx", "ry"), "circle": ("cx", "cy", "r"), "ellipse": ("cx", "cy", "rx", "ry")}
_GEOMETRY |= {"image": _BOX, "foreignObject": _BOX}
_LENGTHS = ("stroke-width", "stroke-dashoffset", "stroke-dasharray", "letter-spacing", "word-spacing")
_ONLY_IN_STYLE = ("mix-blend-mode", "isolation", "font-kerning", "image-rendering")
_LIKE = {"monospace": "mono|courier|consolas", "sans-serif": "sans|arial|helvetica|verdana|calibri|system"}
_TRANSFORMS = {"translatex": "translate({} 0)", "translatey": "translate(0 {})", "rotatez": "rotate({})"}
_TRANSFORMS |= {"scalex": "scale({} 1)", "scaley": "scale(1 {})", "skewx": "skewX({})", "skewy": "skewY({})"}
_TRANSFORMS |= {"translate3d": "translate({} {})", "translatez": ""}


def attributes_of(tag: str, style: Style, notes: list[str]) -> dict[str, str]:
    """What it declares. resvg passes on what is inherited, but for the paints that ``special_paints`` gives."""
    found, special = {}, special_paints(style)
    for name, value in style.own.items():
        if name in _LENGTHS or name in _GEOMETRY.get(tag, ()):
            found[name] = " ".join(_length(part, style) for part in words_of(value))
        elif name == "font-size":
            found[name] = f"{style.font_size:g}"
        elif name == "font-family":
            found[name] = f"{value}, {generic_family(value)}"
        elif name.endswith("opacity") and name in ATTRIBUTES:
            found[name] = f"{share(value):g}"
        elif name in ATTRIBUTES and name not in special:
            found[name] = style.plain(name) if COLORED.fullmatch(name) or "url(" in value else value
        elif name == "d" and tag == "path" and function(path := words_of(value)[0]) == "path":
            found[name] = "".join(part.value for part in path.arguments if part.type == "string")
        elif name == "white-space" and value.lower() in ("pre", "pre-wrap", "break-spaces"):
            found["{http://www.w3.org/XML/1998/namespace}space"] = "preserve"
    if tag not in _CONTAINERS:
        found |= {name: style.plain(name) for name in special}
    if "transform" in style.own:
        found["transform"] = _transform(style, notes)
    if tag == "svg" and "background-color" in style.own:
        found["background-color"] = style.plain("background-color")
    if function(words_of(style.get("clip-path", "none"))[0]) not in ("", "url"):
        notes.append("a clip-path that is a CSS shape is not part of the rendering")
    if inline := ";".join(f"{name}:{style.own[name]}" for name in _ONLY_IN_STYLE if name in style.own):
        found["style"] = inline
    return found


def special_paints(style: Style) -> dict[str, str]:
    """Those that go on each shape. ``currentColor`` is the shape's own, and each reference can then be counted."""
    paints = ((name, style.inherited[name]) for name in _PAINTS)
    return {name: value for name, value in paints if "url(" in value.lower() or "currentcolor" in value.lower()}


def generic_family(families: str) -> str:
    """A browser finds a like font for one that is not installed, where resvg would take a serif."""
    return next((name for name, marks in _LIKE.items() if re.search(marks, families, re.IGNORECASE)), "serif")


def _length(token: Token, style: Style) -> str:
    pixels = number(token, lengths(style.font_size))
    return token.serialize() if pixels is None else f"{pixels:.9g}"


def _transform(style: Style, notes: list[str]) -> str:
    steps, units = [], {**lengths(style.font_size), **DEGREES}
    for step in filter(function, words_of(style.own["transform"])):
        values = [number(part, units) for part in words(step.arguments) if part != ","]
        if None in values or style.get("transform-box") in ("fill-box", "stroke-box"):
            notes.append("a CSS transform that depends on an element's size is not rendered as a browser shows it")
        pattern = _TRANSFORMS.get(function(step), f"{function(step)}({'{} ' * len(values)})")
        steps.append(pattern.format(*(value or 0 for value in values), 0, 0))
    return " ".join(steps)
