"""Minimising the cost: a network's curve and a few guesses descend a little, and the best goes on.

The steps are fixed in number, and nothing is read back. The cost is smooth and the steps shrink, so rounding errors
die out.
"""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant
from cvdtorch.core.tiles import groups
from cvdtorch.core.tracing import refuse_tracing
from cvdtorch.fit.cost import Cost, stiffness
from cvdtorch.fit.need import need
from cvdtorch.fit.settings import Settings, cheaper
from cvdtorch.fit.starts import is_predicted, starts
from cvdtorch.fit.views import Viewer
from cvdtorch.maps.hue_curve import HUES, TONES, bounds, ordered
from cvdtorch.sampling.scene import Scene

_FIRST_STEPS, _LAST_STEPS = 6, 14
_STEPS_FOR_GRAY = 24  # which no network predicts
_HANDS = (0, 2, 1, 3)  # the spots are dealt into hands, and the steps take those in turn
_STEP, _LAST_STEP = 0.17, 0.03  # in RGB for a pure hue
_MOMENTUM, _MEMORY = 0.65, 0.85  # Adam's betas
_ORDER_EVERY = 4  # steps, counted back from the last. Each time costs a tenth of a step's launches
_AT_ONCE = 2  # images on a CPU. They share the cost of each operation's call, and more would not fit its cache
_HANDICAP = 1e-3  # each start must beat the one before by this share, so that equal costs are no tie


@torch.no_grad()
def fit_curves(scene: Scene, viewers: tuple[Viewer, ...], prices: Settings, boost: float = 1.0) -> Tensor:
    """A curve ``(B, 3, TONES, HUES)`` for each image: exactly zero if it is not needed, and NaN if the cost is.

    ``viewers`` starts with whoever stands for normal vision. ``boost`` makes change cheaper once the start is chosen,
    so that it gives more of the same map, and not another.
    """
    refuse_tracing("the search for a photograph's map")
    parts = (Scene(*fields) for fields in zip(*(groups(field, _AT_ONCE) for field in scene), strict=True))
    return torch.cat([_fit(part, viewers, prices, boost) for part in parts])


def _fit(scene: Scene, viewers: tuple[Viewer, ...], prices: Settings, boost: float) -> Tensor:
    stiff, hands = stiffness(scene, prices), [scene.thinned(len(_HANDS), first) for first in _HANDS]
    costs = Cost.of_each(hands, viewers, prices, stiff)
    low, high = (bound.flatten(1)[:, None] for bound in bounds(scene.spots))
    low = F.pad(low[..., :-HUES], (0, HUES))  # no tint may deepen, which would ring the highlights

    judge, *rough = (cost.rough() for cost in costs)
    curves = _descend(rough, starts(scene, viewers[1:]).clamp(low, high), low, high, _FIRST_STEPS, _STEP / 2)
    curves = _best(judge, curves)  # on other spots than they were fitted to, which would flatter the wildest
    if boost != 1:
        costs = Cost.of_each(hands, viewers, cheaper(prices, boost), stiff)
    curves = _descend(costs, curves, low, high, _LAST_STEPS if is_predicted(viewers) else _STEPS_FOR_GRAY, _LAST_STEP)
    return curves.view(-1, 3, TONES, HUES) * need(hands[0], viewers[1:]).view(-1, 1, 1, 1)


def _best(cost: Cost, curves: Tensor) -> Tensor:
    """Half of a curve, which a low strength uses, must do no harm. One that swaps two colours merges them halfway."""
    count = curves.shape[2]
    whole, half, none = cost.value(F.pad(torch.cat([curves, curves / 2], 2), (0, 0, 0, 1))).split(count, 1)
    values = whole + (half - none).relu()
    handicaps = constant(tuple(1 + _HANDICAP * start for start in range(count)), curves)
    return curves.take_along_dim((values * handicaps).argmin(1).view(-1, 1, 1, 1), 2)


def _descend(costs: list[Cost], curves: Tensor, low: Tensor, high: Tensor, steps: int, last: float) -> Tensor:
    """Adam with Nesterov's look ahead, whose step falls to ``last``.

    Red, green and blue share a scale, so that a step keeps its direction. A hue with a slight slope moves slowly.
    """
    velocity, power = torch.zeros_like(curves), torch.zeros_like(curves[:, :1])
    floor = constant((1e-7,), curves)  # so that no slope is no step
    for step in range(steps):
        slope = costs[step % len(costs)].slope(curves)
        velocity = velocity.lerp(slope, max(1 - _MOMENTUM, 1 / (step + 1)))
        power = power.lerp(torch.addcmul(floor, slope, slope).mean(1, keepdim=True), max(1 - _MEMORY, 1 / (step + 1)))
        scale = power.add(power.mean(3, keepdim=True), alpha=0.02).sqrt_()
        length = _STEP + (last - _STEP) * step / steps
        curves = curves.addcdiv(velocity.lerp(slope, 1 - _MOMENTUM), scale, value=-length).clamp(low, high)
        if (steps - step) % _ORDER_EVERY == 1:
            curves = ordered(curves.transpose(1, 2).unflatten(3, (TONES, HUES))).flatten(3).transpose(1, 2)
    return curves
