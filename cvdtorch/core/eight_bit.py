"""Table look-ups that stand in for arithmetic on 8-bit images."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.image import from_float

_EVERY_16_BITS = torch.arange(1 << 16, device="cpu").to(torch.uint16)
_DECODE = SRGB_CURVE.decode(torch.arange(256, dtype=torch.float32, device="cpu") / 255)
_DECODE_PAIRS = _DECODE[_EVERY_16_BITS.view(torch.uint8).long()].view(torch.int64)
# Indexed by the bits of a float16, which resolves 0.03 of a level and needs no scaling or clipping first.
_ENCODE = from_float(SRGB_CURVE.encode(clip_unit(_EVERY_16_BITS.view(torch.float16).float())), torch.uint8)


def look_up(table: Tensor, index: Tensor) -> Tensor:
    """The entries of ``(B or 1, C, entries)`` at the int64 positions ``(B, 1, H, W)``, as ``(B, C, H, W)``."""
    count, channels, pixels = index.shape[0], table.shape[1], index.shape[2] * index.shape[3]
    # Gather shares its rows among the threads, so give it enough of them. Plain indexing is five times slower.
    rows = 1 if torch.compiler.is_compiling() or table.requires_grad else math.gcd(pixels, 16)
    wanted = index.reshape(count, 1, rows, pixels // rows).expand(-1, channels, -1, -1)
    entries = table.to(index.device)[:, :, None].expand(count, -1, rows, -1).gather(3, wanted)
    return entries.view(count, channels, *index.shape[2:])


def _each(table: Tensor, index: Tensor) -> Tensor:
    index = index.to(torch.int64, memory_format=torch.contiguous_format)
    return look_up(table.view(1, 1, -1), index.view(1, 1, 1, index.numel())).view(index.shape)


def decode_levels(levels: Tensor) -> Tensor:
    """uint8 sRGB to linear float32."""
    if torch.compiler.is_compiling() or not _in_pairs(levels):
        return _each(_DECODE, levels)
    return _each(_DECODE_PAIRS, levels.view(torch.uint16)).view(torch.float32)


def _in_pairs(levels: Tensor) -> bool:
    """Whether the bytes can be read two at a time, which halves the look-ups."""
    steps = (levels.storage_offset(), levels.shape[-1], *levels.stride()[:-1])
    return levels.is_cpu and levels.numel() > 0 and levels.stride(-1) == 1 and not any(step % 2 for step in steps)


def encode_levels(linear: Tensor, then: Callable[[Tensor], Tensor] | None = None) -> Tensor:
    """Linear light to uint8 sRGB, clipped. A function of the level, ``then``, comes at no cost for each pixel."""
    return _each(then(_ENCODE) if then else _ENCODE, linear.detach().half().view(torch.uint16))


def pack(levels: Tensor) -> Tensor:
    """uint8 ``(B, C, H, W)`` as int32 ``(B, 1, H, W)``, with the first channel in the lowest byte."""
    first, *others = levels.to(torch.int32, memory_format=torch.contiguous_format).split(1, 1)
    for place, channel in enumerate(others, 1):
        first.add_(channel, alpha=256**place)
    return first


def unpack(packed: Tensor, channels: int) -> Tensor:
    """The inverse of ``pack``."""
    levels = packed.new_empty((len(packed), channels, *packed.shape[2:]), dtype=torch.uint8)
    for place in range(channels):
        levels[:, place : place + 1] = packed >> 8 * place if place else packed
    return levels
