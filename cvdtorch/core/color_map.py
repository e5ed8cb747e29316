"""``ColorMap``, and the one piece of code that applies a map to images."""

import math
from copy import copy
from itertools import accumulate
from operator import mul
from typing import Self

import torch
from torch import Tensor, nn
from torch._subclasses import FakeTensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import clip_unit, is_differentiated, is_recorded, is_transformed
from cvdtorch.core.image import (
    as_batch,
    as_result,
    color_channels,
    from_float,
    in_layout_of,
    to_float,
    with_alpha,
)
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.tiles import map_tiles
from cvdtorch.core.tracing import pinned
from cvdtorch.kernels.run import FEWEST_PIXELS, run, suits


class ColorMap(Module):
    """A function from colour to colour, applied to every pixel.

    A subclass writes ``transform``. Calling the module takes care of dtypes, gray, alpha, leading dimensions, tiles
    and clipping. A module may hold one map for each image of a batch: see ``count``.

    >>> import torch
    >>> class Negative(ColorMap):
    ...     def transform(self, rgb):
    ...         return 1 - rgb
    >>> Negative()(torch.tensor([255, 0, 55], dtype=torch.uint8).view(3, 1, 1)).flatten().tolist()
    [0, 255, 200]
    """

    #: Whether ``transform`` takes and returns linear light. Otherwise it works on the stored sRGB values.
    linear_light: bool = False
    #: The tensors whose first dimension runs over the images of a batch.
    per_image: tuple[str, ...] = ()
    #: Colour channels in the output. ``None`` is for maps that keep grays gray: one in, one out.
    channels: int | None = 3
    # Off the CPU, images of up to this many pixels go through together however many they are, and not in tiles.
    _untiled_pixels = 0

    def transform(self, rgb: Tensor) -> Tensor:
        """Map float ``(B, 3, H, W)`` in [0, 1] to three channels, or one for gray. The caller clips the result."""
        raise NotImplementedError

    @property
    def count(self) -> int:
        """How many maps this holds: 1, which serves any image, or one for each image it was made for."""
        values = [getattr(self, name) for name in self.per_image]
        sizes = [value.shape[0] for value in values if isinstance(value, Tensor) and value.ndim]
        sizes += [child.count for child in self.children() if isinstance(child, ColorMap)]
        return ([size for size in sizes if size != 1] or [1])[0]

    def __getitem__(self, index: int | slice) -> Self:
        """The map of one image, or of a slice of the batch. It shares its tensors with this module."""
        if not isinstance(index, slice):
            start = range(self.count)[index]
            index = slice(start, start + 1)
        part = copy(self)
        for registry in ("_buffers", "_parameters", "_modules"):
            setattr(part, registry, dict(getattr(self, registry)))
        for name in self.per_image:
            value = getattr(self, name)
            if isinstance(value, Tensor) and value.ndim and len(value) != 1:
                delattr(part, name)
                part.register_buffer(name, value[index])
        for name, child in self.named_children():
            if isinstance(child, ColorMap):
                part._modules[name] = child[index] if child.count != 1 else child
        return part

    @takes_pictures
    def forward(self, image: Tensor) -> Tensor:
        """Apply the map to sRGB ``(..., C, H, W)``: gray, RGB or RGBA; float in [0, 1], uint8 or uint16.

        A PIL image, or a NumPy array ``(..., H, W, C)``, comes back as one.
        """
        count = self.count
        image = pinned(image, (-4, -2, -1) if count == 1 else (-2, -1))
        batch = as_batch(image)
        if count in (1, batch.shape[0]):
            result = self._apply_to_batch(batch)
        elif count in accumulate(image.shape[:-3], mul):
            # One map for each clip: its frames are stacked into one tall image.
            frames = math.prod(image.shape[:-3]) // count
            tall = self._apply_to_batch(batch.unflatten(0, (count, frames)).transpose(1, 2).flatten(2, 3))
            result = in_layout_of(tall.unflatten(2, (frames, image.shape[-2])).transpose(1, 2).flatten(0, 1), batch)
        else:
            raise ValueError(
                f"this module holds settings for {count} images, got shape {tuple(image.shape)}: "
                f"pass {count} images, pick one map with module[i], or fit with joint=True"
            )
        return as_result(result, image.shape[:-3])

    def _apply_to_batch(self, batch: Tensor) -> Tensor:
        channels, shared = self.channels or min(batch.shape[1], 3), self.count == 1
        fusible = _may_fuse(batch)
        if fusible and (whole := self._through_kernel(batch, channels)) is not None:
            return whole
        # Any other map in linear light still has its curves fused, where there are pixels enough to repay it.
        fuse_curves = fusible and self.linear_light and batch[:, 0].numel() >= 8 * FEWEST_PIXELS

        def apply_to_tile(rows: slice, tile: Tensor) -> Tensor:
            part = self if shared or rows == slice(None) else self[rows]
            # Arithmetic on interleaved channels is not vectorised.
            return with_alpha(part._evaluate(color_channels(tile).contiguous(), channels, fuse_curves), tile)

        untiled = not batch.is_cpu and batch.shape[2] * batch.shape[3] <= self._untiled_pixels
        return map_tiles(apply_to_tile, batch, batch.numel() if untiled else None)

    def _evaluate(self, stored: Tensor, channels: int, fuse_curves: bool) -> Tensor:
        rgb = run(("decode",), stored, 3, torch.float32) if fuse_curves and _may_fuse(stored) else None
        if rgb is None:
            rgb = SRGB_CURVE.decode(to_float(stored)) if self.linear_light else to_float(stored)
        result = self.transform(rgb)
        fuse = fuse_curves and _may_fuse(result if stored.is_floating_point() else result.detach())
        if fuse and (fused := run(("encode",), result.contiguous(), channels, stored.dtype)) is not None:
            return fused
        result = from_float(clip_unit(SRGB_CURVE.encode(result) if self.linear_light else result), stored.dtype)
        return result if result.shape[1] == channels else result[:, :channels].expand(-1, channels, -1, -1)

    def _part_way(self, end: "ColorMap", shares: tuple[float, ...]) -> "ColorMap | None":
        """One map that lies between this and ``end``, by a share for each channel, if this shape has one."""
        return None

    def _kernel(self, like: Tensor) -> tuple[str, Tensor] | None:
        """The step and the values with which ``kernels.run`` does what this class's ``transform`` does, if any."""
        return None

    def _through_kernel(self, batch: Tensor, channels: int) -> Tensor | None:
        # A kernel stands for the transform of the class that names it, and not for one that replaces that.
        owner = next(kind for kind in type(self).__mro__ if "_kernel" in vars(kind))
        if getattr(self.transform, "__func__", self.transform) is not vars(owner).get("transform"):
            return None
        if (kernel := self._kernel(batch.new_empty(0, dtype=torch.float32))) is None:
            return None
        step, values = kernel
        if not _is_plain(values) or (batch.is_floating_point() and is_differentiated(values)):
            return None
        steps = ("decode", step, "encode") if self.linear_light else (step,)
        return run(steps, batch, channels, batch.dtype, values)


def _is_plain(tensor: Tensor) -> bool:
    return type(tensor) in (Tensor, nn.Parameter, FakeTensor) and tensor.is_cpu and not is_transformed(tensor)


def _may_fuse(batch: Tensor) -> bool:
    """A graph gets torch's own operations, so that it runs where this package is not installed."""
    return not is_recorded() and _is_plain(batch) and suits(batch) and not is_differentiated(batch)
