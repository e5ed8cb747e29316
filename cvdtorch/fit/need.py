"""Whether an image needs recolouring at all. What is already readable is left alone.

Each limit here is a short ramp, so that no rounding error can switch the result from all to nothing.
"""

import torch
from torch import Tensor

from cvdtorch.color.ops import ramp
from cvdtorch.fit.mixups import wrongness
from cvdtorch.fit.scales import drawn, on_a_scale
from cvdtorch.fit.sight import Pairs, Sight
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
    """The share of spots that look like a quite different one. In a figure, steps of lightness can be read."""
    normal, seen, kept = _distances(sight.spot_pairs)
    ink = drawn(sight.spots[:, :1])
    far = ramp(normal, 23, 25) * ramp(seen, 13.5, 12.5) * ramp(kept, 0.46, 0.44) * ink[..., None] * ink[..., None, :]
    near = wrongness(sight.spot_pairs.views(slice(1))) * ramp(seen, 9, 6) * ramp(kept, 0.45, 0.3)
    ordered = ramp(sight.spot_pairs.steps[:, 1:, 0].abs() / normal.clamp_min(1e-3), 0.12, 0.16)
    near = near * (1 - figure.view(-1, 1, 1, 1, 1) * ordered)
    return torch.maximum(near, far).amax(4).mean(3).amax((1, 2))


def _close_inks(sight: Sight, confidence: Tensor) -> Tensor:
    """Whether the deficiency brings two inks too close. Those that belong to a scale are judged as spots instead."""
    normal, seen, kept = _distances(sight.ink_pairs)
    sure = ramp(confidence, 0.6, 0.8)[:, None, None]
    counted = sure * (1 - on_a_scale(sight.inks[:, :1], sure, sight.spots[:, :1]))
    lost = torch.maximum(ramp(kept, 0.4, 0.37) * ramp(normal, 3, 3.5), ramp(kept, 0.85, 0.8) * ramp(normal, 16, 17))
    close = lost * ramp(seen, _COMFORTABLE + 0.5, _COMFORTABLE)
    return (close * counted[..., None] * counted[..., None, :]).amax((1, 2, 3, 4))


def _distances(pairs: Pairs) -> tuple[Tensor, Tensor, Tensor]:
    """For normal vision, for the dichromats, and the second over the first."""
    distances = pairs.squares.sqrt()
    return distances[:, :1], distances[:, 1:], distances[:, 1:] / distances[:, :1].clamp_min(1e-3)
