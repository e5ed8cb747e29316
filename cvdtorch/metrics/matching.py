"""Mix-ups: how often a viewer who is shown one spot, and asked for another of its colour, picks a different one."""

from collections.abc import Sequence

import torch
from torch import Tensor

from cvdtorch.checks import check_choice, check_flag, check_integer, check_number
from cvdtorch.color.ops import length
from cvdtorch.core.module import Module
from cvdtorch.fit.mixups import chances, wrongness
from cvdtorch.fit.sight import Pairs
from cvdtorch.fit.views import NORMAL, Viewer, appearance
from cvdtorch.metrics.sample import REDUCTIONS, check_couple, nan_unless_finite, reduced
from cvdtorch.sampling.pairs import pixel_positions, pixels_at
from cvdtorch.sampling.spots import spot_positions
from cvdtorch.viewers import check_viewer, check_viewers, each_viewer

_SPOTS, _NOISE = 2000, 6.0  # the noise is how far off, in CAM02-UCS, a match made by eye may be
_AT_ONCE = 4  # images, for a score, whose 2000² pairs take 100 MB each
_NEW = 0.5  # the extra price of a mix-up that was not there before


def _ucs(rgb: Tensor, viewer: Viewer) -> Tensor:
    """Colours ``(B, 3, 1, n)`` as one view, ``(B, 1, 3, 1, n)``."""
    return appearance(rgb, viewer)[:, None, :3]


def _chances(rgb: Tensor, viewer: Viewer, wrong: Tensor) -> Tensor:
    return chances(Pairs.of(_ucs(rgb, viewer)).squares, wrong, -0.5 / _NOISE**2)[0].flatten(1)


def _spots(batch: Tensor, source: Tensor, count: int, skip: int | Tensor = 0) -> tuple[Tensor, Tensor, Tensor]:
    """The spots of the original in the image and in the original, and how wrong each pair is as a match."""
    positions = spot_positions(source, count, skip)
    after, before = (pixels_at(images, positions[:, None])[0] for images in (batch, source.detach()))
    return after, before, wrongness(Pairs.of(_ucs(before, NORMAL)))


def mixups(
    image: Tensor, deficiency: str, severity: float | str | None = None, *, original: Tensor | None = None
) -> Tensor:
    """The chance that a viewer takes one of an image's colours for a clearly different one. ``Recolor`` aims at this.

    It draws 2,000 pixels, called spots, away from edges. Each colour is drawn by the square root of its area, so that
    small things count. Shown one spot, the viewer picks another as its match, with a Gaussian error of 6 in CAM02-UCS.
    A pick is right within 8 of the true colour and wholly wrong past 18, with lightness counting half. The score is the
    chance of a wrong pick, a mix-up, less that chance for normal vision.

    Args:
        image: an sRGB tensor ``(..., C, H, W)``: float in [0, 1], uint8 or uint16.
        deficiency: one viewer, as for ``Simulate``.
        severity: from 0 (normal vision) to 1 (dichromat).
        original: for a recoloured image, what it was made from. It says which colours are different.

    Returns:
        One value from 0 to 1 for each image, ``(...)``. Lower is better.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import mixups
        >>> red_and_green = torch.tensor([[200, 70], [100, 155], [80, 70]], dtype=torch.uint8)[:, None]
        >>> round(mixups(red_and_green, "deutan").item(), 1), round(mixups(red_and_green, "tritan").item(), 1)
        (0.5, 0.0)
    """
    viewer = check_viewer(deficiency, severity)
    batch, source = check_couple(image, image if original is None else original)
    scores = []
    for part, source_part in zip(batch.split(_AT_ONCE), source.split(_AT_ONCE), strict=True):
        after, before, wrong = _spots(part, source_part, _SPOTS)
        scores.append((_chances(after, viewer, wrong) - _chances(before, NORMAL, wrong)).mean(1).relu())
    return nan_unless_finite(torch.cat(scores), batch, source).view(image.shape[:-3])


class MixupLoss(Module):
    """A loss for training a network to make images whose colours a viewer can tell apart. It needs no target images.

    It is the chance of taking one colour for another, as in ``mixups``, plus half of any such chance that has grown,
    plus ``shift_weight`` times the mean distance that a pixel has moved, in CAM02-UCS. Call it as
    ``loss(output, original)``.

    Args:
        deficiency: one viewer, or several to average over, as a list or as ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        shift_weight: the price of changing the colours.
        spots: how many pixels to draw and compare in each image. Time and memory grow with its square.
        reduction: ``"mean"``, ``"sum"``, or ``"none"`` for one value for each image.
        resample: in training mode, draw new pixels at each call from torch's global generator, as dropout does.

    Note:
        Values outside [0, 1] are clipped and get no gradient, so end the network with a sigmoid or a small residual.
        NaN or infinity anywhere in an image makes its loss NaN.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import MixupLoss
        >>> network = torch.nn.Sequential(torch.nn.Conv2d(3, 3, 1), torch.nn.Sigmoid())
        >>> images = torch.rand(2, 3, 8, 8)
        >>> MixupLoss("red-green", spots=32)(network(images), images).backward()
        >>> network[0].weight.grad.shape
        torch.Size([3, 3, 1, 1])
    """

    def __init__(
        self,
        deficiency: str | Sequence[str],
        severity: float | str | None = None,
        *,
        shift_weight: float = 0.004,
        spots: int = 256,
        reduction: str = "mean",
        resample: bool = True,
    ) -> None:
        super().__init__()
        names, self.severity = check_viewers(deficiency, severity)
        self.deficiency = names[0] if isinstance(deficiency, str) and len(names) == 1 else names
        self.shift_weight = check_number("shift_weight", shift_weight, 0)
        self.spots = check_integer("spots", spots, 2)
        self.reduction = check_choice("reduction", reduction, REDUCTIONS)
        self.resample = check_flag("resample", resample)

    def forward(self, image: Tensor, original: Tensor) -> Tensor:
        """The loss: a scalar, or ``(...)`` with ``reduction="none"``.

        Args:
            image: the network's output, sRGB ``(..., C, H, W)`` in [0, 1].
            original: its input, of the same size.
        """
        batch, source = check_couple(image, original)
        skip = torch.randint(1 << 24, (), device=batch.device) if self.resample and self.training else 0
        after, before, wrong = _spots(batch, source, self.spots, skip)
        viewers = each_viewer(self.deficiency, self.severity)
        now, then = (torch.stack([_chances(rgb, viewer, wrong) for viewer in viewers]) for rgb in (after, before))

        anywhere = pixel_positions(batch, 4 * self.spots, skip)[None]
        (moved, _), (unmoved, alpha) = pixels_at(batch, anywhere), pixels_at(source.detach(), anywhere)
        distances = length(_ucs(moved, NORMAL) - _ucs(unmoved, NORMAL))[:, 0]
        shift = (distances * alpha).sum((1, 2)) / alpha.sum((1, 2)).clamp_min(1e-12)

        loss = (now + _NEW * (now - then).relu()).mean((0, 2)) + self.shift_weight * shift
        loss = nan_unless_finite(loss, batch, source).view(image.shape[:-3])
        return reduced(loss, self.reduction)
