"""The properties that bear on a rendering: which values they take, and what their shorthands set."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from cvdtorch.io.vector.css.colors import Context, color_of
from cvdtorch.io.vector.css.numbers import SHARES, lengths, number
from cvdtorch.io.vector.css.syntax import Token, function, keyword, spaced, split, url_of, words_of

SIDES = ("top", "right", "bottom", "left")
MARKERS = ("marker-start", "marker-mid", "marker-end")
#: The properties of SVG that are inherited, with their initial values.
_SVG_INHERITED = dict.fromkeys(("stroke", "stroke-dasharray", *MARKERS), "none")
_SVG_INHERITED |= dict.fromkeys(("fill-opacity", "stroke-opacity", "stroke-width"), "1")
_SVG_INHERITED |= dict.fromkeys(("fill-rule", "clip-rule"), "nonzero")
_SVG_INHERITED |= dict.fromkeys(("shape-rendering", "text-rendering", "image-rendering", "dominant-baseline"), "auto")
_SVG_INHERITED |= dict.fromkeys(("font-style", "font-variant", "font-weight", "font-stretch", "paint-order"), "normal")
_SVG_INHERITED |= {"fill": "black", "color": "black", "font-size": "medium", "font-family": "serif", "direction": "ltr"}
_SVG_INHERITED |= {"stroke-linecap": "butt", "stroke-linejoin": "miter", "stroke-miterlimit": "4"}
_SVG_INHERITED |= {"stroke-dashoffset": "0", "letter-spacing": "0", "word-spacing": "0", "text-anchor": "start"}
_SVG_INHERITED |= {"visibility": "visible", "writing-mode": "lr", "color-interpolation-filters": "linearRGB"}
INHERITED = _SVG_INHERITED | dict.fromkeys(("line-height", "white-space", "color-scheme"), "normal")
INHERITED |= {"text-align": "left", "font-kerning": "auto"}
#: Those that an SVG element can also have as attributes.
ATTRIBUTES = {*_SVG_INHERITED, "opacity", "display", "overflow", "clip-path", "mask", "mask-type", "filter"}
ATTRIBUTES |= {"stop-color", "stop-opacity", "flood-color", "flood-opacity", "lighting-color", "transform-origin"}
ATTRIBUTES |= {"text-decoration", "alignment-baseline", "baseline-shift", "unicode-bidi"}
#: These keywords suit any property.
GENERAL = ("inherit", "initial", "unset", "revert", "revert-layer")
FONT_SIZES = {"xx-small": 9, "x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24, "xx-large": 32}

_KEYWORDS = {
    "display": "none inline block inline-block flex inline-flex grid inline-grid contents flow-root list-item table "
    "inline-table table-row table-cell table-caption table-row-group table-header-group table-footer-group",
    "visibility": "visible hidden collapse",
    "fill-rule": "nonzero evenodd",
    "clip-rule": "nonzero evenodd",
    "stroke-linecap": "butt round square",
    "stroke-linejoin": "miter round bevel",
    "text-anchor": "start middle end",
}
_LINES = ("none", "hidden", "solid", "dashed", "dotted", "double", "groove", "ridge", "inset", "outset")
_ANY_LENGTH = {**lengths(whole=100), "vw": 1, "vh": 1}
_LONGHANDS = {
    "marker": MARKERS,
    "mask-image": ("mask",),
    "font": ("font-style", "font-weight", "font-size", "line-height", "font-family"),
    "background": ("background-color", "background-image"),
    "border": tuple(f"border-{side}-{part}" for side in SIDES for part in ("width", "style", "color")),
    **{f"border-{side}": tuple(f"border-{side}-{part}" for part in ("width", "style", "color")) for side in SIDES},
    **{f"border-{part}": tuple(f"border-{side}-{part}" for side in SIDES) for part in ("width", "style", "color")},
    **{name: tuple(f"{name}-{side}" for side in SIDES) for name in ("margin", "padding")},
}


def longhands_of(name: str) -> Sequence[str]:
    return _LONGHANDS.get(name, (name,))


@lru_cache(4096)
def expand(name: str, value: str) -> Mapping[str, str]:
    """What a declaration without variables sets. Nothing, if a browser would drop it."""
    parts, names = words_of(value), longhands_of(name)
    if not parts or any(part.type == "error" or part in ("!", ";") for part in parts):
        return {}
    word = keyword(parts[0]) if len(parts) == 1 else ""
    if word in GENERAL:
        return dict.fromkeys(names, word)
    if name == "font":
        values = _font(parts)
    elif name == "background":
        images = [part for part in parts if url_of(part) is not None or function(part).endswith("gradient")]
        known = all(_is_color(part) or part in images or part.type not in ("hash", "function") for part in parts)
        values = [_first(parts[::-1], _is_color, "transparent"), spaced(images) or "none"] * known
    elif len(names) in (3, 12) and name != "marker":
        line = _first(parts, lambda part: keyword(part) in _LINES, "none").lower()
        values = [_first(parts, _is_length, "3px"), line, _first(parts, _is_color, "currentcolor")] * (len(names) // 3)
    elif len(names) == 4:  # clockwise from the top, and a side that is missing is like the one opposite
        values = [part.serialize() for part in parts]
        values = [*values, values[1]] if len(values) == 3 else values * (4 // len(values))
    else:
        values = [word if name in _KEYWORDS else value.strip()] * len(names) * _is_valid(name, word, parts)
    return dict(zip(names, values, strict=True)) if values else {}


def _is_color(token: Token) -> bool:
    return color_of(token, Context()) is not None


def _is_length(token: Token) -> bool:
    return number(token, _ANY_LENGTH) is not None


def _first(parts: Sequence[Token], wanted: Callable[[Token], bool], default: str) -> str:
    return next((part.serialize() for part in parts if wanted(part)), default)


def _is_valid(name: str, word: str, parts: Sequence[Token]) -> bool:
    if name in ("fill", "stroke") or name.endswith("color"):
        if name in ("fill", "stroke"):
            parts = parts[url_of(parts[0]) is not None :]  # the rest is its fallback
            if not parts or (len(parts) == 1 and keyword(parts[0]) in ("none", "context-fill", "context-stroke")):
                return True
        # SVG 1.1 lets a colour in a profile follow the same one in sRGB.
        return _is_color(parts[0]) and [function(part) for part in parts[1:]] in ([], ["icc-color"])
    if name.endswith("opacity"):
        return len(parts) == 1 and number(parts[0], SHARES) is not None
    if name in ("stroke-width", "font-size", "r", "width", "height"):
        size = number(parts[0], _ANY_LENGTH) if len(parts) == 1 else None
        if size is None:
            return word in (*FONT_SIZES, "larger", "smaller") if name == "font-size" else word != "" and name[0] in "wh"
        return size >= 0
    return word in _KEYWORDS[name].split() if name in _KEYWORDS else True


def _font(parts: Sequence[Token]) -> list[str]:
    """As in ``italic 700 12px/1.2 Arial, serif``."""
    for place, size in enumerate(parts):
        if size.type in ("dimension", "percentage", "function") or keyword(size) in FONT_SIZES:
            before, after = parts[:place], parts[place + 1 :]
            height, after = (spaced(after[1:2]), after[2:]) if after and after[0] == "/" else ("normal", after)
            slant = _first(before, lambda part: keyword(part) in ("italic", "oblique"), "normal")
            weight = _first(before, lambda part: part.type == "number" or "bold" in keyword(part), "normal")
            return [slant, weight, size.serialize(), height, ", ".join(map(spaced, split(after)))] if after else []
    return []
