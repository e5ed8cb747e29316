"""One pass over a bounded sample of pixels, counted in integers so that the order of the sums cannot matter."""

from functools import reduce
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant
from cvdtorch.core.image import color_channels, from_float, opacity, to_float
from cvdtorch.core.tiles import groups
from cvdtorch.sampling.pairs import pixel_crosses, stored_at

SIDE, BINS = 32, 32**3  # a bin is 8 levels wide
PIXEL = 16  # what one opaque pixel adds to a count
_SAMPLES, _EDGE_SLOTS = 1 << 17, 8191
_SMALLEST = 4096  # a smaller image is counted as if it had this many pixels, for one of them can be a whole symbol
_BLEND, _RIPPLE = 8, 32  # in levels: the least step of an antialiased edge, and the most of JPEG's noise in a fill


class Census(NamedTuple):
    """Histograms hold the summed red, green and blue and then the count, ``(B, 4, BINS)``, indexed as a table is."""

    unblended: Tensor  #: of pixels that are no blend of their neighbours
    solid: Tensor  #: of those among them that are ``Crosses.solid``
    edge_counts: Tensor  #: ``(B, slots)``: how often each kind of sharp edge between two colours occurs
    edges: Tensor  #: the sharpest edge of each kind: 1024·contrast, the light and the dark side, in 15, 24 and 24 bits


class Crosses(NamedTuple):
    """n sampled pixels of each image, with their four neighbours: left, above, right and below."""

    positions: Tensor  #: ``(n,)``, flat, of the pixels
    levels: Tensor  #: ``(B, 3, 5, n)``: from 0 to 255, in int16
    alpha: Tensor  #: ``(B, 5, n)``
    unblended: Tensor  #: ``(B, n)``: whether a pixel is no blend of its neighbours
    steps: Tensor  #: ``(B, 4, n)``: the largest difference from each neighbour, up to 100

    @classmethod
    def of(cls, batch: Tensor, most: int = _SAMPLES) -> "Crosses":
        positions = pixel_crosses(batch, min(most, batch.shape[2] * batch.shape[3]))
        stored = stored_at(batch.detach(), positions)
        colors, alpha = color_channels(stored), opacity(stored)
        levels = (colors if colors.dtype == torch.uint8 else from_float(to_float(colors), torch.uint8)).short()
        if batch.shape[1] == 4:
            levels = levels * (alpha > 0)[:, None]
        steps = (levels[:, :, 1:] - levels[:, :, :1]).clamp_(-100, 100)  # so that three products fit in int16
        # An antialiased pixel lies between its two neighbours on some axis: the steps to them are opposed.
        red, green, blue = (steps[:, :, :2] * steps[:, :, 2:]).unbind(1)
        unblended = (red + green + blue).amin(1) >= -(_BLEND**2)
        return cls(positions[0], levels, alpha, unblended, steps.abs_().amax(1))

    def solid(self) -> Tensor:
        """Whether each pixel lies in a fill, or repeats a neighbour exactly. A gray must repeat one on each axis, as
        a gray hairline is an axis or a grid."""
        across, down = (torch.minimum(self.steps[:, :2], self.steps[:, 2:]) == 0).unbind(1)
        colored = self.levels[:, :, 0].amax(1) - self.levels[:, :, 0].amin(1) > _BLEND
        return (self.steps.amax(1) <= _RIPPLE) | (across & down) | (colored & (across | down))

    def weights(self) -> Tensor:
        """What each pixel adds to a count."""
        return (self.alpha[:, 0] * PIXEL).ceil().long() * max(1, _SMALLEST // len(self.positions))

    def bins(self) -> Tensor:
        return number(self.levels[:, :, 0] >> 3, SIDE).long()


def take_census(batch: Tensor, most: int = _SAMPLES) -> Census:
    """A census of each image, from ``most`` of its pixels."""
    return census_of(Crosses.of(batch, most))


def census_of(crosses: Crosses) -> Census:
    (here, left, _, right, _), weights = crosses.levels.unbind(2), crosses.weights()
    values = F.pad(here.long(), (0, 0, 0, 1), value=1) * (weights * crosses.unblended)[:, None]
    bins = crosses.bins() + BINS * crosses.solid()
    sums = values.new_zeros(len(values), 4, 2 * BINS).scatter_add_(2, bins[:, None].expand_as(values), values)
    half = slice(None, None, 2 if left.shape[2] > _SAMPLES // 2 else 1)  # text is never rare
    opaque = crosses.alpha[:, 1, half] * crosses.alpha[:, 3, half] > 0.5
    edges = _edges(left[..., half].contiguous(), right[..., half].contiguous(), opaque * weights[:, half])
    return Census(sums[..., :BINS] + sums[..., BINS:], sums[..., BINS:], *edges)


def joint_census(batches: list[Tensor]) -> Census:
    """One census of all the images of some ``(B, C, H, W)`` batches."""
    most = min(_SAMPLES, max(_SAMPLES // 8, 4 * _SAMPLES // sum(map(len, batches))))
    parts = (take_census(part, most) for batch in batches for part in groups(batch, 1))
    return reduce(_pooled, parts, _pooled(next(parts)))


def _pooled(*parts: Census) -> Census:
    *sums, edges = map(torch.cat, zip(*parts, strict=True))
    unblended, solid, edge_counts = (values.sum(0, keepdim=True) for values in sums)
    return Census(unblended, solid, edge_counts, edges.amax(0, keepdim=True))


def number(digits: Tensor, base: int) -> Tensor:
    """Red, green and blue ``(B, 3, n)`` as the digits of one int32."""
    red, green, blue = digits.int().unbind(1)
    return blue.add(green.add(red, alpha=base), alpha=base)


def _edges(left: Tensor, right: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """Pixels two apart span the side of a letter's stem. An edge's kind is its two colours, coarsely."""
    # Squared levels stand in for linear light, and are exact. So this is about WCAG's ratio.
    squares = torch.stack([left, right]).float().square_()
    first, second = squares.mul_(constant(((3,), (10,), (1,)), squares)).sum(2) + 14 * 3600
    ratio = torch.maximum(first, second) / torch.minimum(first, second)
    flip = (right - left) * (first > second)[:, None]
    dark, light = left + flip, right - flip
    weights = weights * (ratio > 1.4)
    slots = ((number(dark >> 5, 8) * 2503 + number(light >> 5, 8)) % _EDGE_SLOTS).long()
    packed = ((ratio * 1024).long() << 48 | number(light, 256).long() << 24 | number(dark, 256)) * (weights > 0)
    empty = slots.new_zeros(len(slots), _EDGE_SLOTS)
    return empty.scatter_add(1, slots, weights), empty.scatter_reduce(1, slots, packed, "amax")


def mean_colors(histogram: Tensor, bins: Tensor) -> Tensor:
    """The mean colours ``(B, 3, n)`` of some bins ``(B, n)``, in float32. An empty bin's is black."""
    sums = histogram.gather(2, bins[:, None].expand(-1, 4, -1))
    return sums[:, :3].float() / (sums[:, 3:].clamp_min(1) * 255).float()


def box_sums(counts: Tensor, radius: int) -> Tensor:
    """For each bin of ``(B, BINS)``, the sum over the cube of bins around it."""
    cube = F.pad(counts.reshape(-1, SIDE, SIDE, SIDE), (radius + 1, radius) * 3)
    for axis in (1, 2, 3):
        running = cube.cumsum(axis)
        cube = running.narrow(axis, 2 * radius + 1, SIDE) - running.narrow(axis, 0, SIDE)
    return cube.flatten(1)


def best(scores: Tensor, count: int) -> Tensor:
    """The places ``(B, count)`` of the highest integer scores ``(B, n)``. Ties fall the same way on every device."""
    return (scores * scores.shape[1] + torch.arange(scores.shape[1], device=scores.device)).topk(count).indices
