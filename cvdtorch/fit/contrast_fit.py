"""Minimising the contrast cost: several starts descend a little on half of the colours, and the best goes on."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.fit.contrast_cost import ContrastCost, Goal, times
from cvdtorch.fit.field import Field, bell_widths, kernel
from cvdtorch.fit.scene import Scene, thinned
from cvdtorch.sampling.pairs import spread

STARTS, EXPLORING_STEPS, FINAL_STEPS = 7, 13, 60
# Longer steps gain nothing, and let rounding errors grow until they decide the result.
STEP, MOMENTUM = 6.0, 0.87
DAMPING, RIDGE, INK_STIFFNESS = 0.018, 1e-3, 0.033
GUESS_SLOPE, GUESS_LIMIT, INK_SCATTER = 0.4, 12.0, 17.0
NEGLIGIBLE = 0.003  # a gain below this leaves the image as it is
_CPU_GROUP = 8  # images whose pairs fit in a CPU's cache


@torch.no_grad()
def fit_field(scene: Scene, goal: Goal) -> Field:
    """The field for each image of the scene. It is exactly zero where nothing is gained."""
    groups = zip(*(part.split(_CPU_GROUP if part.is_cpu else len(part)) for part in scene), strict=True)
    return Field(scene.centres, bell_widths(scene.smooth), torch.cat([_fit(Scene(*group), goal) for group in groups]))


def _fit(scene: Scene, goal: Goal) -> Tensor:
    rough, cost = ContrastCost(thinned(scene), goal), ContrastCost(scene, goal)

    # Steps are Newton's for a cost that holds each colour with a spring as stiff as the pairs it is in.
    stiffness = (scene.pairs.sum(2) + INK_STIFFNESS * scene.ink)[:, None]
    overlap = kernel(scene.centres, scene.centres, bell_widths(scene.smooth))
    bases = [draw.basis for draw in cost.draws[:2]]
    curvature = sum(basis * stiffness @ basis.mT for basis in bases) / len(bases) + DAMPING * overlap
    factor = _inverse_factor(curvature + torch.full_like(scene.ink, RIDGE).diag_embed())
    compliance = factor.mT @ factor

    weights = times(times(_guesses(scene, goal) * stiffness[:, None], overlap), compliance)
    weights = _descend(rough, weights, compliance, EXPLORING_STEPS, slow_down=False)
    best = torch.stack([rough.value(weights, draw) for draw in rough.draws[:2]]).sum(0).argmin(1)
    weights = weights.take_along_dim(best[:, None, None, None], 1)
    weights = _descend(cost, weights, compliance, FINAL_STEPS, slow_down=True)
    before, after = cost.value(F.pad(weights, (0, 0, 0, 0, 1, 0)), cost.draws[0]).unbind(1)
    return torch.where((before - after > NEGLIGIBLE)[:, None, None], weights[:, 0], 0.0)


def _inverse_factor(matrix: Tensor) -> Tensor:
    """The inverse of the Cholesky factor of positive definite ``(B, K, K)``, by blocks.

    MKL threads the factorisation of a large matrix. Its rounding then depends on the number of threads, and its
    batched inverse fails outright once ``torch.set_num_threads`` has been called.
    """
    if matrix.shape[1] <= 24:
        identity = torch.ones_like(matrix[:, 0]).diag_embed()
        return torch.linalg.solve_triangular(torch.linalg.cholesky_ex(matrix).L, identity, upper=False)
    half = matrix.shape[1] // 2
    top = _inverse_factor(matrix[:, :half, :half])
    link = matrix[:, half:, :half] @ top.mT
    bottom = _inverse_factor(matrix[:, half:, half:] - link @ link.mT)
    return torch.cat([F.pad(top, (0, bottom.shape[2])), torch.cat([-bottom @ link @ top, bottom], 2)], 1)


def _guesses(scene: Scene, goal: Goal) -> Tensor:
    """Offsets to start from: none, then the goal's guesses all round the circle, each with the inks scattered anew."""
    lab = scene.centres
    angles = (torch.arange(STARTS, dtype=lab.dtype, device=lab.device)[:, None] + 0.25) * (2 * math.pi / STARTS)
    offsets = torch.stack(goal.guess(lab[:, 1:2], lab[:, 2:], angles), 2)
    offsets = GUESS_LIMIT * torch.tanh(offsets * (GUESS_SLOPE / GUESS_LIMIT))
    scatter = spread(offsets[0].numel(), 3, lab.device).view(offsets.shape[1:]) * 2 - 1
    offsets += INK_SCATTER * scatter * scene.ink[:, None, None]
    # Past black or white a colour feels no pull back, so it goes at most half of the way there.
    offsets[:, :, 0].clamp_(-lab[:, :1] / 2, (100 - lab[:, :1]) / 2)
    return F.pad(offsets, (0, 0, 0, 0, 1, 0))


def _descend(cost: ContrastCost, weights: Tensor, compliance: Tensor, steps: int, slow_down: bool) -> Tensor:
    """Nesterov's method."""
    velocity = torch.zeros_like(weights)
    for step in range(steps):
        gradient = cost.gradient(weights.add(velocity, alpha=MOMENTUM), cost.draws[step % len(cost.draws)])
        velocity = (velocity * MOMENTUM).sub_(times(gradient, compliance), alpha=STEP * (1 - slow_down * step / steps))
        weights = weights + velocity
    return weights
