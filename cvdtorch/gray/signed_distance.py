"""The signed colour distance of Gooch et al. (2005), "Color2Gray: Salience-Preserving Color Removal".

Equation numbers are those of Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on
Color2Gray Algorithm for Undiscriminatable Colors".
"""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_number
from cvdtorch.color.ops import apply_matrix, safe_sqrt
from cvdtorch.core.tiles import tile_size

_BLOCK = 128


def check_distance(alpha: float, theta: float) -> tuple[float, float]:
    return check_number("alpha (the most L* a chroma difference may give)", alpha, 1e-3), check_number("theta", theta)


def _rescale(lab: Tensor, alpha: float, theta: float) -> Tensor:
    """L* in units of 2α, and chroma against and across v_θ (eq. 6) in units of α/2."""
    cos, sin = 2 * math.cos(theta) / alpha, 2 * math.sin(theta) / alpha
    return apply_matrix(((0.5 / alpha, 0.0, 0.0), (0.0, -cos, -sin), (0.0, -sin, cos)), lab)


def _excess(lightness: Tensor, against: Tensor, across: Tensor) -> Tensor:
    """(δ − ΔL*) / 2α (eq. 3–5) from rescaled differences, in operations that CPUs vectorise."""
    # tanh(x) / 2 = sigmoid(2x) − 1/2
    chroma = torch.sigmoid(safe_sqrt((against * against).addcmul_(across, across))) - 0.5
    chroma_leads = lightness.detach().abs().sub_(chroma.detach()).sign_().clamp_(max=0)  # −1 where it does
    # A tie in chroma is +0 here, which is eq. 4's sign(0) = −1.
    return chroma.copysign(against.detach()).add(lightness).mul_(chroma_leads)


def excess_distance(first: Tensor, second: Tensor, alpha: float, theta: float) -> Tensor:
    """δ − ΔL* between Lab images ``(..., 3, H, W)``, as ``(..., H, W)``: what colour asks for beyond lightness."""
    return _excess(*(_rescale(first, alpha, theta) - _rescale(second, alpha, theta)).unbind(-3)) * (2 * alpha)


@torch.no_grad()
def lightness_offsets(colors: Tensor | None, palette: Tensor, shares: Tensor, alpha: float, theta: float) -> Tensor:
    """What eq. 7 adds to the L* of each colour: Σ_j shares_j·(δ − ΔL*), for Lab ``(B, 3, 1, n)``, as ``(B, n)``.

    A term is zero once |ΔL*| passes α. So the colours are sorted by L* into blocks, and only blocks that are near each
    other are compared, a few at a time. ``colors=None`` is the palette itself, where δ's antisymmetry halves the work.
    """
    count = len(palette if colors is None else colors)
    sources, weights, order = _blocks(
        _rescale(palette, alpha, theta).expand(count, -1, -1, -1), shares.expand(count, -1)
    )
    targets, target_weights = sources, weights
    if colors is not None:
        targets, target_weights, order = _blocks(_rescale(colors, alpha, theta), torch.ones_like(colors[:, 0, 0]))

    (low, high), (other_low, other_high) = (part[:, :, 0].aminmax(dim=2) for part in (targets, sources))
    near = (low[..., None] - other_high[:, None] <= 0.5) & (other_low[:, None] - high[..., None] <= 0.5)
    near &= (target_weights > 0).any(2)[..., None] & (weights > 0).any(2)[:, None]
    sums = torch.zeros_like(target_weights)
    for pairs in (near.triu() if colors is None else near).nonzero().split(tile_size(palette) // _BLOCK**2):
        image, row, column = pairs.unbind(1)
        ours, theirs = targets[image, row][..., None], sources[image, column][:, :, None]
        block = _excess(*(ours[:, axis] - theirs[:, axis] for axis in range(3)))
        sums.index_put_((image, row), (weights[image, column][:, None] @ block.mT)[:, 0], accumulate=True)
        if colors is None:
            mirrored = -(weights[image, row] * (row != column)[:, None])[:, None] @ block
            sums.index_put_((image, column), mirrored[:, 0], accumulate=True)
    ordered = sums.flatten(1)[:, : order.shape[1]] * (2 * alpha)
    return torch.empty_like(ordered).scatter_(1, order, ordered)


def _blocks(colors: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Colours ``(B, blocks, 3, size)`` and weights ``(B, blocks, size)`` by L*, weightless last; and the order."""
    order = colors[:, 0, 0].add(weights == 0, alpha=1e6).argsort(dim=1, stable=True)
    spare = (0, -order.shape[1] % _BLOCK)
    colors = F.pad(colors[:, :, 0].gather(2, order[:, None].expand(-1, 3, -1)), spare, "replicate")
    weights = F.pad(weights.gather(1, order), spare)
    return colors.unflatten(2, (-1, _BLOCK)).transpose(1, 2), weights.unflatten(1, (-1, _BLOCK)), order
