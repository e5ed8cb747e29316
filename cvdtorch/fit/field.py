"""Smooth fields of Lab offsets that vanish on the gray axis."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.color.ops import lattice, squared_distances

# The kernel is a constant, which tilts all colours together, plus a bell.
BELL_HEIGHT = 2.0
# The bell's deviation in CIE76. A narrow one gives back more contrast, but would put bands into smooth gradients.
NARROWEST_BELL, WIDEST_BELL = 13.0, 80.0
# The chroma at which the kernel has grown to about its full strength.
FULL_CHROMA = 10.0
# Nodes on each axis of the table that a field is baked into.
TABLE_SIZE = 33


def bell_widths(smooth: Tensor) -> Tensor:
    """For images of this ``smoothness``."""
    return NARROWEST_BELL + (WIDEST_BELL - NARROWEST_BELL) * smooth


def kernel(centres: Tensor, lab: Tensor, widths: Tensor) -> Tensor:
    """How much of each centre's weight each colour gets: ``(B, 3, K)`` and ``(B, 3, n)`` to ``(B, K, n)``.

    The product of the two tints makes it zero for a gray, and moves opposite hues in opposite directions.
    """
    return _bell(centres, lab, widths[:, None, None]).mul_(BELL_HEIGHT).add_(1).mul_(_tint(centres).mT @ _tint(lab))


def _bell(centres: Tensor, lab: Tensor, width: Tensor) -> Tensor:
    # The floor keeps the tail out of the denormal numbers, which are slow.
    return squared_distances(centres / width, lab / width, times=-0.5 / math.log(2)).clamp_(min=-30).exp2_()


def _tint(lab: Tensor) -> Tensor:
    chroma = lab[..., 1:, :]
    return chroma * ((chroma * chroma).sum(-2, keepdim=True) + FULL_CHROMA**2).rsqrt()


class Field(NamedTuple):
    """Kernels on ``centres`` ``(B, 3, K)``, with ``weights`` ``(B, axes, K)`` for L*, or for L*, a* and b*."""

    centres: Tensor
    widths: Tensor
    weights: Tensor

    def at(self, lab: Tensor) -> Tensor:
        """The offsets ``(B, axes, n)`` at the colours ``(3, n)``: ``weights @ kernel``, with the tints factored out."""
        tinted = (self.weights[:, :, None] * _tint(self.centres)[:, None]).flatten(1, 2)
        bells = [
            torch.cat([weights @ _bell(centres, part, width) for part in lab.split(2048, 1)], 1)
            for centres, width, weights in zip(self.centres, self.widths, tinted, strict=True)
        ]
        sums = torch.stack(bells).mul_(BELL_HEIGHT).add_(tinted.sum(2, keepdim=True))
        return sums.unflatten(1, (-1, 2)).mul_(_tint(lab)).sum(2)

    def on_lattice(self) -> tuple[Tensor, Tensor]:
        """The Lab ``(3, S, S²)`` of a table's nodes, and the offsets ``(B, axes, S, S²)`` there."""
        nodes = rgb_to_lab(lattice(TABLE_SIZE, self.centres).flatten(2))
        return nodes, self.at(nodes.flatten(1)).unflatten(2, nodes.shape[1:])
