"""The pixel pairs that scores are taken over: half near each other, half anywhere."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import length, working_dtype
from cvdtorch.core.image import as_batch
from cvdtorch.sampling.pairs import near_deviation, pair_positions, pixels_at

PAIRS = 100_000
REDUCTIONS = ("mean", "sum", "none")


class PairSample(NamedTuple):
    image: Tensor  #: linear RGB ``(B, 3, 2, n)``
    original: Tensor  #: the same pairs in the original
    weights: Tensor  #: ``(B, n)``, summing to 1
    shape: tuple[int, ...]  #: the leading dimensions

    def mean(self, values: Tensor) -> Tensor:
        """Of ``(B, n)``, with the leading dimensions."""
        return (values * self.weights).sum(1).reshape(self.shape)


def check_couple(image: Tensor, original: Tensor) -> tuple[Tensor, Tensor]:
    """An image and its original as batches, if they have one size and any pixels."""
    batch, source = as_batch(image), as_batch(original)
    if (image.shape[:-3], image.shape[-2:]) != (original.shape[:-3], original.shape[-2:]):
        raise ValueError(
            f"the image and its original must have one size, got {tuple(image.shape)} and {tuple(original.shape)}"
        )
    if not batch.shape[2] * batch.shape[3]:
        raise ValueError(f"an image without pixels has no score, got shape {tuple(image.shape)}")
    return batch, source


def nan_unless_finite(values: Tensor, *batches: Tensor) -> Tensor:
    """``values`` ``(B, ...)``, but NaN for an image that holds NaN or infinity anywhere, which clipping would hide."""
    for batch in batches:
        if batch.is_floating_point():
            total = batch.detach().sum((1, 2, 3), dtype=working_dtype(batch))
            values = torch.where(total.isfinite().view(-1, *[1] * (values.ndim - 1)), values, torch.nan)
    return values


def sample_pairs(image: Tensor, original: Tensor, count: int = PAIRS, skip: int | Tensor = 0) -> PairSample:
    """Another ``skip`` gives other pairs. NaN or infinity anywhere in an image makes its weights, and scores, NaN."""
    batch, source = check_couple(image, original)
    positions = torch.cat(
        [pair_positions(batch, count // 2, reach, skip) for reach in (near_deviation(batch), None)], 1
    )
    (colors, _), (original_colors, alpha) = pixels_at(batch, positions), pixels_at(source, positions)
    weights = alpha[:, 0] * alpha[:, 1]
    weights = nan_unless_finite(weights / weights.sum(1, keepdim=True).clamp_min(1e-12), batch, source)
    return PairSample(SRGB_CURVE.decode(colors), SRGB_CURVE.decode(original_colors), weights, tuple(image.shape[:-3]))


def reduced(losses: Tensor, reduction: str) -> Tensor:
    """One of ``REDUCTIONS`` over the images. The mean of none is 0."""
    if reduction == "mean":
        return losses.sum() / max(1, losses.numel())
    return losses.sum() if reduction == "sum" else losses


def gaps(lab: Tensor) -> Tensor:
    """The distance within each pair of ``(B, C, 2, n)``."""
    return length(lab[:, :, 0] - lab[:, :, 1], 1)
