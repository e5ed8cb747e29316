"""Fitting a field of offsets that gives back the contrast a viewer loses. ``Recolor`` and ``Decolor`` both use it.

The cost is eq. 1 of Kovalev, Snezhko and Arkhipov: the distance that pairs of colours lose for the viewer, plus a price
on moving a colour. Distance that a pair never had costs too. Several starts descend a little, and the best goes on.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant, squared_distances
from cvdtorch.core.field import Field, kernel
from cvdtorch.core.pairs import spread
from cvdtorch.core.scene import Scene

CLEARLY_DIFFERENT = 30.0  # CIE76: two colours gain nothing by lying further apart

# The cost. A shortfall is charged in full past its softness, and by its square below it.
SOFTNESS = 0.5  # CIE76, for pixels
INK_SOFTNESS = 0.6  # as a share of the distance that inks want, so that the closest pair is pushed hardest
MARGIN = 0.35  # a pair that has lost distance aims this much higher, as the softness leaves it a little short
INK_WEIGHT, INK_AREA = 0.02, 0.07  # what a pair of inks, and one ink, count for as shares of the image
SHIFT_SOFTNESS = 1.4
LARGE_SHIFT = 0.01  # the share of the shift's square that is added to it, so that no colour moves very far
NEGLIGIBLE = 0.003  # a gain below this leaves the image as it is
BLUR = 0.4  # added to squared distances, so that equal colours push each other gently

# The descent. Longer steps gain nothing, and let rounding errors grow until they decide the result.
STARTS, EXPLORING_STEPS, FINAL_STEPS = 6, 12, 64
STEP, MOMENTUM = 6.0, 0.87
DAMPING, RIDGE, INK_STIFFNESS = 0.018, 1e-3, 0.05
GUESS_SLOPE, GUESS_LIMIT, INK_SCATTER = 0.4, 12.0, 17.0
PROBE = 0.5  # the step in Lab over which the viewer is differenced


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


class _Draw(NamedTuple):
    """One real pixel for each of the scene's colours. Changing them at each step keeps the fit from learning a few."""

    lab: Tensor  # (B, 1, 3, K)
    basis: Tensor  # (B, K, K): weights to offsets
    least: Tensor  # (B, 1, viewers, K, K): the distance that each pair wants
    most: Tensor  # (B, 1, 1, K, K): the distance past which it is exaggerated


def _distances(colors: Tensor) -> Tensor:
    """All distances within ``(..., D, K)``."""
    return squared_distances(colors, colors).add_(BLUR).sqrt_()


def _product(values: Tensor, matrix: Tensor) -> Tensor:
    return (values.flatten(1, 2) @ matrix).view_as(values)


def _soft_hinge(excess: Tensor) -> Tensor:
    slope = excess.clamp(0, 1)
    return slope * (excess - slope / 2)


class _Problem:
    """The cost of a scene and its gradient, for weights ``(B, starts, axes, K)``."""

    def __init__(self, scene: Scene, goal: Goal) -> None:
        self.scene, self.goal = scene, goal
        inks = scene.ink[:, None] * scene.ink[..., None]
        self.between_inks = (inks > 0)[:, None, None]
        self.ink_distance = goal.enough_for_inks(scene.ink.sum(1).clamp_min(2)).view(-1, 1, 1, 1, 1)
        self.softness = torch.where(self.between_inks, INK_SOFTNESS * self.ink_distance, SOFTNESS)
        self.pairs = (scene.pairs + INK_WEIGHT * inks)[:, None, None]
        self.price = goal.shift_price * (scene.area + INK_AREA * scene.ink)[:, None, None]
        self.draws = [self._draw(lab) for lab in scene.draws.unbind(1)]

        # Newton's step for a cost that holds each colour with a spring as stiff as the pairs it is in.
        self.stiffness = (scene.pairs.sum(2) + INK_STIFFNESS * scene.ink)[:, None]
        curvature = sum(draw.basis * self.stiffness @ draw.basis.mT for draw in self.draws) / len(self.draws)
        curvature = curvature + DAMPING * kernel(scene.lab, scene.lab) + torch.full_like(scene.ink, RIDGE).diag_embed()
        self.compliance = torch.linalg.inv_ex(curvature).inverse

    def _draw(self, lab: Tensor) -> _Draw:
        normal = _distances(lab)[:, None, None]
        lost = (normal - _distances(self.goal.view(lab[:, None, :, None])[..., 0, :])).relu_()
        # Inks that the viewer confuses go further apart than they were: thin lines need more than patches do.
        for_inks = (normal + 3 * lost).clamp_(max=self.ink_distance)
        for_pixels = normal.clamp(max=self.goal.enough) + lost.clamp(max=MARGIN)
        most = torch.where(self.between_inks, math.inf, self.goal.exaggeration * normal + 1)
        least = torch.where(self.between_inks, for_inks, for_pixels)
        return _Draw(lab[:, None], kernel(self.scene.lab, lab), least, most)

    def _see(self, offsets: Tensor, draw: _Draw, probes: int) -> Tensor:
        """``(B, starts, viewers, D, 1 + probes, K)``: the moved colours as seen, then each nudged along one axis."""
        nudges = constant(((0.0, PROBE, 0.0, 0.0), (0.0, 0.0, PROBE, 0.0), (0.0, 0.0, 0.0, PROBE)), offsets)
        moved = draw.lab + F.pad(offsets, (0, 0, 0, 3 - offsets.shape[2]))
        return self.goal.view(moved[..., None, :] + nudges[:, : 1 + probes, None])

    def cost(self, weights: Tensor, draws: int) -> Tensor:
        """``(B, starts)``, averaged over the first few draws."""
        costs = []
        for draw in self.draws[:draws]:
            offsets = _product(weights, draw.basis)
            seen = _distances(self._see(offsets, draw, 0)[..., 0, :])
            wrong = _soft_hinge((draw.least - seen) / self.softness) + _soft_hinge(
                (seen - draw.most).relu_() / self.softness
            )
            square = (offsets * offsets).sum(2, keepdim=True)
            shift = (square + SHIFT_SOFTNESS**2).sqrt() - SHIFT_SOFTNESS + LARGE_SHIFT * square
            costs.append(((wrong * self.softness * self.pairs).sum(4).mean(2) + (self.price * shift)[:, :, 0]).sum(2))
        return torch.stack(costs).mean(0)

    def gradient(self, weights: Tensor, draw: _Draw) -> Tensor:
        """Of ``cost`` on one draw. Differencing the viewer is quicker than autograd, and rounds off its corners."""
        offsets = _product(weights, draw.basis)
        probed = self._see(offsets, draw, weights.shape[2])
        colors = probed[..., 0, :]
        seen = _distances(colors)
        pull = (seen - seen.clamp(draw.least, draw.most)).div_(self.softness).clamp_(-1, 1).mul_(self.pairs).div_(seen)
        by_color = colors * pull.sum(3, keepdim=True) - colors @ pull
        by_offset = ((probed[..., 1:, :] - probed[..., :1, :]) * by_color[..., None, :]).sum((2, 3))
        steepness = ((offsets * offsets).sum(2, keepdim=True) + SHIFT_SOFTNESS**2).rsqrt_() + 2 * LARGE_SHIFT
        by_offset = by_offset * (2 / PROBE / probed.shape[2]) + self.price * offsets * steepness
        return _product(by_offset, draw.basis.mT)

    def guesses(self) -> Tensor:
        """No change, then the goal's guesses all round the circle. Each scatters the inks in its own way too."""
        lab = self.scene.lab
        angles = (torch.arange(STARTS, dtype=lab.dtype, device=lab.device)[:, None] + 0.25) * (2 * math.pi / STARTS)
        offsets = torch.stack(self.goal.guess(lab[:, 1:2], lab[:, 2:], angles), 2)
        offsets = GUESS_LIMIT * torch.tanh(offsets * (GUESS_SLOPE / GUESS_LIMIT))
        scatter = spread(offsets[0].numel(), 3, lab.device).view(offsets.shape[1:]) * 2 - 1
        offsets = F.pad(offsets + INK_SCATTER * scatter * self.scene.ink[:, None, None], (0, 0, 0, 0, 1, 0))
        return _product(_product(offsets * self.stiffness[:, None], kernel(lab, lab)), self.compliance)

    def descend(self, weights: Tensor, steps: int, slow_down: bool) -> Tensor:
        """Nesterov's method."""
        velocity = torch.zeros_like(weights)
        for step in range(steps):
            gradient = self.gradient(weights.add(velocity, alpha=MOMENTUM), self.draws[step % len(self.draws)])
            rate = STEP * (1 - slow_down * step / steps)
            velocity = (velocity * MOMENTUM).sub_(_product(gradient, self.compliance), alpha=rate)
            weights = weights + velocity
        return weights


@torch.no_grad()
def fit_field(scene: Scene, goal: Goal) -> Field:
    """The field for each image of the scene. It is exactly zero where nothing is gained."""
    problem = _Problem(scene, goal)
    explored = problem.descend(problem.guesses(), EXPLORING_STEPS, slow_down=False)
    best = problem.cost(explored, 2).argmin(1)[:, None, None, None]
    weights = problem.descend(explored.take_along_dim(best, 1), FINAL_STEPS, slow_down=True)
    before, after = problem.cost(F.pad(weights, (0, 0, 0, 0, 1, 0)), 2).unbind(1)
    return Field(scene.lab, weights[:, 0] * (before - after > NEGLIGIBLE)[:, None, None])
