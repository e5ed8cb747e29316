"""A fixed-size summary of an image's colours."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.core.tiles import groups
from cvdtorch.sampling.histogram import bin_index, sums_by
from cvdtorch.sampling.pairs import pixel_positions, pixels_at, side_by_side

_PIXELS = 16384
_BIN_WIDTH = 8


class Palette(NamedTuple):
    """K colours for each of B images."""

    lab: Tensor  #: ``(B, 3, K)``
    area: Tensor  #: ``(B, K)``: each colour's share of the pixels, or 0 in a transparent image


@torch.no_grad()
def extract_palette(batches: list[Tensor], joint: bool, size: int) -> Palette:
    """Cluster a sample of pixels into ``size`` colours."""
    count = max(256, _PIXELS // sum(map(len, batches))) if joint else _PIXELS
    samples = [pixels_at(batch, pixel_positions(batch, count)[None]) for batch in batches]
    rgb, weights = (side_by_side(list(parts), joint) for parts in zip(*samples, strict=True))
    # A few images at a time, so that the pixels × palette distances stay small.
    parts = [_cluster(*part, size) for part in zip(groups(rgb, 4), groups(weights, 4), strict=True)]
    return Palette(*map(torch.cat, zip(*parts, strict=True)))


def _cluster(rgb: Tensor, opacity: Tensor, size: int) -> Palette:
    weights, levels = opacity.flatten(1), (rgb * 255).round_()
    lab = rgb_to_lab(rgb).flatten(2) * (weights > 0)[:, None]
    bins = bin_index(levels, _BIN_WIDTH).flatten(1)
    crowding = sums_by(weights, bins, (256 // _BIN_WIDTH) ** 3).gather(1, bins).clamp_min(1e-12)

    # Seeds are evenly spaced along a curve through the colour cube. A bin draws them in proportion to the square
    # root of its count, so that rare colours are represented too.
    order = _z_order(levels).argsort(dim=1, stable=True)
    along = (weights * crowding.rsqrt()).gather(1, order).cumsum(1)
    marks = (torch.arange(size, dtype=lab.dtype, device=lab.device) + 0.5) / size * along[:, -1:]
    seeds = order.gather(1, torch.searchsorted(along, marks).clamp_(max=order.shape[1] - 1))
    centres = lab.gather(2, seeds[:, None].expand(-1, 3, -1))

    labels = torch.cat([_nearest(part, centres) for part in lab.split(512, 2)], 1)
    area = sums_by(weights, labels, size)
    means = sums_by(lab * weights[:, None], labels[:, None], size) / area[:, None].clamp_min(1e-12)
    return Palette(torch.where(area[:, None] > 0, means, centres), F.normalize(area, p=1))


def _z_order(levels: Tensor) -> Tensor:
    """The bits of R, G and B interleaved, ``(B, pixels)``."""
    bits = levels.int().flatten(2)
    for shift, mask in ((8, 0x00F00F), (4, 0x0C30C3), (2, 0x249249)):
        bits = (bits | bits << shift) & mask
    return bits[:, 1] << 2 | bits[:, 0] << 1 | bits[:, 2]


def _nearest(lab: Tensor, centres: Tensor) -> Tensor:
    """For each colour of ``(B, 3, n)``, the index of the nearest of at most 256 centres."""
    # Rounded to quarters, the products are exact, so the answer cannot depend on the order of a matmul's sums.
    lab, centres = (lab * 4).round_().float(), (centres * 4).round_().float()
    distance = torch.baddbmm((centres * centres).sum(1)[..., None], centres.mT, lab, alpha=-2).int()
    # The index rides in the low byte, because amin is vectorised and argmin is not.
    index = torch.arange(centres.shape[2], dtype=torch.int32, device=lab.device)[:, None]
    return (distance.mul_(256).add_(index).amin(1) & 255).long()
