"""Color2Gray over a finite neighbourhood (eq. 1–2), solved by conjugate gradients."""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.gray.signed_distance import excess_distance


@torch.no_grad()
def neighbourhood_offsets(lab: Tensor, weights: Tensor, radius: int, alpha: float, theta: float) -> Tensor:
    """What the least-squares gray adds to L*, ``(B, 1, H, W)``, with mean 0. Pixels count by their ``weights``."""
    height, width = lab.shape[2:]
    reach_y, reach_x = min(radius, height - 1), min(radius, width - 1)

    def box_sum(values: Tensor) -> Tensor:
        for size, padding in (((2 * reach_y + 1, 1), (0, 0, reach_y, reach_y)), ((1, 2 * reach_x + 1), (reach_x,) * 2)):
            values = F.avg_pool2d(F.pad(values, padding), size, stride=1, divisor_override=1)
        return values

    def dot(a: Tensor, b: Tensor) -> Tensor:
        return (a * b).sum((2, 3), keepdim=True)

    degree, total = box_sum(weights), weights.sum((2, 3), keepdim=True).clamp_min(1e-12)
    offsets, residual = torch.zeros_like(weights), _pull(lab, weights, reach_y, reach_x, alpha, theta)
    direction, error = residual, dot(residual, residual)
    solved = error * (30 * torch.finfo(lab.dtype).eps) ** 2 + 1e-12
    # A correction travels one radius in each step. A fixed count spares a GPU from waiting on a convergence test.
    for _ in range(20 + 4 * max(height, width) // radius):
        pushed = weights * (degree * direction - box_sum(weights * direction))
        curvature = dot(direction, pushed)
        step = torch.where((error > solved) & (curvature > 0), error / curvature, 0.0)
        offsets += step * direction
        residual = residual - step * pushed
        # Rounding leaves a constant in the residual, which no offset can remove.
        residual -= weights * (residual.sum((2, 3), keepdim=True) / total)
        previous, error = error, dot(residual, residual)
        direction = residual + torch.where(step > 0, error / previous, 0.0) * direction
    return offsets - dot(offsets, weights) / total


def _pull(lab: Tensor, weights: Tensor, reach_y: int, reach_x: int, alpha: float, theta: float) -> Tensor:
    """Σ_j w_i·w_j·(δ_ij − ΔL_ij) over each pixel's neighbours."""
    height, width = lab.shape[2:]
    pull = torch.zeros_like(weights)
    for dy in range(reach_y + 1):
        for dx in range(-reach_x if dy else 1, reach_x + 1):
            here = (..., slice(0, height - dy), slice(max(0, -dx), width - max(0, dx)))
            there = (..., slice(dy, height), slice(max(0, dx), width - max(0, -dx)))
            excess = excess_distance(lab[here], lab[there], alpha, theta)
            excess = excess[:, None] * weights[here] * weights[there]
            pull[here] += excess
            pull[there] -= excess
    return pull
