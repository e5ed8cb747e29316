"""A straight line through the chromaticities of each region."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.color.ops import safe_sqrt
from cvdtorch.color.rgb import linear_rgb_to_xyz
from cvdtorch.color.xyy import xyz_to_xyy
from cvdtorch.illuminant.estimator import Preview
from cvdtorch.illuminant.segmentation import segment
from cvdtorch.sampling.histogram import sums_by

_MOST_LINES = 256
_FEWEST_PIXELS = 12
_DARK = 0.03  # of the brightest pixel; below it chromaticity is mostly noise
# CIE76 between clusters: the report's, and one that leaves longer lines for noisy pictures.
_THRESHOLD, _COARSE_THRESHOLD = 10.0, 20.0


class Lines(NamedTuple):
    """The lines of each image's n largest regions, in xy."""

    point: Tensor  #: ``(B, 2, n)``
    direction: Tensor  #: ``(B, 2, n)``, of unit length, toward the brighter end
    pixels: Tensor  #: ``(B, n)``: 0 where there is no line
    length: Tensor  #: ``(B, n)``: the deviation along the line
    width: Tensor  #: ``(B, n)``: the deviation across it
    brightening: Tensor  #: ``(B, n)``: the correlation of brightness with the place along it


def chromaticity(linear: Tensor) -> Tensor:
    """The xy ``(..., 2, H, W)`` of linear sRGB."""
    return xyz_to_xyy(linear_rgb_to_xyz(linear))[..., :2, :, :]


def fit_lines(image: Preview, denoise: bool) -> tuple[Lines, Tensor]:
    """The lines, and the region labels ``(B, h, w)``.

    With ``denoise`` the regions are coarser and come from a blurred copy, and covariances are taken between
    neighbouring pixels, whose noise is independent and cancels.
    """
    regions = _regions(image._replace(linear=image.linear.detach()), denoise)
    valid = regions >= 0
    slots, count = _largest(regions, image.linear.dtype)
    kept = slots < _MOST_LINES  # the rest share one slot, whose large sums would cost the others their precision
    divisor = F.pad(count, (0, 1)).clamp_min(1)[:, None]

    def mean(values: Tensor) -> Tensor:
        return sums_by(values * kept, slots, _MOST_LINES + 1) / divisor

    lit = torch.where(valid[:, None], image.linear, 1.0)
    values = torch.cat([chromaticity(lit), lit.detach().amin(1, keepdim=True)], 1).flatten(2)
    means = mean(values)
    centred = (values - means.gather(2, slots.expand_as(values))) * kept
    partner = _neighbours_mean(centred.unflatten(2, regions.shape[1:]), regions).flatten(2) if denoise else centred
    (x, y, level), (u, v, other) = centred.unbind(1), partner.unbind(1)
    products = [x * u, (x * v + y * u) / 2, y * v, x * other, y * other, level * other, x * x + y * y]
    xx, xy, yy, xl, yl, ll, total = mean(torch.stack(products, 1))[..., :-1].unbind(1)

    difference = safe_sqrt((xx - yy).square() + (2 * xy).square())
    leftover = (total - xx - yy).clamp_min(0) * count.clamp_min(1).rsqrt() * 0.3  # of the noise, in a finite region
    length = safe_sqrt(((xx + yy + difference) / 2).clamp_min(0))
    width = safe_sqrt(((xx + yy - difference) / 2).clamp_min(0) + leftover)
    # A region of one chromaticity, give or take rounding, has no direction.
    count = count * (difference > 1e-8)
    angle = torch.atan2(torch.where(count > 0, 2 * xy, 0.0), torch.where(count > 0, xx - yy, 1.0)) / 2
    slope = (angle.cos() * xl + angle.sin() * yl).detach()
    direction = torch.stack([angle.cos(), angle.sin()], 1)
    direction = torch.where(slope[:, None] < 0, -direction, direction)
    brightening = slope.abs() / (length.detach() * ll.detach().abs().sqrt()).clamp_min(1e-12)
    return Lines(means[:, :2, :-1], direction, count, length, width, brightening), regions


def _regions(image: Preview, denoise: bool) -> Tensor:
    """The labels of the pixels that are neither clipped nor dark, and −1 for the others."""
    brightness = image.linear.amax(1) * (image.usable[:, 0] > 0)
    exposure = brightness.amax((1, 2), keepdim=True).clamp_min(1e-6)
    guide = F.avg_pool2d(image.linear, 3, 1, 1, count_include_pad=False) if denoise else image.linear
    lab = linear_rgb_to_lab(guide / exposure[:, None])
    return segment(lab, brightness > _DARK * exposure, _COARSE_THRESHOLD if denoise else _THRESHOLD)


def _largest(regions: Tensor, dtype: torch.dtype) -> tuple[Tensor, Tensor]:
    """Each pixel's slot ``(B, 1, pixels)``, which is n outside the n largest regions, and their sizes ``(B, n)``."""
    labels = (regions + 1).flatten(1)
    sizes = sums_by((labels > 0).to(dtype), labels, max(labels.shape[1], _MOST_LINES) + 1)
    largest = sizes.argsort(dim=1, descending=True, stable=True)[:, :_MOST_LINES]
    places = torch.arange(_MOST_LINES, device=labels.device).expand_as(largest)
    slots = torch.full_like(sizes, _MOST_LINES, dtype=torch.int64).scatter_(1, largest, places)
    count = sizes.gather(1, largest)
    return slots.gather(1, labels).masked_fill(labels == 0, _MOST_LINES)[:, None], count * (count >= _FEWEST_PIXELS)


def _neighbours_mean(values: Tensor, regions: Tensor) -> Tensor:
    """The mean of each pixel's neighbours in its own region."""
    padded, labels = F.pad(values, (1, 1, 1, 1)), F.pad(regions[:, None], (1, 1, 1, 1), value=-2)
    height, width = regions.shape[1:]
    sides = [(..., slice(y, y + height), slice(x, x + width)) for y, x in ((0, 1), (2, 1), (1, 0), (1, 2))]
    same = torch.stack([labels[side] == regions[:, None] for side in sides]).to(values.dtype)
    return (torch.stack([padded[side] for side in sides]) * same).sum(0) / same.sum(0).clamp_min(1)
