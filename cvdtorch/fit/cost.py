"""The cost of a hue curve for a scene. Here curves are ``(B, 3, starts, TONES·HUES)``.

It needs products in full float32, which a fit ensures by turning TF32 off.
"""

from copy import copy
from typing import Self, TypeVar

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import kept
from cvdtorch.fit.distances import Merging, Strain
from cvdtorch.fit.fidelity import Flips, Hues, Shift
from cvdtorch.fit.mixups import Mixups
from cvdtorch.fit.settings import Settings
from cvdtorch.fit.sight import Sight, Term
from cvdtorch.fit.views import NORMAL, Viewer, look
from cvdtorch.maps.hue_curve import HUES, TONES, basis
from cvdtorch.sampling.scene import Scene

T = TypeVar("T")
_EDGES = 64  # pairs of spots that stand for the edges in an image


def bends(like: Tensor) -> Tensor:
    """The matrix ``(n, n)`` of the squared steps between neighbouring hues and tones of a curve's channel."""
    return _bends(like.dtype, like.device)


@kept(8)
def _bends(dtype: torch.dtype, device: torch.device) -> Tensor:
    hues, tones = (torch.eye(size, dtype=dtype, device=device) for size in (HUES, TONES))
    along = 2 * hues - hues.roll(1, 0) - hues.roll(-1, 0)
    across = 3 * tones - F.pad(torch.ones_like(tones[1:, 1:]), (0, 1, 0, 1))  # three tones agree, and the tint is 0
    return (torch.kron(tones, along) + torch.kron(across, hues) / 2) / 3


def stiffness(scene: Scene, prices: Settings) -> Tensor:
    """The matrix ``(B, n, n)`` of the price of a curve's bends, and of the rims that it gives to edges."""
    spots = scene.spots[..., :: max(1, scene.spots.shape[2] // _EDGES)]
    count = spots.shape[2]
    others = spots[..., (torch.arange(count, device=spots.device) * 37 + count // 3) % count]
    first, second, blend = basis(torch.stack([spots, others, (spots + others) / 2])).flatten(2, 3)
    sag = blend - (first + second) / 2
    return torch.baddbmm(bends(spots), sag, sag.mT, beta=prices.bend, alpha=prices.rim / count)


def _times(rows: Tensor, matrices: Tensor) -> Tensor:
    """``(B, 3, starts, m)`` by ``(B, m, n)``."""
    return rows.flatten(1, 2).bmm(matrices).unflatten(1, rows.shape[1:3])


def _part(whole: T, index: int, count: int, images: int) -> T:
    """A copy that has one of ``count`` runs of ``images``, in each tensor that runs over them all."""
    part = copy(whole)
    for name, value in vars(whole).items():
        if isinstance(value, Tensor) and value.ndim > 2 and len(value) == count * images:
            setattr(part, name, value.narrow(0, index * images, images))
    return part


class Cost:
    """The sum of the terms and of the ``stiffness``.

    ``viewers`` starts with whoever stands for normal vision.
    """

    def __init__(self, scene: Scene, viewers: tuple[Viewer, ...], prices: Settings, stiff: Tensor) -> None:
        self.viewers, self.stiffness, self.rgb = viewers, stiff, scene.spots[:, :, None]
        self.basis = basis(scene.spots).flatten(1, 2)
        before = Sight(look(self.rgb, viewers)[0])
        normal = before.first_view() if viewers[0] == NORMAL else Sight(look(self.rgb, (NORMAL,))[0])
        self.terms: list[Term] = [
            Mixups(normal, before, prices),
            Merging(scene, normal, prices),
            Strain(normal, before, prices),
            Shift(scene, normal, before, prices),
            Hues(normal, prices),
            Flips(normal, before, viewers, prices),
        ]

    @classmethod
    def of_each(cls, scenes: list[Scene], viewers: tuple[Viewer, ...], prices: Settings, stiff: Tensor) -> list[Self]:
        """The costs of several scenes of one shape, built as one batch, for the launches that one of them takes."""
        whole = cls(Scene(*map(torch.cat, zip(*scenes, strict=True))), viewers, prices, stiff)
        costs = [_part(whole, index, len(scenes), len(stiff)) for index in range(len(scenes))]
        for index, cost in enumerate(costs):
            cost.terms = [_part(term, index, len(scenes), len(stiff)) for term in whole.terms]
        return costs

    def rough(self) -> Self:
        """Without the strain, which takes half the time, and shapes a curve more than it decides between curves."""
        cost = copy(self)
        cost.terms = [term for term in self.terms if not isinstance(term, Strain)]
        return cost

    def _look(self, curves: Tensor) -> tuple[Tensor, Tensor]:
        return look(self.rgb + _times(curves, self.basis), self.viewers)

    def value(self, curves: Tensor) -> Tensor:
        """``(B, starts)``."""
        sight = Sight(self._look(curves)[0])
        return sum((term.value(sight) for term in self.terms), (_times(curves, self.stiffness) * curves).sum((1, 3)))

    def slope(self, curves: Tensor) -> Tensor:
        """The derivative of ``value``, shaped as the curves."""
        seen, along_rgb = self._look(curves)
        in_seen = torch.zeros_like(seen)
        sight, slope = Sight(seen), Sight(in_seen)
        for term in self.terms:
            term.add_slope(sight, slope)
        in_rgb = (along_rgb * in_seen[:, None]).sum((2, 3))
        return _times(in_rgb, self.basis.mT).add_(_times(curves, self.stiffness), alpha=2)
