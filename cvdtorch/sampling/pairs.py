"""Samples of pixels and of pixel pairs. They depend on the image's size alone, and use no random generator."""

import math

import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, opacity, to_float

_PRIMES = (7, 2, 3, 11)


def spread(count: int, stream: int, device: torch.device, skip: int | Tensor = 0) -> Tensor:
    """``count`` float32 in (0, 1): the multiples of an irrational, modulo 1. Different streams fill a cube evenly.

    ``skip``, up to 2³⁰, starts that much later in the stream, which gives another sample that is just as even.
    """
    stride = int(math.sqrt(_PRIMES[stream]) % 1 * 2**32) | 1
    multiples = (torch.arange(1, count + 1, device=device) + skip) * stride
    return (((multiples >> 9) & (2**23 - 1)).float() + 0.5) / 2**23


def pixel_positions(batch: Tensor, count: int, skip: int | Tensor = 0) -> Tensor:
    """Flat positions, one from each of ``count`` equal runs: all pixels, if ``count`` is a multiple of them."""
    pixels = batch.shape[-2] * batch.shape[-1]
    within = (spread(count, 0, batch.device, skip) * pixels).long().clamp(max=pixels - 1)
    return (torch.arange(count, device=batch.device) * pixels + within) // count


def pair_positions(batch: Tensor, count: int, deviation: float | None, skip: int | Tensor = 0) -> Tensor:
    """Flat positions ``(2, count)`` of pixels spread evenly over the image, and of a partner for each.

    With a ``deviation`` this is the Gaussian pairing of Grundland and Dodgson: the partner is displaced on each axis
    by a rounded normal variable, and mirrored at the border. With ``None`` the partner is anywhere.
    """
    height, width = batch.shape[-2:]
    first = pixel_positions(batch, count, skip)
    u, v = spread(count, 1, batch.device, skip), spread(count, 2, batch.device, skip)
    if deviation is None:
        y, x = (u * height).long(), (v * width).long()
    else:
        reach, angle = (-2 * u.log()).sqrt() * deviation, 2 * math.pi * v  # Box and Muller
        y = first // width + (reach * angle.sin()).round().long()
        x = first % width + (reach * angle.cos()).round().long()
    return torch.stack([first, _mirror(y, height) * width + _mirror(x, width)])


def pixel_crosses(batch: Tensor, count: int) -> Tensor:
    """Flat positions ``(5, count)`` of spread pixels, and of those left, above, right and below, if there are any."""
    height, width = batch.shape[-2:]
    centre = pixel_positions(batch, count)
    x = centre % width
    up, down = (centre >= width) * width, (centre < (height - 1) * width) * width
    return torch.stack([centre, centre - x.clamp_max(1), centre - up, centre + (x < width - 1), centre + down])


def near_deviation(batch: Tensor) -> float:
    """How far apart "near" pixels are, in the measures and in the fits that aim at them: 5% of the shorter side."""
    return max(1.0, 0.05 * min(batch.shape[-2], batch.shape[-1]))


def _mirror(position: Tensor, size: int) -> Tensor:
    position = position % (2 * size)
    return torch.minimum(position, 2 * size - 1 - position)


def pixels_at(batch: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
    """The float colours ``(B, 3, m, n)`` and opacities ``(B, m, n)`` at flat positions ``(m, n)`` or ``(B, m, n)``."""
    picked = stored_at(batch, positions)
    return to_float(color_channels(picked)), opacity(picked)


def stored_at(batch: Tensor, positions: Tensor) -> Tensor:
    """The same pixels as they are stored, ``(B, C, m, n)``."""
    index = positions.flatten(-2)[..., None, :].expand(*batch.shape[:2], -1)
    # Gather has no uint16 kernel, so those bits travel as int16.
    flat = batch.view(torch.int16) if batch.dtype == torch.uint16 else batch
    picked = flat.flatten(2).gather(2, index).unflatten(2, positions.shape[-2:])
    return picked.view(torch.uint16) if batch.dtype == torch.uint16 else picked


def side_by_side(samples: list[Tensor], joint: bool) -> Tensor:
    """Join the ``(B, ..., n)`` samples of several batches: along the batch, or with ``joint`` into one long sample."""
    if joint:
        return torch.cat([sample.movedim(0, -2).flatten(-2) for sample in samples], -1)[None]
    longest = max(sample.shape[-1] for sample in samples)
    return torch.cat([torch.nn.functional.pad(sample, (0, longest - sample.shape[-1])) for sample in samples])
