"""The terms that keep colours far enough apart, and small steps as they were."""

import torch
from torch import Tensor

from cvdtorch.color.ops import ramp
from cvdtorch.fit.settings import Settings
from cvdtorch.fit.sight import Sight, pull, squared_length
from cvdtorch.sampling.scene import Scene

_MANY_INKS = 12  # where their price halves. A dichromat cannot hold many apart, so then the spots decide
# Two inks ask for this many times their normal distance, as a spring ends short. Pale fills start out too close.
_STRETCH, _PALE_STRETCH = 1.4, 2.0
_DISTINCT, _FAR = 19.0, 50.0  # spots need lie no further apart than this, for normal vision and for a viewer
_VERY_DIFFERENT = (14.0, 24.0)  # the normal distances over which a pair comes to ask for all of that
_NEAR = 14.0  # a longer step is no longer part of a smooth gradient
_SHADING_SLACK, _OTHER_SLACK = 0.35, 0.9  # how much a step may change for free, as a share of its length


def _for_all(normal: Tensor, viewer: Tensor, views: int, shared: bool = False) -> Tensor:
    """One value for view 0, and another for each viewer or ``shared`` among them."""
    return torch.cat([normal, *[viewer / (views - 1) if shared else viewer] * (views - 1)], 1)


class Inks:
    """Every two inks should be easy to tell apart, for everyone. A spring pushes them, hardest where they touch."""

    def __init__(self, scene: Scene, normal: Sight, views: int, prices: Settings[Tensor]) -> None:
        sure, apart = scene.confidence[:, None, None], normal.ink_pairs.squares.sqrt()
        count = sure.sum(3, keepdim=True).clamp_min(1)
        price = (
            (prices.inks / count / (1 + (count / _MANY_INKS) ** 6))[..., None] * sure[..., None] * sure[..., None, :]
        )
        pale = ramp(normal.inks[:, :, 0], 75, 85)
        stretched = apart * (_STRETCH + (_PALE_STRETCH - _STRETCH) * pale[..., None] * pale[..., None, :])
        wanted = torch.minimum(stretched, torch.minimum(prices.ink_gap, prices.ink_room / count)[..., None])
        kept = torch.minimum(apart * prices.kept[..., None], wanted)
        self.target = _for_all(kept, wanted, views).clamp_min(1)
        self.weights = _for_all(0.3 * price, price, views, shared=True) * ramp(self.target, 1, 5) / self.target**2
        self.slopes = 2 * self.weights

    def value(self, sight: Sight) -> Tensor:
        shortfall = (self.target - (sight.ink_pairs.squares + 1).sqrt()).relu()
        return (self.weights * shortfall**2).sum((1, 3, 4)) / 2

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        ratio = (self.target * (sight.ink_pairs.squares + 1).rsqrt_()).clamp_min_(1)
        slope.inks.add_(pull(sight.ink_pairs.steps, torch.addcmul(self.slopes, self.slopes, ratio, value=-1)))


class Merging:
    """Normal vision should keep its distinctions. Among mottled dots, what differs most should look far apart."""

    def __init__(self, scene: Scene, normal: Sight, views: int, prices: Settings[Tensor]) -> None:
        light, apart = normal.spot_pairs.steps[:, :, 0] ** 2, normal.spot_pairs.squares
        kept = light * prices.kept[..., None] ** 2 + (apart - light).relu() * prices.kept_chroma[..., None] ** 2
        share = scene.area.sqrt()
        share = (share / share.sum(1, keepdim=True))[:, None, None]
        price = _for_all(prices.merging, prices.contrast * scene.mottled.view(-1, 1, 1, 1), views, shared=True) * share
        # Everything would flee the paper, which is the largest thing.
        drawn = ramp(normal.spots[:, :, 0], 92, 86)
        wanted = _FAR * ramp((apart - 0.75 * light).sqrt(), *_VERY_DIFFERENT) * drawn[..., None] * drawn[..., None, :]
        target = _for_all(kept.sqrt().clamp_max(_DISTINCT), wanted, views)
        self.scale = target.clamp_min(1) ** -2
        self.weights = price[..., None] * share[..., None, :] * ramp(target, 1, 5)
        self.slopes = -4 * self.weights * self.scale

    def value(self, sight: Sight) -> Tensor:
        return (self.weights * (1 - sight.spot_pairs.squares * self.scale).relu() ** 2).sum((1, 3, 4)) / 2

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        reached = (sight.spot_pairs.squares * self.scale).clamp_max_(1)
        slope.spots.add_(pull(sight.spot_pairs.steps, torch.addcmul(self.slopes, self.slopes, reached, value=-1)))


class Strain:
    """A small step of light and shade should stay as each viewer knew it. No other small step should grow past its
    normal length, which would stripe a colour bar."""

    def __init__(self, normal: Sight, before: Sight, prices: Settings[Tensor]) -> None:
        apart, known = normal.spot_pairs.squares.sqrt(), before.spot_pairs
        shading = ramp(normal.spot_pairs.steps[:, :, 0].abs() / apart.clamp_min(1), 0.7, 0.85)
        self.expected = torch.cat([known.steps[:, :1], known.steps[:, 1:] * shading[:, :, None]], 1)
        self.scale = (torch.lerp(_OTHER_SLACK * apart, _SHADING_SLACK * known.squares.sqrt(), shading) + 1) ** -2
        near = ramp(apart, _NEAR, _NEAR / 2)
        weights = near / near.sum(-1, keepdim=True) * (1 + shading)
        self.weights = (weights + weights.mT) * (prices.strain / (apart.shape[3] * self.scale.shape[1]))[..., None]
        self.slopes = 4 * self.weights * self.scale

    def _excess(self, sight: Sight) -> tuple[Tensor, Tensor]:
        change = sight.spot_pairs.steps - self.expected
        return change, (squared_length(change) * self.scale).clamp_min_(1)

    def value(self, sight: Sight) -> Tensor:
        ratio = self._excess(sight)[1]
        return (self.weights * (ratio - 1 - ratio.log())).sum((1, 3, 4))

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        change, ratio = self._excess(sight)
        slope.spots.add_(pull(change, torch.addcdiv(self.slopes, self.slopes, ratio, value=-1)))
