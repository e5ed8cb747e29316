"""``Color2Gray``, in the closed and fast forms of Tanaka, Suetake and Uchino."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_integer
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lightness_to_luminance, rgb_to_lab
from cvdtorch.color.ops import clip_unit, lattice, working_dtype
from cvdtorch.core.adaptive import AdaptiveMethod, eager
from cvdtorch.core.image import as_batch, color_channels, from_float, opacity, to_float, with_alpha
from cvdtorch.core.tiles import tiles
from cvdtorch.gray.maps import BinnedLightness, ExactLightness, LightnessMap, check_channels
from cvdtorch.gray.neighbourhood import neighbourhood_offsets
from cvdtorch.gray.signed_distance import check_distance, lightness_offsets
from cvdtorch.sampling.histogram import bin_centres, bins_per_axis, distinct_colors, histogram, occupied, totals
from cvdtorch.sampling.pairs import side_by_side

# Nodes on each axis of the coarse table that serves colours the fitted image did not have.
_COARSE = 9


class Color2GrayMethod(AdaptiveMethod):
    """The settings and the fit shared by the methods that build on Color2Gray."""

    def __init__(self, alpha: float, theta: float, beta: int) -> None:
        super().__init__()
        self.alpha, self.theta = check_distance(alpha, theta)
        self.beta = check_integer("beta (the bin width)", beta, 1, 128)

    @torch.no_grad()
    def _fit_lightness(self, batches: list[Tensor], joint: bool, printed_mean: bool = False) -> LightnessMap:
        """Eq. 16 as printed adds the pixels' mean L* to differences between bin centres, and so shifts even grays.

        Unless ``printed_mean`` is set, the centres' mean takes its place, and the image keeps its mean lightness.
        """
        return self._fit_exact(batches, joint) if self.beta == 1 else self._fit_binned(batches, joint, printed_mean)

    def _fit_exact(self, batches: list[Tensor], joint: bool) -> LightnessMap:
        """Eq. 13."""
        colors = side_by_side([to_float(color_channels(batch)).flatten(2) for batch in batches], joint)
        weights = side_by_side([opacity(batch).flatten(1) for batch in batches], joint)
        palette, counts, _ = distinct_colors(colors, weights)
        shares = F.normalize(counts, p=1, dim=1)
        return ExactLightness(rgb_to_lab(palette), shares, self.alpha, self.theta, self.channels or 1)

    def _fit_binned(self, batches: list[Tensor], joint: bool, printed_mean: bool) -> LightnessMap:
        """Eq. 14–16."""
        index, counts = occupied(totals(batches, lambda batch: histogram(batch, self.beta), joint))
        palette = rgb_to_lab(bin_centres(index[:, None, None], self.beta, counts))
        shares = F.normalize(counts, p=1, dim=1)

        nodes = rgb_to_lab(lattice(_COARSE, counts).view(1, 3, 1, -1)).expand(len(counts), -1, -1, -1)
        coarse = lightness_offsets(nodes, palette, shares, self.alpha, self.theta).view(-1, 1, *[_COARSE] * 3)
        offsets = F.interpolate(coarse, bins_per_axis(self.beta), mode="trilinear", align_corners=True).flatten(1)
        exact = lightness_offsets(None, palette, shares, self.alpha, self.theta)
        offsets.scatter_(1, index, torch.where(counts > 0, exact, offsets.gather(1, index)))
        if printed_mean:
            mean = totals(batches, _summed_lightness, joint) / counts.sum(1).clamp_min(1e-12)
            offsets += (mean - (palette[:, 0, 0] * shares).sum(1))[:, None]
        return BinnedLightness(offsets, self.beta, self.channels or 1)


def _summed_lightness(batch: Tensor) -> Tensor:
    sums = torch.zeros(len(batch), dtype=working_dtype(batch), device=batch.device)
    for rows, tile in tiles(batch):
        sums[rows] += (rgb_to_lab(to_float(color_channels(tile)))[:, 0] * opacity(tile)).sum((1, 2))
    return sums


class Color2Gray(Color2GrayMethod):
    """Gray whose differences follow signed colour distances (Gooch et al., 2005; Tanaka, Suetake and Uchino).

    The output is sRGB-encoded gray, ``(..., 1, H, W)``, followed by alpha if the input has it. The fit is a constant
    for autograd: the gradient flows through each pixel's own L*.

    Args:
        alpha: the largest L* difference that a difference in chroma may give.
        theta: the direction in the a*b* plane that becomes lighter. π/4 lightens warm colours.
        beta: the width of the colour bins, in 8-bit levels. 1 is exact, and takes time in the square of the number
            of distinct colours.
        radius: compare only pixels this close, as Gooch et al. do. The result is then no colour map, so there is no
            ``fit``, ``beta`` plays no part, and each image is solved whole.
        channels: 1, or 3 to repeat the gray.
    """

    def __init__(
        self,
        alpha: float = 15.0,
        theta: float = math.pi / 4,
        beta: int = 8,
        *,
        radius: int | None = None,
        channels: int = 1,
    ) -> None:
        super().__init__(alpha, theta, beta)
        self.radius = None if radius is None else check_integer("radius", radius, 1)
        self.channels = check_channels(channels)

    @property
    def pointwise(self) -> bool:
        return self.radius is None

    def _fit(self, batches: list[Tensor], joint: bool) -> LightnessMap:
        if not self.pointwise:
            raise ValueError(f"with radius={self.radius} the result is no colour map: call the module, or drop radius")
        return self._fit_lightness(batches, joint)

    @eager
    def forward(self, image: Tensor) -> Tensor:
        if self.radius is None:
            return super().forward(image)
        batch = as_batch(image)
        lab = rgb_to_lab(to_float(color_channels(batch)))
        lightness = lab[:, :1]
        if batch.numel():
            weights = opacity(batch)[:, None].contiguous()
            lightness = lightness + neighbourhood_offsets(lab, weights, self.radius, self.alpha, self.theta)
        gray = from_float(clip_unit(SRGB_CURVE.encode(lightness_to_luminance(lightness))), batch.dtype)
        return self._shaped_like(image, with_alpha(gray.repeat(1, self.channels or 1, 1, 1), batch))
