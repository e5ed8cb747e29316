"""The pixel pairs that scores are taken over: half near each other, half anywhere."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import length
from cvdtorch.core.image import as_batch
from cvdtorch.sampling.pairs import near_deviation, pair_positions, pixels_at

PAIRS = 100_000


class PairSample(NamedTuple):
    image: Tensor  #: linear RGB ``(B, 3, 2, n)``
    original: Tensor  #: the same pairs in the original
    weights: Tensor  #: ``(B, n)``, summing to 1
    shape: tuple[int, ...]  #: the leading dimensions

    def mean(self, values: Tensor) -> Tensor:
        """Of ``(B, n)``, with the leading dimensions."""
        return (values * self.weights).sum(1).reshape(self.shape)


def sample_pairs(image: Tensor, original: Tensor, count: int = PAIRS) -> PairSample:
    batch, source = as_batch(image), as_batch(original)
    if (image.shape[:-3], image.shape[-2:]) != (original.shape[:-3], original.shape[-2:]):
        raise ValueError(
            f"the image and its original must have one size, got {tuple(image.shape)} and {tuple(original.shape)}"
        )
    if not batch.shape[2] * batch.shape[3]:
        raise ValueError(f"an image without pixels has no score, got shape {tuple(image.shape)}")
    positions = torch.cat([pair_positions(batch, count // 2, reach) for reach in (near_deviation(batch), None)], 1)
    (colors, _), (original_colors, alpha) = pixels_at(batch, positions), pixels_at(source, positions)
    weights = alpha[:, 0] * alpha[:, 1]
    weights = weights / weights.sum(1, keepdim=True).clamp_min(1e-12)
    return PairSample(SRGB_CURVE.decode(colors), SRGB_CURVE.decode(original_colors), weights, tuple(image.shape[:-3]))


def gaps(lab: Tensor) -> Tensor:
    """The distance within each pair of ``(B, C, 2, n)``."""
    return length(lab[:, :, 0] - lab[:, :, 1], 1)
