"""Counting an image's colours: in cubic bins of 8-bit sRGB, or one by one."""

from collections.abc import Callable
from functools import reduce

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import apply_matrix, working_dtype
from cvdtorch.core.eight_bit import encode_levels
from cvdtorch.core.image import color_channels, opacity, to_float
from cvdtorch.core.tiles import tiles


def sums_by(values: Tensor, labels: Tensor, count: int) -> Tensor:
    """Sum ``(..., n)`` into ``(..., count)``, each value at its label."""
    return values.new_zeros(*values.shape[:-1], count).scatter_add_(-1, labels.expand_as(values), values)


def bins_per_axis(width: int) -> int:
    return 255 // width + 1


def bin_index(levels: Tensor, width: int) -> Tensor:
    """The bin of each colour of ``(B, 3, H, W)``, given in levels from 0 to 255, as int64 ``(B, 1, H, W)``."""
    return _flat_index(_cells(levels, width), width).long()


def bin_of_linear(linear: Tensor, width: int) -> Tensor:
    """``bin_index`` for linear light."""
    return _flat_index(encode_levels(linear, lambda levels: _cells(levels, width)), width).long()


def _cells(levels: Tensor, width: int) -> Tensor:
    return levels.to(torch.float32, copy=True).div_(width).floor_()


def _flat_index(cells: Tensor, width: int) -> Tensor:
    side = bins_per_axis(width)
    return apply_matrix(((side * side, side, 1),), cells)


def bin_centres(index: Tensor, width: int, like: Tensor) -> Tensor:
    """The sRGB ``(B, 3, H, W)`` at the centre of the bins ``(B, 1, H, W)``. The last bin's may be held at white."""
    side = bins_per_axis(width)
    cells = torch.cat([index // (side * side), index // side % side, index % side], 1)
    return (cells * width + width // 2).clamp_(max=255).to(like.dtype) / 255


def histogram(batch: Tensor, width: int) -> Tensor:
    """How many pixels of each image fall in each bin, weighted by alpha: ``(B, bins)``."""
    counts = torch.zeros(len(batch), bins_per_axis(width) ** 3, dtype=working_dtype(batch), device=batch.device)
    for rows, tile in tiles(batch.detach()):
        colors = color_channels(tile)
        if tile.dtype == torch.uint8:
            bins = bin_index(colors, width)
        else:
            bins = bin_of_linear(SRGB_CURVE.decode(to_float(colors)), width)
        # Summed tile by tile, because a float32 count stops growing by ones at 2²⁴.
        counts[rows] += sums_by(opacity(tile).flatten(1), bins.flatten(1), counts.shape[1])
    return counts


def occupied(counts: Tensor) -> tuple[Tensor, Tensor]:
    """The indices and counts ``(B, n)`` of the bins in use. Images with fewer are padded with empty bins."""
    used, order = (counts > 0).to(torch.uint8).sort(dim=1, descending=True, stable=True)
    index = order[:, : max(1, len(used.any(0).nonzero()))]
    return index, counts.gather(1, index)


def distinct_colors(colors: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The distinct colours ``(B, 3, 1, m)`` of ``(B, 3, n)``, their summed weights, and each pixel's index."""
    order = torch.arange(colors.shape[2], device=colors.device).expand(len(colors), -1)
    for channel in colors.unbind(1):
        order = order.gather(1, channel.gather(1, order).argsort(dim=1, stable=True))
    ordered = colors.gather(2, order[:, None].expand_as(colors))
    ranks = (ordered.diff(dim=2, prepend=ordered[..., :1]) != 0).any(1).cumsum(1)
    position = torch.empty_like(ranks).scatter_(1, order, ranks)
    count = len(ranks.unique())
    distinct = colors.new_zeros(len(colors), 3, count).scatter_(2, position[:, None].expand_as(colors), colors)
    return distinct[:, :, None], sums_by(weights, position, count), position


def totals(batches: list[Tensor], statistic: Callable[[Tensor], Tensor], joint: bool) -> Tensor:
    """An additive ``statistic`` of each image, ``(B, ...)``, or with ``joint`` its sum, ``(1, ...)``."""
    parts = (statistic(part) for batch in batches for part in batch.split(8))
    return reduce(torch.add, (part.sum(0, keepdim=True) for part in parts)) if joint else torch.cat(list(parts))
