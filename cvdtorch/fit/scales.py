"""Telling the steps of a colour scale from the colours of categories. Neighbouring steps may look alike."""

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, ramp
from cvdtorch.fit.sight import Pairs, squared_length


def drawn(colors: Tensor) -> Tensor:
    """For colours in a ``Sight``: 0 for a white page, which is no part of a scale, and 1 for all others."""
    return ramp(colors[:, :, 0], 99.5, 98.5)


def on_a_scale(inks: Tensor, sure: Tensor, spots: Tensor) -> Tensor:
    """From 0 to 1 for each ink, given the inks, the confidence in them and the spots, as normal vision sees them."""
    return torch.maximum(_in_steps(inks, sure * drawn(inks)), _in_gradient(inks, spots))


def _in_steps(inks: Tensor, sure: Tensor) -> Tensor:
    """Whether an ink is one of three that lie evenly along a short line."""
    apart = Pairs.of(inks).squares.sqrt()
    linked = ramp(apart, 3, 4) * ramp(apart, 30, 28) * sure[..., None] * sure[..., None, :]
    # The last three dimensions are one end, the middle and the other end.
    detour = torch.maximum(apart[..., None], apart[..., None, :, :]) / apart[..., None, :].clamp_min(1e-3)
    triples = linked[..., None] * linked[..., None, :, :] * ramp(detour, 0.66, 0.62)
    return torch.maximum(triples.amax((4, 5)), triples.amax((3, 5)))


def _in_gradient(inks: Tensor, spots: Tensor) -> Tensor:
    """Whether spots lead away from an ink at every distance, as from the clipped end of a heat map."""
    gaps = squared_length(inks[..., None] - spots[..., None, :]).sqrt()
    rings = ramp((gaps[..., None] - constant((7.0, 14.0, 21.0, 28.0), gaps)).abs(), 4, 3).mean(4)
    return ramp(rings.amin(4), 0.005, 0.015)
