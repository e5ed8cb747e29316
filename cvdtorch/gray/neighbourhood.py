"""Color2Gray over a finite neighbourhood (eq. 1–2), solved by conjugate gradients."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.gray.distance import Distance
from cvdtorch.gray.long_sum import long_sum
from cvdtorch.sampling.histogram import sums_by


def neighbourhood_offsets(lab: Tensor, opacity: Tensor | None, radius: int, distance: Distance) -> Tensor:
    """What the least-squares gray adds to L*, ``(B, 1, H, W)``, with mean 0. Pixels count by their ``opacity``."""
    height, width = lab.shape[2:]
    weights = torch.ones_like(lab.detach()[:, :1]) if opacity is None else opacity

    def add(step: int, pull: Tensor, colors: Tensor, weights: Tensor) -> None:
        """Eq. 1's right-hand side: Σ_j w_i·w_j·(δ_ij − ΔL_ij) over each pixel's neighbours."""
        dy, dx = steps[step]
        here = (..., slice(0, height - dy), slice(max(0, -dx), width - max(0, dx)))
        there = (..., slice(dy, height), slice(max(0, dx), width - max(0, -dx)))
        excess = distance.excess(*(colors[here] - colors[there]).split(1, 1)) * weights[here] * weights[there]
        pull[here].add_(excess)
        pull[there].sub_(excess)

    reach_y, reach_x = _reach(lab, radius)
    steps = [(dy, dx) for dy in range(reach_y + 1) for dx in range(-reach_x if dy else 1, reach_x + 1)]
    pull = long_sum(add, range(len(steps)), weights.shape, distance.rescale(lab), weights) * distance.unit(lab)
    offsets = _Solve.apply(pull, weights, radius, opacity is not None)
    return offsets - _dot(offsets, weights) / weights.sum((2, 3), keepdim=True).clamp_min(1e-12)


class _Solve(torch.autograd.Function):
    """The system is linear and symmetric, so its derivatives are solves too, and no iteration is kept."""

    generate_vmap_rule = True

    @staticmethod
    def forward(pull: Tensor, weights: Tensor, radius: int, has_holes: bool) -> Tensor:
        size = pull.abs().amax((2, 3), keepdim=True).clamp_min(1e-20)
        return _conjugate_gradients(pull / size, weights, radius) * size

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        _, weights, ctx.radius, ctx.has_holes = inputs
        ctx.save_for_backward(weights)
        ctx.save_for_forward(weights)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        (weights,) = ctx.saved_tensors
        # Only what sums to zero over each island of visible pixels has a solution.
        if ctx.has_holes:
            islands, flat = _islands(weights, ctx.radius), gradient.flatten(1)
            sums, sizes = (sums_by(x, islands, flat.shape[1]).gather(1, islands) for x in (flat, torch.ones_like(flat)))
            means = (sums / sizes).view_as(gradient)
        else:
            means = gradient.mean((2, 3), keepdim=True)
        return _Solve.apply(gradient - means, weights, ctx.radius, ctx.has_holes), None, None, None

    @staticmethod
    def jvp(ctx: Any, tangent: Tensor, *_: Any) -> Tensor:
        return _Solve.apply(tangent, *ctx.saved_tensors, ctx.radius, ctx.has_holes)


def _reach(image: Tensor, radius: int) -> tuple[int, int]:
    return min(radius, image.shape[2] - 1), min(radius, image.shape[3] - 1)


def _steps(image: Tensor, radius: int) -> range:
    """A correction travels one radius in each step. A fixed count spares a GPU from waiting on a convergence test."""
    return range(20 + 4 * max(image.shape[2:]) // radius)


def _dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).sum((2, 3), keepdim=True)


def _conjugate_gradients(pull: Tensor, weights: Tensor, radius: int) -> Tensor:
    reach_y, reach_x = _reach(pull, radius)

    def box_sum(values: Tensor) -> Tensor:
        for size, padding in (((2 * reach_y + 1, 1), (0, 0, reach_y, reach_y)), ((1, 2 * reach_x + 1), (reach_x,) * 2)):
            values = F.avg_pool2d(F.pad(values, padding), size, stride=1, divisor_override=1)
        return values

    degree, total = box_sum(weights), weights.sum((2, 3), keepdim=True).clamp_min(1e-12)
    offsets, residual, direction, error = torch.zeros_like(pull), pull, pull, _dot(pull, pull)
    solved = error * (30 * torch.finfo(pull.dtype).eps) ** 2
    for _ in _steps(pull, radius):
        pushed = weights * (degree * direction - box_sum(weights * direction))
        curvature = _dot(direction, pushed)
        step = torch.where((error > solved) & (curvature > 0), error / curvature, 0.0)
        offsets = offsets + step * direction
        residual = residual - step * pushed
        # Rounding leaves a constant in the residual, which no offset can remove.
        residual = residual - weights * (residual.sum((2, 3), keepdim=True) / total)
        previous, error = error, _dot(residual, residual)
        direction = residual + torch.where(step > 0, error / previous, 0.0) * direction
    return offsets


def _islands(weights: Tensor, radius: int) -> Tensor:
    """A label ``(B, H·W)`` that visible pixels share if a chain of neighbours joins them. The others have their own."""
    (reach_y, reach_x), visible = _reach(weights, radius), weights > 0
    own = torch.arange(weights[0].numel(), device=weights.device).view_as(weights[:1])
    labels = torch.where(visible, own, -1)
    for _ in _steps(weights, radius):
        padded = F.pad(labels, (reach_x, reach_x, reach_y, reach_y), value=-1)
        labels = torch.where(
            visible, padded.unfold(2, 2 * reach_y + 1, 1).amax(4).unfold(3, 2 * reach_x + 1, 1).amax(4), -1
        )
    return torch.where(visible, labels, own).flatten(1)
