"""The colour spaces of CSS Color 4, for one colour at a time, in both directions and past their gamuts."""

import colorsys
import math
from collections.abc import Callable
from typing import NamedTuple

from cvdtorch.color import matrix
from cvdtorch.color.adaptation import BRADFORD
from cvdtorch.color.css import RGB_SPACES
from cvdtorch.color.curve import LIGHTNESS_CURVE, Curve
from cvdtorch.color.matrix import Matrix, Vector
from cvdtorch.color.spaces import D50, D65, SRGB

Step = Callable[[Vector], Vector]


class Space(NamedTuple):
    """Each is defined from another, and all in the end from XYZ."""

    base: str
    to_base: Step
    from_base: Step


def _linear(base: str, to_base: Matrix) -> Space:
    back = matrix.inverse(to_base)
    return Space(base, lambda v: matrix.times(to_base, v), lambda v: matrix.times(back, v))


def _curved(base: str, curve: Curve, odd: bool = True) -> Space:
    """Below zero, an ``odd`` curve is mirrored, and another goes on along its toe."""
    slope, scale = curve.linear_knee / curve.knee, 1 + curve.offset

    def decode(x: float) -> float:
        if (abs(x) if odd else x) <= curve.knee:
            return x * slope
        return math.copysign(((abs(x) + curve.offset) / scale) ** curve.gamma, x)

    def encode(x: float) -> float:
        if (abs(x) if odd else x) <= curve.linear_knee:
            return x / slope
        return math.copysign(scale * abs(x) ** (1 / curve.gamma) - curve.offset, x)

    return Space(base, lambda v: tuple(map(decode, v)), lambda v: tuple(map(encode, v)))


def _polar(base: str) -> Space:
    return Space(
        base,
        lambda v: (v[0], v[1] * math.cos(math.radians(v[2])), v[1] * math.sin(math.radians(v[2]))),
        lambda v: (v[0], math.hypot(v[1], v[2]), math.degrees(math.atan2(v[2], v[1])) % 360),
    )


def _to_hsl(rgb: Vector) -> Vector:
    top, low = max(rgb), min(rgb)
    room = 1 - abs(top + low - 1)
    hue = 360 * colorsys.rgb_to_hsv(*(part - low for part in rgb))[0]
    return hue, 100 * (top - low) / room if abs(room) > 1e-6 else 0.0, 50 * (top + low)


def _from_hwb(hwb: Vector) -> Vector:
    white, black = (part / max(100, hwb[1] + hwb[2]) for part in hwb[1:])
    return tuple(white + part * (1 - white - black) for part in colorsys.hsv_to_rgb(hwb[0] / 360 % 1, 1, 1))


_GAINS = [new / old for new, old in zip(matrix.times(BRADFORD, D65), matrix.times(BRADFORD, D50), strict=True)]
# Björn Ottosson's "A perceptual color space for image processing" (2020).
_TO_CONES = (
    (0.4122214708, 0.5363325363, 0.0514459929),
    (0.2119034982, 0.6806995451, 0.1073969566),
    (0.0883024619, 0.2817188376, 0.6299787005),
)
_FROM_OKLAB = ((1, 0.3963377774, 0.2158037573), (1, -0.1055613458, -0.0638541728), (1, -0.0894841775, -1.291485548))
# The names with a space in them are steps on the way, which CSS cannot name.
SPACES = {
    "xyz-d65": _linear("xyz", matrix.diagonal(matrix.ONES)),
    "xyz-d50": _linear("xyz", matrix.product(matrix.inverse(BRADFORD), matrix.diagonal(_GAINS), BRADFORD)),
    "relative xyz": _linear("xyz-d50", matrix.diagonal(D50)),
    "lightness of xyz": _curved("relative xyz", LIGHTNESS_CURVE, odd=False),
    "lab": _linear("lightness of xyz", ((0.01, 1.16 / 500, 0), (0.01, 0, 0), (0.01, 0, -1.16 / 200))),
    "lch": _polar("lab"),
    "ok cones": _linear("srgb-linear", matrix.inverse(_TO_CONES)),
    "ok roots": Space("ok cones", lambda v: tuple(x**3 for x in v), lambda v: tuple(map(math.cbrt, v))),
    "oklab": _linear("ok roots", _FROM_OKLAB),
    "oklch": _polar("oklab"),
    "hsl": Space("srgb", lambda v: colorsys.hls_to_rgb(v[0] / 360, v[2] / 100, v[1] / 100), _to_hsl),
    "hwb": Space("srgb", _from_hwb, lambda v: (_to_hsl(v)[0], 100 * min(v), 100 - 100 * max(v))),
}
for _name, _rgb in {"srgb": SRGB, **RGB_SPACES}.items():
    SPACES[f"{_name}-linear"] = _linear("xyz-d50" if _rgb.white == D50 else "xyz", _rgb.to_xyz)
    SPACES[_name] = _curved(f"{_name}-linear", _rgb.curve)


def _line(space: str) -> list[str]:
    return [space, *_line(SPACES[space].base)] if space in SPACES else [space]


def convert(values: Vector, source: str, target: str) -> Vector:
    down = _line(target)
    while source not in down:
        source, values = SPACES[source].base, SPACES[source].to_base(values)
    for space in reversed(down[: down.index(source)]):
        values = SPACES[space].from_base(values)
    return values
