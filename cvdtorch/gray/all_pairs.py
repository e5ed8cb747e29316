"""Color2Gray's closed form (eq. 7 and 13): the mean of δ from each colour to all the colours of an image."""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.core.tiles import tile_size
from cvdtorch.gray.distance import Distance
from cvdtorch.gray.long_sum import long_sum

_BLOCK = 128


def lightness_offsets(colors: Tensor | None, palette: Tensor, shares: Tensor, distance: Distance) -> Tensor:
    """What eq. 7 adds to the L* of each colour: Σ_j shares_j·(δ − ΔL*), for Lab ``(B, 3, 1, n)``, as ``(B, n)``.

    A term is zero once |ΔL*| passes α. So the colours are sorted by L* into blocks, and only blocks that are near each
    other are compared, a few at a time. ``colors=None`` is the palette itself, where δ's antisymmetry halves the work.
    """
    count, mirrored = len(palette if colors is None else colors), colors is None
    sources, weights, order = _blocks(distance.rescale(palette).expand(count, -1, -1, -1), shares.expand(count, -1))
    targets, target_weights = sources, weights
    if colors is not None:
        targets, target_weights, order = _blocks(distance.rescale(colors), torch.ones_like(colors[:, 0, 0]))

    (low, high), (other_low, other_high) = (part.detach()[:, :, 0].aminmax(dim=2) for part in (targets, sources))
    near = (low[..., None] - other_high[:, None] <= 0.5) & (other_low[:, None] - high[..., None] <= 0.5)
    near &= (target_weights > 0).any(2)[..., None] & (weights > 0).any(2)[:, None]
    pairs, step = (near.triu() if mirrored else near).nonzero(), tile_size(palette) // _BLOCK**2

    def add(start: int, sums: Tensor, targets: Tensor, sources: Tensor, weights: Tensor, pairs: Tensor) -> None:
        image, row, column = pairs[start : start + step].unbind(1)
        ours, theirs = targets[image, row][..., None].unbind(1), sources[image, column][:, :, None].unbind(1)
        block = distance.excess(*(our - their for our, their in zip(ours, theirs, strict=True)))
        sums.index_put_((image, row), (weights[image, column][:, None] @ block.mT)[:, 0], accumulate=True)
        if mirrored:
            back = -(weights[image, row] * (row != column)[:, None])[:, None] @ block
            sums.index_put_((image, column), back[:, 0], accumulate=True)

    sums = long_sum(add, range(0, len(pairs), step), target_weights.shape, targets, sources, weights, pairs)
    ordered = sums.flatten(1)[:, : order.shape[1]] * distance.unit(sums)
    return torch.zeros_like(ordered).scatter(1, order, ordered)


def _blocks(colors: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Colours ``(B, blocks, 3, size)`` and weights ``(B, blocks, size)`` by L*, weightless last; and the order."""
    order = colors.detach()[:, 0, 0].add(weights == 0, alpha=1e6).argsort(dim=1, stable=True)
    spare = (0, -order.shape[1] % _BLOCK)
    colors = F.pad(colors[:, :, 0].gather(2, order[:, None].expand(-1, 3, -1)), spare, "replicate")
    weights = F.pad(weights.gather(1, order), spare)
    return colors.unflatten(2, (-1, _BLOCK)).transpose(1, 2), weights.unflatten(1, (-1, _BLOCK)), order
