"""Finding an image's inks: the flat colours of its lines, symbols and fills, however few pixels they cover."""

import torch
from torch import Tensor

from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.color.ops import length
from cvdtorch.sampling.histogram import bin_index, sums_by, totals
from cvdtorch.sampling.pairs import pixel_crosses, pixels_at

_SAMPLES = 1 << 17
_BIN_WIDTH, _SIDE = 8, 32
# Candidates closer than this, in CIE76, are one ink.
_SAME_INK = 8.0


@torch.no_grad()
def find_inks(batches: list[Tensor], joint: bool, size: int) -> tuple[Tensor, Tensor]:
    """The Lab ``(B, 3, size)`` of the likeliest inks, and the confidence ``(B, size)`` in each, from 0 to 1.

    An ink is a spike in the histogram of unblended pixels. A photograph's colours form ridges and clouds instead.
    """
    most = max(_SAMPLES // 8, 4 * _SAMPLES // sum(map(len, batches))) if joint else _SAMPLES
    sums = totals(batches, lambda batch: _unblended_sums(batch, min(most, _SAMPLES)), joint)
    counts = sums[:, 3]
    close, wide = _box_sum(counts, 1), _box_sum(counts, 3)
    # A lossless file has an ink in one bin. JPEG smears it over a few, with near emptiness around them; that is
    # weaker evidence, which counts for more if most of the image is one flat background.
    sharp = counts / (close + 2)
    smeared = close / (wide + 8) * (8 * sharp).clamp(max=1)
    flatness = (close.amax(1, keepdim=True) / counts.sum(1, keepdim=True).clamp_min(1e-12) * 5 - 3).clamp(0, 1)
    confidence = ((torch.maximum(sharp, smeared + 0.45 * flatness) - 0.7) / 0.2).clamp(0, 1)

    _, best = (confidence * (counts + 1).log()).topk(2 * size)
    sums, confidence = sums.gather(2, best[:, None].expand(-1, 4, -1)), confidence.gather(1, best)
    lab = rgb_to_lab((sums[:, :3] / sums[:, 3:].clamp_min(1e-12))[:, :, None])
    repeats = (length(lab - lab.mT) < _SAME_INK).tril(-1).any(2)
    confidence = confidence * ~repeats
    kept = (confidence == 0).to(torch.uint8).argsort(dim=1, stable=True)[:, :size]
    confidence = confidence.gather(1, kept)
    return lab[:, :, 0].gather(2, kept[:, None].expand(-1, 3, -1)) * (confidence > 0)[:, None], confidence


def _unblended_sums(batch: Tensor, most: int) -> Tensor:
    """The summed R, G, B and count ``(B, 4, bins)`` of sampled pixels that are no blend of their neighbours."""
    count = min(most, batch.shape[2] * batch.shape[3])
    rgb, weights = pixels_at(batch, pixel_crosses(batch, count, 1))
    rgb = rgb * (weights > 0)[:, None]
    here, before, after = rgb.split([1, 2, 2], 2)
    # An antialiased pixel lies between its two neighbours on some axis.
    between = ((here - before) * (after - here)).sum(1).amax(1)
    weights = weights[:, 0] * (between < (8 / 255) ** 2)
    values = torch.cat([here[:, :, 0] * weights[:, None], weights[:, None]], 1)
    bins = bin_index((here * 255).round_(), _BIN_WIDTH)[:, 0]
    # In a small image one pixel can be a whole symbol.
    return sums_by(values, bins, _SIDE**3) * max(1, 4096 // count)


def _box_sum(counts: Tensor, radius: int) -> Tensor:
    steps = torch.arange(_SIDE, device=counts.device)
    band = ((steps - steps[:, None]).abs() <= radius).to(counts.dtype)
    cube = band @ counts.reshape(-1, _SIDE, _SIDE) @ band
    return (band @ cube.view(-1, _SIDE, _SIDE * _SIDE)).flatten(1)
