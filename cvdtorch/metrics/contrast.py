"""How much contrast a viewer loses, and what a recolouring costs. All of it is differentiable."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from cvdtorch.checks import check_choice, check_flag, check_integer, check_number
from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.color.ops import length
from cvdtorch.core.image import check_image
from cvdtorch.core.module import Module
from cvdtorch.metrics.sample import REDUCTIONS, PairSample, gaps, reduced, sample_pairs
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewer, check_viewers

CLEARLY_DIFFERENT = 30.0  # CIE76: two colours gain nothing by lying further apart


def shortfall(normal: Tensor, seen: Tensor) -> Tensor:
    """A pair wants its normal distance, up to what is clearly different."""
    return (normal.clamp(max=CLEARLY_DIFFERENT) - seen).relu()


def _excess(normal: Tensor, seen: Tensor) -> Tensor:
    return (seen - 2 * normal - 2).relu()


def _distances(pairs: PairSample, deficiency: str, severity: float | str | None) -> tuple[Tensor, Tensor]:
    viewer = Simulate(*check_viewer(deficiency, severity))
    return gaps(linear_rgb_to_lab(pairs.original)), gaps(viewer.seen_lab(pairs.image))


def lost_contrast(
    image: Tensor,
    deficiency: str,
    severity: float | str | None = None,
    *,
    original: Tensor | None = None,
    relative: bool = False,
) -> Tensor:
    """The mean CIE76 that a pair of pixels loses for this viewer, of the up to 30 that it has for normal vision.

    For a recoloured image, pass its ``original``. With ``relative`` the result is a share, from 0 to 1.

    >>> lost_contrast(torch.linspace(0, 1, 64).expand(3, 8, 64), "protan").item() < 0.001
    True
    """
    pairs = sample_pairs(image, image if original is None else original)
    normal, seen = _distances(pairs, deficiency, severity)
    lost = pairs.mean(shortfall(normal, seen))
    return lost / pairs.mean(normal.clamp(max=CLEARLY_DIFFERENT)).clamp_min(1e-2) if relative else lost


def invented_contrast(
    image: Tensor, deficiency: str, severity: float | str | None = None, *, original: Tensor
) -> Tensor:
    """The mean CIE76 that pairs show this viewer beyond twice their original distance plus 2: noise and bands."""
    pairs = sample_pairs(image, original)
    return pairs.mean(_excess(*_distances(pairs, deficiency, severity)))


def color_shift(image: Tensor, original: Tensor) -> Tensor:
    """The mean CIE76 that a pixel has moved, for normal vision."""
    pairs = sample_pairs(image, original)
    return pairs.mean(length(linear_rgb_to_lab(pairs.image) - linear_rgb_to_lab(pairs.original)).mean(1))


class ContrastLoss(Module):
    """A loss for training a network to make images that suit viewers with a deficiency: ``loss(output, original)``.

    It is ``lost_contrast + invented_contrast + shift_weight · color_shift``, in CIE76, on one sample of pairs. Values
    outside [0, 1] are clipped and get no gradient, so end the network with a sigmoid or a small residual. NaN or
    infinity anywhere in an image makes its loss NaN.

    Args:
        deficiency: one deficiency, or several to average over.
        severity: from 0 (normal vision) to 1 (dichromat).
        shift_weight: the price of changing the colours.
        pairs: how many pixel pairs to sample from each image.
        reduction: ``"mean"``, ``"sum"``, or ``"none"`` for one value for each image.
        resample: in training mode, draw new pairs at each call from torch's global generator, as dropout does.
            Otherwise the pairs are fixed, so only their pixels ever get a gradient.
    """

    resample = False

    def __init__(
        self,
        deficiency: str | Sequence[str],
        severity: float | str | None = None,
        *,
        shift_weight: float = 0.04,
        pairs: int = 8192,
        reduction: str = "mean",
        resample: bool = False,
    ) -> None:
        super().__init__()
        names, severity = check_viewers(deficiency, severity)
        self.viewers = nn.ModuleList(Simulate(name, severity) for name in names)
        self.shift_weight = check_number("shift_weight", shift_weight, 0)
        self.pairs = check_integer("pairs", pairs, 2)
        self.reduction = check_choice("reduction", reduction, REDUCTIONS)
        self.resample = check_flag("resample", resample)

    def forward(self, image: Tensor, original: Tensor) -> Tensor:
        check_image(image)
        skip = torch.randint(1 << 24, (), device=image.device) if self.resample and self.training else 0
        pairs = sample_pairs(image, original, self.pairs, skip)
        source = linear_rgb_to_lab(pairs.original)
        normal = gaps(source)
        seen = torch.stack([gaps(viewer.seen_lab(pairs.image)) for viewer in self.viewers])  # type: ignore[operator]
        shift = length(linear_rgb_to_lab(pairs.image) - source).mean(1)
        loss = pairs.mean((shortfall(normal, seen) + _excess(normal, seen)).mean(0) + self.shift_weight * shift)
        return reduced(loss, self.reduction)
