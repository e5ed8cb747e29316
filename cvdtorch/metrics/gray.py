"""The scores of Lu, Xu and Jia, "Contrast Preserving Decolorization with Perception-Based Quality Metrics"."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.metrics.sample import gaps, sample_pairs


class GrayScores(NamedTuple):
    """The first three run from 0 to 1, and are averaged over thresholds of 1 to 15 CIE76."""

    ccpr: Tensor  #: of the pairs that differ in colour, the share that differ in gray
    ccfr: Tensor  #: of the pairs that differ in gray, the share that differ in colour
    e_score: Tensor  #: the harmonic mean of the two
    lightness_shift: Tensor  #: the mean change in L*


@torch.no_grad()
def gray_scores(gray: Tensor, original: Tensor) -> GrayScores:
    """Score a conversion to gray. Where no pair passes a threshold nothing was lost or invented, and that scores 1."""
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
