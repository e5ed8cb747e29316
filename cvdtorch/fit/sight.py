"""A scene as several viewers see it, and the form of a term of the cost.

Tensors here are ``(B, views, channels, starts, colours)``, less the dimensions that do not apply. View 0 is that of
normal vision, and the others are those of the viewers whom the fit serves.
"""

from typing import NamedTuple, Protocol

import torch
from torch import Tensor
from torch.nn import functional as F


def squared_length(vectors: Tensor) -> Tensor:
    """Over dimension 2, which holds J′, a′ and b′."""
    j, a, b = vectors.unbind(2)
    return torch.addcmul(torch.addcmul(j * j, a, a), b, b)


class Pairs(NamedTuple):
    """Every colour of a set against every other, in two more dimensions."""

    steps: Tensor
    squares: Tensor

    @classmethod
    def of(cls, colors: Tensor) -> "Pairs":
        steps = colors[..., None] - colors[..., None, :]
        return cls(steps, squared_length(steps))

    def views(self, which: slice) -> "Pairs":
        return Pairs(self.steps[:, which], self.squares[:, which])


class Sight:
    """The ``appearance`` of a scene's spots, or a cost's slope in it.

    ``squares`` and ``pull`` are matrix products, which spare a CPU the steps of all the pairs: most of its time.
    """

    def __init__(self, seen: Tensor, pairs: Pairs | None = None) -> None:
        self.spots = seen[:, :, :3]
        self._pairs = pairs
        self._products: tuple[Tensor, Tensor] | None = None

    @property
    def spot_pairs(self) -> Pairs:
        if self._pairs is None:  # in Python 3.11 a cached_property makes all threads take turns
            self._pairs = Pairs.of(self.spots)
        return self._pairs

    def first_view(self) -> "Sight":
        return Sight(self.spots[:, :1], self.spot_pairs.views(slice(1)))

    def _points_and_squares(self) -> tuple[Tensor, Tensor]:
        """The points are ``(B, views, starts, 4, colours)``, with a channel of ones."""
        if self._products is None:
            points = F.pad(self.spots.transpose(2, 3), (0, 0, 0, 1), value=1)
            flat = points.flatten(0, 2)[:, :3]
            lengths = (flat * flat).sum(1, keepdim=True)
            squares = torch.baddbmm(lengths, flat.mT, flat, alpha=-2).add_(lengths.mT)
            self._products = points, squares.unflatten(0, points.shape[:3])
        return self._products

    @property
    def squares(self) -> Tensor:
        """Those of ``spot_pairs``, give or take 0.01."""
        return self._points_and_squares()[1]

    def pull(self, slopes: Tensor, symmetric: bool = False) -> Tensor:
        """Half a cost's slope in each colour, or a quarter if ``symmetric``, from its slopes in the first views."""
        points = self._points_and_squares()[0][:, : slopes.shape[1]]
        flat, weights = points.flatten(0, 2), slopes.flatten(0, 2)
        sums = flat.bmm(weights) if symmetric else flat.bmm(weights).baddbmm_(flat, weights.mT)
        return (flat[:, :3] * sums[:, 3:] - sums[:, :3]).unflatten(0, points.shape[:3]).transpose(2, 3)


class Term(Protocol):
    """Slopes are written out, as autograd would double the launches and cannot run in inference mode."""

    def value(self, sight: Sight) -> Tensor:
        """``(B, starts)``."""

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        """Add the derivative of ``value`` to ``slope``."""
