"""Two ways to minimise a cost of a few parameters, for every image of a batch at once.

A cost maps candidates ``(B, S, n)`` to ``(B, S)``. The parameters are scaled so that ±1 is a large change and 0 none.
"""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional as F

Cost = Callable[[Tensor], Tensor]
# The starts' first three parameters, which are angles. Turns of hue, about L*, matter most.
_TURNS = ((0.6, 0, 0), (-0.6, 0, 0), (0, 0, 0.25), (0, 0, -0.25), (0, 0.25, 0), (0, -0.25, 0))


def best_of(cost: Cost, candidates: Tensor, count: int = 1) -> Tensor:
    """The cheapest ``count`` candidates of each image. Of equals, the first."""
    order = cost(candidates).argsort(dim=1, stable=True)[:, :count]
    return candidates.gather(1, order[..., None].expand(-1, -1, candidates.shape[2]))


def _uniform(generator: torch.Generator, like: Tensor, *shape: int) -> Tensor:
    # Drawn on the CPU and shared by the batch, so that neither the device nor the other images change a result.
    return torch.rand(shape, generator=generator, dtype=torch.float32, device="cpu").to(like)


def gradient_descent(cost: Cost, origin: Tensor, starts: int) -> Tensor:
    """Adam from ``origin`` ``(B, 1, n)`` and from rotations about each axis; the best start goes on alone."""
    laps = range(1, 2 + starts // len(_TURNS))
    turns = [(0.0, 0.0, 0.0), *(tuple(lap * angle for angle in turn) for lap in laps for turn in _TURNS)][:starts]
    explored = _adam(cost, origin + F.pad(origin.new_tensor(turns), (0, origin.shape[2] - 3)), steps=12, rate=0.08)
    return _adam(cost, best_of(cost, explored), steps=24, rate=0.05)


def _adam(cost: Cost, values: Tensor, steps: int, rate: float) -> Tensor:
    mean, square = torch.zeros_like(values), torch.zeros_like(values)
    for step in range(1, steps + 1):
        with torch.enable_grad():
            leaf = values.detach().requires_grad_()
            (gradient,) = torch.autograd.grad(cost(leaf).sum(), leaf)
        mean, square = mean.lerp(gradient, 0.3), square.lerp(gradient * gradient, 0.05)
        # The floor is large: without it, rounding noise in a zero gradient would become a full step.
        direction = mean / (1 - 0.7**step) / ((square / (1 - 0.95**step)).sqrt() + 0.05)
        values = values - rate * (1 - (step - 1) / steps) * direction
    return values


def differential_evolution(cost: Cost, origin: Tensor, size: int = 32, generations: int = 80) -> Tensor:
    """Storn and Price's method, rand-to-best/1/bin, with a population that includes ``origin``."""
    generator, n = torch.Generator("cpu").manual_seed(0), origin.shape[2]
    population = torch.cat([origin, origin + 2 * _uniform(generator, origin, size - 1, n) - 1], 1)
    costs = cost(population)
    for _ in range(generations):
        a, b, c = (population[:, order] for order in _uniform(generator, origin, 3, size).argsort(1))
        best = population.gather(1, costs.argmin(1)[:, None, None].expand(-1, 1, n))
        mutants = a + 0.3 * (best - a) + 0.6 * (b - c)
        trials = torch.where(_uniform(generator, origin, size, n) < 0.9, mutants, population)
        trial_costs = cost(trials)
        population = torch.where((trial_costs < costs)[..., None], trials, population)
        costs = torch.minimum(trial_costs, costs)
    return best_of(cost, population)
