"""Telling a figure from a photograph, by its colours alone."""

import torch
from torch import Tensor

from cvdtorch.color.ops import lattice, ramp
from cvdtorch.sampling.census import SIDE, Census, box_sums
from cvdtorch.sampling.spots import prominence


def figure_share(census: Census) -> Tensor:
    """For each image, from 0 for a photograph to 1 for a figure.

    Light and noise spread a photograph's colours into clouds, where a figure's are points and threads. A large flat
    background adds to that evidence. Saturated light on black, as in a fluorescence micrograph, is a figure too.
    """
    counts = census.unblended[:, 3]
    nodes = lattice(SIDE, counts.float()).flatten(1)
    high, low = nodes.amax(0), nodes.amin(0)
    weights = counts * prominence(counts) * (high - low > 2.5 / SIDE)

    def mean(values: Tensor) -> Tensor:
        return (weights * (values * 4096).long()).sum(1).float() / (weights.sum(1).clamp_min(1) * 4096).float()

    total = counts.sum(1).clamp_min(1).float()
    thinness = mean(counts.float() / box_sums(counts, 3).clamp_min(1).float())
    background = counts.amax(1).float() / total
    black = (counts * (high < 4 / SIDE)).sum(1).float() / total
    glowing = ramp(black, 0.3, 0.5) * ramp(mean(1 - low / high.clamp_min(1e-6)), 0.65, 0.8)
    return torch.maximum(ramp(thinness * (1 + background), 0.075, 0.12), glowing)
