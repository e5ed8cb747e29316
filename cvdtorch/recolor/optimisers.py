"""Two ways to minimise a cost of a few parameters, for every image of a batch at once.

A cost maps candidates ``(B, S, n)`` to ``(B, S)``. The parameters are scaled so that ±1 is a large change and 0 none.
"""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant, kept

Cost = Callable[[Tensor], Tensor]
# The starts' first three parameters, which are angles. Turns of hue, about L*, matter most.
_TURNS = ((0.6, 0, 0), (-0.6, 0, 0), (0, 0, 0.25), (0, 0, -0.25), (0, 0.25, 0), (0, -0.25, 0))
# A start must beat an earlier one by this share of the cost. Otherwise rounding would choose between mirror images.
_HANDICAP = 1e-3
_STEP = 0.06  # of the differences that stand for the gradient: 3.4°, or 1.5 CIE76


def _best(candidates: Tensor, costs: Tensor) -> Tensor:
    """The cheapest candidate of each image, ``(B, 1, n)``."""
    return candidates.take_along_dim(costs.argmin(1)[:, None, None], 1)


def gradient_descent(cost: Cost, origin: Tensor, starts: int) -> Tensor:
    """Adam from ``origin`` ``(B, 1, n)`` and from rotations about each axis; the best start goes on alone."""
    laps = range(1, 2 + starts // len(_TURNS))
    turns = ((0.0, 0.0, 0.0), *(tuple(lap * angle for angle in turn) for lap in laps for turn in _TURNS))[:starts]
    explored = _adam(cost, origin + F.pad(constant(turns, origin), (0, origin.shape[2] - 3)), steps=4, rate=0.18)
    handicaps = constant(tuple(1 + _HANDICAP * start for start in range(starts)), origin)
    return _adam(cost, _best(explored, cost(explored) * handicaps), steps=16, rate=0.1)


def _gradient(cost: Cost, values: Tensor) -> Tensor:
    """Central differences over a wide step. The exact gradient jumps where a colour meets the gamut's surface, and a
    descent that follows it ends far apart for inputs that differ by a rounding error."""
    steps = torch.eye(values.shape[2], dtype=values.dtype, device=values.device) * _STEP
    ahead, behind = (
        cost((values[:, :, None] + torch.cat([steps, -steps])).flatten(1, 2)).view(*values.shape[:2], 2, -1).unbind(2)
    )
    return (ahead - behind) / (2 * _STEP)


def _adam(cost: Cost, values: Tensor, steps: int, rate: float) -> Tensor:
    mean, square = torch.zeros_like(values), torch.zeros_like(values)
    for step in range(1, steps + 1):
        gradient = _gradient(cost, values)
        mean, square = mean.lerp(gradient, 0.3), square.lerp(gradient * gradient, 0.05)
        # The floor is large: without it, rounding noise in a zero gradient would become a full step.
        direction = mean / (1 - 0.7**step) / ((square / (1 - 0.95**step)).sqrt() + 1)
        values = values - rate * (1 - (step - 1) / steps) * direction
    return values


@kept(8)
def _draws(shape: tuple[int, ...], device: torch.device) -> Tensor:
    """Uniform numbers, drawn on the CPU and shared by the batch, so that neither changes a result."""
    generator = torch.Generator("cpu").manual_seed(0)
    return torch.rand(shape, generator=generator, dtype=torch.float32, device="cpu").to(device)


def evolution(cost: Cost, origin: Tensor, size: int = 32, generations: int = 80) -> Tensor:
    """Storn and Price's differential evolution, rand-to-best/1/bin, with a population that includes ``origin``."""
    n = origin.shape[2]
    first, *draws = _draws((generations + 1, size, n + 3), origin.device).to(origin)
    population = torch.cat([origin, origin + 2 * first[1:, :n] - 1], 1)
    costs = cost(population)
    for draw in draws:
        a, b, c = (population[:, order] for order in draw[:, n:].T.argsort(1))
        mutants = a + 0.3 * (_best(population, costs) - a) + 0.6 * (b - c)
        trials = torch.where(draw[:, :n] < 0.9, mutants, population)
        trial_costs = cost(trials)
        population = torch.where((trial_costs < costs)[..., None], trials, population)
        costs = torch.minimum(trial_costs, costs)
    return _best(population, costs)
