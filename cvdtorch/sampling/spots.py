"""Spots: colours that stand for the things in an image. Each is drawn by the root of its area: small things count."""

import torch
from torch import Tensor

from cvdtorch.color.ops import kept
from cvdtorch.sampling.census import BINS, SIDE, Pixels, mean_colors

_FAMILY = 4  # colours whose area is counted together lie in one cube of this many bins a side
_SPECK = 2000  # below 1 pixel in this many, a colour counts by its area again, so that noise does not


def prominence(counts: Tensor) -> Tensor:
    """The weight of one count in each bin of ``(B, BINS)``: 1 over the root of its family's share of the image."""
    cubes = counts.reshape(-1, *(SIDE // _FAMILY, _FAMILY) * 3)
    share = cubes.sum((2, 4, 6), keepdim=True).float() / counts.sum(1).clamp_min(1).float().view(-1, *[1] * 6)
    return (64 / (share + 1 / _SPECK).sqrt()).long().expand_as(cubes).flatten(1)


@kept(4)
def _z_order(device: torch.device) -> Tensor:
    """Even steps along this curve through the bins leave no part of the colours unsampled by chance."""
    bits = torch.arange(BINS, device=device).view([2] * 15)
    return bits.permute([5 * channel + bit for bit in range(5) for channel in range(3)]).flatten()


def draw_spots(census: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """Colours ``(B, 3, count)`` and their areas ``(B, count)``, in no unit. Every n-th spot is a fair sample too."""
    counts = census[:, 3]
    weights = prominence(counts)
    order = _z_order(counts.device)
    bins = order[_evenly((counts * weights)[:, order], count, 0)]
    return mean_colors(census, bins), 1 / weights.gather(1, bins).float()


def spot_positions(batch: Tensor, count: int, skip: int | Tensor = 0) -> Tensor:
    """Flat positions ``(B, count)`` of pixels that are drawn as spots are. Another ``skip`` draws others."""
    pixels = Pixels.of(batch, 32 * count)
    weights, bins = pixels.weights, pixels.bins()
    counts = weights.new_zeros(len(batch), BINS).scatter_add_(1, bins, weights)
    return pixels.positions[_evenly(weights * prominence(counts).gather(1, bins), count, skip)]


def _evenly(weights: Tensor, count: int, skip: int | Tensor) -> Tensor:
    """The places ``(B, count)`` of even steps through the integer weights ``(B, n)``."""
    running = weights.cumsum(1)
    steps = 1024 * torch.arange(count, device=weights.device) + (skip + 512) % 1024
    marks = running[:, -1:] * steps // (1024 * count)
    return torch.searchsorted(running, marks, right=True).clamp_max(weights.shape[1] - 1)
