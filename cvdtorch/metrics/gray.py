"""The scores of Lu, Xu and Jia, "Contrast Preserving Decolorization with Perception-Based Quality Metrics"."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.metrics.sample import gaps, sample_pairs


class GrayScores(NamedTuple):
    """What ``gray_scores`` returns. The first three run from 0 to 1, and higher is better."""

    ccpr: Tensor  #: of the pairs that differ in colour, the share that differ in gray
    ccfr: Tensor  #: of the pairs that differ in gray, the share that differ in colour
    e_score: Tensor  #: the harmonic mean of the two
    lightness_shift: Tensor  #: the mean change in L*


@torch.no_grad()
def gray_scores(gray: Tensor, original: Tensor) -> GrayScores:
    """Score a conversion to gray by the colour contrast that it keeps (CCPR) and does not invent (CCFR).

    The scores are those of Lu, Xu and Jia, "Contrast Preserving Decolorization with Perception-Based Quality Metrics".
    Here they are taken over the pixel pairs of ``lost_contrast``, and averaged over thresholds of 1 to 15 CIE76. Papers
    differ in pairs and thresholds, so do not compare figures across them. Where no pair passes a threshold nothing was
    lost or invented, and that scores 1.

    Args:
        gray: the converted tensor, sRGB-encoded ``(..., C, H, W)``, as a gray module returns it.
        original: the colour image, of the same size.

    Returns:
        A ``GrayScores``, with one value for each image in each field.

    Example:
        >>> import torch
        >>> from cvdtorch import ProjectionGray, metrics
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]  # red and green, L* 54
        >>> metrics.gray_scores(ProjectionGray()(image), image).e_score.item() > 0.9
        True
    """
    if isinstance(gray, Tensor) and gray.ndim > 2 and gray.shape[-3] == 2:
        gray = gray[..., :1, :, :]
    pairs = sample_pairs(gray, original)
    lightness, lab = linear_rgb_to_lab(pairs.image)[:, :1], linear_rgb_to_lab(pairs.original)
    in_gray, in_color = gaps(lightness), gaps(lab)

    def failing(among: Tensor, failed: Tensor) -> Tensor:
        return pairs.mean(among & failed) / pairs.mean(among).clamp_min(1e-12)

    ccpr = torch.stack([1 - failing(in_color >= limit, in_gray < limit) for limit in range(1, 16)])
    ccfr = torch.stack([1 - failing(in_gray > limit, in_color <= limit) for limit in range(1, 16)])
    e_score = 2 * ccpr * ccfr / (ccpr + ccfr).clamp_min(1e-9)
    return GrayScores(
        ccpr.mean(0), ccfr.mean(0), e_score.mean(0), pairs.mean((lightness - lab[:, :1]).abs().mean((1, 2)))
    )
