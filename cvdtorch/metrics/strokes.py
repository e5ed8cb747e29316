"""Telling a figure's areas from its strokes, and the strokes that carry data from the rest, at any resolution."""

import math

import torch
from torch import Tensor

from cvdtorch.core.image import to_float
from cvdtorch.sampling.marks import SAME, Marks, compare_hues

_SIDE, _CELLS = 1500, 160  # a longer side is thinned to the first; a stroke is narrower than one of the second on it
_FAINT, _VEILED = 52, 95  # in levels from the page: black behind a legend, and any colour behind the legend's frame
_FEW = 150  # sampled pixels


def sort_marks(image: Tensor, flat: Marks) -> tuple[Tensor, Tensor]:
    """Which flat colours of an opaque ``(3, H, W)`` fill an area, and which are strokes that carry no data.

    Those are gray rules, such as grids and frames, and lines where they show through a translucent legend.
    """
    if not len(flat.inside):
        return flat.inside > 0, flat.inside > 0
    step = math.ceil(max(image.shape[1:]) / _SIDE)
    levels = (255 * to_float(image[:, ::step, ::step]).float()).round().short()
    cell = max(2, max(levels.shape[1:]) // _CELLS)
    colors = flat.levels.T.short()[..., None, None]
    masks = (levels[:, ::cell, ::cell] - colors).abs().amax(1) <= SAME
    broad = (masks[:, 1:, 1:] & masks[:, :-1, 1:] & masks[:, 1:, :-1] & masks[:, :-1, :-1]).sum((1, 2)) >= 4

    gray, rays = flat.gray(), flat.rays()
    idle = torch.where(gray, rays.abs().amax(0) <= _FAINT, _veiled(rays))
    for index in (gray & ~broad & ~idle).nonzero()[:, 0].tolist():
        idle[index] = flat.inside[index] < _FEW or _is_ruled((levels - colors[index]).abs().amax(0) <= 1, 2 * cell)
    return broad, idle & ~broad


def _veiled(rays: Tensor) -> Tensor:
    """Near the page's colour, with the hue of a far stronger one. matplotlib's legend lets a fifth through."""
    chroma, cosines = compare_hues(rays)
    return (rays.abs().amax(0) <= _VEILED) & ((cosines > 0.9) & (chroma[:, None] < 0.3 * chroma)).any(1)


def _is_ruled(mask: Tensor, length: int) -> bool:
    """Whether nearly all of it goes on straight along a row or a column, in dashes too."""
    ruled = torch.zeros_like(mask)
    for axis in (0, 1):
        for shift in (length, -length, 3 * length, -3 * length):
            ruled |= mask & mask.roll(shift, axis)
    return bool(ruled.sum() >= 0.8 * mask.sum())
