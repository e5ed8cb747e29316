"""Bins without edges: each colour is shared among the eight nodes of a lattice that lie round it.

Counting and reading a table in this way are both continuous in the colour, which the paper's bins are not.
"""

import math

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, working_dtype
from cvdtorch.core.image import color_channels, opacity, to_float
from cvdtorch.core.tiles import tiles
from cvdtorch.sampling.histogram import sums_by

# The first node, in 8-bit levels. Slopes change at the nodes, so an irrational keeps round values off them.
_FIRST = -1 / math.pi


def nodes_per_axis(spacing: int) -> int:
    return 255 // spacing + 2


def node_colors(steps: Tensor, spacing: int) -> Tensor:
    """The sRGB at a number of ``steps`` from the first node. The outermost nodes lie just outside [0, 1]."""
    return (steps * spacing + _FIRST) / 255


def corners(rgb: Tensor, spacing: int) -> tuple[Tensor, Tensor]:
    """For sRGB ``(B, 3, H, W)``: the flat indices of the nodes round each colour, and their shares, ``(B, 8, H·W)``."""
    side, steps = nodes_per_axis(spacing), (rgb.flatten(2) * 255 - _FIRST) / spacing
    below = steps.detach().floor()
    (r, g, b), (red, green, blue) = below.long().unbind(1), torch.stack([below + 1 - steps, steps - below], 2).unbind(1)
    first = ((r * side + g) * side + b)[:, None]
    around = constant(tuple((i * side + j) * side + k for i in (0, 1) for j in (0, 1) for k in (0, 1)), first)
    shares = (red[:, :, None] * green[:, None]).flatten(1, 2)[:, :, None] * blue[:, None]
    return first + around[:, None], shares.flatten(1, 2)


def node_counts(batch: Tensor, spacing: int) -> Tensor:
    """How many pixels of each image each node holds, weighted by alpha: ``(B, nodes)``."""
    counts = torch.zeros(len(batch), nodes_per_axis(spacing) ** 3, dtype=working_dtype(batch), device=batch.device)
    for rows, tile in tiles(batch):
        index, shares = corners(to_float(color_channels(tile)), spacing)
        added = sums_by((shares * opacity(tile)).flatten(1), index.flatten(1), counts.shape[1])
        counts = counts + torch.nn.functional.pad(added, (0, 0, rows.start, len(batch) - rows.stop))
    return counts
