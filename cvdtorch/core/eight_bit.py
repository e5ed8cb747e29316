"""Table look-ups that stand in for arithmetic on 8-bit images."""

import math

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.core.image import from_float

# The steepest part of the sRGB curve climbs 0.2 of a level in one step.
_ENCODE_STEPS = 1 << 14
_DECODE = SRGB_CURVE.decode(torch.arange(256, dtype=torch.float32, device="cpu") / 255)
_ENCODE = from_float(
    SRGB_CURVE.encode((torch.arange(_ENCODE_STEPS, dtype=torch.float32, device="cpu") + 0.5) / _ENCODE_STEPS),
    torch.uint8,
)


def look_up(table: Tensor, index: Tensor) -> Tensor:
    """The entries of ``(B or 1, C, entries)`` at the int64 positions ``(B, 1, H, W)``, as ``(B, C, H, W)``."""
    count, channels, pixels = index.shape[0], table.shape[1], index.shape[2] * index.shape[3]
    # Gather shares its rows among the threads, so give it enough of them. Plain indexing is five times slower.
    rows = 1 if torch.compiler.is_compiling() or table.requires_grad else math.gcd(pixels, 16)
    wanted = index.reshape(count, 1, rows, pixels // rows).expand(-1, channels, -1, -1)
    entries = table.to(index.device)[:, :, None].expand(count, -1, rows, -1).gather(3, wanted)
    return entries.view(count, channels, *index.shape[2:])


def _each(table: Tensor, index: Tensor) -> Tensor:
    return look_up(table.view(1, 1, -1), index.view(1, 1, 1, index.numel())).view(index.shape)


def decode_levels(levels: Tensor) -> Tensor:
    """uint8 sRGB to linear float32."""
    return _each(_DECODE, levels.long(memory_format=torch.contiguous_format))


def encode_levels(linear: Tensor) -> Tensor:
    """Linear light to uint8 sRGB, clipped."""
    steps = (linear.detach() * _ENCODE_STEPS).int().clamp_(0, _ENCODE_STEPS - 1)
    return _each(_ENCODE, steps.long(memory_format=torch.contiguous_format))


def pack(levels: Tensor) -> Tensor:
    """uint8 ``(B, C, H, W)`` as int32 ``(B, 1, H, W)``, with the first channel in the lowest byte."""
    first, *others = levels.int(memory_format=torch.contiguous_format).split(1, 1)
    for place, channel in enumerate(others, 1):
        first.add_(channel, alpha=256**place)
    return first


def unpack(packed: Tensor, channels: int) -> Tensor:
    """The inverse of ``pack``."""
    levels = packed.new_empty((len(packed), channels, *packed.shape[2:]), dtype=torch.uint8)
    for place in range(channels):
        levels[:, place : place + 1] = packed >> 8 * place if place else packed
    return levels
