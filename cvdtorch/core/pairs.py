"""Samples of pixel pairs. The draws depend on the image's size alone, and never on the global generator."""

import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, opacity, to_float


def seeded(seed: int = 0) -> torch.Generator:
    """A private CPU generator, so that every device gets the same draws."""
    return torch.Generator("cpu").manual_seed(seed)


def pair_positions(height: int, width: int, count: int, deviation: float | None) -> Tensor:
    """Flat positions ``(2, count)`` of pixels spread evenly over the image, and of a partner for each.

    With a ``deviation`` this is the Gaussian pairing of Grundland and Dodgson: the partner is displaced on each axis
    by a rounded normal variable, and mirrored at the border. With ``None`` the partner is anywhere.
    """
    generator, pixels = seeded(0 if deviation is None else 1), height * width
    # One pixel from each of `count` equal runs: all of them, equally often, when count is a multiple of their number.
    first = torch.arange(count, device="cpu") * pixels
    first = first.add_(torch.randint(pixels, (count,), generator=generator, device="cpu")).div_(
        count, rounding_mode="floor"
    )
    if deviation is None:
        return torch.stack([first, torch.randint(pixels, (count,), generator=generator, device="cpu")])
    steps = (
        torch.randn(2, count, generator=generator, device="cpu", dtype=torch.float32).mul_(deviation).round_().long()
    )
    y, x = _mirror(first // width + steps[0], height), _mirror(first % width + steps[1], width)
    return torch.stack([first, y * width + x])


def _mirror(position: Tensor, size: int) -> Tensor:
    position = position % (2 * size)
    return torch.minimum(position, 2 * size - 1 - position)


def pixels_at(batch: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
    """The float colours ``(B, 3, *positions.shape)`` and opacities ``(B, *positions.shape)`` at flat 2-D positions."""
    index = positions.to(batch.device).flatten().expand(*batch.shape[:2], -1)
    # Gather has no uint16 kernel, so those bits travel as int16.
    flat = batch.view(torch.int16) if batch.dtype == torch.uint16 else batch
    picked = flat.flatten(2).gather(2, index).unflatten(2, positions.shape)
    picked = picked.view(torch.uint16) if batch.dtype == torch.uint16 else picked
    return to_float(color_channels(picked)), opacity(picked)


def side_by_side(samples: list[Tensor], joint: bool) -> Tensor:
    """Join the ``(B, ..., n)`` samples of several batches: along the batch, or with ``joint`` into one long sample."""
    if joint:
        return torch.cat([sample.movedim(0, -2).flatten(-2) for sample in samples], -1)[None]
    longest = max(sample.shape[-1] for sample in samples)
    return torch.cat([torch.nn.functional.pad(sample, (0, longest - sample.shape[-1])) for sample in samples])
