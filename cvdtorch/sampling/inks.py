"""Inks: the flat colours of an image's lines, symbols and fills, and the pairs of colours that its text is set in."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, ramp
from cvdtorch.sampling.census import PIXEL, Census, best, box_sums, mean_colors

_DOUBT = 0.3  # less evidence than this is none: the colours of a smooth scale give some
_SAME, _SMEAR = 6 / 255, 26 / 255  # how far in RGB rounding, and compression, can scatter one ink


class Inks(NamedTuple):
    colors: Tensor  #: ``(B, 3, size)``
    confidence: Tensor  #: ``(B, size)``: from 0 to 1
    mottled: Tensor  #: ``(B,)``: from 0 to 1, whether several are clouds and not spikes, as the dots of a plate are


def find_inks(census: Census, figure: Tensor, size: int) -> Inks:
    """The ``size`` likeliest inks, however few pixels they cover.

    An ink is a spike in the histogram of solid pixels. JPEG smears a spike into a small cloud with nothing around it,
    which counts as far as the image is a ``figure``. Among thin lines on a bare page, a cloud need stand out less.
    """
    counts = census.solid[:, 3]
    here, close, wide = (values.float() for values in (counts, box_sums(counts, 1), box_sums(counts, 3)))
    sharp = ramp(here / (close + 2 * PIXEL), 0.6, 0.8)
    sparse = ramp(close.amax(1, keepdim=True) / counts.sum(1, keepdim=True).clamp_min(1), 0.85, 0.92)
    smeared = ramp(close / (wide + 3 * PIXEL) + 0.3 * sparse, 0.5, 0.7)
    smeared = smeared * ramp(close, 3 * PIXEL, 6 * PIXEL) * ramp(here / (close + 1), 0.05, 0.1) * figure[:, None]
    confidence = torch.maximum(sharp, smeared)

    bins = best((confidence * 8).long() * counts, 4 * size)
    colors = mean_colors(census.solid, bins)
    sharp, confidence = sharp.gather(1, bins), confidence.gather(1, bins)
    gaps = (colors[..., None] - colors[:, :, None]).abs().amax(1)
    reach = _SMEAR + (_SAME - _SMEAR) * sharp[..., None]
    confidence = confidence * ~(gaps < reach).tril(-1).any(2)
    kept = best((confidence > _DOUBT) * torch.arange(4 * size, 0, -1, device=bins.device), size)
    confidence = ramp(confidence.gather(1, kept), _DOUBT, 1)
    mottled = ramp((confidence * (1 - sharp.gather(1, kept))).sum(1), 1.5, 3)
    return Inks(colors.gather(2, kept[:, None].expand(-1, 3, -1)), confidence, mottled)


def find_text(census: Census, size: int) -> Tensor:
    """The two colours of the commonest sharp edges, ``(B, 3, 2·size)``: all the dark sides, then all the light ones.

    Edges between two grays are left out. Where there are too few, both sides are black.
    """
    levels = census.edges[:, None, None] >> constant(((16, 40), (8, 32), (0, 24)), census.edges)[..., None] & 255
    colored = (levels.amax(1) - levels.amin(1)).amax(1) > 12
    strong = census.edges >> 48 > 4 * 1024  # likely to be body text, and not just its blended fringe
    counts = census.edge_counts * (colored & (census.edge_counts >= 2 * PIXEL)) * (1 + 7 * strong)
    slots = best(counts, size)
    picked = levels.gather(3, slots[:, None, None].expand(-1, 3, 2, -1)) * (counts.gather(1, slots) > 0)[:, None, None]
    return picked.flatten(2).float() / 255
