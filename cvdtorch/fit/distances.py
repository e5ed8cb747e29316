"""The terms that keep colours far enough apart, and small steps as they were."""

import torch
from torch import Tensor

from cvdtorch.color.ops import ramp
from cvdtorch.fit.settings import Settings
from cvdtorch.fit.sight import Sight, squared_length
from cvdtorch.sampling.scene import Scene

_DISTINCT = 19.0  # spots need lie no further apart than this
_NEAR = 14.0  # a longer step is no longer part of a smooth gradient
_SHADING_SLACK, _OTHER_SLACK = 0.35, 0.9  # how much a step may change for free, as a share of its length


class Merging:
    """Normal vision should keep its distinctions."""

    def __init__(self, scene: Scene, normal: Sight, prices: Settings) -> None:
        light, apart = normal.spot_pairs.steps[:, :, 0] ** 2, normal.spot_pairs.squares
        target = (light * prices.kept**2 + (apart - light).relu() * prices.kept_chroma**2).sqrt().clamp_max(_DISTINCT)
        share = scene.area.sqrt()
        share = (share / share.sum(1, keepdim=True))[:, None, None]
        self.scale = target.clamp_min(1) ** -2
        self.weights = prices.merging * share[..., None] * share[..., None, :] * ramp(target, 1, 5)
        self.slopes = -4 * self.weights * self.scale
        self.rise = -self.slopes * self.scale

    def value(self, sight: Sight) -> Tensor:
        return (self.weights * (1 - sight.squares[:, :1] * self.scale).relu() ** 2).sum((1, 3, 4)) / 2

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        slopes = torch.addcmul(self.slopes, self.rise, sight.squares[:, :1]).clamp_max_(0)
        slope.spots[:, :1].add_(sight.pull(slopes, symmetric=True))


class Strain:
    """A small step of light and shade should stay as each viewer knew it. No other small step should grow past its
    normal length, which would stripe a gradient."""

    def __init__(self, normal: Sight, before: Sight, prices: Settings) -> None:
        apart, known = normal.spot_pairs.squares.sqrt(), before.spot_pairs
        shading = ramp(normal.spot_pairs.steps[:, :, 0].abs() / apart.clamp_min(1), 0.7, 0.85)
        self.expected = torch.cat([known.steps[:, :1], known.steps[:, 1:] * shading[:, :, None]], 1)
        self.scale = (torch.lerp(_OTHER_SLACK * apart, _SHADING_SLACK * known.squares.sqrt(), shading) + 1) ** -2
        near = ramp(apart, _NEAR, _NEAR / 2)
        weights = near / near.sum(-1, keepdim=True) * (1 + shading)
        self.weights = (weights + weights.mT) * (prices.strain / (apart.shape[3] * self.scale.shape[1]))
        self.slopes = 4 * self.weights * self.scale

    def _excess(self, sight: Sight) -> tuple[Tensor, Tensor]:
        change = (sight.spots[..., None] - self.expected).sub_(sight.spots[..., None, :])
        return change, (squared_length(change) * self.scale).clamp_min_(1)

    def value(self, sight: Sight) -> Tensor:
        ratio = self._excess(sight)[1]
        return (self.weights * (ratio - 1 - ratio.log())).sum((1, 3, 4))

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        change, ratio = self._excess(sight)
        slopes = torch.addcdiv(self.slopes, self.slopes, ratio, value=-1)
        slope.spots.add_(change.mul_(slopes[:, :, None]).sum(-1))
