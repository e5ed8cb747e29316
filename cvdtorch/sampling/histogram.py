"""Counting an image's colours: in cubic bins of 8-bit sRGB, or one by one."""

from collections.abc import Callable
from functools import reduce

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import apply_matrix, is_differentiated, working_dtype
from cvdtorch.core.image import PEAKS, color_channels, opacity, to_float
from cvdtorch.core.tiles import groups, tiles


def sums_by(values: Tensor, labels: Tensor, count: int) -> Tensor:
    """Sum ``(..., n)`` into ``(..., count)``, each value at its label, with the same result in any order.

    A GPU adds in the order that its threads arrive, so float32 is summed as integers: in steps of 2⁻³⁴ of each row's
    largest value, which leaves room for 2²⁹ values.
    """
    labels = labels.expand_as(values)

    def add(terms: Tensor) -> Tensor:
        return terms.new_zeros(*terms.shape[:-1], count).scatter_add(-1, labels, terms)

    if values.dtype != torch.float32 or not values.shape[-1]:
        return add(values)
    fixed = values.detach()
    step = fixed.abs().amax(-1, keepdim=True).clamp_min(1e-20).log2_().ceil_().sub_(34).exp2_()
    sums = add((fixed / step).round_().long()).to(values.dtype) * step
    return sums + add(values - fixed) if is_differentiated(values) else sums


def bins_per_axis(width: int) -> int:
    return 255 // width + 1


def bin_index(levels: Tensor, width: int) -> Tensor:
    """The bin of each colour of ``(B, 3, H, W)``, by its nearest level from 0 to 255, as int64 ``(B, 1, H, W)``."""
    side, cells = bins_per_axis(width), levels.to(torch.float32, copy=True).add_(0.5).div_(width).floor_()
    return apply_matrix(((side * side, side, 1),), cells).long()


def bin_of_linear(linear: Tensor, width: int) -> Tensor:
    """``bin_index`` for linear light."""
    return bin_index(to_float(SRGB_CURVE.encode(linear.detach())).mul_(255), width)


def bin_centres(index: Tensor, width: int, like: Tensor) -> Tensor:
    """The sRGB ``(B, 3, H, W)`` at the centre of the bins ``(B, 1, H, W)``. The last bin's may be held at white."""
    side = bins_per_axis(width)
    cells = torch.cat([index // (side * side), index // side % side, index % side], 1)
    return (cells * width + width // 2).clamp_(max=255).to(like.dtype) / 255


def histogram(batch: Tensor, width: int) -> Tensor:
    """How many pixels of each image fall in each bin, weighted by alpha: ``(B, bins)``."""
    counts = torch.zeros(len(batch), bins_per_axis(width) ** 3, dtype=torch.int64, device=batch.device)
    opaque = PEAKS[torch.uint16]  # whole numbers add up alike in any order
    for rows, tile in tiles(batch.detach()):
        colors = color_channels(tile)
        bins = bin_index(colors if tile.dtype == torch.uint8 else to_float(colors).mul_(255), width).flatten(1)
        weights = (opacity(tile) * opaque).round_().long() if tile.shape[1] == 4 else counts.new_full((1, 1, 1), opaque)
        counts[rows].scatter_add_(1, bins, weights.flatten(1).expand_as(bins))
    return counts.to(working_dtype(batch)) / opaque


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
    parts = (statistic(part) for batch in batches for part in groups(batch, 8))
    return reduce(torch.add, (part.sum(0, keepdim=True) for part in parts)) if joint else torch.cat(list(parts))
