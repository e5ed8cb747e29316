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
    """The mean colour difference that a pair of pixels loses for a viewer, in CIE76.

    It is taken over 100,000 pairs, half near each other and half anywhere. A pair should keep its distance for normal
    vision, up to 30. Pairs weigh by area, so thin lines barely count: for those see ``closest_inks``. It is
    differentiable.

    Args:
        image: an sRGB tensor ``(..., C, H, W)``: float in [0, 1], uint8 or uint16.
        deficiency: one viewer, as for ``Simulate``.
        severity: from 0 (normal vision) to 1 (dichromat).
        original: for a recoloured image, what it was made from. It gives the distances to keep.
        relative: give the share of the distance that is lost, from 0 to 1.

    Returns:
        One value for each image, ``(...)``. Lower is better.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import lost_contrast
        >>> grays = torch.linspace(0, 1, 64).expand(3, 8, 64)
        >>> lost_contrast(grays, "protan").item() < 0.001
        True
    """
    pairs = sample_pairs(image, image if original is None else original)
    normal, seen = _distances(pairs, deficiency, severity)
    lost = pairs.mean(shortfall(normal, seen))
    return lost / pairs.mean(normal.clamp(max=CLEARLY_DIFFERENT)).clamp_min(1e-2) if relative else lost


def invented_contrast(
    image: Tensor, deficiency: str, severity: float | str | None = None, *, original: Tensor
) -> Tensor:
    """The colour difference that a recolouring has made up, such as noise and bands, in CIE76.

    It is the mean distance that a pair of pixels shows the viewer beyond twice its original distance plus 2, over the
    pairs of ``lost_contrast``. It is differentiable.

    Args:
        image: the recoloured sRGB tensor, ``(..., C, H, W)``.
        deficiency: one viewer, as for ``Simulate``.
        severity: from 0 (normal vision) to 1 (dichromat).
        original: what it was made from, of the same size.

    Returns:
        One value for each image, ``(...)``. Lower is better.
    """
    pairs = sample_pairs(image, original)
    return pairs.mean(_excess(*_distances(pairs, deficiency, severity)))


def color_shift(image: Tensor, original: Tensor) -> Tensor:
    """The mean CIE76 that a pixel has moved for normal vision, over the pixels that ``lost_contrast`` samples.

    Args:
        image: the recoloured sRGB tensor, ``(..., C, H, W)``.
        original: what it was made from, of the same size.

    Returns:
        One differentiable value for each image, ``(...)``.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import color_shift
        >>> round(color_shift(torch.ones(3, 4, 4), torch.zeros(3, 4, 4)).item())  # from black to white
        100
    """
    pairs = sample_pairs(image, original)
    return pairs.mean(length(linear_rgb_to_lab(pairs.image) - linear_rgb_to_lab(pairs.original)).mean(1))


class ContrastLoss(Module):
    """A loss for training a network to make images that keep their contrast for a viewer. It needs no target images.

    It is ``lost_contrast + invented_contrast + shift_weight · color_shift``, in CIE76, on one sample of pixel pairs.
    Call it as ``loss(output, original)``.

    Args:
        deficiency: one viewer, or several to average over, as a list or as ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        shift_weight: the price of changing the colours.
        pairs: how many pixel pairs to sample from each image.
        reduction: ``"mean"``, ``"sum"``, or ``"none"`` for one value for each image.
        resample: in training mode, draw new pairs at each call from torch's global generator, as dropout does.
            Otherwise the pairs are fixed, so only their pixels ever get a gradient.

    Note:
        Values outside [0, 1] are clipped and get no gradient, so end the network with a sigmoid or a small residual.
        NaN or infinity anywhere in an image makes its loss NaN.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import ContrastLoss
        >>> network = torch.nn.Sequential(torch.nn.Conv2d(3, 3, 1), torch.nn.Sigmoid())
        >>> images = torch.rand(2, 3, 8, 8)
        >>> ContrastLoss("deutan", pairs=256, resample=True)(network(images), images).backward()
        >>> network[0].weight.grad.shape
        torch.Size([3, 3, 1, 1])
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
        """The loss: a scalar, or ``(...)`` with ``reduction="none"``.

        Args:
            image: the network's output, sRGB ``(..., C, H, W)`` in [0, 1].
            original: its input, of the same size.
        """
        check_image(image)
        skip = torch.randint(1 << 24, (), device=image.device) if self.resample and self.training else 0
        pairs = sample_pairs(image, original, self.pairs, skip)
        source = linear_rgb_to_lab(pairs.original)
        normal = gaps(source)
        seen = torch.stack([gaps(viewer.seen_lab(pairs.image)) for viewer in self.viewers])  # type: ignore[operator]
        shift = length(linear_rgb_to_lab(pairs.image) - source).mean(1)
        loss = pairs.mean((shortfall(normal, seen) + _excess(normal, seen)).mean(0) + self.shift_weight * shift)
        return reduced(loss, self.reduction)
