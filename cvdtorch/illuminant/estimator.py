"""What the illuminant estimators share: a small, linear copy of the image, and the shape of the answer."""

import math
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_flag
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import working_dtype
from cvdtorch.core.adaptive import eager
from cvdtorch.core.image import as_batch, color_channels, full_precision, opacity, to_float
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import as_tensor
from cvdtorch.core.threads import one_thread
from cvdtorch.core.tiles import groups, tile_size
from cvdtorch.core.tracing import pinned

_MOST_PIXELS = 1 << 17
CLIPPED = 0.99
_GROUP = 8  # images that a CPU works on at once


class Preview(NamedTuple):
    linear: Tensor  #: ``(B, 3, h, w)``, zero where transparent
    opaque: Tensor  #: ``(B, 1, h, w)``: the least alpha under each pixel
    usable: Tensor  #: likewise, and 0 where any channel is clipped


def with_pixels(batch: Tensor) -> Tensor:
    """The batch, or transparent images in place of ones that have no pixel."""
    return batch if batch.shape[2] * batch.shape[3] else batch.new_zeros(len(batch), 4, 1, 1)


def preview(batch: Tensor, linear: bool) -> Preview:
    """Average blocks of pixels in linear light, until at most 2¹⁷ remain."""
    batch = with_pixels(batch)
    height, width = batch.shape[2:]
    rows = min(height, math.ceil(math.sqrt(height * width / _MOST_PIXELS)))
    block = (rows, min(width, max(rows, math.ceil(height * width / _MOST_PIXELS / rows))))
    # Allocated first: small results kept between the large temporaries would fragment the heap.
    small = batch.new_empty(len(batch), 5, height // rows, width // block[1], dtype=working_dtype(batch))
    step = max(1, tile_size(batch) // (rows * width * max(1, len(batch))))
    for top in range(0, small.shape[2], step):
        strip = batch[:, :, top * rows : (top + step) * rows]
        stored, alpha = to_float(color_channels(strip)), opacity(strip)[:, None]
        usable = alpha * (stored.detach().amax(1, keepdim=True) < CLIPPED)
        light = (stored if linear else SRGB_CURVE.decode(stored)) * (alpha > 0)
        masks = -F.max_pool2d(-torch.cat([alpha, usable], 1), block)
        small[:, :, top : top + step] = torch.cat([F.avg_pool2d(light, block), masks], 1)
    return Preview(small[:, :3], small[:, 3:4].detach(), small[:, 4:].detach())


def unit(light: Tensor) -> Tensor:
    """``(B, 3)`` at unit length. Where there is no light to measure, it is white."""
    light = torch.where(light.detach().amax(1, keepdim=True) > 1e-7, light, 1.0)
    return light * (light * light).sum(1, keepdim=True).rsqrt()


class Estimator(Module):
    """An image ``(..., C, H, W)`` to the light's linear RGB, ``(..., 3)``, of unit length."""

    def __init__(self, linear: bool) -> None:
        super().__init__()
        self.linear = check_flag("linear", linear)

    def _lights(self, batch: Tensor) -> Tensor:
        """``(B, 3)`` for stored images. A subclass writes this, or ``_estimate`` to work on the preview."""
        return self._estimate(preview(batch, self.linear))

    def _estimate(self, image: Preview) -> Tensor:
        raise NotImplementedError

    @eager
    def forward(self, image: Tensor) -> Tensor:
        image = pinned(as_tensor(image))
        batch = as_batch(image)
        with full_precision(batch), one_thread():
            lights = [self._lights(group) for group in groups(batch, _GROUP) if len(group)]
        light = torch.cat(lights) if lights else batch.new_zeros(0, 3, dtype=working_dtype(batch))
        light = light.reshape(*image.shape[:-3], 3)
        return light.to(image.dtype) if image.is_floating_point() else light
