"""A scene as several viewers see it, and the form of a term of the cost.

Tensors here are ``(B, views, channels, starts, colours)``, less the dimensions that do not apply. View 0 is that of
normal vision, and the others are those of the viewers whom the fit serves.
"""

from typing import NamedTuple, Protocol

import torch
from torch import Tensor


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


def pull(steps: Tensor, slopes: Tensor) -> Tensor:
    """A quarter of a cost's slope in each colour, from its symmetric slopes in the squared length of each step."""
    return (steps * slopes[:, :, None]).sum(-1)


class Sight:
    """The ``appearance`` of a scene's spots, or a cost's slope in it."""

    def __init__(self, seen: Tensor) -> None:
        self.spots = seen[:, :, :3]
        self._pairs: Pairs | None = None

    @property
    def spot_pairs(self) -> Pairs:
        if self._pairs is None:  # in Python 3.11 a cached_property makes all threads take turns
            self._pairs = Pairs.of(self.spots)
        return self._pairs


class Term(Protocol):
    """Slopes are written out, as autograd would double the launches and cannot run in inference mode."""

    def value(self, sight: Sight) -> Tensor:
        """``(B, starts)``."""

    def add_slope(self, sight: Sight, slope: Sight) -> None:
        """Add the derivative of ``value`` to ``slope``."""
