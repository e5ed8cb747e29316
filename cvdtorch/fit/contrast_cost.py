"""The cost that ``Recolor`` and ``Decolor`` minimise, and its gradient.

It is eq. 1 of Kovalev, Snezhko and Arkhipov: the distance that pairs of colours lose for the viewer, plus a price on
moving a colour. Distance that a pair never had costs too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant, squared_distances
from cvdtorch.fit.field import bell_widths, kernel
from cvdtorch.fit.scene import Scene

CLEARLY_DIFFERENT = 30.0  # CIE76: two colours gain nothing by lying further apart

# A shortfall is charged in full past its softness, and by its square below it.
SOFTNESS = 0.5  # CIE76, for pixels
INK_SOFTNESS = 0.6  # as a share of the distance that inks want, so that the closest pair is pushed hardest
MARGIN = 0.35  # a pair that has lost distance aims this much higher, as the softness leaves it a little short
INK_WEIGHT = 0.013  # what a pair of inks counts for, as a share of the pixel pairs
INK_PRICE = 0.0012  # of moving an ink by 1
SHIFT_SOFTNESS = 1.4
LARGE_SHIFT = 0.005  # the share of the shift's square that is added to it, so that no colour moves very far
BLUR = 0.4  # added to squared distances, so that equal colours push each other gently
PROBE = 0.5  # the step in Lab over which the viewer is differenced
_NUDGES = ((0.0, PROBE, 0.0, 0.0), (0.0, 0.0, PROBE, 0.0), (0.0, 0.0, 0.0, PROBE))


@dataclass(frozen=True)
class Goal:
    """What a fit aims at. Distances are CIE76."""

    #: Lab ``(..., 3, H, W)`` to what each viewer sees, ``(..., viewers, dimensions, H, W)``.
    view: Callable[[Tensor], Tensor]
    #: A first guess: from a colour's a* and b*, and an angle, to its offset on each axis that may move.
    guess: Callable[[Tensor, Tensor, Tensor], list[Tensor]]
    enough: float  #: more distance than this is of no further use to a pair of pixels
    enough_for_inks: Callable[[Tensor], Tensor]  #: likewise for two inks, given how many must share the room
    exaggeration: float  #: a pair shown at more than this multiple of its true distance has invented contrast
    shift_price: float  #: of moving the average pixel by 1, against 1 of lost distance
    #: How many such prices are added in an image of smooth gradients, where shifts show as bands.
    gradient_caution: float


class Draw(NamedTuple):
    """One real pixel for each of the scene's colours. Changing them at each step keeps the fit from learning a few."""

    lab: Tensor  #: ``(B, 1, 3, n)``
    basis: Tensor  #: ``(B, K, n)``: from weights to offsets
    least: Tensor  #: ``(B, 1, viewers, n, n)``: the distance that each pair wants
    most: Tensor  #: ``(B, 1, 1, n, n)``: the distance past which it is exaggerated


def times(values: Tensor, matrix: Tensor) -> Tensor:
    """``(B, starts, axes, m)`` times each image's ``(B, m, n)``."""
    return (values.flatten(1, 2) @ matrix).unflatten(1, values.shape[1:3])


def _distances(colors: Tensor) -> Tensor:
    """All distances within ``(..., D, n)``."""
    return squared_distances(colors, colors, plus=BLUR).sqrt_()


class ContrastCost:
    """For the ``weights`` ``(B, starts, axes, K)`` of a field whose kernels sit on the scene's centres."""

    def __init__(self, scene: Scene, goal: Goal) -> None:
        self.goal = goal
        inks = scene.ink[:, None] * scene.ink[..., None]
        between_inks = (inks > 0)[:, None, None]
        ink_distance = goal.enough_for_inks(scene.ink.sum(1).clamp_min(2)).view(-1, 1, 1, 1, 1)
        self.softness = torch.where(between_inks, INK_SOFTNESS * ink_distance, SOFTNESS)
        self.pairs = (scene.pairs + INK_WEIGHT * inks)[:, None, None]
        area = scene.area * (1 + goal.gradient_caution * scene.smooth[:, None])
        self.price = (goal.shift_price * area + INK_PRICE * scene.ink)[:, None, None]

        # Inks are the same in every draw. Those that the viewer confuses go further apart than they were, and without
        # limit: thin lines need more than patches do.
        normal, lost = self._normal_and_lost(scene.draws[:, 0])
        for_inks = torch.where(between_inks, (normal + 3 * lost).clamp_(max=ink_distance), 0.0)
        for_pixels = (~between_inks).to(inks.dtype)
        ceiling = for_pixels.masked_fill(between_inks, math.inf)
        self.draws = []
        for lab in scene.draws.unbind(1):
            normal, lost = self._normal_and_lost(lab)
            least = for_inks.addcmul(lost.clamp_(max=MARGIN).add_(normal.clamp(max=goal.enough)), for_pixels)
            most = ceiling.add(normal, alpha=goal.exaggeration)
            self.draws.append(Draw(lab[:, None], kernel(scene.centres, lab, bell_widths(scene.smooth)), least, most))

    def _normal_and_lost(self, lab: Tensor) -> tuple[Tensor, Tensor]:
        normal = _distances(lab)[:, None, None]
        return normal, (normal - _distances(self.goal.view(lab[:, None, :, None])[..., 0, :])).relu_()

    def _see(self, offsets: Tensor, draw: Draw, probes: int) -> Tensor:
        """``(B, starts, viewers, D, 1 + probes, n)``: the moved colours as seen, then each nudged along one axis."""
        moved = draw.lab + F.pad(offsets, (0, 0, 0, 3 - offsets.shape[2]))
        return self.goal.view(moved[..., None, :] + constant(_NUDGES, offsets)[:, : 1 + probes, None])

    def value(self, weights: Tensor, draw: Draw) -> Tensor:
        """``(B, starts)``."""
        offsets = times(weights, draw.basis)
        seen = _distances(self._see(offsets, draw, 0)[..., 0, :])
        error = seen.sub_(seen.clamp(draw.least, draw.most)).abs_()
        slope = (error / self.softness).clamp_(max=1)
        wrong = error.addcmul_(slope, self.softness, value=-0.5).mul_(slope).mul_(self.pairs).sum(4).mean(2)
        square = (offsets * offsets).sum(2)
        shift = (square + SHIFT_SOFTNESS**2).sqrt() - SHIFT_SOFTNESS + LARGE_SHIFT * square
        return (wrong + self.price[:, 0] * shift).sum(2)

    def gradient(self, weights: Tensor, draw: Draw) -> Tensor:
        """Of ``value``. Differencing the viewer is quicker than autograd, and rounds off its corners."""
        offsets = times(weights, draw.basis)
        probed = self._see(offsets, draw, weights.shape[2])
        colors = probed[..., 0, :]
        seen = _distances(colors)
        slope = seen.clamp(draw.least, draw.most).sub_(seen).div_(self.softness).clamp_(-1, 1)
        pull = slope.mul_(self.pairs).div_(seen)
        by_color = colors @ pull - colors * pull.sum(3, keepdim=True)
        by_offset = ((probed[..., 1:, :] - probed[..., :1, :]) * by_color[..., None, :]).sum((2, 3))
        steepness = ((offsets * offsets).sum(2, keepdim=True) + SHIFT_SOFTNESS**2).rsqrt_() + 2 * LARGE_SHIFT
        by_offset = (self.price * offsets * steepness).add_(by_offset, alpha=2 / PROBE / probed.shape[2])
        return times(by_offset, draw.basis.mT)
