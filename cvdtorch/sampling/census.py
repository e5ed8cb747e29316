"""One pass over a bounded sample of pixels, counted in integers so that the order of the sums cannot matter.

A census is a histogram ``(B, 4, BINS)`` of the summed red, green and blue and then the count, indexed as a table is.
It leaves out the pixels that are a blend of their neighbours.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.core.image import color_channels, from_float, opacity, to_float
from cvdtorch.core.tiles import groups
from cvdtorch.sampling.pairs import pixel_crosses, stored_at

SIDE, BINS = 32, 32**3  # a bin is 8 levels wide
_PIXEL = 16  # what one opaque pixel adds to a count
_SAMPLES = 1 << 15
_SMALLEST = 4096  # a smaller image is counted as if it had this many pixels, for one of them can be a whole thing
_BLEND = 8  # in levels: the least step of a blurred edge


class Pixels(NamedTuple):
    """n sampled pixels of each image."""

    positions: Tensor  #: ``(n,)``, flat
    levels: Tensor  #: ``(B, 3, n)``: from 0 to 255, in int16
    weights: Tensor  #: ``(B, n)``: what each adds to a count, which is 0 for a blend

    @classmethod
    def of(cls, batch: Tensor, most: int) -> "Pixels":
        positions = pixel_crosses(batch, min(most, batch.shape[2] * batch.shape[3]))
        stored = stored_at(batch.detach(), positions)
        colors, alpha = color_channels(stored), opacity(stored)
        levels = (colors if colors.dtype == torch.uint8 else from_float(to_float(colors), torch.uint8)).short()
        if batch.shape[1] == 4:
            levels = levels * (alpha > 0)[:, None]
        steps = (levels[:, :, 1:] - levels[:, :, :1]).clamp_(-100, 100)  # so that three products fit in int16
        # A blend lies between its two neighbours on some axis: the steps to them are opposed.
        red, green, blue = (steps[:, :, :2] * steps[:, :, 2:]).unbind(1)
        unblended = (red + green + blue).amin(1) >= -(_BLEND**2)
        weights = (alpha[:, 0] * _PIXEL).ceil().long() * max(1, _SMALLEST // positions.shape[1])
        return cls(positions[0], levels[:, :, 0], weights * unblended)

    def bins(self) -> Tensor:
        red, green, blue = (self.levels >> 3).long().unbind(1)
        return blue.add(green.add(red, alpha=SIDE), alpha=SIDE)


def take_census(batch: Tensor, most: int = _SAMPLES) -> Tensor:
    """A census of each image, from ``most`` of its pixels."""
    pixels = Pixels.of(batch, most)
    values = F.pad(pixels.levels.long(), (0, 0, 0, 1), value=1) * pixels.weights[:, None]
    return values.new_zeros(len(values), 4, BINS).scatter_add_(2, pixels.bins()[:, None].expand_as(values), values)


def joint_census(batches: list[Tensor]) -> Tensor:
    """One census of all the images of some ``(B, C, H, W)`` batches."""
    most = min(_SAMPLES, max(_SAMPLES // 2, 16 * _SAMPLES // sum(map(len, batches))))
    parts = (take_census(part, most).sum(0, keepdim=True) for batch in batches for part in groups(batch, 1))
    return sum(parts, next(parts))


def mean_colors(census: Tensor, bins: Tensor) -> Tensor:
    """The mean colours ``(B, 3, n)`` of some bins ``(B, n)``, in float32. An empty bin's is black."""
    sums = census.gather(2, bins[:, None].expand(-1, 4, -1))
    return sums[:, :3].float() / (sums[:, 3:].clamp_min(1) * 255).float()
