"""Hue curves: the maps that ``Recolor``, ``Decolor`` and ``RecolorNet`` choose from.

An encoded colour is a mixture of a pure hue, white and black, in shares c, w and k that sum to 1. It moves by

    c · (c·D_pure(hue) + w·D_pale(hue) + k·D_dark(hue) + 3·w⁵·D_tint(hue))

and each D is an RGB offset, linear between 24 hues. Grays have c = 0, and stay. Shading, highlights and antialiased
edges run along straight lines of one hue. The first three terms turn each such line into a parabola, which has no room
for a rim or a band. The last one lets a figure deepen the faint tints of table cells.

A curve is a tensor ``(..., 3, TONES, HUES)``: red, green and blue, for each D and each hue.
"""

from collections.abc import Sequence
from colorsys import hsv_to_rgb

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, kept, lattice

TONES, HUES = 4, 24
LUMA = ((0.3,), (0.59,), (0.11,))  # the weights of encoded red, green and blue

#: The red, green and blue of the pure hues.
PURE = tuple(zip(*(hsv_to_rgb(knot / HUES, 1, 1) for knot in range(HUES)), strict=True))
# The map is a Bézier triangle for each hue, which stays in the RGB cube if its control points do.
# The lowest triangle still leaves w² in each channel, and a tint takes less than that.
_LOW = tuple(tuple(zip(*((-p, -1 - p, -p, -1.0) for p in channel), strict=True)) for channel in PURE)
_HIGH = tuple(tuple(zip(*((1 - p, 1 - p, 2 - p, 0.0) for p in channel), strict=True)) for channel in PURE)


def bounds(like: Tensor) -> tuple[Tensor, Tensor]:
    """The lowest and the highest curve. Any curve between them keeps every colour in gamut, so nothing is clipped."""
    return constant(_LOW, like), constant(_HIGH, like)


def ordered(curves: Tensor) -> Tensor:
    """The curves, with pale tones raised and dark ones lowered until luma rises all the way from black to white."""
    pure, pale, dark, tint = curves.unbind(-2)
    turn = 2 * pure + constant(PURE, curves)  # here the parabola's middle control point is level with its end
    luma = constant(LUMA, curves)
    too_dark, too_light = ((luma * excess).sum(-2, keepdim=True).relu() for excess in (turn - 1 - pale, dark - turn))
    return torch.stack([pure, pale + too_dark, dark - too_light, tint], -2).clamp(*bounds(curves))


def cylinder(rgb: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """For colours ``(..., 3, n)``: the hue in [0, HUES] and the shares c and w, each ``(..., 1, n)``."""
    white = rgb.amin(-2, keepdim=True)
    chroma = rgb.amax(-2, keepdim=True) - white
    r, g, b = ((rgb - white) / chroma.clamp_min(1e-6)).chunk(3, -2)
    from_red = 1 - r + g + b  # in sixths of the circle, either way round
    return torch.where(g >= b, from_red, 6 - from_red) * (HUES / 6), chroma, white


def coordinates(rgb: Tensor) -> tuple[Tensor, Tensor]:
    """The hue, and each D's weight ``(..., TONES, n)``."""
    hue, chroma, white = cylinder(rgb)
    return hue, chroma * torch.cat([chroma, white, 1 - chroma - white, 3 * white**5], -2)


def basis(rgb: Tensor) -> Tensor:
    """How far colours ``(..., 3, n)`` move for each unit of a curve's channel: ``(..., TONES, HUES, n)``."""
    hue, tones = coordinates(rgb)
    gap = (hue - torch.arange(HUES, device=rgb.device)[:, None]).abs()
    return tones[..., None, :] * (1 - torch.minimum(gap, HUES - gap)).relu()[..., None, :, :]


def move(curves: Tensor, rgb: Tensor, known: Sequence[Tensor] = ()) -> Tensor:
    """Colours ``(3, n)`` through each of the curves ``(B, 3, TONES, HUES)``, as ``(B, 3, n)``.

    ``known`` are their ``coordinates``, if those are at hand.
    """
    hue, tones = known or coordinates(rgb)
    knot = hue[0].floor()
    below, above = (curves.gather(3, (at.long() % HUES).expand(*curves.shape[:3], -1)) for at in (knot, knot + 1))
    return rgb + (torch.lerp(below, above, hue - knot) * tones).sum(2)


@kept(8)
def _nodes(size: int, dtype: torch.dtype, device: torch.device) -> Tensor:
    rgb = lattice(size, torch.empty(0, dtype=dtype, device=device)).flatten(1)
    return torch.cat([rgb, *coordinates(rgb)])


def table(curves: Tensor, size: int = 33) -> Tensor:
    """The curves as the table of a ``ColorLUT``."""
    rgb, *known = _nodes(size, curves.dtype, curves.device).split([3, 1, TONES])
    return move(curves, rgb, known).reshape(-1, 3, size, size, size)
