"""The colour that a token stands for, by CSS Color 4 and 5. tinycss2 knows the names, but computes nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tinycss2.color4 import parse_color

from cvdtorch.io.vector.css.numbers import DEGREES, SHARES, number
from cvdtorch.io.vector.css.spaces import convert
from cvdtorch.io.vector.css.syntax import Token, function, keyword, split, words
from cvdtorch.io.vector.paint import Rgb

_HUE = 0
# For each function: the names of its channels, what 100% is of each, and the bounds to which they are clamped.
_ANY, _ABOVE = (-math.inf, math.inf), (0, math.inf)
_FUNCTIONS: dict[str, tuple[str, Sequence[float], Sequence[tuple[float, float]]]] = {
    "rgb": ("rgb", (255, 255, 255), [(0, 255)] * 3),
    "hsl": ("hsl", (_HUE, 100, 100), [_ANY, (0, 100), (0, 100)]),
    "hwb": ("hwb", (_HUE, 100, 100), [_ANY, _ABOVE, _ABOVE]),
    "lab": ("lab", (100, 125, 125), [(0, 100), _ANY, _ANY]),
    "lch": ("lch", (100, 150, _HUE), [(0, 100), _ABOVE, _ANY]),
    "oklab": ("lab", (1, 0.4, 0.4), [(0, 1), _ANY, _ANY]),
    "oklch": ("lch", (1, 0.4, _HUE), [(0, 1), _ABOVE, _ANY]),
}
_RGB_AND_XYZ = ["srgb", "srgb-linear", "display-p3", "display-p3-linear", "a98-rgb", "prophoto-rgb", "rec2020"]
_RGB_AND_XYZ += ["xyz", "xyz-d50", "xyz-d65"]
FUNCTIONS = (*_FUNCTIONS, "rgba", "hsla", "color", "color-mix", "light-dark")
_SYSTEM = {"canvas": "#fff", "canvastext": "#000", "linktext": "#00e", "graytext": "gray", "buttontext": "#000"}
_SYSTEM |= {"window": "#fff", "windowtext": "#000", "field": "#fff", "fieldtext": "#000", "buttonface": "#efefef"}
# A colour with less chroma than this has no hue of its own, and takes that of the one that it is mixed with.
_GRAY = {"hsl": 0.01, "lch": 0.02, "oklch": 1e-4}


class Color(NamedTuple):
    """A channel that is written as ``none`` is ``None``."""

    space: str
    channels: Sequence[float | None]
    alpha: float = 1.0
    modern: bool = False  #: whether it is mixed, relative, or in a notation that reaches past sRGB

    def to(self, space: str) -> list[float | None]:
        if space == self.space:
            return list(self.channels)
        values = convert(tuple(part or 0.0 for part in self.channels), self.space, space)
        gray = values[1] + values[2] > 99.99 if space == "hwb" else abs(values[1]) < _GRAY.get(space, 0)
        return [None if gray and place == _hue_of(space) else part for place, part in enumerate(values)]

    @property
    def rgb(self) -> Rgb:
        """On an sRGB screen, which clips each channel and has 256 levels."""
        return tuple(math.floor(255 * min(1.0, max(0.0, part or 0.0)) + 0.5001) / 255 for part in self.to("srgb"))


BLACK = Color("srgb", (0.0, 0.0, 0.0))


class Context(NamedTuple):
    """What a colour can take from its element."""

    current: Color = BLACK
    dark: bool = False


def written(rgb: Rgb, alpha: float = 1.0) -> str:
    levels = [round(255 * part) for part in rgb]
    return f"#{bytes(levels).hex()}" if alpha == 1 else f"rgba({levels[0]},{levels[1]},{levels[2]},{alpha:.4g})"


def color_of(token: Token, context: Context | None = None) -> Color | None:
    """``None`` if it is no colour. Without a ``context``, also if it depends on one."""
    if keyword(token) == "currentcolor":
        return context.current if context else None
    if token.type in ("ident", "hash"):
        named = parse_color(_SYSTEM.get(keyword(token), token))
        return None if named is None else Color("srgb", named.coordinates, named.alpha)
    if (name := function(token)) not in FUNCTIONS:
        return None
    parts = split(words(token.arguments))
    try:
        if name == "light-dark":
            light, dark = (_required(only, context) for (only,) in parts)
            return None if context is None else dark if context.dark else light
        return _mixed(parts, context) if name == "color-mix" else _from_channels(name.removesuffix("a"), parts, context)
    except (ValueError, OverflowError):  # a part is missing, too many or of the wrong kind
        return None


def _required(token: Token, context: Context | None) -> Color:
    if (color := color_of(token, context)) is None:
        raise ValueError
    return color


def _hue_of(space: str) -> int | None:
    return {"hsl": 0, "hwb": 0, "lch": 2, "oklch": 2}.get(space)


def _from_channels(name: str, parts: list[list[Token]], context: Context | None) -> Color:
    tokens, origin = parts[0], None
    if len(parts) > 1:
        tokens = _without_commas(name, [only for (only,) in parts])
    elif tokens and keyword(tokens[0]) == "from":
        _, first, *tokens = tokens
        origin = _required(first, context)
    if name == "color":
        first, *tokens = tokens
        if (space := keyword(first)) not in _RGB_AND_XYZ:
            raise ValueError
    else:
        space = "srgb" if name == "rgb" else name
    letters, wholes, bounds = _FUNCTIONS.get(name) or ("xyz" if "xyz" in space else "rgb", (1, 1, 1), [_ANY] * 3)
    scale, names, alpha = 255 if name == "rgb" else 1, {}, origin.alpha if origin else 1.0
    if origin:
        names = {key: scale * (part or 0) for key, part in zip(letters, origin.to(space), strict=True)} | {
            "alpha": alpha
        }

    def read(token: Token, whole: float, low: float, high: float) -> float | None:
        value = number(token, {"": 1, "%": whole / 100} if whole else DEGREES, names)
        if value is None and keyword(token) != "none":
            raise ValueError
        return value and min(high, max(low, value))

    if len(tokens) == 5 and tokens[3] in ("/", ","):
        tokens, alpha = tokens[:3], read(tokens[4], 1, 0, 1) or 0.0
    modern = origin is not None or name not in ("rgb", "hsl", "hwb")
    channels = (read(token, whole, *bound) for token, whole, bound in zip(tokens, wholes, bounds, strict=True))
    return Color(space, tuple(part and part / scale for part in channels), alpha, modern)


def _without_commas(name: str, tokens: list[Token]) -> list[Token]:
    """The old notation, which is stricter: it has no ``none``, and does not mix numbers with percentages."""
    kinds = [token.type for token in tokens[name == "hsl" : 3] if token.type != "function"]
    allowed = {"rgb": ({"number"}, {"percentage"}), "hsl": ({"percentage"},)}.get(name, ())
    if not any(set(kinds) <= each for each in allowed) or any(map(keyword, tokens)) or len(tokens) > 4:
        raise ValueError
    return [*tokens[:3], "/", tokens[3]] if len(tokens) == 4 else tokens


def _mixed(parts: list[list[Token]], context: Context | None) -> Color:
    method = [keyword(token) for token in parts[0]]
    _, space, *way = method if len(parts) == 3 and method[:1] == ["in"] else ["in", "oklab"]
    hue, (one, other) = _hue_of(space), parts[method[:1] == ["in"] :]
    ways = [[], *([word, "hue"] for word in ("shorter", "longer", "increasing", "decreasing") if hue is not None)]
    if space == "rgb" or space not in (*_FUNCTIONS, *_RGB_AND_XYZ) or way not in ways:
        raise ValueError
    (first, p), (second, q) = _weighted(one, context), _weighted(other, context)
    p = p if p is not None else 0.5 if q is None else 1 - q
    q = 1 - p if q is None else q
    part = q / (p + q) if p + q else 0.5
    alpha = first.alpha + part * (second.alpha - first.alpha)
    channels: list[float | None] = []
    for place, (a, b) in enumerate(zip(first.to(space), second.to(space), strict=True)):
        a, b = b if a is None else a, a if b is None else b
        if a is None or b is None:
            channels.append(None)
        elif place == hue:
            channels.append(a + part * _turn(a, b, way[0] if way else "shorter"))
        else:  # premultiplied
            channels.append(a + (b - a) * (part * second.alpha / alpha if alpha else part))
    return Color(space, tuple(channels), alpha * min(1.0, p + q), modern=True)


def _weighted(tokens: list[Token], context: Context | None) -> tuple[Color, float | None]:
    weights = [number(token, {"%": SHARES["%"]}) for token in tokens]
    (color,) = (token for token, weight in zip(tokens, weights, strict=True) if weight is None)
    weight = next((weight for weight in weights if weight is not None), None)
    if len(tokens) > 2 or not 0 <= (weight or 0) <= 1:
        raise ValueError
    return _required(color, context), weight


def _turn(start: float, end: float, way: str) -> float:
    """In degrees."""
    up = (end - start) % 360
    if way == "longer":
        return up - 360 if 0 < up < 180 else up or 360
    return up - 360 if up and (way == "decreasing" or (way == "shorter" and up > 180)) else up
