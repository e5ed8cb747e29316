"""Whether an image needs recolouring at all. What is already readable is left alone.

Each limit here is a short ramp, so that no rounding error can switch the result from all to nothing.
"""

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, ramp
from cvdtorch.fit.mixups import wrongness
from cvdtorch.fit.sight import Pairs, Sight, squared_length
from cvdtorch.fit.views import NORMAL, Viewer, look
from cvdtorch.sampling.scene import Scene

_COMFORTABLE = 16.5  # the distance at which thin lines are told apart at a glance


def need(scene: Scene, viewers: tuple[Viewer, ...]) -> Tensor:
    """For each image, 1 if a dichromat of the viewers' kinds confuses any of its colours, and 0 if none does."""
    dichromats = tuple((name, 1.0) for name, _ in viewers)
    sight = Sight(look(torch.cat([scene.spots, scene.inks], 2)[:, :, None], (NORMAL, *dichromats))[0], scene)
    # Part of a map can be worse than all or none of it, so the last ramp is the shortest.
    return ramp(
        torch.maximum(50 * _confused_spots(sight, scene.figure), _close_inks(sight, scene.confidence)), 0.2, 0.21
    )


def _confused_spots(sight: Sight, figure: Tensor) -> Tensor:
    """The share of spots that look like a quite different one. In a figure, near misses along a scale do not count."""
    normal, seen, kept = _distances(sight.spot_pairs)
    drawn = ramp(sight.spots[:, :1, 0], 99.5, 98.5)  # a white page is no part of a scale
    far = (
        ramp(normal, 23, 25) * ramp(seen, 13.5, 12.5) * ramp(kept, 0.46, 0.44) * drawn[..., None] * drawn[..., None, :]
    )
    near = wrongness(sight.spot_pairs.views(slice(1))) * ramp(seen, 9, 6) * ramp(kept, 0.4, 0.25)
    near = near * (1 - figure.view(-1, 1, 1, 1, 1) * ramp(normal, 23, 21))
    return torch.maximum(near, far).amax(4).mean(3).amax((1, 2))


def _close_inks(sight: Sight, confidence: Tensor) -> Tensor:
    """Whether the deficiency brings two inks too close. Those that belong to a scale are judged as spots instead."""
    normal, seen, kept = _distances(sight.ink_pairs)
    sure = ramp(confidence, 0.6, 0.8)[:, None, None]
    counted = sure * (1 - torch.maximum(_in_steps(sight, normal, sure), _in_gradient(sight)))
    lost = torch.maximum(ramp(kept, 0.4, 0.37) * ramp(normal, 3, 3.5), ramp(kept, 0.85, 0.8) * ramp(normal, 16, 17))
    close = lost * ramp(seen, _COMFORTABLE + 0.5, _COMFORTABLE)
    return (close * counted[..., None] * counted[..., None, :]).amax((1, 2, 3, 4))


def _in_steps(sight: Sight, normal: Tensor, sure: Tensor) -> Tensor:
    """Whether an ink is one of three that lie evenly along a short line, none of them the white page."""
    drawn = sure * ramp(sight.inks[:, :1, 0], 99.5, 98.5)
    linked = ramp(normal, 3, 4) * ramp(normal, 30, 28) * drawn[..., None] * drawn[..., None, :]
    # The last three dimensions are one end, the middle and the other end.
    detour = torch.maximum(normal[..., None], normal[..., None, :, :]) / normal[..., None, :].clamp_min(1e-3)
    triples = linked[..., None] * linked[..., None, :, :] * ramp(detour, 0.66, 0.62)
    return torch.maximum(triples.amax((4, 5)), triples.amax((3, 5)))


def _in_gradient(sight: Sight) -> Tensor:
    """Whether spots lead away from an ink at every distance, as from the clipped end of a heat map."""
    gaps = squared_length(sight.inks[:, :1, ..., None] - sight.spots[:, :1, :, :, None]).sqrt()
    rings = ramp((gaps[..., None] - constant((7.0, 14.0, 21.0, 28.0), gaps)).abs(), 4, 3).mean(4)
    return ramp(rings.amin(4), 0.005, 0.015)


def _distances(pairs: Pairs) -> tuple[Tensor, Tensor, Tensor]:
    """For normal vision, for the dichromats, and the second over the first."""
    distances = pairs.squares.sqrt()
    return distances[:, :1], distances[:, 1:], distances[:, 1:] / distances[:, :1].clamp_min(1e-3)
