"""Colours as people write them: those of CSS Color 4, and hex codes without their ``#``."""

import math
import re
import warnings
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from tinycss2 import color4

from cvdtorch.color.adaptation import adapt_white
from cvdtorch.color.curve import Curve
from cvdtorch.color.rgb import convert_rgb, linear_rgb_to_rgb, xyz_to_rgb
from cvdtorch.color.spaces import D50, D65, SPACES, RgbSpace

_BARE_HEX = re.compile(r"[0-9a-f]{3}|[0-9a-f]{6}|[0-9a-f]{8}")
RGB_SPACES = {
    "display-p3": SPACES["display-p3"],
    "a98-rgb": SPACES["adobe-rgb"],
    "prophoto-rgb": RgbSpace(((0.734699, 0.265301), (0.159597, 0.840403), (0.036598, 0.000105)), D50, Curve(1.8)),
    "rec2020": RgbSpace(((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)), D65, Curve(1 / 0.45, 0.0993, 0.0812)),
}
# CSS clamps these coordinates as it reads them, and tinycss2 does not.
_ANY, _PERCENT, _CHROMA = (-math.inf, math.inf), (0, 100), (0, math.inf)
_RANGES = {
    "hsl": (_ANY, _PERCENT, _PERCENT),
    "hwb": (_ANY, _PERCENT, _PERCENT),
    "lab": (_PERCENT, _ANY, _ANY),
    "lch": (_PERCENT, _CHROMA, _ANY),
    "oklab": ((0, 1), _ANY, _ANY),
    "oklch": ((0, 1), _CHROMA, _ANY),
}
_ROUNDING = 3  # in levels: a colour of sRGB that is written to a few digits in another space can lie this far outside


class Color(NamedTuple):
    levels: NDArray  #: sRGB ``(3,)``, whole numbers from 0 to 255
    alpha: float = 1.0

    @property
    def hex(self) -> str:
        return "#" + bytes([*self.levels.astype(np.uint8), *[round(255 * self.alpha)] * (self.alpha < 1)]).hex()

    def over(self, ground: NDArray) -> NDArray:
        """The levels that it shows on an opaque ground. Browsers and matplotlib blend levels, and not light."""
        return (ground + (self.levels - ground) * self.alpha).round().astype(np.float32)

    def showing(self, goal: NDArray, ground: NDArray) -> "Color":
        """The colour of this opacity that comes nearest to showing ``goal`` on a ground."""
        if not self.alpha or np.array_equal(self.over(ground), goal):
            return self
        return Color((ground + (goal - ground) / self.alpha).clip(0, 255).round(), self.alpha)

    def opaque_enough(self, goal: NDArray, ground: NDArray) -> "Color":
        """``showing``, with as much more opacity as it takes to reach ``goal``."""
        if np.array_equal(self.over(ground), goal):
            return self
        needed = (np.abs(goal - ground) / np.where(goal > ground, 255 - ground, ground).clip(1)).max()
        return Color(self.levels, max(self.alpha, math.ceil(255 * needed) / 255)).showing(goal, ground)


def parse_color(text: str) -> Color:
    """A colour outside sRGB is clipped to it, with a warning.

    >>> [parse_color(text).hex for text in ("Tomato", "hsl(120 100% 25%)", "rgba(0, 0, 255, 0.2)", "fa0")]
    ['#ff6347', '#008000', '#0000ff33', '#ffaa00']
    """
    if (parsed := _parsed(text)) is None:
        hint = f"did you mean {name!r}? Write" if (name := nearest_name(str(text))) else "write"
        raise ValueError(f"unknown colour {text!r:.60}: {hint} a CSS name, '#1f77b4', rgb(), hsl() or oklch()")
    levels = 255 * np.array(_to_srgb(parsed))
    color = Color(np.floor(levels.clip(0, 255) + 0.5).astype(np.float32), parsed.alpha)
    if np.abs(levels - color.levels).max() > _ROUNDING:
        warnings.warn(f"{text} lies outside sRGB, and is clipped to {color.hex}", stacklevel=2)
    return color


def is_color(text: str) -> bool:
    return _parsed(text) is not None


def nearest_name(word: str) -> str | None:
    """The colour's name that a word may be a slip for."""
    from PIL.ImageColor import colormap

    return next(iter(get_close_matches(word.lower(), colormap, n=1, cutoff=0.75)), None)


def _parsed(text: Any) -> color4.Color | None:
    if not isinstance(text, str):
        return None
    text = text.removeprefix("\ufeff").strip().lower()  # the first line of a file from Windows
    try:
        color = color4.parse_color(f"#{text}" if _BARE_HEX.fullmatch(text) else text)
    except (ValueError, OverflowError):  # tinycss2's, for an empty color() and for a number of 400 digits
        return None
    if not isinstance(color, color4.Color) or not all(abs(part or 0) < 1e6 for part in color.coordinates):
        return None
    ranges = zip(color.coordinates, _RANGES.get(color.space, [_ANY] * 3), strict=True)
    return color4.Color(color.space, [min(max(part or 0, low), high) for part, (low, high) in ranges], color.alpha)


def _to_srgb(color: color4.Color) -> list[float]:
    """Encoded, and not clipped."""
    if color.space in ("srgb", "hsl", "hwb"):
        return list(color.to("srgb").coordinates)
    space = {"lab": "xyz-d50", "lch": "xyz-d50", "oklab": "xyz-d65", "oklch": "xyz-d65"}.get(color.space, color.space)
    values = torch.tensor(color.to(space).coordinates, dtype=torch.float32, device="cpu").view(3, 1, 1)
    if space in RGB_SPACES:
        rgb = convert_rgb(values, RGB_SPACES[space])
    elif space == "srgb-linear":
        rgb = linear_rgb_to_rgb(values)
    else:
        rgb = xyz_to_rgb(adapt_white(values, color4.D50 if space == "xyz-d50" else color4.D65, D65))
    return rgb.flatten().tolist()
