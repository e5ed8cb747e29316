"""The viewer's task: shown one spot, pick another of the same colour. A mix-up is picking a clearly different one."""

from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant, ramp
from cvdtorch.fit.settings import Settings
from cvdtorch.fit.sight import Pairs, Sight

_ALIKE, _DIFFERENT = 8.0, 18.0  # a pick is right below the first distance, and wholly wrong past the second
_SOFTNESS = 0.01  # of the corner between a mix-up that is old and one that is new


def wrongness(normal: Pairs) -> Tensor:
    """From 0 to 1. Lightness counts half, as the light and the shade of one thing are much the same colour."""
    return ramp((normal.squares - 0.75 * normal.steps[:, :, 0] ** 2).sqrt(), _ALIKE, _DIFFERENT)


def chances(squares: Tensor, wrong: Tensor, falloff: float) -> tuple[Tensor, Tensor, Tensor]:
    """Each spot's chance of a mix-up; then how alike each pair looks, and each spot's sum of that.

    ``falloff`` is −1 / (2·noise²).
    """
    alike = (squares * falloff).clamp_min_(-30).exp_()  # smaller numbers would turn subnormal, and slow
    total = alike.sum(-1)
    return (alike * wrong).sum(-1) / total, alike, total


class Mixups:
    """The viewers' mean chance of a mix-up, plus a price for each chance that has grown, for anyone."""

    def __init__(self, normal: Sight, before: Sight, prices: Settings) -> None:
        self.wrong, self.falloff = wrongness(normal.spot_pairs), -0.5 / prices.noise**2
        self.before = chances(before.spot_pairs.squares, self.wrong, self.falloff)[0]
        viewers, spots = self.before.shape[1] - 1, self.before.shape[3]
        self.price = constant((0.0,) + (1 / viewers / spots,) * viewers, self.before)[:, None, None]
        self.extra = constant((prices.shared / spots,) + (prices.new / viewers / spots,) * viewers, self.before)[
            :, None, None
        ]

    def value(self, sight: Sight) -> Tensor:
        chance = chances(sight.squares, self.wrong, self.falloff)[0]
        return (self.price * chance + self.extra * F.softplus(chance - self.before, 1 / _SOFTNESS)).sum((1, 3))

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        chance, alike, total = chances(sight.squares, self.wrong, self.falloff)
        price = self.price.addcmul(self.extra, (chance - self.before).div_(_SOFTNESS).sigmoid_())
        rows = (self.wrong - chance[..., None]).mul_(alike).mul_((price / total)[..., None])
        slope.spots.add_(sight.pull(rows), alpha=2 * self.falloff)
