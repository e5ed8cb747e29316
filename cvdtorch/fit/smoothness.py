"""How much of an image's colour lies in smooth gradients, where a wavy colour map would show as bands."""

import torch
from torch import Tensor

from cvdtorch.color.ops import length
from cvdtorch.sampling.histogram import totals
from cvdtorch.sampling.pairs import pixel_crosses, pixels_at

_SAMPLES = 4096


@torch.no_grad()
def smoothness(batches: list[Tensor], joint: bool) -> Tensor:
    """``(B,)``: 0 for flat fills and for the texture of most photographs, rising to 1 for nothing but gradients."""
    smooth, total = totals(batches, _sums, joint).unbind(1)
    return ((smooth / total.clamp_min(1e-12) - 0.2) / 0.7).clamp(0, 1) ** 2


def _sums(batch: Tensor) -> Tensor:
    """The chroma of the sampled pixels that lie on a steady slope, and of all of them."""
    rgb, weights = pixels_at(batch, pixel_crosses(batch, _SAMPLES, max(1, min(batch.shape[2:]) // 64)))
    here, before, after = (rgb * 255).split([1, 2, 2], 2)
    slope, bend = length(after - before, 1).amax(1), length(before + after - 2 * here, 1).amax(1)
    smooth = (slope > 0.5) & (bend < 6 + slope / 4)
    weights = weights.amin(1) * (here.amax(1) - here.amin(1))[:, 0]
    return torch.stack([(weights * smooth).sum(1), weights.sum(1)], 1)
