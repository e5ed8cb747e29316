"""The signed colour distance of Gooch et al. (2005), "Color2Gray: Salience-Preserving Color Removal".

Equation numbers are those of Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on
Color2Gray Algorithm for Undiscriminatable Colors".
"""

import math

import torch
from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.ops import apply_matrix, safe_sqrt
from cvdtorch.core.tiles import tile_size


def check_distance(alpha: float, theta: float) -> tuple[float, float]:
    return check_number("alpha (the most L* a chroma difference may give)", alpha, 1e-3), check_number("theta", theta)


def _rescale(lab: Tensor, alpha: float, theta: float) -> Tensor:
    """L* in units of 2α, and chroma against and across v_θ (eq. 6) in units of α/2."""
    cos, sin = 2 * math.cos(theta) / alpha, 2 * math.sin(theta) / alpha
    return apply_matrix(((0.5 / alpha, 0.0, 0.0), (0.0, -cos, -sin), (0.0, -sin, cos)), lab)


def _negated(lightness: Tensor, against: Tensor, across: Tensor) -> Tensor:
    """−δ / 2α (eq. 3–5) from rescaled differences, in operations that CPUs vectorise."""
    # tanh(x) / 2 = sigmoid(2x) − 1/2
    chroma = torch.sigmoid(safe_sqrt(torch.addcmul(against * against, across, across))) - 0.5
    lead = lightness.abs().sub_(chroma).relu_()
    # Lightness gives the sign wherever it leads. A tie in chroma is +0 here, which is eq. 4's sign(0) = −1.
    return (chroma + lead).copysign(torch.addcmul(against, lead, lightness, value=-1e30).detach())


def signed_distance(first: Tensor, second: Tensor, alpha: float, theta: float) -> Tensor:
    """δ between Lab images ``(..., 3, H, W)``, as ``(..., H, W)``."""
    return _negated(*(_rescale(first, alpha, theta) - _rescale(second, alpha, theta)).unbind(-3)) * (-2 * alpha)


@torch.no_grad()
def mean_distance(colors: Tensor | None, palette: Tensor, shares: Tensor, alpha: float, theta: float) -> Tensor:
    """Σ_j shares_j · δ(colors_i, palette_j) for Lab ``(B, 3, 1, n)``, as ``(B, n)``, in blocks of bounded size.

    ``colors=None`` is the palette itself. δ is antisymmetric, so that takes half the work.
    """
    sources = _rescale(palette, alpha, theta)
    targets = (sources if colors is None else _rescale(colors, alpha, theta)).transpose(2, 3)
    total = targets.new_zeros(len(targets), targets.shape[2])
    side = max(32, math.isqrt(tile_size(palette) // len(targets)))
    for top in range(0, targets.shape[2], side):
        rows = slice(top, top + side)
        for left in range(top if colors is None else 0, sources.shape[3], side):
            columns = slice(left, left + side)
            block = _negated(*(targets[:, axis, rows] - sources[:, axis, :, columns] for axis in range(3)))
            total[:, rows] -= (block * shares[:, None, columns]).sum(2)
            if colors is None and left != top:
                total[:, columns] += (block * shares[:, rows, None]).sum(1)
    return total * (2 * alpha)


def lightness_offsets(colors: Tensor | None, palette: Tensor, shares: Tensor, alpha: float, theta: float) -> Tensor:
    """What eq. 7 adds to the L* of ``colors``: 0 if the palette is empty. Arguments are as for ``mean_distance``."""
    own = (palette if colors is None else colors)[:, 0, 0]
    mean = (palette[:, 0, 0] * shares).sum(1, keepdim=True)
    return mean + mean_distance(colors, palette, shares, alpha, theta) - own * shares.sum(1, keepdim=True)
