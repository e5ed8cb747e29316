"""The light from highlights: Tajima, "A Study on the Automatic Realization of Corresponding Color Reproduction between
a Scene and Various Media".

A glossy surface mixes its own colour with the light's, so its chromaticities lie on a line through the light's.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_choice
from cvdtorch.color.ops import apply_matrix, length
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.adaptive import eager
from cvdtorch.core.image import as_batch, full_precision
from cvdtorch.core.pictures import as_tensor
from cvdtorch.illuminant.estimator import Estimator, Preview, preview, unit
from cvdtorch.illuminant.lines import Lines, chromaticity, fit_lines
from cvdtorch.illuminant.statistical import gray_edge, shades_of_gray

_ELONGATED = 3.0  # the ratio of a region's two deviations, for the report's σ₁ ≫ σ₂
_CANDIDATES = 24  # the strongest lines, whose crossings are tried
_TOLERANCE = 0.004  # in xy: how far a perfect line may miss the light
_PLAUSIBLE = 0.2  # in xy: how far the light may be from the statistical estimate


class DichromaticReport(NamedTuple):
    """How an estimate of ``DichromaticIlluminant`` came about. Each field has the image's leading dimensions first."""

    light: Tensor  #: ``(..., 3)``: linear RGB of unit length
    xy: Tensor  #: ``(..., 2)``: its chromaticity
    confidence: Tensor  #: ``(...)``: from 0 to 1, how well the lines agree on one point
    fallback: Tensor  #: ``(...)``, bool: whether the lines said nothing, so that ``light`` is the statistical estimate
    regions: Tensor  #: ``(..., h, w)``: the labels of the reduced image, and −1 for pixels left out
    lines: Tensor  #: ``(..., n, 4)``: a point (x, y) and a unit direction
    weights: Tensor  #: ``(..., n)``: each line's share in the estimate; 0 for one that was not used


class DichromaticIlluminant(Estimator):
    """Estimate the light's colour from the highlights of glossy surfaces (Tajima).

    Such a surface mixes its own colour with the light's, so its xy chromaticities lie on a line through the light's.
    The image is divided as by ``LimitedColorSegmentation``, each region gives a line, and the light is where they meet.

    The input is an image ``(..., C, H, W)`` (float in [0, 1], uint8 or uint16), a PIL image or an ``(H, W, C)`` array.
    The output is a tensor ``(..., 3)``: the light's linear RGB, at unit length. It works on a copy of at most 131,072
    pixels, leaves out clipped ones and those under 3% of the brightest, and uses the 256 largest regions.

    ``method="published"`` takes the point closest to the elongated lines, weighted by pixel count (eq. 5). A line
    counts as elongated at a ratio of 3. ``method="robust"`` departs from the report:

    1. It removes the cast roughly with a statistical estimate: the mean of ``ShadesOfGray`` and ``GrayEdge``.
    2. It segments a blurred copy at 20 CIE76, and takes covariances between neighbouring pixels, so that noise cancels.
    3. It keeps only lines that brighten toward one end, and finds the crossing beyond those ends that most of them
       support.
    4. Its confidence rises with the share of lines that agree, and with how much their directions differ. The result
       fades from the statistical estimate to the crossing as it rises.

    Args:
        linear: the image's values are linear light, and not sRGB.
        method: ``"robust"`` or ``"published"``.

    Note:
        - Matte, gray and one-colour scenes, and most outdoor ones, give no agreement. The result is then the
          statistical estimate, and ``report(image).fallback`` is true. The published method falls back only if its
          lines fix no point.
        - It is differentiable, but jumps where a pixel changes region.
        - The regions depend on the image, so it waits for a GPU, and refuses ``vmap`` and ``torch.jit.trace``. Pass the
          whole batch: off the CPU it takes 64 images at once.

    Example:
        >>> import torch
        >>> from cvdtorch import DichromaticIlluminant
        >>> matte = torch.rand(1, 8, 8) * torch.tensor([0.8, 0.4, 0.1]).view(3, 1, 1)  # grays under an orange light
        >>> report = DichromaticIlluminant(linear=True).report(matte)
        >>> report.light, report.fallback
        (tensor([0.8889, 0.4444, 0.1111]), tensor(True))
    """

    def __init__(self, linear: bool = False, *, method: str = "robust") -> None:
        super().__init__(linear)
        self.method = check_choice("method", method, ("robust", "published"))

    def _estimate(self, image: Preview) -> Tensor:
        return self._report(image).light

    @eager
    def report(self, image: Tensor) -> DichromaticReport:
        """The estimate with the evidence for it: its regions, its lines and a confidence.

        Args:
            image: a tensor ``(..., C, H, W)``, a PIL image or an ``(H, W, C)`` array.
        """
        image = as_tensor(image)
        batch = as_batch(image)
        with full_precision(batch):
            report = self._report(preview(batch if len(batch) else batch.new_zeros(1, *batch.shape[1:]), self.linear))
        return DichromaticReport(*(part[: len(batch)].reshape((*image.shape[:-3], *part.shape[1:])) for part in report))

    def _report(self, image: Preview) -> DichromaticReport:
        robust, statistical = self.method == "robust", unit(shades_of_gray(image, 6) + gray_edge(image, 1, 0))
        # Lines stay lines when the channels are scaled. With the cast roughly removed, one set of tolerances serves
        # every light.
        cast = (statistical.clamp_min(0.05) if robust else torch.ones_like(statistical))[..., None, None]
        prior = chromaticity(statistical[..., None, None] / cast)[..., 0, 0]
        lines, regions = fit_lines(image._replace(linear=image.linear / cast), denoise=robust)
        weights, confidence = (_consensus if robust else _all_lines)(lines, prior)

        def light_of(xy: Tensor) -> Tensor:
            x, y = xy.unbind(1)
            return apply_matrix(SRGB.from_xyz, torch.stack([x, y, 1 - x - y], 1)[:, :, None]) * cast

        crossing = light_of(_intersect(lines, weights, prior)[..., None])[..., 0, 0]
        # The robust estimate fades into the statistical one, so that it does not jump between similar images.
        share = confidence if robust else (confidence > 0).to(confidence.dtype)
        light = unit(torch.lerp(statistical, unit(crossing.clamp_min(0)), share[:, None]))
        point = chromaticity(light_of(lines.point))[:, :, 0]
        ahead = chromaticity(light_of(lines.point + 0.01 * lines.direction))[:, :, 0]
        return DichromaticReport(
            light,
            chromaticity(light[..., None, None])[..., 0, 0],
            confidence,
            confidence == 0,
            regions,
            torch.cat([point, F.normalize(ahead - point, dim=1)], 1).mT,
            F.normalize(weights, p=1) * (confidence > 0)[:, None],
        )


def _across(direction: Tensor, offset: Tensor) -> Tensor:
    return direction[:, 0] * offset[:, 1] - direction[:, 1] * offset[:, 0]


def _intersect(lines: Lines, weights: Tensor, near: Tensor) -> Tensor:
    """Eq. 5: the point ``(B, 2)`` closest to the weighted lines. Along parallel lines it stays ``near``."""
    a, b, weights = -lines.direction[:, 1], lines.direction[:, 0], F.normalize(weights, p=1)
    c = _across(lines.direction, lines.point - near[..., None])
    aa, ab, bb, ac, bc = ((weights * u * v).sum(1) for u, v in ((a, a), (a, b), (b, b), (a, c), (b, c)))
    aa, bb = aa + 1e-5, bb + 1e-5
    return near + torch.stack([bb * ac - ab * bc, aa * bc - ab * ac], 1) / (aa * bb - ab * ab)[:, None]


def _spread(lines: Lines, weights: Tensor) -> Tensor:
    """How well weighted lines ``(B, ..., n)`` fix a point: the smaller eigenvalue of their directions' scatter."""
    x, y = (part.view(len(part), *[1] * (weights.ndim - 2), -1) for part in lines.direction.unbind(1))
    doubled = torch.stack([(weights * (x * x - y * y)).sum(-1), (weights * 2 * x * y).sum(-1)])
    return ((weights.sum(-1) - length(doubled, 0)) / 2).clamp_min(0)


def _all_lines(lines: Lines, prior: Tensor) -> tuple[Tensor, Tensor]:
    weights = lines.pixels * (lines.length > _ELONGATED * lines.width)
    shares = F.normalize(weights, p=1)
    miss = _across(lines.direction, lines.point - _intersect(lines, weights, prior)[..., None])
    agreement = (shares / (1 + (miss / _TOLERANCE) ** 2)).sum(1)
    return weights, agreement * (_spread(lines, shares) > 1e-3)


def _consensus(lines: Lines, prior: Tensor) -> tuple[Tensor, Tensor]:
    """The weights of the lines that meet at the best-supported crossing, and the confidence in it."""
    strength = (lines.length / lines.width.clamp_min(1e-4) / _ELONGATED - 1).clamp(0, 1) * lines.pixels.sqrt()
    strength = strength * (lines.brightening > 0.5)
    # How far a line may miss: its direction is uncertain, and that tells more the further it is extended.
    wobble = lines.width / lines.length.clamp_min(1e-6) * lines.pixels.clamp_min(1).rsqrt()

    def support(points: Tensor) -> Tensor:
        """``(B, m, n)`` for points ``(B, 2, m)``."""
        offset, direction = points[..., None] - lines.point[:, :, None], lines.direction[:, :, None]
        ahead = (offset * direction).sum(1)
        miss = _across(direction, offset) / (_TOLERANCE + 3 * wobble[:, None] * ahead.abs())
        # A highlight is brighter than its surface, so the light lies beyond the line's bright end.
        return strength[:, None] * (1 - miss * miss / 4).clamp_min(0) * (ahead > lines.length[:, None])

    best = strength.argsort(dim=1, descending=True, stable=True)[:, None, :_CANDIDATES]
    point = lines.point.take_along_dim(best, 2)[..., None]
    direction = lines.direction.take_along_dim(best, 2)[..., None]
    sine = _across(direction, direction.mT)
    travel = _across(point.mT - point, direction.mT) / torch.where(sine.abs() < 0.1, torch.inf, sine)
    crossings = (point + travel[:, None] * direction).flatten(2)
    with torch.no_grad():  # the scores only choose, so their large temporaries need not be kept
        scores = _spread(lines, support(crossings)) * (length(crossings - prior[..., None], 1) < _PLAUSIBLE)
    estimate = crossings.take_along_dim(scores.argmax(1)[:, None, None], 2)
    for _ in range(3):
        estimate = _intersect(lines, support(estimate)[:, 0], estimate[..., 0])[..., None]
    weights = support(estimate)[:, 0]
    agreement = weights.sum(1) / strength.sum(1).clamp_min(1e-6)
    # Most of the evidence must agree, and it must come from more than one direction.
    confidence = ((agreement - 0.4) / 0.2).clamp(0, 1) * ((_spread(lines, weights) - 2) / 2).clamp(0, 1)
    return weights, confidence * (scores.amax(1) > 0)
